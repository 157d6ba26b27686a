"""The mechanisms of Bayardo and Schrag's paper, watched through the proof."""

import random
from functools import partial

import pytest

from satsmith.solvers.interface import Status
from satsmith.solvers.lookback.reasons import LookBack
from tests.backends.helpers import Proof, kernel, make, step_until
from tests.formulas import pigeonhole, uniform_clauses

A, B, Y, X, P, Q, FREE = range(1, 8)
# With a, b and y false, x is contradictory, which gives the paper's reason (a b y). With a false and y
# true, p is contradictory if b is false, and q if b is true.
EXAMPLE = [[A, B, Y, X], [A, B, Y, -X], [A, B, -Y, P], [A, B, -Y, -P], [A, -B, Q], [A, -B, -Q]]
SPARE = [[FREE, 8, 9]]


def search(clauses, decisions, *, backjumping=True, order=0, relevance=False, seed=0):
    proof = Proof()
    kind = partial(LookBack, backjumping=backjumping, order=order, relevance=relevance)
    found = kernel(kind, "cbj", clauses, seed, proof)
    found.follow(decisions)
    return found, proof


def after_conflicts(found, count):
    step_until(found, lambda: found.stats()["conflicts"] == count)


@pytest.mark.parametrize(
    ("order", "relevance", "dropped_at"),
    [(0, False, 2), (1, True, 2), (2, True, 3), (2, False, 2), (3, False, None), (3, True, None)],
)
def test_when_the_reason_of_the_papers_example_is_dropped(order, relevance, dropped_at):
    """The second conflict reverses b, and the third a. Relevance of order 2 lasts until a changes."""
    found, proof = search(EXAMPLE + SPARE, [-A, -B, -Y], order=order, relevance=relevance)
    for conflict, decisions in enumerate(([-A, -B], [-A], []), 1):
        after_conflicts(found, conflict)
        assert found.decisions() == decisions
        assert proof.lemmas[0] == {A, B, Y}
        assert (("delete", {A, B, Y}) in proof.steps) == (dropped_at is not None and conflict >= dropped_at)


@pytest.mark.parametrize(("backjumping", "left"), [(True, [-A]), (False, [-A, -B])])
def test_backjumping_skips_a_decision_that_is_not_to_blame(backjumping, left):
    found, _ = search(EXAMPLE + SPARE, [-A, -B, -FREE, -Y], backjumping=backjumping)
    after_conflicts(found, 2)
    assert found.decisions() == left


@pytest.mark.parametrize(("order", "decisions"), [(0, [-A, -B, -Y]), (3, [-A, -B, 8])])
def test_a_kept_reason_propagates(order, decisions):
    """Backing up over an unrelated decision undoes y. Only a kept (a b y) brings it back."""
    clauses = [*EXAMPLE[:2], [FREE, -Y, P], [FREE, -Y, -P], [8, 9, 10], [11, 12, 13]]
    found, _ = search(clauses, [-A, -B, -FREE, -Y, -Y, 8], order=order)
    after_conflicts(found, 2)
    step_until(found, lambda: len(found.decisions()) == 3)
    assert found.decisions() == decisions


def first_decision(clauses, seed):
    found, _ = search(clauses, [], seed=seed)
    step_until(found, lambda: found.stats()["nodes"])
    return found


def both_ways(variable, first, count):
    """``count`` binary clauses for each sign of a variable, with new variables from ``first`` on."""
    return [[sign * variable, first + 2 * i + (sign > 0)] for i in range(count) for sign in (1, -1)]


def test_branches_by_binary_clauses_and_with_a_random_value():
    clauses = both_ways(1, 10, 3) + both_ways(2, 20, 2)  # scores of 15 and 8
    assert {first_decision(clauses, seed).decisions()[0] for seed in range(20)} == {1, -1}


def test_near_candidates_are_rescored_by_propagation():
    """Variable 2 scores 48 to 1's 55, which is within 20%, and it values more variables."""
    clauses = [*both_ways(1, 10, 6), [1, 9], *both_ways(2, 30, 6)]
    clauses += [[-variable, variable + 20] for variable in range(30, 42)]
    assert {abs(first_decision(clauses, seed).decisions()[0]) for seed in range(20)} == {2}


def test_a_candidate_that_fails_is_taken_at_once():
    clauses = [[-1, 10], [-1, 11], [-10, -11], [1, 12], [1, 13], *both_ways(2, 20, 2)]
    for seed in range(10):
        found = first_decision(clauses, seed)
        assert (found.decisions(), found.stats()["conflicts"]) == ([], 1)


def test_more_look_back_needs_fewer_assignments():
    """An unsatisfiable core behind irrelevant clauses that attract the heuristic."""
    core = [[literal + (40 if literal > 0 else -40) for literal in clause] for clause in pigeonhole(4)]
    clauses = core + uniform_clauses(random.Random(5), 40, 60) + both_ways(1, 70, 5) + both_ways(2, 80, 5)

    def assignments(spec):
        backends = [make(spec, clauses, seed) for seed in range(5)]
        assert all(backend.solve() is Status.UNSAT for backend in backends)
        return sum(backend.stats()["assignments"] for backend in backends)

    assert assignments("naive") > 2 * assignments("cbj") > 2 * assignments("relsat(4)")


@pytest.mark.parametrize("spec", ["cbj", "relsat", "quest"])
def test_a_core_leaves_out_assumptions_that_played_no_part(spec):
    backend = make(spec, EXAMPLE + SPARE)
    assert backend.solve([FREE, -A, 8]) is Status.UNSAT
    assert backend.core() == [-A]
