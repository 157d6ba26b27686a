# cython: language_level=3
# mypy: allow-untyped-decorators, allow-subclassing-any, disable-error-code="attr-defined,has-type"
"""Occurrence lists over a detached engine, with subsumption and strengthening on them (Eén and Biere,
"Effective Preprocessing in SAT through Variable and Clause Elimination"). See also ``subsume.pxd``."""

import cython
from cython.cimports.satsmith.solvers.cdcl.engine import Engine
from cython.cimports.satsmith.solvers.cdcl.layout import (
    COMPARED,
    FLAGS,
    GARBAGE,
    HEADER,
    LEARNED,
    SIZE,
    SPARE,
)
from cython.cimports.satsmith.support.limits import Limits

LONGEST_LIST = cython.declare(cython.size_t, 1000)


class Occurrences:
    """Learned clauses stay out of the lists. A clause's spare word holds the signature of its variables."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    def build(self) -> cython.int:
        ref: cython.size_t = 0
        self.lists.resize(self.engine.values.size())
        while ref < self.engine.arena.size():
            if not self.engine.arena[ref + FLAGS] & (GARBAGE | LEARNED):
                self.connect(ref)
            ref += HEADER + self.engine.arena[ref + SIZE]
        return self.propagate()

    def connect(self, ref: cython.int) -> cython.int:
        """Enter a clause, unless ``ref`` is the -1 that stands for a unit."""
        if ref < 0:
            return 0
        i: cython.int
        clause: cython.p_int = self.engine.arena.data() + ref
        signature: cython.uint = 0
        for i in range(clause[SIZE]):
            self.lists[clause[HEADER + i]].push_back(ref)
            signature |= cython.cast(cython.uint, 1) << (clause[HEADER + i] >> 1 & 31)
        clause[SPARE] = signature
        if not clause[FLAGS] & COMPARED:
            self.fresh.push_back(ref)
        return 0

    def live(self, lit: cython.int) -> cython.int:
        """Drop the garbage from a list, and return its length."""
        i: cython.size_t
        refs: cython.p_int = self.lists[lit].data()
        kept: cython.int = 0
        self.engine.ticks += self.lists[lit].size()
        for i in range(self.lists[lit].size()):
            refs[kept] = refs[i]
            kept += not self.engine.arena[refs[i] + FLAGS] & GARBAGE
        self.lists[lit].resize(kept)
        return kept

    def propagate(self) -> cython.int:
        """Clear the lists of assigned variables."""
        i: cython.int
        while self.propagated < self.engine.assigned and not self.engine.refuted:
            lit: cython.int = self.engine.trail[self.propagated]
            self.propagated += 1
            for i in range(self.live(lit)):
                self.engine.discard(self.lists[lit][i])
            for i in range(self.live(lit ^ 1)):
                self.strengthen(self.lists[lit ^ 1][i], 0)
        return 0

    def strengthen(self, ref: cython.int, lit: cython.int) -> cython.int:
        """Replace a clause by one without ``lit`` and without false literals."""
        i: cython.int
        clause: cython.p_int = self.engine.arena.data() + ref
        self.engine.clause.clear()
        for i in range(clause[SIZE]):
            other: cython.int = clause[HEADER + i]
            if self.engine.values[other] > 0:
                return self.engine.discard(ref)
            if other != lit and not self.engine.values[other]:
                self.engine.clause.push_back(other)
        return self.connect(self.engine.replace(ref))

    def subsume(self, ticks: cython.longlong, limits: Limits) -> cython.int:
        """Let each fresh clause remove or strengthen others, until ``engine.ticks`` reaches ``ticks``."""
        self.propagate()
        while not self.fresh.empty() and self.engine.ticks < ticks and not self.engine.refuted:
            ref: cython.int = self.fresh.back()
            self.fresh.pop_back()
            if not self.engine.arena[ref + FLAGS] & GARBAGE:
                self.subsume_with(ref)
                self.propagate()
            if self.fresh.size() % 256 == 255 and limits.poll():
                break
        return 0

    def subsume_with(self, ref: cython.int) -> cython.int:
        i: cython.int
        at: cython.size_t
        lit: cython.int
        arena: cython.p_int = self.engine.arena.data()
        clause: cython.p_int = arena + ref
        clause[FLAGS] |= COMPARED
        rarest: cython.int = 0
        fewest: cython.size_t = LONGEST_LIST
        for i in range(clause[SIZE]):
            lit = clause[HEADER + i]
            if self.lists[lit].size() + self.lists[lit ^ 1].size() < fewest:
                rarest, fewest = lit, self.lists[lit].size() + self.lists[lit ^ 1].size()
        self.victims.clear()
        self.engine.ticks += clause[SIZE] + (fewest if rarest else 0)
        for lit in range(rarest & ~1, (rarest | 1) + 1):
            for at in range(self.lists[lit].size()):
                other: cython.p_int = arena + self.lists[lit][at]
                if not (clause[SPARE] & ~other[SPARE] or other[SIZE] < clause[SIZE] or other == clause):
                    self.victims.push_back(self.lists[lit][at])
        for at in range(self.victims.size()):
            if not self.engine.arena[self.victims[at] + FLAGS] & GARBAGE:
                self.compare(ref, self.victims[at])
        return 0

    def compare(self, ref: cython.int, other: cython.int) -> cython.int:
        """Remove ``other`` if ``ref`` subsumes it, or strengthen it if that holds but for one sign."""
        i: cython.int
        small: cython.p_int = self.engine.arena.data() + ref
        large: cython.p_int = self.engine.arena.data() + other
        marks: cython.p_schar = self.engine.marks.data()
        shared: cython.int = 0
        opposed: cython.int = 0
        for i in range(small[SIZE]):
            marks[small[HEADER + i]] = 1
        for i in range(large[SIZE]):
            shared += marks[large[HEADER + i]]
            if marks[large[HEADER + i] ^ 1]:
                opposed = large[HEADER + i]
        for i in range(small[SIZE]):
            marks[small[HEADER + i]] = 0
        self.engine.ticks += 1 + large[SIZE] // 4
        if shared + (opposed != 0) < small[SIZE]:
            return 0
        self.subsumed += 1
        return self.strengthen(other, opposed) if opposed else self.engine.discard(other)
