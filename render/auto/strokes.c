/* Decides each pixel of text from the ink round it. strokes.py explains the weights.
 *
 * The work is done on ink (255 - grey) in a band of rows at a time, small enough to stay in cache,
 * with a border of paper so that no loop needs to test for an edge.
 */
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "../halftones/levels.h"
#include "../vectorized.h"

enum {
    RULE = 13,   /* ink that runs straight for this many pixels is a rule */
    BORDER = 16, /* enough for a rule's length and the 5x5 neighbourhood */
    BAND = 64,
    SPAN = 32,   /* pixels decided at once, or passed over if blank */
    RAGGED = 24, /* how much more ink than its rule a pixel may have, and be only rule */
    CLEAR = 12,  /* less ink than this beside a rule is paper */
    SPECK = 64,  /* less ink than this in a neighbourhood is dirt */
    SOLID = 232, /* so much ink is black at two levels, whatever lies round it */
    WEIGHT_BITS = 6,
};

INLINED uint8_t least(uint8_t a, uint8_t b) { return a < b ? a : b; }
INLINED uint8_t most(uint8_t a, uint8_t b) { return a > b ? a : b; }

/* The ink of `count` pixels that belongs to rules running `along`; returns 0 if there is none. It
 * reads RULE - 1 steps either way, and both buffers need room for as many. */
INLINED int find_rules(const uint8_t *ink, ptrdiff_t count, ptrdiff_t along,
                       uint8_t *restrict spare, uint8_t *restrict rules) {
    const uint8_t *from = ink - (RULE - 1) * along;
    uint8_t any = 0;
    for (ptrdiff_t i = 0; i < count + 21 * along; i++)
        spare[i] =
            least(least(from[i], from[i + along]), least(from[i + 2 * along], from[i + 3 * along]));
    for (ptrdiff_t i = 0; i < count + 12 * along; i++)
        any |= rules[i] = least(least(spare[i], spare[i + 3 * along]),
                                least(spare[i + 6 * along], spare[i + 9 * along]));
    if (!any) return 0;
    for (ptrdiff_t i = 0; i < count + 9 * along; i++)
        spare[i] = most(most(rules[i], rules[i + along]),
                        most(rules[i + 2 * along], rules[i + 3 * along]));
    for (ptrdiff_t i = 0; i < count; i++)
        rules[i] = most(most(spare[i], spare[i + 3 * along]),
                        most(spare[i + 6 * along], spare[i + 9 * along]));
    return 1;
}

/* A rule that straddles two rows would come out twice as thick as one that does not, so its
 * fainter edge is handed to the darker row. `rules` begins one step `across` before `ink`. */
INLINED void gather_rules(const uint8_t *ink, const uint8_t *rules, ptrdiff_t count,
                          ptrdiff_t across, uint8_t *restrict out) {
    for (ptrdiff_t i = 0; i < count; i++) {
        uint8_t before = rules[i], rule = rules[i + across], after = rules[i + 2 * across];
        uint8_t only_rule = (uint8_t)(ink[i] - rule) < RAGGED;
        /* Close print has long runs of ink too, but in many rows together. */
        uint8_t faint = (rule > 0) & (rule < 128) & (least(before, after) < CLEAR);
        uint8_t edge = ((before >= rule) & (after < rule)) | ((after > rule) & (before < rule));
        uint8_t crest = (rule > before) & (rule >= after);
        uint8_t gained = least(most(before, after), ~out[i]) & -(crest & faint);
        out[i] = (out[i] + gained) & ~-(only_rule & faint & edge);
    }
}

INLINED int is_blank(const uint8_t *ink) {
    uint64_t words[SPAN / 8];
    memcpy(words, ink, SPAN);
    return !(words[0] | words[1] | words[2] | words[3]);
}

