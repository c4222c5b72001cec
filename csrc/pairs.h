/* What the race's sampling rule knows of each pair. No guarantee rests on any of it.

   Arms come in blocks of COWI_WIDTH, one in each lane, so that every loop over lanes becomes
   vector code. The last block is filled up with arms that never play. */
#ifndef COWI_PAIRS_H
#define COWI_PAIRS_H

#include <string.h>

#include "portable.h"

enum { COWI_WIDTH = 8 };

#define COWI_EACH_LANE COWI_KEEP_LOOP for (size_t lane = 0; lane < COWI_WIDTH; lane++)

typedef float cowi_floats[COWI_WIDTH];

/* A block of arms against one opponent. The table holds these by block, then by opponent. */
typedef struct {
    cowi_floats wins, ties, losses;
    cowi_floats pending;        /* duels planned or handed out, and not yet answered */
    cowi_floats played;         /* items used, skipped ones included */
    cowi_floats progress[2][3]; /* log evidence by side and comparison, as in evidence.pxd */
} cowi_pairs;

COWI_INLINE float cowi_smaller(float x, float y) { return x < y ? x : y; }
COWI_INLINE float cowi_larger(float x, float y) { return x > y ? x : y; }

COWI_INLINE int32_t cowi_bits_of(float x) {
    int32_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

COWI_INLINE float cowi_float_of(int32_t bits) {
    float x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* The same for a limit that is not negative. Compilers make several steps of a comparison
   with a constant float, and one of a comparison of its bits. */
COWI_INLINE float cowi_at_most(float x, float limit) {
    return cowi_float_of(cowi_bits_of(x) < cowi_bits_of(limit) ? cowi_bits_of(x) : cowi_bits_of(limit));
}

COWI_INLINE float cowi_at_least(float x, float limit) {
    return cowi_float_of(cowi_bits_of(x) > cowi_bits_of(limit) ? cowi_bits_of(x) : cowi_bits_of(limit));
}

/* Define `name` to run the inline function `body` with the widest vectors at hand.
   Each lane does the same sums in the same order either way, so the results are equal. */
#ifdef COWI_AVX2
#define COWI_DISPATCH(name, body, parameters, arguments)                                           \
    COWI_AVX2 static void body##_avx2 parameters { body arguments; }                               \
    void name parameters {                                                                         \
        if (cowi_has_avx2()) body##_avx2 arguments;                                                \
        else body arguments;                                                                       \
    }
#else
#define COWI_DISPATCH(name, body, parameters, arguments) void name parameters { body arguments; }
#endif

#endif
