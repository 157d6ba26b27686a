# cython: language_level=3
# mypy: allow-untyped-decorators, allow-subclassing-any, disable-error-code="no-any-return,valid-type"
"""Conflict-driven search over a network: it branches on the Booleans and learns clauses of bounds."""

from __future__ import annotations

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector
from cython.cimports.satsmith.solvers.lazy.bounds import (
    Bound,
    at_least,
    of_literal,
    opposite,
    value_of,
    view_of,
)
from cython.cimports.satsmith.solvers.lazy.propagation import (
    BY_EDGE,
    DECIDED,
    GLUE,
    HEADER,
    SIZE,
    USED,
    Event,
    Propagator,
)
from cython.cimports.satsmith.support.limits import Limits

from satsmith.cnf.clauses import Model
from satsmith.solvers.interface import STATUS_OF_CODE, Status
from satsmith.solvers.lazy.network import Integers, Network

DECAY = cython.declare(cython.double, 0.99)
RESTART_CONFLICTS = cython.declare(cython.int, 100)
REDUCE_CONFLICTS = cython.declare(cython.int, 2000)
KEPT_GLUE = cython.declare(cython.int, 3)
MAX_MINIMISE_DEPTH = cython.declare(cython.int, 20)
CANDIDATES = cython.declare(cython.int, 128)
INTEGER_SHARE = cython.declare(cython.double, 0.1)
POLL_TICKS = cython.declare(cython.int, 50_000)

#: What analysis knows of one event. Each field counts only while its stamp is the current conflict.
Note = cython.struct(
    needed=Bound,
    needed_at=cython.longlong,
    implied=Bound,
    implied_at=cython.longlong,
    failed_at=cython.longlong,
)
#: A Boolean, the views of the two integers that its edges join, and those edges' total length.
Candidate = cython.struct(variable=cython.int, one=cython.int, other=cython.int, length=cython.double)


