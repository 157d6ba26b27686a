from libcpp.vector cimport vector

from satsmith.solvers.lazy.bounds cimport Bound

cdef enum:
    # What an event has in place of a clause.
    BY_EDGE = -1
    DECIDED = -2
    # A clause in the arena: its size, its glue (0 if it was given), when it was last used, its bounds.
    SIZE = 0
    GLUE = 1
    USED = 2
    HEADER = 3

cdef struct Event:
    Bound bound
    Bound previous  # the view's bound before this event
    Bound premise   # for an edge, the two bounds that imply this one
    Bound condition
    int earlier     # the view's last event before this one, or -1
    int level
    int clause
    int depth       # how many edges in a row led here

cdef struct Arc:
    Bound guard
    Bound shift

cdef struct Switch:
    Bound shift
    int source

cdef struct Watch:
    Bound trigger
    Bound blocker
    int clause


cdef class Propagator:
    cdef vector[Bound] state, arena, conflict
    cdef vector[int] latest, levels
    cdef vector[Event] trail
    cdef vector[vector[Arc]] arcs
    cdef vector[vector[Switch]] switches
    cdef vector[vector[Watch]] watches
    cdef size_t head
    cdef int booleans
    cdef bint refuted
    cdef readonly long long ticks

    cdef int add_arc(self, int source, int target, long long length, Bound guard) except -1 nogil
    cdef int store(self, Bound* bounds, int size, int glue, long long used) except -1 nogil
    cdef int add_at_root(self, Bound* bounds, int size, int glue, long long used) except -1 nogil
    cdef int assign(self, Bound bound, int clause) except -1 nogil
    cdef int locate(self, Bound bound) noexcept nogil
    cdef int propagate(self) except -1 nogil