/* At two levels, `column_peaks` holds the darkest of five rows, from two pixels before `ink`. */
INLINED void decide_span(const uint8_t *ink, const uint8_t *column_peaks, ptrdiff_t pitch,
                         const int16_t *restrict w, level_steps steps, uint8_t faintest,
                         uint8_t *restrict out) {
    const uint8_t *up = ink - pitch, *down = ink + pitch, *top = up - pitch, *foot = down + pitch;
    uint8_t solid = steps.count == 1 ? SOLID : 255;
    for (ptrdiff_t x = 0; x < SPAN; x++) {
        const uint8_t *peaks = column_peaks + x;
        uint8_t peak = most(most(most(peaks[0], peaks[1]), most(peaks[3], peaks[4])), peaks[2]);
        int16_t side_most = most(ink[x - 1], ink[x + 1]);
        int16_t side_least = least(ink[x - 1], ink[x + 1]);
        int16_t upright_most = most(up[x], down[x]), upright_least = least(up[x], down[x]);
        int16_t slant_most = most(up[x - 1], down[x + 1]) + most(up[x + 1], down[x - 1]);
        int16_t slant_least = least(up[x - 1], down[x + 1]) + least(up[x + 1], down[x - 1]);
        int16_t far_side = ink[x - 2] + ink[x + 2], far_upright = top[x] + foot[x];
        int16_t around = side_most + side_least + upright_most + upright_least + slant_most +
                         far_side + far_upright + ink[x];
        int16_t room = 255 - (around >> 3);
        uint16_t partial = (uint16_t)(ink[x] * (255 - ink[x])) >> 8;
        int16_t boost = (uint16_t)(partial * (room > 0 ? room : 0)) >> 8;
        int16_t threshold =
            (int16_t)(w[0] + w[1] * side_most + w[2] * side_least + w[3] * upright_most +
                      w[4] * upright_least + w[5] * slant_most + w[6] * slant_least +
                      w[7] * far_side + w[8] * far_upright + w[9] * peak);
        int16_t change = steps.count == 1 ? threshold : (int16_t)(w[0] * boost);
        int16_t value = ink[x] + (change >> WEIGHT_BITS);
        value = value > 0 ? value : 0;
        uint8_t new_ink = (uint8_t)(value < 255 ? value : 255);
        new_ink &= -((ink[x] > faintest) & (around >= (int16_t)least(SPECK, 4 * faintest)));
        new_ink |= -(ink[x] >= solid);
        out[x] = nearest_level(~new_ink, steps);
    }
}

INLINED void decide_row(const uint8_t *ink, ptrdiff_t width, ptrdiff_t pitch,
                        const int16_t *weights, level_steps steps, uint8_t faintest,
                        uint8_t *restrict spare, uint8_t *restrict out) {
    ptrdiff_t spanned = (width + SPAN - 1) / SPAN * SPAN;
    ptrdiff_t inked = 0;
    while (inked < width && is_blank(ink + inked)) inked += SPAN;
    if (inked >= width) {
        memset(out, 255, (size_t)width);
        return;
    }
    uint8_t *column_peaks = spare, *decided = spare + spanned + SPAN;
    for (ptrdiff_t x = -2; steps.count == 1 && x < spanned + SPAN - 2; x++)
        column_peaks[x + 2] = most(most(most(ink[x - 2 * pitch], ink[x - pitch]), ink[x]),
                                   most(ink[x + pitch], ink[x + 2 * pitch]));
    for (ptrdiff_t x = 0; x < width; x += SPAN) {
        if (is_blank(ink + x))
            memset(decided + x, 255, SPAN);
        else if (steps.count == 1) /* a constant, so that each call keeps only its own terms */
            decide_span(ink + x, column_peaks + x, pitch, weights, level_spacing(1), faintest,
                        decided + x);
        else
            decide_span(ink + x, column_peaks + x, pitch, weights, steps, faintest, decided + x);
    }
    memcpy(out, decided, (size_t)width);
}

