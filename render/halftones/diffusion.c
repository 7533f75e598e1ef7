/* Serpentine error diffusion inside walled tiles.
 *
 * No error crosses a tile's edge, and none is dropped there: at a side it turns downward, and in
 * the last row it all goes onward. Tone is thus kept on both sides of a seam, which does not show.
 */
#include <stddef.h>
#include <string.h>

#include "../vectorized.h"
#include "levels.h"

enum {
    TILE = 128,
    FINE = 16,          /* errors are counted in this fraction of a grey */
    STEP = 255 * FINE,  /* from one level to the next */
};

/* How one grey is diffused, as diffusion.py lays it out. Shares are in 64ths. */
typedef struct {
    int16_t rise;         /* above the lower level */
    int16_t threshold[2]; /* where the blue-noise mask has no dot, and where it has */
    int16_t level[2];
    int16_t ahead, behind, under; /* of the error; the rest goes below and ahead */
    int16_t heed;                 /* of what the next pixel is owed, in deciding this one */
} grey_entry;

/* `errors` holds what this row is owed, and is left holding what the next row is.
 * `way` is 1 or -1. */
INLINED void diffuse_row(uint8_t *restrict row, int width, int way, int last, const uint8_t *mask,
                         const grey_entry *greys, int32_t *restrict errors)
{
    int first = way > 0 ? 0 : width - 1, x = first;
    int32_t ahead = 0, behind = 0, under = 0;
    errors[first + way * width] = 0;
    for (int count = width; count; count--, x += way) {
        const grey_entry *grey = greys + row[x];
        int32_t error = 0;
        /* A pixel on a level stays. Black and white also end the error, keeping it off paper. */
        if (grey->rise) {
            int32_t threshold = grey->threshold[grey->rise > mask[x] * FINE];
            int32_t value = grey->rise + errors[x] + ahead;
            int32_t up = value > threshold - (errors[x + way] * grey->heed >> 6);
            row[x] = (uint8_t)grey->level[up];
            error = value - (-up & STEP);
        } else if (row[x] % 255) {
            error = errors[x] + ahead;
        }
        int32_t to_behind = error * grey->behind >> 6, to_under = error * grey->under >> 6;
        ahead = last ? error : error * grey->ahead >> 6;
        errors[x - way] = behind + to_behind;
        behind = under + to_under;
        under = error - ahead - to_behind - to_under;
    }
    errors[x - way] = behind + under + ahead;
    errors[first] += errors[first - way];
}

INLINED int is_on_levels(const uint8_t *row, int width, level_steps steps)
{
    uint8_t differences = 0;
    for (int x = 0; x < width; x++)
        differences |= row[x] ^ nearest_level(row[x], steps);
    return !differences;
}

/* `mask` is TILE by TILE. */
VECTORIZED(halftone_diffuse,
           (uint8_t *gray, int32_t width, int32_t height, const uint8_t *mask, int32_t steps,
            const grey_entry *greys),
           (gray, width, height, mask, steps, greys))
{
    for (ptrdiff_t top = 0; top < height; top += TILE)
        for (ptrdiff_t left = 0; left < width; left += TILE) {
            int columns = width - left < TILE ? (int)(width - left) : TILE;
            int rows = height - top < TILE ? (int)(height - top) : TILE;
            int32_t padded[TILE + 2], *errors = padded + 1;
            int owed = 0;
            for (int y = 0; y < rows; y++) {
                uint8_t *row = gray + (top + y) * width + left;
                if (is_on_levels(row, columns, level_spacing(steps))) {
                    owed = 0;
                    continue;
                }
                if (!owed)
                    memset(padded, 0, sizeof padded);
                owed = 1;
                if (y % 2)
                    diffuse_row(row, columns, -1, y == rows - 1, mask + y * TILE, greys, errors);
                else
                    diffuse_row(row, columns, 1, y == rows - 1, mask + y * TILE, greys, errors);
            }
        }
}
