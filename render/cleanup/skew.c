/* Scores the slopes that a page's lines may have, and turns pixels through a small angle. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "../../formats/vectorized.h"

/* How much ink each row has in each strip of 64 pixels, as counts[strip][row]. */
void skew_strips(const uint8_t *bits, ptrdiff_t stride, int32_t strips, int32_t height,
                 uint8_t *counts) {
    for (ptrdiff_t y = 0; y < height; y++)
        for (ptrdiff_t strip = 0; strip < strips; strip++) {
            uint64_t word;
            memcpy(&word, bits + y * stride + 8 * strip, 8);
            counts[strip * height + y] = word ? (uint8_t)__builtin_popcountll(word) : 0;
        }
}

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

/* Up to 56 pixels from `x` of a row, in the high bits, and white beyond the row's ends. */
static uint64_t bits_at(const uint8_t *row, int64_t x, int32_t width) {
    uint64_t word = 0;
    if (x >= 0 && x + 64 <= width) {
        memcpy(&word, row + (x >> 3), 8);
        return __builtin_bswap64(word) << (x & 7);
    }
    int64_t first = x >> 3, bytes = (width + 7) / 8;
    for (int64_t at = first; at < first + 8; at++)
        word = word << 8 | (at >= 0 && at < bytes ? row[at] : 0);
    return word << (x & 7);
}

/* How many steps `position` takes, at most `most`, before its whole part changes. */
static int64_t steps_within(int64_t position, int64_t step, int64_t most) {
    uint32_t part = (uint32_t)position, room = step < 0 ? part : ~part;
    int64_t size = step < 0 ? -step : step;
    return size * most <= room ? most : size > room ? 1 : room / (uint32_t)size + 1;
}

/* Takes the nearest pixel, and white beyond the source. `bytes` is the length of an output row.
 * At a small angle, long stretches of a row come side by side from one row of the source. */
void skew_turn_bits(const uint8_t *source, ptrdiff_t stride, int32_t width, int32_t height,
                    const Map *map, uint8_t *out, int32_t bytes, int32_t rows) {
    const int64_t half = INT64_C(1) << 31, drift = map->xx - 2 * half;
    for (int32_t row = 0; row < rows; row++, out += bytes) {
        int64_t u = map->x0 + row * map->xy + half, v = map->y0 + row * map->yy + half;
        uint64_t waiting = 0; /* the pixels of the byte at which `done` stands, and beyond */
        for (int64_t done = 0, end = 8 * (int64_t)bytes; done < end;) {
            int64_t count = end - done < 56 ? end - done : 56, y = v >> 32;
            count = steps_within(u, drift, steps_within(v, map->yx, count));
            if (y >= 0 && y < height) {
                uint64_t pixels = bits_at(source + y * stride, u >> 32, width);
                waiting |= (pixels & ~(UINT64_MAX >> count)) >> (done & 7);
            }
            uint64_t ordered = __builtin_bswap64(waiting);
            int64_t at = done >> 3, whole = ((done & 7) + count) >> 3;
            if (at + 8 <= bytes)
                memcpy(out + at, &ordered, 8);
            else
                memcpy(out + at, &ordered, (size_t)whole);
            waiting <<= 8 * whole;
            done += count, u += count * map->xx, v += count * map->yx;
        }
    }
}

/* `inside` promises that the pixels to the right of and below each position exist. */
INLINED void turn_row(const uint8_t *source, ptrdiff_t stride, int64_t last_u, int64_t last_v,
                      int channels, int inside, int64_t u, int64_t v, Map map,
                      uint8_t *restrict out, int32_t columns) {
    for (int32_t column = 0; column < columns; column++, u += map.xx, v += map.yx) {
        int64_t x = inside ? u : clamped(u, last_u), y = inside ? v : clamped(v, last_v);
        int32_t across = (int32_t)(x >> 24 & 255), down = (int32_t)(y >> 24 & 255);
        const uint8_t *at = source + (y >> 32) * stride + (x >> 32) * channels;
        ptrdiff_t right = inside || across ? channels : 0, below = inside || down ? stride : 0;
        for (int channel = 0; channel < channels; channel++, at++) {
            int32_t upper = at[0] * 256 + (at[right] - at[0]) * across;
            int32_t lower = at[below] * 256 + (at[below + right] - at[below]) * across;
            *out++ = (uint8_t)((upper * 256 + (lower - upper) * down + 32768) >> 16);
        }
    }
}

static int within(int64_t first, int64_t last, int64_t end) {
    return first >= 0 && last >= 0 && first < end && last < end;
}

INLINED void turn_samples(const uint8_t *source, ptrdiff_t stride, int32_t width, int32_t height,
                          int channels, const Map *map, uint8_t *out, int32_t columns,
                          int32_t rows) {
    int64_t last_u = (int64_t)(width - 1) << 32, last_v = (int64_t)(height - 1) << 32;
    for (int32_t row = 0; row < rows; row++, out += (ptrdiff_t)columns * channels) {
        int64_t u = map->x0 + row * map->xy, v = map->y0 + row * map->yy;
        if (within(u, u + (columns - 1) * map->xx, last_u) &&
            within(v, v + (columns - 1) * map->yx, last_v))
            turn_row(source, stride, last_u, last_v, channels, 1, u, v, *map, out, columns);
        else
            turn_row(source, stride, last_u, last_v, channels, 0, u, v, *map, out, columns);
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
