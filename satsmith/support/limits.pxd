cimport cython

cdef extern from "satsmith/support/platform.h" nogil:
    double clock "satsmith_clock"()
    double resident "satsmith_resident"()

cdef extern from "Python.h":
    unsigned long PyThread_get_thread_ident() nogil
    int PyErr_CheckSignals() except -1


@cython.final
cdef class Limits:
    cdef Limits parent
    cdef bint nested
    cdef double started, deadline, max_bytes, next_memory_check, next_signal_check
    cdef int cause
    cdef object pending

    cdef bint poll(self) noexcept nogil
    cdef void run_signal_handlers(self) noexcept
