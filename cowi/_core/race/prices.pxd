# csrc/prices.h, as Cython sees it.

from libc.stdint cimport int32_t


cdef extern from "prices.h" nogil:
    enum: COWI_STRIDE

    ctypedef struct cowi_row:
        int arms, own
        const float* wins
        const float* ties
        const float* losses
        const float* pending
        const float* loss_over_win
        const float* tie_over_win
        const float* loss_over_tie
        const float* strength
        float own_strength, lean, first_bar, second_bar

    ctypedef struct cowi_outlook:
        bint count_ties
        float tolerance, tie_rate, prior_duels, optimism, softness, cap

    int cowi_tag_claim(int32_t tag)
    float cowi_tag_price(int32_t tag)
    void cowi_price_row(
        const cowi_row* row, const cowi_outlook* outlook, int32_t* tags, int32_t* spare
    )
