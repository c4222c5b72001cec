/* 256 biased bits at a time, from about twelve words a lane.

   Each bit compares a uniform number with `chance`, digit by digit from the
   top. A random 1 says that the two differ here, which decides the bit: the
   number is below if chance's digit is 1. Half the open bits close at each step.
   Both forms use the same words and give the same bits. */
#ifndef COWI_BERNOULLI_H
#define COWI_BERNOULLI_H

#include "random.h"

/* A chance is a probability times 2^64, except that this value means exactly 1. */
#define COWI_CERTAIN UINT64_MAX

/* So many steps nearly always suffice, which keeps the loop's exit predictable. */
enum { COWI_SURE_STEPS = 11 };

COWI_INLINE void cowi_bits_portable(cowi_stream *stream, uint64_t chance, uint64_t *bits) {
    uint64_t open[COWI_LANES], below[COWI_LANES], any_open = 1;
    for (int lane = 0; lane < COWI_LANES; lane++) {
        open[lane] = UINT64_MAX;
        below[lane] = 0;
    }
    for (int step = 0; step < COWI_SURE_STEPS || any_open; step++, chance <<= 1) {
        uint64_t digit = 0 - (chance >> 63);
        any_open = 0;
        for (int lane = 0; lane < COWI_LANES; lane++) {
            uint64_t closing = open[lane] & cowi_lane_word(stream, lane);
            below[lane] |= closing & digit;
            open[lane] ^= closing;
            any_open |= open[lane];
        }
    }
    for (int lane = 0; lane < COWI_LANES; lane++) bits[lane] = below[lane];
}

#ifdef COWI_AVX2
#include <immintrin.h>

COWI_AVX2 static inline void cowi_bits_avx2(cowi_stream *stream, uint64_t chance, uint64_t *bits) {
    const __m256i zero = _mm256_setzero_si256(), ones = _mm256_set1_epi64x(-1);
    const __m256i rotate_24 = _mm256_setr_epi8(5, 6, 7, 0, 1, 2, 3, 4, 13, 14, 15, 8, 9, 10, 11, 12,
                                               5, 6, 7, 0, 1, 2, 3, 4, 13, 14, 15, 8, 9, 10, 11, 12);
    __m256i a = _mm256_loadu_si256((__m256i *)stream->a);
    __m256i b = _mm256_loadu_si256((__m256i *)stream->b);
    __m256i c = _mm256_loadu_si256((__m256i *)stream->c);
    __m256i counter = _mm256_loadu_si256((__m256i *)stream->counter);
    __m256i digits = _mm256_set1_epi64x((long long)chance), open = ones, below = zero;
    for (int step = 0; step < COWI_SURE_STEPS || !_mm256_testz_si256(open, open); step++) {
        __m256i word = _mm256_add_epi64(_mm256_add_epi64(a, counter), b);
        counter = _mm256_sub_epi64(counter, ones);
        a = _mm256_xor_si256(b, _mm256_srli_epi64(b, 11));
        b = _mm256_add_epi64(c, _mm256_slli_epi64(c, 3));
        c = _mm256_add_epi64(_mm256_shuffle_epi8(c, rotate_24), word);

        __m256i closing = _mm256_and_si256(open, word);
        below = _mm256_or_si256(below, _mm256_and_si256(closing, _mm256_cmpgt_epi64(zero, digits)));
        open = _mm256_andnot_si256(word, open);
        digits = _mm256_add_epi64(digits, digits);
    }
    _mm256_storeu_si256((__m256i *)stream->a, a);
    _mm256_storeu_si256((__m256i *)stream->b, b);
    _mm256_storeu_si256((__m256i *)stream->c, c);
    _mm256_storeu_si256((__m256i *)stream->counter, counter);
    _mm256_storeu_si256((__m256i *)bits, below);
}
#endif

#endif
