/* The race's estimate of how many more duels each claim in a row needs, cheapest first.
   It steers the sampling alone: no guarantee rests on it. */
#ifndef COWI_PRICES_H
#define COWI_PRICES_H

#include <string.h>

#include "portable.h"

/* A price tag is a float's top 20 bits over the claim's number, 2 * opponent + half.
   Tags therefore sort by price as plain integers. */
enum { COWI_CLAIM_BITS = 12, COWI_CLAIM_MASK = (1 << COWI_CLAIM_BITS) - 1 };

COWI_INLINE int cowi_tag_claim(int32_t tag) { return tag & COWI_CLAIM_MASK; }

COWI_INLINE float cowi_tag_price(int32_t tag) {
    uint32_t bits = (uint32_t)(tag >> COWI_CLAIM_BITS) << COWI_CLAIM_BITS;
    float price;
    memcpy(&price, &bits, sizeof price);
    return price;
}

/* Rows are read in steps of this, so each array needs as many spare entries at its end. */
enum { COWI_STRIDE = 8 };

/* One arm's pairs, each seen from the side that the claims are against. */
typedef struct {
    int arms, own;                    /* the row's length, and the entry to leave out */
    const float *wins, *ties, *losses;
    const float *pending;             /* duels planned and not yet answered */
    const float *loss_over_win, *tie_over_win, *loss_over_tie; /* log evidence so far */
    const float *strength;            /* by opponent */
    float own_strength, lean;         /* the prior tilts by lean * (own - opponent's strength) */
    float first_bar, second_bar;      /* log evidence that the two claims need */
} cowi_row;

typedef struct {
    int count_ties;
    float tolerance;
    float tie_rate, prior_duels;      /* the prior on each pair */
    float optimism, softness, cap;
} cowi_outlook;

/* Write 2 * arms sorted tags, the two for `own` last.
   `scratch` holds 2 * (arms + COWI_STRIDE). */
void cowi_price_row(const cowi_row *row, const cowi_outlook *outlook, int32_t *tags, int32_t *scratch);

#endif
