# cython: language_level=3
# mypy: allow-untyped-decorators, disable-error-code="attr-defined,has-type,valid-type"
"""What is left of a formula under an assignment, for branching rules that look at every clause's length."""

import cython
from cython.cimports.satsmith.solvers.literals import internal

from satsmith.cnf.clauses import Clauses
from satsmith.support.limits import Limits

if not cython.compiled:
    from cython.cimports.satsmith.solvers.residual import Branch

CLAUSES_PER_POLL = cython.declare(cython.int, 16384)


@cython.final
@cython.cclass
class Residual:
    """Clause ``c`` is ``lits[starts[c]:starts[c + 1]]``, of which ``satisfied[c]`` are true and ``sizes[c]``
    are not false. Literal ``l`` is in the clauses ``holders[first[l]:first[l + 1]]``. ``path`` holds the
    decisions of a depth-first search. No clause may hold a variable twice."""

    def __init__(self, clauses: Clauses, num_vars: cython.int, limits: Limits) -> None:
        literals: cython.const[cython.int][::1] = clauses.literals
        offsets: cython.const[cython.longlong][::1] = clauses.offsets
        self.num_vars = num_vars
        self.num_clauses = self.unsatisfied = len(clauses)
        self.values.resize(2 * num_vars + 2)
        self.first.resize(2 * num_vars + 3)
        self.satisfied.resize(self.num_clauses)
        self.lits.reserve(literals.shape[0])
        self.starts.push_back(0)
        clause: cython.int
        i: cython.longlong
        for clause in range(self.num_clauses):
            for i in range(offsets[clause], offsets[clause + 1]):
                self.lits.push_back(internal(literals[i]))
                self.first[self.lits.back()] += 1
            self.starts.push_back(self.lits.size())
            self.sizes.push_back(offsets[clause + 1] - offsets[clause])
            if clause % CLAUSES_PER_POLL == 0:
                limits.check()
        for i in range(1, 2 * num_vars + 3):
            self.first[i] += self.first[i - 1]
        self.holders.resize(self.lits.size())
        for clause in range(self.num_clauses - 1, -1, -1):
            for i in range(offsets[clause], offsets[clause + 1]):
                self.first[self.lits[i]] -= 1
                self.holders[self.first[self.lits[i]]] = clause
            if clause % CLAUSES_PER_POLL == 0:
                limits.check()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def decide(self, lit: cython.int) -> cython.int:
        self.path.push_back(Branch(lit, self.trail.size(), False))
        return self.assign(lit)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def backtrack(self) -> cython.int:
        """Reverse the last decision that has not been reversed yet. False if there is none."""
        while not self.path.empty() and self.path.back().flipped:
            self.path.pop_back()
        if self.path.empty():
            return False
        branch: cython.pointer[Branch] = cython.address(self.path.back())
        branch.lit ^= 1
        branch.flipped = True
        self.undo(branch.trail)
        self.assign(branch.lit)
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def assign(self, lit: cython.int) -> cython.int:
        """Make a literal true. That is a conflict if it is false already."""
        if self.values[lit]:
            self.conflict |= self.values[lit] < 0
            return 0
        self.values[lit], self.values[lit ^ 1] = 1, -1
        self.trail.push_back(lit)
        i: cython.int
        for i in range(self.first[lit], self.first[lit + 1]):
            self.count_true(self.holders[i], 1)
        for i in range(self.first[lit ^ 1], self.first[(lit ^ 1) + 1]):
            clause: cython.int = self.holders[i]
            self.sizes[clause] -= 1
            if self.sizes[clause] <= 1 and not self.satisfied[clause]:
                self.pending.push_back(clause)
                self.conflict |= self.sizes[clause] == 0
        self.assignments += 1
        self.ticks += 1 + (self.first[(lit | 1) + 1] - self.first[lit & ~1]) // 2
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def propagate(self) -> cython.int:
        """Satisfy unit clauses in the order in which they arose, until none is left or one is false."""
        done: cython.size_t = 0
        while done < self.pending.size() and not self.conflict:
            clause: cython.int = self.pending[done]
            done += 1
            if not self.satisfied[clause]:
                at: cython.int = self.starts[clause]
                while self.values[self.lits[at]]:
                    at += 1
                self.assign(self.lits[at])
        self.pending.clear()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take_units(self, first: cython.int) -> cython.int:
        """Propagate, after looking for units from clause ``first`` on that no assignment has announced."""
        clause: cython.int
        for clause in range(first, self.num_clauses):
            if self.sizes[clause] <= 1 and not self.satisfied[clause]:
                self.pending.push_back(clause)
                self.conflict |= self.sizes[clause] == 0
        self.ticks += (self.num_clauses - first) // 4
        return self.propagate()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def undo(self, length: cython.size_t) -> cython.int:
        i: cython.int
        while self.trail.size() > length:
            lit: cython.int = self.trail.back()
            self.trail.pop_back()
            self.values[lit] = self.values[lit ^ 1] = 0
            for i in range(self.first[lit], self.first[lit + 1]):
                self.count_true(self.holders[i], -1)
            for i in range(self.first[lit ^ 1], self.first[(lit ^ 1) + 1]):
                self.sizes[self.holders[i]] += 1
        self.conflict = False
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def count_true(self, clause: cython.int, change: cython.int) -> cython.void:
        """Callers may also use this to switch a clause off (1) and on again (-1)."""
        self.unsatisfied -= self.satisfied[clause] == 0
        self.satisfied[clause] += change
        self.unsatisfied += self.satisfied[clause] == 0
