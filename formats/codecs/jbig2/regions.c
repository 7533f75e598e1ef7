/* The coded data of JBIG2's generic regions, symbol dictionaries and text regions. */
#include <stdlib.h>

#include "../symbols/planes.h"
#include "mq_coder.h"

/* What a step of `jbig2_code_steps` codes: one of five kinds of integer, or one of these. */
enum { INTEGER_KINDS = 5, SYMBOL_NUMBER = INTEGER_KINDS, SYMBOL_PIXELS };
enum { TEMPLATE_CONTEXTS = 1 << 16 };

/* Template 0 with its adaptive pixels where they usually are. The plane has white margins. */
static void code_bitmap(mq_coder *coder, mq_context *contexts, const uint8_t *pixels,
                        ptrdiff_t stride, int32_t width, int32_t height) {
    mq_coder m = *coder;
    for (int32_t y = 0; y < height; y++)
        for (int32_t x = 0; x < width; x += 16) {
            const uint8_t *at = pixels + y * stride + x / 8 - 1;
            uint64_t row = pixels_at(at), above = pixels_at(at - stride),
                     far = pixels_at(at - 2 * stride);
            int32_t count = least(16, width - x);
            if (!((row | above | far) << 4 >> 41) &&
                mq_skip_zeros(&m, contexts[0], (uint32_t)count))
                continue;
            for (int bit = 55; bit > 55 - count; bit--) {
                uint64_t context = (far >> (bit - 2) & 31) << 11 | (above >> (bit - 3) & 127) << 4 |
                                   (row >> (bit + 1) & 15);
                mq_encode(&m, &contexts[context], row >> bit & 1);
            }
        }
    *coder = m;
}

/* Erases the instances from a plane, and codes the rest. Returns as `mq_finish`, or -1. */
ptrdiff_t jbig2_code_generic(uint8_t *pixels, ptrdiff_t stride, int32_t width, int32_t height,
                             const instance *instances, int32_t count, const shape *shapes,
                             const uint64_t *rows, uint8_t *data, ptrdiff_t room) {
    mq_context *contexts = calloc(TEMPLATE_CONTEXTS, 1);
    if (!contexts) return -1;
    for (const instance *s = instances; s < instances + count; s++)
        draw(pixels, stride, width, height, &shapes[s->shape], rows, s->x, s->y, 1);
    mq_coder m = mq_start(data, room);
    code_bitmap(&m, contexts, pixels, stride, width, height);
    free(contexts);
    return mq_finish(&m);
}

/* Each step is a kind and a value. A symbol's number has `number_bits`, 16 at most. */
ptrdiff_t jbig2_code_steps(const int32_t (*steps)[2], int32_t count, const shape *shapes,
                           const uint64_t *rows, int32_t number_bits, uint8_t *data,
                           ptrdiff_t room) {
    struct {
        mq_context integers[INTEGER_KINDS][512], numbers[1 << 16], pixels[TEMPLATE_CONTEXTS];
    } *contexts = calloc(1, sizeof *contexts);
    if (!contexts) return -1;
    mq_coder m = mq_start(data, room);
    for (int32_t i = 0; i < count; i++) {
        int32_t kind = steps[i][0], value = steps[i][1];
        if (kind == SYMBOL_PIXELS) {
            shape_plane plane;
            const shape *s = &shapes[value];
            uint8_t *pixels = white_shape_plane(plane, s->height);
            draw(pixels, SHAPE_STRIDE, s->width, s->height, s, rows, 0, 0, 0);
            code_bitmap(&m, contexts->pixels, pixels, SHAPE_STRIDE, s->width, s->height);
        } else if (kind == SYMBOL_NUMBER)
            for (int bit = number_bits - 1; bit >= 0; bit--)
                mq_encode(&m, &contexts->numbers[(1 << number_bits | value) >> (bit + 1)],
                          value >> bit & 1);
        else
            mq_integer(&m, contexts->integers[kind], value);
    }
    free(contexts);
    return mq_finish(&m);
}
