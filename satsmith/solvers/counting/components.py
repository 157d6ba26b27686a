# cython: language_level=3
# mypy: allow-untyped-decorators, disable-error-code="attr-defined,has-type,valid-type,no-any-return"
"""Splits what is left of a formula into components, and remembers those that were counted.

A component is identified by its variables and by those of its clauses that have lost a literal; its other
clauses follow from the variables (compare Thurley, "sharpSAT: Counting Models with Advanced Component Caching
and Implicit BCP"). Keys are stored and compared in full, so a hash collision cannot change a count.
"""

import cython
from cython.cimports.libc.stdint import uint32_t, uint64_t
from cython.cimports.libc.string import memcmp, memcpy, memmove
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.satsmith.solvers.literals import internal

from satsmith.cnf.clauses import Clauses
from satsmith.support.limits import Limits

if not cython.compiled:
    from cython.cimports.satsmith.solvers.counting.components import Component, Entry, Occurrence

CLAUSES_PER_POLL = cython.declare(cython.Py_ssize_t, 16384)
ENTRY_OVERHEAD = cython.declare(cython.int, 110)  # the entry, its bucket, and the head of a Python integer


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def put_number(out: cython.p_uchar, number: cython.int) -> cython.p_uchar:
    while number > 127:
        out[0] = 128 | (number & 127)
        out += 1
        number >>= 7
    out[0] = number
    return out + 1


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def hash_of(key: cython.p_const_uchar, size: cython.int) -> uint32_t:
    state: uint64_t = size
    multiplier: uint64_t = 0x1E3779B97F4A7C15
    at: cython.int = 0
    while at < size:
        word: uint64_t = 0
        memcpy(cython.address(word), key + at, min(8, size - at))
        state = (state ^ word) * multiplier
        state ^= state >> 29
        at += 8
    return (state * multiplier) >> 32


