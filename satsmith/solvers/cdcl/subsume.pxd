cimport cython
from libcpp.vector cimport vector

from satsmith.solvers.cdcl.engine cimport Engine
from satsmith.support.limits cimport Limits


@cython.final
cdef class Occurrences:
    cdef Engine engine
    cdef vector[vector[int]] lists  # by literal; garbage leaves them lazily
    cdef vector[int] fresh  # clauses that have yet to subsume others
    cdef vector[int] victims
    cdef int propagated
    cdef readonly int subsumed

    cdef int build(self) except -1 nogil
    cdef int connect(self, int ref) except -1 nogil
    cdef int live(self, int lit) except -1 nogil
    cdef int propagate(self) except -1 nogil
    cdef int strengthen(self, int ref, int lit) except -1 nogil
    cdef int subsume(self, long long ticks, Limits limits) except -1 nogil
    cdef int subsume_with(self, int ref) except -1 nogil
    cdef int compare(self, int ref, int other) except -1 nogil
