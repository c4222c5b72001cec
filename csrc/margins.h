/* PPR-1v1's stopping rule, as the kernels see it.

   The test stops once the leading count exceeds the runner-up's by a margin.
   The margin never falls as the runner-up's count grows, so an old margin is a
   safe lower bound, and the exact one is needed only when the lead reaches it. */
#ifndef COWI_MARGINS_H
#define COWI_MARGINS_H

#include "portable.h"

/* Margins up to here fit 16 bits at any level that a double can hold. */
enum { COWI_TABLE_SIZE = 1 << 16 };

/* A test's first duels. ends.h draws them at once, and later ones are leapt over. */
enum { COWI_OPENING = 4096 };

typedef struct cowi_margins {
    /* Margin by runner-up count; 0 until first needed. Threads share it: all write the same value. */
    uint16_t *table;
    double log_level;
    /* Work out a margin known to be `at_least`, and store it if the table reaches that far. */
    int64_t (*compute)(struct cowi_margins *margins, int64_t runner_up, int64_t at_least);
} cowi_margins;

COWI_INLINE int64_t cowi_min(int64_t x, int64_t y) { return x < y ? x : y; }
COWI_INLINE int64_t cowi_max(int64_t x, int64_t y) { return x > y ? x : y; }

COWI_INLINE int64_t cowi_largest(int64_t x, int64_t y, int64_t z) { return cowi_max(cowi_max(x, y), z); }

COWI_INLINE int64_t cowi_middle(int64_t x, int64_t y, int64_t z) {
    return cowi_max(cowi_min(x, y), cowi_min(cowi_max(x, y), z));
}

COWI_INLINE int64_t cowi_stored_margin(const cowi_margins *margins, int64_t runner_up) {
    return runner_up < COWI_TABLE_SIZE ? cowi_shared_load(margins->table + runner_up) : 0;
}

COWI_INLINE int64_t cowi_margin(cowi_margins *margins, int64_t runner_up, int64_t at_least) {
    int64_t stored = cowi_stored_margin(margins, runner_up);
    return stored ? stored : margins->compute(margins, runner_up, at_least);
}

#endif
