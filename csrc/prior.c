#include "prior.h"

/* Found by a search over synthetic instances only, as were those in prices.c. */
static const float HALF_WEIGHT_DUELS = 20; /* a pair with so many counts half */
static const float EVEN_PAIRS = 1.05f;         /* added to each arm's record */
static const float SCHEDULE = 0.88f;        /* the credit for having met strong opponents */
static const float FIRST_LEAN = 0.95f;      /* how far records foretell a pair, until that is seen */
static const float LEAN_WEIGHT = 0.98f;     /* and how firmly that is held */
static const float LEAN_SCALE = 1.35f;
static const float EXPLAINED = 0.58f;       /* how much of what they foretell narrows the prior */
static const float FIRST_SPREAD = 0.16f;    /* the mean square of a pair's lead, until that is seen */
static const float LEAST_SPREAD = 0.014f;
static const float PRIOR_WEIGHT = 2.25f;    /* times the duels that the spread suggests */
static const float LEAST_PRIOR = 1.05f;

COWI_INLINE float sum_of(const float *lanes) {
    return ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]));
}

typedef struct {
    float weight, ties, spread, spread_weight, foretold, foretold_square;
} survey;

/* Each arm's mean lead over its opponents, and the sums that describe pairs at large. */
COWI_INLINE void add_records(const cowi_pairs *pairs, int arms, int base, cowi_prior *prior, survey *sums) {
    cowi_floats weight = {0}, lead = {0}, played = {0}, ties = {0}, spread = {0}, spread_weight = {0};
    for (int k = 0; k < arms; k++, pairs++) {
        COWI_EACH_LANE {
            float decided = pairs->wins[lane] + pairs->losses[lane], duels = decided + pairs->ties[lane];
            float unit = 1 / (duels + HALF_WEIGHT_DUELS), share = duels * unit;
            float ahead = (pairs->wins[lane] - pairs->losses[lane]) * unit;
            weight[lane] += share;
            lead[lane] += ahead;
            played[lane] += pairs->played[lane];
            ties[lane] += pairs->ties[lane] * unit;
            /* The ratio of these two estimates the mean of (P(win) - P(loss)) squared. */
            spread[lane] += ahead * ahead - decided * unit * unit;
            spread_weight[lane] += share * (share - unit);
        }
    }
    float *__restrict shrinks = prior->shrink + base, *__restrict leads = prior->lead + base;
    float *__restrict plays = prior->played + base;
    COWI_EACH_LANE shrinks[lane] = 1 / (weight[lane] + EVEN_PAIRS);
    COWI_EACH_LANE leads[lane] = lead[lane] * shrinks[lane];
    COWI_EACH_LANE plays[lane] = played[lane];
    prior->all_played += sum_of(played) / 2;
    sums->weight += sum_of(weight) / 2;
    sums->ties += sum_of(ties) / 2;
    sums->spread += sum_of(spread) / 2;
    sums->spread_weight += sum_of(spread_weight) / 2;
}

/* Each arm's strength, and how well two arms' records against others foretell their pair. */
COWI_INLINE void add_strengths(const cowi_pairs *pairs, int arms, int base, cowi_prior *prior, survey *sums) {
    const float *__restrict leads = prior->lead + base, *__restrict shrinks = prior->shrink + base;
    cowi_floats opposition = {0}, foretold = {0}, foretold_square = {0};
    for (int k = 0; k < arms; k++, pairs++) {
        float other_lead = prior->lead[k], other_shrink = prior->shrink[k];
        COWI_EACH_LANE {
            float duels = pairs->wins[lane] + pairs->losses[lane] + pairs->ties[lane];
            float unit = 1 / (duels + HALF_WEIGHT_DUELS), share = duels * unit;
            float ahead = (pairs->wins[lane] - pairs->losses[lane]) * unit;
            float guess = leads[lane] - other_lead - ahead * (shrinks[lane] + other_shrink);
            opposition[lane] += share * other_lead;
            foretold[lane] += ahead * guess;
            foretold_square[lane] += share * guess * guess;
        }
    }
    float *__restrict strengths = prior->strength + base;
    COWI_EACH_LANE strengths[lane] = leads[lane] + SCHEDULE * opposition[lane] * shrinks[lane];
    sums->foretold += sum_of(foretold) / 2;
    sums->foretold_square += sum_of(foretold_square) / 2;
}

COWI_INLINE void fit_prior(const cowi_pairs *table, int arms, cowi_prior *prior) {
    survey sums = {0};
    prior->all_played = 0;
    for (int base = 0; base < arms; base += COWI_WIDTH)
        add_records(table + (size_t)base / COWI_WIDTH * arms, arms, base, prior, &sums);
    for (int base = 0; base < arms; base += COWI_WIDTH)
        add_strengths(table + (size_t)base / COWI_WIDTH * arms, arms, base, prior, &sums);

    float tie_rate = cowi_smaller((sums.ties + 0.1f) / (sums.weight + 1), 0.99f);
    float lean = (sums.foretold + LEAN_WEIGHT * FIRST_LEAN) / (sums.foretold_square + LEAN_WEIGHT);
    lean = cowi_larger(lean, 0);
    float spread = (sums.spread + FIRST_SPREAD) / (sums.spread_weight + 1);
    spread -= EXPLAINED * lean * cowi_larger(sums.foretold, 0) / (sums.weight + 1);
    spread = cowi_larger(spread / (1 - tie_rate), LEAST_SPREAD);
    prior->tie_rate = tie_rate;
    prior->duels = cowi_larger(PRIOR_WEIGHT * (1 / spread - 1), LEAST_PRIOR);
    lean *= LEAN_SCALE / (1 - tie_rate);
    for (int arm = 0; arm < arms; arm++) prior->strength[arm] *= lean;
}

COWI_DISPATCH(cowi_fit_prior, fit_prior, (const cowi_pairs *table, int arms, cowi_prior *prior),
              (table, arms, prior))
