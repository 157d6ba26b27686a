"""Costs on literals and on clauses."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from satsmith.cnf.clauses import Clauses, Model
from satsmith.cnf.formula import Formula
from satsmith.support.limits import Limits
from satsmith.support.polling import polled


def net_costs(costs: Mapping[int, int], limits: Limits) -> tuple[int, dict[int, int]]:
    """The same objective as a constant plus positive costs, on at most one literal of each variable."""
    constant, net = 0, {}
    for literal, cost in polled(costs.items(), limits):
        if literal > 0 or -literal not in costs:
            opposite = costs.get(-literal, 0)
            constant += min(cost, opposite)
            if cost != opposite:
                net[literal if cost > opposite else -literal] = abs(cost - opposite)
    return constant, net


@dataclass(frozen=True)
class WeightedFormula:
    """A model satisfies the hard clauses. It costs ``constant`` plus the weights of the false soft ones."""

    num_vars: int
    hard: Clauses
    soft: Clauses
    weights: list[int]
    constant: int = 0

    @classmethod
    def with_costs(cls, formula: Formula, costs: Mapping[int, int], limits: Limits) -> "WeightedFormula":
        constant, net = net_costs(costs, limits)
        num_vars = max(formula.num_vars, max(map(abs, costs), default=0))
        soft = Clauses.columns(-np.fromiter(net, dtype=np.int32))
        return cls(num_vars, formula.clauses(), soft, list(net.values()), constant)

    def with_soft(self, soft: Formula, weights: list[int]) -> "WeightedFormula":
        num_vars, clauses = max(self.num_vars, soft.num_vars), Clauses.join([self.soft, soft.clauses()])
        return replace(self, num_vars=num_vars, soft=clauses, weights=self.weights + weights)

    def cost(self, model: Model) -> int:
        return self.constant + sum(compress(self.weights, (~self.soft.satisfied(model)).tolist()))


class Relaxation:
    """The same problem with costs on literals alone: a soft clause that is not a unit gets a new variable,
    which satisfies it at the price of its weight. ``constant`` is left out."""

    def __init__(self, problem: WeightedFormula, limits: Limits) -> None:
        soft, sizes = problem.soft, problem.soft.sizes
        wide = sizes != 1
        self._wide = Clauses.sized(soft.literals[np.repeat(wide, sizes)], sizes[wide])
        self.formula = Formula()
        self.formula.block("x", problem.num_vars)
        self._excuses = self.formula.block("excuse", len(self._wide)).variables
        self.formula.add(problem.hard)
        done = 0
        for section in self._wide.sections():
            limits.check()
            excused = np.insert(section.literals, section.offsets[1:], self._excuses[done:][: len(section)])
            self.formula.add(Clauses.sized(excused, section.sizes + 1))
            done += len(section)
        paying = np.empty(len(soft), dtype=np.int32)
        paying[wide] = self._excuses
        paying[~wide] = -soft.literals[soft.offsets[:-1][~wide]]
        self.costs: dict[int, int] = {}
        for literal, weight in polled(zip(paying.tolist(), problem.weights, strict=True), limits):
            self.costs[literal] = self.costs.get(literal, 0) + weight

    def tighten(self, model: Model) -> Model:
        """Stop paying for clauses that the model satisfies anyway."""
        model[self._excuses] = ~self._wide.satisfied(model)
        return model
