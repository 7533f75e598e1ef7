/* Error diffusion onto inks, in independent tiles that are diffused in step, as in diffusion.c.
 *
 * Each colour is first moved to the nearest that the panel can mix, so that errors stay small. A
 * pixel that has an ink's nominal colour keeps it, and ends the error: that is text, or a flat
 * area.
 */
#include <stddef.h>
#include <string.h>

#include "inks.h"

enum {
    TILE = 128,
    LANES = 8,
    FINE = 16, /* errors are counted in this fraction of a grey */
    MOST_ERROR = 200 * FINE,
    AHEAD = 29,
    BEHIND = 15,
    UNDER = 20, /* 64ths of an error; what rounding leaves goes below and ahead */
    /* Error weighs this many 4ths in the choice of ink. Over 4 cancels the sharpening that
     * diffusion has by nature, and its delay before the first dots. */
    HEED = 8,
    /* A colour with less chroma than this leans to grey inks, the more the less it has. */
    LEAST_CHROMA = 4,
    LEANING = 1 << 18,
};

typedef struct {
    uint8_t *pixels;
    int width, height; /* a tile at the page's edge is short, and the rest of it ends the error */
} tile;

typedef int32_t lanes __attribute__((vector_size(4 * LANES)));

typedef struct {
    lanes colors[TILE], offsets[TILE];
    lanes errors[TILE + 2][3]; /* for this row; before the current pixel, for the next row */
} row_state;

/* Comparisons of vectors give masks of ones. These are macros, to avoid vector arguments. */
#define EITHER(mask, yes, no) (((mask) & (yes)) | (~(mask) & (no)))
#define MOST(a, b) EITHER((a) > (b), a, b)
#define LEAST(a, b) EITHER((a) < (b), a, b)

/* Replaces `*color` with an ink's, and `owed` with the error that this leaves. */
INLINED void choose_ink(lanes *color, const lanes *offset, lanes *owed, const ink *inks,
                        int count) {
    const lanes none = {0};
    lanes given[3], wanted[3], sought[3], shown[3] = {none, none, none};
    for (int c = 0; c < 3; c++) {
        given[c] = *color >> 8 * c & 255;
        lanes target = (given[c] + (*offset >> 10 * c & 1023) - 512) * FINE;
        wanted[c] = target + owed[c];
        sought[c] = target + (owed[c] * HEED >> 2);
    }
    lanes chroma =
        MOST(MOST(given[0], given[1]), given[2]) - LEAST(LEAST(given[0], given[1]), given[2]);
    lanes leaning = MOST(LEAST_CHROMA - chroma, none) * LEANING;
    lanes best = none + INT32_MIN, chosen = none, settled = none;
    for (const ink *each = inks; each < inks + count; each++) {
        lanes score = sought[0] * each->pull[0] + sought[1] * each->pull[1] +
                      sought[2] * each->pull[2] - each->bias * FINE - (leaning & -each->colored);
        lanes better = score > best;
        best = EITHER(better, score, best);
        chosen = EITHER(better, each->nominal, chosen);
        for (int c = 0; c < 3; c++) shown[c] = EITHER(better, each->measured[c], shown[c]);
        settled |= *color == each->nominal;
    }
    *color = EITHER(settled, *color, chosen);
    for (int c = 0; c < 3; c++) {
        lanes error = (wanted[c] - shown[c] * FINE) & ~settled;
        owed[c] = MOST(LEAST(error, none + MOST_ERROR), none - MOST_ERROR);
    }
}

INLINED void diffuse_row(row_state *restrict row, int last, const ink *restrict inks, int count) {
    lanes ahead[3] = {{0}}, behind[3] = {{0}}, under[3] = {{0}}, (*errors)[3] = row->errors + 1;
    for (int x = 0; x < TILE; x++) {
        lanes error[3];
        for (int c = 0; c < 3; c++) error[c] = errors[x][c] + ahead[c];
        choose_ink(&row->colors[x], &row->offsets[x], error, inks, count);
        for (int c = 0; c < 3; c++) {
            lanes to_behind = error[c] * BEHIND >> 6, to_under = error[c] * UNDER >> 6;
            ahead[c] = last ? error[c] : error[c] * AHEAD >> 6;
            errors[x - 1][c] = behind[c] + to_behind;
            behind[c] = under[c] + to_under;
            under[c] = error[c] - ahead[c] - to_behind - to_under;
        }
    }
    for (int c = 0; c < 3; c++) {
        errors[TILE - 1][c] = behind[c] + under[c] + ahead[c];
        errors[0][c] += errors[-1][c];
    }
}

INLINED void diffuse_tiles(const tile *tiles, int count, ptrdiff_t stride, const ink *inks,
                           int ink_count, const int32_t *offsets) {
    row_state row;
    memset(&row, 0, sizeof row);
    for (int x = 0; x < TILE; x++) row.colors[x] += inks->nominal;
    for (int y = 0; y < tiles[0].height; y++) { /* the first is the tallest */
        for (int lane = 0; lane < count && y < tiles[lane].height; lane++) {
            const uint8_t *rgb = tiles[lane].pixels + y * stride;
            for (int x = 0; x < tiles[lane].width; x++, rgb += 3) {
                row.colors[x][lane] = color_at(rgb);
                row.offsets[x][lane] = offsets[node_near(rgb[0], rgb[1], rgb[2])];
            }
        }
        diffuse_row(&row, y == TILE - 1, inks, ink_count);
        for (int lane = 0; lane < count && y < tiles[lane].height; lane++) {
            uint8_t *rgb = tiles[lane].pixels + y * stride;
            for (int x = 0, width = tiles[lane].width; x < width; x++)
                put_color(rgb + 3 * x, row.colors[x][lane]);
        }
    }
}

INLINED int is_in_inks(tile part, ptrdiff_t stride, const ink *inks, int count) {
    int32_t known = inks->nominal;
    for (int y = 0; y < part.height; y++, part.pixels += stride) {
        if (y && !memcmp(part.pixels, part.pixels - stride, 3 * (size_t)part.width)) continue;
        for (int x = 0; x < part.width; x++) {
            int32_t color = color_at(part.pixels + 3 * x);
            for (int at = 0; color != known; known = inks[at++].nominal)
                if (at == count) return 0;
        }
    }
    return 1;
}

/* In place. `offsets` has an entry for each node. */
VECTORIZED(inks_diffuse,
           (uint8_t *rgb, int32_t width, int32_t height, const ink *inks, int32_t ink_count,
            const int32_t *offsets),
           (rgb, width, height, inks, ink_count, offsets)) {
    tile waiting[LANES];
    int count = 0;
    ptrdiff_t stride = 3 * (ptrdiff_t)width;
    for (ptrdiff_t top = 0; top < height; top += TILE)
        for (ptrdiff_t left = 0; left < width; left += TILE) {
            tile next = {rgb + top * stride + 3 * left, width - left < TILE ? width - left : TILE,
                         height - top < TILE ? height - top : TILE};
            if (!is_in_inks(next, stride, inks, ink_count)) waiting[count++] = next;
            int finished = top + TILE >= height && left + TILE >= width;
            if (count == LANES || (count && finished)) {
                diffuse_tiles(waiting, count, stride, inks, ink_count, offsets);
                count = 0;
            }
        }
}
