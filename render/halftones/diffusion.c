/* Error diffusion in independent tiles.
 *
 * No error crosses a tile's edge, and none is dropped there: at a side it turns downward, and in
 * the last row it all goes onward. Tone is thus kept on both sides of a seam, and no line shows.
 * As tiles are independent, several are diffused in step, one in each lane of a vector.
 */
#include <stddef.h>
#include <string.h>

#include "../../formats/vectorized.h"
#include "levels.h"

enum {
    TILE = 128,
    LANES = 8,
    FIRST_PULL = 64,   /* greys */
    FINE = 16,         /* errors are counted in this fraction of a grey */
    STEP = 255 * FINE, /* from one level to the next */
};

/* How a grey is diffused: two words from grays.py, each of four bytes from the lowest up. */
enum { RISE, THRESHOLD, THRESHOLD_AT_DOT, PASSES_ERROR };
enum { AHEAD, BEHIND, UNDER, LOOK_AHEAD }; /* in 64ths; LOOK_AHEAD has 64 added */

typedef struct {
    uint8_t *pixels;
    int width, height; /* a tile at the page's edge is short, and the rest of it counts as black */
} tile;

typedef int32_t lanes[LANES];

typedef struct {
    lanes tones[TILE], shares[TILE], up[TILE];
    lanes errors[TILE + 2]; /* for this row; before the current pixel, for the next row */
} row_state;

INLINED int32_t field(int32_t word, int index) { return word >> 8 * index & 255; }

/* Starting with no error, a pale grey would put its first dots all in one row. So there, and by
 * `pull` in a tile's first rows, sparse dots are drawn towards those of the mask. */
INLINED void diffuse_row(row_state *restrict row, int last, int32_t pull, const uint8_t *mask) {
    lanes ahead = {0}, behind = {0}, under = {0}, *errors = row->errors + 1;
    for (int x = 0; x < TILE; x++) {
        int32_t dot = mask[x];
#pragma GCC unroll 1 /* unrolled, it would not be vectorized */
        for (int lane = 0; lane < LANES; lane++) {
            int32_t tone = row->tones[x][lane], shares = row->shares[x][lane];
            int32_t rise = field(tone, RISE);
            int32_t plain = field(tone, THRESHOLD), nudged = field(tone, THRESHOLD_AT_DOT);
            int32_t fresh = errors[x][lane] ? pull : FIRST_PULL;
            int32_t drawn = rise < 60 || rise > 195 ? fresh : 0;
            int32_t threshold = rise > dot ? nudged - drawn : plain + drawn;
            int32_t heeded = errors[x + 1][lane] * (field(shares, LOOK_AHEAD) - 64) >> 6;
            int32_t value = rise * FINE + errors[x][lane] + ahead[lane];
            int32_t up = (value + heeded > threshold * FINE) & (rise > 0);
            int32_t error = (value - (-up & STEP)) & -field(tone, PASSES_ERROR);
            int32_t to_behind = error * field(shares, BEHIND) >> 6;
            int32_t to_under = error * field(shares, UNDER) >> 6;
            ahead[lane] = last ? error : error * field(shares, AHEAD) >> 6;
            errors[x - 1][lane] = behind[lane] + to_behind;
            behind[lane] = under[lane] + to_under;
            under[lane] = error - ahead[lane] - to_behind - to_under;
            row->up[x][lane] = up;
        }
    }
    for (int lane = 0; lane < LANES; lane++) {
        errors[TILE - 1][lane] = behind[lane] + under[lane] + ahead[lane];
        errors[0][lane] += errors[-1][lane];
    }
}

INLINED void diffuse_tiles(const tile *tiles, int count, ptrdiff_t stride, const uint8_t *mask,
                           const int32_t *restrict greys, const level_table *restrict table) {
    row_state row;
    memset(&row, 0, sizeof row);
    for (int y = 0; y < tiles[0].height; y++, mask += TILE) { /* the first is the tallest */
        for (int lane = 0; lane < count && y < tiles[lane].height; lane++) {
            const uint8_t *pixels = tiles[lane].pixels + y * stride;
#pragma GCC unroll 4
            for (int x = 0, width = tiles[lane].width; x < width; x++) {
                row.tones[x][lane] = greys[2 * pixels[x]];
                row.shares[x][lane] = greys[2 * pixels[x] + 1];
            }
        }
        if (y == TILE - 1)
            diffuse_row(&row, 1, 0, mask);
        else if (y < 4)
            diffuse_row(&row, 0, FIRST_PULL >> y, mask);
        else
            diffuse_row(&row, 0, 0, mask);
        for (int lane = 0; lane < count && y < tiles[lane].height; lane++) {
            uint8_t *pixels = tiles[lane].pixels + y * stride;
#pragma GCC unroll 4
            for (int x = 0, width = tiles[lane].width; x < width; x++)
                pixels[x] = table->level[row.up[x][lane]][pixels[x]];
        }
    }
}

/* The value of a level is the `bits` of its number, repeated. Eight pixels are tested at once. */
INLINED int is_on_levels(tile part, ptrdiff_t stride, int bits) {
    uint64_t differences[TILE / 8] = {0}, any = 0;
    uint8_t short_row[TILE] = {0};
    for (int y = 0; y < part.height; y++, part.pixels += stride) {
        const uint8_t *row = part.pixels;
        if (part.width < TILE) row = memcpy(short_row, row, (size_t)part.width);
#pragma GCC unroll 1
        for (int at = 0; at < TILE / 8; at++) {
            uint64_t word;
            memcpy(&word, row + 8 * at, 8);
            differences[at] |= word ^ word >> bits;
        }
    }
    for (int at = 0; at < TILE / 8; at++) any |= differences[at];
    return !(any & 0x0101010101010101u * (255 >> bits));
}

/* In place. `mask` is TILE by TILE. */
VECTORIZED(halftone_diffuse,
           (uint8_t *gray, int32_t width, int32_t height, const uint8_t *mask, int32_t bits,
            const int32_t *greys, const level_table *table),
           (gray, width, height, mask, bits, greys, table)) {
    tile waiting[LANES];
    int count = 0;
    for (ptrdiff_t top = 0; top < height; top += TILE)
        for (ptrdiff_t left = 0; left < width; left += TILE) {
            tile next = {gray + top * width + left, width - left < TILE ? width - left : TILE,
                         height - top < TILE ? height - top : TILE};
            if (!is_on_levels(next, width, bits)) waiting[count++] = next;
            int finished = top + TILE >= height && left + TILE >= width;
            if (count == LANES || (count && finished)) {
                diffuse_tiles(waiting, count, width, mask, greys, table);
                count = 0;
            }
        }
}
