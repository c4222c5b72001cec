/* Many duels at once, up to the first at which one outcome has gained a given distance on another.

   The totals are drawn first. Given those, all orders are equally likely, so the reflection
   principle gives the exact chance that the gain was reached on the way. Only then, which is
   seldom, are the duels put in an order. */
#ifndef COWI_LEAP_H
#define COWI_LEAP_H

#include "binomial.h"

/* How often each of three outcomes occurs in `size` duels. */
COWI_INLINE void cowi_multinomial(cowi_stream *stream, const double *chance, int64_t size,
                                  int64_t *count) {
    count[0] = cowi_draw_binomial(stream, size, chance[0]);
    count[1] = size - count[0];
    if (chance[2] > 0) count[1] = cowi_draw_binomial(stream, count[1], chance[1] / (chance[1] + chance[2]));
    count[2] = size - count[0] - count[1];
}

/* Whether a shuffle of so many steps reaches `distance`, which their sum does not. As many
   orders do as there are of down + distance steps up and up - distance steps down. */
COWI_INLINE int cowi_reaches(cowi_stream *stream, double up, double down, double distance) {
    if (up < distance) return 0;
    /* The chance is at most (up / (down + distance))^distance, so at most e^-x < 6 / x^3. */
    double uniform = cowi_uniform(stream), x = distance * (1 - up / (down + distance));
    return uniform * x * x * x < 6 && uniform < exp(cowi_log_factorial_ratio(up, up - distance) +
                                                    cowi_log_factorial_ratio(down, down + distance));
}

/* Draw from the urn, without replacement, until the gain is reached. The urn must allow no other end. */
static void cowi_draw_until(cowi_stream *stream, int64_t *urn, int64_t distance, int64_t *count) {
    count[0] = count[1] = count[2] = 0;
    while (count[0] - count[1] < distance) {
        double place = cowi_uniform(stream) * (double)(urn[0] + urn[1] + urn[2]);
        int outcome = (place >= (double)urn[0]) + (place >= (double)(urn[0] + urn[1]));
        urn[outcome]--;
        count[outcome]++;
    }
}

/* Count `size` duels, or fewer if outcome 0 gains `distance` on outcome 1 before that. */
COWI_INLINE void cowi_leap(cowi_stream *stream, const double *chance, int64_t size, int64_t distance,
                           int64_t *count) {
    cowi_multinomial(stream, chance, size, count);
    int64_t urn[3] = {count[0], count[1], count[2]};
    if (count[0] - count[1] < distance) {
        if (!cowi_reaches(stream, (double)count[0], (double)count[1], (double)distance)) return;
        urn[0] = count[1] + distance;
        urn[1] = count[0] - distance;
    }
    cowi_draw_until(stream, urn, distance, count);
}

#endif
