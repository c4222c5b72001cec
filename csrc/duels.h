/* Simulated duels in bulk. A tally is int64_t[3]: wins, ties, losses. */
#ifndef COWI_DUELS_H
#define COWI_DUELS_H

#include "margins.h"
#include "random.h"

enum {
    COWI_BLOCK = 64 * COWI_LANES,
    COWI_OPENING = COWI_CORRIDOR_BLOCKS * COWI_BLOCK,
    COWI_MOST_AT_ONCE = 1 << 30 /* the largest `count` or `limit` */
};

/* Probabilities closer than this are equal. */
#define COWI_ROUNDING 1e-12

typedef struct {
    uint64_t win[COWI_LANES], loss[COWI_LANES];
} cowi_block;

typedef struct {
    /* The next COWI_BLOCK outcomes, one bit each. */
    void (*draw)(cowi_stream *stream, double win, double loss, cowi_block *block);
    /* Add `count` duels to the tally, in constant time. */
    void (*count)(cowi_stream *stream, double win, double loss, int64_t count, int64_t *tally);
    /* Add duels until PPR-1v1 stops (returns 1) or `limit` are played (returns 0).
       Its first COWI_OPENING duels are those of `draw`, in order. Later it leaps, as leap.h
       explains, which leaves the law of its end as it is. It drops the rest of its last block. */
    int (*settle)(cowi_stream *stream, double win, double loss, cowi_margins *margins,
                  int64_t limit, int64_t *tally);
} cowi_kernels;

/* The fastest kernels that this processor runs, or the portable ones. All give the same results. */
const cowi_kernels *cowi_choose_kernels(int portable);

#endif
