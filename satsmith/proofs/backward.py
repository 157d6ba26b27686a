# cython: language_level=3
# mypy: allow-untyped-decorators, disable-error-code="attr-defined,has-type,arg-type,valid-type"
"""The second pass over a DRAT proof: from the conflict backwards, find hints for the lemmas that it needs.

Nothing here is trusted. The hints form an LRAT proof, and the verdict is the LRAT checker's.
"""

from typing import BinaryIO

import cython
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.vector import vector
from cython.cimports.satsmith.proofs.database import (
    BASIS,
    CORE,
    FLAGS,
    HEADER,
    LINK,
    LIVE,
    RESTATED,
    SIZE,
    Database,
    Step,
)
from cython.cimports.satsmith.proofs.lrat import LratChecker
from cython.cimports.satsmith.proofs.scanner import Scanner, literal_of
from cython.cimports.satsmith.support.digits import put_integer
from cython.cimports.satsmith.support.limits import Limits

from satsmith.support.errors import Rejected

# A lemma that is needed, where its hints start, and where the clauses that it is the last to use start.
Lemma = cython.struct(ref=cython.int, hints=cython.size_t, last_uses=cython.size_t)


@cython.final
@cython.cclass
class Trimmer:
    """Hints are refs; a negative one opens the hints for a resolvent, as in LRAT."""

    database: Database
    scanner: Scanner
    lemmas: vector[Lemma]
    hints: vector[cython.int]
    last_uses: vector[cython.int]
    seen: vector[cython.char]  # by variable: assumed, or explained already
    touched: vector[cython.int]
    chain: vector[cython.longlong]
    holders: vector[vector[cython.int]]  # by literal: the core clauses with it; built at the first RAT step
    text: vector[cython.char]
    written: cython.size_t

    def __init__(self, database: Database, scanner: Scanner) -> None:
        self.database = database
        self.scanner = scanner
        self.seen.resize(database.reasons.size())

    def trim(self, limits: Limits) -> None:
        with cython.nogil:
            self.begin(self.database.store(cython.NULL, 0, 0, 0))
            self.explain(self.database.conflict)
            self.database.retract(self.database.trail.size())
            while not self.database.steps.empty() and not limits.poll():
                step: Step = self.database.steps.back()
                self.database.steps.pop_back()
                if step.ref < 0:
                    self.database.attach(-step.ref)
                else:
                    self.undo(step)
        limits.check()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def undo(self, step: Step) -> cython.int:
        clause: cython.p_int = self.database.arena.data() + step.ref
        self.database.detach(step.ref)
        if clause[SIZE] == 1 and self.database.values[clause[HEADER]] > 0:
            self.database.retract(self.database.positions[clause[HEADER] >> 1])
        if not clause[FLAGS] & CORE or not (step.number or clause[FLAGS] & RESTATED):
            return 0
        self.begin(step.ref)
        if clause[FLAGS] & RESTATED:
            self.take_as_given(step.ref, 0)
            return self.explain(clause[BASIS])
        fixed: cython.size_t = self.database.trail.size()
        conflict: cython.int = self.refute(step.ref, 0)
        if conflict:
            self.take_as_given(step.ref, 0)
            self.explain(conflict)
        elif not clause[SIZE] or not self.is_rat(step.ref):
            with cython.gil:
                shown = [literal_of(clause[HEADER + i]) for i in range(clause[SIZE])]
                lemma = " ".join(map(str, map(self.scanner.as_written, shown[:20])))
                lemma += " ..." if len(shown) > 20 else ""
                raise Rejected(
                    f"step {step.number}: the clause ({lemma}) does not follow from those before it"
                )
        self.database.retract(fixed)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def begin(self, ref: cython.int) -> cython.int:
        self.lemmas.push_back(Lemma(ref, self.hints.size(), self.last_uses.size()))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def refute(self, ref: cython.int, skipped: cython.int) -> cython.int:
        """Make the open literals of a clause false, and return the conflict that follows, or 0."""
        i: cython.int
        clause: cython.p_int = self.database.arena.data() + ref
        for i in range(clause[SIZE]):
            if clause[HEADER + i] != skipped and not self.database.values[clause[HEADER + i]]:
                self.database.assign(clause[HEADER + i] ^ 1, 0)
        return self.database.propagate()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def take_as_given(self, ref: cython.int, skipped: cython.int) -> cython.int:
        """The LRAT checker assumes these literals false, so the next ``explain`` gives no hints for them."""
        i: cython.int
        clause: cython.p_int = self.database.arena.data() + ref
        for i in range(clause[SIZE]):
            lit: cython.int = clause[HEADER + i]
            if lit != skipped and self.database.values[lit] <= 0:
                self.seen[lit >> 1] = True
                self.touched.push_back(lit >> 1)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def explain(self, conflict: cython.int) -> cython.int:
        """Append the reasons behind a conflict in the order of the trail, and then the conflict."""
        link: cython.longlong
        i: cython.int
        visited: cython.size_t = 0
        ref: cython.int = conflict
        self.chain.clear()
        while True:
            clause: cython.p_int = self.database.arena.data() + ref
            for i in range(clause[SIZE]):
                variable: cython.int = clause[HEADER + i] >> 1
                if not self.seen[variable]:
                    self.seen[variable] = True
                    self.touched.push_back(variable)
                    position: cython.longlong = self.database.positions[variable]
                    self.chain.push_back(position << 32 | self.database.reasons[variable])
            if visited == self.chain.size():
                break
            ref = self.chain[visited] & 0x7FFFFFFF
            visited += 1
        sort(self.chain.begin(), self.chain.end())
        for link in self.chain:
            self.cite(link & 0x7FFFFFFF)
        self.cite(conflict)
        self.forget()
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def cite(self, ref: cython.int) -> cython.int:
        self.hints.push_back(ref)
        clause: cython.p_int = self.database.arena.data() + ref
        if clause[FLAGS] & CORE:
            return 0
        self.last_uses.push_back(ref)
        live: cython.bint = clause[FLAGS] & LIVE
        if live:
            self.database.detach(ref)
        clause[FLAGS] |= CORE
        if live:
            self.database.watch(ref)
        return 0 if self.holders.empty() else self.list_holder(ref)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def list_holder(self, ref: cython.int) -> cython.int:
        i: cython.int
        for i in range(self.database.arena[ref + SIZE]):
            self.holders[self.database.arena[ref + HEADER + i]].push_back(ref)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def is_rat(self, ref: cython.int) -> cython.int:
        """Only core clauses are resolved with: the trimmed proof has deleted the others by this step."""
        member: cython.int
        partner: cython.int
        partners = cython.declare(vector[cython.int])
        opposite: cython.int = self.database.arena[ref + BASIS] ^ 1
        if self.holders.empty():
            self.holders.resize(self.database.values.size())
            for member in self.last_uses:
                self.list_holder(member)
        while True:  # again, if the hints brought another partner into the core
            self.hints.resize(self.lemmas.back().hints)
            partners = self.holders[opposite]
            sort(partners.begin(), partners.end())
            for partner in partners:
                if self.database.arena[partner + FLAGS] & LIVE and not self.resolve(ref, partner, opposite):
                    return False
            if partners.size() == self.holders[opposite].size():
                return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def resolve(self, ref: cython.int, partner: cython.int, opposite: cython.int) -> cython.int:
        """Append the hints for one resolvent; 0 if it does not follow."""
        i: cython.int
        clause: cython.p_int = self.database.arena.data() + partner
        shared: cython.size_t = self.database.trail.size()
        true: cython.int = 0  # the partner's earliest literal that is true already
        self.hints.push_back(-partner)
        self.take_as_given(ref, 0)
        for i in range(clause[SIZE]):
            lit: cython.int = clause[HEADER + i]
            if lit != opposite and self.database.values[lit] > 0:
                if self.seen[lit >> 1]:
                    self.forget()  # a tautology, which needs no hints
                    return True
                if not true or self.database.positions[lit >> 1] < self.database.positions[true >> 1]:
                    true = lit
        if true:
            conflict: cython.int = self.database.reasons[true >> 1]
            self.seen[true >> 1] = True
            self.touched.push_back(true >> 1)
        else:
            conflict = self.refute(partner, opposite)
        if conflict:
            self.take_as_given(partner, opposite)
            self.explain(conflict)
        self.database.retract(shared)
        return conflict != 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def forget(self) -> cython.void:
        variable: cython.int
        for variable in self.touched:
            self.seen[variable] = False
        self.touched.clear()

    def emit(self, checker: LratChecker, stream: BinaryIO | None, limits: Limits) -> int:
        """Pass the trimmed proof to the checker, and write it if there is a stream. Returns its lemmas."""
        ref: cython.int
        lits = cython.declare(vector[cython.int])
        numbers = cython.declare(vector[cython.longlong])
        arena: cython.p_int = self.database.arena.data()
        writing: cython.bint = stream is not None
        number: cython.int = 0
        i: cython.size_t
        for ref in self.database.inputs:
            number += 1
            arena[ref + LINK] = number
            if not arena[ref + FLAGS] & CORE:
                numbers.push_back(number)
        while not self.lemmas.empty():
            for i in range(numbers.size()):
                checker.remove(numbers[i])
            if writing and not numbers.empty():
                self.write_step(number, cython.NULL, cython.address(numbers))
            lemma: Lemma = self.lemmas.back()
            number += 1
            arena[lemma.ref + LINK] = number
            self.spell(lemma.ref, cython.address(lits))
            self.take_numbers(cython.address(self.hints), lemma.hints, cython.address(numbers))
            if writing:
                self.write_step(number, cython.address(lits), cython.address(numbers))
            checker.add(number, cython.address(lits), cython.address(numbers))
            self.take_numbers(cython.address(self.last_uses), lemma.last_uses, cython.address(numbers))
            self.lemmas.pop_back()
            if self.written > 1 << 18:
                self.flush(stream)
            if number % 256 == 0:
                limits.check()
        if writing:
            self.flush(stream)
        return int(number - self.database.inputs.size())

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def spell(self, ref: cython.int, lits: cython.pointer[vector[cython.int]]) -> cython.int:
        """A lemma's literals, with the pivot first again."""
        i: cython.int
        clause: cython.p_int = self.database.arena.data() + ref
        lits.clear()
        for i in range(clause[SIZE]):
            lits.push_back(clause[HEADER + i])
            if clause[HEADER + i] == clause[BASIS] and not clause[FLAGS] & RESTATED:
                lits[0][i] = lits[0][0]
                lits[0][0] = clause[BASIS]
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def take_numbers(
        self,
        refs: cython.pointer[vector[cython.int]],
        start: cython.size_t,
        numbers: cython.pointer[vector[cython.longlong]],
    ) -> cython.int:
        """Move the refs from ``start`` on into ``numbers``, as signed clause numbers."""
        i: cython.size_t
        numbers.clear()
        for i in range(start, refs.size()):
            number: cython.longlong = self.database.arena[abs(refs[0][i]) + LINK]
            numbers.push_back(number if refs[0][i] > 0 else -number)
        refs.resize(start)
        return 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def write_step(
        self,
        number: cython.int,
        lits: cython.pointer[vector[cython.int]],
        numbers: cython.pointer[vector[cython.longlong]],
    ) -> cython.int:
        """One line of text LRAT: a deletion if there are no ``lits``."""
        cited: cython.longlong
        lit: cython.int
        needed: cython.size_t = self.written + 12 * (numbers.size() + (lits.size() if lits else 0) + 3)
        if needed > self.text.size():
            self.text.resize(2 * needed)
        out: cython.p_char = put_word(self.text.data() + self.written, number)
        if lits:
            for lit in lits[0]:
                out = put_word(out, literal_of(lit))
            out = put_word(out, 0)
        else:
            out[0], out[1] = ord("d"), ord(" ")
            out += 2
        for cited in numbers[0]:
            out = put_word(out, cited)
        out[0], out[1] = ord("0"), ord("\n")
        self.written = out + 2 - self.text.data()
        return 0

    def flush(self, stream: BinaryIO) -> None:
        lines: bytes = self.text.data()[: self.written]
        stream.write(lines)
        self.written = 0


@cython.cfunc
@cython.exceptval(check=False)
def put_word(out: cython.p_char, number: cython.int) -> cython.p_char:
    out = put_integer(out, number)
    out[0] = ord(" ")
    return out + 1
