# cython: language_level=3
# mypy: allow-untyped-decorators, allow-subclassing-any, disable-error-code="has-type,no-any-return"
"""Davis-Putnam with look-back, after Bayardo and Schrag, "Using CSP Look-Back Techniques to Solve Real-World
SAT Instances": naive backtracking, backjumping, and size-bounded or relevance-bounded learning.

A reason of order i is dropped when the assignment to its (i + 1)-th most recent variable is undone. So only
its i most recent literals can ever be anything but false, and it propagates like a clause of i literals.
"""

from __future__ import annotations

from typing import Any

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.satsmith.solvers.backtracking import ACTIVE, LITS, NOTE, Backtracker
from cython.cimports.satsmith.solvers.search import PAUSED, SATISFIABLE
from cython.cimports.satsmith.support.rng import random_below

from satsmith.solvers.resumable import Resumable

# A clause's NOTE is the number of its literals that are not false, plus this for each true one, modulo 2^32.
TRUE_LITERAL = cython.declare(cython.uint, 1 << 16)


def naive(setup: Any, **branching: Any) -> Resumable:
    return Resumable(setup, lambda problem: LookBack(problem, False, 0, False, **branching))


def cbj(setup: Any, **branching: Any) -> Resumable:
    return Resumable(setup, lambda problem: LookBack(problem, True, 0, False, **branching))


def sizesat(setup: Any, order: int, **branching: Any) -> Resumable:
    return Resumable(setup, lambda problem: LookBack(problem, True, order, False, **branching))


def relsat(setup: Any, order: int, **branching: Any) -> Resumable:
    return Resumable(setup, lambda problem: LookBack(problem, True, order, True, **branching))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def combined(positive: cython.double, negative: cython.double) -> cython.double:
    return positive * negative + positive + negative


