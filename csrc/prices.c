#include "prices.h"

enum { AGAINST, FOR };
enum { LOSS_OVER_WIN, TIE_OVER_WIN, LOSS_OVER_TIE };
enum { FIRST_BY_LOSSES, FIRST_BY_TIES, SECOND };

static const float SOFTNESS = 0.85f;     /* standard errors below which an edge only fades */
static const float LARGEST_EDGE = 1.35f;
static const float LARGEST_TILT = 0.99f;  /* of the prior, towards the stronger arm */
static const float LEAST_SIDE = 0.49f;    /* prior votes for each outcome */
static const float OPTIMISM_PER_NAT = -0.048f;
static const float DOUBT_SLOPE = 0.68f;   /* how fast a claim's chance falls with its z-score */
static const float DOUBT = 0.86f;

static const float FREE = 1e-3f, DEAREST = 1e30f, OWN = 1e35f;
/* In lengths of the list. More would swamp the sums in which prices are compared. */
static const float UNLIKELY = 1e3f, IMPOSSIBLE = 1e6f;

/* A pair's votes, with the prior's added. */
typedef struct {
    float total, doubt; /* doubt is below 1 if some duels are pending */
    float left, items;
} pair_view;

/* What is known of one outcome's lead over another, as a share of the two. */
typedef struct {
    float edge, error;
    float duels_each; /* duels for each vote that is one of the two */
    float lead, reach; /* on a list: the lead so far, and what could yet be added to it */
} gap;

COWI_INLINE gap gap_of(float more, float less, float more_prior, float less_prior, pair_view pair,
                       float tolerance, int on_list) {
    float lead = more - less, seen = more + less;
    float hoped = lead + (more_prior - less_prior), both = seen + (more_prior + less_prior);
    if (!on_list) {
        float unit = 1 / both;
        return (gap){hoped * unit, sqrtf(pair.doubt * unit), pair.total * unit, 0, 0};
    }
    /* Only the rest of the list is uncertain. */
    float rest = cowi_at_least(pair.left, 0.5f) / pair.total, unit = 1 / (seen + rest * both);
    return (gap){(lead + rest * hoped) * unit, sqrtf(pair.doubt * rest * (1 + rest) * both) * unit,
                 pair.items * unit, lead, pair.left + 2 * tolerance * (seen + pair.left)};
}

COWI_INLINE gap reversed(gap known) {
    known.edge = -known.edge;
    known.lead = -known.lead;
    return known;
}

/* The duels that should yield so much more log evidence. */
COWI_INLINE float price_of(float missing, gap known, pair_view pair, const cowi_terms *terms, int on_list) {
    missing = cowi_at_least(missing, 0);
    float optimism = terms->optimism + OPTIMISM_PER_NAT * (cowi_at_most(missing, 10) - 7);
    float edge = cowi_at_most(known.edge + optimism * known.error, LARGEST_EDGE) + 2 * terms->tolerance;
    /* The edge stays positive, so that no claim is ever priced out for good. */
    float soft = SOFTNESS * known.error;
    float inverse = cowi_larger(2 * soft - edge, soft) / (soft * cowi_larger(edge, soft));
    float price = missing * known.duels_each * (2 * inverse * inverse);
    if (!on_list) return price;

    /* A duel tells more as the list runs out, and finishing it shows any claim that is true. */
    float share_left = pair.left / pair.items;
    float doubt = cowi_at_least(1 - DOUBT_SLOPE * (known.edge + 2 * terms->tolerance) / known.error, 0);
    float finishing = pair.left * cowi_at_most(1 + DOUBT * (doubt * doubt) * (doubt * doubt), 1e9f);
    price *= share_left * share_left;
    price = cowi_smaller(finishing * (price / (price + finishing + FREE)), UNLIKELY * pair.items);
    float hope = cowi_smaller(pair.left - 0.5f, known.lead + known.reach);
    return cowi_larger(price, cowi_smaller(hope < 0 ? IMPOSSIBLE * pair.items : 0, missing * DEAREST));
}

COWI_INLINE float tagged(float price, int32_t claim) {
    price = cowi_at_most(cowi_at_least(price, FREE), DEAREST);
    return cowi_float_of((cowi_bits_of(price) & ~COWI_CLAIM_MASK) | claim);
}

/* The two claims against the arm that these gaps are seen from. */
COWI_INLINE void price_halves(const cowi_pairs *pairs, size_t lane, int side, int opponent, gap loss_win,
                              gap tie_win, gap loss_tie, pair_view pair, const cowi_terms *terms, int on_list,
                              cowi_tags *tags) {
    const float *bars = terms->bars[side];
    const cowi_floats *progress = pairs->progress[side];
    float by_losses = price_of(bars[FIRST_BY_LOSSES] - progress[LOSS_OVER_WIN][lane], loss_win, pair, terms, on_list);
    float by_ties = price_of(bars[FIRST_BY_TIES] - progress[TIE_OVER_WIN][lane], tie_win, pair, terms, on_list);
    float over_ties = price_of(bars[SECOND] - progress[LOSS_OVER_TIE][lane], loss_tie, pair, terms, on_list);
    /* The second claim counts only with the first, so it must not look cheaper. */
    float both = cowi_at_most(cowi_larger(by_losses, over_ties), DEAREST);
    float first = cowi_smaller(cowi_smaller(by_losses, by_ties), both / 2);
    tags[0].side[side][lane] = tagged(first, 2 * opponent);
    tags[1].side[side][lane] = tagged(both - first, 2 * opponent + 1);
}

