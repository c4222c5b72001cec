/* What each arm's certificate costs at each score, summed from the tags. */

/* For some arms: the price of lowering all, and the least of raising one and lowering the rest.
   Nothing is subtracted, since a dear claim would leave only its rounding error. */
COWI_INLINE void join(float *lowered, float *least, int low, int high) {
    const float one = least[low] + lowered[high], other = least[high] + lowered[low];
    least[low] = one < other ? one : other;
    lowered[low] += lowered[high];
}

/* `floor` gets a price below which neither this score nor any lower one can be had. */
COWI_INLINE float least_at(const float *lowering, const float *raising, size_t lanes, float *floor) {
    floats lowered = load(lowering), least = load(raising);
    for (size_t base = COWI_WIDTH; base < lanes; base += COWI_WIDTH) {
        least = smaller(plus(least, load(lowering + base)), plus(lowered, load(raising + base)));
        lowered = plus(lowered, load(lowering + base));
    }
    cowi_floats lowered_in, least_in;
    store(lowered_in, lowered);
    store(least_in, least);
    for (int lane = 0; lane < 4; lane++) join(lowered_in, least_in, lane, lane + 4);
    for (int lane = 0; lane < 2; lane++) join(lowered_in, least_in, lane, lane + 2);
    *floor = lowered_in[0] < lowered_in[1] ? lowered_in[0] : lowered_in[1];
    join(lowered_in, least_in, 0, 1);
    return least_in[0];
}

/* 1 for each arm of the block that exists, and else 0. */
COWI_INLINE floats present_in(int base, int arms) {
    static const cowi_floats LANES = {0, 1, 2, 3, 4, 5, 6, 7};
    return if_negative(minus(load(LANES), all((float)(arms - base))), all(1));
}

static void sum_costs(const cowi_terms *terms, const cowi_floats *against, const cowi_floats *in_favour,
                      const cowi_costs *costs) {
    const int arms = terms->arms, places = terms->places, full = (arms - 1) << terms->halves;
    const size_t lanes = (size_t)terms->blocks * COWI_WIDTH;
    const float *factors = costs->raising_factor;
    for (int base = 0; base < arms; base += COWI_WIDTH, against += places, in_favour += places) {
        const floats present = present_in(base, arms);
        floats lowering = all(0), raising = times(minus(all(1), present), all(1e35f));
        float *down = costs->lowering + base + (full + 1) * lanes, *up = costs->raising + base;
        for (size_t claims = 0; claims <= (size_t)full; claims++, up += lanes) {
            store(down -= lanes, times(lowering, present));
            store(up, times(raising, all(factors[claims])));
            lowering = plus(lowering, load(against[claims]));
            raising = plus(raising, load(in_favour[claims]));
        }
    }
}

static int cheapest_score(const cowi_terms *terms, const cowi_costs *costs) {
    const size_t lanes = (size_t)terms->blocks * COWI_WIDTH;
    int best = (terms->arms - 1) << terms->halves;
    float least = INFINITY, floor = 0;
    for (int score = best; score >= 0 && floor < least; score--) {
        const float price = least_at(costs->lowering + score * lanes, costs->raising + score * lanes, lanes, &floor);
        best = price < least ? score : best;
        least = price < least ? price : least;
    }
    return best;
}

static void sum_rows(const cowi_terms *terms, const cowi_floats *in_favour, const cowi_costs *costs) {
    const int full = (terms->arms - 1) << terms->halves;
    const size_t start = (size_t)full * terms->blocks * COWI_WIDTH;
    for (int base = 0; base < terms->arms; base += COWI_WIDTH, in_favour += terms->places) {
        floats raising = all(0);
        for (int place = 0; place < full; place++) raising = plus(raising, load(in_favour[place]));
        store(costs->lowering + start + base, all(0));
        store(costs->raising + start + base, raising);
    }
}
