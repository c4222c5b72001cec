/* Where in a word of 64 duels PPR-1v1 stops, if it does. Each scan adds the duels up to
   that point to the test, and returns whether it stopped. */
#ifndef COWI_SCAN_H
#define COWI_SCAN_H

#include "margins.h"

/* A test under way. `margin` is a lower bound on the exact one. */
typedef struct {
    int64_t wins, ties, losses, margin;
    cowi_margins *margins;
} cowi_test;

COWI_INLINE void cowi_add_duels(cowi_test *test, uint64_t win, uint64_t loss, int count) {
    int wins = cowi_popcount(win), losses = cowi_popcount(loss);
    test->wins += wins;
    test->ties += count - wins - losses;
    test->losses += losses;
}

/* Line 13 of Algorithm 1. */
COWI_INLINE int cowi_stops(cowi_test *test) {
    int64_t runner_up = cowi_middle(test->wins, test->ties, test->losses);
    int64_t lead = cowi_largest(test->wins, test->ties, test->losses) - runner_up;
    if (lead < test->margin) return 0;
    test->margin = cowi_margin(test->margins, runner_up, test->margin);
    return lead >= test->margin;
}

/* Take `count` duels at once if no order of them could stop the test. */
COWI_INLINE int cowi_skip(cowi_test *test, uint64_t win, uint64_t loss, int count) {
    int64_t runner_up = cowi_middle(test->wins, test->ties, test->losses);
    test->margin = cowi_max(test->margin, cowi_stored_margin(test->margins, runner_up));
    cowi_test after = *test;
    cowi_add_duels(&after, win, loss, count);
    if (cowi_largest(after.wins, after.ties, after.losses) - runner_up >= test->margin) return 0;
    *test = after;
    return 1;
}

COWI_INLINE int cowi_skip_without_ties(cowi_test *test, uint64_t win) {
    int64_t runner_up = cowi_min(test->wins, test->losses), wins = cowi_popcount(win);
    test->margin = cowi_max(test->margin, cowi_stored_margin(test->margins, runner_up));
    if (cowi_max(test->wins + wins, test->losses + 64 - wins) - runner_up >= test->margin) return 0;
    test->wins += wins;
    test->losses += 64 - wins;
    return 1;
}

COWI_INLINE int cowi_step_through(cowi_test *test, uint64_t win, uint64_t loss, int64_t count) {
    for (; count > 0; count--, win >>= 1, loss >>= 1) {
        test->wins += win & 1;
        test->ties += ~(win | loss) & 1;
        test->losses += loss & 1;
        if (cowi_stops(test)) return 1;
    }
    return 0;
}

#ifdef COWI_HAS_WALKS
/* A walk has a signed byte for each of 64 duels. In `running_count`, entry k counts the set bits
   among the lowest k + 1. `gain_of` subtracts, and `where_above` makes a mask. */

/* The duels after which x has gained at least `distance` on y, as a mask. */
COWI_INLINE uint64_t cowi_gains(walk x, walk y, int64_t distance) {
    return where_above(gain_of(x, y), (int8_t)cowi_max(-65, cowi_min(distance - 1, 64)));
}

/* Find all duels at which a lead reaches the margin, and test the first of them exactly. */
COWI_INLINE int cowi_scan(cowi_test *test, uint64_t win, uint64_t loss, int has_ties) {
    const cowi_test start = *test;
    const int64_t w = start.wins, t = start.ties, l = start.losses;
    walk wins = running_count(win), rest = gain_of(running_count(UINT64_MAX), wins);
    walk losses = has_ties ? running_count(loss) : rest, ties = gain_of(rest, losses);
    for (uint64_t tested = 0;;) {
        int64_t m = test->margin;
        uint64_t by_wins = cowi_gains(wins, losses, m - w + l);
        uint64_t by_losses = cowi_gains(losses, wins, m - l + w), by_ties = 0;
        if (has_ties) {
            by_wins &= cowi_gains(wins, ties, m - w + t);
            by_losses &= cowi_gains(losses, ties, m - l + t);
            by_ties = cowi_gains(ties, wins, m - t + w) & cowi_gains(ties, losses, m - t + l);
        }
        uint64_t reached = (by_wins | by_ties | by_losses) & ~tested;
        tested = reached ^ (reached - 1); /* up to the first, or all if there is none */
        *test = start;
        test->margin = m;
        cowi_add_duels(test, win & tested, loss & tested, cowi_popcount(tested));
        if (!has_ties) test->ties = 0;
        if (!reached) return 0;
        if (cowi_stops(test)) return 1;
    }
}
#else
COWI_INLINE int cowi_scan(cowi_test *test, uint64_t win, uint64_t loss, int has_ties) {
    (void)has_ties;
    for (int byte = 0; byte < 8; byte++, win >>= 8, loss >>= 8)
        if (!cowi_skip(test, win & 255, loss & 255, 8) && cowi_step_through(test, win, loss, 8)) return 1;
    return 0;
}
#endif

#endif
