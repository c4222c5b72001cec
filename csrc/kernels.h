/* The kernels that gain from vectors. Each file in sets/ builds them for one instruction set,
   and all give the same results. A tally is int64_t[3]: wins, ties, losses. */
#ifndef COWI_KERNELS_H
#define COWI_KERNELS_H

#include "margins.h"
#include "pairs.h"
#include "random.h"

enum {
    COWI_BLOCK = 64 * COWI_LANES,
    COWI_MOST_AT_ONCE = 1 << 30 /* the largest `count` or `limit` */
};

/* Probabilities closer than this are equal. */
#define COWI_ROUNDING 1e-12

typedef struct {
    uint64_t win[COWI_LANES], loss[COWI_LANES];
} cowi_block;

typedef struct {
    const char *name;

    /* The next COWI_BLOCK outcomes, one bit each. */
    void (*draw)(cowi_stream *stream, double win, double loss, cowi_block *block);
    /* Add `count` duels to the tally, in constant time. */
    void (*count)(cowi_stream *stream, double win, double loss, int64_t count, int64_t *tally);
    /* Add duels until PPR-1v1 stops (returns 1) or `limit` are played (returns 0).
       Its first COWI_OPENING duels are those of `draw`, in order. Later it leaps, as leap.h
       explains, which leaves the law of its end as it is. It drops the rest of its last block. */
    int (*settle)(cowi_stream *stream, double win, double loss, cowi_margins *margins,
                  int64_t limit, int64_t *tally);

    /* The arm of highest score outside the set, lowest index first. There must be one.
       COWI_SPARE_SCORES zeros must follow the scores. */
    int (*best_outside)(const uint64_t *set, const int32_t *scores, int arms);

    /* The race's sampling rule, in the order of use. pairs.h has the types. */
    void (*fit_prior)(const cowi_pairs *table, int arms, cowi_prior *prior);
    /* Write one side's tags, by block and then by place. An arm's own come last. */
    void (*price)(const cowi_pairs *table, const cowi_prior *prior, const cowi_terms *terms,
                  int side, cowi_floats *tags);
    /* Put each row's cheapest first. */
    void (*sort)(const cowi_terms *terms, cowi_floats *tags);
    /* From both sides' sorted tags, fill the costs at every score. */
    void (*sum_costs)(const cowi_terms *terms, const cowi_floats *against,
                      const cowi_floats *in_favour, const cowi_costs *costs);
    /* The score at which one arm is cheapest to raise, with all others lowered. */
    int (*cheapest_score)(const cowi_terms *terms, const cowi_costs *costs);
    /* From the tags for the arms, in any order, fill the costs at the full score. */
    void (*sum_rows)(const cowi_terms *terms, const cowi_floats *in_favour, const cowi_costs *costs);
} cowi_kernels;

extern const cowi_kernels cowi_portable_kernels, cowi_avx2_kernels, cowi_neon_kernels;

const cowi_kernels *cowi_fastest_kernels(void);

#endif
