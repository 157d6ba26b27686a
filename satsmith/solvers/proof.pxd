cimport cython
from libcpp.vector cimport vector


@cython.final
cdef class ProofWriter:
    cdef object stream
    cdef readonly bint binary, shared
    cdef vector[unsigned char] buffer
    cdef size_t used
    cdef vector[int] suffix

    cdef int add(self, const int* lits, int size) except -1 nogil
    cdef int remove(self, const int* lits, int size) except -1 nogil
    cdef int remove_input(self, const int* lits, int size) except -1 nogil
    cdef int step(self, bint deletion, const int* lits, int size) except -1 nogil
    cdef void put(self, int lit) noexcept nogil
