/* Builds every kernel from the includer's vector operations, which portable.c explains. */
#include "costs.h"
#include "duels.h"
#include "prices.h"
#include "prior.h"
#include "sort.h"

static int best_outside(const uint64_t *set, const int32_t *scores, int arms) {
    return COWI_LAST_ARM - (best_key(set, scores, arms) & COWI_LAST_ARM);
}

#define COWI_ALL_KERNELS(name) \
    {name, draw, count_duels, settle, best_outside, fit_prior, price, sort, sum_costs, cheapest_score, sum_rows}