/* `halves` and `on_list` are constants in each caller, so the commoner cases get cheaper loops. */
COWI_INLINE void price_block(const cowi_pairs *__restrict pairs, const cowi_prior *prior, cowi_terms terms,
                             int base, int halves, int on_list, cowi_tags *__restrict tags) {
    const float *__restrict strengths = prior->strength + base;
    float prior_ties = prior->duels * prior->tie_rate;
    float prior_side = cowi_larger((prior->duels - prior_ties) / 2, LEAST_SIDE);
    float prior_duels = prior_ties + 2 * prior_side, counted = terms.count_ties ? 1 : 0;
    float least_prior = prior_side * (1 - LARGEST_TILT);
    for (int k = 0; k < terms.arms; k++, pairs++, tags += 1 + halves) {
        float other_strength = prior->strength[k];
        COWI_EACH_LANE {
            float wins = pairs->wins[lane], ties = pairs->ties[lane], losses = pairs->losses[lane];
            float tilted = prior_side * (1 + strengths[lane] - other_strength);
            float prior_wins = cowi_at_most(cowi_at_least(tilted, least_prior), 2 * prior_side - least_prior);
            float prior_losses = 2 * prior_side - prior_wins;
            float total = wins + ties + losses + prior_duels;
            pair_view pair = {total, total / (total + pairs->pending[lane]),
                              terms.items - pairs->played[lane], terms.items};
            gap loss_win = gap_of(losses, wins, prior_losses, prior_wins, pair, terms.tolerance, on_list);
            if (!halves) {
                float against = terms.bars[AGAINST][FIRST_BY_LOSSES] - pairs->progress[AGAINST][LOSS_OVER_WIN][lane];
                float in_favour = terms.bars[FOR][FIRST_BY_LOSSES] - pairs->progress[FOR][LOSS_OVER_WIN][lane];
                tags->side[AGAINST][lane] = tagged(price_of(against, loss_win, pair, &terms, on_list), 2 * k + 1);
                tags->side[FOR][lane] = tagged(price_of(in_favour, reversed(loss_win), pair, &terms, on_list), 2 * k + 1);
                continue;
            }
            /* Where ties are ignored, each of the three comparisons is of losses with wins. */
            float ignored = 1 - counted, tied = counted * ties, prior_tied = counted * prior_ties;
            gap tie_win = gap_of(tied + ignored * losses, wins, prior_tied + ignored * prior_losses, prior_wins,
                                 pair, terms.tolerance, on_list);
            gap loss_tie = gap_of(losses, tied + ignored * wins, prior_losses, prior_tied + ignored * prior_wins,
                                  pair, terms.tolerance, on_list);
            price_halves(pairs, lane, AGAINST, k, loss_win, tie_win, loss_tie, pair, &terms, on_list, tags);
            price_halves(pairs, lane, FOR, k, reversed(loss_win), reversed(loss_tie), reversed(tie_win), pair,
                         &terms, on_list, tags);
        }
    }
}

COWI_INLINE void put_in_order(float *__restrict low, float *__restrict high) {
    COWI_EACH_LANE {
        float x = low[lane], y = high[lane];
        low[lane] = cowi_smaller(x, y);
        high[lane] = cowi_larger(x, y);
    }
}

COWI_INLINE void price(const cowi_pairs *table, const cowi_prior *prior, const cowi_terms *terms, cowi_tags *tags) {
    int arms = terms->arms, each = terms->places / arms;
    for (int base = 0; base < arms; base += COWI_WIDTH, table += arms, tags += terms->places) {
        if (each == 1 && !terms->items) price_block(table, prior, *terms, base, 0, 0, tags);
        else if (each == 1) price_block(table, prior, *terms, base, 0, 1, tags);
        else if (!terms->items) price_block(table, prior, *terms, base, 1, 0, tags);
        else price_block(table, prior, *terms, base, 1, 1, tags);
        for (int lane = 0; lane < COWI_WIDTH && base + lane < arms; lane++)
            for (int place = each * (base + lane); place < each * (base + lane + 1); place++)
                tags[place].side[AGAINST][lane] = tags[place].side[FOR][lane] = OWN;
        const int32_t *places = terms->network, *end = places + 2 * terms->comparisons;
        for (; places < end; places += 2) {
            cowi_tags *low = tags + places[0], *high = tags + places[1];
            put_in_order(low->side[AGAINST], high->side[AGAINST]);
            put_in_order(low->side[FOR], high->side[FOR]);
        }
    }
}

COWI_DISPATCH(cowi_price, price,
              (const cowi_pairs *table, const cowi_prior *prior, const cowi_terms *terms, cowi_tags *tags),
              (table, prior, terms, tags))
