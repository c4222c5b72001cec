"""Naive twins of the compiled code: Python sets, one duel at a time, no tables."""

from functools import cache
from math import comb, exp, lgamma, log

import numpy as np


@cache
def stops(first, second, level):
    log_beta = lgamma(first + 1) + lgamma(second + 1) - lgamma(first + second + 2)
    return exp(-log_beta - (first + second) * log(2)) <= level / 2


def ppr_1v1(outcomes, level):
    counts = [0, 0, 0]
    for outcome in outcomes:
        counts[outcome - 1] += 1
        _, second, first = sorted(counts)
        if stops(first, second, level):
            return 1 + counts.index(first), counts
    return None, counts


def pocowista(n, outcomes_of, delta, transitive):
    """Return the winner, the scores, and the counts of each pair in the order played."""
    arms, played = range(n), {}
    beats, ties, loses = ([set() for _ in arms] for _ in range(3))

    def rank(above, below):
        for arm in above:
            beats[arm] |= below
        for arm in below:
            loses[arm] |= above

    while True:
        lower = [len(beats[i]) + len(ties[i]) / 2 for i in arms]
        upper = [n - 1 - len(loses[i]) - len(ties[i]) / 2 for i in arms]
        for i in arms:
            if all(lower[i] >= upper[j] for j in arms if j != i):
                return i, lower, upper, played
        i = max(arms, key=upper.__getitem__)
        known = beats[i] | ties[i] | loses[i] | {i}
        j = max((arm for arm in arms if arm not in known), key=lower.__getitem__)
        k, played[i, j] = ppr_1v1(outcomes_of(i, j), delta / (n if transitive else comb(n, 2)))
        if k == 3:
            i, j = j, i
        if k != 2 and transitive:
            rank(loses[i] | ties[i] | {i}, beats[j] | ties[j] | {j})
        elif k != 2:
            rank({i}, {j})
        else:
            level = {i, j} | (ties[i] | ties[j] if transitive else set())
            for arm in level:
                ties[arm] |= level - {arm}
            if transitive:
                above, below = loses[i] | loses[j], beats[i] | beats[j]
                rank(above, level | below)
                rank(level, below)


def evidence(a, b, tolerance):
    theta = 0.5 - tolerance
    log_beta = lgamma(a + 1) + lgamma(b + 1) - lgamma(a + b + 2)
    ratio = exp(min(log_beta - a * log(theta) - b * log(1 - theta), 700))
    return (ratio - theta) / (1 - theta) if a > theta * (a + b) and ratio > 1 else 0


def race_bounds(counts, delta, tolerance=0.0, ties="count"):
    n = len(counts)

    def claims(j, k):
        wins, tied, losses = map(int, counts[j][k])
        over_wins = evidence(losses, wins, tolerance)
        if ties == "ignore":
            return over_wins, over_wins
        first = max(over_wins, evidence(tied, wins, tolerance)) / 2
        return first, min(first, over_wins, evidence(losses, tied, tolerance))

    def accepted(row, alpha):
        enough = (h for h in range(1, n) if sum(both >= h / alpha for _, both in row) >= n - h)
        h = next(enough, n - 1)
        return sum(claim >= h / alpha for two in row for claim in two) / 2

    others = [[k for k in range(n) if k != j] for j in range(n)]
    lower = [accepted([claims(k, j) for k in others[j]], delta / 2 / (n - 1)) for j in range(n)]
    upper = [n - 1 - accepted([claims(j, k) for k in others[j]], delta / 2) for j in range(n)]
    return lower, upper


def round_robin(n, first_wins, delta, algorithm):
    """SAVAGE or PBR-CCSO. Return the winner and the duels played."""
    pairs = [(i, j) for i in range(n) for j in range(i + 1, n)]
    duels, wins = np.zeros((n, n)), np.zeros((n, n))
    while True:
        t = np.maximum(duels, 1)
        inside = len(pairs) / 3 if algorithm == "savage" else n * n
        radius = np.where(duels, np.sqrt(np.log(np.pi**2 * inside * t**2 / delta) / (2 * t)), 9)
        sure = wins / t - radius > 0.5
        won, lost = sure.sum(axis=1), sure.sum(axis=0)
        if algorithm == "savage":
            out, final = n - 1 - lost < won.max(), -lost
        else:
            out, final = (n - won < lost[:, None]).sum(axis=1) > 1, (wins > wins.T).sum(axis=1)
        active = [(i, j) for i, j in pairs if not (sure[i, j] or sure[j, i] or (out[i] and out[j]))]
        if not active:
            return int(final.argmax()), int(duels.sum() / 2)
        i, j = min(active, key=duels.__getitem__)
        duels[i, j] = duels[j, i] = duels[i, j] + 1
        wins[(i, j) if first_wins(i, j) else (j, i)] += 1


def lower_bound(instance, delta, refined):
    """The paper's formulas as printed, with exact binomials."""
    n, scores, best = len(instance.names), instance.scores, instance.winners[0]
    has_ties = instance.tie[0, 1] > 0

    def choose(a, b):
        return comb(a, b) if a >= 0 and b >= 0 else 0

    def largest(size_i, size_l, needed, with_best):
        ratios = [0]
        for i in range(size_i + 1):
            for k in range(size_l + 1):
                if i + 2 * k >= needed:
                    whole = choose(size_i, i) * choose(size_l, k)
                    parts = choose(size_i - 1, i - 1) * choose(size_l, k)
                    parts += choose(size_i, i) * choose(size_l - 1, k - 1)
                    ratios.append(whole / (with_best * whole + parts))
        return max(ratios)

    def kl(p, q):
        return sum(x * log(x / y) for x, y in zip(p, q, strict=True) if x)

    total = 0
    for j in set(range(n)) - {best}:
        triples = {
            k: (instance.win[j, k], instance.tie[j, k], instance.win[k, j]) for k in range(n)
        }
        del triples[j]
        superior = [k for k, p in triples.items() if np.argmax(p) == 2]
        level = [k for k, p in triples.items() if np.argmax(p) == 1]
        d, size_i, size_l = scores[best] - scores[j], len(level), len(superior)
        if has_ties:
            factor = largest(size_i, size_l, 2 * d + 1, 0)
            if refined and best in level:
                factor = max(factor, largest(size_i - 1, size_l, 2 * d - 1, 1))
            if refined and best in superior:
                factor = max(factor, largest(size_i, size_l - 1, 2 * d - 3, 1))
        else:
            second = 1 if d == 1 else (size_l - 1) / (size_l + d - 2)
            factor = max(size_l / (d + 1) * (size_l >= d + 1), second * (best in superior))
        divergences = [
            max(kl((w, t, x), (t, w, x)) if has_ties else 0, kl((w, t, x), (x, t, w)))
            for w, t, x in (triples[k] for k in superior + level)
        ]
        total += factor / max(divergences)
    return log(1 / (2.4 * delta)) * total
