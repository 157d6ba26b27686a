"""WSAT, GSAT and ISAMP."""

import random

import pytest

from satsmith.solvers.interface import Status
from tests.backends.helpers import make
from tests.formulas import pigeonhole, uniform_clauses

incomplete = pytest.mark.parametrize("spec", ["wsat", "gsat", "isamp"])


@incomplete
def test_a_failed_search_gives_up_and_is_no_refutation(spec):
    assert make(spec, pigeonhole(3)).solve() is Status.UNKNOWN


@incomplete
def test_unit_propagation_comes_first(spec):
    backend = make(spec, [[-i, i + 1] for i in range(1, 500)])
    assert backend.solve([1]) is Status.SAT
    assert backend.stats().get("flips", 0) == backend.stats().get("nodes", 0) == 0
    assert backend.solve([1, -500]) is Status.UNSAT


@pytest.mark.parametrize("name", ["wsat", "gsat"])
def test_tries_and_flips_are_counted_exactly(name):
    backend = make(f"{name}(tries=3, flips=50)", pigeonhole(4))
    assert backend.solve() is Status.UNKNOWN
    assert (backend.stats()["tries"], backend.stats()["flips"]) == (3, 150)


def test_isamp_starts_afresh_at_each_contradiction():
    backend = make("isamp(tries=9)", pigeonhole(4))
    assert backend.solve() is Status.UNKNOWN
    assert backend.stats()["tries"] == backend.stats()["conflicts"] == 9


@pytest.mark.parametrize("spec", ["wsat(noise=1, tries=1, flips=200)", "gsat(tries=1, flips=200)"])
def test_a_flip_that_only_mends_is_preferred(spec):
    """In each pair of clauses, flipping the middle variable breaks the other one, or else mends it too."""
    clauses = [clause for v in range(1, 600, 3) for clause in ([v, v + 1], [-(v + 1), v + 2])]
    for seed in range(5):
        assert make(spec, clauses, seed).solve() is Status.SAT


def test_noise_adapts_to_a_formula_on_which_both_extremes_fail():
    clauses = uniform_clauses(random.Random(8), 1000, 3950)
    for noise, status in (("0", Status.UNKNOWN), ("1", Status.UNKNOWN), ("auto", Status.SAT)):
        assert make(f"wsat(noise={noise}, tries=1, flips=300000)", clauses).solve() is status


@pytest.mark.parametrize(
    ("spec", "name"),
    [("wsat", "beijing/3bitadd_31"), ("wsat", "planning/logistics.a"), ("isamp", "beijing/ewddr2-10-by-5-1")],
)
def test_solves_the_papers_instances(satsmith_cli, corpus, spec, name):
    assert satsmith_cli("solve", corpus / "sat" / f"{name}.cnf", "--solver", spec).code == 10
