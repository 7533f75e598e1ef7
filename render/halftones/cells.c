/* Fixed-pattern and probabilistic halftones, cell by cell and in place.
 *
 * Pixels that are on a level already keep it, and the cell's dots are shared among the others. The
 * cell's mean is the same either way, and black text on white stays whole.
 */
#include <stddef.h>

#include "levels.h"

enum { PATTERN, INDEPENDENT, CONDITIONAL, CONDITIONAL_CARRY };
enum { LARGEST_CELL = 64 };

/* SplitMix64. */
static uint64_t next_random(uint64_t *state) {
    uint64_t bits = *state += 0x9E3779B97F4A7C15u;
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9u;
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBu;
    return bits ^ bits >> 31;
}

static int32_t random_below(uint64_t *state, int32_t limit) {
    return (int32_t)((next_random(state) >> 32) * (uint64_t)limit >> 32);
}

/* Sends `count` dots up or down. `light` is how many should go up, in 255ths; what is left of it
 * is returned. */
static int32_t place_dots(uint8_t **dots, int32_t count, int32_t light, int method,
                          uint64_t *random, const level_table *table) {
    /* Drawing the whole number of dots first is what makes the conditional mean exact. */
    int32_t rounding = method == PATTERN ? 127 : random_below(random, 255);
    int32_t wanted = (light + rounding) / 255;
    int32_t placed = 0;
    for (int32_t at = 0; at < count; at++) {
        int up = method == PATTERN       ? placed < wanted
                 : method == INDEPENDENT ? random_below(random, 255 * count) < light
                                         : random_below(random, count - at) < wanted - placed;
        *dots[at] = table->level[up][*dots[at]];
        placed += up;
    }
    return light - 255 * placed;
}

/* `order` lists a cell's places as the fixed pattern fills them. */
void halftone_cells(uint8_t *gray, int32_t width, int32_t height, int32_t first_column,
                    int32_t first_row, int32_t cell, int32_t method, int64_t seed,
                    const int32_t *order, const level_table *table) {
    uint8_t *dots[LARGEST_CELL * LARGEST_CELL];
    uint8_t across[LARGEST_CELL * LARGEST_CELL], down[LARGEST_CELL * LARGEST_CELL];
    for (int32_t at = 0; at < cell * cell; at++) {
        across[at] = (uint8_t)(order[at] % cell);
        down[at] = (uint8_t)(order[at] / cell);
    }
    uint64_t seed_state = (uint64_t)seed, key = next_random(&seed_state);
    int32_t carry = 0;
    for (int32_t top = 0, row = first_row; top < height; top += cell, row++)
        for (int32_t left = 0, column = first_column; left < width; left += cell, column++) {
            int32_t count = 0, light = carry;
            for (int32_t at = 0; at < cell * cell; at++) {
                ptrdiff_t x = left + across[at], y = top + down[at];
                if (x < width && y < height && table->rise[gray[y * width + x]]) {
                    dots[count] = gray + y * width + x;
                    light += table->rise[*dots[count++]];
                }
            }
            if (!count) continue;
            /* Each cell has a random sequence of its own, named by its place on the page. */
            uint64_t place = key ^ ((uint64_t)row << 32 | (uint32_t)column);
            uint64_t random = next_random(&place);
            int32_t remainder = place_dots(dots, count, light, method, &random, table);
            carry = method == CONDITIONAL_CARRY ? remainder : 0;
        }
}
