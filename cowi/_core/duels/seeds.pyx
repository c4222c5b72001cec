"""The first word of `numpy.random.default_rng(seed)`, without setting that generator up.

The set-up takes longer than a short run. NumPy keeps both SeedSequence and PCG64 stable.
"""

from libc.stdint cimport uint32_t, uint64_t

cdef object PCG_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645


cdef inline uint32_t hashed(uint32_t value, uint32_t* key, uint32_t step) noexcept:
    value ^= key[0]
    key[0] *= step
    value *= key[0]
    return value ^ (value >> 16)


cdef void spread(uint64_t seed, uint64_t* words) noexcept:
    """`SeedSequence(seed).generate_state(4, uint64)`."""
    cdef uint32_t[4] pool = [<uint32_t>seed, <uint32_t>(seed >> 32), 0, 0]
    cdef uint32_t key = 0x43B0D7E5U, mixed
    cdef int k, other
    for k in range(4):
        pool[k] = hashed(pool[k], &key, 0x931E8875U)
    for k in range(4):
        for other in range(4):
            if other != k:
                mixed = 0xCA01F9DDU * pool[other] - 0x4973F715U * hashed(pool[k], &key, 0x931E8875U)
                pool[other] = mixed ^ (mixed >> 16)
    key = 0x8B51F9DDU
    for k in range(4):
        words[k] = hashed(pool[2 * k % 4], &key, 0x58F38DEDU)
        words[k] |= <uint64_t>hashed(pool[2 * k % 4 + 1], &key, 0x58F38DEDU) << 32


def first_word(uint64_t seed):
    cdef uint64_t[4] words
    spread(seed, words)
    increment = (<object>words[2] << 64 | <object>words[3]) << 1 | 1
    state = increment + (<object>words[0] << 64 | <object>words[1])
    state = (state * PCG_MULTIPLIER + increment) * PCG_MULTIPLIER + increment
    cdef uint64_t high = state >> 64 & 0xFFFFFFFFFFFFFFFF, low = state & 0xFFFFFFFFFFFFFFFF
    cdef uint64_t folded = high ^ low, turn = high >> 58
    return folded >> turn | folded << (64 - turn & 63)
