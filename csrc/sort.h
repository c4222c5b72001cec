/* Sorts a block's rows side by side, without a branch.

   A sorting network still sorts if each place holds a sorted run, and each comparison merges
   two runs. Two runs fit the registers, which spares most loads and stores. */

COWI_INLINE void put_in_order(floats *low, floats *high) {
    const floats least = smaller(*low, *high);
    *high = larger(*low, *high);
    *low = least;
}

COWI_INLINE void sort_run(cowi_floats *run) {
    floats a = load(run[0]), b = load(run[1]), c = load(run[2]), d = load(run[3]);
    put_in_order(&a, &b), put_in_order(&c, &d);
    put_in_order(&a, &c), put_in_order(&b, &d);
    put_in_order(&b, &c);
    store(run[0], a), store(run[1], b), store(run[2], c), store(run[3], d);
}

/* Batcher's odd-even merge. */
COWI_INLINE void merge_runs(cowi_floats *low, cowi_floats *high) {
    floats a = load(low[0]), b = load(low[1]), c = load(low[2]), d = load(low[3]);
    floats e = load(high[0]), f = load(high[1]), g = load(high[2]), h = load(high[3]);
    put_in_order(&a, &e), put_in_order(&b, &f), put_in_order(&c, &g), put_in_order(&d, &h);
    put_in_order(&c, &e), put_in_order(&d, &f);
    put_in_order(&b, &c), put_in_order(&d, &e), put_in_order(&f, &g);
    store(low[0], a), store(low[1], b), store(low[2], c), store(low[3], d);
    store(high[0], e), store(high[1], f), store(high[2], g), store(high[3], h);
}

static void sort(const cowi_terms *terms, cowi_floats *tags) {
    const int32_t *network = terms->network, *end = network + 2 * terms->merges;
    const int places = terms->places;
    for (int blocks = terms->blocks; blocks > 0; blocks--, tags += places) {
        for (int place = 0; place < places; place += COWI_RUN) sort_run(tags + place);
        for (const int32_t *runs = network; runs < end; runs += 2)
            merge_runs(tags + (size_t)runs[0] * COWI_RUN, tags + (size_t)runs[1] * COWI_RUN);
    }
}
