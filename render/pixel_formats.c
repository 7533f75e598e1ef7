/* Packs grey or RGB samples into a display's pixels, through one table for each channel. */

#include <stddef.h>
#include <stdint.h>

/* Each call site passes constants, so that inlining gives every layout a loop of its own. */
#define SPECIALISED static inline __attribute__((always_inline))

SPECIALISED uint8_t shared_byte(const uint8_t *gray, int count, const uint32_t *table, int bits,
                                int low_first)
{
    uint32_t byte = 0;
    for (int i = 0; i < count; i++)
        byte |= table[gray[i]] << (low_first ? i * bits : 8 - bits - i * bits);
    return (uint8_t)byte;
}

SPECIALISED void pack_narrow(const uint8_t *restrict gray, ptrdiff_t width,
                             const uint32_t *restrict table, int bits, int low_first,
                             uint8_t *restrict out)
{
    const int count = 8 / bits;
    for (; width >= count; width -= count, gray += count)
        *out++ = shared_byte(gray, count, table, bits, low_first);
    if (width)
        *out = shared_byte(gray, (int)width, table, bits, low_first);
}

SPECIALISED void pack_wide(const uint8_t *restrict in, ptrdiff_t width,
                           const uint32_t *restrict tables, int bytes, int color,
                           uint8_t *restrict out)
{
    for (ptrdiff_t x = 0; x < width; x++, in += color ? 3 : 1) {
        uint32_t pixel = tables[in[0]];
        if (color)
            pixel |= tables[256 + in[1]] | tables[512 + in[2]];
        for (int i = 0; i < bytes; i++)
            *out++ = (uint8_t)(pixel >> 8 * i);
    }
}

SPECIALISED void pack_row(const uint8_t *in, ptrdiff_t width, int color, const uint32_t *tables,
                          int bits, int low_first, uint8_t *out)
{
    if (bits < 8 && low_first)
        pack_narrow(in, width, tables, bits, 1, out);
    else if (bits < 8)
        pack_narrow(in, width, tables, bits, 0, out);
    else if (color)
        pack_wide(in, width, tables, bits / 8, 1, out);
    else
        pack_wide(in, width, tables, bits / 8, 0, out);
}

/* Writes rows of whole bytes, end to end. Below 8 bits the input must be grey. */
void pack_pixels(const uint8_t *in, ptrdiff_t stride, ptrdiff_t width, ptrdiff_t height,
                 int32_t color, const uint32_t *tables, int32_t bits, int32_t low_first,
                 uint8_t *out)
{
    for (ptrdiff_t y = 0; y < height; y++, in += stride, out += (width * bits + 7) / 8) {
        switch (bits) {
        case 1: pack_row(in, width, color, tables, 1, low_first, out); break;
        case 2: pack_row(in, width, color, tables, 2, low_first, out); break;
        case 4: pack_row(in, width, color, tables, 4, low_first, out); break;
        case 8: pack_row(in, width, color, tables, 8, low_first, out); break;
        case 16: pack_row(in, width, color, tables, 16, low_first, out); break;
        case 24: pack_row(in, width, color, tables, 24, low_first, out); break;
        case 32: pack_row(in, width, color, tables, 32, low_first, out); break;
        }
    }
}
