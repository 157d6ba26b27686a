# cython: language_level=3
# mypy: allow-untyped-decorators, allow-subclassing-any
# mypy: disable-error-code="has-type,no-any-return,attr-defined,valid-type"
"""GSAT, after Selman, Levesque and Mitchell, "A New Method for Solving Hard Satisfiability Problems"."""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.satsmith.solvers.local.walk import Support, Walk, note_broken, note_mended
from cython.cimports.satsmith.support.rng import random_below, random_fraction

from satsmith.solvers.resumable import Resumable

FLIPS_PER_VARIABLE = cython.declare(cython.longlong, 10)


def gsat(setup: Any, tries: int | None, flips: int | None, walk: float) -> Resumable:
    return Resumable(setup, lambda problem: Gsat(problem, tries or 0, flips or 0, walk))


@cython.final
@cython.cclass
class Gsat(Walk):
    """Flips a random one of the variables that gain most: clauses mended, less clauses broken."""

    wander: cython.double
    # ``variables`` is sorted by rank, a gain made positive; those of rank r start at ``rank_starts[r]``.
    ranks: vector[cython.int]
    slots: vector[cython.int]
    rank_starts: vector[cython.int]
    neutral: cython.int

    def __init__(self, problem: Any, tries: int, flips: int, walk: float) -> None:
        Walk.__init__(self, problem, tries, flips)
        self.wander = walk

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def prepare(self) -> cython.int:
        self.slots.resize(self.num_vars + 1)
        slot: cython.size_t
        for slot in range(self.variables.size()):
            lit: cython.int = 2 * self.variables[slot]
            self.slots[lit >> 1] = slot
            self.neutral = max(self.neutral, self.first[lit + 2] - self.first[lit])
        return self.allocate(FLIPS_PER_VARIABLE * self.variables.size())

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def begin(self) -> cython.int:
        self.ranks.assign(self.num_vars + 1, self.neutral)
        self.rank_starts.assign(self.neutral + 1, 0)
        self.rank_starts.resize(2 * self.neutral + 2, self.variables.size())
        clause: cython.int
        for clause in range(self.num_clauses()):
            self.spend(1)
            if self.supports[clause].count == 0:
                self.shift_all(clause, 1)
            elif self.supports[clause].count == 1:
                self.shift(self.supports[clause].critical, -1)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def step(self) -> cython.int:
        lit: cython.int = self.pick()
        self.flip(lit)
        return lit

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pick(self) -> cython.int:
        if random_fraction(cython.address(self.rng)) < self.wander:
            clause: cython.int = self.broken[random_below(cython.address(self.rng), self.num_broken)]
            size: cython.int = self.starts[clause + 1] - self.starts[clause]
            return self.lits[self.starts[clause] + random_below(cython.address(self.rng), size)]
        best: cython.int = self.rank_starts[self.ranks[self.variables.back()]]
        best += random_below(cython.address(self.rng), self.variables.size() - best)
        return 2 * self.variables[best] + (self.values[2 * self.variables[best]] > 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def flip(self, lit: cython.int) -> cython.void:
        variable: cython.int = lit >> 1
        support: cython.pointer[Support]
        i: cython.size_t
        for i in range(self.first[lit], self.first[lit + 1]):
            support = self.supports.data() + self.holders[i]
            if support.count == 0:
                note_mended(self, self.holders[i])
                self.shift_all(self.holders[i], -1)
                self.shift(variable, -1)
            elif support.count == 1:
                self.shift(support.critical, 1)
            support.count += 1
            support.critical ^= variable
        for i in range(self.first[lit ^ 1], self.first[(lit ^ 1) + 1]):
            support = self.supports.data() + self.holders[i]
            support.count -= 1
            support.critical ^= variable
            if support.count == 0:
                note_broken(self, self.holders[i])
                self.shift(variable, 1)
                self.shift_all(self.holders[i], 1)
            elif support.count == 1:
                self.shift(support.critical, -1)
        self.ticks += 3 + self.first[2 * variable + 2] - self.first[2 * variable]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def shift_all(self, clause: cython.int, change: cython.int) -> cython.void:
        i: cython.size_t
        for i in range(self.starts[clause], self.starts[clause + 1]):
            self.shift(self.lits[i] >> 1, change)
        self.ticks += (self.starts[clause + 1] - self.starts[clause]) // 16

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def shift(self, variable: cython.int, change: cython.int) -> cython.void:
        """Move a variable one rank up or down, by a swap with the one at that edge of its rank."""
        rank: cython.int = self.ranks[variable]
        self.ranks[variable] += change
        edge: cython.int = self.rank_starts[rank + 1] - 1 if change > 0 else self.rank_starts[rank]
        self.rank_starts[rank + (change > 0)] -= change
        other: cython.int = self.variables[edge]
        self.variables[self.slots[variable]], self.variables[edge] = other, variable
        self.slots[other], self.slots[variable] = self.slots[variable], edge
