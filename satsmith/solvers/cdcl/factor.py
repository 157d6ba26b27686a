# cython: language_level=3
# mypy: allow-untyped-decorators, disable-error-code="attr-defined,union-attr,valid-type"
"""Bounded variable addition (Manthey, Heule and Biere, "Automated Reencoding of Boolean Formulas").

Where a formula holds ``(l, Q)`` for each of m literals l and n remainders Q, a new variable x replaces those
m * n clauses by ``(x, l)`` and ``(-x, Q)``. The models stay the same on the old variables. Pairwise
at-most-one constraints, above all, become smaller and get shorter refutations.
"""

import cython
import numpy as np
from cython.cimports.libcpp.algorithm import sort, unique
from cython.cimports.libcpp.queue import priority_queue
from cython.cimports.libcpp.vector import vector
from cython.cimports.satsmith.solvers.cdcl.layout import minor_of, sort_key
from cython.cimports.satsmith.solvers.literals import external, internal
from cython.cimports.satsmith.solvers.proof import ProofWriter
from cython.cimports.satsmith.support.limits import Limits

from satsmith.cnf.clauses import MAX_VARIABLES, Clauses

LONGEST = cython.declare(cython.int, 5)
MOST_FOR_PATHS = cython.declare(cython.size_t, 64)
LAST_VARIABLE = cython.declare(cython.int, MAX_VARIABLES)
LAST_LITERAL = cython.declare(cython.int, 2**31 - 1)

# Clause ``twin`` is clause number ``base`` of the literal at hand, with ``lit`` in that literal's place.
Match = cython.struct(lit=cython.int, base=cython.int, twin=cython.int)


