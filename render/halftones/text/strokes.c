/* Puts dark strokes on white paper onto a few levels, each pixel by the ink round it.
 *
 * The work is done on ink (255 - grey) in a band of rows at a time, small enough to stay in cache,
 * with a border of paper so that no loop needs to test for an edge. strokes.py has the weights.
 */
#include <stdlib.h>
#include <string.h>

#include "../levels.h"
#include "rules.h"

enum {
    BORDER = 16,     /* pixels: a rule's length, and two pixels round that */
    BAND = 64,       /* rows */
    SPAN = 32,       /* pixels decided at once, or passed over if blank */
    SPECK = 64,      /* less ink than this in and round a pixel is dirt */
    SOLID = 232,     /* so much ink is black at two levels, whatever lies round it */
    RADIUS = 2,      /* pixels round one that bear on it */
    WEIGHT_BITS = 6, /* weights are in 64ths */
};

/* What the ink round a pixel adds to the threshold that it must pass to be black. */
typedef struct {
    int16_t constant;
    int16_t side_most, side_least;       /* the darker and the lighter of left and right */
    int16_t upright_most, upright_least; /* of above and below */
    int16_t slant_most, slant_least;     /* of each diagonal pair */
    int16_t far_side, far_upright;       /* the pixels two away */
    int16_t peak;                        /* the darkest within RADIUS */
} weights;

/* As strokes.py fills it. */
typedef struct {
    int16_t steps;      /* one less than the levels */
    int16_t faintest;   /* this much ink, or less, is paper */
    int16_t thin_rules; /* whether to gather them */
    int16_t boost;      /* above two levels */
    weights threshold;  /* at two */
} settings;

