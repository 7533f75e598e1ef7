/* Codes dictionaries of shapes, and tiles of stamps and pixels. One function serves both ways. */
#include <stdlib.h>

#include "planes.h"

enum { BAD = -1, NO_MEMORY = -2 };
enum { FARTHEST = 1 << 24 }; /* pixels that a stamp may lie from its tile's corner */

/* A signed number has two models, one for each sign. */
enum { SHAPE, ACROSS, DOWN = ACROSS + 2, LINE_ACROSS = DOWN + 2, LINE_DOWN = LINE_ACROSS + 2 };
/* A dictionary's own numbers have two more, for a shape with a parent. */
enum { WIDTH = LINE_DOWN + 2, HEIGHT = WIDTH + 4, DESCENT = HEIGHT + 4, ROOM = DESCENT + 4 };
enum { MODELS = ROOM + 4 };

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

INLINE ptrdiff_t finish(coder *c, int sound, int32_t *gaps, int decoding) {
    ptrdiff_t length = !sound     ? BAD
                       : decoding ? (c->planes.surprise == INT64_MAX ? 0 : BAD)
                                  : finish_planes(&c->planes, gaps);
    free(c);
    return length;
}

static int32_t number(coder *c, int model, int32_t value, int decoding) {
    range_coder r = c->planes.main;
    value = decoding ? code_number(&r, &c->models[model], 0, 1)
                     : code_number(&r, &c->models[model], value, 0);
    c->planes.main = r;
    return value;
}

INLINE int flag(coder *c, estimate *context, int value, int decoding) {
    return code_bit(&c->planes.main, context, value, decoding);
}

/* A value as its difference from `expected`. One that is absurd comes back as FARTHEST. */
INLINE int32_t near(coder *c, int model, int32_t expected, int32_t value, int decoding) {
    int32_t change = decoding ? 0 : value - expected;
    int negative = flag(c, &c->models[model].negative, change < 0, decoding);
    change = number(c, model + negative, negative ? ~change : change, decoding);
    int64_t made = (int64_t)expected + (negative ? ~change : change);
    return made > -FARTHEST && made < FARTHEST ? (int32_t)made : FARTHEST;
}

/* Stamps come in lines, from left to right. Returns 0 if they break a rule. */
INLINE int code_stamps(coder *c, stamp *stamps, int32_t count, const shape *shapes,
                       int32_t shape_count, int decoding) {
    estimate breaks = EVEN_ODDS, exact[4] = {EVEN_ODDS, EVEN_ODDS, EVEN_ODDS, EVEN_ODDS};
    estimate following[2] = {EVEN_ODDS, EVEN_ODDS};
    int32_t highest = -1, followed = 0;
    int32_t start = 0, left = 0, right = 0, line = 0, was_exact = 0;
    for (stamp *s = stamps; s < stamps + count; s++) {
        /* Shapes that are used once lie in the dictionary in the order of their stamps. */
        int follows = flag(c, &following[followed], s->shape == highest + 1, decoding);
        s->shape = follows ? highest + 1 : number(c, SHAPE, s->shape, decoding);
        highest = most(highest, s->shape), followed = follows;
        if (s->shape >= shape_count) return 0;
        const shape *drawn = &shapes[s->shape];
        int32_t ascent = drawn->height - drawn->descent;
        int new_line =
            flag(c, &breaks, s->x < left || abs(s->y + ascent - line) > TALLEST / 4, decoding);
        s->x = near(c, new_line ? LINE_ACROSS : ACROSS, new_line ? start : right + drawn->before,
                    s->x, decoding);
        line = near(c, new_line ? LINE_DOWN : DOWN, line, s->y + ascent, decoding);
        if (s->x == FARTHEST || line == FARTHEST) return 0;
        s->y = line - ascent;
        s->exact = was_exact = flag(c, &exact[2 * follows + was_exact], s->exact, decoding);
        if (new_line) start = s->x;
        left = s->x, right = s->x + drawn->width + drawn->after;
    }
    return 1;
}

/* Returns 0 if the stamps have more rows than the tile has pixels, which bounds the time. */
INLINE int draw_stamps(uint8_t *plane, ptrdiff_t stride, int32_t width, int32_t height,
                       const stamp *stamps, int32_t count, const shape *shapes,
                       const uint64_t *rows, int exact) {
    int64_t allowed = (int64_t)width * height;
    for (const stamp *s = stamps; s < stamps + count && allowed >= 0; s++)
        if (s->exact == exact)
            allowed -=
                draw(plane, stride, width, height, &shapes[s->shape], rows, s->x, s->y, exact);
    return allowed >= 0;
}

INLINE ptrdiff_t code_tile(uint8_t *pixels, uint8_t *guide, ptrdiff_t stride, int32_t width,
                           int32_t height, stamp *stamps, int32_t count, const shape *shapes,
                           const uint64_t *rows, int32_t shape_count, const pixel_model *priors,
                           uint8_t *data, ptrdiff_t length, int32_t *gaps, int decoding) {
    coder *c = start(priors, data, length, *gaps, WIDTH, decoding);
    if (!c) return NO_MEMORY;
    int sound = code_stamps(c, stamps, count, shapes, shape_count, decoding) &&
                draw_stamps(guide, stride, width, height, stamps, count, shapes, rows, 0);
    if (sound && !decoding)
        sound = draw_stamps(pixels, stride, width, height, stamps, count, shapes, rows, 1);
    if (sound) code_plane(&c->planes, pixels, guide, stride, width, height, 0, decoding);
    if (sound && decoding)
        sound = draw_stamps(pixels, stride, width, height, stamps, count, shapes, rows, 1);
    return finish(c, sound, gaps, decoding);
}

