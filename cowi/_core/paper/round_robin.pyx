"""SAVAGE and PBR-CCSO, which sweep over all open pairs. docs/explanation/paper.md defines them."""

cimport cython
from cpython.object cimport PyObject, PyTypeObject
from libc.math cimport M_PI, log, sqrt
from libc.stdint cimport INT64_MAX, int32_t, int64_t, uint64_t
from libc.stdlib cimport free, llabs, malloc

from cowi._core.duels.sampler cimport Sampler
from cowi._core.duels.source cimport Duels
from cowi._core.duels.watch cimport tick
from cowi._core.kernels cimport cowi_block, cowi_stream
from cowi._core.paper.baselines cimport Baseline, binary_duels

import numpy as np


cdef extern from "portable.h" nogil:
    int cowi_popcount(uint64_t word)


cdef PyTypeObject* SAMPLER = <PyTypeObject*>Sampler  # isinstance would need the GIL

cdef enum:
    SWEEPS = 256  # in a leap: one block for each pair
    WORDS = 4  # in a block
    TABLED_LEADS = 1 << 14


cdef struct OpenPair:
    int32_t i, j
    int64_t lead  # i's wins minus j's
    # Within a leap: the sweep that would decide it, or SWEEPS, and the next pair with the same.
    int32_t decided_in, next_alike


cdef void draw_with_coins(
    Sampler sampler, cowi_stream* stream, OpenPair* pair, cowi_block* block, uint64_t* wins
) noexcept nogil:
    """Draw the pair's next block, and i's wins in it once coins have settled the ties."""
    cdef cowi_block coins
    cdef uint64_t any_ties = 0
    cdef int word
    sampler.kernels.draw(stream, sampler.win[pair.i, pair.j], sampler.win[pair.j, pair.i], block)
    for word in range(WORDS):
        wins[word] = block.win[word]
        any_ties |= ~(block.win[word] | block.loss[word])
    if any_ties:
        sampler.kernels.draw(stream, 0.5, 0.5, &coins)
        for word in range(WORDS):
            wins[word] |= coins.win[word] & ~block.loss[word]


cdef int64_t count_first(const uint64_t* bits, int64_t count) noexcept nogil:
    cdef int64_t found = 0
    while count > 0:
        found += cowi_popcount(bits[0] << max(64 - count, 0))
        bits, count = bits + 1, count - 64
    return found


