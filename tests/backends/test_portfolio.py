"""``portfolio`` and ``auto``, and how searches are continued between their turns."""

import io
import random
from itertools import product

import pytest

from satsmith.cnf.clauses import Clauses
from satsmith.proofs.checking import check_drat
from satsmith.solvers import registry
from satsmith.solvers.auto import random_team, random_width
from satsmith.solvers.hook import Decider
from satsmith.solvers.interface import Capabilities, Setup, Status
from satsmith.support.limits import Limits
from satsmith.translators.specs import parse_spec
from tests.backends.helpers import Proof, make
from tests.formulas import pigeonhole, uniform_clauses

UNSATISFIABLE = uniform_clauses(random.Random(1), 130, 700)
SATISFIABLE = uniform_clauses(random.Random(1), 2000, 7800)


@pytest.mark.parametrize("spec", ["relsat", "satz", "quest", "wsat", "gsat"])
def test_slices_give_the_same_run_as_one_call(spec):
    clauses = uniform_clauses(random.Random(4), 80, 300)
    whole, sliced = make(spec, clauses), make(spec, clauses)
    assert whole.solve() is Status.SAT
    while sliced.solve(ticks=37) is Status.UNKNOWN:
        pass
    assert (sliced.stats(), sliced.model().tolist()) == (whole.stats(), whole.model().tolist())


def test_a_paused_search_is_dropped_when_the_question_changes():
    backend = make("satz", pigeonhole(6)[1:])
    assert backend.solve(ticks=10) is Status.UNKNOWN
    backend.add_clause(pigeonhole(6)[0])
    assert backend.solve() is Status.UNSAT


@pytest.mark.parametrize(
    ("spec", "able"),
    [
        ("portfolio(cdcl, wsat)", Capabilities(complete=True, incremental=True, proofs=True)),
        ("portfolio(satz, wsat)", Capabilities(complete=True, incremental=False, proofs=True)),
        ("portfolio(gsat, wsat)", Capabilities(complete=False, incremental=False, proofs=False)),
    ],
)
def test_capabilities_follow_from_the_members(spec, able):
    assert registry.capabilities(parse_spec(spec)) == able


@pytest.mark.parametrize("threads", [1, 2])
def test_the_first_answer_stops_members_that_would_never_end(threads):
    backend = make("portfolio(naive, wsat)", SATISFIABLE, threads=threads)
    assert backend.solve() is Status.SAT
    assert backend.stats()["answers_by_wsat"] == 1


@pytest.mark.parametrize("threads", [1, 2])
def test_a_member_that_gives_up_leaves_the_rest_running(threads):
    assert (
        make("portfolio(wsat(tries=1, flips=1), satz)", pigeonhole(7), threads=threads).solve()
        is Status.UNSAT
    )


@pytest.mark.parametrize("threads", [1, 4])
def test_the_members_steps_interleave_into_one_proof(threads):
    proof = Proof()
    backend = make("portfolio(wsat, cdcl, relsat, satz)", UNSATISFIABLE, threads=threads, proof=proof)
    assert backend.solve([1]) is Status.UNSAT
    assert backend.solve() is Status.UNSAT
    assert proof.refutes(UNSATISFIABLE)


def test_one_member_may_add_variables_to_a_closed_formula_with_a_proof(monkeypatch):
    monkeypatch.setattr("satsmith.solvers.cdcl.backend._SOLO_TICKS", 1)
    monkeypatch.setattr("satsmith.solvers.portfolio.SHORTEST_TURN", 1000)
    clauses, added = Clauses.of(pigeonhole(7)), []
    for spec in ("cdcl", "portfolio(wsat, cdcl, cdcl(mode=stable), relsat)"):
        proof = Proof()
        backend = registry.create(parse_spec(spec), Setup(proof=proof.writer, closed=True))
        backend.add(clauses)
        assert backend.solve() is Status.UNSAT
        check_drat(clauses, io.BytesIO(proof.text.encode()), Limits())
        added.append(backend.stats()["added"])
    assert added[0] == added[1] > 0


class Failing(Decider):
    def choose(self, values):
        raise ZeroDivisionError


def test_an_error_on_another_thread_reaches_the_caller():
    backend = make("portfolio(wsat, cdcl)", pigeonhole(9), threads=2)
    backend.set_decider(Failing())
    with pytest.raises(ZeroDivisionError):
        backend.solve()


@pytest.mark.parametrize(
    ("width", "variables", "count"),
    [(3, 200, 850), (4, 80, 790), (5, 50, 1050), (6, 30, 1300), (7, 22, 1930)],
)
def test_random_formulas_are_recognised(width, variables, count):
    for seed in range(10):
        clauses = uniform_clauses(random.Random(seed), variables, count, width)
        assert random_width(Clauses.of(clauses)) == width


def test_unused_variables_do_not_hide_a_random_formula():
    assert random_width(Clauses.of([[3 * literal for literal in clause] for clause in UNSATISFIABLE])) == 3


@pytest.mark.parametrize(
    ("variables", "ratio", "leader"),
    [(250, 4.26, "satz"), (250, 3.9, "wsat"), (600, 4.26, "wsat"), (600, 8, "satz"), (3000, 6, "wsat")],
)
def test_satz_leads_only_where_a_refutation_is_within_reach(variables, ratio, leader):
    clauses = Clauses.of(uniform_clauses(random.Random(0), variables, int(variables * ratio)))
    assert random_team(clauses, 3)[0][0].name == leader


def test_structured_and_tiny_formulas_are_not():
    rng = random.Random(2)
    triples = [rng.sample(range(1, 201), 3) for _ in range(200)]
    signs = [(a, b, a * b) for a, b in product((1, -1), repeat=2)]
    parity = [[v * s for v, s in zip(triple, row, strict=True)] for triple in triples for row in signs]
    for clauses in (parity, pigeonhole(12), [*UNSATISFIABLE, [1, 2]], uniform_clauses(rng, 20, 85)):
        assert random_width(Clauses.of(clauses)) is None


@pytest.mark.parametrize("threads", [1, 2])
def test_auto_walks_on_a_large_random_formula(threads):
    backend = make("auto", SATISFIABLE, threads=threads)
    assert backend.solve() is Status.SAT
    assert backend.stats()["answers_by_wsat"] == 1


def test_auto_looks_ahead_on_an_overconstrained_one_and_proves_it():
    proof = Proof()
    backend = make("auto", UNSATISFIABLE, proof=proof)
    assert backend.solve() is Status.UNSAT
    assert backend.stats()["answers_by_satz"] == 1
    assert proof.refutes(UNSATISFIABLE)


def test_auto_is_cdcl_on_a_structured_formula():
    auto, cdcl = make("auto", pigeonhole(6)), make("cdcl", pigeonhole(6))
    for backend in (auto, cdcl):
        backend.set_priorities([9, 5])
        backend.set_phases([9, -5])
        assert backend.solve() is Status.UNSAT
    assert auto.stats() == cdcl.stats()


def test_auto_keeps_its_clauses_and_totals_when_a_random_formula_grows():
    proof = Proof()
    backend = make("auto", UNSATISFIABLE[:500], proof=proof)
    assert backend.solve() is Status.SAT
    backend.add(Clauses.of(UNSATISFIABLE[500:]))
    assert backend.solve() is Status.UNSAT
    assert backend.stats()["answers_by_wsat"] == 1
    assert proof.refutes(UNSATISFIABLE)
