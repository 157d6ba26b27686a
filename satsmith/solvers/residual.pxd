cimport cython
from libcpp.vector cimport vector

# A decision, the length of the trail before it, and whether its opposite has been tried.
cdef struct Branch:
    int lit
    size_t trail
    bint flipped


@cython.final
cdef class Residual:
    cdef vector[signed char] values
    cdef vector[int] lits, starts, sizes, satisfied, trail, pending
    cdef vector[int] first, holders
    cdef vector[Branch] path
    cdef int num_vars, num_clauses, unsatisfied
    cdef bint conflict
    cdef long long assignments, ticks

    cdef int decide(self, int lit) except -1 nogil
    cdef int backtrack(self) except -1 nogil
    cdef int assign(self, int lit) except -1 nogil
    cdef int propagate(self) except -1 nogil
    cdef int take_units(self, int first) except -1 nogil
    cdef int undo(self, size_t length) except -1 nogil
    cdef void count_true(self, int clause, int change) noexcept nogil