cdef class RoundRobin(Baseline):
    """Duels the least-sampled open pair, which makes sweeps over all of them."""

    cdef OpenPair* pairs  # no more are filled than the budget can reach, which bounds the memory
    cdef int64_t count, swept  # open pairs, and the duels that each has had
    cdef int32_t[::1] leads  # by duels: what `deciding_lead` returns, or 0 until first needed
    cdef int64_t[::1] out_after  # by arm: the place in a leap of the duel that put it out

    def __cinit__(self, int n, double delta):
        self.leads, self.out_after = np.zeros(TABLED_LEADS, np.int32), np.empty(n, np.int64)
        self.pairs = <OpenPair*>malloc(sizeof(OpenPair) * (<size_t>n * n // 2 + 1))
        if self.pairs == NULL:
            raise MemoryError(f"no memory for all pairs of {n} arms")

    def __dealloc__(self):
        free(self.pairs)

    cdef double log_term(self, double t) noexcept nogil:
        """The confidence radius after t duels is the root of this over 2t."""
        return 0

    cdef bint is_out(self, int arm) noexcept nogil:
        """Once true, it stays true."""
        return False

    @cython.final
    cdef inline int64_t deciding_lead(self, int64_t t) noexcept nogil:
        """The smallest lead that closes a pair after t duels. It never falls."""
        cdef int64_t lead = self.leads[t] if t < TABLED_LEADS else 0
        if lead == 0:
            lead = <int64_t>(2 * sqrt(self.log_term(t) * t / 2)) + 1
            if t < TABLED_LEADS:
                self.leads[t] = lead
        return lead

    @cython.final
    cdef inline bint is_moot(self, OpenPair* pair) noexcept nogil:
        return self.is_out(pair.i) and self.is_out(pair.j)

    @cython.final
    cdef int close(self, OpenPair* pair) noexcept nogil:
        """Decide the pair for the arm that leads, and return the other."""
        cdef int loser = pair.j if pair.lead > 0 else pair.i
        self.decide(pair.i + pair.j - loser, loser)
        return loser

    @cython.final
    cdef int sweep(self, Duels duels) except -1 nogil:
        """Give each open pair one duel. Return 0 if the budget ended."""
        cdef int64_t deciding = self.deciding_lead(self.swept + 1), kept = 0, k, won
        cdef OpenPair pair
        for k in range(self.count):
            pair, won = self.pairs[k], 0
            if self.is_moot(&pair):
                continue
            if binary_duels(duels, pair.i, pair.j, 1, &won) == 0:
                return 0
            pair.lead += 2 * won - 1
            if llabs(pair.lead) >= deciding:
                self.close(&pair)
            else:
                self.pairs[kept] = pair
                kept += 1
        self.count, self.swept = kept, self.swept + 1
        return 1

    @cython.final
    cdef int walk(self, OpenPair* pair, const uint64_t* wins) noexcept nogil:
        """Move the lead along a block until it decides, and return that sweep, or SWEEPS."""
        cdef int64_t lead = pair.lead, deciding
        cdef int step = 0, stride = 64, won
        while step < SWEEPS:
            deciding = self.deciding_lead(self.swept + step + 1)
            won = cowi_popcount(wins[step >> 6] >> (step & 63) << (64 - stride))
            if stride > 1 and max(lead + won, stride - won - lead) >= deciding:
                stride >>= 3  # Some order of these duels would decide, so look closer.
                continue
            lead += 2 * won - stride
            if llabs(lead) >= deciding:
                break
            step += stride
            stride = 1 if step & 7 else 8 if step & 63 else 64
        pair.lead = lead
        return step

    @cython.final
    cdef void close_in_order(self, const int32_t* first_alike) noexcept nogil:
        """Decide pairs as single sweeps would have, and note when each arm goes out."""
        cdef int sweep, arm, loser, best
        cdef int32_t k
        for arm in range(self.n):
            self.out_after[arm] = -1 if self.is_out(arm) else INT64_MAX
        for sweep in range(SWEEPS):
            k = first_alike[sweep]
            while k >= 0:
                if not self.is_moot(self.pairs + k):
                    best = self.most_won + self.second_most_won
                    loser = self.close(self.pairs + k)
                    if best == self.most_won + self.second_most_won:
                        self.note_if_out(loser, sweep * self.count + k)
                    else:
                        for arm in range(self.n):
                            self.note_if_out(arm, sweep * self.count + k)
                k = self.pairs[k].next_alike

    @cython.final
    cdef inline void note_if_out(self, int arm, int64_t place) noexcept nogil:
        if place < self.out_after[arm] and self.is_out(arm):
            self.out_after[arm] = place

    @cython.final
    cdef int leap(self, Sampler sampler) except -1 nogil:
        """SWEEPS sweeps of simulated duels. Those drawn after their pair closed do not count."""
        cdef cowi_stream replay = sampler.stream
        cdef cowi_block block
        cdef uint64_t[WORDS] wins
        cdef int32_t[SWEEPS + 1] first_alike
        cdef int64_t[3] tally
        cdef int64_t kept = 0, k, last, played
        cdef OpenPair* pair
        for k in range(self.count):
            draw_with_coins(sampler, &sampler.stream, self.pairs + k, &block, wins)
            self.pairs[k].decided_in = self.walk(self.pairs + k, wins)
            tick(sampler.watch, SWEEPS)
        for k in range(SWEEPS + 1):
            first_alike[k] = -1
        for k in reversed(range(self.count)):
            pair = self.pairs + k
            pair.next_alike, first_alike[pair.decided_in] = first_alike[pair.decided_in], k
        self.close_in_order(first_alike)

        for k in range(self.count):
            pair = self.pairs + k
            played = min(pair.decided_in + 1, <int>SWEEPS)
            last = max(self.out_after[pair.i], self.out_after[pair.j])
            if last != INT64_MAX:
                played = min(played, (last - k + self.count) // self.count)
            if sampler.ledger is None:
                sampler.count(pair.i, pair.j, played)
            else:  # Drawing the block again spares keeping one for each pair.
                draw_with_coins(sampler, &replay, pair, &block, wins)
                tally[0], tally[2] = count_first(block.win, played), count_first(block.loss, played)
                tally[1] = played - tally[0] - tally[2]
                sampler.record(pair.i, pair.j, tally)
            if pair.decided_in == SWEEPS and last == INT64_MAX:
                self.pairs[kept] = pair[0]
                kept += 1
        self.count, self.swept = kept, self.swept + SWEEPS
        return 0

    @cython.final
    cdef int refuse_endless(self, Duels duels) except -1 nogil:
        """Raise if only even pairs are open, since nothing can then close them."""
        cdef OpenPair* stuck = NULL
        cdef int64_t k
        for k in range(self.count):
            if not self.is_moot(self.pairs + k):
                stuck = self.pairs + k
                if not duels.is_endless(stuck.i, stuck.j, False):
                    return 0
        return duels.refuse_endless(stuck.i, stuck.j, False) if stuck else 0

    cdef int play(self, Duels duels) except -1 nogil:
        cdef bint is_sampler = (<PyObject*>duels).ob_type == SAMPLER
        cdef int i = 0, j = 0
        cdef int64_t k
        self.count, self.swept = <int64_t>self.n * (self.n - 1) // 2, 0
        self.count = min(self.count - 1, duels.budget - duels.played) + 1
        for k in range(self.count):
            j += 1
            if j == self.n:
                i, j = i + 1, i + 2
            self.pairs[k].i, self.pairs[k].j, self.pairs[k].lead = i, j, 0
        while self.count:
            if is_sampler and duels.budget - duels.played >= SWEEPS * self.count:
                self.leap(<Sampler>duels)
            elif not self.sweep(duels):
                return 0
            self.refuse_endless(duels)
        # Arms still in have all their pairs decided, and one of them outscores every
        # arm that is out. So this is the best optimistic and the best observed score.
        self.winner = 0
        for i in range(self.n):
            if self.lost[i] < self.lost[self.winner]:
                self.winner = i
        return 0


cdef class Savage(RoundRobin):
    cdef double log_term(self, double t) noexcept nogil:
        cdef double pairs = self.n * (self.n - 1.0) / 2
        return log(M_PI * M_PI * pairs * t * t / 3) - self.log_delta

    cdef bint is_out(self, int arm) noexcept nogil:
        return self.n - 1 - self.lost[arm] < self.most_won


cdef class PbrCcso(RoundRobin):
    cdef double log_term(self, double t) noexcept nogil:
        return 2 * log(M_PI * self.n * t) - self.log_delta

    cdef bint is_out(self, int arm) noexcept nogil:
        return self.n - self.second_most_won < self.lost[arm]
