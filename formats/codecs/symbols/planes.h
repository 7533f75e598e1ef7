/* Codes a bit plane given a reference plane that predicts it. Only pixels near an edge in either
 * plane go through the range coder, as their difference from the pixel above. Any other pixel that
 * differs is an exception, and its position goes in a second stream, the gap stream. */
#ifndef PLANES_H
#define PLANES_H

#include "range_coder.h"

enum { REFINED_CONTEXTS = 1 << 15, CONTEXTS = REFINED_CONTEXTS + (1 << 14) };
enum { MARGIN = 8, ROWS_ABOVE = 6, ROWS_BELOW = 1 }; /* white bytes and rows around every plane */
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
    int64_t passed;    /* pixels of the planes before this one */
    int64_t exception; /* position of the last exception written, or the next to be read */
    number_model gap_model;
    pixel_model pixels;
} plane_coder;

/* A gap of zero ends the list of exceptions. */
INLINE void read_exception(plane_coder *p) {
    int32_t gap = code_number(&p->gaps, &p->gap_model, 0, 1);
    p->exception = gap ? p->exception + gap : INT64_MAX;
}

INLINE void write_exception(plane_coder *p, int64_t place) {
    code_number(&p->gaps, &p->gap_model, (int32_t)(place - p->exception), 0);
    p->exception = place;
}

/* When decoding, `gaps` is how many of the bytes, at the end, are the second stream's. */
INLINE void start_planes(plane_coder *p, const pixel_model *priors, uint8_t *data, ptrdiff_t length,
                         ptrdiff_t gaps, int decoding) {
    p->main = start_coder(data, length - gaps, decoding);
    p->gaps = start_coder(data + length - gaps, gaps, decoding);
    p->passed = 0, p->exception = -1;
    start_models(&p->gap_model, 1);
    p->pixels = *priors;
    if (decoding) read_exception(p);
}

/* Appends the gap stream to the main stream. Returns the total length, or -1 if it does not fit. */
INLINE ptrdiff_t finish_planes(plane_coder *p, int32_t *gaps) {
    write_exception(p, p->exception);
    ptrdiff_t first = finish_coder(&p->main), second = finish_coder(&p->gaps);
    if (first < 0 || second < 0) return -1;
    memmove(p->main.data + first, p->gaps.data, (size_t)second);
    *gaps = (int32_t)second;
    return first + second;
}

/* Takes `count` pixels for a context, into bits `to` and up. The rightmost of them is `right`
 * pixels to the right of the current pixel, which is at bit `shift + 8` of `word`. */
INLINE size_t field(uint64_t word, int shift, int right, int count, int to) {
    int move = to - (8 - right);
    uint64_t moved = move < 0 ? word >> -move : word << move;
    return (size_t)(moved >> shift) & (((size_t)1 << count) - 1) << to;
}