/* Both planes have white margins, and `guide` is all white. The last `*gaps` bytes of `data` are
 * the second stream's. The encoder spoils `pixels`, sets `*gaps`, and returns the whole length. */
#define TILE_PARAMETERS                                                                            \
    (uint8_t *pixels, uint8_t *guide, ptrdiff_t stride, int32_t width, int32_t height,             \
     stamp *stamps, int32_t count, const shape *shapes, const uint64_t *rows, int32_t shape_count, \
     const pixel_model *priors, uint8_t *data, ptrdiff_t length, int32_t *gaps, int32_t decoding)
#define TILE_ARGUMENTS(decoding)                                                                   \
    (pixels, guide, stride, width, height, stamps, count, shapes, rows, shape_count, priors, data, \
     length, gaps, decoding)

INLINE ptrdiff_t symbol_code_tile_plain TILE_PARAMETERS {
    return decoding ? code_tile TILE_ARGUMENTS(1) : code_tile TILE_ARGUMENTS(0);
}
BIT_KERNEL(symbol_code_tile, TILE_PARAMETERS, TILE_ARGUMENTS(decoding))

/* The pixels of one shape, guided by its parent, if any, whose corner is at x, y. */
INLINE void code_shape(coder *c, const shape *s, uint64_t *rows, const shape *parent, int32_t x,
                       int32_t y, int decoding) {
    shape_plane planes[2];
    uint8_t *pixels = white_shape_plane(planes[0], s->height);
    uint8_t *guide = white_shape_plane(planes[1], s->height);
    if (parent) draw(guide, SHAPE_STRIDE, s->width, s->height, parent, rows, x, y, 0);
    if (!decoding) draw(pixels, SHAPE_STRIDE, s->width, s->height, s, rows, 0, 0, 0);
    code_plane(&c->planes, pixels, guide, SHAPE_STRIDE, s->width, s->height, 1, decoding);
    for (int32_t i = 0; decoding && i < s->height; i++)
        rows[s->start + i] = pixels_at(pixels + i * SHAPE_STRIDE);
}

INLINE ptrdiff_t code_shapes(shape *shapes, uint64_t *rows, const stamp *parents, int32_t known,
                             int32_t count, int32_t row, int32_t row_count,
                             const pixel_model *priors, uint8_t *data, ptrdiff_t length,
                             int32_t *gaps, int decoding) {
    coder *c = start(priors, data, length, *gaps, MODELS, decoding);
    if (!c) return NO_MEMORY;
    estimate has_parent = EVEN_ODDS;
    int32_t index = known;
    for (; index < count; index++) {
        shape *s = &shapes[index], like = {0};
        stamp parent = decoding ? (stamp){0} : parents[index];
        int guided = flag(c, &has_parent, parent.shape >= 0, decoding);
        if (guided) {
            parent.shape = number(c, SHAPE, parent.shape, decoding);
            if (parent.shape >= index) break;
            like = shapes[parent.shape];
            parent.x = near(c, ACROSS, 0, parent.x, decoding);
            parent.y = near(c, DOWN, 0, parent.y, decoding);
        }
        s->width = near(c, WIDTH + 2 * guided, like.width, s->width, decoding);
        s->height = near(c, HEIGHT + 2 * guided, like.height, s->height, decoding);
        s->descent = near(c, DESCENT + 2 * guided, like.descent, s->descent, decoding);
        s->before = near(c, ROOM + 2 * guided, like.before, s->before, decoding);
        s->after = near(c, ROOM + 2 * guided, like.after, s->after, decoding);
        if (s->width < 1 || s->width > WIDEST || s->height < 1 || s->height > TALLEST ||
            most(abs(s->descent), most(abs(s->before), abs(s->after))) > TALLEST ||
            s->height > row_count - row)
            break;
        if (decoding) s->start = row;
        row += s->height;
        code_shape(c, s, rows, guided ? &like : NULL, parent.x, parent.y, decoding);
    }
    return finish(c, index == count && row == row_count, gaps, decoding);
}

/* Codes the shapes after the first `known`, whose heights add up to `row_count - row`. The decoder
 * puts their rows from `row` on. `data` and `gaps` are as for a tile. */
#define SHAPES_PARAMETERS                                                                          \
    (shape * shapes, uint64_t *rows, const stamp *parents, int32_t known, int32_t count,           \
     int32_t row, int32_t row_count, const pixel_model *priors, uint8_t *data, ptrdiff_t length,   \
     int32_t *gaps, int32_t decoding)
#define SHAPES_ARGUMENTS(decoding)                                                                 \
    (shapes, rows, parents, known, count, row, row_count, priors, data, length, gaps, decoding)

INLINE ptrdiff_t symbol_code_shapes_plain SHAPES_PARAMETERS {
    return decoding ? code_shapes SHAPES_ARGUMENTS(1) : code_shapes SHAPES_ARGUMENTS(0);
}
BIT_KERNEL(symbol_code_shapes, SHAPES_PARAMETERS, SHAPES_ARGUMENTS(decoding))
