/* The fit of the race's prior: each arm's strength, and how far strengths foretell a pair. */

/* Found by a search over synthetic instances only, as were those in prices.h. */
static const float EVEN_PAIRS = 1.05f;   /* added to each arm's record */
static const float SCHEDULE = 0.88f;     /* the credit for having met strong opponents */
static const float FIRST_LEAN = 0.95f;   /* how far records foretell a pair, until that is seen */
static const float LEAN_WEIGHT = 0.98f;  /* and how firmly that is held */
static const float LEAN_SCALE = 1.35f;
static const float EXPLAINED = 0.58f;    /* how much of what they foretell narrows the prior */
static const float FIRST_SPREAD = 0.16f; /* the mean square of a pair's lead, until that is seen */
static const float LEAST_SPREAD = 0.014f;
static const float PRIOR_WEIGHT = 2.25f; /* times the duels that the spread suggests */
static const float LEAST_PRIOR = 1.05f;

/* Sums over all pairs, each of which stands in the table twice. */
typedef struct {
    floats say, tied, say_square, ahead_square, say_tied, foretold, foretold_square;
} survey;

COWI_INLINE float over_pairs(floats sums) {
    cowi_floats x;
    store(x, sums);
    return (((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))) / 2;
}

/* Each arm's mean lead over its opponents. */
COWI_INLINE void add_records(const cowi_pairs *pairs, int arms, int base, cowi_prior *prior, survey *sums) {
    floats says = all(0), lead = all(0);
    for (const cowi_pairs *end = pairs + arms; pairs < end; pairs++) {
        floats say = load(pairs->say), ahead = load(pairs->ahead), tied = load(pairs->tied);
        says = plus(says, say);
        lead = plus(lead, ahead);
        sums->tied = plus(sums->tied, tied);
        sums->say_square = plus(sums->say_square, times(say, say));
        sums->ahead_square = plus(sums->ahead_square, times(ahead, ahead));
        sums->say_tied = plus(sums->say_tied, times(say, tied));
    }
    floats shrink = over(all(1), plus(says, all(EVEN_PAIRS)));
    store(prior->shrink + base, shrink);
    store(prior->lead + base, times(lead, shrink));
    sums->say = plus(sums->say, says);
}

/* Each arm's strength, and how well two arms' records against others foretell their pair. */
COWI_INLINE void add_strengths(const cowi_pairs *pairs, int arms, int base, cowi_prior *prior, survey *sums) {
    const floats lead = load(prior->lead + base), shrink = load(prior->shrink + base);
    floats opposition = all(0);
    for (int k = 0; k < arms; k++, pairs++) {
        floats say = load(pairs->say), ahead = load(pairs->ahead), other = all(prior->lead[k]);
        floats guess = minus(minus(lead, other), times(ahead, plus(shrink, all(prior->shrink[k]))));
        opposition = plus(opposition, times(say, other));
        sums->foretold = plus(sums->foretold, times(ahead, guess));
        sums->foretold_square = plus(sums->foretold_square, times(say, times(guess, guess)));
    }
    store(prior->strength + base, plus(lead, times(times(all(SCHEDULE), opposition), shrink)));
}

static void fit_prior(const cowi_pairs *table, int arms, cowi_prior *prior) {
    survey sums = {all(0), all(0), all(0), all(0), all(0), all(0), all(0)};
    for (int base = 0; base < arms; base += COWI_WIDTH)
        add_records(table + (size_t)base / COWI_WIDTH * arms, arms, base, prior, &sums);
    for (int base = 0; base < arms; base += COWI_WIDTH)
        add_strengths(table + (size_t)base / COWI_WIDTH * arms, arms, base, prior, &sums);

    /* The spread estimates the mean of (P(win) - P(loss)) squared. Noise alone adds
       (say - tied) * (1 - say) / COWI_HALF_SAY to the square of a pair's `ahead`. */
    const floats noise = times(minus(sums.say, sums.say_square), all(1 / COWI_HALF_SAY));
    const floats quiet = times(minus(sums.tied, sums.say_tied), all(1 / COWI_HALF_SAY));
    float spread = (over_pairs(minus(sums.ahead_square, minus(noise, quiet))) + FIRST_SPREAD) /
                   (over_pairs(minus(sums.say_square, noise)) + 1);
    const float say = over_pairs(sums.say) + 1, foretold = over_pairs(sums.foretold);
    const float decisive = cowi_at_least(1 - (over_pairs(sums.tied) + 0.1f) / say, 0.01f);
    const float lean =
        cowi_at_least((foretold + LEAN_WEIGHT * FIRST_LEAN) / (over_pairs(sums.foretold_square) + LEAN_WEIGHT), 0);
    spread = cowi_at_least((spread - EXPLAINED * lean * cowi_at_least(foretold, 0) / say) / decisive, LEAST_SPREAD);
    prior->tie_rate = 1 - decisive;
    prior->duels = cowi_at_least(PRIOR_WEIGHT * (1 / spread - 1), LEAST_PRIOR);
    for (int base = 0; base < arms; base += COWI_WIDTH)
        store(prior->strength + base, times(load(prior->strength + base), all(lean * LEAN_SCALE / decisive)));
}
