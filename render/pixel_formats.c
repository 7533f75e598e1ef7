/* Packs grey or RGB samples into a display's pixels, through one table for each channel. */

#include <stddef.h>
#include <stdint.h>

#include "../formats/vectorized.h"

/* Each call site passes constants, so that inlining gives every layout a loop of its own. */

INLINED uint8_t shared_byte(const uint8_t *gray, int count, const uint32_t *table, int bits,
                            int low_first) {
    uint32_t byte = 0;
    for (int i = 0; i < count; i++)
        byte |= table[gray[i]] << (low_first ? i * bits : 8 - bits - i * bits);
    return (uint8_t)byte;
}

INLINED void pack_narrow(const uint8_t *restrict gray, ptrdiff_t width,
                         const uint32_t *restrict table, int bits, int low_first,
                         uint8_t *restrict out) {
    const int count = 8 / bits;
    for (; width >= count; width -= count, gray += count)
        *out++ = shared_byte(gray, count, table, bits, low_first);
    if (width) *out = shared_byte(gray, (int)width, table, bits, low_first);
}

/* The nearest of 2^bits even steps: (gray * top + 127) / 255, without the division. */
INLINED uint8_t even_step(uint8_t gray, int bits) {
    const uint16_t scaled = (uint16_t)(gray * ((1 << bits) - 1) + 128);
    return bits == 1 ? gray >> 7 : (uint8_t)((uint16_t)(scaled + (scaled >> 8)) >> 8);
}

/* Nearly every grey panel has even steps. Those need no table, so the loop can be vectorised. */
INLINED void pack_even(const uint8_t *restrict gray, ptrdiff_t bytes, int bits, int low_first,
                       uint8_t flip, uint8_t *restrict out) {
    const int count = 8 / bits;
    for (ptrdiff_t x = 0; x < bytes; x++) {
        uint8_t byte = 0;
        for (int i = 0; i < count; i++)
            byte |= even_step(gray[x * count + i], bits)
                    << (low_first ? i * bits : 8 - bits - i * bits);
        out[x] = byte ^ flip;
    }
}

static int has_even_steps(const uint32_t *table, int bits) {
    uint32_t differences = table[0] && table[0] != (1u << bits) - 1;
    for (int gray = 0; gray < 256; gray++)
        differences |= table[gray] ^ table[0] ^ even_step((uint8_t)gray, bits);
    return !differences;
}

INLINED void pack_wide(const uint8_t *restrict in, ptrdiff_t width, const uint32_t *restrict tables,
                       int bytes, int color, uint8_t *restrict out) {
    for (ptrdiff_t x = 0; x < width; x++, in += color ? 3 : 1) {
        uint32_t pixel = tables[in[0]];
        if (color) pixel |= tables[256 + in[1]] | tables[512 + in[2]];
        for (int i = 0; i < bytes; i++) *out++ = (uint8_t)(pixel >> 8 * i);
    }
}

INLINED void pack_rows(const uint8_t *in, ptrdiff_t stride, ptrdiff_t width, ptrdiff_t height,
                       int color, const uint32_t *tables, int bits, int low_first, uint8_t *out) {
    const int narrow = bits <= 8 && !color;
    const ptrdiff_t even = narrow && has_even_steps(tables, bits) ? width * bits / 8 : 0;
    const ptrdiff_t done = even * 8 / bits;
    for (ptrdiff_t y = 0; y < height; y++, in += stride, out += (width * bits + 7) / 8) {
        if (narrow) {
            pack_even(in, even, bits, low_first, tables[0] ? 0xFF : 0, out);
            pack_narrow(in + done, width - done, tables, bits, low_first, out + even);
        } else if (color) {
            pack_wide(in, width, tables, bits / 8, 1, out);
        } else {
            pack_wide(in, width, tables, bits / 8, 0, out);
        }
    }
}

/* Writes rows of whole bytes, end to end. Below 8 bits the input must be grey. */
VECTORIZED(pack_pixels,
           (const uint8_t *in, ptrdiff_t stride, ptrdiff_t width, ptrdiff_t height, int32_t color,
            const uint32_t *tables, int32_t bits, int32_t low_first, uint8_t *out),
           (in, stride, width, height, color, tables, bits, low_first, out)) {
    switch (bits < 8 && low_first ? -bits : bits) {
    case -4:
        pack_rows(in, stride, width, height, 0, tables, 4, 1, out);
        break;
    case -2:
        pack_rows(in, stride, width, height, 0, tables, 2, 1, out);
        break;
    case -1:
        pack_rows(in, stride, width, height, 0, tables, 1, 1, out);
        break;
    case 1:
        pack_rows(in, stride, width, height, 0, tables, 1, 0, out);
        break;
    case 2:
        pack_rows(in, stride, width, height, 0, tables, 2, 0, out);
        break;
    case 4:
        pack_rows(in, stride, width, height, 0, tables, 4, 0, out);
        break;
    case 8:
        pack_rows(in, stride, width, height, color, tables, 8, 0, out);
        break;
    case 16:
        pack_rows(in, stride, width, height, color, tables, 16, 0, out);
        break;
    case 24:
        pack_rows(in, stride, width, height, color, tables, 24, 0, out);
        break;
    case 32:
        pack_rows(in, stride, width, height, color, tables, 32, 0, out);
        break;
    }
}
