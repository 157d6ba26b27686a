cdef class Decider:
    cdef int decide(self, const signed char* values, int num_vars, long long backtracks) except -1 nogil
