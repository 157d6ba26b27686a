"""Equivalent clauses in the plain shape that simple search loops rely on."""

import numpy as np

from satsmith.cnf.clauses import Clauses, Literals


def tidied(clauses: Clauses) -> Clauses:
    """Without tautologies and repeated literals, and each in the order of its variables."""
    owners = np.repeat(np.arange(len(clauses)), clauses.sizes)
    keys = np.sort(owners << 32 | 2 * np.abs(clauses.literals) + (clauses.literals < 0), kind="stable")
    keys = keys[np.diff(keys, prepend=-1) != 0]
    owners, lits = keys >> 32, (keys & 0xFFFFFFFF).astype(np.int32)
    useful = np.ones(len(clauses), dtype=np.bool_)
    useful[owners[np.diff(keys >> 1, prepend=-1) == 0]] = False
    literals = np.where(lits & 1, -(lits >> 1), lits >> 1)
    return Clauses.sized(literals[useful[owners]], np.bincount(owners, minlength=len(clauses))[useful])


def reduced(clauses: Clauses, true: Literals) -> Clauses:
    """What is left once these literals hold."""
    owners = np.repeat(np.arange(len(clauses)), clauses.sizes)
    unsatisfied = np.ones(len(clauses), dtype=np.bool_)
    unsatisfied[owners[np.isin(clauses.literals, true)]] = False
    kept = unsatisfied[owners] & ~np.isin(clauses.literals, -true)
    return Clauses.sized(
        clauses.literals[kept], np.bincount(owners[kept], minlength=len(clauses))[unsatisfied]
    )


def renumbered(clauses: Clauses) -> tuple[Clauses, Literals]:
    """The clauses over variables 1 to n with none unused, and the old number of each, after a 0."""
    variables = np.abs(clauses.literals)
    used = np.zeros(clauses.max_variable + 1, dtype=np.bool_)
    used[variables] = used[0] = True
    numbers = np.cumsum(used, dtype=np.int32) - np.int32(1)
    literals = (np.sign(clauses.literals) * numbers[variables]).astype(np.int32)
    return Clauses(literals, clauses.offsets), np.flatnonzero(used).astype(np.int32)
