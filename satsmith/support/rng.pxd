# SplitMix64 (Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators").
# The state is one word, which any seed may initialise.
from libc.stdint cimport uint32_t, uint64_t


cdef inline uint64_t random_bits(uint64_t* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t z = state[0]
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef inline uint32_t random_below(uint64_t* state, uint32_t bound) noexcept nogil:
    return <uint32_t>(((random_bits(state) >> 32) * bound) >> 32)


cdef inline double random_fraction(uint64_t* state) noexcept nogil:
    return (random_bits(state) >> 11) * (1.0 / 9007199254740992.0)
