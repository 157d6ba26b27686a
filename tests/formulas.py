"""Small formulas, and brute force to judge them by."""

import random
from itertools import combinations

import numpy as np


def random_clauses(rng, num_vars, count, widths=(1, 2, 3, 3, 3, 4)):
    """Repeated literals and tautologies occur."""
    return [
        [rng.choice((1, -1)) * rng.randint(1, num_vars) for _ in range(rng.choice(widths))]
        for _ in range(count)
    ]


def uniform_clauses(rng, num_vars, count, width=3):
    return [
        [rng.choice((1, -1)) * v for v in rng.sample(range(1, num_vars + 1), width)] for _ in range(count)
    ]


def pigeonhole(holes):
    """One pigeon too many: unsatisfiable, and hard for resolution."""
    nests = [[pigeon * holes + hole + 1 for hole in range(holes)] for pigeon in range(holes + 1)]
    return nests + [[-a, -b] for hole in zip(*nests, strict=True) for a, b in combinations(hole, 2)]


def hopeless():
    """A formula that no backend decides within a test's lifetime."""
    return uniform_clauses(random.Random(0), 1000, 5000)


def models(clauses, num_vars):
    """Every model, as a row of truth values indexed by variable."""
    table = (np.arange(2**num_vars)[:, None] * 2 >> np.arange(num_vars + 1) & 1).astype(bool)
    for clause in clauses:
        table = table[(table[:, [abs(literal) for literal in clause]] == [x > 0 for x in clause]).any(axis=1)]
    return table


def satisfiable(clauses, num_vars):
    return len(models(clauses, num_vars)) > 0


def dimacs(clauses):
    num_vars = max((abs(literal) for clause in clauses for literal in clause), default=0)
    return f"p cnf {num_vars} {len(clauses)}\n" + "".join(" ".join(map(str, [*c, 0])) + "\n" for c in clauses)
