/* Sets of arms as arrays of 64-bit words. */
#ifndef COWI_BITSET_H
#define COWI_BITSET_H

#include "portable.h"

COWI_INLINE int cowi_contains(const uint64_t *set, int arm) { return set[arm >> 6] >> (arm & 63) & 1; }

COWI_INLINE void cowi_insert(uint64_t *set, int arm) { set[arm >> 6] |= (uint64_t)1 << (arm & 63); }

/* The arm of highest score outside `set`, lowest index first; -1 if there is none. */
COWI_INLINE int cowi_best_outside(const uint64_t *set, const int32_t *scores, int arms) {
    int64_t best = 0;
    for (int base = 0; base < arms; base += 64) {
        uint64_t outside = ~set[base >> 6];
        if (arms - base < 64) outside &= ((uint64_t)1 << (arms - base)) - 1;
        for (; outside; outside &= outside - 1) {
            int arm = base + cowi_lowest_bit(outside);
            int64_t key = (int64_t)scores[arm] << 32 | (arms - arm);
            best = key > best ? key : best;
        }
    }
    return best ? arms - (int)(best & INT32_MAX) : -1;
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