@cython.final
@cython.cclass
class Factorer:
    """A clause is its size, negated once it is removed, and its literals. Long clauses take no part."""

    words: vector[cython.int]
    holders: vector[vector[cython.int]]
    counts: vector[cython.int]
    marks: vector[cython.int]
    queue: priority_queue[cython.longlong]
    bases: vector[cython.int]
    chosen: vector[cython.int]
    matches: vector[Match]
    depths: vector[cython.int]  # by base: for how many of the chosen literals it has a twin
    lits: vector[cython.int]
    tied: vector[cython.int]
    neighbours: vector[cython.int]
    paths: vector[cython.int]  # by variable
    reached: vector[cython.int]
    proof: ProofWriter
    proving: cython.bint
    num_vars = cython.declare(cython.int, visibility="readonly")
    ticks = cython.declare(cython.longlong, visibility="readonly")
    saved = cython.declare(cython.longlong, visibility="readonly")

    def __init__(self, clauses: Clauses, num_vars: cython.int, proof: ProofWriter | None) -> None:
        literals: cython.const[cython.int][::1] = clauses.literals
        offsets: cython.const[cython.longlong][::1] = clauses.offsets
        number: cython.Py_ssize_t
        i: cython.longlong
        self.proof = proof
        self.proving = proof is not None
        self.grow(num_vars)
        for number in range(offsets.shape[0] - 1):
            self.lits.clear()
            for i in range(offsets[number], offsets[number + 1]):
                self.lits.push_back(internal(literals[i]))
            sort(self.lits.begin(), self.lits.end())
            self.lits.erase(unique(self.lits.begin(), self.lits.end()), self.lits.end())
            self.store()

    def run(self, ticks: cython.longlong, limits: Limits, wanted: cython.double = 0) -> None:
        """Takes the most frequent literal first, so savings come early. It gives up once they are too slow
        to reach ``wanted`` clauses in about half the ticks."""
        lit: cython.int
        with cython.nogil:
            for lit in range(2, 2 * self.num_vars + 2):
                self.schedule(lit)
            while not self.queue.empty() and self.ticks < ticks and self.num_vars < LAST_VARIABLE:
                lit = LAST_LITERAL - minor_of(self.queue.top())
                count: cython.int = self.queue.top() >> 31
                self.queue.pop()
                if limits.poll() or self.saved < wanted * min(2.0 * self.ticks / ticks - 0.1, 1.0):
                    break
                if self.live(lit) != count:
                    self.schedule(lit)
                    continue
                self.find_matches(lit, ticks)
                if self.choose():
                    self.apply()

    def result(self) -> Clauses:
        literal_array = np.empty(self.words.size(), dtype=np.int32)
        offset_array = np.zeros(self.words.size() + 1, dtype=np.int64)
        literals: cython.int[::1] = literal_array
        offsets: cython.longlong[::1] = offset_array
        count: cython.Py_ssize_t = 0
        ref: cython.size_t = 0
        i: cython.int
        while ref < self.words.size():
            if self.words[ref] >= 0:
                for i in range(self.words[ref]):
                    literals[offsets[count] + i] = external(self.words[ref + 1 + i])
                offsets[count + 1] = offsets[count] + self.words[ref]
                count += 1
            ref += 1 + abs(self.words[ref])
        return Clauses(literal_array[: offsets[count]].copy(), offset_array[: count + 1].copy())

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def grow(self, num_vars: cython.int) -> cython.int:
        self.num_vars = num_vars
        self.holders.resize(2 * num_vars + 2)
        self.counts.resize(2 * num_vars + 2)
        self.marks.resize(2 * num_vars + 2)
        self.paths.resize(num_vars + 1)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def store(self) -> cython.int:
        lit: cython.int
        if 2 <= self.lits.size() <= MOST_FOR_PATHS:
            for lit in self.lits:
                self.holders[lit].push_back(self.words.size())
        self.words.push_back(self.lits.size())
        self.words.insert(self.words.end(), self.lits.begin(), self.lits.end())
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def live(self, lit: cython.int) -> cython.int:
        ref: cython.int
        kept: cython.int = 0
        for ref in self.holders[lit]:
            self.holders[lit][kept] = ref
            kept += self.words[ref] > 0
        self.holders[lit].resize(kept)
        self.ticks += kept
        return kept

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def schedule(self, lit: cython.int) -> cython.int:
        if self.live(lit) > 2:
            self.queue.push(sort_key(self.holders[lit].size(), LAST_LITERAL - lit))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def find_matches(self, lit: cython.int, ticks: cython.longlong) -> cython.int:
        base: cython.int
        i: cython.int
        twin: cython.int
        self.bases = self.holders[lit]
        self.matches.clear()
        self.chosen.assign(1, lit)
        for base in range(cython.cast(cython.int, self.bases.size())):
            clause: cython.p_int = self.words.data() + self.bases[base]
            if clause[0] > LONGEST:
                continue
            first: cython.size_t = self.matches.size()
            rarest: cython.int = 0
            for i in range(1, clause[0] + 1):
                self.marks[clause[i]] = clause[i] != lit
                if clause[i] != lit and (
                    not rarest or self.holders[clause[i]].size() < self.holders[rarest].size()
                ):
                    rarest = clause[i]
            self.ticks += self.holders[rarest].size()
            for twin in self.holders[rarest]:
                odd: cython.int = self.odd_literal(twin) if self.words[twin] == clause[0] else 0
                if odd and odd >> 1 != lit >> 1 and not self.counts[odd]:
                    self.counts[odd] = 1  # a repeated twin counts once
                    self.matches.push_back(Match(odd, base, twin))
            for i in range(1, clause[0] + 1):
                self.marks[clause[i]] = 0
            while first < self.matches.size():
                self.counts[self.matches[first].lit] = 0
                first += 1
            if self.ticks > ticks:
                break
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def odd_literal(self, ref: cython.int) -> cython.int:
        """The clause's only literal that is not marked, or 0 if there are several."""
        i: cython.int
        odd: cython.int = 0
        for i in range(ref + 1, ref + 1 + self.words[ref]):
            if not self.marks[self.words[i]]:
                if odd:
                    return 0
                odd = self.words[i]
        return odd

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def choose(self) -> cython.int:
        """Add the literal with the most twins to ``chosen`` for as long as that saves more clauses."""
        match: Match
        saving: cython.longlong = -1
        self.depths.assign(self.bases.size(), 1)
        while True:
            depth: cython.int = self.chosen.size()
            best: cython.int = 0
            self.ticks += self.matches.size()
            for match in self.matches:
                self.counts[match.lit] += self.depths[match.base] == depth and not self.marks[match.lit]
            most: cython.longlong = 0
            for match in self.matches:
                if self.counts[match.lit] > most:
                    most = self.counts[match.lit]
                    self.tied.clear()
                if self.counts[match.lit] == most:
                    self.tied.push_back(match.lit)
                self.counts[match.lit] = 0
            if depth * most - depth - 1 <= saving:
                break
            best = self.closest()
            saving = depth * most - depth - 1
            self.chosen.push_back(best)
            self.marks[best] = 1
            for match in self.matches:
                self.depths[match.base] += match.lit == best and self.depths[match.base] == depth
        for best in self.chosen:
            self.marks[best] = 0
        for best in self.reached:
            self.paths[best] = 0
        self.reached.clear()
        return saving > 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def closest(self) -> cython.int:
        """The tied literal with the most paths of three clauses to the first chosen one. That groups like
        with like, however the variables are numbered (Haberlandt, Green and Heule, "Effective Auxiliary
        Variables via Structured Reencoding")."""
        lit: cython.int
        variable: cython.int
        sort(self.tied.begin(), self.tied.end())
        best: cython.int = self.tied[0]
        if self.tied.size() == 1 or self.bases.size() > MOST_FOR_PATHS:
            return best
        if self.reached.empty():
            self.count_paths(self.chosen[0] >> 1)
        most: cython.longlong = -1
        for lit in self.tied:
            total: cython.longlong = 0
            self.list_neighbours(lit >> 1)
            for variable in self.neighbours:
                total += self.paths[variable]
            if total > most:
                best, most = lit, total
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def count_paths(self, start: cython.int) -> cython.int:
        """Fill ``paths`` and ``reached`` with the paths of two clauses from a variable."""
        middle: cython.int
        variable: cython.int
        self.list_neighbours(start)
        self.lits = self.neighbours
        for middle in self.lits:
            self.list_neighbours(middle)
            for variable in self.neighbours:
                if not self.paths[variable]:
                    self.reached.push_back(variable)
                self.paths[variable] += 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def list_neighbours(self, variable: cython.int) -> cython.int:
        """The variables beside it, once for each clause; only a part of them if they are very many."""
        lit: cython.int
        ref: cython.int
        i: cython.int
        self.neighbours.clear()
        for lit in range(2 * variable, 2 * variable + 2):
            for ref in self.holders[lit]:
                if self.neighbours.size() > 8 * MOST_FOR_PATHS:
                    break
                for i in range(ref + 1, ref + 1 + self.words[ref]):
                    if self.words[i] != lit:
                        self.neighbours.push_back(self.words[i] >> 1)
        self.ticks += 1 + self.neighbours.size() // 8
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def apply(self) -> cython.int:
        """Both kinds of new clause are RAT on their first literal, in this order."""
        lit: cython.int
        base: cython.size_t
        i: cython.int
        match: Match
        depth: cython.int = self.chosen.size()
        self.grow(self.num_vars + 1)
        new: cython.int = 2 * self.num_vars
        for lit in self.chosen:
            self.lits.assign(1, new)
            self.lits.push_back(lit)
            self.add()
            self.marks[lit] = 1
        for base in range(self.bases.size()):
            if self.depths[base] == depth:
                self.lits.assign(1, new ^ 1)
                for i in range(self.bases[base] + 1, self.bases[base] + 1 + self.words[self.bases[base]]):
                    if self.words[i] != self.chosen[0]:
                        self.lits.push_back(self.words[i])
                self.add()
        for match in self.matches:
            if self.depths[match.base] == depth and self.marks[match.lit]:
                self.remove(self.bases[match.base])
                self.remove(match.twin)
        for lit in self.chosen:
            self.marks[lit] = 0
        self.schedule(self.chosen[0])
        self.schedule(new)
        return self.schedule(new ^ 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def add(self) -> cython.int:
        self.saved -= 1
        if self.proving:
            self.proof.add(self.lits.data(), self.lits.size())
        return self.store()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def remove(self, ref: cython.int) -> cython.void:
        """The clause stays in the proof, for a caller that goes on with the old formula."""
        if self.words[ref] > 0:
            self.words[ref] = -self.words[ref]
            self.saved += 1
