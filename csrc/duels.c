#include "duels.h"

#include "bernoulli.h"
#include "scan.h"

typedef void (*bit_source)(cowi_stream *stream, uint64_t chance, uint64_t *bits);
typedef int (*word_scan)(cowi_test *test, uint64_t win, uint64_t loss, int has_ties);

/* A duel is one biased bit for "win" and, failing that, another for "loss". */
typedef struct {
    uint64_t win, else_loss;
} chances;

COWI_INLINE uint64_t chance_of(double probability) {
    return probability >= 1 ? COWI_CERTAIN : (uint64_t)(int64_t)(probability * 0x1p63) << 1;
}

COWI_INLINE chances chances_of(double win, double loss) {
    chances pair = {chance_of(win), COWI_CERTAIN};
    if (1 - win - loss > COWI_ROUNDING) pair.else_loss = chance_of(loss / (1 - win));
    return pair;
}

COWI_INLINE void draw_bits(bit_source source, cowi_stream *stream, uint64_t chance, uint64_t *bits) {
    if (chance != COWI_CERTAIN) {
        source(stream, chance, bits);
        return;
    }
    for (int lane = 0; lane < COWI_LANES; lane++) bits[lane] = UINT64_MAX;
}

COWI_INLINE void draw_block(bit_source source, cowi_stream *stream, chances pair, cowi_block *block) {
    draw_bits(source, stream, pair.win, block->win);
    draw_bits(source, stream, pair.else_loss, block->loss);
    for (int lane = 0; lane < COWI_LANES; lane++) block->loss[lane] &= ~block->win[lane];
}

COWI_INLINE void count_duels(bit_source source, cowi_stream *stream, chances pair, int64_t count,
                             int64_t *tally) {
    int64_t wins = 0, losses = 0;
    for (int64_t left = count; left > 0;) {
        cowi_block block;
        draw_block(source, stream, pair, &block);
        for (int lane = 0; lane < COWI_LANES && left > 0; lane++, left -= 64) {
            uint64_t used = left < 64 ? ((uint64_t)1 << left) - 1 : UINT64_MAX;
            wins += cowi_popcount(block.win[lane] & used);
            losses += cowi_popcount(block.loss[lane] & used);
        }
    }
    tally[0] += wins;
    tally[1] += count - wins - losses;
    tally[2] += losses;
}

/* `has_ties` is a constant in each caller, so pairs without ties get a cheaper loop. */
COWI_INLINE int scan_blocks(bit_source source, word_scan scan, cowi_stream *stream, chances pair,
                            int has_ties, cowi_test *test, int64_t limit) {
    cowi_block block;
    for (; limit >= COWI_BLOCK; limit -= COWI_BLOCK) {
        if (has_ties) draw_block(source, stream, pair, &block);
        else draw_bits(source, stream, pair.win, block.win);
        for (int lane = 0; lane < COWI_LANES; lane++) {
            uint64_t win = block.win[lane], loss = has_ties ? block.loss[lane] : ~win;
            if (has_ties ? cowi_skip(test, win, loss, 64) : cowi_skip_without_ties(test, win)) continue;
            if (scan(test, win, loss, has_ties)) return 1;
        }
    }
    if (limit > 0) draw_block(source, stream, pair, &block);
    for (int lane = 0; limit > 0; lane++, limit -= 64)
        if (cowi_step_through(test, block.win[lane], block.loss[lane], cowi_min(limit, 64))) return 1;
    return 0;
}

COWI_INLINE int settle_pair(bit_source source, word_scan scan, cowi_stream *stream, chances pair,
                            cowi_margins *margins, int64_t limit, int64_t *tally) {
    cowi_test test = {tally[0], tally[1], tally[2], 1, margins};
    int stopped = pair.else_loss == COWI_CERTAIN
                      ? scan_blocks(source, scan, stream, pair, 0, &test, limit)
                      : scan_blocks(source, scan, stream, pair, 1, &test, limit);
    tally[0] = test.wins;
    tally[1] = test.ties;
    tally[2] = test.losses;
    return stopped;
}

/* The code above is inlined into one set of kernels for each instruction set. */
#define DEFINE_KERNELS(name, target)                                                               \
    target static void draw_##name(cowi_stream *stream, double win, double loss,                   \
                                   cowi_block *block) {                                            \
        draw_block(cowi_bits_##name, stream, chances_of(win, loss), block);                        \
    }                                                                                              \
    target static void count_##name(cowi_stream *stream, double win, double loss, int64_t count,   \
                                    int64_t *tally) {                                              \
        count_duels(cowi_bits_##name, stream, chances_of(win, loss), count, tally);                \
    }                                                                                              \
    target static int settle_##name(cowi_stream *stream, double win, double loss,                  \
                                    cowi_margins *margins, int64_t limit, int64_t *tally) {        \
        return settle_pair(cowi_bits_##name, cowi_scan_##name, stream, chances_of(win, loss),      \
                           margins, limit, tally);                                                 \
    }                                                                                              \
    static const cowi_kernels name##_kernels = {draw_##name, count_##name, settle_##name};

#define ANY_PROCESSOR
DEFINE_KERNELS(portable, ANY_PROCESSOR)
#ifdef COWI_AVX2
DEFINE_KERNELS(avx2, COWI_AVX2)
#endif

const cowi_kernels *cowi_choose_kernels(int portable) {
    if (!cowi_highest_rise[255]) cowi_fill_rises();
#ifdef COWI_AVX2
    if (!portable && cowi_has_avx2()) return &avx2_kernels;
#endif
    (void)portable;
    return &portable_kernels;
}
