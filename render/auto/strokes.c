/* Puts dark strokes on white paper onto a few levels, each pixel by the ink round it.
 *
 * The work is done on ink (255 - grey) in a band of rows at a time, small enough to stay in cache,
 * with a border of paper so that no loop needs to test for an edge. strokes.py says which way of
 * deciding a pixel suits which frame.
 */
#include <stdlib.h>
#include <string.h>

#include "../halftones/levels.h"
#include "network.h"
#include "rules.h"

enum {
    BORDER = 16, /* pixels: a rule's length, and the network's window beyond that */
    BAND = 64,   /* rows */
    SPAN = 32,   /* pixels decided at once, or passed over if blank */
    SPECK = 16,  /* less ink than this, on average round a pixel, is dirt */
    SOLID = 232, /* so much ink is black at two levels, whatever lies round it */
    BOOST_BITS = 6,
};

/* The ways of deciding a pixel. */
enum { BY_NETWORK, AT_HALF_HEIGHT, WITH_BOOST };

/* As strokes.py fills it. */
typedef struct {
    int32_t way, steps; /* `steps` is one less than the levels */
    int32_t boost;      /* in 64ths */
    int32_t faintest;   /* this much ink, or less, is paper */
    int32_t thin_rules; /* whether to gather them */
} settings;

/* Room for the work on one band. The first four have its size, with its border. */
typedef struct {
    uint8_t *ink, *gathered, *rules, *spare;
    uint8_t *last_rows[2]; /* of this band and the one before, as they were before it was decided */
    uint32_t *inputs;      /* of the network */
    int32_t *columns;      /* in one row, of the pixels that the network is asked about */
} workspace;

INLINED int is_blank(const uint8_t *span) {
    uint64_t words[SPAN / 8];
    memcpy(words, span, SPAN);
    return !(words[0] | words[1] | words[2] | words[3]);
}

/* A pixel's ink with that of eleven near it: its cross, and the darker end of each diagonal. */
INLINED int16_t ink_around(const uint8_t *ink, ptrdiff_t pitch) {
    const uint8_t *up = ink - pitch, *down = ink + pitch;
    return (int16_t)(ink[-2] + ink[-1] + ink[0] + ink[1] + ink[2] + up[-pitch] + up[0] + down[0] +
                     down[pitch] + most(up[-1], down[1]) + most(up[1], down[-1]));
}

INLINED uint8_t mean(uint8_t a, uint8_t b) { return (uint8_t)((a + b + 1) >> 1); }

/* 255 for ink that is neither too faint nor a speck, else 0. A speck is judged by four pixels: its
 * own, and the darkest of those beside it, of those above and below, and of those at its corners.
 */
INLINED uint8_t is_mark(const uint8_t *ink, ptrdiff_t pitch, uint8_t faintest) {
    const uint8_t *up = ink - pitch, *down = ink + pitch;
    uint8_t corner = most(most(up[-1], up[1]), most(down[-1], down[1]));
    uint8_t around = mean(mean(*ink, most(ink[-1], ink[1])), mean(most(*up, *down), corner));
    return (uint8_t)-((*ink > faintest) & (around >= least(faintest, SPECK)));
}

/* Ink i gains a boost of i(1 - i), which shrinks as the ink round it grows. */
INLINED void boost_span(const uint8_t *ink, ptrdiff_t pitch, settings set, uint8_t *restrict out) {
    level_steps steps = level_spacing(set.steps);
    for (ptrdiff_t x = 0; x < SPAN; x++) {
        int16_t room = 255 - (ink_around(ink + x, pitch) >> 3);
        uint16_t partial = (uint16_t)(ink[x] * (255 - ink[x])) >> 8;
        uint16_t boost = (uint16_t)(partial * (room > 0 ? room : 0)) >> 8;
        uint16_t boosted = ink[x] + ((uint16_t)(boost * (uint16_t)set.boost) >> BOOST_BITS);
        uint8_t kept = (uint8_t)(boosted < 255 ? boosted : 255);
        out[x] = nearest_level(~(kept & is_mark(ink + x, pitch, (uint8_t)set.faintest)), steps);
    }
}

