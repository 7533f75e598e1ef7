/* Scores the slopes that a page's lines may have, and turns pixels through a small angle. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "../vectorized.h"

/* For each set of shifts, one to a strip: the sum of squares of the strips' profiles, added up
 * with those shifts in slabs of `slab` strips. `sums` is scratch of `length`. */
VECTORIZED(skew_scores,
           (const int16_t *profiles, int32_t strips, int32_t length, int32_t slab,
            const int32_t *shifts, int32_t count, int16_t *sums, int64_t *scores),
           (profiles, strips, length, slab, shifts, count, sums, scores)) {
    for (int32_t set = 0; set < count; set++, shifts += strips) {
        int64_t score = 0;
        for (int32_t first = 0; first < strips; first += slab) {
            memset(sums, 0, (size_t)length * sizeof *sums);
            for (int32_t strip = first; strip < first + slab && strip < strips; strip++) {
                const int16_t *profile = profiles + (ptrdiff_t)strip * length;
                int32_t shift = shifts[strip], end = shift > 0 ? length - shift : length;
                for (int32_t y = shift < 0 ? -shift : 0; y < end; y++)
                    sums[y] = (int16_t)(sums[y] + profile[y + shift]);
            }
            for (int32_t y = 0; y < length; y++) score += sums[y] * sums[y];
        }
        scores[set] = score;
    }
}

/* Output pixel (x, y) lies at (x0 + x·xx + y·xy, y0 + x·yx + y·yy) of the source, in 2³²nds. */
typedef struct {
    int64_t xx, xy, x0, yx, yy, y0;
} Map;

static int64_t clamped(int64_t value, int64_t highest) {
    return value < 0 ? 0 : value > highest ? highest : value;
}

/* Takes the nearest pixel, and white beyond the source. `bytes` is the length of an output row. */
void skew_turn_bits(const uint8_t *source, ptrdiff_t stride, int32_t width, int32_t height,
                    const Map *map, uint8_t *out, int32_t bytes, int32_t rows) {
    for (int32_t row = 0; row < rows; row++) {
        int64_t u = map->x0 + row * map->xy + (INT64_C(1) << 31);
        int64_t v = map->y0 + row * map->yy + (INT64_C(1) << 31);
        for (int32_t byte = 0; byte < bytes; byte++, u += 8 * map->xx, v += 8 * map->yx) {
            int64_t x = u >> 32, y = v >> 32;
            unsigned eight = 0;
            /* Mostly the eight pixels lie side by side in one row of the source. */
            if ((v + 7 * map->yx) >> 32 == y && (u + 7 * map->xx) >> 32 == x + 7 && x >= 0 &&
                x + 8 < width && y >= 0 && y < height) {
                const uint8_t *at = source + y * stride + (x >> 3);
                eight = (unsigned)(at[0] << 8 | at[1]) >> (8 - (x & 7));
            } else
                for (int bit = 0; bit < 8; bit++) {
                    x = (u + bit * map->xx) >> 32, y = (v + bit * map->yx) >> 32;
                    eight <<= 1;
                    if (x >= 0 && x < width && y >= 0 && y < height)
                        eight |= source[y * stride + (x >> 3)] >> (7 - (x & 7)) & 1u;
                }
            *out++ = (uint8_t)eight;
        }
    }
}

INLINED void turn_samples(const uint8_t *source, ptrdiff_t stride, int32_t width, int32_t height,
                          int channels, const Map *map, uint8_t *out, int32_t columns,
                          int32_t rows) {
    int64_t last_u = (int64_t)(width - 1) << 32, last_v = (int64_t)(height - 1) << 32;
    for (int32_t row = 0; row < rows; row++) {
        int64_t u = map->x0 + row * map->xy, v = map->y0 + row * map->yy;
        for (int32_t column = 0; column < columns; column++, u += map->xx, v += map->yx) {
            int64_t x = clamped(u, last_u), y = clamped(v, last_v);
            int32_t across = (int32_t)(x >> 24 & 255), down = (int32_t)(y >> 24 & 255);
            const uint8_t *at = source + (y >> 32) * stride + (x >> 32) * channels;
            ptrdiff_t right = across ? channels : 0, below = down ? stride : 0;
            for (int channel = 0; channel < channels; channel++, at++) {
                int32_t upper = at[0] * 256 + (at[right] - at[0]) * across;
                int32_t lower = at[below] * 256 + (at[below + right] - at[below]) * across;
                *out++ = (uint8_t)((upper * 256 + (lower - upper) * down + 32768) >> 16);
            }
        }
    }
}

/* Blends the four nearest pixels. The source's edge runs on beyond it, so paper keeps its tone. */
void skew_turn_samples(const uint8_t *source, ptrdiff_t stride, int32_t width, int32_t height,
                       int32_t channels, const Map *map, uint8_t *out, int32_t columns,
                       int32_t rows) {
    if (channels == 1)
        turn_samples(source, stride, width, height, 1, map, out, columns, rows);
    else
        turn_samples(source, stride, width, height, 3, map, out, columns, rows);
}
