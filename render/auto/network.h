/* The small network that says whether a pixel of text is black, from the ink round it.
 *
 * Each unit is a weighted sum of a window of pixels, cut off below at 0, and the pixel is black if
 * a weighted sum of the units is above 0. tests/tuning/fit_strokes.py fits the weights.
 */
#ifndef NETWORK_H
#define NETWORK_H

#include <stddef.h>
#include <stdint.h>

enum {
    ROWS = 5, /* of the window, in which the pixel lies at COLUMNS / 2, ROWS / 2 */
    COLUMNS = 6,
    UNITS = 32,
    BATCH = 4, /* pixels that share each load of the weights */
};

typedef struct {
    int8_t hidden[ROWS][COLUMNS / 2][UNITS][2]; /* for two neighbouring pixels at a time */
    int16_t output[UNITS];
} network;

/* The ink of a pixel and the next, in six bits each so that a unit's sum fits in sixteen; and all
 * that twice, since a word is the smallest that AVX2 copies to every lane as it loads it. */
static inline uint32_t network_input(const uint8_t *ink) {
    uint32_t pair = (uint16_t)((uint8_t)(ink[0] >> 2) + ((uint8_t)(ink[1] >> 2) << 8));
    return pair << 16 | pair;
}

/* Makes `out[x]` 0 or 255 for `count` columns x of a row of `inputs`: a multiple of BATCH. */
void ask_network(const network *net, const uint32_t *inputs, ptrdiff_t pitch,
                 const int32_t *columns, int count, uint8_t *out);

#endif
