# cython: language_level=3
# mypy: allow-untyped-decorators, allow-subclassing-any, disable-error-code="attr-defined,has-type"
"""Rephasing: now and then the saved phases start over, from a fixed choice or from local search."""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.satsmith.solvers.cdcl.engine import Engine
from cython.cimports.satsmith.solvers.cdcl.layout import BINARY, FLAGS, GARBAGE, HEADER, LEARNED, SIZE, Watch
from cython.cimports.satsmith.support.limits import Limits
from cython.cimports.satsmith.support.rng import random_below, random_fraction

MAX_BREAKS = cython.declare(cython.int, 63)

Tally = cython.struct(true=cython.int, critical=cython.int)


def reset_phases(engine: Engine, kind: str) -> None:
    """Set the saved phases to the ``best``, the ``preferred``, the ``inverted`` or the ``saved`` ones."""
    variable: cython.int
    from_best: cython.bint = kind == "best"
    sign: cython.int = {"preferred": 1, "inverted": -1}.get(kind, 0)
    for variable in range(1, engine.num_vars + 1):
        if sign:
            engine.saved[variable] = sign * engine.preferred[variable]
        elif from_best and engine.best[variable]:
            engine.saved[variable] = engine.best[variable]
        engine.target[variable] = engine.saved[variable]
    engine.target_size = 0
    if from_best:
        engine.best_size = 0


def walk(engine: Engine, ticks: cython.longlong, base: cython.double, limits: Limits) -> None:
    """At a settled level 0, improve the saved phases by local search on the clauses that are not learned."""
    walker: Walker = Walker(engine, base)
    with cython.nogil:
        walker.gather()
        walker.index()
        walker.improve(engine.ticks + ticks, limits)


