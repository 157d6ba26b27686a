"""The mechanisms of Lynce, Baptista and Marques-Silva's paper."""

import pytest

from satsmith.solvers.interface import Status
from satsmith.solvers.quest import Quest
from satsmith.support.errors import InputError
from tests.backends.helpers import Proof, kernel, make, step_until
from tests.formulas import pigeonhole

TABLE_1 = {
    "quest(restart=1000, rb=0, increment=100, keep=none)": (True, False),
    "quest(restart=1000, rb=0)": (True, False),
    "quest(restart=0, rb=1)": (False, True),
    "quest(restart=0, rb=10)": (False, True),
    "quest(restart=1000, rb=1)": (True, True),
    "quest(restart=1000, rb=10)": (True, True),
    "quest(restart=0, rb=0)": (False, False),
}
# Deciding 1 to 5 ends in a conflict, whose clause is (-2 -5).
CLASH = [[-2, -5, 6], [-2, -5, -6], [1, 3, 4, 7], [8, 9, 10]]


def paths_after_step(clauses, decisions, conflicts=1, **options):
    """The decisions, for each of many seeds, when the first random backtrack has been carried out."""
    paths = set()
    for seed in range(40):
        search = kernel(Quest, "quest", clauses, seed, rb=conflicts, **options)
        search.follow(decisions)
        step_until(search, lambda search=search: search.stats()["nodes"])  # the heuristic's first decision
        assert search.stats()["random_backtracks"] == 1
        paths.add(tuple(search.decisions()[:-1]))
    return paths


def test_a_non_destructive_backtrack_keeps_the_other_decisions():
    """Either 2 is toggled, or 5 is, which the new clause then implies."""
    assert paths_after_step(CLASH, [1, 2, 3, 4, 5]) == {(1, -2, 3, 4, 5), (1, 2, 3, 4)}


def test_a_destructive_backtrack_erases_the_later_decisions():
    assert paths_after_step(CLASH, [1, 2, 3, 4, 5], destructive=True) == {(1, -2), (1, 2, 3, 4)}


@pytest.mark.parametrize(("pick", "toggled"), [("last", {-2}), ("union", {-1, -2})])
def test_the_point_comes_from_the_last_clause_or_from_the_union(pick, toggled):
    """The first conflict's clause is (-1 -2 -3), and the second's is (-2 -4)."""
    clauses = [[-1, -2, -3, 6], [-1, -2, -3, -6], [-2, -4, 7], [-2, -4, -7], [8, 9, 10]]
    paths = paths_after_step(clauses, [1, 2, 3, 4], conflicts=2, pick=pick)
    assert {literal for path in paths for literal in path if literal < 0} == toggled


@pytest.mark.parametrize(("spec", "uses"), TABLE_1.items())
def test_every_configuration_of_table_1_is_complete(spec, uses):
    backend = make(spec, pigeonhole(6))
    assert backend.solve() is Status.UNSAT
    stats = backend.stats()
    assert (stats["restarts"] > 0, stats["random_backtracks"] > 0) == uses


@pytest.mark.parametrize(
    "cutoffs", ["restart=1, rb=0", "restart=5, rb=0", "restart=0, rb=1", "restart=7, rb=3"]
)
def test_a_fixed_cutoff_ends_though_only_tree_signatures_are_kept(cutoffs):
    proof = Proof()
    backend = make(f"quest({cutoffs}, size=0, sweep=1)", pigeonhole(5), proof=proof)
    assert backend.solve(ticks=50_000_000) is Status.UNSAT
    assert backend.stats()["signature_clauses"] > 0
    assert proof.refutes(pigeonhole(5))


def test_the_cutoff_grows_by_the_increment():
    search = kernel(Quest, "quest", pigeonhole(6), restart=10, rb=0, increment=5, keep="none")
    step_until(search, lambda: search.stats()["restarts"] == 3)
    assert (search.stats()["conflicts"], search.decisions()) == (10 + 15 + 20, [])


def test_a_fixed_cutoff_that_keeps_nothing_is_refused():
    with pytest.raises(InputError, match="would not be complete"):
        make("quest(keep=none)")


def test_subsumption_deletes_only_supersets_of_the_new_clause():
    for subsume in (True, False):
        proof = Proof()
        backend = make(f"quest(keep=all, subsume={subsume})", pigeonhole(5), proof=proof)
        assert backend.solve() is Status.UNSAT
        deleted = 0
        for kind, literals in proof.steps:
            if kind == "add":
                latest = literals
            else:
                assert latest < literals
                deleted += 1
        assert deleted == backend.stats()["subsumed"]
        assert (deleted > 0) == subsume
