# cython: language_level=3
# mypy: allow-untyped-decorators, allow-subclassing-any
# mypy: disable-error-code="has-type,no-any-return,attr-defined,valid-type"
"""Local search: WSAT (Selman, Kautz and Cohen, "Noise Strategies for Local Search") and GSAT (Selman,
Levesque and Mitchell, "A New Method for Solving Hard Satisfiability Problems")."""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.satsmith.solvers.search import GAVE_UP, PAUSED, SATISFIABLE, Search
from cython.cimports.satsmith.support.rng import random_below, random_fraction

from satsmith.solvers.resumable import Resumable

# How many of a clause's literals are true, and the exclusive or of their variables: when only one is true,
# that names the variable whose flip would break the clause.
Support = cython.struct(count=cython.int, critical=cython.int)

# Noise adapts by Hoos's steps and by much finer ones, in alternate phases: structured formulas did better
# with the first, and large random ones with the second. Stagnation and phases are in flips for each clause.
NOISE_RISE = cython.declare(cython.double[2], [0.2, 0.02])
NOISE_FALL = cython.declare(cython.double[2], [0.1, 0.005])
STAGNATION = cython.declare(cython.double, 1 / 6.0)
PHASE = cython.declare(cython.longlong, 300)
WSAT_TRIES = cython.declare(cython.longlong, 10)
GSAT_FLIPS_PER_VARIABLE = cython.declare(cython.longlong, 10)


def wsat(setup: Any, noise: float | None, tries: int | None, flips: int | None) -> Resumable:
    return Resumable(setup, lambda problem: Wsat(problem, noise, tries or 0, flips or 0))


def gsat(setup: Any, tries: int | None, flips: int | None, walk: float) -> Resumable:
    return Resumable(setup, lambda problem: Gsat(problem, tries or 0, flips or 0, walk))


