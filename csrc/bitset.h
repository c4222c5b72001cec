/* Sets of arms as arrays of 64-bit words. */
#ifndef COWI_BITSET_H
#define COWI_BITSET_H

#include "portable.h"

COWI_INLINE int cowi_contains(const uint64_t *set, int arm) { return set[arm >> 6] >> (arm & 63) & 1; }

COWI_INLINE void cowi_insert(uint64_t *set, int arm) { set[arm >> 6] |= (uint64_t)1 << (arm & 63); }

/* A key is a score over 15 bits that put lower indices first, so arms stay below 2^15. */
enum { COWI_LAST_ARM = (1 << 15) - 1, COWI_SPARE_SCORES = 8 };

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
