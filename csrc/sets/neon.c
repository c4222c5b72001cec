/* The operations of portable.c and the walks of scan.h, in NEON, which every 64-bit Arm has. */
#include "bitset.h"
#include "kernels.h"

#ifdef COWI_ARM64
#include <arm_neon.h>

typedef struct {
    float32x4_t low, high;
} floats;

#define EACH_HALF(operation) return (floats){operation(x.low, y.low), operation(x.high, y.high)}

COWI_INLINE floats all(float x) { return (floats){vdupq_n_f32(x), vdupq_n_f32(x)}; }
COWI_INLINE floats load(const float *from) { return (floats){vld1q_f32(from), vld1q_f32(from + 4)}; }

COWI_INLINE void store(float *to, floats x) {
    vst1q_f32(to, x.low);
    vst1q_f32(to + 4, x.high);
}

COWI_INLINE floats plus(floats x, floats y) { EACH_HALF(vaddq_f32); }
COWI_INLINE floats minus(floats x, floats y) { EACH_HALF(vsubq_f32); }
COWI_INLINE floats times(floats x, floats y) { EACH_HALF(vmulq_f32); }
COWI_INLINE floats over(floats x, floats y) { EACH_HALF(vdivq_f32); }
COWI_INLINE floats root(floats x) { return (floats){vsqrtq_f32(x.low), vsqrtq_f32(x.high)}; }
COWI_INLINE floats smaller(floats x, floats y) { EACH_HALF(vminnmq_f32); }
COWI_INLINE floats larger(floats x, floats y) { EACH_HALF(vmaxnmq_f32); }

COWI_INLINE float32x4_t half_if_negative(float32x4_t x, float32x4_t y) {
    return vbslq_f32(vcltzq_f32(x), y, vdupq_n_f32(0));
}

COWI_INLINE floats if_negative(floats x, floats y) { EACH_HALF(half_if_negative); }

COWI_INLINE floats with_claim(floats price, int32_t claim) {
    const uint32x4_t mask = vdupq_n_u32(COWI_CLAIM_MASK);
    const float32x4_t bits = vreinterpretq_f32_s32(vdupq_n_s32(claim));
    return (floats){vbslq_f32(mask, bits, price.low), vbslq_f32(mask, bits, price.high)};
}

COWI_INLINE void biased_bits(cowi_stream *stream, uint64_t chance, uint64_t *bits) {
    uint64x2_t a[2], b[2], c[2], counter[2], open[2], below[2];
    for (int k = 0; k < 2; k++) {
        a[k] = vld1q_u64(stream->a + 2 * k);
        b[k] = vld1q_u64(stream->b + 2 * k);
        c[k] = vld1q_u64(stream->c + 2 * k);
        counter[k] = vld1q_u64(stream->counter + 2 * k);
        open[k] = vdupq_n_u64(UINT64_MAX);
        below[k] = vdupq_n_u64(0);
    }
    for (int step = 0;
         step < COWI_SURE_STEPS || vmaxvq_u32(vreinterpretq_u32_u64(vorrq_u64(open[0], open[1])));
         step++, chance <<= 1) {
        const uint64x2_t digit = vdupq_n_u64(0 - (chance >> 63));
        for (int k = 0; k < 2; k++) {
            uint64x2_t word = vaddq_u64(vaddq_u64(a[k], counter[k]), b[k]);
            counter[k] = vaddq_u64(counter[k], vdupq_n_u64(1));
            a[k] = veorq_u64(b[k], vshrq_n_u64(b[k], 11));
            b[k] = vaddq_u64(c[k], vshlq_n_u64(c[k], 3));
            c[k] = vaddq_u64(vsriq_n_u64(vshlq_n_u64(c[k], 24), c[k], 40), word);

            below[k] = vbslq_u64(vandq_u64(open[k], word), digit, below[k]);
            open[k] = vbicq_u64(open[k], word);
        }
    }
    for (int k = 0; k < 2; k++) {
        vst1q_u64(stream->a + 2 * k, a[k]);
        vst1q_u64(stream->b + 2 * k, b[k]);
        vst1q_u64(stream->c + 2 * k, c[k]);
        vst1q_u64(stream->counter + 2 * k, counter[k]);
        vst1q_u64(bits + 2 * k, below[k]);
    }
}

COWI_INLINE int32_t best_key(const uint64_t *set, const int32_t *scores, int arms) {
    static const int32_t LANES[4] = {0, 1, 2, 3}, BITS[4] = {1, 2, 4, 8};
    int32x4_t order = vsubq_s32(vdupq_n_s32(COWI_LAST_ARM), vld1q_s32(LANES)), best = vdupq_n_s32(0);
    for (int base = 0; base < arms; base += 4) {
        int32x4_t members = vdupq_n_s32((int32_t)(set[base >> 6] >> (base & 63) & 15));
        int32x4_t key = vorrq_s32(vshlq_n_s32(vld1q_s32(scores + base), 15), order);
        best = vmaxq_s32(best, vbicq_s32(key, vreinterpretq_s32_u32(vtstq_s32(members, vld1q_s32(BITS)))));
        order = vsubq_s32(order, vdupq_n_s32(4));
    }
    return vmaxvq_s32(best);
}

#define COWI_HAS_WALKS

typedef struct {
    int8x16_t quarter[4];
} walk;

COWI_INLINE uint8x16_t twice(uint64_t bytes) { return vreinterpretq_u8_u64(vdupq_n_u64(bytes)); }

COWI_INLINE walk running_count(uint64_t word) {
    const uint64_t each_byte = 0x0101010101010101u;
    const uint8x16_t bytes = twice(word), up_to_bit = twice(0xff7f3f1f0f070301u);
    const uint8x16_t before = twice(vgetq_lane_u64(vreinterpretq_u64_u8(vcntq_u8(bytes)), 0) * (each_byte << 8));
    walk count;
    for (int k = 0; k < 4; k++) {
        uint8x16_t pick = vcombine_u8(vdup_n_u8((uint8_t)(2 * k)), vdup_n_u8((uint8_t)(2 * k + 1)));
        uint8x16_t within = vcntq_u8(vandq_u8(vqtbl1q_u8(bytes, pick), up_to_bit));
        count.quarter[k] = vreinterpretq_s8_u8(vaddq_u8(within, vqtbl1q_u8(before, pick)));
    }
    return count;
}

COWI_INLINE walk gain_of(walk x, walk y) {
    for (int k = 0; k < 4; k++) x.quarter[k] = vsubq_s8(x.quarter[k], y.quarter[k]);
    return x;
}

COWI_INLINE uint64_t where_above(walk x, int8_t limit) {
    uint8x16_t bits[4];
    for (int k = 0; k < 4; k++)
        bits[k] = vandq_u8(vcgtq_s8(x.quarter[k], vdupq_n_s8(limit)), twice(0x8040201008040201u));
    uint8x16_t sums = vpaddq_u8(vpaddq_u8(bits[0], bits[1]), vpaddq_u8(bits[2], bits[3]));
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0);
}

#include "all_kernels.h"

const cowi_kernels cowi_neon_kernels = COWI_ALL_KERNELS("NEON");

#endif
