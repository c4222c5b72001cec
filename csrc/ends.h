/* The first COWI_OPENING duels of a test without ties, in one draw.

   Such a test ends, or outlasts its opening, at one of a few thousand tallies. The orders that
   reach each do not depend on the pair, so they are counted once for the rule. A pair that wins
   with the chance p then ends at w wins and l losses with the chance orders * p^w * (1 - p)^l.

   The draw is by rejection, so that one table serves a whole range of p: it weighs each end by
   its highest chance in that range. Tables are made on first use, and threads share them. */
#ifndef COWI_ENDS_H
#define COWI_ENDS_H

#include <stdlib.h>
#include <string.h>

#include "margins.h"
#include "random.h"

enum { COWI_RANGES = 97, COWI_GUIDES = 1024 };

/* Below this level, the chances of the ends would come near the smallest double. */
#define COWI_LEAST_LOG_LEVEL -500.0
/* An end that is less likely than this is beyond what a uniform double can resolve. */
#define COWI_NEGLIGIBLE_LOG -50.0

typedef struct {
    double weight; /* the log of its chance for an even pair; in a range's table, a running sum */
    int32_t wins, losses;
} cowi_end;

typedef struct {
    int count;
    double low, high;            /* the range of p */
    uint16_t guide[COWI_GUIDES]; /* the first end that each equal share of the weight can fall on */
    cowi_end ends[];
} cowi_end_table;

typedef struct {
    void *even, *ranges[COWI_RANGES]; /* tables, or NULL */
} cowi_ends;

static inline void cowi_free_ends(cowi_ends *ends) {
    free(ends->even);
    for (int range = 0; range < COWI_RANGES; range++) free(ends->ranges[range]);
}

static inline cowi_end_table *cowi_new_table(int room) {
    return calloc(1, sizeof(cowi_end_table) + room * sizeof(cowi_end));
}

static inline const cowi_end_table *cowi_share_table(void **place, cowi_end_table *table) {
    if (table && !cowi_publish(place, table)) free(table);
    return cowi_published(place);
}

static inline void cowi_add_end(cowi_end_table *table, double weight, int wins, int losses) {
    table->ends[table->count++] = (cowi_end){weight, wins, losses};
}

/* Follow an even pair duel by duel. The rule is symmetric, and only the outermost tallies can stop. */
static inline cowi_end_table *cowi_count_orders(cowi_margins *margins) {
    enum { ROW = COWI_OPENING + 3 };
    cowi_end_table *table = cowi_new_table(2 * COWI_OPENING);
    double *rows = calloc(2 * ROW, sizeof(double));
    if (!table || !rows) return free(table), free(rows), NULL;
    double *going = rows + 1, *next = going + ROW; /* the chance of each count of wins */
    int most = 0;
    int64_t margin = 1;
    going[0] = 1;
    for (int duels = 1; duels <= COWI_OPENING; duels++) {
        double *last = going;
        const int fewest = duels - ++most;
        last[fewest - 1] = last[most] = 0;
        going = next, next = last;
        for (int wins = fewest; wins <= most; wins++) going[wins] = (last[wins - 1] + last[wins]) / 2;
        margin = cowi_margin(margins, fewest, margin);
        if (most - fewest >= margin) {
            const double weight = log(going[most]);
            cowi_add_end(table, weight, most, fewest);
            cowi_add_end(table, weight, fewest, most--);
        }
    }
    for (int wins = COWI_OPENING - most; wins <= most; wins++)
        cowi_add_end(table, log(going[wins]), wins, COWI_OPENING - wins);
    free(rows);
    return table;
}

/* Ranges widen with the gap 2p - 1, as a double's exponent and first four digits do. */
#define COWI_FIRST_GAP (1.0 / 64)
#define COWI_FIRST_GAP_BITS ((uint64_t)(1023 - 6) << 52)

COWI_INLINE int cowi_range_of(double p) {
    const double gap = 2 * p - 1 + COWI_FIRST_GAP;
    uint64_t bits;
    memcpy(&bits, &gap, sizeof bits);
    return (int)((bits - COWI_FIRST_GAP_BITS) >> 48);
}

