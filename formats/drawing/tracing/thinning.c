/* Line-sequential thinning: one pass down the page with three scan lines in hand.

   The line above is thin already and the line below is untouched. A run shorter than the
   threshold T is a slice of a steep line, and keeps its middle. A longer one is part of a flat
   line, and keeps the pixels that have no ink below; and its middle too if nothing is above it,
   or a steep line wider than T would shrink to its foot. Every other pixel goes, unless that would
   cut a line or open a loop.

   Lines are a byte to a pixel, with a blank pixel at each end. */

#include <stdint.h>
#include <string.h>

/* Whether removing the pixel changes neither the pieces of ink nor the holes: its neighbours
   form one group, and it has paper on one of its four sides. */
static int is_removable(const uint8_t *above, const uint8_t *line, const uint8_t *below,
                        int32_t x) {
    const uint8_t ring[9] = {line[x + 1],  above[x + 1], above[x],     above[x - 1], line[x - 1],
                             below[x - 1], below[x],     below[x + 1], line[x + 1]};
    int groups = 0;
    for (int i = 0; i < 8; i += 2) groups += !ring[i] && (ring[i + 1] || ring[i + 2]);
    return groups == 1;
}

static void thin_run(const uint8_t *above, uint8_t *line, const uint8_t *below, int32_t left,
                     int32_t right, int32_t threshold) {
    int32_t middle = (left + right - 1) / 2, flat = right - left >= threshold;
    int begins = !memchr(above + left - 1, 1, (size_t)(right - left + 2));
    for (int removed = 1; removed;) {
        removed = 0;
        for (int32_t i = 0; i < right - left; i++) {
            int32_t x = left + i < middle ? left + i : right - 1 - (left + i - middle);
            int wanted = (x == middle && (begins || !flat)) ||
                         (flat && !below[x - 1] && !below[x] && !below[x + 1]);
            if (line[x] && !wanted && is_removable(above, line, below, x)) line[x] = 0, removed = 1;
        }
    }
}

/* Thins `line` in place. */
void trace_thin_line(const uint8_t *above, uint8_t *line, const uint8_t *below, int32_t width,
                     int32_t threshold) {
    for (int32_t x = 1; x <= width;) {
        const uint8_t *ink = memchr(line + x, 1, (size_t)(width + 1 - x));
        if (!ink) break;
        int32_t left = x = (int32_t)(ink - line);
        while (line[x]) x++;
        thin_run(above, line, below, left, x, threshold);
    }
}
