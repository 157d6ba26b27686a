"""Integers tied by differences that Booleans switch on."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from satsmith.cnf.clauses import Clauses, Literals

Integers: TypeAlias = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Network:
    """Integer ``x`` lies from ``low[x]`` to ``high[x]``, and ``clauses`` tie variables 1 to ``booleans``.

    Edge ``e`` says: if the literal ``guard[e]`` holds, or is 0, then ``target[e]`` is at least ``source[e]``
    plus ``length[e]``. Lengths are not negative, and no clause names a variable twice.
    """

    low: Integers
    high: Integers
    booleans: int
    clauses: Clauses
    source: Integers
    target: Integers
    length: Integers
    guard: Literals
