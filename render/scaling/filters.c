/* Applies a separable filter given as tables. Sums run in a fixed order, so that a window has
 * exactly the pixels of the whole. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "../../formats/vectorized.h"

/* Output rows are made ROWS at a time, with the same sample of each side by side in memory.
 * Blending across then works on whole vectors, and needs no gather. */
enum { ROWS = 16 };

/* Blends the source rows under one output row. `rows` and `weights` have a stride of `height`. */
INLINED void blend_down(const uint8_t *restrict source, ptrdiff_t stride, ptrdiff_t length,
                        const int32_t *rows, const float *weights, int32_t taps, ptrdiff_t height,
                        float *restrict line) {
    memset(line, 0, (size_t)length * sizeof *line);
    for (ptrdiff_t tap = 0; tap < taps; tap++) {
        const uint8_t *row = source + rows[tap * height] * stride;
        float weight = weights[tap * height];
        for (ptrdiff_t x = 0; x < length; x++) line[x] += weight * row[x];
        __asm__ volatile("" ::: "memory"); /* or gcc merges two taps, and then uses no vectors */
    }
}

/* Makes one sample of ROWS output rows. `columns` and `weights` have a stride of `width`. */
INLINED void blend_across(const float *restrict lines, ptrdiff_t channels, const int32_t *columns,
                          const float *weights, int32_t taps, ptrdiff_t width, float *sums) {
    typedef float floats __attribute__((vector_size(4 * ROWS / 2)));
    floats upper = {0}, lower = {0}, samples;
    for (ptrdiff_t tap = 0; tap < taps; tap++) {
        const float *column = lines + columns[tap * width] * channels * ROWS;
        memcpy(&samples, column, sizeof samples);
        upper += weights[tap * width] * samples;
        memcpy(&samples, column + ROWS / 2, sizeof samples);
        lower += weights[tap * width] * samples;
    }
    memcpy(sums, &upper, sizeof upper);
    memcpy(sums + ROWS / 2, &lower, sizeof lower);
}

INLINED void round_samples(const float *restrict sums, ptrdiff_t count, float gain,
                           uint8_t *restrict out) {
    for (ptrdiff_t i = 0; i < count; i++) {
        int32_t value = (int32_t)((sums[i] - 127.5f) * gain + 128);
        value = value > 0 ? value : 0;
        out[i] = (uint8_t)(value < 255 ? value : 255);
    }
}

/* Tables are [tap][output pixel]. `contrast` stretches the result about mid-grey. `scratch` has
 * space for 2 * ROWS source rows and 2 * ROWS output rows. */
VECTORIZED(scaling_blend,
           (const uint8_t *source, ptrdiff_t stride, int32_t source_width, int32_t channels,
            const int32_t *columns, const float *column_weights, int32_t column_taps, int32_t width,
            const int32_t *rows, const float *row_weights, int32_t row_taps, int32_t height,
            double contrast, float *scratch, uint8_t *out),
           (source, stride, source_width, channels, columns, column_weights, column_taps, width,
            rows, row_weights, row_taps, height, contrast, scratch, out)) {
    ptrdiff_t length = (ptrdiff_t)source_width * channels, out_length = (ptrdiff_t)width * channels;
    float *lines = scratch, *interleaved = lines + ROWS * length;
    float *sums = interleaved + ROWS * length;
    uint8_t *samples = (uint8_t *)(sums + ROWS * out_length);
    for (ptrdiff_t top = 0; top < height; top += ROWS) {
        ptrdiff_t count = height - top < ROWS ? height - top : ROWS;
        memset(lines + count * length, 0, (size_t)((ROWS - count) * length) * sizeof *lines);
        for (ptrdiff_t row = 0; row < count; row++)
            blend_down(source, stride, length, rows + top + row, row_weights + top + row, row_taps,
                       height, lines + row * length);
        for (ptrdiff_t x = 0; x < length; x++)
            for (int row = 0; row < ROWS; row++)
                interleaved[x * ROWS + row] = lines[row * length + x];
        for (ptrdiff_t x = 0; x < width; x++)
            for (int c = 0; c < channels; c++)
                blend_across(interleaved + c * ROWS, channels, columns + x, column_weights + x,
                             column_taps, width, sums + (x * channels + c) * ROWS);
        round_samples(sums, ROWS * out_length, (float)contrast, samples);
        for (ptrdiff_t row = 0; row < count; row++, out += out_length)
            for (ptrdiff_t x = 0; x < out_length; x++) out[x] = samples[x * ROWS + row];
    }
}
