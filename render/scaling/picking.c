/* Copies chosen source pixels, or their 1-2-1 by 1-2-1 means, into a frame. */
#include <stddef.h>
#include <stdint.h>

#include "../../formats/vectorized.h"

/* `channels` is 0 for packed bits. */
INLINED int sample(const uint8_t *row, int channels, int32_t x, int channel) {
    if (channels) return row[(ptrdiff_t)x * channels + channel];
    return (uint8_t)((row[x >> 3] >> (~x & 7) & 1) - 1);
}

INLINED int across(const uint8_t *row, int channels, const int32_t *x, int channel) {
    return sample(row, channels, x[0], channel) + 2 * sample(row, channels, x[1], channel) +
           sample(row, channels, x[2], channel);
}

INLINED void pick(const uint8_t *source, ptrdiff_t stride, int channels, const int32_t *columns,
                  int32_t width, const int32_t *rows, int32_t height, int weighted,
                  uint8_t *restrict out) {
    int samples = channels ? channels : 1;
    for (ptrdiff_t y = 0; y < height; y++) {
        if (!weighted) {
            for (ptrdiff_t x = 0; x < width; x++)
                for (int c = 0; c < samples; c++)
                    *out++ = sample(source + rows[y] * stride, channels, columns[x], c);
            continue;
        }
        const int32_t *three = rows + 3 * y;
        for (ptrdiff_t x = 0; x < width; x++)
            for (int c = 0; c < samples; c++) {
                int above = across(source + three[0] * stride, channels, columns + 3 * x, c);
                int middle = across(source + three[1] * stride, channels, columns + 3 * x, c);
                int below = across(source + three[2] * stride, channels, columns + 3 * x, c);
                *out++ = (above + 2 * middle + below + 8) >> 4;
            }
    }
}

/* `columns` and `rows` hold one index for each output pixel, or three if `weighted`. */
void scaling_pick(const uint8_t *source, ptrdiff_t stride, int32_t channels, const int32_t *columns,
                  int32_t width, const int32_t *rows, int32_t height, int32_t weighted,
                  uint8_t *out) {
    /* A constant in each call gives each kind of page a loop of its own. */
    if (channels == 0)
        pick(source, stride, 0, columns, width, rows, height, weighted, out);
    else if (channels == 1)
        pick(source, stride, 1, columns, width, rows, height, weighted, out);
    else
        pick(source, stride, 3, columns, width, rows, height, weighted, out);
}
