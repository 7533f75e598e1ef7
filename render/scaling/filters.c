/* Applies a separable filter given as tables. Sums run in a fixed order, so that a window has
 * exactly the pixels of the whole. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "../../formats/vectorized.h"

INLINED void add_across(const float *restrict line, int channels, const int32_t *columns,
                        const float *weights, ptrdiff_t width, float *restrict sums) {
    for (ptrdiff_t x = 0; x < width; x++)
        for (int c = 0; c < channels; c++)
            sums[x * channels + c] += weights[x] * line[(ptrdiff_t)columns[x] * channels + c];
}

/* Tables are [tap][output pixel]. `contrast` stretches the result about mid-grey. `scratch` holds
 * a source row and an output row. */
VECTORIZED(scaling_blend,
           (const uint8_t *source, ptrdiff_t stride, int32_t source_width, int32_t channels,
            const int32_t *columns, const float *column_weights, int32_t column_taps, int32_t width,
            const int32_t *rows, const float *row_weights, int32_t row_taps, int32_t height,
            double contrast, float *scratch, uint8_t *out),
           (source, stride, source_width, channels, columns, column_weights, column_taps, width,
            rows, row_weights, row_taps, height, contrast, scratch, out)) {
    ptrdiff_t line_length = (ptrdiff_t)source_width * channels;
    ptrdiff_t out_length = (ptrdiff_t)width * channels;
    float *line = scratch, *sums = scratch + line_length, gain = (float)contrast;
    for (ptrdiff_t y = 0; y < height; y++, out += out_length) {
        memset(scratch, 0, (size_t)(line_length + out_length) * sizeof *scratch);
        for (ptrdiff_t tap = 0; tap < row_taps; tap++) {
            const uint8_t *row = source + rows[tap * height + y] * stride;
            float weight = row_weights[tap * height + y];
            for (ptrdiff_t x = 0; x < line_length; x++) line[x] += weight * row[x];
        }
        for (ptrdiff_t at = 0; at < (ptrdiff_t)column_taps * width; at += width) {
            if (channels == 1)
                add_across(line, 1, columns + at, column_weights + at, width, sums);
            else
                add_across(line, 3, columns + at, column_weights + at, width, sums);
        }
        for (ptrdiff_t x = 0; x < out_length; x++) {
            float value = (sums[x] - 127.5f) * gain + 128;
            value = value > 0 ? value : 0;
            out[x] = (uint8_t)(value < 255 ? value : 255);
        }
    }
}