@cython.cclass
class Walk(Search):
    """Tries from random assignments. Subclasses override ``begin`` and ``walk``."""

    most_tries: cython.longlong
    flips_per_try: cython.longlong
    tries: cython.longlong
    flips: cython.longlong
    last_flip: cython.longlong  # of this try

    supports: vector[Support]
    broken: vector[cython.int]  # the first ``num_broken`` are the falsified clauses
    places: vector[cython.int]
    num_broken: cython.int

    def __init__(self, problem: Any, tries: int, flips: int) -> None:
        Search.__init__(self, problem, True)
        self.most_tries, self.flips_per_try = tries, flips

    def stats(self) -> dict[str, int]:
        return Search.stats(self) | {"flips": self.flips, "tries": self.tries}

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def allocate(self, usual_flips: cython.longlong) -> cython.int:
        self.flips_per_try = self.flips_per_try or max(usual_flips, 1)
        self.most_tries = self.most_tries or max(self.patience() // self.flips_per_try, 1)
        self.supports.resize(self.num_clauses())
        self.broken.resize(self.num_clauses() + 1)
        self.places.resize(self.num_clauses())
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def advance(self) -> cython.int:
        while not self.tries or self.num_broken:
            if self.flips == self.last_flip and self.tries == self.most_tries:
                return GAVE_UP
            if self.pausing():
                return PAUSED
            if self.flips == self.last_flip:
                self.randomise()
                self.begin()
            else:
                self.walk(min(self.last_tick, self.next_poll))
        return SATISFIABLE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def randomise(self) -> cython.int:
        self.tries += 1
        self.last_flip = self.flips + self.flips_per_try
        variable: cython.int
        for variable in self.variables:
            lit: cython.int = 2 * variable + random_below(cython.address(self.rng), 2)
            self.values[lit], self.values[lit ^ 1] = 1, -1
        self.num_broken = 0
        clause: cython.int
        i: cython.size_t
        for clause in range(self.num_clauses()):
            self.spend(1)
            support: Support = Support(0, 0)
            for i in range(self.starts[clause], self.starts[clause + 1]):
                true: cython.int = self.values[self.lits[i]] > 0
                support.count += true
                support.critical ^= true * (self.lits[i] >> 1)
            self.supports[clause] = support
            if not support.count:
                self.note_broken(clause)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def begin(self) -> cython.int:
        """Score the variables at the start of a try."""
        with cython.gil:
            raise NotImplementedError

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def walk(self, until: cython.longlong) -> cython.int:
        """Flip until the tick ``until``, the end of the try, or a model."""
        with cython.gil:
            raise NotImplementedError

    @cython.cfunc
    @cython.final
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def note_broken(self, clause: cython.int) -> cython.void:
        self.places[clause] = self.num_broken
        self.broken[self.num_broken] = clause
        self.num_broken += 1

    @cython.cfunc
    @cython.final
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def note_mended(self, clause: cython.int) -> cython.void:
        self.num_broken -= 1
        last: cython.int = self.broken[self.num_broken]
        self.broken[self.places[clause]] = last
        self.places[last] = self.places[clause]


@cython.final
@cython.cclass
class Wsat(Walk):
    """Mends a random falsified clause: by a flip that breaks nothing if there is one, or else by a random
    flip with probability ``noise``, or else by one that breaks least."""

    noise: cython.double
    adaptive: cython.bint
    breaks: vector[cython.int]
    ties: vector[cython.int]
    adapted_at: cython.longlong
    broken_then: cython.int

    def __init__(self, problem: Any, noise: float | None, tries: int, flips: int) -> None:
        Walk.__init__(self, problem, tries, flips)
        self.adaptive = noise is None
        self.noise = noise or 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def prepare(self) -> cython.int:
        self.ties.resize(self.variables.size() + 1)
        return self.allocate(self.patience() // WSAT_TRIES)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def begin(self) -> cython.int:
        # Room for any exclusive or of variables, so that ``flip`` can add 0 to it in place of a branch.
        self.breaks.assign(2 * self.num_vars + 2, 0)
        support: Support
        for support in self.supports:
            self.breaks[support.critical] += support.count == 1
        self.adapted_at, self.broken_then = self.flips, self.num_broken
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def walk(self, until: cython.longlong) -> cython.int:
        while self.num_broken and self.flips < self.last_flip and self.ticks < until:
            self.flip(self.pick(self.broken[random_below(cython.address(self.rng), self.num_broken)]))
            self.flips += 1
            if self.adaptive:
                self.adapt()
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def phase(self) -> cython.int:
        return self.flips // (PHASE * self.supports.size()) % 2

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def adapt(self) -> cython.void:
        """Less noise after progress, more after none (Hoos, "An Adaptive Noise Mechanism for WalkSAT")."""
        if self.num_broken < self.broken_then:
            self.noise -= self.noise * NOISE_FALL[self.phase()]
        elif self.flips - self.adapted_at > self.supports.size() * STAGNATION:
            self.noise += (1 - self.noise) * NOISE_RISE[self.phase()]
        else:
            return
        self.adapted_at, self.broken_then = self.flips, self.num_broken

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def pick(self, clause: cython.int) -> cython.int:
        lits: cython.p_int = self.lits.data() + self.starts[clause]
        size: cython.int = self.starts[clause + 1] - self.starts[clause]
        breaks: cython.p_int = self.breaks.data()
        least: cython.int = breaks[lits[0] >> 1]
        k: cython.int
        for k in range(1, size):
            least = min(least, breaks[lits[k] >> 1])
        noisy: cython.int = (least > 0) & (random_fraction(cython.address(self.rng)) < self.noise)
        ties: cython.p_int = self.ties.data()
        count: cython.int = 0
        for k in range(size):
            ties[count] = lits[k]
            count += noisy | (breaks[lits[k] >> 1] == least)
        self.ticks += 2 + size // 4
        return ties[random_below(cython.address(self.rng), count)]

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def flip(self, lit: cython.int) -> cython.void:
        """Make a false literal true."""
        self.values[lit], self.values[lit ^ 1] = 1, -1
        variable: cython.int = lit >> 1
        supports: cython.pointer[Support] = self.supports.data()
        holders: cython.p_int = self.holders.data()
        breaks: cython.p_int = self.breaks.data()
        mended: cython.int = self.num_broken
        support: cython.pointer[Support]
        i: cython.size_t
        for i in range(self.first[lit], self.first[lit + 1]):
            support = supports + holders[i]
            if not support.count:
                self.note_mended(holders[i])
            breaks[support.critical] -= support.count == 1
            support.count += 1
            support.critical ^= variable
        mended -= self.num_broken
        broken: cython.p_int = self.broken.data()
        count: cython.int = self.num_broken
        for i in range(self.first[lit ^ 1], self.first[(lit ^ 1) + 1]):
            support = supports + holders[i]
            support.count -= 1
            support.critical ^= variable
            breaks[support.critical] += support.count == 1
            broken[count] = holders[i]
            self.places[holders[i]] = count  # harmless if the clause is still satisfied
            count += support.count == 0
        self.num_broken = count
        breaks[variable] = mended
        self.ticks += 3 + (self.first[2 * variable + 2] - self.first[2 * variable]) // 4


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
        return self.allocate(GSAT_FLIPS_PER_VARIABLE * self.variables.size())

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
    def walk(self, until: cython.longlong) -> cython.int:
        while self.num_broken and self.flips < self.last_flip and self.ticks < until:
            self.flip(self.pick())
            self.flips += 1
        return 0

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
        """Make a false literal true."""
        self.values[lit], self.values[lit ^ 1] = 1, -1
        variable: cython.int = lit >> 1
        support: cython.pointer[Support]
        i: cython.size_t
        for i in range(self.first[lit], self.first[lit + 1]):
            support = self.supports.data() + self.holders[i]
            if support.count == 0:
                self.note_mended(self.holders[i])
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
                self.note_broken(self.holders[i])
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
