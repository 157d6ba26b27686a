"""What every row of the registry promises, and some other settings of each."""

import os
import random
import signal
import threading

import pytest

from satsmith.cnf.clauses import Clauses, holds
from satsmith.solvers import registry
from satsmith.solvers.interface import Status
from satsmith.support.errors import InputError
from satsmith.support.limits import Limits
from satsmith.translators.specs import parse_spec
from tests.backends.helpers import Proof, make
from tests.formulas import pigeonhole, random_clauses, satisfiable, uniform_clauses

VARIANTS = [
    "relsat(1)",
    "relsat(2, candidates=1)",
    "sizesat(2)",
    "satz(resolvents=none, t=0)",
    "satz(resolvents=restricted, candidates=2, refine=false)",
    "satz(resolvents=unrestricted, cap=5)",
    "quest(restart=0, rb=0, size=1, sweep=1)",
    "quest(restart=3, rb=1, size=1, sweep=1)",
    "quest(restart=0, rb=2, destructive=true, pick=last, keep=all)",
    "quest(restart=1, rb=0, increment=1, keep=none, size=0, sweep=2)",
    "wsat(noise=0.5)",
    "gsat(walk=0.3)",
    "portfolio(wsat, relsat, satz, quest)",
    "portfolio(gsat, isamp)",
]
SPECS = [*registry.BACKENDS, *VARIANTS]
PROVING = [spec for spec in SPECS if registry.capabilities(parse_spec(spec)).proofs]
WITH_THREADS = [(spec, 1) for spec in SPECS] + [(spec, 3) for spec in SPECS if spec.startswith("portfolio")]
HARD = uniform_clauses(random.Random(0), 900, 4500)

every_backend = pytest.mark.parametrize("spec", SPECS)


def assumptions_for(rng, num_vars):
    return [rng.choice((1, -1)) * rng.randint(1, num_vars) for _ in range(rng.choice((0, 0, 1, 2, 4)))]


def assert_model(backend, clauses, assumptions, num_vars):
    model = backend.model()
    assert len(model) == num_vars + 1
    assert Clauses.of(clauses).satisfied(model).all()
    assert holds(model, assumptions).all()


@pytest.mark.parametrize(("spec", "threads"), WITH_THREADS)
def test_agrees_with_brute_force_across_calls(spec, threads):
    rng = random.Random(1)
    for seed in range(25):
        size = rng.randint(1, 9)
        backend, clauses = make(spec, seed=seed, threads=threads), []
        backend.reserve(size)
        for _ in range(4):
            more = random_clauses(rng, size, rng.randint(0, 2 * size), widths=(1, 2, 2, *[3] * 8, 4, 5))
            clauses += more
            backend.add(Clauses.of(more))
            assumptions = assumptions_for(rng, size)
            status = backend.solve(assumptions)
            if satisfiable(clauses + [[literal] for literal in assumptions], size):
                assert status is Status.SAT
                assert_model(backend, clauses, assumptions, size)
            elif status is Status.UNSAT:
                assert set(backend.core()) <= set(assumptions)
                assert not satisfiable(clauses + [[literal] for literal in backend.core()], size)
            else:
                assert status is Status.UNKNOWN and not backend.capabilities.complete


@pytest.mark.parametrize(("spec", "threads"), [case for case in WITH_THREADS if case[0] in PROVING])
def test_proofs_hold_under_assumptions_and_across_calls(spec, threads):
    """The formulas are large enough for a tree: models and proofs take the place of brute force."""
    rng = random.Random(2)
    refutations = 0
    for seed in range(4):
        proof, clauses = Proof(), []
        backend = make(spec, seed=seed, threads=threads, proof=proof)
        backend.reserve(40)
        for count, width in ((120, 3), (40, 4), (6, 2), (20, 3), (1, 1), (50, 3)):
            more = uniform_clauses(rng, 40, count, width)
            clauses += more
            backend.add(Clauses.of(more))
            assumptions = assumptions_for(rng, 40)
            status = backend.solve(assumptions)
            if status is Status.SAT:
                assert_model(backend, clauses, assumptions, 40)
                continue
            assert status is Status.UNSAT
            assert {-literal for literal in backend.core()} in proof.lemmas
            assert proof.refutes(clauses + [[literal] for literal in backend.core()])
            refutations += 1
    assert refutations >= 4


@pytest.mark.parametrize("spec", [spec for spec in SPECS if spec not in PROVING])
def test_a_backend_without_proofs_refuses_to_write_one(spec):
    with pytest.raises(InputError, match="cannot write proofs"):
        make(spec, proof=Proof())


@every_backend
def test_the_empty_formula_and_the_empty_clause(spec):
    backend = make(spec)
    assert backend.solve() is Status.SAT
    assert len(backend.model()) == 1
    assert backend.solve([-3]) is Status.SAT
    assert_model(backend, [], [-3], 3)
    assert backend.solve([2, -2]) is Status.UNSAT
    assert set(backend.core()) == {2, -2}
    backend.add_clause([])
    assert backend.solve() is Status.UNSAT
    assert backend.core() == []


@every_backend
def test_a_seed_fixes_the_run(spec):
    def run():
        backend = make(spec, uniform_clauses(random.Random(3), 70, 280), seed=7)
        status = backend.solve(ticks=300_000)
        return status, backend.stats(), status is Status.SAT and backend.model().tolist()

    assert run() == run()


@every_backend
def test_slices_of_ticks_add_up_to_an_answer(spec):
    backend = make(spec, pigeonhole(5) if spec in PROVING else pigeonhole(5)[1:])
    assert any(backend.solve(ticks=500) is not Status.UNKNOWN for _ in range(5000))


@every_backend
def test_stops_after_its_ticks(spec):
    backend = make(spec, HARD)
    assert backend.solve(ticks=100_000) is Status.UNKNOWN
    assert 100_000 <= backend.stats()["ticks"] < 2_000_000


@pytest.mark.parametrize(("spec", "threads"), WITH_THREADS)
def test_stops_at_a_limit_and_can_be_used_again(spec, threads):
    backend = make(spec, HARD, threads=threads)
    for seconds in (0, 0.01):
        limits = Limits(seconds)
        assert backend.solve(limits=limits) is Status.UNKNOWN
        assert limits.reason == "time"
    assert backend.solve([-literal for literal in HARD[0]]) is Status.UNSAT


@pytest.mark.skipif(os.name != "posix", reason="sends itself SIGINT")
@pytest.mark.parametrize(("spec", "threads"), [case for case in WITH_THREADS if case[0] in registry.BACKENDS])
def test_ctrl_c_stops_the_search(spec, threads):
    backend = make(spec, HARD, threads=threads)
    running = threading.active_count()
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.03, os.kill, (os.getpid(), signal.SIGINT))
    limits = Limits(30)
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            backend.solve(limits=limits)
    finally:
        timer.join()
        signal.signal(signal.SIGINT, handler)
    assert limits.reason != "time"
    assert threading.active_count() == running