/* Codes `count` pixels from position `first`. With `codes_all`, all use the range coder. */
INLINE void code_span(plane_coder *p, range_coder *c, uint8_t *pixels, const uint8_t *reference,
                      ptrdiff_t stride, int64_t first, int32_t count, int codes_all, int decoding) {
    uint64_t above = pixels_at(pixels - stride - 1), far = pixels_at(pixels - 2 * stride - 1);
    uint64_t high = pixels_at(reference - stride - 1), middle = pixels_at(reference - 1);
    uint64_t low = pixels_at(reference + stride - 1), any = high | middle | low;
    uint64_t given = decoding ? (uint64_t)pixels[-1] << 56 : pixels_at(pixels - 1);
    if (!(above | far | any | given | codes_all) && (!decoding || p->exception >= first + count))
        return;

    uint64_t highest = pixels_at(reference - 2 * stride - 1), all = high & middle & low;
    uint64_t inked = any | any << 1 | any >> 1, solid = all & all << 1 & all >> 1 & above;
    uint64_t refined = inked | inked << 2 | inked >> 2 | highest | highest << 1 | highest >> 1;
    /* With no reference, the top rows of ink are coded too: a rule's lower edge may be ragged. */
    uint64_t edges = above ^ above << 1,
             thin = above & ~pixels_at(pixels - ROWS_ABOVE * stride - 1);
    uint64_t loose = edges << 1 | (above ^ far) | thin | -(uint64_t)codes_all;
    uint64_t inside = ~(UINT64_MAX >> count) >> 8;
    uint64_t differing = (given ^ above) >> 1 & (decoding ? LEFTMOST >> 8 : UINT64_MAX);
    uint64_t todo =
        (edges | edges >> 1 | differing | (inked & ~solid) | (loose & ~refined)) & inside;
    /* When decoding, each pixel is the one above until it is known. */
    uint64_t row = decoding ? given | (above & inside) : given;
    if (decoding)
        for (; p->exception < first + count; read_exception(p)) {
            uint64_t pixel = LEFTMOST >> (8 + p->exception - first);
            row ^= pixel, todo |= pixel >> 1 & inside;
        }
    else
        for (uint64_t rest = (given ^ above) & inside & ~todo; rest;) {
            write_exception(p, first + __builtin_clzll(rest) - 8);
            rest ^= LEFTMOST >> __builtin_clzll(rest);
        }

    /* Pixels whose right neighbour is coded only if they differ from the pixel above. */
    uint64_t before_uncoded = (inside & ~todo) << 1;
    pixel_estimate *estimates = p->pixels.estimates;
    for (todo >>= 8, refined >>= 8; todo;) {
        int shift = 63 ^ __builtin_clzll(todo);
        todo ^= (uint64_t)1 << shift;
        size_t context, chance;
        if (refined >> shift & 1) {
            context = (field(highest, shift, 0, 1, 14) | field(high, shift, 1, 3, 11)) +
                      (field(middle, shift, 1, 3, 8) | field(low, shift, 1, 3, 5)) +
                      (field(far, shift, 0, 1, 4) | field(above, shift, 1, 3, 1));
            /* Both estimates are loaded before the pixel on the left has been decoded. */
            size_t after_white = estimates[context].chance;
            size_t after_black = estimates[context + 1].chance;
            if (decoding) __asm__("" : "+r"(after_white), "+r"(after_black));
            size_t left = field(row, shift, -1, 1, 0);
            context += left, chance = left ? after_black : after_white;
        } else {
            context = REFINED_CONTEXTS | field(far, shift, 2, 5, 9) | field(above, shift, 3, 6, 3) |
                      field(row, shift, -1, 3, 0);
            chance = estimates[context].chance;
        }
        uint64_t differs = code_pixel(c, chance, &estimates[context], &p->pixels.misses[context],
                                      field(row ^ above, shift, 0, 1, 0), decoding);
        if (!decoding) continue;
        differs = differs << 8 << shift;
        row ^= differs;
        if (__builtin_expect((differs & before_uncoded) != 0, 0)) {
            __asm__(""); /* keeps the branch, so that the next pixel has no data dependency */
            todo |= differs >> 9;
        }
    }
    if (decoding) store_pixels(pixels - 1, row);
}

INLINE int has_ink(const uint8_t *row, int32_t width) {
    uint64_t ink = 0, word;
    for (size_t at = 0; at < row_bytes(width); at += 8) memcpy(&word, row + at, 8), ink |= word;
    return ink != 0;
}

/* When decoding, `pixels` must be white. In a shape, all of the first row uses the range coder. */
INLINE void code_plane(plane_coder *p, uint8_t *pixels, const uint8_t *reference, ptrdiff_t stride,
                       int32_t width, int32_t height, int is_shape, int decoding) {
    range_coder c = p->main; /* a copy, which can stay in registers */
    int32_t white_rows = 0;
    for (int32_t y = 0; y < height; y++, p->passed += width) {
        if (!is_shape) { /* a row whose whole template is white needs no work, unless it has ink */
            int is_near_ink = has_ink(reference + stride, width) || has_ink(pixels - stride, width);
            white_rows = is_near_ink ? 0 : white_rows + 1;
        }
        if (white_rows < 3 ||
            (decoding ? p->exception < p->passed + width : has_ink(pixels, width)))
            for (int32_t x = 0, at = 0; x < width; x += SPAN, at += SPAN / 8)
                code_span(p, &c, pixels + at, reference + at, stride, p->passed + x,
                          least(SPAN, width - x), is_shape && !y, decoding);
        pixels += stride, reference += stride;
    }
    p->main = c;
}

/* Draws a shape on a plane, clipped, by OR or by XOR. Returns the number of rows drawn. */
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
