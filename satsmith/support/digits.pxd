cdef inline char* put_integer(char* out, long long number) noexcept nogil:
    """Write a number in decimal, and return the place after it."""
    cdef unsigned long long rest = number
    if number < 0:
        out[0] = c'-'
        out += 1
        rest = -rest
    cdef unsigned long long shorter = rest
    cdef char* end = out + 1
    while shorter >= 10:
        shorter //= 10
        end += 1
    cdef char* digit = end
    while digit != out:
        digit -= 1
        digit[0] = c'0' + rest % 10
        rest //= 10
    return end
