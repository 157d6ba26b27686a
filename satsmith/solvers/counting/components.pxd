cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

ctypedef struct Component:
    size_t first_variable
    size_t first_byte
    int num_vars
    int num_bytes

ctypedef struct Occurrence:
    int blocker
    int clause

ctypedef struct Entry:
    uint64_t born
    uint64_t used
    size_t first_byte
    uint32_t hash
    int num_bytes
    int num_vars
    int slot
    int previous


@cython.final
cdef class Components:
    cdef vector[Component] stack
    cdef vector[int] variables, free
    cdef vector[unsigned char] keys
    cdef vector[int] frequency, arena, starts, queue, shortened
    cdef vector[vector[int]] partners
    cdef vector[vector[Occurrence]] occurrences
    cdef vector[uint64_t] variable_marks, clause_marks
    cdef vector[size_t] ends
    cdef uint64_t mark
    cdef long long ticks

    cdef int split(self, size_t parent, const signed char* values) except -1 nogil
    cdef int explore(self, int seed, const signed char* values) except -1 nogil
    cdef int enter_clause(self, Occurrence* occurrence, const signed char* values) except -1 nogil
    cdef int write_key(self, size_t index, const int* clauses, int count) except -1 nogil
    cdef int truncate(self, size_t count) except -1 nogil


@cython.final
cdef class Cache:
    cdef vector[Entry] entries
    cdef vector[unsigned char] keys
    cdef vector[int] buckets, spare_slots
    cdef uint64_t clock
    cdef int num_slots
    cdef double budget, bytes_per_variable, load
    cdef long long hits

    cdef int find(self, const unsigned char* key, int size) noexcept nogil
    cdef int insert(self, const unsigned char* key, int size, int num_vars) except -1 nogil
    cdef int forget_since(self, uint64_t moment) except -1 nogil
    cdef double weight(self, const Entry* entry) noexcept nogil
    cdef int evict(self) except -1 nogil
    cdef int rehash(self, size_t size) except -1 nogil
