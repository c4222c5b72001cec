/* What to expect of a pair hardly seen, fitted to all the pairs seen so far. */
#ifndef COWI_PRIOR_H
#define COWI_PRIOR_H

#include "pairs.h"

typedef struct {
    float duels, tie_rate; /* the prior counts as so many duels, with this share of ties */
    float all_played;
    /* By arm, in whole blocks. */
    float *strength; /* a difference of two is the prior's (wins - losses) / (wins + losses) */
    float *played;
    float *lead, *shrink; /* scratch */
} cowi_prior;

void cowi_fit_prior(const cowi_pairs *table, int arms, cowi_prior *prior);

#endif
