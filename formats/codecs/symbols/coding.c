/* Encodes and decodes shape dictionaries, and tiles of symbol instances and pixels. Each function
 * works in both directions. */
#include <stdlib.h>

#include "planes.h"

enum { BAD = -1, NO_MEMORY = -2 };
enum { FARTHEST = 1 << 24 }; /* pixels from a tile's corner to an instance, at most */

/* A signed number has two models, one for each sign. */
enum { SHAPE, ACROSS, DOWN = ACROSS + 2, LINE_ACROSS = DOWN + 2, LINE_DOWN = LINE_ACROSS + 2 };
/* Each dictionary field has two more models, for shapes that have a parent. */
enum { WIDTH = LINE_DOWN + 2, HEIGHT = WIDTH + 4, DESCENT = HEIGHT + 4, BEARING = DESCENT + 4 };
enum { MODELS = BEARING + 4 };

typedef struct {
    plane_coder planes;
    number_model models[MODELS];
} coder;

INLINE coder *start(const pixel_model *priors, uint8_t *data, ptrdiff_t length, int32_t gaps,
                    int models, int decoding) {
    coder *c = malloc(sizeof *c);
    if (!c) return NULL;
    start_planes(&c->planes, priors, data, length, gaps, decoding);
    start_models(c->models, models);
    return c;
}

INLINE ptrdiff_t finish(coder *c, int ok, int32_t *gaps, int decoding) {
    ptrdiff_t length = !ok        ? BAD
                       : decoding ? (c->planes.exception == INT64_MAX ? 0 : BAD)
                                  : finish_planes(&c->planes, gaps);
    free(c);
    return length;
}

static int32_t code_unsigned(coder *c, int model, int32_t value, int decoding) {
    range_coder r = c->planes.main;
    value = decoding ? code_number(&r, &c->models[model], 0, 1)
                     : code_number(&r, &c->models[model], value, 0);
    c->planes.main = r;
    return value;
}

INLINE int code_flag(coder *c, estimate *context, int value, int decoding) {
    return code_bit(&c->planes.main, context, value, decoding);
}

/* Codes a value as its difference from `expected`. Returns FARTHEST if it is out of range. */
INLINE int32_t code_difference(coder *c, int model, int32_t expected, int32_t value, int decoding) {
    int32_t change = decoding ? 0 : value - expected;
    int negative = code_flag(c, &c->models[model].negative, change < 0, decoding);
    change = code_unsigned(c, model + negative, negative ? ~change : change, decoding);
    int64_t result = (int64_t)expected + (negative ? ~change : change);
    return result > -FARTHEST && result < FARTHEST ? (int32_t)result : FARTHEST;
}

/* Instances are ordered by text line, then from left to right. Returns 0 if they are invalid. */
INLINE int code_instances(coder *c, instance *instances, int32_t count, const shape *shapes,
                          int32_t shape_count, int decoding) {
    estimate breaks = EVEN_ODDS, exact[4] = {EVEN_ODDS, EVEN_ODDS, EVEN_ODDS, EVEN_ODDS};
    estimate following[2] = {EVEN_ODDS, EVEN_ODDS};
    int32_t highest = -1, followed = 0;
    int32_t start = 0, left = 0, right = 0, line = 0, was_exact = 0;
    for (instance *s = instances; s < instances + count; s++) {
        /* Shapes that are used once are numbered in the order of their instances. */
        int follows = code_flag(c, &following[followed], s->shape == highest + 1, decoding);
        s->shape = follows ? highest + 1 : code_unsigned(c, SHAPE, s->shape, decoding);
        highest = most(highest, s->shape), followed = follows;
        if (s->shape >= shape_count) return 0;
        const shape *drawn = &shapes[s->shape];
        int32_t ascent = drawn->height - drawn->descent;
        int new_line =
            code_flag(c, &breaks, s->x < left || abs(s->y + ascent - line) > TALLEST / 4, decoding);
        s->x = code_difference(c, new_line ? LINE_ACROSS : ACROSS,
                               new_line ? start : right + drawn->before, s->x, decoding);
        line = code_difference(c, new_line ? LINE_DOWN : DOWN, line, s->y + ascent, decoding);
        if (s->x == FARTHEST || line == FARTHEST) return 0;
        s->y = line - ascent;
        s->exact = was_exact = code_flag(c, &exact[2 * follows + was_exact], s->exact, decoding);
        if (new_line) start = s->x;
        left = s->x, right = s->x + drawn->width + drawn->after;
    }
    return 1;
}

/* Returns 0 if the instances have more rows than the tile has pixels. This bounds the time. */
INLINE int draw_instances(uint8_t *plane, ptrdiff_t stride, int32_t width, int32_t height,
                          const instance *instances, int32_t count, const shape *shapes,
                          const uint64_t *rows, int exact) {
    int64_t allowed = (int64_t)width * height;
    for (const instance *s = instances; s < instances + count && allowed >= 0; s++)
        if (s->exact == exact)
            allowed -=
                draw(plane, stride, width, height, &shapes[s->shape], rows, s->x, s->y, exact);
    return allowed >= 0;
}

