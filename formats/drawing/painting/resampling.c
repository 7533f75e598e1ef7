/* Resamples a transformed picture by area averaging: each frame pixel gets the mean of the picture
 * under it. The picture's outline is filled like a region, so that adjacent pictures leave no seam.
 * */
#include <stdlib.h>
#include <string.h>

#include "../../vectorized.h"
#include "geometry.h"

enum { FINE_BITS = 8, FINE = 1 << FINE_BITS }; /* subpixel positions per picture pixel */

typedef struct {
    int64_t low, high; /* what a row or column of the frame covers; it is never empty */
} Span;

INLINED int32_t overlap(Span span, int64_t pixel) {
    int64_t low = pixel * FINE, high = low + FINE;
    return (int32_t)((high < span.high ? high : span.high) - (low > span.low ? low : span.low));
}

/* Sums darkness, not lightness, so that blank bytes can be skipped. `channels` is 0 for bilevel. */
INLINED void add_row(const uint8_t *row, ptrdiff_t bytes, int32_t channels, float weight,
                     float *restrict sums) {
    static const uint32_t BITS[8] = {128, 64, 32, 16, 8, 4, 2, 1};
    if (channels) {
        for (ptrdiff_t at = 0; at < bytes; at++) sums[at] += weight * (float)(255 - row[at]);
        return;
    }
    for (ptrdiff_t at = 0; at < bytes; at++) {
        uint32_t byte = row[at];
        if (!byte) continue;
#pragma GCC unroll 1
        for (int bit = 0; bit < 8; bit++)
            sums[8 * at + bit] += weight * (float)(byte & BITS[bit] ? 255 : 0);
    }
}

INLINED void blend_across(const float *sums, int channels, const Span *columns, ptrdiff_t width,
                          double height, uint8_t *out) {
    for (const Span *span = columns; span < columns + width; span++) {
        int64_t first = span->low >> FINE_BITS, last = (span->high - 1) >> FINE_BITS;
        double share = 1 / (height * (double)(span->high - span->low));
        double head = overlap(*span, first), tail = last > first ? overlap(*span, last) : 0;
        for (int c = 0; c < channels; c++) {
            double inner = 0;
            for (int64_t at = first + 1; at < last; at++) inner += sums[at * channels + c];
            double dark =
                inner * FINE + head * sums[first * channels + c] + tail * sums[last * channels + c];
            *out++ = (uint8_t)clamped(255.5 - dark * share, 0, 255);
        }
    }
}

/* Resamples an axis-aligned picture. `sums` needs a float for each sample of a row, and `out` needs
 * `height` rows of `width` pixels. */
VECTORIZED(drawing_resample_upright,
           (const uint8_t *pixels, ptrdiff_t stride, ptrdiff_t bytes, int32_t channels,
            const Span *columns, ptrdiff_t width, const Span *rows, ptrdiff_t height, float *sums,
            uint8_t *out),
           (pixels, stride, bytes, channels, columns, width, rows, height, sums, out)) {
    ptrdiff_t out_bytes = channels == 3 ? 3 * width : width;
    for (const Span *span = rows; span < rows + height; span++, out += out_bytes) {
        memset(sums, 0, (size_t)(channels ? bytes : 8 * bytes) * sizeof *sums);
        for (int64_t row = span->low >> FINE_BITS; row * FINE < span->high; row++)
            add_row(pixels + row * stride, bytes, channels, (float)overlap(*span, row), sums);
        if (channels == 3)
            blend_across(sums, 3, columns, width, (double)(span->high - span->low), out);
        else
            blend_across(sums, 1, columns, width, (double)(span->high - span->low), out);
    }
}

/* By Green's theorem, the sum over a parallelogram is the integral round it, by y, of the sums
 * along the picture's rows. The last of the four values is the same for a picture of ones: an area.
 */
typedef struct {
    double of[4];
} Integral;

typedef struct {
    const int32_t *sums; /* of the samples before each pixel of a row, and of them all */
    int32_t width, height, channels;
} Picture;

static inline const int32_t *sums_at(const Picture *picture, int32_t x, int32_t y) {
    return picture->sums + ((ptrdiff_t)y * (picture->width + 1) + x) * picture->channels;
}

static inline double sample_at(const Picture *picture, int32_t x, int32_t y, int channel) {
    const int32_t *sums = sums_at(picture, x, y) + channel;
    return sums[picture->channels] - sums[0];
}

INLINED void add_point(const Picture *picture, int32_t row, double x, double rise,
                       Integral *integral) {
    x = clamped(x, 0, picture->width);
    int32_t column = floor_within(x, 0, picture->width - 1);
    for (int c = 0; c < picture->channels; c++)
        integral->of[c] += rise * (sums_at(picture, column, row)[c] +
                                   (x - column) * sample_at(picture, column, row, c));
    integral->of[3] += rise * x;
}

