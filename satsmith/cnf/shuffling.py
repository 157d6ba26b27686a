"""The same formula in another order."""

import numpy as np

from satsmith.cnf.clauses import Clauses, Literals
from satsmith.cnf.formula import Formula
from satsmith.support.limits import Limits

_CLAUSES_PER_PILE = 1 << 18


def random_state(seed: int) -> np.random.RandomState:
    """numpy promises that this generator, unlike its newer ones, gives the same numbers in every version."""
    return np.random.RandomState(divmod(seed % 2**64, 2**32))


def shuffled(formula: Formula, seed: int, limits: Limits) -> tuple[Formula, Literals]:
    """With variables and clauses permuted; and the new numbers of the variables 1, 2, and so on.

    Each clause is dealt to a random pile, and then each pile is shuffled. That is uniform too, and works on
    little memory at a time.
    """
    rng = random_state(seed)
    permutation = (rng.permutation(formula.num_vars) + 1).astype(np.int32)
    renamed = np.concatenate([[0], permutation, -permutation[::-1]]).astype(np.int32)  # by signed literal
    piles: list[list[Clauses]] = [[] for _ in range(0, formula.num_clauses, _CLAUSES_PER_PILE)]
    for piece in formula.pieces():
        limits.check()
        dealt = rng.randint(len(piles), size=len(piece), dtype=np.uint16)
        by_pile = Clauses(renamed.take(piece.literals), piece.offsets).reordered(
            np.argsort(dealt, kind="stable")
        )
        first = 0
        for pile, count in zip(piles, np.bincount(dealt, minlength=len(piles)).tolist(), strict=True):
            pile.append(by_pile.section(first, count))
            first += count
    result = Formula()
    result.block("x", formula.num_vars)
    while piles:
        limits.check()
        clauses = Clauses.join(piles.pop())
        result.add(clauses.reordered(rng.permutation(len(clauses))))
    return result, permutation
