/* The row operations of area-ratio conversion in NEON, for 64- and 32-bit ARM. */
#include "area_ratio.h"

#if defined(__arm__) && defined(__linux__) &&                                                      \
    (defined(__ARM_NEON) || (defined(__ARM_PCS_VFP) && __ARM_ARCH >= 7 && !defined(__clang__)))
/* Some 32-bit boards have no NEON, even where this file is compiled for it, so Linux is asked. */
#include <sys/auxv.h>
#ifndef __ARM_NEON
#pragma GCC target("fpu=neon")
#endif
#define HAS_NEON (getauxval(AT_HWCAP) & 1 << 12) /* HWCAP_NEON; its name varies by C library */
#elif defined(__ARM_NEON)
#define HAS_NEON 1
#endif

#ifdef HAS_NEON
#include <arm_neon.h>

static void bits_down(const uint8_t *rows, ptrdiff_t stride, const int16_t *weights, int count,
                      ptrdiff_t from, ptrdiff_t to, int16_t *line) {
    static const int16_t bits[8] = {0x80, 0x40, 0x20, 0x10, 8, 4, 2, 1};
    const int16x8_t masks = vld1q_s16(bits);
    for (ptrdiff_t at = from; at < to; at += 8) {
        int16x8_t sums[8];
        for (int part = 0; part < 8; part++) sums[part] = vdupq_n_s16(AREA_WHITE);
        for (int row = 0; row < count; row++) {
            int16x8_t weight = vdupq_n_s16(weights[row]);
            for (int part = 0; part < 8; part++) {
                uint16x8_t ink = vtstq_s16(vdupq_n_s16(rows[row * stride + at + part]), masks);
                sums[part] = vsubq_s16(sums[part], vandq_s16(vreinterpretq_s16_u16(ink), weight));
            }
        }
        for (int part = 0; part < 8; part++) vst1q_s16(line + 8 * (at + part), sums[part]);
    }
}

static inline int16x8_t weighted(uint8x8_t bytes, int16_t weight) {
    return vqrdmulhq_n_s16(vreinterpretq_s16_u16(vshll_n_u8(bytes, 7)), weight);
}

static void bytes_down(const uint8_t *rows, ptrdiff_t stride, const int16_t *weights, int count,
                       ptrdiff_t from, ptrdiff_t to, int16_t *line) {
    for (ptrdiff_t at = from; at < to; at += 16) {
        int16x8_t low = vdupq_n_s16(0), high = low;
        for (int row = 0; row < count; row++) {
            uint8x16_t bytes = vld1q_u8(rows + row * stride + at);
            low = vaddq_s16(low, weighted(vget_low_u8(bytes), weights[row]));
            high = vaddq_s16(high, weighted(vget_high_u8(bytes), weights[row]));
        }
        vst1q_s16(line + at, low);
        vst1q_s16(line + at + 8, high);
    }
}

static inline int32x2_t two_totals(int32x4_t a, int32x4_t b) {
    return vpadd_s32(vadd_s32(vget_low_s32(a), vget_high_s32(a)),
                     vadd_s32(vget_low_s32(b), vget_high_s32(b)));
}

/* Eight pixels, each from its four partial sums. */
static inline uint8x8_t to_bytes(const int32x4_t sums[8]) {
    int32x4_t low = vcombine_s32(two_totals(sums[0], sums[1]), two_totals(sums[2], sums[3]));
    int32x4_t high = vcombine_s32(two_totals(sums[4], sums[5]), two_totals(sums[6], sums[7]));
    return vqmovun_s16(vcombine_s16(vmovn_s32(vrshrq_n_s32(low, AREA_SHIFT)),
                                    vmovn_s32(vrshrq_n_s32(high, AREA_SHIFT))));
}

static void gray_across(const int16_t *line, const area_columns *columns, ptrdiff_t from,
                        ptrdiff_t to, uint8_t *out) {
    for (ptrdiff_t i = from; i < to; i += 8) {
        int32x4_t sums[8] = {0};
        for (int quad = 0; quad < columns->quads; quad++) {
            const int16_t *weights = columns->weights + (quad * columns->pixels + i) * 4;
            for (int k = 0; k < 8; k++)
                sums[k] = vmlal_s16(sums[k], vld1_s16(line + columns->first[i + k] + 4 * quad),
                                    vld1_s16(weights + 4 * k));
        }
        vst1_u8(out + i, to_bytes(sums));
    }
}

static void color_across(const int16_t *line, const area_columns *columns, ptrdiff_t from,
                         ptrdiff_t to, uint8_t *out) {
    for (ptrdiff_t i = from; i < to; i += 8) {
        int32x4_t sums[3][8] = {0};
        for (int quad = 0; quad < columns->quads; quad++)
            for (int k = 0; k < 8; k++) {
                int16x4x3_t rgb = vld3_s16(line + 3 * (columns->first[i + k] + 4 * quad));
                int16x4_t weights =
                    vld1_s16(columns->weights + (quad * columns->pixels + i + k) * 4);
                for (int channel = 0; channel < 3; channel++)
                    sums[channel][k] = vmlal_s16(sums[channel][k], rgb.val[channel], weights);
            }
        uint8x8x3_t pixels = {{to_bytes(sums[0]), to_bytes(sums[1]), to_bytes(sums[2])}};
        vst3_u8(out + 3 * i, pixels);
    }
}

const area_operations *area_neon(void) {
    static const area_operations operations = {bits_down, bytes_down, gray_across, color_across};
    return HAS_NEON ? &operations : NULL;
}
#else
const area_operations *area_neon(void) { return NULL; }
#endif