@cython.final
@cython.cclass
class LookBack(Backtracker):
    backjumping: cython.bint
    order: cython.int
    relevance: cython.bint
    most_candidates: cython.size_t
    candidate_band: cython.double
    winner_band: cython.double

    # The census covers the first ``counted`` assignments. Probes are undone before they are counted.
    counted: cython.int
    occurrences: vector[vector[cython.int]]
    binaries: vector[cython.int]
    candidates: vector[cython.int]
    scores: vector[cython.double]

    working: vector[cython.int]  # the working reason, as increasing positions on the trail
    derived: vector[cython.int]
    expiring: vector[vector[cython.int]]  # the reasons that go when a level is undone
    late: vector[cython.int]  # reasons that are still unit after their literal's level is undone
    learned: cython.longlong

    def __init__(
        self,
        problem: Any,
        backjumping: bool,
        order: int,
        relevance: bool,
        candidates: int,
        band: float,
        pick: float,
    ) -> None:
        Backtracker.__init__(self, problem)
        self.backjumping, self.order, self.relevance = backjumping, order, relevance
        self.most_candidates, self.candidate_band, self.winner_band = candidates, band, pick

    def stats(self) -> dict[str, int]:
        return Backtracker.stats(self) | {"learned": self.learned}

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def prepare(self) -> cython.int:
        self.load_clauses()
        self.occurrences.resize(self.values.size())
        lit: cython.int
        for lit in range(self.values.size()):
            self.binaries.push_back(self.first[lit + 1] - self.first[lit])
        clause: cython.int
        for clause in self.originals:
            self.spend(self.arena[clause + ACTIVE])
            self.enrol(clause)
        return self.assume()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def advance(self) -> cython.int:
        while not self.pausing():
            if not self.propagate() or not self.branch():
                if not self.back_up():
                    return self.blame()
            elif self.candidates.empty():
                return SATISFIABLE
        return PAUSED

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def branch(self) -> cython.int:
        """Take a decision, unless no candidate is left. False if a probe of it has already failed."""
        self.count_up_to(self.assigned)
        lit: cython.int = self.next_planned()
        if lit:
            self.candidates.assign(1, lit >> 1)
        elif not self.select_candidates():
            return True
        elif self.candidates.size() > 1:
            self.scores.clear()
            variable: cython.int
            for variable in self.candidates:
                if self.limited():
                    return True
                lit = 2 * variable + random_below(cython.address(self.rng), 2)
                one: cython.int = self.probe(lit)
                other: cython.int = self.probe(lit ^ 1) if one else 0
                if not other:
                    self.nodes += 1
                    return False
                self.scores.push_back(combined(one, other))
            self.keep_best(self.winner_band, 1)
            lit = 0
        self.nodes += 1
        self.decide(lit or 2 * self.candidates[0] + random_below(cython.address(self.rng), 2))
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def probe(self, lit: cython.int) -> cython.int:
        """How many variables ``lit`` values. At a contradiction it is 0, and ``lit`` stays as a decision."""
        before: cython.int = self.assigned
        self.decide(lit)
        if not self.propagate():
            return 0
        valued: cython.int = self.assigned - before
        self.undo(self.level - 1)
        return valued

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def select_candidates(self) -> cython.int:
        """The best variables by their binary clauses, or else any that matters. Returns their number."""
        self.candidates.clear()
        self.scores.clear()
        values: cython.p_schar = self.values.data()
        binaries: cython.p_int = self.binaries.data()
        threshold: cython.double = 1
        variable: cython.int
        for variable in self.variables:
            score: cython.double = combined(binaries[2 * variable], binaries[2 * variable + 1])
            if (score >= threshold) & (values[2 * variable] == 0):
                threshold = max(threshold, score * (1 - self.candidate_band))
                self.candidates.push_back(variable)
                self.scores.push_back(score)
        self.ticks += 1 + self.variables.size() // 8
        if self.candidates.empty():
            self.select_at_random()
        else:
            self.keep_best(self.candidate_band, self.most_candidates)
        return self.candidates.size()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def select_at_random(self) -> cython.int:
        """An open variable of a clause that is not yet satisfied, if there is one."""
        count: cython.size_t = self.originals.size()
        start: cython.size_t = random_below(cython.address(self.rng), count)
        i: cython.size_t
        k: cython.int
        for i in range(count):
            clause: cython.p_int = self.arena.data() + self.originals[(start + i) % count]
            self.ticks += 1
            for k in range(clause[ACTIVE]):
                if self.values[clause[LITS + k]] > 0:
                    self.candidates.clear()
                    break
                if self.values[clause[LITS + k]] == 0:
                    self.candidates.push_back(clause[LITS + k] >> 1)
            else:
                return self.keep_some(1)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def keep_best(self, band: cython.double, most: cython.size_t) -> cython.int:
        """Keep at most ``most`` of the candidates that score within ``band`` of the best."""
        best: cython.double = 0
        kept: cython.size_t = 0
        i: cython.size_t
        for i in range(self.scores.size()):
            best = max(best, self.scores[i])
        for i in range(self.scores.size()):
            if self.scores[i] >= best * (1 - band):
                self.candidates[kept] = self.candidates[i]
                kept += 1
        self.candidates.resize(kept)
        return self.keep_some(most)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def keep_some(self, most: cython.size_t) -> cython.int:
        """Keep at most ``most`` candidates, drawn at random and in random order."""
        count: cython.size_t = self.candidates.size()
        i: cython.size_t
        for i in range(min(most, count)):
            drawn: cython.size_t = i + random_below(cython.address(self.rng), count - i)
            self.candidates[i], self.candidates[drawn] = self.candidates[drawn], self.candidates[i]
        self.candidates.resize(min(most, count))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def back_up(self) -> cython.int:
        """Reverse the most recent decision that the conflict is blamed on. False if there is none."""
        self.conflicts += 1
        if not (self.derive_reason() if self.backjumping else self.blame_every_decision()):
            return False
        lit: cython.int = self.trail[self.working.back()] ^ 1
        level: cython.int = self.levels[lit >> 1] - 1
        reason: cython.int = self.learn() or self.record(0, level)
        self.count_up_to(min(self.counted, self.level_starts[level + 1]))
        deepest: cython.int = self.level
        self.undo(level)
        self.expire(deepest)
        self.assign(lit, reason)
        self.assert_late()
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def blame_every_decision(self) -> cython.int:
        self.working.clear()
        lit: cython.int
        for lit in self.assumptions:
            if self.levels[lit >> 1]:
                self.working.push_back(self.positions[lit >> 1])
        level: cython.int
        for level in range(self.root + 1, self.level + 1):
            self.working.push_back(self.level_starts[level])
        return self.level > self.root

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def derive_reason(self) -> cython.int:
        """Resolve the working reason on its most recent variable until that is a decision."""
        self.working.clear()
        self.involve_conflict()
        merged: cython.size_t = 0
        resolved: cython.bint = False
        while True:
            while merged < self.involved.size():
                self.insert(self.positions[self.involved[merged] >> 1])
                merged += 1
            if self.working.empty() or self.level_at(0) <= self.root:
                return False
            reason: cython.int = self.reasons[self.trail[self.working.back()] >> 1]
            if not reason:
                return True
            if resolved:
                self.learn()
            self.working.pop_back()
            self.involve_reason(reason)
            resolved = True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def insert(self, position: cython.int) -> cython.int:
        at: cython.size_t = self.working.size()
        self.working.push_back(position)
        working: cython.p_int = self.working.data()
        while at and working[at - 1] > position:
            working[at] = working[at - 1]
            at -= 1
        working[at] = position
        self.ticks += 1 + (self.working.size() - at) // 16
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def level_at(self, rank: cython.size_t) -> cython.int:
        """The level of the working reason's most recent variable after ``rank`` others; 0 past its end."""
        if rank >= self.working.size():
            return 0
        return self.levels[self.trail[self.working[self.working.size() - 1 - rank]] >> 1]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def learn(self) -> cython.int:
        """Keep the working reason, and return it, if it is within the bound after this backup; or else 0."""
        expiry: cython.int = self.level_at(self.order)
        if expiry == self.level_at(0) or (expiry > self.root and not self.relevance):
            return 0
        clause: cython.int = self.record(min(self.order, self.working.size()), expiry)
        self.watch(clause)
        self.enrol(clause)
        self.late.push_back(clause)
        self.learned += 1
        return clause

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def record(self, active: cython.int, expiry: cython.int) -> cython.int:
        """Store the working reason, most recent literal first, until the level ``expiry`` is undone."""
        size: cython.int = self.working.size()
        self.derived.resize(size)
        i: cython.int
        for i in range(size):
            self.derived[i] = self.trail[self.working[size - 1 - i]] ^ 1
        clause: cython.int = self.store(self.derived.data(), size, active)
        if expiry > self.root:
            self.expiring.resize(max(self.expiring.size(), expiry + 1))
            self.expiring[expiry].push_back(clause)
        return clause

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def expire(self, deepest: cython.int) -> cython.int:
        """Drop the reasons that the levels just undone, down to ``deepest``, had kept relevant."""
        level: cython.int
        for level in range(self.level + 1, min(deepest + 1, self.expiring.size())):
            while not self.expiring[level].empty():
                self.strike_off(self.expiring[level].back())
                self.discard(self.expiring[level].back())
                self.expiring[level].pop_back()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def assert_late(self) -> cython.int:
        """Apply the reasons that are unit though no watch has fired, their false literals being older."""
        kept: cython.size_t = 0
        clause: cython.int
        k: cython.int
        for clause in self.late:
            unfalsified: cython.int = 0
            unit: cython.int = 0
            since: cython.int = self.root
            for k in range(self.arena[clause + ACTIVE]):
                lit: cython.int = self.arena[clause + LITS + k]
                if self.values[lit] >= 0:
                    unfalsified, unit = unfalsified + 1, lit
                else:
                    since = max(since, self.levels[lit >> 1])
            if unfalsified == 1 and self.values[unit] == 0:
                self.assign(unit, clause)
            if self.arena[clause + ACTIVE] and (
                not unfalsified or (unfalsified == 1 and since < self.levels[unit >> 1])
            ):
                self.late[kept] = clause
                kept += 1
        self.ticks += self.late.size()
        self.late.resize(kept)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def enrol(self, clause: cython.int) -> cython.int:
        """Enter a clause in the census."""
        note: cython.uint = 0
        k: cython.int
        for k in range(self.arena[clause + ACTIVE]):
            lit: cython.int = self.arena[clause + LITS + k]
            self.occurrences[lit].push_back(clause)
            if self.values[lit] == 0 or self.positions[lit >> 1] >= self.counted:
                note += 1
            elif self.values[lit] > 0:
                note += 1 + TRUE_LITERAL
        self.arena[clause + NOTE] = note
        if note == 2:
            self.count_binary(clause, 1)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def strike_off(self, clause: cython.int) -> cython.void:
        if self.arena[clause + NOTE] == 2:
            self.count_binary(clause, -1)
        k: cython.int
        for k in range(self.arena[clause + ACTIVE]):
            lit: cython.int = self.arena[clause + LITS + k]
            found: cython.p_int = cython.address(self.occurrences[lit].back())
            while found[0] != clause:
                found -= 1
            found[0] = self.occurrences[lit].back()
            self.occurrences[lit].pop_back()

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def count_binary(self, clause: cython.int, change: cython.int) -> cython.void:
        k: cython.int
        for k in range(self.arena[clause + ACTIVE]):
            self.binaries[self.arena[clause + LITS + k]] += change

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def count_up_to(self, assigned: cython.int) -> cython.void:
        """Move the census, forwards or backwards, to cover the first ``assigned`` assignments."""
        while self.counted != assigned:
            sign: cython.int = 1 if self.counted < assigned else -1
            lit: cython.int = self.trail[self.counted - (sign < 0)]
            self.counted += sign
            i: cython.size_t
            for i in range(self.first[lit & ~1], self.first[(lit | 1) + 1]):
                self.binaries[self.partners[i]] -= sign
            self.ticks += (self.first[(lit | 1) + 1] - self.first[lit & ~1]) // 8
            self.change_notes(lit, sign * TRUE_LITERAL)
            self.change_notes(lit ^ 1, -sign)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def change_notes(self, lit: cython.int, change: cython.uint) -> cython.void:
        notes: cython.p_uint = cython.cast(cython.p_uint, self.arena.data() + NOTE)
        clause: cython.int
        for clause in self.occurrences[lit]:
            before: cython.uint = notes[clause]
            notes[clause] = before + change
            if before == 2 or before + change == 2:
                self.count_binary(clause, -1 if before == 2 else 1)
        self.ticks += 1 + self.occurrences[lit].size() // 4
