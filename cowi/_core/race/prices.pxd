# The C kernels of the sampling rule, as Cython sees them. The headers in csrc/ explain each.

from libc.stdint cimport int32_t


cdef extern from "costs.h" nogil:
    enum: COWI_WIDTH

    ctypedef struct cowi_pairs:
        float wins[8]
        float ties[8]
        float losses[8]
        float pending[8]
        float played[8]
        float progress[2][3][8]

    ctypedef struct cowi_prior:
        float duels, all_played
        float* strength
        float* played
        float* lead
        float* shrink

    ctypedef struct cowi_tags:
        float side[2][8]

    ctypedef struct cowi_terms:
        int arms, places, count_ties
        float tolerance, items, optimism
        float bars[2][3]
        const int32_t* network
        int comparisons

    ctypedef struct cowi_costs:
        double* raising_factor
        double* all_lowering
        double* extra
        double* least_extra
        double* lanes

    int cowi_tag_claim(float tag)
    void cowi_fit_prior(const cowi_pairs* table, int arms, cowi_prior* prior)
    void cowi_price(
        const cowi_pairs* table, const cowi_prior* prior, const cowi_terms* terms, cowi_tags* tags
    )
    void cowi_sum_costs(const cowi_tags* tags, const cowi_terms* terms, const cowi_costs* costs)