/* Black where the ink is over half of the darkest within two pixels. */
INLINED void halve_span(const uint8_t *ink, ptrdiff_t pitch, settings set, uint8_t *restrict out) {
    uint8_t peaks[SPAN] = {0};
    for (ptrdiff_t y = -2; y <= 2; y++)
        for (ptrdiff_t x = 0; x < SPAN; x++) {
            const uint8_t *row = ink + y * pitch + x;
            peaks[x] = most(most(peaks[x], row[2]), most_of_group(row - 2, 1));
        }
    for (ptrdiff_t x = 0; x < SPAN; x++) {
        uint8_t mark = is_mark(ink + x, pitch, (uint8_t)set.faintest);
        out[x] = ~(mark & -(ink[x] > (uint8_t)(peaks[x] >> 1)));
    }
}

/* Settles the plain cases, which are half of all, and returns a bit for each of the other pixels.
 * With under a quarter of its darkest neighbour's ink a pixel is white. With three quarters it is
 * black, unless it lies in a valley between two strokes. */
INLINED uint32_t sift_span(const uint8_t *ink, ptrdiff_t pitch, settings set,
                           uint8_t *restrict out) {
    uint8_t doubtful[SPAN];
    for (ptrdiff_t x = 0; x < SPAN; x++) {
        uint8_t own = ink[x], left = ink[x - 1], right = ink[x + 1], up = ink[x - pitch],
                down = ink[x + pitch];
        uint8_t darkest = most(most(left, right), most(up, down)), quarter = darkest >> 2;
        uint8_t valley = most(least(left, right), least(up, down)) > own;
        uint8_t mark = is_mark(ink + x, pitch, (uint8_t)set.faintest) & (own > quarter);
        uint8_t black = (own >= SOLID) | (mark & (own >= (uint8_t)(darkest - quarter)) & !valley);
        out[x] = (uint8_t)(black - 1);
        doubtful[x] = mark & out[x];
    }
    uint32_t bits = 0;
    for (int x = 0; x < SPAN; x += 8) {
        uint64_t eight;
        memcpy(&eight, doubtful + x, 8);
        bits |= (uint32_t)(eight * 0x0102040810204080u >> 56) << x; /* a bit from each byte */
    }
    return bits;
}

/* `out` has room for whole spans. */
INLINED void decide_row(const uint8_t *ink, const uint32_t *inputs, ptrdiff_t width,
                        ptrdiff_t pitch, settings set, const network *net,
                        int32_t *restrict columns, uint8_t *restrict out) {
    int count = 0;
    for (ptrdiff_t x = 0; x < width; x += SPAN) {
        if (is_blank(ink + x))
            memset(out + x, 255, SPAN);
        else if (set.way == WITH_BOOST)
            boost_span(ink + x, pitch, set, out + x);
        else if (set.way == AT_HALF_HEIGHT)
            halve_span(ink + x, pitch, set, out + x);
        else
            for (uint32_t bits = sift_span(ink + x, pitch, set, out + x); bits; bits &= bits - 1)
                columns[count++] = (int32_t)x + __builtin_ctz(bits);
    }
    for (; count % BATCH; count++) columns[count] = columns[0];
    if (count) ask_network(net, inputs, pitch, columns, count, out);
}

/* From one row of a band to the next. A row's right border is the left border of the next. */
INLINED ptrdiff_t pitch_of(ptrdiff_t columns) { return in_vectors(columns + BORDER); }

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

/* One row of a band from `gray`, or paper if that is NULL. */
INLINED void load_row(const uint8_t *gray, ptrdiff_t columns, uint8_t *restrict ink) {
    ptrdiff_t filled = gray ? columns : 0;
    for (ptrdiff_t x = 0; x < filled; x++) ink[x] = ~gray[x];
    memset(ink + filled, 0, (size_t)(pitch_of(columns) - filled));
}

INLINED int has_ink(const uint8_t *row, ptrdiff_t count) {
    uint8_t any = 0;
    for (ptrdiff_t x = 0; x < in_vectors(count); x++) any |= row[x];
    return any;
}

/* `rows` rows of `ink` with the rules gathered that run across, and then those that run down. */
INLINED void gather_band(const uint8_t *ink, ptrdiff_t rows, ptrdiff_t pitch, workspace room,
                         uint8_t *restrict gathered) {
    memcpy(gathered, ink, (size_t)(rows * pitch));
    /* Most rows have no rule across, and are passed over. */
    uint8_t ruled[BAND + 2 * BORDER];
    for (ptrdiff_t y = -1; y <= rows; y++) {
        const uint8_t *row = ink + y * pitch;
        uint8_t *rules = room.rules + (y + 1) * pitch;
        ruled[y + 1] = has_ink(row, pitch) && find_rules(row, pitch, 1, room.spare, rules);
        if (!ruled[y + 1]) memset(rules, 0, (size_t)pitch);
    }
    for (ptrdiff_t y = 0, at = 0; y < rows; y++, at += pitch)
        if (ruled[y + 1]) gather_rules(ink + at, room.rules + at, pitch, pitch, gathered + at);
    if (find_rules(ink - 1, rows * pitch + 2, pitch, room.spare, room.rules))
        gather_rules(ink, room.rules, rows * pitch, 1, gathered);
}

