"""What the compact encodings share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from satsmith.cnf.cardinality import at_most_one
from satsmith.cnf.clauses import Clauses, Literals
from satsmith.cnf.formula import Block, Formula
from satsmith.encoders.planning.stepping import Stepping
from satsmith.support.limits import Limits

_LARGEST_PAIRWISE = 24
_CLAUSES_PER_CHECK = 1 << 18


@dataclass(frozen=True)
class Template:
    """One step. Where all the variables of one of the ``triggers`` hold, its words belong to the step."""

    stepping: Stepping
    triggers: list[tuple[list[int], str]]


def exclude(formula: Formula, literals: Sequence[int]) -> None:
    """At most one holds. Pairwise, as in the paper, for as long as that is affordable."""
    if len(literals) > _LARGEST_PAIRWISE:
        at_most_one(formula, literals)
        return
    items = np.array(literals, dtype=np.int32)
    first, second = np.triu_indices(len(items), 1)
    formula.add_columns(-items[first], -items[second])


def propagated(formula: Formula, limits: Limits) -> tuple[Formula, Literals, Literals]:
    """What unit propagation leaves, as in the published formulas; the old numbers of its variables; and
    the variables that were found true. A formula that propagation refutes stays as it is."""
    values = np.zeros(formula.num_vars + 1, dtype=np.int8)
    clauses = formula.clauses()
    while clauses.sizes.all():
        units = clauses.literals[clauses.offsets[:-1][clauses.sizes == 1]]
        if not len(units):
            kept = np.flatnonzero(np.bincount(np.abs(clauses.literals))).astype(np.int32)
            return _renumbered(formula, clauses, kept), kept, np.flatnonzero(values > 0).astype(np.int32)
        values[np.abs(units)] = np.sign(units)
        clauses = _under(clauses, values, limits)
    everything = np.arange(1, formula.num_vars + 1, dtype=np.int32)
    return formula, everything, everything[:0]


def _under(clauses: Clauses, values: NDArray[np.int8], limits: Limits) -> Clauses:
    """Without true clauses and false literals. ``values`` are 1, -1, or 0 for open."""
    parts = []
    for first in range(0, len(clauses), _CLAUSES_PER_CHECK):
        limits.check()
        offsets = clauses.offsets[first : first + _CLAUSES_PER_CHECK + 1]
        literals, starts = clauses.literals[offsets[0] : offsets[-1]], offsets[:-1] - offsets[0]
        truth = values[np.abs(literals)] * np.sign(literals)
        is_open = np.maximum.reduceat(truth, starts) <= 0
        stays = (truth == 0) & np.repeat(is_open, np.diff(offsets))
        parts.append(Clauses.sized(literals[stays], np.add.reduceat(stays, starts, dtype=np.int64)[is_open]))
    return Clauses.join(parts)


def _renumbered(formula: Formula, clauses: Clauses, kept: Literals) -> Formula:
    result = Formula()
    for block in formula.blocks:
        start, end = np.searchsorted(kept, [block.first, block.first + block.size])
        result.block(f"{block.name}:", int(end - start), _labels(block, kept[start:end]))
    numbers = np.zeros(formula.num_vars + 1, dtype=np.int32)
    numbers[kept] = np.arange(1, len(kept) + 1)
    result.add(Clauses(numbers[np.abs(clauses.literals)] * np.sign(clauses.literals), clauses.offsets))
    return result


def _labels(block: Block, variables: Literals) -> Callable[[int], str]:
    return lambda index: (block.label or str)(int(variables[index]) - block.first)
