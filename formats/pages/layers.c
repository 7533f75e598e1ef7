/* Composes mixed raster content: the foreground where the mask is black, else the background. */
#include <stddef.h>
#include <stdint.h>

/* Where the centre of pixel `at` of `length` lies among `count` samples, in 256ths of a sample. */
static int32_t position(int64_t at, int64_t length, int64_t count) {
    int64_t place = (2 * at + 1) * count * 128 / length - 128, last = (count - 1) * 256;
    return (int32_t)(place < 0 ? 0 : place > last ? last : place);
}

static inline void compose_row(const uint8_t *bits, int32_t first_bit, const uint8_t *ink,
                               const uint16_t *paper, const int32_t *places, int32_t columns,
                               int channels, uint8_t *restrict out) {
    for (int32_t x = 0; x < columns; x++, out += channels) {
        if (bits[(first_bit + x) >> 3] & 0x80 >> ((first_bit + x) & 7)) {
            for (int c = 0; c < channels; c++) out[c] = ink[places[2 * x + 1] * channels + c];
            continue;
        }
        const uint16_t *left = paper + (places[2 * x] >> 8) * channels;
        int32_t weight = places[2 * x] & 255;
        for (int c = 0; c < channels; c++)
            out[c] =
                (uint8_t)((left[c] * (256 - weight) + left[channels + c] * weight + 32768) >> 16);
    }
}

/* Fills `out` with the box (left, top, columns, rows) of a page of `width` by `height`. `mask`
 * starts at the box's first row, and at the byte that holds its first column. The background is
 * interpolated, and the foreground gives its nearest pixel. `places` is scratch for two numbers
 * to a column, and `paper` for a row of the background and one more pixel. */
void layers_compose(const uint8_t *mask, ptrdiff_t mask_stride, const uint8_t *ink,
                    ptrdiff_t ink_stride, int32_t ink_width, int32_t ink_height,
                    const uint8_t *ground, ptrdiff_t ground_stride, int32_t ground_width,
                    int32_t ground_height, int32_t channels, int32_t width, int32_t height,
                    int32_t left, int32_t top, int32_t columns, int32_t rows, int32_t *places,
                    uint16_t *paper, uint8_t *out) {
    for (int32_t x = 0; x < columns; x++) {
        places[2 * x] = position(left + x, width, ground_width);
        places[2 * x + 1] = (position(left + x, width, ink_width) + 128) >> 8;
    }
    ptrdiff_t first = (places[0] >> 8) * channels, end = (places[2 * columns - 2] >> 8) + 2;
    end = (end < ground_width ? end : ground_width) * channels;
    for (int32_t y = 0; y < rows; y++, mask += mask_stride, out += (ptrdiff_t)columns * channels) {
        int32_t place = position(top + y, height, ground_height), weight = place & 255;
        const uint8_t *above = ground + (place >> 8) * ground_stride;
        const uint8_t *below = weight ? above + ground_stride : above;
        for (ptrdiff_t at = first; at < end; at++)
            paper[at] = (uint16_t)(above[at] * (256 - weight) + below[at] * weight);
        const uint8_t *colors =
            ink + ((position(top + y, height, ink_height) + 128) >> 8) * ink_stride;
        if (channels == 1)
            compose_row(mask, left & 7, colors, paper, places, columns, 1, out);
        else
            compose_row(mask, left & 7, colors, paper, places, columns, 3, out);
    }
}
