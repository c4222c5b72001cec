#include "costs.h"

COWI_INLINE void sum_block(const cowi_tags *__restrict tags, int full, int arms, size_t stride,
                           const double *__restrict factors, double *__restrict extra, double *__restrict lanes) {
    double lowering[COWI_WIDTH] = {0}, raising[COWI_WIDTH], present[COWI_WIDTH];
    for (int lane = 0; lane < COWI_WIDTH; lane++) {
        present[lane] = lane < arms;
        raising[lane] = lane < arms ? 0 : 1e300;
    }
    for (int score = full; score >= 0; score--) {
        double *spared = extra + score * stride, *all = lanes + 2 * COWI_WIDTH * score;
        COWI_EACH_LANE {
            spared[lane] = lowering[lane];
            all[lane] += present[lane] * lowering[lane];
            lowering[lane] += tags[full - score].side[0][lane];
        }
    }
    for (int score = 0; score <= full; score++) {
        double *row = extra + score * stride, *least = lanes + 2 * COWI_WIDTH * score + COWI_WIDTH;
        COWI_EACH_LANE {
            double more = factors[score] * raising[lane] - row[lane];
            row[lane] = more;
            least[lane] = more < least[lane] ? more : least[lane];
            raising[lane] += tags[score].side[1][lane];
        }
    }
}

COWI_INLINE double least_of(double x, double y) { return x < y ? x : y; }

COWI_INLINE void sum_costs(const cowi_tags *tags, const cowi_terms *terms, const cowi_costs *costs) {
    int arms = terms->arms, full = terms->places - terms->places / arms;
    size_t stride = (size_t)(arms + COWI_WIDTH - 1) / COWI_WIDTH * COWI_WIDTH;
    for (int score = 0; score <= full; score++) {
        double *lanes = costs->lanes + 2 * COWI_WIDTH * score;
        COWI_EACH_LANE lanes[lane] = 0;
        COWI_EACH_LANE lanes[COWI_WIDTH + lane] = INFINITY;
    }
    for (int base = 0; base < arms; base += COWI_WIDTH, tags += terms->places)
        sum_block(tags, full, arms - base, stride, costs->raising_factor, costs->extra + base, costs->lanes);
    for (int score = 0; score <= full; score++) {
        const double *all = costs->lanes + 2 * COWI_WIDTH * score, *least = all + COWI_WIDTH;
        costs->all_lowering[score] = ((all[0] + all[4]) + (all[2] + all[6])) + ((all[1] + all[5]) + (all[3] + all[7]));
        costs->least_extra[score] = least_of(least_of(least_of(least[0], least[4]), least_of(least[2], least[6])),
                                             least_of(least_of(least[1], least[5]), least_of(least[3], least[7])));
    }
}

COWI_DISPATCH(cowi_sum_costs, sum_costs,
              (const cowi_tags *tags, const cowi_terms *terms, const cowi_costs *costs), (tags, terms, costs))
