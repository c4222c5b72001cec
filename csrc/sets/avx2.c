/* The operations of portable.c and the walks of scan.h, in AVX2.

   Only this file may use those instructions. MSVC has no pragma for that, so setup.py tells it. */
#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))

#include <immintrin.h>
#include <math.h>
#include <string.h>
#include <time.h>

#if defined(__clang__) && !defined(_MSC_VER)
#pragma clang attribute push(__attribute__((target("avx2,popcnt"))), apply_to = function)
#elif defined(__GNUC__)
#pragma GCC target("avx2,popcnt")
#endif

#define COWI_HAS_POPCNT
#include "bitset.h"
#include "kernels.h"

typedef __m256 floats;

COWI_INLINE floats all(float x) { return _mm256_set1_ps(x); }
COWI_INLINE floats load(const float *from) { return _mm256_loadu_ps(from); }
COWI_INLINE void store(float *to, floats x) { _mm256_storeu_ps(to, x); }
COWI_INLINE floats plus(floats x, floats y) { return _mm256_add_ps(x, y); }
COWI_INLINE floats minus(floats x, floats y) { return _mm256_sub_ps(x, y); }
COWI_INLINE floats times(floats x, floats y) { return _mm256_mul_ps(x, y); }
COWI_INLINE floats over(floats x, floats y) { return _mm256_div_ps(x, y); }
COWI_INLINE floats root(floats x) { return _mm256_sqrt_ps(x); }
COWI_INLINE floats smaller(floats x, floats y) { return _mm256_min_ps(x, y); }
COWI_INLINE floats larger(floats x, floats y) { return _mm256_max_ps(x, y); }

COWI_INLINE floats if_negative(floats x, floats y) {
    return _mm256_and_ps(_mm256_cmp_ps(x, all(0), _CMP_LT_OQ), y);
}

COWI_INLINE floats with_claim(floats price, int32_t claim) {
    __m256i kept = _mm256_and_si256(_mm256_castps_si256(price), _mm256_set1_epi32(~COWI_CLAIM_MASK));
    return _mm256_castsi256_ps(_mm256_or_si256(kept, _mm256_set1_epi32(claim)));
}

COWI_INLINE void biased_bits(cowi_stream *stream, uint64_t chance, uint64_t *bits) {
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

COWI_INLINE int32_t best_key(const uint64_t *set, const int32_t *scores, int arms) {
    const __m256i lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), zero = _mm256_setzero_si256();
    const __m256i bits = _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128);
    __m256i order = _mm256_sub_epi32(_mm256_set1_epi32(COWI_LAST_ARM), lanes), best = zero;
    for (int base = 0; base < arms; base += 8) {
        __m256i members = _mm256_and_si256(_mm256_set1_epi8(((const char *)set)[base >> 3]), bits);
        __m256i key = _mm256_slli_epi32(_mm256_loadu_si256((const __m256i *)(scores + base)), 15);
        key = _mm256_and_si256(_mm256_or_si256(key, order), _mm256_cmpeq_epi32(members, zero));
        best = _mm256_max_epi32(best, key);
        order = _mm256_sub_epi32(order, _mm256_set1_epi32(8));
    }
    __m128i half = _mm_max_epi32(_mm256_castsi256_si128(best), _mm256_extracti128_si256(best, 1));
    half = _mm_max_epi32(half, _mm_shuffle_epi32(half, 0x4e));
    return _mm_cvtsi128_si32(_mm_max_epi32(half, _mm_shuffle_epi32(half, 0xb1)));
}

#define COWI_HAS_WALKS

typedef struct {
    __m256i half[2];
} walk;

COWI_INLINE walk running_count(uint64_t word) {
    const __m256i nibble = _mm256_set1_epi8(15);
    const __m256i counts = _mm256_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4,
                                            0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
    const __m256i up_to_bit = _mm256_set1_epi64x((long long)0xff7f3f1f0f070301u);
    const long long each_byte = 0x0101010101010101;
    uint64_t sums = word - (word >> 1 & 0x5555555555555555u);
    sums = (sums & 0x3333333333333333u) + (sums >> 2 & 0x3333333333333333u);
    sums = ((sums + (sums >> 4)) & 0x0f0f0f0f0f0f0f0fu) * ((uint64_t)each_byte << 8);
    __m256i bytes = _mm256_set1_epi64x((long long)word), before = _mm256_set1_epi64x((long long)sums);
    walk count;
    for (int half = 0; half < 2; half++) {
        __m256i pick = _mm256_setr_epi64x(each_byte * (4 * half), each_byte * (4 * half + 1),
                                          each_byte * (4 * half + 2), each_byte * (4 * half + 3));
        __m256i bits = _mm256_and_si256(_mm256_shuffle_epi8(bytes, pick), up_to_bit);
        __m256i low = _mm256_shuffle_epi8(counts, _mm256_and_si256(bits, nibble));
        __m256i high = _mm256_shuffle_epi8(counts, _mm256_and_si256(_mm256_srli_epi16(bits, 4), nibble));
        count.half[half] = _mm256_add_epi8(_mm256_add_epi8(low, high), _mm256_shuffle_epi8(before, pick));
    }
    return count;
}

COWI_INLINE walk gain_of(walk x, walk y) {
    for (int half = 0; half < 2; half++) x.half[half] = _mm256_sub_epi8(x.half[half], y.half[half]);
    return x;
}

COWI_INLINE uint64_t where_above(walk x, int8_t limit) {
    uint64_t low = (uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8(x.half[0], _mm256_set1_epi8(limit)));
    uint64_t high = (uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8(x.half[1], _mm256_set1_epi8(limit)));
    return high << 32 | low;
}

#include "all_kernels.h"

#if defined(__clang__) && !defined(_MSC_VER)
#pragma clang attribute pop
#endif

const cowi_kernels cowi_avx2_kernels = COWI_ALL_KERNELS("AVX2");

#endif
