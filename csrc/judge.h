/* Duels from the caller's own compiled judge. */
#ifndef COWI_JUDGE_H
#define COWI_JUDGE_H

#include "margins.h"

typedef int (*cowi_judge)(int i, int j, void *data);

/* Add duels to the tally until `most` are played, one count reaches `goal`, the judge answers
   other than 1, 2 or 3, or its call sets `failed` to -1. Very large limits end it sooner.
   Returns the last answer.

   Wins, ties, losses and duels each count up in 16 bits of one word, from a start that
   sets the field's top bit at its limit. So one test watches all four. */
COWI_INLINE int cowi_ask_judge(cowi_judge judge, int i, int j, void *data, const int *failed,
                               int64_t most, int64_t goal, int64_t *tally) {
    static const uint64_t steps[3] = {0x0001000000000001u, 0x0001000000010000u, 0x0001000100000000u};
    const int64_t top = 1 << 15;
    uint64_t start = (uint64_t)(top - cowi_min(most, top)) << 48;
    for (int k = 0; k < 3; k++) start |= (uint64_t)(top - cowi_min(goal - tally[k], top)) << 16 * k;

    uint64_t counts = start;
    int answer;
    do {
        answer = judge(i, j, data);
        unsigned outcome = ((unsigned)answer - 1) | (unsigned)*failed;
        if (outcome > 2) break;
        counts += steps[outcome];
    } while (!(counts & 0x8000800080008000u));
    for (int k = 0; k < 3; k++) tally[k] += (counts - start) >> 16 * k & 0xffff;
    return answer;
}

#endif
