/* Finds a page's connected components, and splits those that are too wide for a shape. */
#include <stdlib.h>

#include "planes.h"

enum { MOST_RUNS = 1 << 15 };     /* per component; the rest of a larger one is found again later */
enum { WIDEST_COMPONENT = 1024 }; /* pixels; a wider component is a rule or a frame, not a word */
enum { SHORTEST_WORD = 15 };      /* rows; a lower component that is wide is a dash or a rule */
enum { THINNEST_STROKE = 7 };     /* letters touch by under 1/7 of their height, as at a serif */
enum { LEAST_INK = 6 };           /* pixels; a smaller component costs less than an instance */

typedef struct {
    int32_t y, left, right;
} run;

typedef struct {
    uint8_t *pixels; /* has white margins; components are erased as they are found */
    ptrdiff_t stride;
    run runs[MOST_RUNS];
    int32_t run_count, left, top, right, bottom;
    shape *shapes;
    uint64_t *rows;
    instance *places;
    int32_t count, row_count, most_shapes, most_rows;
} finder;

/* At least 56 pixels from `x` on, which may be in the margin. */
INLINE uint64_t pixels_from(const uint8_t *row, int32_t x) {
    return pixels_at(row + (x >> 3)) << (x & 7);
}

/* Records and erases the run through a black pixel, and returns its end. */
INLINE int32_t take_run(finder *f, int32_t x, int32_t y) {
    uint8_t *row = f->pixels + y * f->stride;
    while (row[(x - 1) >> 3] & 0x80 >> ((x - 1) & 7)) x--;
    int32_t right = x;
    for (int32_t length = WIDEST; length == WIDEST; right += length) {
        length = least(WIDEST, __builtin_clzll(~pixels_from(row, right) | 1));
        uint64_t ink = ~(UINT64_MAX >> length) >> (right & 7);
        store_pixels(row + right / 8, pixels_at(row + right / 8) & ~ink);
    }
    if (f->run_count < MOST_RUNS) f->runs[f->run_count++] = (run){y, x, right};
    f->left = least(f->left, x), f->right = most(f->right, right);
    f->top = least(f->top, y), f->bottom = most(f->bottom, y + 1);
    return right;
}

INLINE void take_component(finder *f, int32_t x, int32_t y) {
    f->run_count = 0, f->left = f->right = x, f->top = f->bottom = y;
    take_run(f, x, y);
    for (int32_t i = 0; i < f->run_count; i++) {
        run r = f->runs[i];
        for (y = r.y - 1; y <= r.y + 1; y += 2)
            for (x = r.left - 1; x <= r.right;) {
                int32_t white = __builtin_clzll(pixels_from(f->pixels + y * f->stride, x) | 1);
                x += least(white, WIDEST);
                if (white < WIDEST && x <= r.right) x = take_run(f, x, y);
            }
    }
}

INLINE void add_slice(finder *f, int32_t left, int32_t right) {
    int32_t height = f->bottom - f->top, x, y;
    if (f->count == f->most_shapes || height > f->most_rows - f->row_count) return;
    uint64_t rows[TALLEST];
    memset(rows, 0, (size_t)height * sizeof *rows);
    for (const run *r = f->runs; r < f->runs + f->run_count; r++) {
        int32_t from = most(r->left, left) - left, to = least(r->right, right) - left;
        if (from < to) rows[r->y - f->top] |= UINT64_MAX >> from & ~(UINT64_MAX >> to);
    }
    shape *s = &f->shapes[f->count];
    s->start = f->row_count;
    if (!trim(s, f->rows, rows, height, &x, &y) || s->ink < LEAST_INK) return;
    f->places[f->count] = (instance){f->count, left + x, f->top + y, 1};
    f->count++, f->row_count += s->height;
}

/* Splits a component that is wider than most letters at its thinnest columns, where they touch. */
INLINE void add_component(finder *f) {
    int32_t width = f->right - f->left, from = 0;
    if (f->bottom - f->top > TALLEST || width > WIDEST_COMPONENT) return;
    int32_t height = f->bottom - f->top,
            widest = height < SHORTEST_WORD ? WIDEST : least(WIDEST, height * 5 / 4);
    if (width > widest) {
        uint8_t ink[WIDEST_COMPONENT] = {0};
        for (const run *r = f->runs; r < f->runs + f->run_count; r++)
            for (int32_t x = r->left; x < r->right; x++) ink[x - f->left]++;
        int32_t narrowest = widest / 4;
        while (width - from > widest) {
            int32_t cut = from + narrowest;
            for (int32_t x = cut; x <= least(from + widest, width - narrowest); x++)
                if (ink[x] < ink[cut]) cut = x;
            if (width - from <= WIDEST && ink[cut] * THINNEST_STROKE > height) break;
            add_slice(f, f->left + from, f->left + cut);
            from = cut;
        }
    }
    add_slice(f, f->left + from, f->right);
}

/* Erases `pixels`. Returns the number of components stored, or -1 if memory ran out. */
#define PARAMETERS                                                                                 \
    (uint8_t *pixels, ptrdiff_t stride, int32_t width, int32_t height, shape *shapes,              \
     instance *places, int32_t most_shapes, uint64_t *rows, int32_t most_rows)

INLINE ptrdiff_t symbol_find_components_plain PARAMETERS {
    finder *f = calloc(1, sizeof *f);
    if (!f) return -1;
    f->pixels = pixels, f->stride = stride, f->shapes = shapes, f->rows = rows, f->places = places;
    f->most_shapes = most_shapes, f->most_rows = most_rows;
    for (int32_t y = 0; y < height && f->count < most_shapes; y++)
        for (int32_t x = 0; x < width; x += 64)
            for (uint64_t word; (word = pixels_at(pixels + y * stride + x / 8));) {
                take_component(f, x + __builtin_clzll(word), y);
                add_component(f);
            }
    int32_t count = f->count;
    free(f);
    return count;
}
BIT_KERNEL(symbol_find_components, PARAMETERS,
           (pixels, stride, width, height, shapes, places, most_shapes, rows, most_rows))