/* Room for the work on one band. The first four have its size, with its border. */
typedef struct {
    uint8_t *ink, *gathered, *rules, *spare;
    uint8_t *last_rows[2]; /* of this band and the one before, as they were until it was decided */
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

/* 255 for ink that is neither too faint nor a speck, else 0. */
INLINED uint8_t is_mark(const uint8_t *ink, ptrdiff_t pitch, uint8_t faintest) {
    int16_t least_around = 4 * faintest < SPECK ? 4 * faintest : SPECK;
    return (uint8_t)-((*ink > faintest) & (ink_around(ink, pitch) >= least_around));
}

/* Ink i gains a boost of i(1 - i), which shrinks as the ink round it grows. */
INLINED void boost_span(const uint8_t *ink, ptrdiff_t pitch, settings set, uint8_t *restrict out) {
    level_steps steps = level_spacing(set.steps);
    for (ptrdiff_t x = 0; x < SPAN; x++) {
        int16_t room = 255 - (ink_around(ink + x, pitch) >> 3);
        uint16_t partial = (uint16_t)(ink[x] * (255 - ink[x])) >> 8;
        uint16_t boost = (uint16_t)(partial * (room > 0 ? room : 0)) >> 8;
        uint16_t boosted = ink[x] + ((uint16_t)(boost * (uint16_t)set.boost) >> WEIGHT_BITS);
        uint8_t kept = (uint8_t)(boosted < 255 ? boosted : 255);
        out[x] = nearest_level(~(kept & is_mark(ink + x, pitch, (uint8_t)set.faintest)), steps);
    }
}

/* Black where the ink is over its threshold. `peaks` has the darkest of each column near the row.
 */
INLINED void threshold_span(const uint8_t *ink, const uint8_t *peaks, ptrdiff_t pitch, settings set,
                            uint8_t *restrict out) {
    const uint8_t *up = ink - pitch, *down = ink + pitch;
    weights w = set.threshold;
    for (ptrdiff_t x = 0; x < SPAN; x++) {
        int16_t slant_most = most(up[x - 1], down[x + 1]) + most(up[x + 1], down[x - 1]);
        int16_t slant_least = least(up[x - 1], down[x + 1]) + least(up[x + 1], down[x - 1]);
        int16_t threshold =
            (int16_t)(w.constant + w.side_most * most(ink[x - 1], ink[x + 1]) +
                      w.side_least * least(ink[x - 1], ink[x + 1]) +
                      w.upright_most * most(up[x], down[x]) +
                      w.upright_least * least(up[x], down[x]) + w.slant_most * slant_most +
                      w.slant_least * slant_least + w.far_side * (ink[x - 2] + ink[x + 2]) +
                      w.far_upright * (up[x - pitch] + down[x + pitch]) +
                      w.peak * most(most_of_group(peaks + x - 2, 1), peaks[x + 2]));
        uint8_t over = (uint8_t)-((int16_t)(ink[x] << WEIGHT_BITS) >= threshold);
        out[x] = ~((over & is_mark(ink + x, pitch, (uint8_t)set.faintest)) | -(ink[x] >= SOLID));
    }
}

INLINED void find_peaks(const uint8_t *ink, ptrdiff_t count, ptrdiff_t pitch,
                        uint8_t *restrict peaks) {
    for (ptrdiff_t x = 0; x < in_vectors(count); x++)
        peaks[x] = most(most_of_group(ink + x - 2 * pitch, pitch), ink[x + 2 * pitch]);
}

/* `spare` has room for a row and a span more, and `out` for whole spans. */
INLINED void decide_row(const uint8_t *ink, ptrdiff_t width, ptrdiff_t pitch, settings set,
                        uint8_t *restrict spare, uint8_t *restrict out) {
    if (set.steps == 1) find_peaks(ink - RADIUS, width + SPAN, pitch, spare);
    for (ptrdiff_t x = 0; x < width; x += SPAN) {
        if (is_blank(ink + x))
            memset(out + x, 255, SPAN);
        else if (set.steps == 1)
            threshold_span(ink + x, spare + RADIUS + x, pitch, set, out + x);
        else
            boost_span(ink + x, pitch, set, out + x);
    }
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

/* Decides `rows` rows that have been loaded into `room.ink`, and writes them to `gray`. */
INLINED void decide_band(workspace room, ptrdiff_t columns, ptrdiff_t rows, settings set,
                         uint8_t *gray, ptrdiff_t stride) {
    ptrdiff_t pitch = pitch_of(columns), first = (BORDER - RADIUS) * pitch;
    const uint8_t *ink = (set.thin_rules ? room.gathered : room.ink) + BORDER * pitch;
    if (set.thin_rules) {
        memset(room.gathered + first - RADIUS, 0, RADIUS);
        gather_band(room.ink + first, rows + 2 * RADIUS, pitch, room, room.gathered + first);
    }
    for (ptrdiff_t y = 0; y < rows; y++, ink += pitch, gray += stride) {
        if (has_ink(ink, pitch)) {
            decide_row(ink, columns, pitch, set, room.rules, room.spare);
            memcpy(gray, room.spare, (size_t)columns);
        } else {
            memset(gray, 255, (size_t)columns);
        }
    }
}

VECTORIZED(auto_stroke_bands,
           (uint8_t *gray, ptrdiff_t width, ptrdiff_t height, settings set, workspace room),
           (gray, width, height, set, room)) {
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
        decide_band(room, right - left, rows, set, gray + left, width);
    }
}

/* In place. Returns 0 if memory runs out. */
int32_t auto_strokes(uint8_t *gray, int32_t width, int32_t height, const settings *set) {
    size_t pitch = (size_t)pitch_of(width) + SPAN, band = pitch * (BAND + 2 * BORDER);
    uint8_t *bytes = calloc(1, 4 * band + 2 * BORDER * pitch);
    if (!bytes) return 0;
    workspace room = {
        .gathered = bytes,
        .ink = bytes + band,
        .rules = bytes + 2 * band,
        .spare = bytes + 3 * band,
        .last_rows = {bytes + 4 * band, bytes + 4 * band + BORDER * pitch},
    };
    auto_stroke_bands(gray, width, height, *set, room);
    free(bytes);
    return 1;
}
