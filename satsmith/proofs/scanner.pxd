cimport cython
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from satsmith.support.limits cimport Limits


@cython.final
cdef class Scanner:
    cdef object stream
    cdef bytes chunk
    cdef const unsigned char* at
    cdef const unsigned char* end
    cdef Limits limits
    cdef bint binary
    cdef long long steps, line
    cdef int last_kept
    cdef unordered_map[int, int] renamed

    cdef int peek(self) except -2 nogil
    cdef int refill(self) except -1
    cdef int skip_space(self) except -2 nogil
    cdef int next_step(self) except -1 nogil
    cdef int is_deletion(self) except -1 nogil
    cdef int number(self, long long* value) except -1 nogil
    cdef int numbers(self, vector[long long]* values) except -1 nogil
    cdef int literals(self, vector[int]* lits) except -1 nogil
    cdef int rename(self, long long literal) except 0 nogil
    cdef int reject(self, str problem) except -1


cdef inline int code_of(long long literal) noexcept nogil:
    """Variable v has the codes 2v and, negated, 2v + 1."""
    return 2 * literal if literal > 0 else 1 - 2 * literal


cdef inline int literal_of(int code) noexcept nogil:
    return -(code >> 1) if code & 1 else code >> 1
