/* Simulated duels in bulk. kernels.h says what each kernel does. */
#include "leap.h"
#include "scan.h"

enum {
    SHORTEST_LEAP = 384, /* A shorter one is slower than blocks of bits. */
    CAUTION = 12         /* Squared standard deviations between a leap and the margin. Any is exact. */
};

/* A chance is a probability times 2^64, except that this value means exactly 1. */
#define COWI_CERTAIN UINT64_MAX

/* A duel is one biased bit for "win" and, failing that, another for "loss". */
typedef struct {
    uint64_t win, else_loss;
} chances;

COWI_INLINE uint64_t chance_of(double probability) {
    return probability >= 1 ? COWI_CERTAIN : (uint64_t)(int64_t)(probability * 9223372036854775808.0) << 1;
}

COWI_INLINE double tie_of(double win, double loss) {
    return 1 - win - loss > COWI_ROUNDING ? 1 - win - loss : 0;
}

COWI_INLINE chances chances_of(double win, double loss) {
    chances pair = {chance_of(win), COWI_CERTAIN};
    if (tie_of(win, loss) > 0) pair.else_loss = chance_of(loss / (1 - win));
    return pair;
}

COWI_INLINE void draw_bits(cowi_stream *stream, uint64_t chance, uint64_t *bits) {
    if (chance != COWI_CERTAIN) {
        biased_bits(stream, chance, bits);
        return;
    }
    for (int lane = 0; lane < COWI_LANES; lane++) bits[lane] = UINT64_MAX;
}

COWI_INLINE void draw_block(cowi_stream *stream, chances pair, cowi_block *block) {
    draw_bits(stream, pair.win, block->win);
    draw_bits(stream, pair.else_loss, block->loss);
    for (int lane = 0; lane < COWI_LANES; lane++) block->loss[lane] &= ~block->win[lane];
}

static void draw(cowi_stream *stream, double win, double loss, cowi_block *block) {
    draw_block(stream, chances_of(win, loss), block);
}

/* The set bits among a block's first `count`. */
COWI_INLINE int64_t count_first(const uint64_t *bits, int64_t count) {
    int64_t found = 0;
    for (int lane = 0; lane < COWI_LANES; lane++) {
        uint64_t whole = 0 - (uint64_t)(lane < count >> 6), part = lane == count >> 6;
        found += cowi_popcount(bits[lane] & (whole | ((part << (count & 63)) - part)));
    }
    return found;
}

static void count_duels(cowi_stream *stream, double win, double loss, int64_t count, int64_t *tally) {
    int64_t new[3]; /* wins, losses, ties */
    if (count > COWI_BLOCK) {
        const double chance[3] = {win, loss, tie_of(win, loss)};
        cowi_multinomial(stream, chance, count, new);
    } else {
        cowi_block block;
        draw_block(stream, chances_of(win, loss), &block);
        new[0] = count_first(block.win, count);
        new[1] = count_first(block.loss, count);
    }
    tally[0] += new[0];
    tally[1] += count - new[0] - new[1];
    tally[2] += new[1];
}

/* `has_ties` is a constant in each caller, so pairs without ties get a cheaper loop. */
COWI_INLINE int scan_blocks(cowi_stream *stream, chances pair, int has_ties, cowi_test *test, int64_t limit) {
    cowi_block block;
    for (; limit >= COWI_BLOCK; limit -= COWI_BLOCK) {
        if (has_ties) draw_block(stream, pair, &block);
        else draw_bits(stream, pair.win, block.win);
        for (int lane = 0; lane < COWI_LANES; lane++) {
            uint64_t win = block.win[lane], loss = has_ties ? block.loss[lane] : ~win;
            if (has_ties ? cowi_skip(test, win, loss, 64) : cowi_skip_without_ties(test, win)) continue;
            if (cowi_scan(test, win, loss, has_ties)) return 1;
        }
    }
    if (limit > 0) draw_block(stream, pair, &block);
    for (int lane = 0; limit > 0; lane++, limit -= 64)
        if (cowi_step_through(test, block.win[lane], block.loss[lane], cowi_min(limit, 64))) return 1;
    return 0;
}