@cython.final
@cython.cclass
class Walker:
    """probSAT (Balint and Schöning, "Choosing Probability Distributions for Stochastic Local Search and the
    Role of Make versus Break"): a flip that would break b clauses has the weight ``base ** -b``."""

    engine: Engine
    lits: vector[cython.int]
    starts: vector[cython.uint]
    occurrences: vector[cython.int]
    first_occurrence: vector[cython.uint]
    phases: vector[cython.schar]
    tallies: vector[Tally]  # by clause: its true literals, and the XOR of their variables
    breaks: vector[cython.int]
    broken: vector[cython.int]
    slots: vector[cython.int]
    flipped: vector[cython.int]  # since the best assignment
    weights: cython.double[64]

    def __init__(self, engine: Engine, base: cython.double) -> None:
        i: cython.int
        self.engine = engine
        self.phases = engine.saved
        self.weights[0] = 1
        for i in range(MAX_BREAKS):
            self.weights[i + 1] = self.weights[i] / base

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def gather(self) -> cython.int:
        pair = cython.declare(cython.int[2])
        lit: cython.int
        i: cython.int
        self.starts.push_back(0)
        for lit in range(2, 2 * self.engine.num_vars + 2):
            for i in range(self.engine.watches[lit].size):
                watch: Watch = self.engine.watches[lit].items[i]
                if watch.ref == BINARY and lit < watch.blocker:
                    pair[0], pair[1] = lit, watch.blocker
                    self.take(pair, 2)
        ref: cython.size_t = 0
        while ref < self.engine.arena.size():
            clause: cython.p_int = self.engine.arena.data() + ref
            if not clause[FLAGS] & (GARBAGE | LEARNED):
                self.take(clause + HEADER, clause[SIZE])
            ref += HEADER + clause[SIZE]
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take(self, lits: cython.p_int, size: cython.int) -> cython.int:
        i: cython.int
        for i in range(size):
            if self.engine.values[lits[i]] > 0:
                self.lits.resize(self.starts.back())
                return 0
            if not self.engine.values[lits[i]]:
                self.lits.push_back(lits[i])
        self.starts.push_back(self.lits.size())
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def index(self) -> cython.int:
        i: cython.size_t
        clause: cython.size_t
        self.first_occurrence.resize(self.engine.values.size() + 1)
        self.occurrences.resize(self.lits.size())
        self.breaks.resize(self.phases.size())
        self.tallies.resize(self.starts.size() - 1)
        self.slots.resize(self.tallies.size())
        for i in range(self.lits.size()):
            self.first_occurrence[self.lits[i]] += 1
        for i in range(1, self.first_occurrence.size()):
            self.first_occurrence[i] += self.first_occurrence[i - 1]
        for clause in range(self.tallies.size()):
            tally: cython.pointer[Tally] = self.tallies.data() + clause
            for i in range(self.starts[clause], self.starts[clause + 1]):
                lit: cython.int = self.lits[i]
                self.first_occurrence[lit] -= 1
                self.occurrences[self.first_occurrence[lit]] = clause
                if (self.phases[lit >> 1] < 0) == lit & 1:
                    tally.true += 1
                    tally.critical ^= lit >> 1
            if tally.true == 1:
                self.breaks[tally.critical] += 1
            elif not tally.true:
                self.slots[clause] = self.broken.size()
                self.broken.push_back(clause)
        self.engine.ticks += self.lits.size()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def improve(self, ticks: cython.longlong, limits: Limits) -> cython.int:
        i: cython.size_t
        saved: cython.p_schar = self.engine.saved.data()
        fewest: cython.size_t = self.broken.size()
        while fewest and self.engine.ticks < ticks:
            if self.flipped.size() % 1024 == 1023 and limits.poll():
                break
            self.flip(
                self.pick(self.broken[random_below(cython.address(self.engine.random), self.broken.size())])
            )
            if self.broken.size() < fewest:
                fewest = self.broken.size()
                for i in range(self.flipped.size()):
                    saved[self.flipped[i]] *= -1
                self.flipped.clear()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pick(self, clause: cython.int) -> cython.int:
        i: cython.size_t
        total: cython.double = 0
        for i in range(self.starts[clause], self.starts[clause + 1]):
            total += self.weights[min(self.breaks[self.lits[i] >> 1], MAX_BREAKS)]
        total *= random_fraction(cython.address(self.engine.random))
        for i in range(self.starts[clause], self.starts[clause + 1] - 1):
            total -= self.weights[min(self.breaks[self.lits[i] >> 1], MAX_BREAKS)]
            if total < 0:
                return self.lits[i]
        return self.lits[self.starts[clause + 1] - 1]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def flip(self, lit: cython.int) -> cython.int:
        """Make a false literal true."""
        i: cython.size_t
        variable: cython.int = lit >> 1
        self.flipped.push_back(variable)
        for i in range(self.first_occurrence[lit], self.first_occurrence[lit + 1]):
            clause: cython.int = self.occurrences[i]
            tally: cython.pointer[Tally] = self.tallies.data() + clause
            if tally.true == 1:
                self.breaks[tally.critical] -= 1
            elif not tally.true:
                self.breaks[variable] += 1
                self.slots[self.broken.back()] = self.slots[clause]
                self.broken[self.slots[clause]] = self.broken.back()
                self.broken.pop_back()
            tally.true += 1
            tally.critical ^= variable
        for i in range(self.first_occurrence[lit ^ 1], self.first_occurrence[(lit ^ 1) + 1]):
            clause = self.occurrences[i]
            tally = self.tallies.data() + clause
            tally.true -= 1
            tally.critical ^= variable
            if tally.true == 1:
                self.breaks[tally.critical] += 1
            elif not tally.true:
                self.breaks[variable] -= 1
                self.slots[clause] = self.broken.size()
                self.broken.push_back(clause)
        self.engine.ticks += (
            3 + (self.first_occurrence[2 * variable + 2] - self.first_occurrence[2 * variable]) // 3
        )
        return 0