INLINED Integral along(const Picture *picture, Vec from, Vec to) {
    Integral integral = {{0}};
    double way = from.y < to.y ? 1 : -1, slope = (to.x - from.x) / (to.y - from.y);
    double y = greater(lesser(from.y, to.y), 0);
    double end = lesser(greater(from.y, to.y), picture->height);
    for (int32_t row = floor_within(y, 0, picture->height); y < end; y = ++row) {
        double below = lesser(row + 1, end), rise = way * (below - y);
        double one = from.x + slope * (y - from.y), other = from.x + slope * (below - from.y);
        double left = lesser(one, other), right = greater(one, other), x = left;
        int32_t border = floor_within(left + 1, 0, picture->width + 1);
        for (; border < right && border <= picture->width; x = border++)
            add_point(picture, row, (x + border) / 2, rise * (border - x) / (right - left),
                      &integral);
        add_point(picture, row, (x + right) / 2,
                  x == left ? rise : rise * (right - x) / (right - left), &integral);
    }
    return integral;
}

static void interpolate(const Picture *picture, Vec at, uint8_t *out) {
    at = (Vec){clamped(at.x - 0.5, 0, picture->width - 1),
               clamped(at.y - 0.5, 0, picture->height - 1)};
    int32_t x = (int32_t)at.x, y = (int32_t)at.y, right = x + (at.x > x), below = y + (at.y > y);
    for (int c = 0; c < picture->channels; c++) {
        double rows[2];
        for (int i = 0; i < 2; i++) {
            double left = sample_at(picture, x, i ? below : y, c);
            rows[i] = left + (at.x - x) * (sample_at(picture, right, i ? below : y, c) - left);
        }
        out[c] = (uint8_t)(rows[0] + (at.y - y) * (rows[1] - rows[0]) + 0.5001);
    }
}

typedef struct {
    Vec across, down, origin; /* from the scaled page to the picture's pixels */
    Vec held;                 /* the first pixel that is in memory */
    Vec corner;               /* of the window */
} Mapping;

static inline Vec mapped(const Mapping *map, double x, double y) {
    Vec at = plus(times(map->across, map->corner.x + x), times(map->down, map->corner.y + y));
    return minus(plus(at, map->origin), map->held);
}

/* Whether every pixel that comes within `reach` of a place is white, as most of a scan's are. */
INLINED bool is_blank(const Picture *picture, Vec at, Vec reach) {
    int32_t left = floor_within(at.x - reach.x, 0, picture->width - 1);
    int32_t right = floor_within(at.x + reach.x, 0, picture->width - 1) + 1;
    int32_t bottom = floor_within(at.y + reach.y, 0, picture->height - 1), dark = 0;
    for (int32_t y = floor_within(at.y - reach.y, 0, bottom); y <= bottom; y++)
        for (int c = 0; c < picture->channels; c++)
            dark |=
                sums_at(picture, right, y)[c] - sums_at(picture, left, y)[c] - 255 * (right - left);
    return !dark;
}

/* The integral along an edge that two pixels share. It is unknown if the first pixel was blank. */
typedef struct {
    Integral integral;
    bool known;
} Shared;

INLINED void resample_row(Picture picture, const Mapping *map, bool smooth, int32_t y,
                          int32_t width, Shared *tops, uint8_t *out) {
    double least = 1e-6 * lesser(1, fabs(cross(map->across, map->down))); /* less area is noise */
    Vec reach = {(fabs(map->across.x) + fabs(map->down.x)) / 2,
                 (fabs(map->across.y) + fabs(map->down.y)) / 2};
    Shared left = {.known = false};
    for (int32_t x = 0; x < width; x++, out += picture.channels) {
        Vec middle = mapped(map, x + 0.5, y + 0.5);
        if (smooth) {
            interpolate(&picture, middle, out);
            continue;
        }
        if (is_blank(&picture, middle, reach)) {
            memset(out, 255, (size_t)picture.channels);
            left.known = tops[x].known = false;
            continue;
        }
        Vec first = mapped(map, x, y), beside = mapped(map, x + 1, y);
        Vec below = mapped(map, x, y + 1), last = mapped(map, x + 1, y + 1);
        Integral top = tops[x].known ? tops[x].integral : along(&picture, first, beside);
        Integral before = left.known ? left.integral : along(&picture, first, below), sum;
        tops[x] = (Shared){along(&picture, below, last), true};
        left = (Shared){along(&picture, beside, last), true};
        for (int c = 0; c < 4; c++)
            sum.of[c] = top.of[c] - tops[x].integral.of[c] + left.integral.of[c] - before.of[c];
        if (fabs(sum.of[3]) > least)
            for (int c = 0; c < picture.channels; c++)
                out[c] = (uint8_t)clamped(sum.of[c] / sum.of[3] + 0.5001, 0, 255);
        else
            interpolate(&picture, middle, out);
    }
}

/* A picture under any affine map, or if `smooth` interpolated. Returns 0 if memory ran out. */
int32_t drawing_resample_slanted(const int32_t *sums, int32_t columns, int32_t rows,
                                 int32_t channels, const Mapping *map, int32_t smooth, uint8_t *out,
                                 int32_t width, int32_t height) {
    Shared *tops = calloc((size_t)width, sizeof *tops);
    if (!tops) return 0;
    const Mapping own = *map;
    for (int32_t y = 0; y < height; y++, out += (ptrdiff_t)width * channels) {
        if (channels == 1)
            resample_row((Picture){sums, columns, rows, 1}, &own, smooth, y, width, tops, out);
        else
            resample_row((Picture){sums, columns, rows, 3}, &own, smooth, y, width, tops, out);
    }
    free(tops);
    return 1;
}