/* Leap towards a lead of `margin`, and return how many duels that took: 0 if it is too near.

   A duel adds one to one count. So in fewer than lead + margin duels only the leading outcome
   can stop the test, and not before it leads the present runner-up by the margin. */
COWI_INLINE int64_t leap_towards(cowi_stream *stream, const double *chance, int64_t margin,
                                 int64_t limit, cowi_test *test) {
    int64_t tally[3] = {test->wins, test->ties, test->losses}, new[3];
    const int first = tally[0] >= cowi_max(tally[1], tally[2]) ? 0 : tally[1] >= tally[2] ? 1 : 2;
    const int next = (first + 1) % 3, last = (first + 2) % 3;
    const int second = tally[next] >= tally[last] ? next : last, third = 3 - first - second;
    const int64_t lead = tally[first] - tally[second], distance = margin - lead;
    if (distance <= 0) return 0;
    const double ranked[3] = {chance[first], chance[second], chance[third]};
    const double drift = ranked[0] > ranked[1] ? ranked[0] - ranked[1] : 0, far = (double)distance;
    int64_t size = cowi_min(lead + margin - 1, limit);
    const double prudent = far * far / (CAUTION + 2 * far * drift);
    if (prudent < (double)size) size = (int64_t)prudent;
    if (size < SHORTEST_LEAP) return 0;
    cowi_leap(stream, ranked, size, distance, new);
    tally[first] += new[0];
    tally[second] += new[1];
    tally[third] += new[2];
    test->wins = tally[0];
    test->ties = tally[1];
    test->losses = tally[2];
    return new[0] + new[1] + new[2];
}

/* Blocks near the margin, and leaps elsewhere. A leap must depend on the duels so far and on
   nothing else, so `margin` is kept apart from the test's, which follows whatever the shared
   table happens to hold. Both are lower bounds. */
COWI_INLINE int leap_and_scan(cowi_stream *stream, double win, double loss, int has_ties, cowi_test *test,
                              int64_t limit) {
    const chances pair = chances_of(win, loss);
    const double chance[3] = {win, tie_of(win, loss), loss};
    int64_t margin = 1, stale_at = 0;
    while (limit > 0) {
        int64_t runner_up = cowi_middle(test->wins, test->ties, test->losses);
        if (runner_up >= stale_at) {
            int64_t lead = cowi_largest(test->wins, test->ties, test->losses) - runner_up;
            margin = cowi_margin(test->margins, runner_up, margin);
            test->margin = cowi_max(test->margin, margin);
            /* Margins grow as the root of the count, so by then a quarter of the room is lost. */
            stale_at = runner_up + runner_up / margin * (margin - lead) / 2;
        }
        int64_t played = leap_towards(stream, chance, margin, limit, test);
        if (played) {
            if (cowi_stops(test)) return 1;
        } else {
            played = cowi_min(limit, 2 * COWI_BLOCK);
            if (scan_blocks(stream, pair, has_ties, test, played)) return 1;
        }
        limit -= played;
    }
    return 0;
}

COWI_INLINE int finish_test(cowi_stream *stream, double win, double loss, int has_ties,
                            cowi_margins *margins, int64_t limit, int64_t *tally) {
    cowi_test test = {tally[0], tally[1], tally[2], 1, margins};
    int64_t opening = cowi_min(limit, cowi_max(COWI_OPENING - tally[0] - tally[1] - tally[2], 0));
    int stopped = scan_blocks(stream, chances_of(win, loss), has_ties, &test, opening) ||
                  leap_and_scan(stream, win, loss, has_ties, &test, limit - opening);
    tally[0] = test.wins;
    tally[1] = test.ties;
    tally[2] = test.losses;
    return stopped;
}

static int settle(cowi_stream *stream, double win, double loss, cowi_margins *margins, int64_t limit,
                  int64_t *tally) {
    return tie_of(win, loss) > 0 ? finish_test(stream, win, loss, 1, margins, limit, tally)
                                 : finish_test(stream, win, loss, 0, margins, limit, tally);
}
