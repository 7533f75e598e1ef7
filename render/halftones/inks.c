/* From colour to a palette's inks. */
#include <stddef.h>
#include <stdint.h>

#include "inks.h"

enum { RUN = 256 }; /* pixels whose channels are held apart at once */

VECTORIZED(inks_nearest,
           (const uint8_t *restrict rgb, ptrdiff_t count, const uint8_t *restrict colors,
            int32_t inks, uint8_t *restrict indices),
           (rgb, count, colors, inks, indices)) {
    for (; count > 0; count -= RUN, rgb += 3 * RUN, indices += RUN) {
        int length = count < RUN ? (int)count : RUN;
        int32_t red[RUN], green[RUN], blue[RUN], best[RUN];
        for (int x = 0; x < length; x++) {
            red[x] = rgb[3 * x], green[x] = rgb[3 * x + 1], blue[x] = rgb[3 * x + 2];
            best[x] = INT32_MAX;
        }
        for (int32_t ink = 0; ink < inks; ink++) {
            const uint8_t *color = colors + 3 * ink;
            for (int x = 0; x < length; x++) {
                int32_t r = red[x] - color[0], g = green[x] - color[1], b = blue[x] - color[2];
                int32_t ranked = (r * r + g * g + b * b) << 8 | ink;
                best[x] = ranked < best[x] ? ranked : best[x];
            }
        }
        for (int x = 0; x < length; x++) indices[x] = (uint8_t)best[x];
    }
}

/* `table` has an entry for each node. */
VECTORIZED(inks_look_up,
           (const uint8_t *restrict rgb, ptrdiff_t count, const uint8_t *restrict table,
            uint8_t *restrict entries),
           (rgb, count, table, entries)) {
    for (; count > 0; count -= RUN, entries += RUN) {
        int length = count < RUN ? (int)count : RUN;
        uint16_t nodes[RUN];
        for (int x = 0; x < length; x++, rgb += 3)
            nodes[x] = (uint16_t)node_near(rgb[0], rgb[1], rgb[2]);
        for (int x = 0; x < length; x++) entries[x] = table[nodes[x]];
    }
}
