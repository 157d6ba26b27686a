cimport cython
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector


@cython.final
cdef class LratChecker:
    cdef unordered_map[long long, vector[int]] clauses
    cdef vector[char] false  # by literal
    cdef vector[int] counts  # by literal: the live clauses that hold it
    cdef vector[int] assumed
    cdef vector[long long] resolved
    cdef long long current
    cdef readonly bint refuted

    cdef int add(self, long long number, vector[int]* lits, vector[long long]* hints) except -1 nogil
    cdef int remove(self, long long number) except -1 nogil
    cdef int store(self, long long number, vector[int]* lits) except -1 nogil
    cdef int make_room(self, vector[int]* lits) except -1 nogil
    cdef vector[int]* find(self, long long number) except NULL nogil
    cdef int assume(self, vector[int]* lits, int skipped) except -1 nogil
    cdef void retract(self, size_t kept) noexcept nogil
    cdef int follow(self, vector[long long]* hints, size_t* at) except -1 nogil
    cdef int check_rat(self, int pivot, vector[long long]* hints, size_t at) except -1 nogil
    cdef int reject(self, str problem) except -1
