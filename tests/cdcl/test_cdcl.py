import random

import pytest
from pysat.solvers import Minisat22

from satsmith.cnf.clauses import Clauses, holds
from satsmith.cnf.formula import Formula
from satsmith.cnf.shuffling import shuffled
from satsmith.solvers.cdcl import backend
from satsmith.solvers.cdcl.factor import Factorer
from satsmith.solvers.hook import Decider
from satsmith.solvers.interface import Setup, Status
from satsmith.solvers.registry import Spec, create
from satsmith.support.limits import Limits
from tests.formulas import models, pigeonhole, random_clauses, satisfiable, uniform_clauses


def cdcl(setup, **options):
    return create(Spec("cdcl", options), setup)


def eager(seed=0, **options):
    """Simplifies after nearly every conflict, so that small formulas reach every technique."""
    return cdcl(Setup(seed), interval=1, probe=True, vivify=True, **options)


def check_call(solver, clauses, assumptions, is_satisfiable):
    status = solver.solve(assumptions)
    assert (status is Status.SAT) == is_satisfiable(assumptions)
    if status is Status.SAT:
        assert Clauses.of(clauses).satisfied(solver.model()).all()
        assert holds(solver.model(), assumptions).all()
    else:
        assert status is Status.UNSAT
        assert set(solver.core()) <= set(assumptions)
        assert not is_satisfiable(solver.core())


@pytest.mark.parametrize("seed", range(150))
def test_incremental_calls_agree_with_brute_force(seed):
    rng = random.Random(seed)
    num_vars = rng.randint(3, 12)
    solver, clauses = eager(seed, chrono=seed % 2), []
    for _ in range(8):
        more = random_clauses(rng, num_vars, rng.randint(0, num_vars), widths=(2, 3, 3, 3, 4, 4))
        clauses += more
        solver.add(Clauses.of(more))
        assumptions = [rng.choice((1, -1)) * rng.randint(1, num_vars) for _ in range(rng.randint(0, 4))]
        check_call(solver, clauses, assumptions, lambda a: satisfiable(clauses + [[x] for x in a], num_vars))  # noqa: B023


def gates(rng, first, count):
    """AND, XOR, if-then-else and equivalence, each defining a new variable."""
    clauses = []
    for out in range(first, first + count):
        a, b, c = (rng.choice((1, -1)) * v for v in rng.sample(range(1, out), 3))
        clauses += rng.choice(
            [
                [[-out, a], [-out, b], [out, -a, -b]],
                [[-out, a, b], [-out, -a, -b], [out, -a, b], [out, a, -b]],
                [[-out, -a, b], [out, -a, -b], [-out, a, c], [out, a, -c]],
                [[-out, a], [out, -a]],
            ]
        )
    return clauses


def test_simplification_under_incremental_use_agrees_with_minisat():
    totals = dict.fromkeys(("eliminated", "vivified", "subsumed"), 0)
    for seed in range(40):
        rng = random.Random(seed)
        clauses = gates(rng, 61, 90) + uniform_clauses(rng, 60, 190)
        solver = eager(seed, chrono=seed % 3, mode=rng.choice(["alternate", "stable", "focused"]))
        solver.add(Clauses.of(clauses))
        with Minisat22(clauses) as oracle:
            for _ in range(12):
                assumptions = uniform_clauses(rng, 150, 1, width=rng.randint(0, 3))[0]
                check_call(solver, clauses, assumptions, oracle.solve)
                for name in totals:
                    totals[name] += solver.stats().get(name, 0)
                more = uniform_clauses(rng, 150, 6)
                clauses += more
                solver.add(Clauses.of(more))
                oracle.append_formula(more)
    assert all(totals.values())


