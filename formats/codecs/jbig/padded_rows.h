/* Packed pixel rows with white padding, so that templates need no edge cases. */
#ifndef PADDED_ROWS_H
#define PADDED_ROWS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum { ROW_MARGIN = 32 }; /* bytes on either side; the adaptive pixel reaches 128 pixels */

static inline size_t row_bytes(int32_t width) { return ((size_t)width + 7) / 8; }

static inline size_t padded_bytes(int32_t width) { return row_bytes(width) + 2 * ROW_MARGIN; }

/* Copies a row and clears its padding bits. NULL stands for a white row. */
static inline void fetch_row(uint8_t *to, const uint8_t *from, int32_t width) {
    if (from)
        memcpy(to, from, row_bytes(width));
    else
        memset(to, 0, row_bytes(width));
    to[row_bytes(width) - 1] &= (uint8_t)(0xFF << (-width & 7));
}

/* The 64 pixels from this byte on, the leftmost in the high bit. */
static inline uint64_t pixels_at(const uint8_t *bytes) {
    uint64_t word;
    memcpy(&word, bytes, 8);
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    return word;
}

static inline void store_32(uint8_t *bytes, uint32_t pixels) {
    for (int i = 0; i < 4; i++) bytes[i] = (uint8_t)(pixels >> (24 - 8 * i));
}

/* A mask of the first `count` of 32 pixels. */
static inline uint32_t first_pixels(int32_t count) { return count >= 32 ? ~0u : ~(~0u >> count); }

#endif
