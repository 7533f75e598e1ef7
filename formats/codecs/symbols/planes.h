/* Codes a plane of pixels against a guide: a second plane, of what is expected there.
 *
 * Only pixels near an edge of either plane go through the range coder, each as whether it differs
 * from the one above. Any other that differs is a surprise, and a second stream has their places.
 */
#ifndef PLANES_H
#define PLANES_H

#include "range_coder.h"

enum { GUIDED_CONTEXTS = 1 << 15, CONTEXTS = GUIDED_CONTEXTS + (1 << 14) };
enum { MARGIN = 8, ROWS_ABOVE = 6, ROWS_BELOW = 1 }; /* white bytes and rows round every plane */
enum { SPAN = 48 }; /* pixels taken at once, in a word that has 8 more on either side */

enum { SHAPE_STRIDE = 8 + 2 * MARGIN };
typedef uint8_t shape_plane[(ROWS_ABOVE + TALLEST + ROWS_BELOW) * SHAPE_STRIDE];

INLINE uint8_t *white_shape_plane(shape_plane plane, int32_t height) {
    memset(plane, 0, (size_t)(ROWS_ABOVE + height + ROWS_BELOW) * SHAPE_STRIDE);
    return plane + ROWS_ABOVE * SHAPE_STRIDE + MARGIN;
}

typedef struct {
    pixel_estimate estimates[CONTEXTS];
    uint8_t misses[CONTEXTS];
} pixel_model;

typedef struct {
    range_coder main, gaps;
    int64_t passed;   /* pixels of the planes before this one */
    int64_t surprise; /* the last one written, or the next to be met, counted in the same way */
    number_model gap_model;
    pixel_model pixels;
} plane_coder;

/* A gap of zero ends the surprises. */
INLINE void read_surprise(plane_coder *p) {
    int32_t gap = code_number(&p->gaps, &p->gap_model, 0, 1);
    p->surprise = gap ? p->surprise + gap : INT64_MAX;
}

INLINE void write_surprise(plane_coder *p, int64_t place) {
    code_number(&p->gaps, &p->gap_model, (int32_t)(place - p->surprise), 0);
    p->surprise = place;
}

/* When decoding, `gaps` is how many of the bytes, at the end, are the second stream's. */
INLINE void start_planes(plane_coder *p, const pixel_model *priors, uint8_t *data, ptrdiff_t length,
                         ptrdiff_t gaps, int decoding) {
    p->main = start_coder(data, length - gaps, decoding);
    p->gaps = start_coder(data + length - gaps, gaps, decoding);
    p->passed = 0, p->surprise = -1;
    start_models(&p->gap_model, 1);
    p->pixels = *priors;
    if (decoding) read_surprise(p);
}

/* Puts the second stream behind the first. Returns the length of both, or -1 without room. */
INLINE ptrdiff_t finish_planes(plane_coder *p, int32_t *gaps) {
    write_surprise(p, p->surprise);
    ptrdiff_t first = finish_coder(&p->main), second = finish_coder(&p->gaps);
    if (first < 0 || second < 0) return -1;
    memmove(p->main.data + first, p->gaps.data, (size_t)second);
    *gaps = (int32_t)second;
    return first + second;
}

/* The pixels of a span's word from `right` places right of the one at bit `shift + 8`, and on to
 * its left, as `count` bits of a context from bit `to` up. */
INLINE uint32_t field(uint64_t word, int shift, int right, int count, int to) {
    int move = to - (8 - right);
    return (uint32_t)((move < 0 ? word >> -move : word << move) >> shift) & ((1u << count) - 1)
                                                                                << to;
}