def test_a_budget_ends_the_call_and_the_next_call_goes_on():
    solver = cdcl(Setup())
    solver.add(Clauses.of(pigeonhole(7)))
    assert solver.solve(ticks=1000) is Status.UNKNOWN
    assert 1000 <= solver.stats()["ticks"] < 5000
    assert solver.solve(limits=Limits(0)) is Status.UNKNOWN
    assert solver.solve() is Status.UNSAT


def test_threads_agree_with_the_known_answer():
    solver = cdcl(Setup(threads=3))
    solver.add(Clauses.of([[*clause, 100] for clause in pigeonhole(8)]))
    assert solver.solve([-100]) is Status.UNSAT
    assert solver.core() == [-100]
    assert solver.solve() is Status.SAT
    assert solver.model()[100]


def test_phases_and_priorities_pick_among_the_models():
    solver = cdcl(Setup())
    solver.add(Clauses.of([[-1, -2], [-2, -3], [-1, -3]]))
    for first in (2, 1, 3):
        solver.set_phases([1, 2, 3])
        solver.set_priorities([first])
        assert solver.solve() is Status.SAT
        assert solver.model().nonzero()[0].tolist() == [first]


def test_a_decider_makes_the_decisions():
    class Odd(Decider):
        def choose(self, values):
            return next((v for v in range(1, len(values), 2) if not values[v]), 0)

    solver = cdcl(Setup())
    solver.add(Clauses.of([[-1, -3], [2, 4, 5, 6]]))
    solver.set_decider(Odd())
    assert solver.solve() is Status.SAT
    assert solver.model().nonzero()[0].tolist() == [1, 5]


def test_factoring_keeps_the_models():
    added = 0
    for seed in range(60):
        rng = random.Random(seed)
        clauses = random_clauses(rng, 7, rng.randint(0, 6), widths=(0, 1, 2, 3, 6)[seed > 0 :])
        for _ in range(2):
            rests = random_clauses(rng, 7, 4, widths=(1, 2))
            clauses += [[lit, *rest] for lit in random_clauses(rng, 7, 1, widths=(4,))[0] for rest in rests]
        factorer = Factorer(Clauses.of(clauses), 7, None)
        factorer.run(10**6, Limits())
        added += factorer.num_vars - 7
        projected = models(list(factorer.result()), factorer.num_vars)[:, :8]
        assert set(map(tuple, projected)) == set(map(tuple, models(clauses, 7)))
    assert added > 50


def test_factoring_shortens_a_refutation_however_the_variables_are_numbered():
    formula, _ = shuffled(Formula(pigeonhole(9)), 1, Limits())
    solver = cdcl(Setup(closed=True))
    solver.add(formula.clauses())
    assert solver.solve(ticks=20_000_000) is Status.UNSAT


def test_a_budget_holds_while_conflict_follows_conflict():
    """After 500 decisions, each learned clause leads straight to the next conflict."""
    clauses = [[499, 500, 501], [499, 500, -501]]
    clauses += [[v - 2, v - 1, -v, sign * (v + 500)] for v in range(3, 501) for sign in (1, -1)]
    conflicts = []
    for ticks in range(1000, 12_000, 1000):
        solver = cdcl(Setup())
        solver.add(Clauses.of(clauses))
        solver.set_priorities(range(1, 501))
        if solver.solve(ticks=ticks) is Status.UNKNOWN:
            assert solver.stats()["ticks"] < ticks + 100
            conflicts.append(solver.stats()["conflicts"])
    assert any(0 < count < 400 for count in conflicts)


@pytest.mark.parametrize(("copies", "workers"), [(0, 1), (2, 2), (256, 3)])
def test_threads_join_only_while_their_copies_fit(copies, workers, monkeypatch):
    monkeypatch.setattr(backend, "_SOLO_TICKS", 1)
    solver = cdcl(Setup(threads=3), copies=copies)
    solver.reserve(10_000)  # 1.2 MB a copy
    solver.add(Clauses.of(pigeonhole(5)))
    assert solver.solve() is Status.UNSAT
    assert len(solver._workers) == workers
