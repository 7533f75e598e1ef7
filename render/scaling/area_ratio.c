/* Area-ratio conversion of a window, from packed bits, grey or colour.
 *
 * Up to MOST_TAPS source pixels each way, 15-bit weights stay within 0.4 of the exact mean before
 * rounding. Stronger reductions take a slower path in exact integers.
 */
#include "area_ratio.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_TAPS = 32, SLACK = 256 };

/* Output pixel i covers [i * source, (i + 1) * source), where a source pixel is `scaled` long. */
typedef struct {
    int64_t source, scaled; /* the whole page, before and after */
    int64_t start, length;  /* the window */
    int64_t origin, held;   /* the source pixels in memory */
} axis;

typedef struct {
    const uint8_t *pixels;
    ptrdiff_t stride;
    int channels; /* 0 for packed bits */
    axis x, y;
    uint8_t *out;
} job;

static int64_t first_covered(const axis *a, int64_t i) {
    return (a->start + i) * a->source / a->scaled;
}

static int64_t last_covered(const axis *a, int64_t i) {
    return ((a->start + i + 1) * a->source - 1) / a->scaled;
}

/* How much of output pixel i lies before the end of source pixel j, out of a->source. */
static int64_t covered_through(const axis *a, int64_t i, int64_t j) {
    int64_t part = (j + 1) * a->scaled - (a->start + i) * a->source;
    return part < 0 ? 0 : part > a->source ? a->source : part;
}

static int64_t most_taps(const axis *a) {
    return (a->source + a->scaled - 1) / a->scaled + (a->source % a->scaled != 0);
}

/* Rounding the running total, not each weight, makes them add up to `unit` exactly. */
static int weigh(const axis *a, int64_t i, int unit, int16_t *weights) {
    int64_t first = first_covered(a, i), before = 0;
    int count = 0;
    for (int64_t part = 0; part < a->source; count++) {
        part = covered_through(a, i, first + count);
        int64_t total = part == a->source ? unit : (part * unit + a->source / 2) / a->source;
        weights[count] = (int16_t)(total - before);
        before = total;
    }
    return count;
}

static void bits_down(const uint8_t *rows, ptrdiff_t stride, const int16_t *weights, int count,
                      ptrdiff_t from, ptrdiff_t to, int16_t *line) {
    for (ptrdiff_t at = from; at < to; at++) {
        int16_t sums[8] = {0};
        for (int row = 0; row < count; row++)
            for (int bit = 0; bit < 8; bit++)
                sums[bit] += rows[row * stride + at] & (0x80 >> bit) ? weights[row] : 0;
        for (int bit = 0; bit < 8; bit++) line[8 * at + bit] = AREA_WHITE - sums[bit];
    }
}

static void bytes_down(const uint8_t *rows, ptrdiff_t stride, const int16_t *weights, int count,
                       ptrdiff_t from, ptrdiff_t to, int16_t *line) {
    memset(line + from, 0, (size_t)(to - from) * sizeof *line);
    for (int row = 0; row < count; row++)
        for (ptrdiff_t at = from; at < to; at++)
            line[at] += (rows[row * stride + at] * weights[row] + 128) >> 8;
}

static inline void across(const int16_t *line, const area_columns *columns, ptrdiff_t from,
                          ptrdiff_t to, uint8_t *out, int channels) {
    for (ptrdiff_t i = from; i < to; i++)
        for (int channel = 0; channel < channels; channel++) {
            const int16_t *samples = line + columns->first[i] * channels + channel;
            int32_t sum = 1 << (AREA_SHIFT - 1);
            for (int quad = 0; quad < columns->quads; quad++)
                for (int tap = 0; tap < 4; tap++)
                    sum += samples[(4 * quad + tap) * channels] *
                           columns->weights[(quad * columns->pixels + i) * 4 + tap];
            out[i * channels + channel] = (uint8_t)(sum >> AREA_SHIFT);
        }
}

static void gray_across(const int16_t *line, const area_columns *columns, ptrdiff_t from,
                        ptrdiff_t to, uint8_t *out) {
    across(line, columns, from, to, out, 1);
}

static void color_across(const int16_t *line, const area_columns *columns, ptrdiff_t from,
                         ptrdiff_t to, uint8_t *out) {
    across(line, columns, from, to, out, 3);
}

static const area_operations PORTABLE = {bits_down, bytes_down, gray_across, color_across};

