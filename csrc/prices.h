/* The race's estimate of how many more duels each claim needs, and each row's cheapest. */
#ifndef COWI_PRICES_H
#define COWI_PRICES_H

#include "prior.h"

/* A tag is a price with the claim's number, 2 * opponent + half, in place of its last bits. */
enum { COWI_CLAIM_MASK = (1 << 12) - 1 };

COWI_INLINE int cowi_tag_claim(float tag) { return cowi_bits_of(tag) & COWI_CLAIM_MASK; }

/* One place in the rows of a block of arms: the claims against each, and those for it. */
typedef struct {
    cowi_floats side[2];
} cowi_tags;

typedef struct {
    int arms;
    int places;         /* in a row: 2 * arms, or arms while one tag can stand for both claims */
    int count_ties;
    float tolerance;
    float items;        /* 0 for fresh draws */
    float optimism;     /* standard errors by which an observed edge is raised */
    float bars[2][3];   /* the log evidence needed, by side and bar, as in evidence.pxd */
    const int32_t *network; /* pairs of places which, put in order one by one, sort a row */
    int comparisons;
} cowi_terms;

/* Write the tags by block and then by place, cheapest first. An arm's own come last. */
void cowi_price(const cowi_pairs *table, const cowi_prior *prior, const cowi_terms *terms, cowi_tags *tags);

#endif
