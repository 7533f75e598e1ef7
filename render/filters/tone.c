/* Luma, by the weights of ITU-R BT.601, and light for dark. */
#include <stddef.h>
#include <stdint.h>

#include "../../formats/vectorized.h"

INLINED uint8_t luma(const uint8_t *rgb) {
    return (uint8_t)((19595 * rgb[0] + 38470 * rgb[1] + 7471 * rgb[2] + 32768) >> 16);
}

VECTORIZED(tone_luma, (const uint8_t *restrict rgb, ptrdiff_t count, uint8_t *restrict gray),
           (rgb, count, gray)) {
    for (ptrdiff_t at = 0; at < count; at++, rgb += 3) gray[at] = luma(rgb);
}

/* A vivid colour goes less far than a grey, by up to this share of the way to mid-grey. Else yellow
 * would vanish into black, and blue into white. */
#define HELD_BACK 0.45f

/* Gives each colour about the luma of its negative, and keeps its hue. Where the screen has no
 * colour so light or so dark and as vivid, it is made duller. */
VECTORIZED(tone_flip, (const uint8_t *restrict rgb, ptrdiff_t count, uint8_t *restrict out),
           (rgb, count, out)) {
    for (ptrdiff_t at = 0; at < count; at++, rgb += 3, out += 3) {
        int32_t red = rgb[0], green = rgb[1], blue = rgb[2], gray = luma(rgb);
        int32_t most = red > green ? red : green, least = red < green ? red : green;
        int32_t above = (most > blue ? most : blue) - gray;
        int32_t below = gray - (least < blue ? least : blue);
        float held = HELD_BACK / 255 * (float)(above + below);
        float flipped = 127.5f + (127.5f - (float)gray) * (1 - held);
        float up = (255 - flipped) / ((float)above + 0.01f),
              down = flipped / ((float)below + 0.01f);
        float room = up < down ? up : down, vividness = room < 1 ? room : 1;
        for (int channel = 0; channel < 3; channel++)
            out[channel] = (uint8_t)(flipped + 0.5f + (float)(rgb[channel] - gray) * vividness);
    }
}
