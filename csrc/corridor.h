/* The start of a test without ties, a whole block at a time and with one branch.

   After n duels such a test goes on while its wins lie strictly between a floor and a
   ceiling that depend on n alone. It leaves this corridor by landing exactly on one of them.
   So as long as the corridor is at most 256 wide, bytes that wrap around can tell. */
#ifndef COWI_CORRIDOR_H
#define COWI_CORRIDOR_H

#include "margins.h"

COWI_INLINE void cowi_fill_corridor(cowi_margins *margins) {
    int64_t margin = cowi_margin(margins, 0, 1), ceiling = margin;
    for (int block = 0; block < COWI_CORRIDOR_BLOCKS; block++) {
        for (int duel = 0; duel < 256; duel++) {
            int64_t n = 256 * block + duel + 1;
            if (ceiling < n) {
                margin = cowi_margin(margins, n - ceiling, margin);
                ceiling += 2 * ceiling - n < margin;
            }
            if (2 * ceiling - n > 256) return;
            margins->corridor[block].ceiling[duel % 8][duel / 8] = (uint8_t)ceiling;
            margins->corridor[block].floor[duel % 8][duel / 8] = (uint8_t)(n - ceiling);
        }
        margins->corridor_blocks = block + 1;
    }
}

#ifdef COWI_AVX2
#include <immintrin.h>

/* For each byte, the set bits in all the bytes before it. */
COWI_AVX2 COWI_INLINE __m256i cowi_bits_before(__m256i bits) {
    const __m256i nibble = _mm256_set1_epi8(15);
    const __m256i counts = _mm256_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4,
                                            0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
    __m256i low = _mm256_shuffle_epi8(counts, _mm256_and_si256(bits, nibble));
    __m256i high = _mm256_shuffle_epi8(counts, _mm256_and_si256(_mm256_srli_epi16(bits, 4), nibble));
    __m256i own = _mm256_add_epi8(low, high), sums = own;
    sums = _mm256_add_epi8(sums, _mm256_slli_si256(sums, 1));
    sums = _mm256_add_epi8(sums, _mm256_slli_si256(sums, 2));
    sums = _mm256_add_epi8(sums, _mm256_slli_si256(sums, 4));
    sums = _mm256_add_epi8(sums, _mm256_slli_si256(sums, 8));
    __m256i first_half = _mm256_shuffle_epi8(_mm256_permute2x128_si256(sums, sums, 8), nibble);
    return _mm256_add_epi8(_mm256_sub_epi8(sums, own), first_half);
}

/* The first of the block's 256 duels that stops the test, or 256. `wins` came before it. */
COWI_AVX2 COWI_INLINE int cowi_leave_corridor(const cowi_corridor *corridor, const uint64_t *win,
                                              int64_t wins) {
    const __m256i one = _mm256_set1_epi8(1), zero = _mm256_setzero_si256();
    __m256i bits = _mm256_loadu_si256((const __m256i *)win), left = zero, gone = zero;
    __m256i count = _mm256_add_epi8(cowi_bits_before(bits), _mm256_set1_epi8((char)wins));
    for (int bit = 0; bit < 8; bit++, bits = _mm256_srli_epi16(bits, 1)) {
        __m256i ceiling = _mm256_loadu_si256((const __m256i *)corridor->ceiling[bit]);
        __m256i floor = _mm256_loadu_si256((const __m256i *)corridor->floor[bit]);
        count = _mm256_add_epi8(count, _mm256_and_si256(bits, one));
        left = _mm256_or_si256(left, _mm256_or_si256(_mm256_cmpeq_epi8(count, ceiling),
                                                     _mm256_cmpeq_epi8(count, floor)));
        gone = _mm256_add_epi8(gone, left); /* minus the duels since the walk left */
    }
    uint32_t bytes = (uint32_t)_mm256_movemask_epi8(left);
    if (!bytes) return 256;
    int8_t since[32];
    _mm256_storeu_si256((__m256i *)since, gone);
    return 8 * cowi_lowest_bit(bytes) + 8 + since[cowi_lowest_bit(bytes)];
}
#endif

#endif
