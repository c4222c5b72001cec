/* Sets of arms as arrays of 64-bit words. */
#ifndef COWI_BITSET_H
#define COWI_BITSET_H

#include "portable.h"

COWI_INLINE int cowi_contains(const uint64_t *set, int arm) { return set[arm >> 6] >> (arm & 63) & 1; }

COWI_INLINE void cowi_insert(uint64_t *set, int arm) { set[arm >> 6] |= (uint64_t)1 << (arm & 63); }

/* A key is a score over 15 bits that put lower indices first, so arms stay below 2^15. */
enum { COWI_LAST_ARM = (1 << 15) - 1, COWI_SPARE_SCORES = 8 };

COWI_INLINE int32_t cowi_best_key(const uint64_t *set, const int32_t *scores, int arms) {
    int32_t best = 0;
    for (int base = 0; base < arms; base += 64) {
        uint64_t outside = ~set[base >> 6];
        if (arms - base < 64) outside &= ((uint64_t)1 << (arms - base)) - 1;
        for (; outside; outside &= outside - 1) {
            int arm = base + cowi_lowest_bit(outside);
            int32_t key = scores[arm] << 15 | (COWI_LAST_ARM - arm);
            best = key > best ? key : best;
        }
    }
    return best;
}

#ifdef COWI_AVX2
#include <immintrin.h>

COWI_AVX2 static inline int32_t cowi_best_key_avx2(const uint64_t *set, const int32_t *scores, int arms) {
    const __m256i lanes = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), zero = _mm256_setzero_si256();
    const __m256i bits = _mm256_sllv_epi32(_mm256_set1_epi32(1), lanes);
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
#endif

/* The arm of highest score outside `set`, lowest index first. There must be one.
   COWI_SPARE_SCORES zeros must follow the scores. */
COWI_INLINE int cowi_best_outside(const uint64_t *set, const int32_t *scores, int arms) {
#ifdef COWI_AVX2
    if (cowi_has_avx2()) return COWI_LAST_ARM - (cowi_best_key_avx2(set, scores, arms) & COWI_LAST_ARM);
#endif
    return COWI_LAST_ARM - (cowi_best_key(set, scores, arms) & COWI_LAST_ARM);
}

/* List the positions of the words that are not zero, and return how many there are. */
COWI_INLINE int cowi_used_words(const uint64_t *set, int words, int32_t *used) {
    int count = 0;
    for (int word = 0; word < words; word++)
        if (set[word]) used[count++] = word;
    return count;
}

/* Add the listed words of `more` to `set`, and return how many arms are new to it. */
COWI_INLINE int cowi_unite(uint64_t *set, const uint64_t *more, const int32_t *used, int count) {
    int added = 0;
    for (int k = 0; k < count; k++) {
        added += cowi_popcount(more[used[k]] & ~set[used[k]]);
        set[used[k]] |= more[used[k]];
    }
    return added;
}

#endif
