# cython: language_level=3
# mypy: allow-untyped-decorators, allow-subclassing-any
# mypy: disable-error-code="has-type,no-any-return,attr-defined,valid-type"
"""WSAT, after Selman, Kautz and Cohen, "Noise Strategies for Local Search"."""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.satsmith.solvers.local.walk import Support, Walk, note_mended
from cython.cimports.satsmith.support.rng import random_below, random_fraction

from satsmith.solvers.resumable import Resumable

# Noise adapts by Hoos's steps and by much finer ones, in alternate phases: structured formulas did better
# with the first, and large random ones with the second. Stagnation and phases are in flips for each clause.
NOISE_RISE = cython.declare(cython.double[2], [0.2, 0.02])
NOISE_FALL = cython.declare(cython.double[2], [0.1, 0.005])
STAGNATION = cython.declare(cython.double, 1 / 6.0)
PHASE = cython.declare(cython.longlong, 300)
TRIES = cython.declare(cython.longlong, 10)


def wsat(setup: Any, noise: float | None, tries: int | None, flips: int | None) -> Resumable:
    return Resumable(setup, lambda problem: Wsat(problem, noise, tries or 0, flips or 0))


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
        return self.allocate(self.patience() // TRIES)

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
    def step(self) -> cython.int:
        lit: cython.int = self.pick(self.broken[random_below(cython.address(self.rng), self.num_broken)])
        self.flip(lit)
        if self.adaptive:
            self.adapt()
        return lit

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
                note_mended(self, holders[i])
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
