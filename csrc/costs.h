/* What each arm's certificate costs at each score, summed from the sorted tags. */
#ifndef COWI_COSTS_H
#define COWI_COSTS_H

#include "prices.h"

/* A score counts places in a row. Doubles, since the dearest claims are added and taken away. */
typedef struct {
    double *raising_factor;       /* by score: multiplies the prices of an arm's own claims */
    double *all_lowering;         /* by score: the price of bringing every arm down to it */
    double *extra;       /* by score, then by arm in whole blocks: to raise it there instead */
    double *least_extra; /* by score */
    double *lanes;       /* scratch: 2 * COWI_WIDTH for each score */
} cowi_costs;

void cowi_sum_costs(const cowi_tags *tags, const cowi_terms *terms, const cowi_costs *costs);

#endif
