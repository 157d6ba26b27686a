"""The mechanisms of Li and Anbulagan's paper."""

import random

import pytest

from satsmith.solvers.interface import Status
from satsmith.solvers.satz.tree import Satz
from tests.backends.helpers import Proof, kernel, make, step_until
from tests.formulas import uniform_clauses


def resolvents(clauses, options):
    proof = Proof()
    make(f"satz({options})", clauses, proof=proof).solve(ticks=0)
    return proof.lemmas


@pytest.mark.parametrize(
    ("clauses", "restricted", "unrestricted"),
    [
        ([[1, 2, 3], [-1, 2, -4]], [{2, 3, -4}], [{2, 3, -4}]),  # the paper's example
        ([[1, 2, 3], [-1, 4, 5]], [], []),  # too long
        ([[1, 2, 3], [-1, -2, 3]], [], []),  # a tautology
        ([[1, 2], [-1, 2]], [{2}], [{2}]),
        ([[1, 2], [-1, 3]], [], [{2, 3}]),
        ([[1, 2], [-1, 2, 3]], [{2, 3}], [{2, 3}]),
        ([[1, 2], [-1, 3, 4]], [], [{2, 3, 4}]),
        ([[1, 2, 3], [-1, 2, 4], [3, 4]], [], []),  # subsumed
    ],
)
def test_which_resolvents_are_added(clauses, restricted, unrestricted):
    assert resolvents(clauses, "resolvents=restricted") == restricted
    assert resolvents(clauses, "resolvents=unrestricted") == unrestricted
    assert resolvents(clauses, "resolvents=none") == []


def test_resolvents_are_resolved_in_turn():
    assert {2, 3, 5} in resolvents([[1, 2, 3], [-1, 2, -4], [4, 3, 5]], "resolvents=restricted")


def added(clauses, options):
    backend = make(f"satz({options})", clauses)
    backend.solve(ticks=0)
    return backend.stats()["resolvents"]


def test_unrestricted_resolvents_stop_at_the_cap_and_are_the_default_only_if_few():
    chain = [[-i, i + 1] for i in range(1, 40)]
    assert added(chain, "resolvents=unrestricted") == 39 * 38 // 2
    assert added(chain, "resolvents=unrestricted, cap=50") == 50
    assert added(chain, "") == 0
    assert resolvents(chain, "") == []
    assert added(chain[:4], "") == 6


def test_a_failed_literal_is_no_branch():
    backend = make("satz(resolvents=none)", [[1, 2], [1, -2], [-1, 3], [-1, -3]])
    assert backend.solve() is Status.UNSAT
    assert (backend.stats()["nodes"], backend.stats()["failed_literals"]) == (1, 1)


def test_pure_literals_are_satisfied_without_look_ahead():
    backend = make("satz(resolvents=none)", [[3, -2, 1], [2, -1], [2, 1, -4]])
    assert backend.solve() is Status.SAT
    assert backend.stats()["probes"] == 0


def propagated(clauses, literal):
    """The clauses that are left, by their index, or None at a contradiction."""
    left, units = dict(enumerate(map(set, clauses))), [literal]
    while units:
        unit = units.pop()
        left = {index: clause - {-unit} for index, clause in left.items() if unit not in clause}
        if not all(left.values()):
            return None
        units = [next(iter(clause)) for clause in left.values() if len(clause) == 1]
    return left


def papers_scores(clauses, variables, t):
    """H for each variable of PROP_z, from the definitions; None if a literal fails."""
    binary = [literal for clause in clauses if len(clause) == 2 for literal in clause]
    both = [v for v in variables if v in binary and -v in binary]
    sets = [[v for v in both if binary.count(v) + binary.count(-v) >= least] for least in (4, 3)]
    chosen = next((found for found in sets if len(found) > t), variables)

    def f(literal):
        return sum(5 ** (3 - len(clause)) for clause in clauses if literal in clause)

    weights = {}
    for literal in (sign * v for v in chosen for sign in (1, -1)):
        if (left := propagated(clauses, literal)) is None:
            return None
        new = [clause for index, clause in left.items() if len(clause) == 2 < len(clauses[index])]
        weights[literal] = sum(f(-a) + f(-b) for a, b in new) if chosen is variables else len(new)
    return {v: weights[v] * weights[-v] * 1024 + weights[v] + weights[-v] for v in chosen}


def test_the_first_branch_is_the_one_that_the_papers_definitions_give():
    rng = random.Random(6)
    examined = set()
    for _ in range(30):
        clauses = uniform_clauses(rng, 40, 110) + uniform_clauses(rng, 40, 16, 2)
        variables, t = list(range(1, 41)), rng.choice((0, 1, 10))
        scores = papers_scores(clauses, variables, t)
        if scores is None or len({literal for clause in clauses for literal in clause}) < 80:
            continue
        search = kernel(Satz, "satz", clauses, resolvents="none", t=t)
        step_until(search, search.decisions)
        assert search.stats()["probes"] == 2 * len(scores)
        assert scores[search.decisions()[0]] == max(scores.values())
        examined.add(len(scores))
    assert 40 in examined and len(examined) > 2


def test_the_candidates_at_a_node_can_be_bounded():
    search = kernel(Satz, "satz", uniform_clauses(random.Random(7), 60, 255), candidates=7, resolvents="none")
    step_until(search, search.decisions)
    assert search.stats()["probes"] == 14
