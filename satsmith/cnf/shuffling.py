"""The same formula in another order."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from satsmith.cnf.clauses import Clauses, Literals
from satsmith.cnf.formula import Formula
from satsmith.support.limits import Limits

_CLAUSES_PER_CHECK = 1 << 17


def random_state(seed: int) -> np.random.RandomState:
    """numpy promises that this generator, unlike its newer ones, gives the same numbers in every version."""
    return np.random.RandomState(divmod(seed % 2**64, 2**32))


def shuffled(formula: Formula, seed: int, limits: Limits) -> tuple[Formula, Literals]:
    """With variables and clauses permuted; and the new numbers of the variables 1, 2, and so on."""
    rng, clauses = random_state(seed), formula.clauses()
    limits.reserve(8 * len(clauses.literals) + 24 * len(clauses))
    permutation = (rng.permutation(formula.num_vars) + 1).astype(np.int32)
    renamed = np.concatenate([[0], permutation, -permutation[::-1]]).astype(np.int32)  # by signed literal
    result = Formula()
    result.block("x", formula.num_vars)
    for pile in _piles(len(clauses), rng, limits):
        limits.check()
        starts = clauses.offsets[pile]
        sizes = clauses.offsets[pile + 1] - starts
        positions = np.repeat(starts + sizes - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
        result.add(Clauses.sized(renamed[clauses.literals[positions]], sizes))
    return result, permutation


def _piles(count: int, rng: np.random.RandomState, limits: Limits) -> Iterator[NDArray[np.int64]]:
    """A uniform permutation in pieces, so that the limits hold: each item is dealt to a random pile, and
    then each pile is shuffled."""
    piles: list[list[NDArray[np.int64]]] = [[] for _ in range(0, count, _CLAUSES_PER_CHECK)]
    for first in range(0, count, _CLAUSES_PER_CHECK):
        limits.check()
        dealt = rng.randint(len(piles), size=min(_CLAUSES_PER_CHECK, count - first), dtype=np.uint16)
        ends = np.cumsum(np.bincount(dealt, minlength=len(piles)))
        for pile, share in zip(
            piles, np.split(first + np.argsort(dealt, kind="stable"), ends[:-1]), strict=True
        ):
            pile.append(share)
    return (rng.permutation(np.concatenate(pile)) for pile in piles)
