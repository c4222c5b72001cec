/* Binomial draws in constant time, exact but for the rounding of doubles.

   The method is BTRS, from Hörmann, "The generation of binomial random variates" (1993),
   and inversion where the rarer outcome's mean is under 10. */
#ifndef COWI_BINOMIAL_H
#define COWI_BINOMIAL_H

#include "random.h"

/* BTRS's hat, for a chance p of at most a half. */
typedef struct {
    double size, p, variance, a, b;
} cowi_hat;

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
static int cowi_accepts(const cowi_hat *hat, double k, double edge, double height) {
    const double n = hat->size, variance = hat->variance;
    const double mode = (double)(int64_t)((n + 1) * hat->p), off = fabs(k - mode);
    const double scale = (2.83 + 5.1 / hat->b) * sqrt(variance);
    const double level = log(height * scale / (hat->a / (edge * edge) + hat->b));
    if (off < variance / 2 - 1) { /* Kachitvichyanukul and Schmeiser's bounds on the mass */
        double normal = -off * off / (2 * variance);
        double error = off / variance * (((off / 3 + 0.625) * off + 1.0 / 6) / variance + 0.5);
        if (fabs(level - normal) > error) return level < normal;
    }
    return level <= cowi_log_factorial_ratio(mode, k) + cowi_log_factorial_ratio(n - mode, n - k) +
                        (k - mode) * log(hat->p / (1 - hat->p));
}

COWI_INLINE int64_t cowi_reject(cowi_stream *stream, double size, double p) {
    const double variance = size * p * (1 - p), b = 1.15 + 2.53 * sqrt(variance);
    const cowi_hat hat = {size, p, variance, -0.0873 + 0.0248 * b + 0.01 * p, b};
    for (;;) {
        double u = cowi_uniform(stream) - 0.5, height = cowi_uniform(stream), edge = 0.5 - fabs(u);
        double x = (2 * hat.a / edge + b) * u + (size * p + 0.5);
        if ((edge >= 0.07) & (height <= 0.92 - 4.2 / b)) return (int64_t)x;
        if (!(x >= 0 && x < size + 1)) continue;
        if (cowi_accepts(&hat, (double)(int64_t)x, edge, height)) return (int64_t)x;
    }
}

/* `size` is at most 2^30. */
static int64_t cowi_draw_binomial(cowi_stream *stream, int64_t size, double chance) {
    double p = chance > 0.5 ? 1 - chance : chance;
    int64_t rare = (double)size * p < 10 ? cowi_invert(stream, size, p) : cowi_reject(stream, (double)size, p);
    return chance > 0.5 ? size - rare : rare;
}

#endif
