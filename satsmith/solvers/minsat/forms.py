"""Finds many variables on which a formula has a form that is easy to minimise.

With the other variables' literals deleted, and with ``easy`` as the positive literals, the forms are:

- ``horn``: restricted hidden Horn. No clause has two positive literals, and only positive ones have a cost.
- ``implications``: the first network form. No clause has three literals, nor two of one sign.
- ``flow``: the second network form. No variable occurs three times, nor twice with one sign once the clauses
  of colour -1 are complemented.

A largest such set is NP-hard to find; these are maximal ones, grown greedily.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from satsmith.support.limits import Limits
from satsmith.support.polling import polled

Clause: TypeAlias = frozenset[int]

FORMS = ("horn", "implications", "flow")


@dataclass(frozen=True)
class Partition:
    form: str
    easy: list[int]
    colours: list[int]


class Partitioner:
    def __init__(self, clauses: Sequence[Clause], costs: Mapping[int, int], limits: Limits) -> None:
        self._num_clauses, self._costs, self._limits = len(clauses), costs, limits
        self._occurs: defaultdict[int, list[int]] = defaultdict(list)
        for index, clause in enumerate(clauses):
            limits.check()
            for literal in clause:
                self._occurs[literal].append(index)

    def best(self, variables: Sequence[int]) -> Partition:
        """Variables that rule out few others come first. Among equals the form with the fastest subroutine
        wins."""
        by_positives = self._sorted(variables, lambda v: len(self._occurs[self._horn_signs(v)[0]]))
        by_degree = self._sorted(variables, lambda v: len(self._occurs[v]) + len(self._occurs[-v]))
        partitions = (self.grow(form, by_positives if form == "horn" else by_degree) for form in FORMS)
        return max(partitions, key=lambda partition: len(partition.easy))

    def grow(self, form: str, candidates: Iterable[int]) -> Partition:
        """Take each variable in turn if the form survives it."""
        if form == "flow":
            return self._flow(candidates)
        easy = self._horn(candidates) if form == "horn" else self._implications(candidates)
        return Partition(form, easy, [1] * self._num_clauses)

    def _sorted(self, variables: Sequence[int], key: Callable[[int], int]) -> list[int]:
        keys = {variable: key(variable) for variable in polled(variables, self._limits)}
        return sorted(keys, key=keys.__getitem__)

    def _horn_signs(self, variable: int) -> list[int]:
        dear = [literal for literal in (variable, -variable) if literal in self._costs]
        return dear or sorted((variable, -variable), key=lambda literal: len(self._occurs[literal]))

    def _horn(self, candidates: Iterable[int]) -> list[int]:
        easy: list[int] = []
        taken: set[int] = set()
        for variable in candidates:
            self._limits.check()
            for literal in self._horn_signs(variable):
                if taken.isdisjoint(self._occurs[literal]):
                    taken.update(self._occurs[literal])
                    easy.append(literal)
                    break
        return easy

    def _implications(self, candidates: Iterable[int]) -> list[int]:
        easy: list[int] = []
        signs = _Signs()
        members: list[list[int]] = [[] for _ in polled(range(self._num_clauses), self._limits)]
        for variable in candidates:
            self._limits.check()
            places = [(x, members[index]) for x in (variable, -variable) for index in self._occurs[x]]
            ties = [(abs(other), -1 if x * other > 0 else 1) for x, others in places for other in others]
            if all(len(others) < 2 for _, others in places) and signs.attach(variable, ties):
                easy.append(variable)
                for literal, others in places:
                    others.append(literal)
        return [variable * signs.find(variable)[1] for variable in polled(easy, self._limits)]

    def _flow(self, candidates: Iterable[int]) -> Partition:
        easy: list[int] = []
        signs = _Signs()
        for variable in candidates:
            self._limits.check()
            places = [(index, sign) for sign in (1, -1) for index in self._occurs[sign * variable]]
            ties = [(index, -sign) for index, sign in places[:1]] + places[1:]
            # A node of its own stands for the variable; negative numbers keep those apart from clauses.
            if len(places) <= 2 and signs.attach(-variable, ties):
                easy.append(variable)
        colours = [signs.find(index)[1] for index in polled(range(self._num_clauses), self._limits)]
        return Partition("flow", easy, colours)


class _Signs:
    """Union-find in which each node has a sign relative to its root."""

    def __init__(self) -> None:
        self._links: dict[int, tuple[int, int]] = {}
        self._sizes: dict[int, int] = {}

    def find(self, node: int) -> tuple[int, int]:
        sign = 1
        while node in self._links:
            node, step = self._links[node]
            sign *= step
        return node, sign

    def attach(self, node: int, ties: Iterable[tuple[int, int]]) -> bool:
        """Give a new node these signs relative to other nodes, unless they contradict each other."""
        roots = {node: 1}
        for other, relative in ties:
            root, sign = self.find(other)
            if roots.setdefault(root, sign * relative) != sign * relative:
                return False
        largest = max(roots, key=lambda root: self._sizes.get(root, 1))
        self._sizes[largest] = sum(self._sizes.get(root, 1) for root in roots)
        self._links |= {root: (largest, roots[root] * roots[largest]) for root in roots if root != largest}
        return True