/* The state for making one output row. */
typedef struct {
    const area_operations *operations;
    area_columns columns;
    const uint8_t *rows;
    ptrdiff_t stride, bytes;
    int16_t weights[MOST_TAPS];
    int count;
    int16_t *line;
    uint8_t *merged; /* the OR of the rows of bits */
    uint8_t *inked;  /* for each 64 source pixels, whether any row has ink there */
    uint8_t *out;
} row_work;

static void scale_byte_row(const row_work *w, int channels) {
    ptrdiff_t whole = w->bytes & ~(ptrdiff_t)15;
    w->operations->bytes_down(w->rows, w->stride, w->weights, w->count, 0, whole, w->line);
    bytes_down(w->rows, w->stride, w->weights, w->count, whole, w->bytes, w->line);
    (channels == 3 ? w->operations->color_across : w->operations->gray_across)(
        w->line, &w->columns, 0, w->columns.pixels, w->out);
}

/* Blends the words that have ink, and clears those that had it in the row before. Returns whether
 * there is any ink. */
static int blend_inked_words(const row_work *w) {
    ptrdiff_t words = w->bytes / 8, run = 0;
    int any = 0;
    uint8_t *restrict merged = w->merged;
    memcpy(merged, w->rows, (size_t)w->bytes);
    for (int row = 1; row < w->count; row++) {
        const uint8_t *bits = w->rows + row * w->stride;
        for (ptrdiff_t at = 0, end = w->bytes; at < end; at++) merged[at] |= bits[at];
    }
    for (ptrdiff_t word = 0; word < words; word++) {
        uint64_t ink;
        memcpy(&ink, merged + 8 * word, 8);
        if (!ink) {
            if (run < word)
                w->operations->bits_down(w->rows, w->stride, w->weights, w->count, 8 * run,
                                         8 * word, w->line);
            run = word + 1;
            if (w->inked[word])
                for (int i = 0; i < 64; i++) w->line[64 * word + i] = AREA_WHITE;
        }
        any |= w->inked[word] = ink != 0;
    }
    w->operations->bits_down(w->rows, w->stride, w->weights, w->count, 8 * run, 8 * words, w->line);

    int ink = 0;
    for (ptrdiff_t at = 8 * words; at < w->bytes; at++) ink |= merged[at];
    if (ink || w->inked[words])
        bits_down(w->rows, w->stride, w->weights, w->count, 8 * words, w->bytes, w->line);
    return any | (w->inked[words] = ink != 0);
}

/* Most of a page is blank, so only the groups of pixels that lie over ink are computed. */
static void scale_bit_row(const row_work *w) {
    const area_columns *columns = &w->columns;
    memset(w->out, 255, (size_t)columns->pixels);
    if (!blend_inked_words(w)) return;
    ptrdiff_t run = 0;
    for (ptrdiff_t group = 0; group < columns->pixels; group += AREA_GROUP) {
        int ink = 0, last = (columns->first[group + AREA_GROUP - 1] + 4 * columns->quads - 1) >> 6;
        for (int word = columns->first[group] >> 6; word <= last; word++) ink |= w->inked[word];
        if (!ink) {
            if (run < group) w->operations->gray_across(w->line, columns, run, group, w->out);
            run = group + AREA_GROUP;
        }
    }
    w->operations->gray_across(w->line, columns, run, columns->pixels, w->out);
}

static void weigh_columns(const axis *x, area_columns *columns, int32_t *first, int16_t *weights) {
    for (ptrdiff_t i = 0; i < columns->pixels; i++) {
        int16_t taps[MOST_TAPS];
        int64_t pixel = i < x->length ? i : x->length - 1;
        first[i] = (int32_t)(first_covered(x, pixel) - x->origin);
        for (int tap = weigh(x, pixel, AREA_UNIT, taps); tap--;)
            weights[(tap / 4 * columns->pixels + i) * 4 + tap % 4] = taps[tap];
    }
    columns->first = first;
    columns->weights = weights;
}