/* The columns that hold ink, with a border; returns 0 if there are none. */
INLINED int find_ink(const uint8_t *gray, ptrdiff_t width, ptrdiff_t rows,
                     uint8_t *restrict darkest, ptrdiff_t *left, ptrdiff_t *right) {
    memset(darkest, 255, (size_t)width);
    for (ptrdiff_t y = 0; y < rows; y++)
        for (ptrdiff_t x = 0; x < width; x++) darkest[x] = least(darkest[x], gray[y * width + x]);
    ptrdiff_t first = 0, end = width;
    while (first < end && darkest[first] == 255) first++;
    while (first < end && darkest[end - 1] == 255) end--;
    *left = first > BORDER ? first - BORDER : 0;
    *right = end + BORDER < width ? end + BORDER : width;
    return first < end;
}

/* In place. `buffers` holds four bands with their borders, and then two borders. */
VECTORIZED(auto_stroke_bands,
           (uint8_t *gray, ptrdiff_t width, int32_t height, const int16_t *weights, int32_t steps,
            int32_t faintest, int32_t thin_rules, uint8_t *buffers),
           (gray, width, height, weights, steps, faintest, thin_rules, buffers)) {
    ptrdiff_t size = (width + BORDER) * (BAND + 2 * BORDER), border = BORDER * width;
    uint8_t *spare = buffers + 2 * size, *rules = buffers + 3 * size;
    for (ptrdiff_t top = 0; top < height; top += BAND) {
        ptrdiff_t rows = height - top < BAND ? height - top : BAND, left, right;
        /* The band's last rows are kept as they were, to be the next one's upper border. */
        uint8_t *kept = buffers + 4 * size + top / BAND % 2 * border;
        const uint8_t *above = buffers + 4 * size + (top / BAND + 1) % 2 * border;
        if (rows == BAND) memcpy(kept, gray + (top + BAND) * width - border, (size_t)border);
        if (!find_ink(gray + top * width, width, rows, spare, &left, &right)) continue;
        ptrdiff_t columns = right - left, pitch = columns + BORDER;
        uint8_t *ink = buffers + BORDER * pitch, *gathered = ink + size;
        for (ptrdiff_t y = -BORDER; y < rows + BORDER; y++) {
            ptrdiff_t filled = top + y >= 0 && top + y < height ? columns : 0;
            const uint8_t *from = y < 0 ? above : gray;
            ptrdiff_t start = (y + (y < 0 ? BORDER : top)) * width + left;
            for (ptrdiff_t x = 0; x < filled; x++) ink[y * pitch + x] = ~from[start + x];
            memset(ink + y * pitch + filled, 0, (size_t)(pitch - filled));
        }
        if (thin_rules) {
            ptrdiff_t first = -2 * pitch - 2, count = (rows + 4) * pitch + 2;
            memcpy(gathered + first, ink + first, (size_t)count);
            if (find_rules(ink + first - pitch, count + 2 * pitch, 1, spare, rules))
                gather_rules(ink + first, rules, count, pitch, gathered + first);
            if (find_rules(ink + first - 1, count + 2, pitch, spare, rules))
                gather_rules(ink + first, rules, count, 1, gathered + first);
        }
        for (ptrdiff_t y = 0; y < rows; y++)
            decide_row((thin_rules ? gathered : ink) + y * pitch, columns, pitch, weights,
                       level_spacing(steps), (uint8_t)faintest, spare,
                       gray + (top + y) * width + left);
    }
}

/* Returns 0 if memory runs out. */
int32_t auto_strokes(uint8_t *gray, int32_t width, int32_t height, const int16_t *weights,
                     int32_t steps, int32_t faintest, int32_t thin_rules) {
    uint8_t *buffers = calloc((size_t)width + BORDER, 4 * (BAND + 2 * BORDER) + 2 * BORDER);
    if (!buffers) return 0;
    auto_stroke_bands(gray, width, height, weights, steps, faintest, thin_rules, buffers);
    free(buffers);
    return 1;
}