static inline double cowi_start_of(int range) {
    return fmin((ldexp(16 + range % 16, range / 16 - 4) - 1) * COWI_FIRST_GAP / 2 + 0.5, 1);
}

/* The p in the table's range that makes this end likeliest. */
COWI_INLINE double cowi_likeliest(const cowi_end_table *table, const cowi_end *end) {
    const double share = (double)end->wins / (end->wins + end->losses);
    const double at_least_low = share > table->low ? share : table->low;
    return at_least_low < table->high ? at_least_low : table->high;
}

static inline cowi_end_table *cowi_weigh_ends(const cowi_end_table *even, int range) {
    cowi_end_table *table = cowi_new_table(even->count), *cut;
    if (!table) return NULL;
    table->low = cowi_start_of(range), table->high = cowi_start_of(range + 1);
    const double bounds[2] = {table->low, table->high};
    const double logs[2][2] = {{log(2 * bounds[0]), log(2 - 2 * bounds[0])},
                               {log(2 * bounds[1]), bounds[1] < 1 ? log(2 - 2 * bounds[1]) : 0}};
    double sum = 0;
    for (const cowi_end *end = even->ends; end < even->ends + even->count; end++) {
        const double p = cowi_likeliest(table, end), *known = p == bounds[0] ? logs[0] : p == bounds[1] ? logs[1] : NULL;
        const double weight = end->weight + end->wins * (known ? known[0] : log(2 * p)) +
                              end->losses * (known ? known[1] : log(2 - 2 * p));
        if (weight > COWI_NEGLIGIBLE_LOG) cowi_add_end(table, sum += exp(weight), end->wins, end->losses);
    }
    for (int k = 0; k < table->count; k++) table->ends[k].weight /= sum;
    for (int share = 0, k = 0; share < COWI_GUIDES; share++) {
        while (table->ends[k].weight <= (double)share / COWI_GUIDES) k++;
        table->guide[share] = (uint16_t)k;
    }
    cut = realloc(table, sizeof(cowi_end_table) + table->count * sizeof(cowi_end));
    return cut ? cut : table;
}

static inline const cowi_end_table *cowi_make_table(cowi_ends *ends, cowi_margins *margins, int range) {
    if (margins->log_level < COWI_LEAST_LOG_LEVEL) return NULL;
    const cowi_end_table *even = cowi_published(&ends->even);
    if (!even) even = cowi_share_table(&ends->even, cowi_count_orders(margins));
    return even ? cowi_share_table(ends->ranges + range, cowi_weigh_ends(even, range)) : NULL;
}

/* Write the tally at which the test stops, or else its opening ends. Returns 0 if no table
   serves, which leaves the stream as it was. */
COWI_INLINE int cowi_draw_end(cowi_stream *stream, double win, cowi_ends *ends, cowi_margins *margins,
                              int64_t *tally) {
    const int weaker = win < 0.5;
    const double p = 0.5 + fabs(win - 0.5), q = 1 - p;
    if (!(q > 0)) return 0;
    const int range = cowi_range_of(p);
    const cowi_end_table *table = cowi_published(ends->ranges + range);
    if (!table && !(table = cowi_make_table(ends, margins, range))) return 0;
    for (;;) {
        const double place = cowi_uniform(stream), height = cowi_uniform(stream);
        const cowi_end *end = table->ends + table->guide[(int)(place * COWI_GUIDES)];
        end += end->weight <= place;
        while (end->weight <= place) end++;
        /* Keep it with the chance (p / best)^wins * (q / (1 - best))^losses, which is at least 1 + floor. */
        const double best = cowi_likeliest(table, end), floor = (p - best) * (end->wins / p - end->losses / q);
        if (height < 1 + floor ||
            height < exp(end->wins * log(p / best) + (end->losses ? end->losses * log(q / (1 - best)) : 0))) {
            tally[2 * weaker] = end->wins;
            tally[2 - 2 * weaker] = end->losses;
            return 1;
        }
    }
}

#endif
