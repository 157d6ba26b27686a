cimport cython
from libcpp.vector cimport vector

from satsmith.solvers.cdcl.engine cimport Engine


@cython.final
cdef class Extension:
    cdef Engine engine
    cdef vector[int] words
    cdef vector[size_t] starts  # by variable: where its latest entry begins
    cdef vector[size_t] entries
    cdef readonly int eliminated

    cdef int eliminate(self, int variable) except -1 nogil
    cdef int keep(self, const int* lits, int size) except -1 nogil
    cdef int restore(self, int variable) except -1 nogil
    cdef void extend(self, unsigned char* model) noexcept nogil
