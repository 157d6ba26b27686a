# cython: language_level=3
# mypy: allow-untyped-decorators, allow-subclassing-any, disable-error-code="attr-defined,has-type"
"""The clauses of eliminated variables: to extend a model, and to bring a variable back when the caller uses
it again (Fazekas, Biere and Scholl, "Incremental Inprocessing in SAT Solving").

These clauses are never deleted from the proof, so bringing them back needs no step.
"""

import cython
from cython.cimports.libcpp.vector import vector
from cython.cimports.satsmith.solvers.cdcl.engine import Engine
from cython.cimports.satsmith.solvers.cdcl.layout import ELIMINATED, FROZEN


class Extension:
    """An entry of ``words`` is the variable (0 once restored), its clauses as size and literals, and a 0."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.eliminated = 0

    def eliminate(self, variable: cython.int) -> cython.int:
        """Open the entry to which ``keep`` adds."""
        self.engine.states[variable] = ELIMINATED
        self.eliminated += 1
        self.starts.resize(self.engine.num_vars + 1)
        self.starts[variable] = self.words.size()
        self.entries.push_back(self.words.size())
        self.words.push_back(variable)
        self.words.push_back(0)
        return 0

    def keep(self, lits: cython.p_const_int, size: cython.int) -> cython.int:
        i: cython.int
        self.words[self.words.size() - 1] = size
        for i in range(size):
            self.words.push_back(lits[i])
        self.words.push_back(0)
        return 0

    def restore(self, variable: cython.int) -> cython.int:
        """At level 0, bring back a variable, and the later-eliminated ones in its clauses."""
        i: cython.int
        pending = cython.declare(vector[cython.int])
        done: cython.size_t = 0
        pending.push_back(variable)
        self.engine.states[variable] = FROZEN
        while done < pending.size():
            start: cython.size_t = self.starts[pending[done]]
            lit: cython.int = 2 * pending[done]
            self.engine.queue.release(cython.address(lit), 1)
            self.engine.heap.release(cython.address(lit), 1)
            self.eliminated -= 1
            self.words[start] = 0
            clause: cython.p_int = self.words.data() + start + 1
            while clause[0]:
                for i in range(1, clause[0] + 1):
                    if self.engine.states[clause[i] >> 1] & ELIMINATED:
                        self.engine.states[clause[i] >> 1] = 0
                        pending.push_back(clause[i] >> 1)
                self.engine.insert(clause + 1, clause[0], 0, 0)
                clause += clause[0] + 1
            done += 1
        return 0

    def extend(self, model: cython.p_uchar) -> cython.void:
        """Give each eliminated variable, latest first, the value that its clauses need."""
        i: cython.int
        entry: cython.size_t = self.entries.size()
        while entry:
            entry -= 1
            clause: cython.p_int = self.words.data() + self.entries[entry] + 1
            variable: cython.int = (clause - 1)[0]
            while variable and clause[0]:
                satisfied: cython.bint = False
                for i in range(1, clause[0] + 1):
                    if model[clause[i] >> 1] != clause[i] & 1:
                        satisfied = True
                        break
                if not satisfied:
                    model[variable] ^= 1
                    break
                clause += clause[0] + 1
