cdef inline char* put_integer(char* out, int number) noexcept nogil:
    """Write a number in decimal, and return the place after it."""
    cdef unsigned int rest = number if number >= 0 else -<unsigned int>number
    out[0] = c'-'
    out += number < 0
    # Signs and lengths are unpredictable, so neither is a branch.
    cdef char* end = (
        out + 1 + (rest > 9) + (rest > 99) + (rest > 999) + (rest > 9999) + (rest > 99999)
        + (rest > 999999) + (rest > 9999999) + (rest > 99999999) + (rest > 999999999)
    )
    cdef char* digit = end
    cdef unsigned int pair
    while digit - out > 1:
        pair = rest % 100
        rest //= 100
        digit -= 2
        digit[0] = c'0' + pair // 10
        digit[1] = c'0' + pair % 10
    if digit != out:
        out[0] = c'0' + rest
    return end
