/* Blits a glyph's bitmap onto the canvas, four pixels at once where possible. */
#include "mixing.h"
#include "../../vectorized.h"

typedef uint64_t Pixels __attribute__((vector_size(32))); /* the lanes of four */
typedef uint32_t Words __attribute__((vector_size(32)));
typedef uint32_t FourWords __attribute__((vector_size(16)));
typedef uint16_t FourAlphas __attribute__((vector_size(8)));
typedef uint16_t Lanes __attribute__((vector_size(32)));

INLINED uint32_t four_bytes(const uint8_t bytes[4]) {
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

/* `blend` for four pixels that have no claimed samples, with paint that is not ink. */
INLINED void blend_four(uint64_t *lanes, const uint8_t coverage[4], uint64_t color) {
    uint64_t four = four_bytes(coverage);
    Pixels old, opacity = (Pixels){four, four, four, four} >> (Pixels){0, 8, 16, 24} & 255;
    memcpy(&old, lanes, sizeof old);
    opacity = ((opacity << 8) + opacity + 1) >> 1;
    Pixels product = (Pixels)((Words)(OPAQUE - (old >> 16 * ALPHA)) * (Words)opacity);
    Pixels weight = product >> 15, added_alpha = (product + OPAQUE - 1) >> 15;
    weight |= weight << 16 | weight << 32;
    Lanes weights = (Lanes)weight, colors = (Lanes)(Pixels){color, color, color, color};
    old += (Pixels)((weights >> 7) * colors + ((weights & 127) * colors >> 7)) | added_alpha
                                                                                     << 16 * ALPHA;
    memcpy(lanes, &old, sizeof old);
}

/* What `blend` does to a pixel's alpha. It serves for numbers and for vectors of them. */
#define BLENDED_ALPHA(alpha, coverage)                                                             \
    ((alpha) +                                                                                     \
     (((OPAQUE - (alpha)) * ((((coverage) << 8) + (coverage) + 1) >> 1) + OPAQUE - 1) >> 15))

INLINED void blend_four_black(uint16_t *alphas, const uint8_t coverage[4]) {
    uint32_t packed = four_bytes(coverage);
    FourWords four = (FourWords){packed, packed, packed, packed} >> (FourWords){0, 8, 16, 24} & 255;
    FourAlphas stored;
    memcpy(&stored, alphas, sizeof stored);
    FourWords old = __builtin_convertvector(stored, FourWords);
    stored = __builtin_convertvector(BLENDED_ALPHA(old, four), FourAlphas);
    memcpy(alphas, &stored, sizeof stored);
}

INLINED void blit_pixels(Canvas *canvas, const PixelQuad *quad, int32_t x, int32_t y,
                         int32_t cosine, int32_t sine) {
    x += quad->x * cosine - quad->y * sine, y += quad->x * sine + quad->y * cosine;
    for (int i = 0; i < 4; i++, x += cosine, y += sine) {
        if (!quad->coverage[i] || !contains_pixel(canvas, x, y)) continue;
        int32_t index = index_of(canvas, x, y);
        if (canvas->black_only) {
            canvas->black[index] =
                (uint16_t)BLENDED_ALPHA(canvas->black[index], (uint32_t)quad->coverage[i]);
            continue;
        }
        if (canvas->accumulators.states[index] & CLOSED) continue;
        if (canvas->blended)
            drawing_blend_pixel(canvas, x, y, quad->coverage[i]);
        else
            blend(canvas->accumulators, index, quad->coverage[i], canvas->paint);
    }
}

VECTORIZED(drawing_blit_glyph,
           (Canvas * canvas, const PixelQuad *quads, int32_t count, int32_t x, int32_t y,
            int32_t cosine, int32_t sine),
           (canvas, quads, count, x, y, cosine, sine)) {
    const PixelQuad *quad = quads, *end = quads + count;
    if (canvas->blended || canvas->levels < 256 || cosine != 1) {
        for (; quad < end; quad++) blit_pixels(canvas, quad, x, y, cosine, sine);
        return;
    }
    const int32_t left = x - canvas->left, top = y - canvas->top, width = canvas->width;
    const uint32_t height = (uint32_t)(canvas->bottom - canvas->top);
    uint16_t *black = canvas->black_only ? canvas->black : NULL;
    for (; black && quad < end; quad++) {
        int32_t column = left + quad->x, row = top + quad->y;
        if ((uint32_t)row >= height) continue;
        if (column >= 0 && column + 4 <= width)
            blend_four_black(black + row * width + column, quad->coverage);
        else
            blit_pixels(canvas, quad, x, y, 1, 0);
    }
    const Accumulators accumulators = canvas->accumulators;
    const uint64_t color = canvas->paint.lanes;
    for (; quad < end; quad++) {
        int32_t column = left + quad->x, row = top + quad->y;
        if ((uint32_t)row >= height) continue;
        int32_t index = row * width + column;
        uint32_t states = CLAIMED;
        if (column >= 0 && column + 4 <= width) memcpy(&states, accumulators.states + index, 4);
        if (states & CLAIMED * 0x01010101u) {
            blit_pixels(canvas, quad, x, y, 1, 0);
        } else {
            blend_four(accumulators.lanes + index, quad->coverage, color);
            states |= MIXED * 0x01010101u;
            memcpy(accumulators.states + index, &states, 4);
        }
    }
}
