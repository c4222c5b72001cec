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

/* By byte of duels without ties: how far wins minus losses rises on the way. */
static uint8_t cowi_highest_rise[256];

static void cowi_fill_rises(void) {
    for (int byte = 0; byte < 256; byte++)
        for (int bit = 0, lead = 0; bit < 8; bit++) {
            lead += (byte >> bit & 1) ? 1 : -1;
            if (lead > cowi_highest_rise[byte]) cowi_highest_rise[byte] = (uint8_t)lead;
        }
}

COWI_INLINE int cowi_scan_portable(cowi_test *test, uint64_t win, uint64_t loss, int has_ties) {
    for (int byte = 0; byte < 8; byte++, win >>= 8, loss >>= 8) {
        int64_t lead = test->wins - test->losses;
        if (has_ties) {
            if (cowi_skip(test, win & 255, loss & 255, 8)) continue;
        } else if (cowi_max(cowi_highest_rise[win & 255] + lead,
                            cowi_highest_rise[loss & 255] - lead) < test->margin) {
            cowi_add_duels(test, win & 255, loss & 255, 8);
            continue;
        }
        if (cowi_step_through(test, win, loss, 8)) return 1;
    }
    return 0;
}

#ifdef COWI_AVX2
#include <immintrin.h>

/* One signed byte for each of 64 duels. */
typedef struct {
    __m256i half[2];
} cowi_walk;

/* Entry k counts the set bits among the lowest k + 1. */
COWI_AVX2 COWI_INLINE cowi_walk cowi_running_count(uint64_t word) {
    const __m256i nibble = _mm256_set1_epi8(15);
    const __m256i counts = _mm256_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4,
                                            0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
    const __m256i up_to_bit = _mm256_set1_epi64x((long long)0xff7f3f1f0f070301u);
    const long long each_byte = 0x0101010101010101;
    uint64_t sums = word - (word >> 1 & 0x5555555555555555u);
    sums = (sums & 0x3333333333333333u) + (sums >> 2 & 0x3333333333333333u);
    sums = ((sums + (sums >> 4)) & 0x0f0f0f0f0f0f0f0fu) * ((uint64_t)each_byte << 8);
    __m256i bytes = _mm256_set1_epi64x((long long)word), before = _mm256_set1_epi64x((long long)sums);
    cowi_walk walk;
    for (int half = 0; half < 2; half++) {
        __m256i pick = _mm256_setr_epi64x(each_byte * (4 * half), each_byte * (4 * half + 1),
                                          each_byte * (4 * half + 2), each_byte * (4 * half + 3));
        __m256i bits = _mm256_and_si256(_mm256_shuffle_epi8(bytes, pick), up_to_bit);
        __m256i low = _mm256_shuffle_epi8(counts, _mm256_and_si256(bits, nibble));
        __m256i high = _mm256_shuffle_epi8(counts, _mm256_and_si256(_mm256_srli_epi16(bits, 4), nibble));
        walk.half[half] = _mm256_add_epi8(_mm256_add_epi8(low, high), _mm256_shuffle_epi8(before, pick));
    }
    return walk;
}

COWI_AVX2 COWI_INLINE cowi_walk cowi_minus(cowi_walk x, cowi_walk y) {
    cowi_walk difference = {{_mm256_sub_epi8(x.half[0], y.half[0]), _mm256_sub_epi8(x.half[1], y.half[1])}};
    return difference;
}

/* The duels after which x has gained at least `distance` on y, as a mask. */
COWI_AVX2 COWI_INLINE uint64_t cowi_gains(cowi_walk x, cowi_walk y, int64_t distance) {
    __m256i short_of = _mm256_set1_epi8((char)cowi_max(-65, cowi_min(distance - 1, 64)));
    cowi_walk gain = cowi_minus(x, y);
    uint64_t low = (uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8(gain.half[0], short_of));
    uint64_t high = (uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8(gain.half[1], short_of));
    return high << 32 | low;
}

/* Find all duels at which a lead reaches the margin, and test the first of them exactly. */
COWI_AVX2 COWI_INLINE int cowi_scan_avx2(cowi_test *test, uint64_t win, uint64_t loss, int has_ties) {
    const cowi_test start = *test;
    const int64_t w = start.wins, t = start.ties, l = start.losses;
    cowi_walk wins = cowi_running_count(win), rest = cowi_minus(cowi_running_count(UINT64_MAX), wins);
    cowi_walk losses = has_ties ? cowi_running_count(loss) : rest, ties = cowi_minus(rest, losses);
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
#endif

#endif