/* Codes `count` pixels, the first of which has the place `first`, and all of them if `open`. */
INLINE void code_span(plane_coder *p, range_coder *c, uint8_t *pixels, const uint8_t *guide,
                      ptrdiff_t stride, int64_t first, int32_t count, int open, int decoding) {
    uint64_t above = pixels_at(pixels - stride - 1), far = pixels_at(pixels - 2 * stride - 1);
    uint64_t high = pixels_at(guide - stride - 1), middle = pixels_at(guide - 1);
    uint64_t low = pixels_at(guide + stride - 1), any = high | middle | low;
    uint64_t given = decoding ? (uint64_t)pixels[-1] << 56 : pixels_at(pixels - 1);
    if (!(above | far | any | given | open) && (!decoding || p->surprise >= first + count)) return;

    uint64_t highest = pixels_at(guide - 2 * stride - 1), all = high & middle & low;
    uint64_t inked = any | any << 1 | any >> 1, solid = all & all << 1 & all >> 1 & above;
    uint64_t guided = inked | inked << 2 | inked >> 2 | highest | highest << 1 | highest >> 1;
    /* Without a guide, the top of any ink is coded too: the lower edge of a rule may be ragged. */
    uint64_t edges = above ^ above << 1,
             thin = above & ~pixels_at(pixels - ROWS_ABOVE * stride - 1);
    uint64_t loose = edges << 1 | (above ^ far) | thin | -(uint64_t)open;
    uint64_t inside = ~(UINT64_MAX >> count) >> 8;
    uint64_t differing = (given ^ above) >> 1 & (decoding ? LEFTMOST >> 8 : UINT64_MAX);
    uint64_t todo =
        (edges | edges >> 1 | differing | (inked & ~solid) | (loose & ~guided)) & inside;
    /* When decoding, each pixel is the one above until it is known. */
    uint64_t row = decoding ? given | (above & inside) : given;
    if (decoding)
        for (; p->surprise < first + count; read_surprise(p)) {
            uint64_t pixel = LEFTMOST >> (8 + p->surprise - first);
            row ^= pixel, todo |= pixel >> 1 & inside;
        }
    else
        for (uint64_t rest = (given ^ above) & inside & ~todo; rest;) {
            write_surprise(p, first + __builtin_clzll(rest) - 8);
            rest ^= LEFTMOST >> __builtin_clzll(rest);
        }

    uint64_t idle = (inside & ~todo) << 1; /* before a pixel that is coded only if they differ */
    for (todo >>= 8, guided >>= 8; todo;) {
        int shift = 63 ^ __builtin_clzll(todo);
        todo ^= (uint64_t)1 << shift;
        uint32_t context;
        if (guided >> shift & 1)
            context = field(highest, shift, 0, 1, 14) | field(high, shift, 1, 3, 11) |
                      field(middle, shift, 1, 3, 8) | field(low, shift, 1, 3, 5) |
                      field(far, shift, 0, 1, 4) | field(above, shift, 1, 3, 1) |
                      field(row, shift, -1, 1, 0);
        else
            context = GUIDED_CONTEXTS | field(far, shift, 2, 5, 9) | field(above, shift, 3, 6, 3) |
                      field(row, shift, -1, 3, 0);
        uint64_t differs = code_pixel(c, &p->pixels.estimates[context], &p->pixels.misses[context],
                                      field(row ^ above, shift, 0, 1, 0), decoding);
        if (!decoding) continue;
        differs = differs << 8 << shift;
        row ^= differs;
        if (__builtin_expect((differs & idle) != 0, 0)) {
            __asm__(""); /* stays a branch, so that finding the next pixel waits for nothing */
            todo |= differs >> 9;
        }
    }
    if (decoding) store_pixels(pixels - 1, row);
}

/* When decoding, `pixels` must be white. An `open` plane has ink in its first row. */
INLINE void code_plane(plane_coder *p, uint8_t *pixels, const uint8_t *guide, ptrdiff_t stride,
                       int32_t width, int32_t height, int open, int decoding) {
    range_coder c = p->main; /* in registers */
    for (int32_t y = 0; y < height; y++, p->passed += width)
        for (int32_t x = 0; x < width; x += SPAN) {
            ptrdiff_t at = y * stride + x / 8;
            code_span(p, &c, pixels + at, guide + at, stride, p->passed + x, least(SPAN, width - x),
                      open && !y, decoding);
        }
    p->main = c;
}

/* Draws the part of a shape that falls on a plane: in ink, or by inverting what is there.
 * Returns the number of rows. */
INLINE int32_t draw(uint8_t *plane, ptrdiff_t stride, int32_t width, int32_t height, const shape *s,
                    const uint64_t *rows, int32_t x, int32_t y, int inverting) {
    if (x <= -s->width || x >= width || y <= -s->height || y >= height) return 0;
    int32_t top = most(0, -y), bottom = least(s->height, height - y), cut = most(0, -x);
    x += cut;
    uint64_t inside = ~(UINT64_MAX >> least(WIDEST, width - x));
    for (int32_t i = top; i < bottom; i++) {
        uint8_t *to = plane + (y + i) * stride + x / 8;
        uint64_t ink = (rows[s->start + i] << cut & inside) >> x % 8;
        store_pixels(to, inverting ? pixels_at(to) ^ ink : pixels_at(to) | ink);
    }
    return bottom - top;
}

#endif
