/* The plain compiled loop that cowi is measured against, and a judge for it to call. */
#include <math.h>
#include <stdint.h>

typedef struct {
    uint64_t a, b, c, counter; /* SFC64, the generator that cowi uses */
    const double *win;
    int64_t arms;
} arena;

static double uniform(arena *g) {
    uint64_t word = g->a + g->b + g->counter++;
    g->a = g->b ^ (g->b >> 11);
    g->b = g->c + (g->c << 3);
    g->c = ((g->c << 24) | (g->c >> 40)) + word;
    return (double)(int64_t)(word >> 11) * 0x1p-53;
}

static int duel(arena *g, int i, int j) {
    double u = uniform(g);
    return 1 + (u >= g->win[i * g->arms + j]) + (u >= 1 - g->win[j * g->arms + i]);
}

int judge(int i, int j, void *data) { return duel(data, i, j); }

/* The judge's own cost, to subtract. The pointer keeps each call a real one. */
int64_t judge_alone(arena *g, int64_t calls) {
    int (*volatile call)(int, int, void *) = judge;
    int64_t sum = 0;
    while (calls--) sum += call(0, 1, g);
    return sum;
}

/* Algorithm 1 on every pair, with log-gamma at each duel. Returns the duels played. */
int64_t plain_loop(arena *g, double level) {
    int64_t duels = 0;
    double log_level = log(level / 2), log_2 = log(2);
    for (int i = 0; i < g->arms; i++)
        for (int j = i + 1; j < g->arms; j++) {
            int64_t s[3] = {0, 0, 0};
            double log_density = 0;
            while (log_density > log_level) {
                s[duel(g, i, j) - 1]++;
                duels++;
                int64_t high = s[0] > s[1] ? s[0] : s[1], low = s[0] + s[1] - high;
                int64_t a = high > s[2] ? high : s[2], rest = high + s[2] - a;
                int64_t b = rest > low ? rest : low;
                log_density = lgamma(a + b + 2) - lgamma(a + 1) - lgamma(b + 1) - (a + b) * log_2;
            }
        }
    return duels;
}