INLINE ptrdiff_t code_tile(uint8_t *pixels, uint8_t *reference, ptrdiff_t stride, int32_t width,
                           int32_t height, instance *instances, int32_t count, const shape *shapes,
                           const uint64_t *rows, int32_t shape_count, const pixel_model *priors,
                           uint8_t *data, ptrdiff_t length, int32_t *gaps, int decoding) {
    coder *c = start(priors, data, length, *gaps, WIDTH, decoding);
    if (!c) return NO_MEMORY;
    int ok = code_instances(c, instances, count, shapes, shape_count, decoding) &&
             draw_instances(reference, stride, width, height, instances, count, shapes, rows, 0);
    if (ok && !decoding)
        ok = draw_instances(pixels, stride, width, height, instances, count, shapes, rows, 1);
    if (ok) code_plane(&c->planes, pixels, reference, stride, width, height, 0, decoding);
    if (ok && decoding)
        ok = draw_instances(pixels, stride, width, height, instances, count, shapes, rows, 1);
    return finish(c, ok, gaps, decoding);
}

/* Both planes have white margins, and `reference` is all white. The last `*gaps` bytes of `data`
 * are the gap stream. The encoder overwrites `pixels`, sets `*gaps`, and returns the length. */
#define TILE_PARAMETERS                                                                            \
    (uint8_t *pixels, uint8_t *reference, ptrdiff_t stride, int32_t width, int32_t height,         \
     instance *instances, int32_t count, const shape *shapes, const uint64_t *rows,                \
     int32_t shape_count, const pixel_model *priors, uint8_t *data, ptrdiff_t length,              \
     int32_t *gaps, int32_t decoding)
#define TILE_ARGUMENTS(decoding)                                                                   \
    (pixels, reference, stride, width, height, instances, count, shapes, rows, shape_count,        \
     priors, data, length, gaps, decoding)

INLINE ptrdiff_t symbol_code_tile_plain TILE_PARAMETERS {
    return decoding ? code_tile TILE_ARGUMENTS(1) : code_tile TILE_ARGUMENTS(0);
}
BIT_KERNEL(symbol_code_tile, TILE_PARAMETERS, TILE_ARGUMENTS(decoding))

/* Codes one shape's pixels. Its parent, if any, is the reference, with its corner at x, y. */
INLINE void code_shape(coder *c, const shape *s, uint64_t *rows, const shape *parent, int32_t x,
                       int32_t y, int decoding) {
    shape_plane planes[2];
    uint8_t *pixels = white_shape_plane(planes[0], s->height);
    uint8_t *reference = white_shape_plane(planes[1], s->height);
    if (parent) draw(reference, SHAPE_STRIDE, s->width, s->height, parent, rows, x, y, 0);
    if (!decoding) draw(pixels, SHAPE_STRIDE, s->width, s->height, s, rows, 0, 0, 0);
    code_plane(&c->planes, pixels, reference, SHAPE_STRIDE, s->width, s->height, 1, decoding);
    for (int32_t i = 0; decoding && i < s->height; i++)
        rows[s->start + i] = pixels_at(pixels + i * SHAPE_STRIDE);
}

INLINE ptrdiff_t code_shapes(shape *shapes, uint64_t *rows, const instance *parents, int32_t known,
                             int32_t count, int32_t row, int32_t row_count,
                             const pixel_model *priors, uint8_t *data, ptrdiff_t length,
                             int32_t *gaps, int decoding) {
    coder *c = start(priors, data, length, *gaps, MODELS, decoding);
    if (!c) return NO_MEMORY;
    estimate has_parent = EVEN_ODDS;
    int32_t index = known;
    for (; index < count; index++) {
        shape *s = &shapes[index], base = {0};
        instance parent = decoding ? (instance){0} : parents[index];
        int refined = code_flag(c, &has_parent, parent.shape >= 0, decoding);
        if (refined) {
            parent.shape = code_unsigned(c, SHAPE, parent.shape, decoding);
            if (parent.shape >= index) break;
            base = shapes[parent.shape];
            parent.x = code_difference(c, ACROSS, 0, parent.x, decoding);
            parent.y = code_difference(c, DOWN, 0, parent.y, decoding);
        }
        s->width = code_difference(c, WIDTH + 2 * refined, base.width, s->width, decoding);
        s->height = code_difference(c, HEIGHT + 2 * refined, base.height, s->height, decoding);
        s->descent = code_difference(c, DESCENT + 2 * refined, base.descent, s->descent, decoding);
        s->before = code_difference(c, BEARING + 2 * refined, base.before, s->before, decoding);
        s->after = code_difference(c, BEARING + 2 * refined, base.after, s->after, decoding);
        if (s->width < 1 || s->width > WIDEST || s->height < 1 || s->height > TALLEST ||
            most(abs(s->descent), most(abs(s->before), abs(s->after))) > TALLEST ||
            s->height > row_count - row)
            break;
        if (decoding) s->start = row;
        row += s->height;
        code_shape(c, s, rows, refined ? &base : NULL, parent.x, parent.y, decoding);
    }
    return finish(c, index == count && row == row_count, gaps, decoding);
}

/* Codes the shapes after the first `known`, whose heights add up to `row_count - row`. The decoder
 * puts their rows from `row` on. `data` and `gaps` are as for a tile. */
#define SHAPES_PARAMETERS                                                                          \
    (shape * shapes, uint64_t *rows, const instance *parents, int32_t known, int32_t count,        \
     int32_t row, int32_t row_count, const pixel_model *priors, uint8_t *data, ptrdiff_t length,   \
     int32_t *gaps, int32_t decoding)
#define SHAPES_ARGUMENTS(decoding)                                                                 \
    (shapes, rows, parents, known, count, row, row_count, priors, data, length, gaps, decoding)

INLINE ptrdiff_t symbol_code_shapes_plain SHAPES_PARAMETERS {
    return decoding ? code_shapes SHAPES_ARGUMENTS(1) : code_shapes SHAPES_ARGUMENTS(0);
}
BIT_KERNEL(symbol_code_shapes, SHAPES_PARAMETERS, SHAPES_ARGUMENTS(decoding))
