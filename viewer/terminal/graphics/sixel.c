/* Writes the bands of a sixel image from a byte for each pixel.
 *
 * A band is six rows. Each colour in it takes one pass from left to right, a character for each
 * column, and a later pass paints over an earlier one. So the commonest colour goes first as one
 * solid run, which is all that blank paper costs. The second commonest may also paint whatever
 * the rest will cover, which lengthens its runs.
 */

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define COLORS 256
#define LONGEST_RUN 32767 /* terminals hold a count in 16 bits */

/* One colour's pixels over a stretch of equal columns. */
typedef struct {
    int32_t x, length, next;
    uint8_t bits;
} Stretch;

typedef struct {
    Stretch *stretches;
    int32_t used;
    int32_t first[COLORS], last[COLORS], weight[COLORS];
} Band;

static uint8_t *put_number(uint8_t *out, int32_t number) {
    if (number >= 10) out = put_number(out, number / 10);
    *out++ = (uint8_t)('0' + number % 10);
    return out;
}

static uint8_t *put_run(uint8_t *out, int bits, int32_t length) {
    while (length > 3) {
        int32_t part = length < LONGEST_RUN ? length : LONGEST_RUN;
        *out++ = '!';
        out = put_number(out, part);
        *out++ = (uint8_t)('?' + bits);
        length -= part;
    }
    memset(out, '?' + bits, 4); /* the caller leaves room */
    return out + length;
}

static void add_stretch(Band *band, int color, int bits, int32_t x, int32_t length) {
    int32_t last = band->last[color];
    band->weight[color] += length;
    if (last >= 0) {
        Stretch *before = &band->stretches[last];
        if (before->bits == bits && before->x + before->length == x) {
            before->length += length;
            return;
        }
        before->next = band->used;
    } else {
        band->first[color] = band->used;
    }
    band->last[color] = band->used;
    band->stretches[band->used++] = (Stretch){x, length, -1, (uint8_t)bits};
}

/* How many columns from `x` on equal column `x`. */
static int32_t equal_columns(const uint8_t *const rows[6], int32_t x, int32_t width) {
    int32_t end = x + 1;
    for (; end + 8 <= width; end += 8) {
        uint64_t differ = 0;
        for (int y = 0; y < 6; y++) {
            uint64_t here, before;
            memcpy(&here, rows[y] + end, 8);
            memcpy(&before, rows[y] + end - 1, 8);
            differ |= here ^ before;
        }
        if (differ) {
            uint8_t bytes[8];
            memcpy(bytes, &differ, 8);
            for (int i = 0; !bytes[i]; i++) end++;
            break;
        }
    }
    return end - x;
}

static void gather(Band *band, const uint8_t *const rows[6], int height, int32_t width,
                   const uint8_t *registers) {
    uint8_t bits[COLORS] = {0};
    band->used = 0;
    memset(band->last, 0xff, sizeof band->last);
    memset(band->weight, 0, sizeof band->weight);
    for (int32_t x = 0, length; x < width; x += length) {
        uint8_t colors[6];
        length = equal_columns(rows, x, width);
        for (int y = 0; y < height; y++) {
            colors[y] = registers[rows[y][x]];
            bits[colors[y]] |= (uint8_t)(1 << y);
        }
        for (int y = 0; y < height; y++) {
            if (bits[colors[y]]) add_stretch(band, colors[y], bits[colors[y]], x, length);
            bits[colors[y]] = 0;
        }
    }
}

static uint8_t *put_pass(uint8_t *out, const Band *band, int color) {
    int32_t x = 0;
    for (int32_t i = band->first[color]; i >= 0; i = band->stretches[i].next) {
        const Stretch *stretch = &band->stretches[i];
        out = put_run(out, 0, stretch->x - x);
        out = put_run(out, stretch->bits, stretch->length);
        x = stretch->x + stretch->length;
    }
    return out;
}

static void spread(const Band *band, int color, uint8_t *columns, int32_t width) {
    memset(columns, 0, (size_t)width);
    for (int32_t i = band->first[color]; i >= 0; i = band->stretches[i].next) {
        const Stretch *stretch = &band->stretches[i];
        memset(columns + stretch->x, stretch->bits, (size_t)stretch->length);
    }
}

/* A pass that must paint `needed`, must not paint `kept`, and is free elsewhere. */
static uint8_t *put_free_pass(uint8_t *out, const uint8_t *needed, const uint8_t *kept,
                              int32_t width) {
    for (int32_t x = 0, end; x < width; x = end) {
        int on = 0, off = 0;
        for (end = x; end < width && !((on | needed[end]) & (off | kept[end])); end++) {
            on |= needed[end];
            off |= kept[end];
        }
        if (on || end < width) out = put_run(out, on, end - x);
    }
    return out;
}

static int take_commonest(Band *band) {
    int best = 0;
    for (int color = 1; color < COLORS; color++)
        if (band->weight[color] > band->weight[best]) best = color;
    if (!band->weight[best]) return -1;
    band->weight[best] = 0;
    return best;
}

static uint8_t *put_color(uint8_t *out, int color, int first_in_band) {
    if (!first_in_band) *out++ = '$';
    *out++ = '#';
    return put_number(out, color);
}

static uint8_t *put_band(uint8_t *out, Band *band, int height, int32_t width, uint8_t *columns) {
    int paper = take_commonest(band), ink = take_commonest(band);
    out = put_run(put_color(out, paper, 1), (1 << height) - 1, width);
    if (ink < 0) return out;
    spread(band, ink, columns, width);
    spread(band, paper, columns + width, width);
    out = put_free_pass(put_color(out, ink, 0), columns, columns + width, width);
    for (int color = 0; color < COLORS; color++)
        if (band->weight[color]) out = put_pass(put_color(out, color, 0), band, color);
    return out;
}

/* `registers` gives the colour register for each of the 256 pixel values. Returns the length
 * written, -1 if `room` may not be enough, or -2 without memory.
 */
int64_t sixel_write_bands(const uint8_t *pixels, ptrdiff_t stride, int32_t width, int32_t height,
                          const uint8_t *registers, uint8_t *out, ptrdiff_t room) {
    Band band = {.stretches = malloc((size_t)width * 6 * sizeof(Stretch))};
    uint8_t *columns = malloc((size_t)width * 2), *end = out;
    int64_t failure = band.stretches && columns ? 0 : -2;
    for (int32_t top = 0; top < height && !failure; top += 6) {
        int count = height - top < 6 ? height - top : 6;
        const uint8_t *rows[6];
        for (int y = 0; y < 6; y++) rows[y] = pixels + (top + (y < count ? y : 0)) * stride;
        gather(&band, rows, count, width, registers);
        /* A stretch and the gap before it are two runs, of 7 bytes for each LONGEST_RUN begun. */
        int64_t most = (int64_t)band.used * 14 + width + COLORS * (8 + width / 2048);
        if (most > room - (end - out)) {
            failure = -1;
            break;
        }
        if (top) *end++ = '-';
        end = put_band(end, &band, count, width, columns);
    }
    free(band.stretches);
    free(columns);
    return failure ? failure : end - out;
}