@cython.final
@cython.cclass
class LazySolver(Propagator):
    """Solves a network again and again while ``cap`` narrows it."""

    conflicts = cython.declare(cython.longlong, visibility="readonly")
    decisions = cython.declare(cython.longlong, visibility="readonly")
    next_restart: cython.longlong
    next_reduction: cython.longlong
    last_reduction: cython.longlong
    notes: vector[Note]
    lower: vector[cython.int]  # the events of earlier levels that the conflict rests on
    strongest: vector[cython.int]  # for each view, its event in the learned clause, or -1
    level_seen_at: vector[cython.longlong]
    learned: vector[Bound]
    recording: cython.bint
    lemmas: vector[Bound]  # the learned clauses not yet taken, each ended by 0
    phase: vector[Bound]
    activity: vector[cython.double]
    increment: cython.double
    candidates: vector[Candidate]  # the most urgent first, as of the last restart
    first_open: vector[cython.int]  # for each level, the candidates before this one are assigned

    def __init__(self, network: Network, recording: cython.bint = False) -> None:
        Propagator.__init__(self, network)
        self.recording = recording
        self.increment = 1
        self.next_reduction = REDUCE_CONFLICTS
        self.strongest.resize(self.state.size(), -1)
        self.level_seen_at.resize(self.booleans + 2, 0)
        self.activity.resize(self.state.size() // 2, 1e-9)
        self.first_open.resize(self.booleans + 2, 0)
        variable: cython.int
        for variable in range(self.booleans + 1):
            self.phase.push_back(of_literal(-variable))
        self._add_candidates(network)

    def _add_candidates(self, network: Network) -> None:
        """Only a Boolean with edges on both sides can be tight. The rest point at the constant."""
        guard, size = np.abs(network.guard), self.booleans + 1
        two_sided = np.isin(np.arange(size), np.intersect1d(network.guard, -network.guard))
        views = np.zeros((2, size), dtype=np.int32)
        views[:, guard] = 2 * (np.stack([network.source, network.target]) + size) * two_sided[guard]
        lengths = 1.0 + two_sided * np.bincount(guard, network.length, size)
        ends: cython.int[:, :] = views
        length: cython.double[:] = lengths
        variable: cython.int
        for variable in range(1, self.booleans + 1):
            self.candidates.push_back(
                Candidate(variable, ends[0, variable], ends[1, variable], length[variable])
            )

    def set_phases(self, literals: cython.const[cython.int][:]) -> None:
        index: cython.Py_ssize_t
        for index in range(len(literals)):
            self.phase[abs(literals[index])] = of_literal(literals[index])

    def cap(self, integer: cython.int, value: cython.longlong) -> None:
        """From now on, this integer is at most ``value``."""
        self.backtrack(0)
        bound: Bound = at_least(2 * (self.booleans + 1 + integer) + 1, -value)
        self.add_at_root(cython.address(bound), 1, 0, 0)

    def solve(self, limits: Limits, ticks: cython.longlong) -> Status:
        code: cython.int
        with cython.nogil:
            code = self.search(limits, self.ticks + ticks)
        return STATUS_OF_CODE[code]

    def solution(self) -> tuple[Model, Integers]:
        """After "satisfiable": the Booleans, and the least values of the integers under them."""
        values = np.array(self.state, dtype=np.int64)[::2] >> 24
        return values[: self.booleans + 1] > 0, values[self.booleans + 1 :]

    def take_lemmas(self) -> tuple[Integers, Integers, Integers]:
        """If ``recording``, the clauses learned since the last call: a row of variables, signs and values.

        A literal says that a variable is at least the value or, with the sign -1, that it is not. The
        integers follow the Booleans, and variable 0 ends a clause. Each clause follows by unit propagation
        on the written-out order encoding.
        """
        bounds = np.array(self.lemmas, dtype=np.int64)
        self.lemmas.clear()
        negated, values = bounds & 1, bounds >> 24
        return (bounds & 0xFFFFFF) >> 1, 1 - 2 * negated, np.where(negated, 1 - values, values)

    def stats(self) -> dict[str, int]:
        return {"ticks": self.ticks, "conflicts": self.conflicts, "decisions": self.decisions}

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def search(self, limits: Limits, budget: cython.longlong) -> cython.int:
        next_poll: cython.longlong = 0
        while not self.refuted:
            if self.ticks >= next_poll:
                next_poll = self.ticks + POLL_TICKS
                if self.ticks >= budget or limits.poll():
                    return 0
            if not self.propagate():
                self.learn()
            elif self.conflicts >= self.next_restart and self.levels.size():
                self.backtrack(0)
            elif self.conflicts >= self.next_restart:
                self.next_restart = self.conflicts + RESTART_CONFLICTS
                self.rank_candidates()
                self.tidy_root()
            elif not self.decide():
                return 10
        return 20

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def decide(self) -> cython.int:
        """Branch on the most urgent of the first few open candidates; 0 if none is open."""
        level: cython.int = self.levels.size()
        index: cython.int = self.first_open[level]
        best: cython.int = 0
        most: cython.double = -1
        seen: cython.int = 0
        while index < cython.cast(cython.int, self.candidates.size()) and seen < CANDIDATES:
            candidate: cython.pointer[Candidate] = self.candidates.data() + index
            if self.width(2 * candidate.variable):
                if not seen:
                    self.first_open[level + 1] = index
                seen += 1
                urgency: cython.double = self.urgency(candidate)
                if urgency > most:
                    best, most = candidate.variable, urgency
            index += 1
        self.ticks += (index - self.first_open[level] + 2 * seen) // 16
        if not best:
            return 0
        self.decisions += 1
        self.levels.push_back(self.trail.size())
        self.assign(self.phase[best], DECIDED)
        return 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def backtrack(self, level: cython.size_t) -> cython.int:
        if level >= self.levels.size():
            return 0
        self.head = self.levels[level]
        self.levels.resize(level)
        while self.trail.size() > self.head:
            event: cython.pointer[Event] = cython.address(self.trail.back())
            view: cython.int = view_of(event.bound)
            self.state[view] = event.previous
            self.latest[view] = event.earlier
            self.trail.pop_back()
        return 0

    # Conflict analysis.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def learn(self) -> cython.int:
        """Learn the clause of the first unique implication point, jump back, and assert it."""
        self.conflicts += 1
        level: cython.int = 0
        index: cython.size_t
        for index in range(self.conflict.size()):
            event: cython.int = self.locate(self.conflict[index])
            if event >= 0:
                level = max(level, self.trail[event].level)
        if level == 0:
            self.refuted = True
            return 0
        self.backtrack(level)
        if self.notes.size() < self.trail.size():
            self.notes.resize(self.trail.size())
        self.minimise(self.resolve())
        self.increment /= DECAY
        return self.assert_learned()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def resolve(self) -> cython.int:
        """Replace this level's bounds by their reasons until one is left, and return its event."""
        self.lower.clear()
        pending: cython.int = 0
        index: cython.int
        for index in range(cython.cast(cython.int, self.conflict.size())):
            pending += self.need(self.conflict[index])
        event: cython.int = self.trail.size()
        while True:
            event -= 1
            if self.notes[event].needed_at != self.conflicts:
                continue
            if pending == 1:
                return event
            pending -= 1
            clause: cython.int = self.trail[event].clause
            if clause >= 0:
                self.arena[clause + USED] = self.conflicts
            for index in range(self.reason_size(event)):
                pending += self.need(self.reason(event, self.notes[event].needed, index))

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def reason_size(self, event: cython.int) -> cython.int:
        clause: cython.int = self.trail[event].clause
        return 2 if clause == BY_EDGE else self.arena[clause + SIZE] - 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def reason(self, event: cython.int, needed: Bound, index: cython.int) -> Bound:
        """One of the bounds that imply ``needed``. If an edge gave more, its premise is weakened."""
        cause: cython.pointer[Event] = cython.address(self.trail[event])
        if cause.clause != BY_EDGE:
            return opposite(self.arena[cause.clause + HEADER + 1 + index])
        return cause.premise - (cause.bound - needed) if index else cause.condition

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def need(self, bound: Bound) -> cython.int:
        """Note that the conflict rests on a bound; 1 if that adds an event of the current level."""
        self.ticks += 1
        event: cython.int = self.locate(bound)
        if event < 0 or self.trail[event].level == 0:
            return 0
        note: cython.pointer[Note] = cython.address(self.notes[event])
        if note.needed_at == self.conflicts:
            note.needed = max(note.needed, bound)
            return 0
        note.needed_at = self.conflicts
        note.needed = bound
        self.bump(bound)
        if event >= self.levels.back():
            return 1
        self.lower.push_back(event)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def minimise(self, last: cython.int) -> cython.int:
        """Fill ``learned``, latest first, with one bound a view, less those that earlier ones imply."""
        sort(self.lower.begin(), self.lower.end())
        self.lower.push_back(last)
        event: cython.int
        for event in self.lower:
            self.level_seen_at[self.trail[event].level] = self.conflicts
        for event in self.lower:
            if event == last or not self.follows(event, self.notes[event].needed, 0):
                self.strongest[view_of(self.trail[event].bound)] = event
        self.learned.clear()
        while self.lower.size():
            event = self.lower.back()
            self.lower.pop_back()
            view: cython.int = view_of(self.trail[event].bound)
            if self.strongest[view] == event:
                self.strongest[view] = -1
                self.learned.push_back(opposite(self.notes[event].needed))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def follows(self, event: cython.int, needed: Bound, depth: cython.int) -> cython.bint:
        """Whether the bounds kept so far imply the reasons for ``needed``."""
        if self.trail[event].clause == DECIDED or depth > MAX_MINIMISE_DEPTH:
            return False
        index: cython.int
        for index in range(self.reason_size(event)):
            self.ticks += 1
            bound: Bound = self.reason(event, needed, index)
            kept: cython.int = self.strongest[view_of(bound)]
            if kept >= 0 and self.notes[kept].needed >= bound:
                continue
            cause: cython.int = self.locate(bound)
            if cause < 0 or self.trail[cause].level == 0:
                continue
            note: cython.pointer[Note] = cython.address(self.notes[cause])
            if note.implied_at == self.conflicts and note.implied >= bound:
                continue
            if (
                note.failed_at == self.conflicts
                or self.level_seen_at[self.trail[cause].level] != self.conflicts
                or not self.follows(cause, bound, depth + 1)
            ):
                note.failed_at = self.conflicts
                return False
            note.implied_at = self.conflicts
            note.implied = bound
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def assert_learned(self) -> cython.int:
        glue: cython.int = 1
        jump: cython.int = 0
        last: cython.int = -1
        index: cython.size_t
        for index in range(1, self.learned.size()):
            level: cython.int = self.trail[self.locate(opposite(self.learned[index]))].level
            jump = max(jump, level)
            glue += level != last
            last = level
        if self.recording:
            for index in range(self.learned.size()):
                self.lemmas.push_back(self.learned[index])
            self.lemmas.push_back(0)
        self.backtrack(jump)
        clause: cython.int = DECIDED
        if jump:
            clause = self.store(self.learned.data(), self.learned.size(), glue, self.conflicts)
        return self.assign(self.learned[0], clause)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def tidy_root(self) -> cython.int:
        """Forget the root's events and, now and then, the learned clauses that have lain idle."""
        index: cython.size_t
        for index in range(self.trail.size()):
            self.latest[view_of(self.trail[index].bound)] = -1
        self.trail.clear()
        self.head = 0
        if self.conflicts < self.next_reduction:
            return 0
        recent: cython.longlong = (self.last_reduction + self.conflicts) // 2
        self.last_reduction = self.conflicts
        self.next_reduction = self.conflicts + REDUCE_CONFLICTS + self.conflicts // 100
        for index in range(self.watches.size()):
            self.watches[index].clear()
        old = cython.declare(vector[Bound])
        old.swap(self.arena)
        index = 0
        while index < old.size():
            clause: cython.pointer[Bound] = old.data() + index
            if clause[GLUE] <= KEPT_GLUE or clause[USED] >= recent:
                self.add_at_root(clause + HEADER, clause[SIZE], clause[GLUE], clause[USED])
            index += HEADER + clause[SIZE]
        return 0

    # Which Boolean to branch on.

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def bump(self, bound: Bound) -> cython.void:
        self.activity[view_of(bound) >> 1] += self.increment
        variable: cython.size_t
        if self.increment > 1e100:
            self.increment *= 1e-100
            for variable in range(self.activity.size()):
                self.activity[variable] = self.activity[variable] * 1e-100 + 1e-100

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def width(self, view: cython.int) -> cython.longlong:
        return -value_of(self.state[view]) - value_of(self.state[view + 1])

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def urgency(self, candidate: cython.pointer[Candidate]) -> cython.double:
        """Activity in recent conflicts, weighted by how long the edges are for the room that they have."""
        tightness: cython.double = candidate.length / (
            2 + self.width(candidate.one) + self.width(candidate.other)
        )
        integers: cython.double = self.activity[candidate.one >> 1] + self.activity[candidate.other >> 1]
        return (self.activity[candidate.variable] + INTEGER_SHARE * integers) * tightness * tightness

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def rank_candidates(self) -> cython.int:
        """At the root: drop the candidates that are settled, and sort the rest."""
        ranks = cython.declare(vector[pair[cython.double, cython.int]])
        rank = cython.declare(pair[cython.double, cython.int])
        old = cython.declare(vector[Candidate])
        old.swap(self.candidates)
        index: cython.int
        for index in range(cython.cast(cython.int, old.size())):
            if self.width(2 * old[index].variable):
                rank.first, rank.second = -self.urgency(old.data() + index), index
                ranks.push_back(rank)
        sort(ranks.begin(), ranks.end())
        for rank in ranks:
            self.candidates.push_back(old[rank.second])
        self.ticks += 2 * old.size()
        return 0
