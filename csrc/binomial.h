/* Binomial draws in constant time, exact but for the rounding of doubles.

   The method is BTRS, from Hörmann, "The generation of binomial random variates" (1993),
   and inversion where the rarer outcome's mean is under 10. */
#ifndef COWI_BINOMIAL_H
#define COWI_BINOMIAL_H

#include "random.h"

/* What many draws of one size share. `p` is the chance of the rarer outcome. */
typedef struct {
    int64_t size;
    int mirrored, inverts;
    double p, variance, a, b, centre, squeeze;
} cowi_binomial;

/* `size` is at most 2^30. */
COWI_INLINE cowi_binomial cowi_binomial_of(int64_t size, double chance) {
    cowi_binomial law = {.size = size, .mirrored = chance > 0.5};
    law.p = law.mirrored ? 1 - chance : chance;
    double mean = (double)size * law.p;
    law.inverts = mean < 10;
    law.variance = mean * (1 - law.p);
    law.b = 1.15 + 2.53 * sqrt(law.variance);
    law.a = -0.0873 + 0.0248 * law.b + 0.01 * law.p;
    law.centre = mean + 0.5;
    law.squeeze = 0.92 - 4.2 / law.b;
    return law;
}

static int64_t cowi_invert(cowi_stream *stream, int64_t size, double p) {
    if (p <= 0) return 0;
    const double none = exp((double)size * log1p(-p)), odds = p / (1 - p);
    for (;;) { /* again only if rounding leaves some of the uniform number over */
        double left = cowi_uniform(stream), mass = none;
        for (int64_t k = 0; k <= size && mass > 0; k++) {
            if (left < mass) return k;
            left -= mass;
            mass *= odds * (double)(size - k) / (double)(k + 1);
        }
    }
}

/* log(x! / y!). Log-gammas of large counts lose the digits that matter, so cancel by hand. */
static double cowi_log_factorial_ratio(double x, double y) {
    if (x < 200 || y < 200) return cowi_log_gamma(x + 1) - cowi_log_gamma(y + 1);
    return (x + 0.5) * log1p((x - y) / y) + (x - y) * (log(y) - 1) + (1 / x - 1 / y) / 12 -
           (1 / (x * x * x) - 1 / (y * y * y)) / 360;
}

/* Whether a point at `height` under the hat, `edge` from the end of its range, lies under
   the mass at k. */
static int cowi_accepts(const cowi_binomial *law, double k, double edge, double height) {
    const double n = (double)law->size, variance = law->variance;
    const double mode = (double)(int64_t)((n + 1) * law->p), off = fabs(k - mode);
    const double scale = (2.83 + 5.1 / law->b) * sqrt(variance);
    const double level = log(height * scale / (law->a / (edge * edge) + law->b));
    if (off < variance / 2 - 1) { /* Kachitvichyanukul and Schmeiser's bounds on the mass */
        double normal = -off * off / (2 * variance);
        double error = off / variance * (((off / 3 + 0.625) * off + 1.0 / 6) / variance + 0.5);
        if (fabs(level - normal) > error) return level < normal;
    }
    return level <= cowi_log_factorial_ratio(mode, k) + cowi_log_factorial_ratio(n - mode, n - k) +
                        (k - mode) * log(law->p / (1 - law->p));
}

COWI_INLINE int64_t cowi_reject(cowi_stream *stream, const cowi_binomial *law) {
    for (;;) {
        double u = cowi_uniform(stream) - 0.5, height = cowi_uniform(stream), edge = 0.5 - fabs(u);
        double x = (2 * law->a / edge + law->b) * u + law->centre;
        if ((edge >= 0.07) & (height <= law->squeeze)) return (int64_t)x;
        if (!(x >= 0 && x < (double)law->size + 1)) continue;
        if (cowi_accepts(law, (double)(int64_t)x, edge, height)) return (int64_t)x;
    }
}

COWI_INLINE int64_t cowi_draw_binomial(cowi_stream *stream, const cowi_binomial *law) {
    int64_t rare = law->inverts ? cowi_invert(stream, law->size, law->p) : cowi_reject(stream, law);
    return law->mirrored ? law->size - rare : rare;
}

#endif
