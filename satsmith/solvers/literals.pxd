# Inside a kernel, variable v has the literals 2v (true) and 2v + 1 (false); `lit ^ 1` negates.


cdef inline int internal(int literal) noexcept nogil:
    return 2 * literal if literal > 0 else 1 - 2 * literal


cdef inline int external(int lit) noexcept nogil:
    return -(lit >> 1) if lit & 1 else lit >> 1