@cython.final
@cython.cclass
class Components:
    """A stack of components, each with its variables in order and its key. The whole formula is the first."""

    def __init__(self, clauses: Clauses, num_vars: cython.int, limits: Limits) -> None:
        literals: cython.const[cython.int][::1] = clauses.literals
        offsets: cython.const[cython.longlong][::1] = clauses.offsets
        self.partners.resize(num_vars + 1)
        self.occurrences.resize(num_vars + 1)
        self.frequency.resize(num_vars + 1)
        self.variable_marks.resize(num_vars + 1)
        index: cython.Py_ssize_t
        i: cython.longlong
        for index in range(offsets.shape[0] - 1):
            if index % CLAUSES_PER_POLL == 0:
                limits.check()
            first: cython.longlong = offsets[index]
            size: cython.int = offsets[index + 1] - first
            if size == 2:
                self.partners[abs(literals[first])].push_back(abs(literals[first + 1]))
                self.partners[abs(literals[first + 1])].push_back(abs(literals[first]))
            elif size > 2:
                for i in range(first, first + size):
                    self.occurrences[abs(literals[i])].push_back(Occurrence(0, self.starts.size()))
                self.starts.push_back(self.arena.size())
                for i in range(first, first + size):
                    self.arena.push_back(internal(literals[i]))
                self.arena.push_back(0)
        self.clause_marks.resize(self.starts.size())
        for i in range(1, num_vars + 1):
            self.variables.push_back(i)
        self.stack.push_back(Component(0, 0, num_vars, 0))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def split(self, parent: cython.size_t, values: cython.p_const_schar) -> cython.int:
        """Push the components of ``parent``; list its open variables that are in no clause in ``free``.

        Each component takes a new ``mark``, so all that is marked above ``before`` was met in this call.
        """
        first: cython.size_t = self.stack[parent].first_variable
        last: cython.size_t = first + self.stack[parent].num_vars
        base: cython.size_t = self.stack.size()
        before: uint64_t = self.mark
        place: cython.size_t = self.variables.size()
        variable: cython.int
        i: cython.size_t
        self.free.clear()
        self.shortened.clear()
        self.ends.assign(1, 0)
        for i in range(first, last):
            variable = self.variables[i]
            if values[2 * variable] == 0 and self.variable_marks[variable] <= before:
                self.mark += 1
                self.explore(variable, values)
                if self.queue.size() == 1:
                    self.free.push_back(variable)
                    self.variable_marks[variable] = 0
                self.stack.push_back(Component(place, 0, 0, 0))
                self.ends.push_back(self.shortened.size())
                place += self.queue.size() if self.queue.size() > 1 else 0
        self.variables.resize(place)
        for i in range(first, last):
            variable = self.variables[i]
            if self.variable_marks[variable] > before:
                home: cython.pointer[Component] = cython.address(
                    self.stack[base + self.variable_marks[variable] - before - 1]
                )
                self.variables[home.first_variable + home.num_vars] = variable
                home.num_vars += 1
        kept: cython.size_t = base
        for i in range(self.stack.size() - base):
            if self.stack[base + i].num_vars:
                self.stack[kept] = self.stack[base + i]
                sort(self.shortened.begin() + self.ends[i], self.shortened.begin() + self.ends[i + 1])
                self.write_key(kept, self.shortened.data() + self.ends[i], self.ends[i + 1] - self.ends[i])
                kept += 1
        self.stack.resize(kept)
        self.ticks += last - first
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def explore(self, seed: cython.int, values: cython.p_const_schar) -> cython.int:
        """Collect in ``queue`` the variables that open clauses link to ``seed``, and count their clauses."""
        marks: cython.pointer[uint64_t] = self.variable_marks.data()
        clause_marks: cython.pointer[uint64_t] = self.clause_marks.data()
        mark: uint64_t = self.mark
        self.queue.assign(1, seed)
        marks[seed] = mark
        self.frequency[seed] = 0
        done: cython.size_t = 0
        i: cython.size_t
        while done < self.queue.size():
            variable: cython.int = self.queue[done]
            done += 1
            partner: cython.int
            binaries: cython.int = 0
            for partner in self.partners[variable]:
                if values[2 * partner] == 0:
                    binaries += 1
                    if marks[partner] != mark:
                        marks[partner] = mark
                        self.frequency[partner] = 0
                        self.queue.push_back(partner)
            self.frequency[variable] += binaries
            occurrences: cython.pointer[Occurrence] = self.occurrences[variable].data()
            for i in range(self.occurrences[variable].size()):
                if values[occurrences[i].blocker] <= 0 and clause_marks[occurrences[i].clause] != mark:
                    self.enter_clause(occurrences + i, values)
            self.ticks += 1 + (self.partners[variable].size() + self.occurrences[variable].size()) // 2
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def enter_clause(
        self, occurrence: cython.pointer[Occurrence], values: cython.p_const_schar
    ) -> cython.int:
        self.clause_marks[occurrence.clause] = self.mark
        start: cython.p_int = self.arena.data() + self.starts[occurrence.clause]
        lit: cython.p_int = start
        lost: cython.int = 0
        while lit[0]:
            if values[lit[0]] > 0:
                occurrence.blocker = lit[0]
                return 0
            lost |= values[lit[0]]
            lit += 1
        if lost:
            self.shortened.push_back(occurrence.clause)
        lit = start
        while lit[0]:
            if values[lit[0]] == 0:
                variable: cython.int = lit[0] >> 1
                if self.variable_marks[variable] != self.mark:
                    self.variable_marks[variable] = self.mark
                    self.frequency[variable] = 0
                    self.queue.push_back(variable)
                self.frequency[variable] += 1
            lit += 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def write_key(self, index: cython.size_t, clauses: cython.p_const_int, count: cython.int) -> cython.int:
        """The number of variables, the gaps between them, and the gaps between the clauses."""
        component: cython.pointer[Component] = cython.address(self.stack[index])
        component.first_byte = self.keys.size()
        self.keys.resize(component.first_byte + 5 * (1 + component.num_vars + count))
        start: cython.p_uchar = self.keys.data() + component.first_byte
        out: cython.p_uchar = put_number(start, component.num_vars)
        variables: cython.p_int = self.variables.data() + component.first_variable
        i: cython.int
        for i in range(component.num_vars):
            out = put_number(out, variables[i] - (variables[i - 1] if i else 0))
        for i in range(count):
            out = put_number(out, clauses[i] - (clauses[i - 1] if i else 0))
        component.num_bytes = out - start
        self.keys.resize(component.first_byte + component.num_bytes)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def truncate(self, count: cython.size_t) -> cython.int:
        if count < self.stack.size():
            self.variables.resize(self.stack[count].first_variable)
            self.keys.resize(self.stack[count].first_byte)
            self.stack.resize(count)
        return 0


