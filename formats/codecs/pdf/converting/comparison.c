// Finds where two paintings of a page differ by more than two rasterisers do.

#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    const uint8_t *samples;
    int32_t width, height, channels;
} Painting;

// Whether `value` is beyond all that `other` has within `reach` pixels of (x, y). Near an edge,
// which one rasteriser may draw far darker than the other, `slope` times its contrast is allowed.
static int is_unexplained(int value, const Painting *other, int32_t x, int32_t y, int32_t channel,
                          int32_t reach, int32_t tolerance, int32_t slope) {
    // The pixel's own row nearly always explains it, so that comes first.
    int low = 255, high = 0;
    int32_t left = x > reach ? x - reach : 0;
    for (int32_t turn = 0; turn <= 2 * reach; turn++) {
        int32_t row = y + (turn % 2 ? (turn + 1) / 2 : -turn / 2);
        if (row < 0 || row >= other->height) continue;
        const uint8_t *line = other->samples + (ptrdiff_t)row * other->width * other->channels;
        for (int32_t column = left; column <= x + reach && column < other->width; column++) {
            int sample = line[(ptrdiff_t)column * other->channels + channel];
            low = sample < low ? sample : low;
            high = sample > high ? sample : high;
        }
        int allowed = tolerance + slope * (high - low);
        if (value >= low - allowed && value <= high + allowed) return 0;
    }
    return 1;
}

// For each square of `side` pixels, adds to `cells` four numbers: how many pixels of either
// painting the other does not explain, and the sum of the differences in each channel.
void pdf_compare(const uint8_t *first, const uint8_t *second, int32_t width, int32_t height,
                 int32_t channels, int32_t side, int32_t reach, int32_t tolerance, int32_t slope,
                 int32_t *cells) {
    Painting one = {first, width, height, channels}, other = {second, width, height, channels};
    ptrdiff_t columns = (width + side - 1) / side;
    for (int32_t y = 0; y < height; y++) {
        for (int32_t start = 0; start < width; start += side) {
            int32_t count = width - start < side ? width - start : side;
            ptrdiff_t at = ((ptrdiff_t)y * width + start) * channels;
            if (!memcmp(first + at, second + at, (size_t)count * (size_t)channels)) continue;
            int32_t *cell = cells + 4 * (y / side * columns + start / side);
            for (int32_t x = start; x < start + count; x++) {
                int is_wrong = 0;
                for (int32_t channel = 0; channel < channels; channel++, at++) {
                    int a = first[at], b = second[at];
                    cell[1 + channel] += a - b;
                    if (is_wrong || (a - b <= tolerance && b - a <= tolerance)) continue;
                    is_wrong = is_unexplained(a, &other, x, y, channel, reach, tolerance, slope) ||
                               is_unexplained(b, &one, x, y, channel, reach, tolerance, slope);
                }
                // What would explain a pixel at the rim may lie beyond it.
                cell[0] +=
                    is_wrong && x >= reach && y >= reach && x < width - reach && y < height - reach;
            }
        }
    }
}
