"""A formula under construction: clauses, and the named blocks that its variables come from."""

import operator
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from satsmith.cnf.clauses import MAX_VARIABLES, Clauses, Literals, require_dense
from satsmith.support.errors import InputError

_PIECE = 1 << 15


@dataclass(frozen=True)
class Block:
    """Consecutive variables with one meaning. ``label`` describes the one at an index."""

    name: str
    first: int
    size: int
    label: Callable[[int], str] | None = None

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: int) -> int:
        if not 0 <= index < self.size:
            raise IndexError(f"block {self.name!r} has no variable {index}")
        return self.first + index

    @property
    def variables(self) -> Literals:
        return np.arange(self.first, self.first + self.size, dtype=np.int32)

    def describe(self, index: int) -> str:
        if self.label:
            return f"{self.name} {self.label(index)}"
        return self.name if self.size == 1 else f"{self.name}[{index}]"


class Formula:
    """A CNF formula. It alone hands out variables, so that auxiliary ones never collide.

    ``clauses`` may also be another ``Formula``, a PySAT ``CNF``, or a matrix with a clause in each row.
    """

    def __init__(self, clauses: Iterable[Iterable[int]] = ()) -> None:
        self._num_vars = 0
        self._blocks: list[Block] = []
        self._parts: list[Clauses] = []
        self._num_clauses = 0
        if isinstance(clauses, Formula):
            self._num_vars, clauses = clauses.num_vars, clauses.clauses()
        elif hasattr(clauses, "nv"):
            _require_plain(clauses)
            self.block("x", operator.index(clauses.nv), _number)
        self.add(clauses)

    @property
    def num_vars(self) -> int:
        return self._num_vars

    @property
    def num_clauses(self) -> int:
        return self._num_clauses

    @property
    def blocks(self) -> tuple[Block, ...]:
        return tuple(self._blocks)

    def block(self, name: str, size: int, label: Callable[[int], str] | None = None) -> Block:
        """``size`` new variables."""
        if not 0 <= size <= MAX_VARIABLES - self._num_vars:
            raise InputError(
                f"a formula has from 0 to {MAX_VARIABLES:,} variables; {name!r} asks for {size:,}"
            )
        block = Block(name, self._num_vars + 1, int(size), label)
        self._num_vars += block.size
        self._blocks.append(block)
        return block

    def variable(self, name: str) -> int:
        return self.block(name, 1).first

    def describe(self, literal: int) -> str:
        """What a literal means, by the name of its block."""
        variable = abs(literal)
        meaning = f"x{variable}"
        if position := bisect_right(self._blocks, variable, key=lambda block: block.first):
            block = self._blocks[position - 1]
            if variable < block.first + block.size:
                meaning = block.describe(variable - block.first)
        return meaning if literal > 0 else f"not {meaning}"

    def add(self, clauses: Iterable[Iterable[int]]) -> None:
        block = clauses if isinstance(clauses, Clauses) else Clauses.of(clauses)
        if len(block):
            largest = block.max_variable
            if largest > MAX_VARIABLES:
                raise InputError(f"variable {largest} is beyond the limit of {MAX_VARIABLES:,}")
            self._parts.append(block)
            self._num_clauses += len(block)
            self._num_vars = max(self._num_vars, largest)

    def add_clause(self, literals: Iterable[int]) -> None:
        self.add([literals])

    def add_columns(self, *columns: ArrayLike) -> None:
        """One clause per element of the broadcast columns; zeros are left out."""
        self.add(Clauses.columns(*columns))

    def clauses(self) -> Clauses:
        """The clauses as one block."""
        self._parts = [Clauses.join(self._parts)]
        return self._parts[0]

    def pieces(self) -> Iterator[Clauses]:
        """The clauses in order, in blocks that fit the cache. Unlike ``clauses()``, it copies little."""
        small: list[Clauses] = []
        waiting = 0
        for part in self._parts:
            for first in range(0, len(part), _PIECE):
                small.append(part if len(part) <= _PIECE else part.section(first, _PIECE))
                waiting += len(small[-1])
                if waiting >= _PIECE // 2:
                    yield Clauses.join(small)
                    small, waiting = [], 0
        if small:
            yield Clauses.join(small)

    def take(self) -> Clauses:
        """Remove the clauses and return them, to feed a solver bit by bit. The variables stay."""
        clauses, self._parts, self._num_clauses = self.clauses(), [], 0
        return clauses

    def __iter__(self) -> Iterator[list[int]]:
        return iter(self.clauses())


def numbered(num_vars: int, clauses: Clauses) -> Formula:
    """A formula whose variables are known by their numbers alone."""
    formula = Formula()
    formula.block("x", max(num_vars, clauses.max_variable), _number)
    formula.add(clauses)
    return formula


def as_formula(clauses: Iterable[Iterable[int]]) -> Formula:
    """What a caller gave a solving function, checked."""
    formula = clauses if isinstance(clauses, Formula) else Formula(clauses)
    require_dense(formula.num_vars, len(formula.clauses().literals))
    return formula


def _number(index: int) -> str:
    return str(index + 1)


def _require_plain(pysat_formula: object) -> None:
    """Leaving out a part of a formula could turn "no" into "yes"."""
    if getattr(pysat_formula, "atmosts", None):
        raise InputError(
            "this CNFPlus has cardinality constraints, which satsmith does not take; "
            "add them as clauses with pysat.card.CardEnc"
        )
    if hasattr(pysat_formula, "soft"):
        raise InputError("a WCNF has soft clauses; pass its .hard, or give it to minimize()")
