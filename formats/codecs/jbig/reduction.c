/* JBIG's resolution reduction (PRES): a bilevel image to half its size, keeping lines and tone. */
#include <stdlib.h>

#include "padded_rows.h"

static void reduce_row(uint8_t *const high[3], const uint8_t *low_above, uint8_t *low,
                       int32_t width, const uint8_t *table) {
    uint32_t made = 0; /* this block's low pixels in bits 15 to 0; earlier ones above */
    for (int32_t x = 0; x < width; x += 32) {
        uint64_t top = pixels_at(high[0] + x / 8 - 2), middle = pixels_at(high[1] + x / 8 - 2);
        uint64_t bottom = pixels_at(high[2] + x / 8 - 2), ink = top | middle | bottom;
        uint32_t above = (uint32_t)(pixels_at(low_above + x / 16 - 2) >> 32);
        /* Nine white pixels always reduce to white. */
        uint32_t todo = (uint32_t)((ink | ink << 1 | ink >> 1) >> 16) & 0xAAAAAAAA;
        made <<= 16;
        for (todo &= first_pixels(width - x); todo;) {
            int bit = 31 - __builtin_clz(todo), at = bit / 2;
            todo ^= 1u << bit;
            uint32_t index =
                (above >> at & 3) << 10 | (made >> (at + 1) & 1) << 9 |
                (uint32_t)((top >> (bit + 15) & 7) << 6 | (middle >> (bit + 15) & 7) << 3 |
                           (bottom >> (bit + 15) & 7));
            made |= (uint32_t)table[index] << at;
        }
        low[x / 16] = (uint8_t)(made >> 8);
        low[x / 16 + 1] = (uint8_t)made;
    }
}

/* `table` has a byte for each entry. `high_above` and `low_above` are the rows before these, or
 * NULL at the top of an image. `low` is contiguous. Returns 0 if memory ran out. */
int32_t jbig_reduce(const uint8_t *high, ptrdiff_t stride, int32_t width, int32_t height,
                    const uint8_t *high_above, const uint8_t *low_above, const uint8_t *table,
                    uint8_t *low) {
    int32_t low_width = width - width / 2;
    uint8_t *memory = calloc(5, padded_bytes(width)), *rows[5];
    if (!memory) return 0;
    for (int i = 0; i < 5; i++) rows[i] = memory + i * padded_bytes(width) + ROW_MARGIN;
    for (int32_t y = 0; y < height; y += 2) {
        fetch_row(rows[0], y ? high + (y - 1) * stride : high_above, width);
        fetch_row(rows[1], high + y * stride, width);
        fetch_row(rows[2], high + (y + 1 < height ? y + 1 : y) * stride, width);
        fetch_row(rows[3], low_above, low_width);
        reduce_row(rows, rows[3], rows[4], width, table);
        memcpy(low, rows[4], row_bytes(low_width));
        low_above = low;
        low += row_bytes(low_width);
    }
    free(memory);
    return 1;
}
