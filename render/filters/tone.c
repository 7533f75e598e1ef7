/* Luma, by the weights of ITU-R BT.601. */
#include <stddef.h>
#include <stdint.h>

#include "../vectorized.h"

VECTORIZED(tone_luma, (const uint8_t *restrict rgb, ptrdiff_t count, uint8_t *restrict gray),
           (rgb, count, gray)) {
    for (ptrdiff_t at = 0; at < count; at++, rgb += 3)
        gray[at] = (uint8_t)((19595 * rgb[0] + 38470 * rgb[1] + 7471 * rgb[2] + 32768) >> 16);
}
