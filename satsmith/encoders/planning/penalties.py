"""The number of actions in a parallel plan, as penalties that cores turn into a lower bound."""

from typing import NamedTuple

import numpy as np

from satsmith.cnf.clauses import Clauses
from satsmith.cnf.formula import Formula
from satsmith.encoders.planning.ragged import Ints, ints
from satsmith.encoders.planning.stepping import Layout


class _Count(NamedTuple):
    """``reached[i]`` is forced true once some number of the first inputs are; it is as much shorter than
    ``inputs`` as that number is above 1. ``None`` stands for 1, before its variables are needed."""

    inputs: Ints
    reached: Ints | None


class Penalties:
    """Every model has at least ``paid`` actions, and no more than that if all the ``open`` literals are
    false."""

    def __init__(self, formula: Formula, layout: Layout, steps: int) -> None:
        self._formula = formula
        runs = layout.actions_at(0)[:, None] + layout.width * np.arange(steps, dtype=np.int32)
        self.used = formula.block("used", layout.num_actions).variables
        formula.add_columns(-runs, self.used[:, None])
        self.paid = 0
        self.open = {used: _Count(own, None) for used, own in zip(self.used.tolist(), runs, strict=True)}

    def relax(self, core: list[int]) -> None:
        """At least one of these penalties is true in every model."""
        self.paid += 1
        self._formula.add(Clauses.rows([core]))
        for count in [*(self.open.pop(literal) for literal in core), _Count(ints(core), None)]:
            self._count_on(count)

    def _count_on(self, count: _Count) -> None:
        """Opens the penalty for one more true input, by one more row of a sequential counter."""
        inputs, reached = count
        if len(inputs if reached is None else reached) < 2:
            return
        if reached is None:
            reached = self._row(len(inputs))
            self._formula.add_columns(-inputs, reached)
        further = self._row(len(reached) - 1)
        self._formula.add_columns(-reached[:-1], -inputs[-len(further) :], further)
        self.open[int(further[-1])] = _Count(inputs, further)

    def _row(self, size: int) -> Ints:
        row = self._formula.block("count", size).variables
        self._formula.add_columns(-row[:-1], row[1:])
        return row