static int scale_fixed_point(const job *j, const area_operations *operations) {
    size_t samples = j->channels == 3 ? 3 : 1, held = (size_t)j->x.held * samples;
    size_t pixels = ((size_t)j->x.length + AREA_GROUP - 1) / AREA_GROUP * AREA_GROUP;
    size_t width = (size_t)j->x.length * samples;
    row_work w = {
        .operations = operations,
        .columns = {.pixels = (ptrdiff_t)pixels, .quads = (int)(most_taps(&j->x) + 3) / 4},
        .stride = j->stride,
        .bytes = (ptrdiff_t)(j->channels ? held : (held + 7) / 8),
        .line = malloc((held + SLACK) * sizeof(int16_t)),
        .merged = malloc(held / 8 + SLACK),
        .inked = calloc(held / 64 + SLACK, 1),
        .out = malloc(pixels * samples + SLACK),
    };
    int32_t *first = calloc(pixels, sizeof *first);
    int16_t *weights = calloc(pixels, (size_t)w.columns.quads * 4 * sizeof *weights);
    int ready = w.line && w.merged && w.inked && w.out && first && weights;
    if (ready) {
        weigh_columns(&j->x, &w.columns, first, weights);
        for (size_t i = 0; i < held + SLACK; i++) w.line[i] = AREA_WHITE;
    }
    for (int64_t y = 0; ready && y < j->y.length; y++) {
        const uint8_t *rows = j->pixels + (first_covered(&j->y, y) - j->y.origin) * j->stride;
        int count = weigh(&j->y, y, j->channels ? AREA_UNIT : AREA_WHITE, w.weights);
        int repeats = count == 1 && w.count == 1 && rows == w.rows; /* when enlarging */
        w.rows = rows;
        w.count = count;
        if (!repeats && j->channels)
            scale_byte_row(&w, j->channels);
        else if (!repeats)
            scale_bit_row(&w);
        memcpy(j->out + (size_t)y * width, w.out, width);
    }
    free(w.line), free(w.merged), free(w.inked), free(w.out), free(first), free(weights);
    return ready;
}

/* Sums darkness, not light, so that blank bytes are skipped. */
static void add_darkness(const job *j, const uint8_t *row, uint64_t weight, uint64_t *sums) {
    for (int64_t at = 0; at < j->x.held * j->channels; at++) sums[at] += weight * (255u - row[at]);
    for (int64_t at = 0; !j->channels && 8 * at < j->x.held; at++)
        for (int bit = 0; row[at] && bit < 8; bit++)
            sums[8 * at + bit] += row[at] & (0x80 >> bit) ? weight * 255 : 0;
}

static int scale_exactly(const job *j) {
    const axis *x = &j->x, *y = &j->y;
    int samples = j->channels == 3 ? 3 : 1;
    size_t count = (size_t)x->held * (size_t)samples + 8;
    uint64_t *sums = calloc(count, sizeof *sums), area = (uint64_t)(x->source * y->source);
    uint8_t *out = j->out;
    if (!sums) return 0;
    for (int64_t down = 0; down < y->length; down++) {
        memset(sums, 0, count * sizeof *sums);
        for (int64_t row = first_covered(y, down); row <= last_covered(y, down); row++) {
            int64_t weight = covered_through(y, down, row) - covered_through(y, down, row - 1);
            add_darkness(j, j->pixels + (row - y->origin) * j->stride, (uint64_t)weight, sums);
        }
        for (int64_t i = 0; i < x->length; i++) {
            int64_t first = first_covered(x, i), last = last_covered(x, i);
            for (int channel = 0; channel < samples; channel++) {
                uint64_t dark = area / 2;
                for (int64_t at = first; at <= last; at++)
                    dark += (uint64_t)(covered_through(x, i, at) - covered_through(x, i, at - 1)) *
                            sums[(at - x->origin) * samples + channel];
                *out++ = (uint8_t)(255 - dark / area);
            }
        }
    }
    free(sums);
    return 1;
}

/* `axes` holds an `axis` for x, then one for y. Returns 0 if memory ran out. */
int32_t area_scale(const uint8_t *pixels, ptrdiff_t stride, int32_t channels, const int64_t *axes,
                   int32_t vectors, uint8_t *out) {
    job j = {.pixels = pixels, .stride = stride, .channels = channels, .out = out};
    memcpy(&j.x, axes, sizeof j.x);
    memcpy(&j.y, axes + 6, sizeof j.y);
    if (most_taps(&j.x) > MOST_TAPS || most_taps(&j.y) > MOST_TAPS) return scale_exactly(&j);
    const area_operations *vector = area_avx2() ? area_avx2() : area_neon();
    return scale_fixed_point(&j, vectors && vector ? vector : &PORTABLE);
}
