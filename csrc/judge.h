/* Duels from the caller's own compiled judge. */
#ifndef COWI_JUDGE_H
#define COWI_JUDGE_H

#include "margins.h"

typedef int (*cowi_judge)(int i, int j, void *data);

/* Add duels to the tally until `most` are played, one count may lead the others by `margin`, the
   judge answers other than 1, 2 or 3, or its call sets `failed` to -1. Very large limits end it
   sooner. Returns the last answer.

   Each outcome's lead over its present rival, and the duels, take 16 bits of one word, from a
   start that sets the field's top bit at its limit. So one test watches all four. */
COWI_INLINE int cowi_ask_judge(cowi_judge judge, int i, int j, void *data, const int *failed,
                               int64_t most, int64_t margin, int64_t *tally) {
    const int64_t top = 1 << 15, reach = top / 2; /* Within this reach no field falls below 0. */
    uint64_t watched = (uint64_t)(top - cowi_min(most, reach)) << 48, counts = 0;
    struct {
        uint64_t watched[3], counts[3];
    } steps;
    for (int k = 0; k < 3; k++) {
        steps.counts[k] = (uint64_t)1 << 16 * k;
        steps.watched[k] = steps.counts[k] + ((uint64_t)1 << 48);
    }
    for (int k = 0; k < 3; k++) {
        const int next = (k + 1) % 3, last = (k + 2) % 3;
        const uint64_t rival_is_next = tally[next] >= tally[last];
        const int64_t lead = tally[k] - cowi_max(tally[next], tally[last]);
        watched |= (uint64_t)(top - cowi_min(margin - lead, reach)) << 16 * k;
        steps.watched[next] -= rival_is_next << 16 * k;
        steps.watched[last] -= (1 - rival_is_next) << 16 * k;
    }

    int answer;
    do {
        answer = judge(i, j, data);
        unsigned outcome = ((unsigned)answer - 1) | (unsigned)*failed;
        if (outcome > 2) break;
        counts += steps.counts[outcome];
        watched += steps.watched[outcome];
    } while (!(watched & 0x8000800080008000u));
    for (int k = 0; k < 3; k++) tally[k] += counts >> 16 * k & 0xffff;
    return answer;
}

#endif
