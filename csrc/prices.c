#include "prices.h"

enum { RANK_SORT_LIMIT = 160, RADIX_BITS = 10, RADIX = 1 << RADIX_BITS };

COWI_INLINE float smaller(float x, float y) { return x < y ? x : y; }
COWI_INLINE float larger(float x, float y) { return x > y ? x : y; }

/* Duels per unit of log evidence that an outcome of weight `more` beats one of weight `less`. */
COWI_INLINE float slowness(float more, float less, float total, float doubt, cowi_outlook outlook) {
    float both = more + less;
    float error = sqrtf(doubt / (both + 1));
    float edge = smaller((more - less) / both + outlook.optimism * error, outlook.cap);
    edge += 2 * outlook.tolerance;
    /* Stay positive, so that no claim is ever priced out for good. */
    float soft = outlook.softness * error;
    edge = larger(0.5f * (edge + sqrtf(edge * edge + soft * soft)), 1e-3f * soft);
    float square = edge * edge;
    return total / (both * square * (0.5f + 0.125f * square));
}

/* Price the next COWI_STRIDE pairs. A fixed count lets the compiler use vectors. */
COWI_INLINE void price_pairs(const cowi_row *row, cowi_outlook outlook, int count_ties, int base,
                             float *__restrict firsts, float *__restrict seconds) {
    float prior_ties = outlook.prior_duels * outlook.tie_rate;
    float prior_side = (outlook.prior_duels - prior_ties) / 2;
    for (size_t lane = 0; lane < COWI_STRIDE; lane++) {
        size_t k = (size_t)base + lane;
        float tilt = larger(smaller(row->lean * (row->own_strength - row->strength[k]), 0.9f), -0.9f);
        float wins = row->wins[k] + prior_side * (1 + tilt);
        float losses = row->losses[k] + prior_side * (1 - tilt);
        float ties = row->ties[k] + prior_ties;
        float total = wins + ties + losses;
        float doubt = total / (total + row->pending[k]);

        float slow = slowness(losses, wins, total, doubt, outlook);
        float first = larger(row->first_bar - row->loss_over_win[k], 0) * slow;
        float both = larger(row->second_bar - row->loss_over_win[k], 0) * slow;
        if (count_ties) {
            first = smaller(first, larger(row->first_bar - row->tie_over_win[k], 0) *
                                       slowness(ties, wins, total, doubt, outlook));
            both = larger(both, larger(row->second_bar - row->loss_over_tie[k], 0) *
                                    slowness(losses, ties, total, doubt, outlook));
        }
        /* The second claim counts only with the first, so it must not look cheaper. */
        both = smaller(larger(both, first), 1e30f);
        firsts[lane] = smaller(first, both / 2);
        seconds[lane] = both - firsts[lane];
    }
}

COWI_INLINE void write_tags(const cowi_row *row, const cowi_outlook *outlook, int32_t *__restrict tags) {
    for (int base = 0; base < row->arms; base += COWI_STRIDE) {
        float prices[2][COWI_STRIDE];
        int32_t bits[2][COWI_STRIDE];
        if (outlook->count_ties) price_pairs(row, *outlook, 1, base, prices[0], prices[1]);
        else price_pairs(row, *outlook, 0, base, prices[0], prices[1]);
        memcpy(bits, prices, sizeof bits);
        for (size_t lane = 0; lane < COWI_STRIDE; lane++) {
            int32_t claim = 2 * (base + (int32_t)lane);
            tags[2 * (base + lane)] = (bits[0][lane] & ~COWI_CLAIM_MASK) | claim;
            tags[2 * (base + lane) + 1] = (bits[1][lane] & ~COWI_CLAIM_MASK) | (claim + 1);
        }
    }
    tags[2 * row->own] = INT32_MAX - 1;
    tags[2 * row->own + 1] = INT32_MAX;
}

/* Quadratic, but free of branches: far quicker than qsort on short rows. */
COWI_INLINE void rank_sort(const int32_t *__restrict tags, int count, int32_t *__restrict sorted) {
    for (int base = 0; base < count; base += COWI_STRIDE) {
        int32_t rank[COWI_STRIDE] = {0};
        const int32_t *mine = tags + base;
        for (int k = 0; k < count; k += 2) {
            COWI_KEEP_LOOP
            for (size_t lane = 0; lane < COWI_STRIDE; lane++)
                rank[lane] += (tags[k] < mine[lane]) + (tags[k + 1] < mine[lane]);
        }
        for (int lane = 0; lane < COWI_STRIDE && base + lane < count; lane++) sorted[rank[lane]] = mine[lane];
    }
}

static void radix_pass(const int32_t *tags, int count, int shift, int32_t *sorted) {
    int start[RADIX + 1] = {0};
    for (int k = 0; k < count; k++) start[(tags[k] >> shift & (RADIX - 1)) + 1]++;
    for (int digit = 0; digit < RADIX; digit++) start[digit + 1] += start[digit];
    for (int k = 0; k < count; k++) sorted[start[tags[k] >> shift & (RADIX - 1)]++] = tags[k];
}

COWI_INLINE void price_row(const cowi_row *row, const cowi_outlook *outlook, int32_t *tags,
                           int32_t *scratch) {
    int count = 2 * row->arms;
    write_tags(row, outlook, scratch);
    if (count <= RANK_SORT_LIMIT) {
        rank_sort(scratch, count, tags);
    } else {
        radix_pass(scratch, count, COWI_CLAIM_BITS, tags);
        radix_pass(tags, count, COWI_CLAIM_BITS + RADIX_BITS, scratch);
        memcpy(tags, scratch, sizeof(int32_t) * (size_t)count);
    }
}

#ifdef COWI_AVX2
COWI_AVX2 static void price_row_avx2(const cowi_row *row, const cowi_outlook *outlook, int32_t *tags,
                                     int32_t *scratch) {
    price_row(row, outlook, tags, scratch);
}
#endif

void cowi_price_row(const cowi_row *row, const cowi_outlook *outlook, int32_t *tags, int32_t *scratch) {
#ifdef COWI_AVX2
    if (cowi_has_avx2()) {
        price_row_avx2(row, outlook, tags, scratch);
        return;
    }
#endif
    price_row(row, outlook, tags, scratch);
}
