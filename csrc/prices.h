/* The race's estimate of how many more duels each claim needs. */

enum { AGAINST, FOR };
enum { LOSS_OVER_WIN, TIE_OVER_WIN, LOSS_OVER_TIE };
enum { FIRST_BY_LOSSES, FIRST_BY_TIES, SECOND };

static const float SOFTNESS = 0.85f;     /* standard errors below which an edge only fades */
static const float LARGEST_EDGE = 1.35f;
static const float LARGEST_TILT = 0.99f; /* of the prior, towards the stronger arm */
static const float LEAST_SIDE = 0.49f;   /* prior votes for each outcome */
static const float OPTIMISM_PER_NAT = -0.048f;
static const float DOUBT_SLOPE = 0.68f;  /* how fast a claim's chance falls with its z-score */
static const float DOUBT = 0.86f;

static const float FREE = 1e-3f, DEAREST = 1e30f, OWN = 1e35f;
/* In lengths of the list. More would swamp the sums in which prices are compared. */
static const float UNLIKELY = 1e3f, IMPOSSIBLE = 1e6f;

/* Which parts of the formulas apply. Callers give constants, so the commoner cases get cheaper loops. */
typedef struct {
    int halves, on_list;
    int plain; /* there is no tolerance, and no duel is pending */
} form;

/* A pair's votes, with the prior's added. */
typedef struct {
    floats total, with_pending;
    floats left; /* on a list */
} pair_view;

/* What is known of one outcome's lead over another, in votes. */
typedef struct {
    floats edge, error, votes;
    floats duels_a_nat; /* at an edge of SOFTNESS errors */
    floats hope;        /* on a list: negative if no rest of it can show the lead */
} gap;

COWI_INLINE floats square(floats x) { return times(x, x); }

COWI_INLINE gap gap_of(floats more, floats less, floats prior_lead, floats prior_votes, pair_view pair,
                       const cowi_terms *terms, form is) {
    const float duels_a_nat = 2 / (SOFTNESS * SOFTNESS);
    const floats lead = minus(more, less), seen = plus(more, less);
    const floats hoped = plus(lead, prior_lead), both = plus(seen, prior_votes);
    floats variance = is.plain ? both : times(both, over(pair.total, pair.with_pending));
    if (!is.on_list)
        return (gap){hoped, root(variance), both, times(all(duels_a_nat), pair.with_pending), all(0)};

    /* Only the rest of the list is uncertain. */
    const floats rest = over(larger(pair.left, all(0.5f)), pair.total), votes = plus(seen, times(rest, both));
    const floats reach = plus(pair.left, times(all(2 * terms->tolerance), plus(seen, pair.left)));
    variance = times(variance, times(rest, plus(all(1), rest)));
    return (gap){plus(lead, times(rest, hoped)), root(variance), votes,
                 times(all(duels_a_nat * terms->items), over(votes, variance)),
                 smaller(minus(pair.left, all(0.5f)), plus(lead, reach))};
}

/* The duels that should take the log evidence from `progress` to `bar`. */
COWI_INLINE floats price_of(float bar, const float *progress, gap known, pair_view pair,
                            const cowi_terms *terms, form is) {
    const floats missing = larger(minus(all(bar), load(progress)), all(0));
    const floats optimism = plus(all(terms->optimism - 7 * OPTIMISM_PER_NAT),
                                 times(all(OPTIMISM_PER_NAT), smaller(missing, all(10))));
    const floats slack = times(all(2 * terms->tolerance), known.votes);
    floats edge = smaller(plus(known.edge, times(optimism, known.error)), times(all(LARGEST_EDGE), known.votes));
    if (!is.plain) edge = plus(edge, slack);
    /* The edge stays positive, so that no claim is ever priced out for good. */
    const floats soft = times(all(SOFTNESS), known.error);
    const floats slowness = over(larger(minus(plus(soft, soft), edge), soft), larger(edge, soft));
    floats price = times(times(missing, known.duels_a_nat), square(slowness));
    if (!is.on_list) return price;

    /* A duel tells more as the list runs out, and finishing it shows any claim that is true. */
    const floats z_score = over(plus(known.edge, slack), known.error);
    const floats doubt = larger(minus(all(1), times(all(DOUBT_SLOPE), z_score)), all(0));
    const floats finishing =
        times(pair.left, smaller(plus(all(1), times(all(DOUBT), square(square(doubt)))), all(1e9f)));
    price = times(price, square(over(pair.left, all(terms->items))));
    price = times(finishing, over(price, plus(plus(price, finishing), all(FREE))));
    return larger(smaller(price, all(UNLIKELY * terms->items)),
                  smaller(if_negative(known.hope, all(IMPOSSIBLE * terms->items)), times(missing, all(DEAREST))));
}