INLINED void load_inputs(const uint8_t *restrict ink, ptrdiff_t count, uint32_t *restrict inputs) {
    for (ptrdiff_t i = 0; i < in_vectors(count); i++) inputs[i] = network_input(ink + i);
}

/* Decides `rows` rows that have been loaded into `room.ink`, and writes them to `gray`. */
INLINED void decide_band(workspace room, ptrdiff_t columns, ptrdiff_t rows, settings set,
                         const network *net, uint8_t *gray, ptrdiff_t stride) {
    ptrdiff_t pitch = pitch_of(columns), origin = BORDER * pitch;
    ptrdiff_t first = origin - ROWS / 2 * pitch; /* of the rows that a pixel's window may cover */
    const uint8_t *ink = set.thin_rules ? room.gathered : room.ink;
    if (set.thin_rules) {
        memset(room.gathered + first - BORDER, 0, BORDER);
        gather_band(room.ink + first, rows + ROWS - 1, pitch, room, room.gathered + first);
    }
    ptrdiff_t loaded = 0; /* the network's inputs are made only near ink, and as far as this */
    for (ptrdiff_t y = 0, at = origin; y < rows; y++, at += pitch) {
        if (!has_ink(ink + at, pitch)) {
            memset(gray + y * stride, 255, (size_t)columns);
            continue;
        }
        if (set.way == BY_NETWORK) {
            ptrdiff_t from = at - ROWS / 2 * pitch - COLUMNS / 2,
                      to = at + ROWS / 2 * pitch + columns + COLUMNS / 2;
            from = from > loaded ? from : loaded;
            load_inputs(ink + from, to - from, room.inputs + from);
            loaded = to;
        }
        decide_row(ink + at, room.inputs + at, columns, pitch, set, net, room.columns, room.spare);
        memcpy(gray + y * stride, room.spare, (size_t)columns);
    }
}

VECTORIZED(auto_stroke_bands,
           (uint8_t *gray, ptrdiff_t width, ptrdiff_t height, settings set, const network *net,
            workspace room),
           (gray, width, height, set, net, room)) {
    for (ptrdiff_t top = 0; top < height; top += BAND, gray += BAND * width) {
        ptrdiff_t rows = height - top < BAND ? height - top : BAND, left, right;
        uint8_t *kept = room.last_rows[top / BAND % 2], *above = room.last_rows[1 - top / BAND % 2];
        if (rows == BAND) memcpy(kept, gray + (BAND - BORDER) * width, (size_t)(BORDER * width));
        if (!find_ink(gray, width, rows, room.spare, &left, &right)) continue;
        for (ptrdiff_t y = -BORDER; y < rows + BORDER; y++) {
            const uint8_t *row = NULL;
            if (top + y >= 0 && top + y < height)
                row = (y < 0 ? above + (BORDER + y) * width : gray + y * width) + left;
            load_row(row, right - left, room.ink + (BORDER + y) * pitch_of(right - left));
        }
        decide_band(room, right - left, rows, set, net, gray + left, width);
    }
}

/* In place. Returns 0 if memory runs out. */
int32_t auto_strokes(uint8_t *gray, int32_t width, int32_t height, const settings *set,
                     const network *net) {
    size_t pitch = (size_t)pitch_of(width) + SPAN, band = pitch * (BAND + 2 * BORDER);
    uint32_t *words = calloc(1, 4 * (band + pitch) + 4 * band + 2 * BORDER * pitch);
    if (!words) return 0;
    uint8_t *bytes = (uint8_t *)(words + band + pitch), *rest = bytes + 4 * band;
    workspace room = {
        .inputs = words,
        .columns = (int32_t *)words + band,
        /* `ink` is not first, as the search for rules looks a few bytes before it. */
        .gathered = bytes,
        .ink = bytes + band,
        .rules = bytes + 2 * band,
        .spare = bytes + 3 * band,
        .last_rows = {rest, rest + BORDER * pitch},
    };
    auto_stroke_bands(gray, width, height, *set, net, room);
    free(words);
    return 1;
}
