/* Lays the bitmap of a glyph on the canvas, four pixels at once where that can be done. */
#include "mixing.h"
#include "../../vectorized.h"

typedef uint64_t Pixels __attribute__((vector_size(32))); /* the lanes of four */
typedef uint32_t Words __attribute__((vector_size(32)));
typedef uint16_t Lanes __attribute__((vector_size(32)));

/* `veil` for four pixels of which no sample is claimed, and paint that is not ink. */
INLINED void veil_four(uint64_t *lanes, const uint8_t brightness[4], uint64_t color) {
    uint64_t four = brightness[0] | (uint32_t)brightness[1] << 8 | (uint32_t)brightness[2] << 16 |
                    (uint32_t)brightness[3] << 24;
    Pixels old, opacity = (Pixels){four, four, four, four} >> (Pixels){0, 8, 16, 24} & 255;
    memcpy(&old, lanes, sizeof old);
    opacity = ((opacity << 8) + opacity + 1) >> 1;
    Pixels product = (Pixels)((Words)(OPAQUE - (old >> 16 * VEIL)) * (Words)opacity);
    Pixels weight = product >> 15, veiled = (product + OPAQUE - 1) >> 15;
    weight |= weight << 16 | weight << 32;
    Lanes weights = (Lanes)weight, colors = (Lanes)(Pixels){color, color, color, color};
    old += (Pixels)((weights >> 7) * colors + ((weights & 127) * colors >> 7)) | veiled
                                                                                     << 16 * VEIL;
    memcpy(lanes, &old, sizeof old);
}

INLINED void lay_singly(Canvas *canvas, const Speck *speck, int32_t x, int32_t y, int32_t cosine,
                        int32_t sine) {
    x += speck->x * cosine - speck->y * sine, y += speck->x * sine + speck->y * cosine;
    for (int i = 0; i < 4; i++, x += cosine, y += sine) {
        if (!speck->brightness[i] || !holds(canvas, x, y)) continue;
        int32_t index = index_of(canvas, x, y);
        if (canvas->mixes.states[index] & CLOSED) continue;
        if (canvas->blended)
            drawing_blend_pixel(canvas, x, y, speck->brightness[i]);
        else
            veil(canvas->mixes, index, speck->brightness[i], canvas->paint);
    }
}

VECTORIZED(drawing_lay_specks,
           (Canvas * canvas, const Speck *specks, int32_t count, int32_t x, int32_t y,
            int32_t cosine, int32_t sine),
           (canvas, specks, count, x, y, cosine, sine)) {
    const Speck *speck = specks, *end = specks + count;
    if (canvas->blended || canvas->levels < 256 || cosine != 1) {
        for (; speck < end; speck++) lay_singly(canvas, speck, x, y, cosine, sine);
        return;
    }
    const Mixes mixes = canvas->mixes;
    const uint64_t color = canvas->paint.lanes;
    const int32_t left = x - canvas->left, top = y - canvas->top, width = canvas->width;
    const uint32_t height = (uint32_t)(canvas->bottom - canvas->top);
    for (; speck < end; speck++) {
        int32_t column = left + speck->x, row = top + speck->y;
        if ((uint32_t)row >= height) continue;
        int32_t index = row * width + column;
        uint32_t states = CLAIMED;
        if (column >= 0 && column + 4 <= width) memcpy(&states, mixes.states + index, 4);
        if (states & CLAIMED * 0x01010101u) {
            lay_singly(canvas, speck, x, y, 1, 0);
        } else {
            veil_four(mixes.lanes + index, speck->brightness, color);
            states |= MIXED * 0x01010101u;
            memcpy(mixes.states + index, &states, 4);
        }
    }
}
