/* The vector operations in plain C. The other sets must give exactly these results. */
#include <string.h>

#include "bitset.h"
#include "kernels.h"

/* A float for each arm of a block. */
typedef struct {
    cowi_floats of;
} floats;

#define EACH_LANE(value)                                                  \
    floats result;                                                        \
    for (int k = 0; k < COWI_WIDTH; k++) result.of[k] = (value);          \
    return result

COWI_INLINE floats all(float x) { EACH_LANE(x); }
COWI_INLINE floats load(const float *from) { EACH_LANE(from[k]); }
COWI_INLINE void store(float *to, floats x) { memcpy(to, x.of, sizeof x.of); }
COWI_INLINE floats plus(floats x, floats y) { EACH_LANE(x.of[k] + y.of[k]); }
COWI_INLINE floats minus(floats x, floats y) { EACH_LANE(x.of[k] - y.of[k]); }
COWI_INLINE floats times(floats x, floats y) { EACH_LANE(x.of[k] * y.of[k]); }
COWI_INLINE floats over(floats x, floats y) { EACH_LANE(x.of[k] / y.of[k]); }
COWI_INLINE floats root(floats x) { EACH_LANE(sqrtf(x.of[k])); }
/* Only x may be NaN, which gives y. */
COWI_INLINE floats smaller(floats x, floats y) { EACH_LANE(x.of[k] < y.of[k] ? x.of[k] : y.of[k]); }
COWI_INLINE floats larger(floats x, floats y) { EACH_LANE(x.of[k] > y.of[k] ? x.of[k] : y.of[k]); }
COWI_INLINE floats if_negative(floats x, floats y) { EACH_LANE(x.of[k] < 0 ? y.of[k] : 0); }

COWI_INLINE floats with_claim(floats price, int32_t claim) {
    int32_t bits[COWI_WIDTH];
    memcpy(bits, price.of, sizeof bits);
    for (int k = 0; k < COWI_WIDTH; k++) bits[k] = (bits[k] & ~COWI_CLAIM_MASK) | claim;
    memcpy(price.of, bits, sizeof bits);
    return price;
}

/* 256 bits, each set with a probability of chance / 2^64, from about twelve words a lane.

   Each bit compares a uniform number with `chance`, digit by digit from the top. A random 1
   says that the two differ here, which decides the bit: the number is below if chance's digit
   is 1. Half the open bits close at each step. */
COWI_INLINE void biased_bits(cowi_stream *stream, uint64_t chance, uint64_t *bits) {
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

/* The highest key, as bitset.h defines them, of an arm outside the set. */
COWI_INLINE int32_t best_key(const uint64_t *set, const int32_t *scores, int arms) {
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

#include "all_kernels.h"

const cowi_kernels cowi_portable_kernels = COWI_ALL_KERNELS("portable");
