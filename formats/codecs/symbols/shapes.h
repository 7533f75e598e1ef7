/* Small bitmaps with one word per row, as in `shapes.py`, and their instances on a page. */
#ifndef SHAPES_H
#define SHAPES_H

#include "../../vectorized.h"
#include "../jbig/padded_rows.h"

#define INLINE static inline __attribute__((always_inline))

/* Defines the kernel `name` from `name_plain`, with x86's bit instructions where they exist. */
#if defined(__x86_64__)
#define BIT_KERNEL(name, parameters, arguments)                                                    \
    __attribute__((target("avx2,bmi,bmi2,lzcnt,popcnt"))) static ptrdiff_t name##_bmi parameters { \
        return name##_plain arguments;                                                             \
    }                                                                                              \
    ptrdiff_t name parameters {                                                                    \
        if (has_avx2()) return name##_bmi arguments;                                               \
        return name##_plain arguments;                                                             \
    }
#else
#define BIT_KERNEL(name, parameters, arguments)                                                    \
    ptrdiff_t name parameters { return name##_plain arguments; }
#endif

/* A row of the widest shape fits a word at any offset within a byte. */
enum { WIDEST = 56, TALLEST = 255, SUBPIXELS = 16 };
#define LEFTMOST ((uint64_t)1 << 63)

typedef struct {
    int32_t width, height;
    int32_t start;         /* of its rows */
    int32_t descent;       /* rows below the baseline */
    int32_t before, after; /* side bearings: extra space on its left and right */
    /* Only the encoder knows these. The centre of the ink is in SUBPIXELS. */
    int32_t ink, corners, centre_x, centre_y;
} shape;

/* A shape placed with its top left corner at x, y. It is an exact match or only a reference. */
typedef struct {
    int32_t shape, x, y, exact;
} instance;

INLINE int ones(uint64_t word) { return __builtin_popcountll(word); }

INLINE int32_t least(int32_t a, int32_t b) { return a < b ? a : b; }

INLINE int32_t most(int32_t a, int32_t b) { return a > b ? a : b; }

INLINE void store_pixels(uint8_t *bytes, uint64_t word) {
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    memcpy(bytes, &word, 8);
}

/* Sets the encoder's statistics of a shape, which must not be blank. */
static inline void measure(shape *s, const uint64_t *rows) {
    static const uint64_t COLUMN_BITS[6] = {0x5555555555555555, 0x3333333333333333,
                                            0x0F0F0F0F0F0F0F0F, 0x00FF00FF00FF00FF,
                                            0x0000FFFF0000FFFF, 0x00000000FFFFFFFF};
    int32_t sum_x = 0, sum_y = 0;
    uint64_t above = 0;
    s->ink = s->corners = 0;
    for (int32_t y = 0; y <= s->height; y++) {
        uint64_t row = y < s->height ? rows[s->start + y] : 0, change = row ^ above;
        s->ink += ones(row), s->corners += ones(change ^ change >> 1);
        sum_y += y * ones(row);
        for (int bit = 0; bit < 6; bit++) sum_x += ones(row & COLUMN_BITS[bit]) << bit;
        above = row;
    }
    s->centre_x = sum_x * SUBPIXELS / s->ink, s->centre_y = sum_y * SUBPIXELS / s->ink;
}

/* Crops rows to their ink, stores them at `rows + s->start`, and measures the shape. `left` and
 * `top` get the cropped margins. Returns 0 if the result is blank or too large. */
static inline int trim(shape *s, uint64_t *rows, const uint64_t *from, int32_t height,
                       int32_t *left, int32_t *top) {
    uint64_t columns = 0;
    for (int32_t y = 0; y < height; y++) columns |= from[y];
    if (!columns) return 0;
    for (*top = 0; !from[*top];) ++*top;
    while (!from[height - 1]) height--;
    *left = __builtin_clzll(columns);
    s->width = 64 - *left - __builtin_ctzll(columns), s->height = height - *top;
    s->descent = s->before = s->after = 0;
    if (s->width > WIDEST || s->height > TALLEST) return 0;
    for (int32_t y = 0; y < s->height; y++) rows[s->start + y] = from[*top + y] << *left;
    measure(s, rows);
    return 1;
}

#endif