@cython.final
@cython.cclass
class Cache:
    """Maps keys to slots, numbered from 1, in which the caller keeps the counts. Entries lie in the order of
    their birth, and each links to the one before it in its bucket, so the newest can be dropped at once."""

    def __init__(self, budget: cython.double, bytes_per_variable: cython.double) -> None:
        self.budget = budget
        self.bytes_per_variable = bytes_per_variable
        self.rehash(1 << 10)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find(self, key: cython.p_const_uchar, size: cython.int) -> cython.int:
        """The key's slot, or 0."""
        wanted: uint32_t = hash_of(key, size)
        at: cython.int = self.buckets[wanted & (self.buckets.size() - 1)]
        while at >= 0:
            entry: cython.pointer[Entry] = cython.address(self.entries[at])
            if entry.hash == wanted and entry.num_bytes == size:
                if memcmp(self.keys.data() + entry.first_byte, key, size) == 0:
                    self.clock += 1
                    self.hits += 1
                    entry.used = self.clock
                    return entry.slot
            at = entry.previous
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def insert(self, key: cython.p_const_uchar, size: cython.int, num_vars: cython.int) -> cython.int:
        if self.load > self.budget and not self.entries.empty():
            self.evict()
        if self.entries.size() >= self.buckets.size():
            self.rehash(4 * self.buckets.size())
        if self.spare_slots.empty():
            self.num_slots += 1
            self.spare_slots.push_back(self.num_slots)
        slot: cython.int = self.spare_slots.back()
        self.spare_slots.pop_back()
        self.clock += 1
        code: uint32_t = hash_of(key, size)
        bucket: cython.p_int = self.buckets.data() + (code & (self.buckets.size() - 1))
        start: cython.size_t = self.keys.size()
        self.entries.push_back(Entry(self.clock, self.clock, start, code, size, num_vars, slot, bucket[0]))
        bucket[0] = self.entries.size() - 1
        self.keys.resize(start + size)
        memcpy(self.keys.data() + start, key, size)
        self.load += self.weight(cython.address(self.entries.back()))
        return slot

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def forget_since(self, moment: uint64_t) -> cython.int:
        while not self.entries.empty() and self.entries.back().born > moment:
            entry: Entry = self.entries.back()
            self.buckets[entry.hash & (self.buckets.size() - 1)] = entry.previous
            self.spare_slots.push_back(entry.slot)
            self.load -= self.weight(cython.address(entry))
            self.keys.resize(entry.first_byte)
            self.entries.pop_back()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weight(self, entry: cython.pointer[cython.const[Entry]]) -> cython.double:
        return ENTRY_OVERHEAD + entry.num_bytes + self.bytes_per_variable * entry.num_vars

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def evict(self) -> cython.int:
        """Drop about half of the entries: those that have gone unused the longest."""
        sample = cython.declare(vector[uint64_t])
        stride: cython.size_t = 1 + self.entries.size() // 1000
        i: cython.size_t
        for i in range(self.entries.size() // stride):
            sample.push_back(self.entries[i * stride].used)
        sort(sample.begin(), sample.end())
        kept: cython.size_t = 0
        end: cython.size_t = 0
        for i in range(self.entries.size()):
            entry: Entry = self.entries[i]
            if entry.used <= sample[sample.size() // 2]:
                self.spare_slots.push_back(entry.slot)
                self.load -= self.weight(cython.address(entry))
            else:
                memmove(self.keys.data() + end, self.keys.data() + entry.first_byte, entry.num_bytes)
                entry.first_byte = end
                self.entries[kept] = entry
                kept, end = kept + 1, end + entry.num_bytes
        self.entries.resize(kept)
        self.keys.resize(end)
        return self.rehash(self.buckets.size())

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def rehash(self, size: cython.size_t) -> cython.int:
        self.buckets.assign(size, -1)
        i: cython.size_t
        for i in range(self.entries.size()):
            self.entries[i].previous = self.buckets[self.entries[i].hash & (size - 1)]
            self.buckets[self.entries[i].hash & (size - 1)] = i
        return 0
