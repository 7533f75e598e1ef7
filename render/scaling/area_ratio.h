/* The row operations of area-ratio conversion, which exist once for each instruction set.
 *
 * An output row is made in two steps. "Down" blends the source rows under it into one line of
 * 15-bit samples; "across" blends runs of that line into pixels. All versions give the same bytes.
 */
#ifndef AREA_RATIO_H
#define AREA_RATIO_H

#include <stddef.h>
#include <stdint.h>

enum {
    AREA_WHITE = 255 << 7, /* a line's sample for white */
    AREA_UNIT = 32767,     /* what the weights of one pixel add up to */
    AREA_SHIFT = 22,       /* from weight times sample back to a byte */
    AREA_GROUP = 16,       /* "across" makes whole groups of this many pixels */
};

/* For each output pixel, its first source pixel and its weights, in fours: weights[quad][pixel][4].
 */
typedef struct {
    const int32_t *first;
    const int16_t *weights;
    ptrdiff_t pixels; /* rounded up to whole groups */
    int quads;
} area_columns;

typedef struct {
    /* Bytes [from, to) of `count` rows; the vector versions need a multiple of 8 and 16 bytes.
     * The weights of bits add up to AREA_WHITE, those of bytes to AREA_UNIT. */
    void (*bits_down)(const uint8_t *rows, ptrdiff_t stride, const int16_t *weights, int count,
                      ptrdiff_t from, ptrdiff_t to, int16_t *line);
    void (*bytes_down)(const uint8_t *rows, ptrdiff_t stride, const int16_t *weights, int count,
                       ptrdiff_t from, ptrdiff_t to, int16_t *line);
    /* Pixels [from, to), in whole groups. Both may run a few elements past `line` and `out`. */
    void (*gray_across)(const int16_t *line, const area_columns *columns, ptrdiff_t from,
                        ptrdiff_t to, uint8_t *out);
    void (*color_across)(const int16_t *line, const area_columns *columns, ptrdiff_t from,
                         ptrdiff_t to, uint8_t *out);
} area_operations;

/* Each is NULL where the processor lacks the instructions. */
const area_operations *area_avx2(void);
const area_operations *area_neon(void);

#endif