COWI_INLINE floats tagged(floats price, int32_t claim) {
    return with_claim(smaller(larger(price, all(FREE)), all(DEAREST)), claim);
}

/* Wins and losses are those of the arm that the claims are against: the opponent, on the side FOR. */
COWI_INLINE void price_block(const cowi_pairs *pairs, const cowi_prior *prior, cowi_terms terms, int base,
                             int side, form is, cowi_floats *tags) {
    const float prior_ties = prior->duels * prior->tie_rate, *bars = terms.bars[side];
    const float prior_decided = cowi_at_least(prior->duels - prior_ties, 2 * LEAST_SIDE);
    const float most_tilt = LARGEST_TILT * prior_decided, *opponents = prior->strength;
    const floats strength = load(prior->strength + base);
    const floats tilt_rate = all(side == FOR ? prior_decided : -prior_decided);
    for (int k = 0; k < terms.arms; k++, pairs++, tags += 1 + is.halves) {
        const floats wins = load(pairs->wins[side]), ties = load(pairs->ties), losses = load(pairs->wins[1 - side]);
        const floats tilt = /* the prior's losses less its wins */
            smaller(larger(times(tilt_rate, minus(strength, all(opponents[k]))), all(-most_tilt)), all(most_tilt));
        const floats total = plus(plus(plus(losses, wins), ties), all(prior_ties + prior_decided));
        const pair_view pair = {total, is.plain ? total : plus(total, load(pairs->pending)),
                                minus(all(terms.items), load(pairs->played))};
        const gap loss_win = gap_of(losses, wins, tilt, all(prior_decided), pair, &terms, is);
        const floats by_losses =
            price_of(bars[FIRST_BY_LOSSES], pairs->progress[LOSS_OVER_WIN][side], loss_win, pair, &terms, is);
        if (!is.halves) {
            store(tags[0], tagged(by_losses, 2 * k + 1));
            continue;
        }

        /* Where ties are ignored, each of the three comparisons is of losses with wins. */
        gap tie_win = loss_win, loss_tie = loss_win;
        if (terms.count_ties) {
            const floats tied = all(prior_ties), won = times(all(0.5f), minus(all(prior_decided), tilt));
            const floats lost = plus(won, tilt);
            tie_win = gap_of(ties, wins, minus(tied, won), plus(tied, won), pair, &terms, is);
            loss_tie = gap_of(losses, ties, minus(lost, tied), plus(lost, tied), pair, &terms, is);
        }
        const floats by_ties =
            price_of(bars[FIRST_BY_TIES], pairs->progress[TIE_OVER_WIN][side], tie_win, pair, &terms, is);
        const floats over_ties =
            price_of(bars[SECOND], pairs->progress[LOSS_OVER_TIE][side], loss_tie, pair, &terms, is);
        /* The second claim counts only with the first, so it must not look cheaper. */
        const floats both = smaller(larger(by_losses, over_ties), all(DEAREST));
        const floats first = smaller(smaller(by_losses, by_ties), times(both, all(0.5f)));
        store(tags[0], tagged(first, 2 * k));
        store(tags[1], tagged(minus(both, first), 2 * k + 1));
    }
}

COWI_INLINE void price_rows(const cowi_pairs *table, const cowi_prior *prior, const cowi_terms *terms,
                            int side, form is, cowi_floats *tags) {
    const int arms = terms->arms, places = terms->places, each = 1 + is.halves, full = each * (arms - 1);
    for (int base = 0; base < arms; base += COWI_WIDTH, table += arms, tags += places) {
        price_block(table, prior, *terms, base, side, is, tags);
        /* An arm has no claims on itself, so those on the last arm take their places. */
        for (int lane = 0; lane < cowi_min(COWI_WIDTH, arms - base); lane++)
            for (int half = 0; half < each; half++) tags[each * (base + lane) + half][lane] = tags[full + half][lane];
        for (int place = full; place < places; place++) store(tags[place], all(OWN));
    }
}

static void price(const cowi_pairs *table, const cowi_prior *prior, const cowi_terms *terms, int side,
                  cowi_floats *tags) {
    const int plain = !terms->tolerance && !terms->any_pending;
    if (terms->items && terms->halves) price_rows(table, prior, terms, side, (form){1, 1, 0}, tags);
    else if (terms->items) price_rows(table, prior, terms, side, (form){0, 1, 0}, tags);
    else if (terms->halves && plain) price_rows(table, prior, terms, side, (form){1, 0, 1}, tags);
    else if (terms->halves) price_rows(table, prior, terms, side, (form){1, 0, 0}, tags);
    else if (plain) price_rows(table, prior, terms, side, (form){0, 0, 1}, tags);
    else price_rows(table, prior, terms, side, (form){0, 0, 0}, tags);
}
