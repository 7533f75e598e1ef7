/* The arithmetic of one pixel of a canvas. */
#ifndef DRAWING_MIXING_H
#define DRAWING_MIXING_H

#include "canvas.h"

/* The builtin calls a table routine unless the target has a popcount instruction. */
static inline uint32_t count_samples(uint64_t bits) {
    bits -= bits >> 1 & 0x5555555555555555u;
    bits = (bits & 0x3333333333333333u) + (bits >> 2 & 0x3333333333333333u);
    return (uint32_t)(((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * EACH_BYTE >> 56);
}

static inline uint32_t lane(uint64_t lanes, int which) { return lanes >> 16 * which & 0xFFFF; }

/* Each lane times weight / 128, rounded down so that no sum can overflow into the next. */
static inline uint64_t weighted(uint64_t lanes, uint32_t weight) {
    return (weight >> 7) * lanes + ((weight & 127) * lanes >> 7 & 0x00FF00FF00FF00FFu);
}

static inline uint32_t open_weight(uint64_t lanes, uint64_t claimed) {
    uint32_t clear = OPAQUE - lane(lanes, ALPHA);
    return claimed ? clear * count_samples(~claimed) >> 6 : clear;
}

/* The next two need a pixel that is not CLOSED. They avoid unpredictable branches on its state. */
static inline void blend(Accumulators accumulators, int32_t index, uint32_t coverage, Paint paint) {
    uint64_t lanes = accumulators.lanes[index];
    uint32_t opacity = (coverage * 257 + 1) >> 1;
    uint32_t weight = open_weight(lanes, accumulators.claims[index]) * opacity >> 15;
    if (paint.ink) {
        weight = weight * (OPAQUE - lane(lanes, INK_WEIGHT)) >> 15;
        lanes += (uint64_t)weight << 16 * INK_WEIGHT;
        lanes += weighted(paint.lanes, weight) << 16 * INK_GREY;
    } else {
        uint64_t added_alpha = ((OPAQUE - lane(lanes, ALPHA)) * opacity + OPAQUE - 1) >> 15;
        lanes += weighted(paint.lanes, weight) | added_alpha << 16 * ALPHA;
    }
    accumulators.lanes[index] = lanes;
    accumulators.states[index] |=
        (uint8_t)(MIXED | paint.tint * TINTED | lane(lanes, ALPHA) / OPAQUE * CLOSED);
}

static inline void claim(Accumulators accumulators, int32_t index, uint64_t samples, Paint paint) {
    uint64_t claimed = accumulators.claims[index];
    samples &= ~claimed;
    uint32_t weight =
        (OPAQUE - lane(accumulators.lanes[index], ALPHA)) * count_samples(samples) >> 6;
    accumulators.lanes[index] += weighted(paint.lanes, weight);
    accumulators.claims[index] = claimed |= samples;
    accumulators.states[index] |=
        (uint8_t)(MIXED | CLAIMED | (paint.tint & (samples != 0)) * TINTED |
                  (claimed == ALL_SAMPLES) * CLOSED);
}

static inline uint8_t *pixel_at(const Canvas *canvas, int32_t x, int32_t y) {
    return canvas->frame + (y - canvas->top) * canvas->stride +
           (x - canvas->left) * canvas->channels;
}

/* On a grey canvas, the colour's luma. */
static inline void set_color(Paint *paint, const uint8_t rgb[3], int32_t channels) {
    uint8_t grey = (uint8_t)((299 * rgb[0] + 587 * rgb[1] + 114 * rgb[2] + 500) / 1000);
    paint->lanes = 0;
    for (int c = 0; c < 3; c++) {
        paint->color[c] = channels == 3 ? rgb[c] : c ? 0 : grey;
        paint->lanes |= (uint64_t)paint->color[c] << 16 * c;
    }
}

#endif
