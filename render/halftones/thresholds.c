/* Rounding, and dithering by a map of thresholds. Both work in place. */
#include <stddef.h>

#include "../../formats/vectorized.h"
#include "levels.h"

/* `side`, the mask's, is a power of two. */
void halftone_threshold(uint8_t *gray, int32_t width, int32_t height, const uint8_t *mask,
                        int32_t side, int32_t left, int32_t top, const level_table *table) {
    for (int32_t y = 0; y < height; y++, gray += width) {
        const uint8_t *thresholds = mask + ((top + y) & (side - 1)) * side;
        for (int32_t x = 0; x < width; x++) {
            int up = table->rise[gray[x]] > thresholds[(left + x) & (side - 1)];
            gray[x] = table->level[up][gray[x]];
        }
    }
}

VECTORIZED(halftone_round, (uint8_t *gray, ptrdiff_t count, int32_t steps), (gray, count, steps)) {
    level_steps spacing = level_spacing(steps);
    for (ptrdiff_t at = 0; at < count; at++) gray[at] = nearest_level(gray[at], spacing);
}
