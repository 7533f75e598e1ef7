// Finds where two renderings of a page differ by more than two rasterisers do.

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "../../../vectorized.h"

enum { SPAN = 128 }; // samples of a row that are tested together

typedef struct {
    const uint8_t *samples;
    int32_t width, height, channels;
} Rendering;

// Whether `value` is outside the range of `other` within `reach` pixels of (x, y). Near an edge,
// which one rasteriser may draw far darker than the other, `slope` times its contrast is allowed.
static int is_unexplained(int value, const Rendering *other, int32_t x, int32_t y, int32_t channel,
                          int32_t reach, int32_t tolerance, int32_t slope) {
    int low = 255, high = 0;
    int32_t left = x > reach ? x - reach : 0;
    for (int32_t turn = 0; turn <= 2 * reach; turn++) { // the nearest rows first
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

INLINED uint8_t lesser(uint8_t a, uint8_t b) { return a < b ? a : b; }
INLINED uint8_t greater(uint8_t a, uint8_t b) { return a > b ? a : b; }

// The same test against only a sample and its four neighbours, which the compiler can vectorize.
// It passes no sample that `is_unexplained` would fail.
INLINED uint8_t is_suspect(uint8_t value, const uint8_t *other, ptrdiff_t across, ptrdiff_t down,
                           int16_t tolerance, int16_t slope) {
    uint8_t a = other[-across], b = other[across], c = other[-down], d = other[down];
    int16_t low = lesser(lesser(lesser(a, b), lesser(c, d)), *other);
    int16_t high = greater(greater(greater(a, b), greater(c, d)), *other);
    int16_t allowed = (int16_t)(tolerance + slope * (high - low));
    return (value < (int16_t)(low - allowed)) | (value > (int16_t)(high + allowed));
}

INLINED int is_same_span(const uint8_t *a, const uint8_t *b) {
    uint8_t differences = 0;
    for (int i = 0; i < SPAN; i++) differences |= a[i] ^ b[i];
    return !differences;
}

// For each square of `side` pixels, adds four numbers to `cells`: how many pixels of either
// rendering the other does not explain, and the sum of the differences in each channel. `side` is
// at most 128, `reach` is at least 1, and `sums` has room for the samples of a row.
VECTORIZED(pdf_compare,
           (const uint8_t *first, const uint8_t *second, int32_t width, int32_t height,
            int32_t channels, int32_t side, int32_t reach, int32_t tolerance, int32_t slope,
            int16_t *sums, int32_t *cells),
           (first, second, width, height, channels, side, reach, tolerance, slope, sums, cells)) {
    Rendering one = {first, width, height, channels}, other = {second, width, height, channels};
    ptrdiff_t columns = (width + side - 1) / side, row = (ptrdiff_t)width * channels;
    for (int32_t top = 0; top < height; top += side, cells += 4 * columns) {
        memset(sums, 0, (size_t)row * sizeof *sums);
        for (int32_t y = top; y < top + side && y < height; y++) {
            const uint8_t *restrict a = first + y * row, *restrict b = second + y * row;
            if (!memcmp(a, b, (size_t)row)) continue;
            for (ptrdiff_t i = 0; i < row; i++) sums[i] = (int16_t)(sums[i] + a[i] - b[i]);
            // A pixel at the border is not judged, because what explains it may lie outside.
            if (y < reach || y >= height - reach) continue;
            ptrdiff_t end = row - reach * channels, counted = -1;
            for (ptrdiff_t start = reach * channels; start < end; start += SPAN) {
                ptrdiff_t count = end - start < SPAN ? end - start : SPAN;
                uint8_t suspects[SPAN], any = 0;
                if (count == SPAN && is_same_span(a + start, b + start)) continue;
                for (ptrdiff_t i = 0; i < count; i++) {
                    const uint8_t *p = a + start + i, *q = b + start + i;
                    any |= suspects[i] =
                        is_suspect(*p, q, channels, row, (int16_t)tolerance, (int16_t)slope) |
                        is_suspect(*q, p, channels, row, (int16_t)tolerance, (int16_t)slope);
                }
                const uint8_t *next = suspects;
                while (any && (next = memchr(next, 1, (size_t)(suspects + count - next)))) {
                    ptrdiff_t at = start + (next++ - suspects);
                    int32_t x = (int32_t)(at / channels), channel = (int32_t)(at % channels);
                    if (x != counted &&
                        (is_unexplained(a[at], &other, x, y, channel, reach, tolerance, slope) ||
                         is_unexplained(b[at], &one, x, y, channel, reach, tolerance, slope))) {
                        cells[4 * (x / side)]++;
                        counted = x;
                    }
                }
            }
        }
        for (int32_t left = 0; left < width; left += side) {
            int32_t *cell = cells + 4 * (left / side);
            int32_t right = width - left < side ? width : left + side;
            for (int32_t channel = 0; channel < channels; channel++) {
                int32_t sum = 0;
                for (ptrdiff_t x = left; x < right; x++) sum += sums[x * channels + channel];
                cell[1 + channel] = sum;
            }
        }
    }
}
