/* What the race's sampling rule works on. No guarantee rests on any of it.

   Arms come in blocks of COWI_WIDTH, one in each lane of a vector. The last block is filled up
   with arms that never play. */
#ifndef COWI_PAIRS_H
#define COWI_PAIRS_H

#include <string.h>

#include "portable.h"

enum { COWI_WIDTH = 8 };

typedef float cowi_floats[COWI_WIDTH];

COWI_INLINE float cowi_at_least(float x, float limit) { return x > limit ? x : limit; }

/* A pair with so many duels has half its say in the prior. */
#define COWI_HALF_SAY 20.0f

/* A block of arms against one opponent. The table holds these by block, then by opponent. */
typedef struct {
    cowi_floats say, ahead, tied; /* duels, wins - losses, and ties, over duels + COWI_HALF_SAY */
    cowi_floats ties, wins[2];    /* the arm's wins, and the opponent's */
    cowi_floats pending;        /* duels planned or handed out, and not yet answered */
    cowi_floats played;         /* items used, skipped ones included */
    cowi_floats progress[3][2]; /* log evidence by comparison and side, as in evidence.pxd */
} cowi_pairs;

/* What to expect of a pair hardly seen, fitted to all the pairs seen so far. */
typedef struct {
    float duels, tie_rate; /* the prior counts as so many duels, with this share of ties */
    /* By arm, in whole blocks. */
    float *strength;      /* a difference of two is the prior's (wins - losses) / (wins + losses) */
    float *lead, *shrink; /* scratch */
} cowi_prior;

/* A tag is a claim's price, which is the duels that it should still need, with the claim's
   number in place of its last bits. That number is 2 * opponent + half. */
enum { COWI_CLAIM_MASK = (1 << 12) - 1 };

COWI_INLINE int cowi_tag_claim(float tag) {
    int32_t bits;
    memcpy(&bits, &tag, sizeof bits);
    return bits & COWI_CLAIM_MASK;
}

/* Rows are sorted in runs of so many places. */
enum { COWI_RUN = 4 };

typedef struct {
    int arms, blocks;
    int halves; /* whether a pair's two claims have a tag each, or one stands for both */
    int places; /* in a row: a tag for each arm or two, filled up to whole runs */
    int count_ties, any_pending;
    float tolerance;
    float items;            /* 0 for fresh draws */
    float optimism;         /* standard errors by which an observed edge is raised */
    float bars[2][3];       /* the log evidence needed, by side and bar, as in evidence.pxd */
    const int32_t *network; /* pairs of runs which, merged one by one, sort a row */
    int merges;
} cowi_terms;

/* A score counts places in a row. */
typedef struct {
    float *raising_factor; /* by score: multiplies the prices of an arm's own claims */
    /* By score, then by arm in whole blocks: the price of bringing it down, or up, to the score. */
    float *lowering, *raising;
} cowi_costs;

#endif
