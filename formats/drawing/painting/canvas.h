/* One tile of the frame, painted from the frontmost command to the hindmost.
 *
 * A region claims samples, 64 to the pixel, and those behind it get only what is left; so
 * neighbours share an edge pixel exactly, and nothing shows between them. A stroke or a glyph
 * instead veils a fraction of whatever is behind it, and so does whatever is translucent.
 */
#ifndef DRAWING_CANVAS_H
#define DRAWING_CANVAS_H

#include <string.h>

#include "shaders.h"

#pragma GCC visibility push(hidden)

#define ALL_SAMPLES UINT64_MAX
#define EACH_BYTE 0x0101010101010101u
enum { WIDEST_TILE = 2048, OPAQUE = 32768 };

/* A pixel's state is 0 while it is blank. Nothing more can show in a closed one. The colour of a
 * mixed one is in its lanes, and of any other in the frame. A region has samples of a claimed one.
 */
enum { CLOSED = 1, MIXED = 2, TINTED = 4, CLAIMED = 8 };

/* `lanes` is four 16-bit sums, added to at once. From the lowest, three are weight times red, green
 * and blue, in 256ths; the last is how much is veiled, out of OPAQUE. At few levels the three are
 * instead as named here, since ink (thin strokes, small text) is gathered apart from its ground.
 */
typedef struct {
    uint8_t *states;
    uint64_t *lanes, *claims; /* all zero where the state is not mixed */
} Mixes;
enum { GROUND, INK_WEIGHT, INK_GREY, VEIL };

typedef struct {
    uint8_t color[3];
    uint64_t lanes; /* the colour again */
    bool ink;       /* to be put on a level that differs from its ground's */
    bool tint;      /* between two levels, and left there to be halftoned */
} Paint;

typedef struct {
    int32_t left, top, right, bottom; /* in pixels of the whole scaled page */
    int32_t width, levels, channels;
    uint8_t *frame; /* the tile's first pixel */
    ptrdiff_t stride;
    Mixes mixes;
    /* The stroke in hand. Its pieces overlap, so each pixel keeps the most that any gave it. */
    uint8_t *brightness;
    int32_t *lit, lit_count;
    const uint8_t *darkened; /* what a stroke's or glyph's brightness is raised to */
    Paint paint;
    uint32_t opacity;     /* of the paint, to 255 */
    const Shader *shader; /* what gives the paint its colour, or NULL */
    const Patch *filter;  /* how much of any paint the clips let through, or NULL */
    bool blended;         /* the paint is subject to one of those three */
    bool gathered;        /* runs are lit, and then laid as a stroke is */
} Canvas;

bool drawing_canvas_allocate(Canvas *canvas, int32_t pixels, const uint8_t *darkened);
void drawing_canvas_free(Canvas *canvas);
void drawing_canvas_begin(Canvas *canvas, int32_t left, int32_t top, int32_t width, int32_t height);
void drawing_canvas_resolve(Canvas *canvas);
/* Leaves a sheet's own colours in its frame, with no paper behind, and their opacity in `alphas`.
 */
void drawing_resolve_sheet(Canvas *sheet, uint8_t *alphas);

/* What is painted: an area, a wide stroke, or a thin stroke or small text. */
typedef enum { AREA, WIDE, THIN } Mark;
/* Takes up a colour, with the canvas's opacity, shader and filter. */
void drawing_canvas_choose(Canvas *canvas, uint32_t rgb, Mark mark);

/* These take pixels of the page that lie in the tile. */
void drawing_paint_run(Canvas *canvas, int32_t y, int32_t from, int32_t to);
void drawing_claim_run(Canvas *canvas, int32_t y, int32_t from, int32_t to, uint64_t samples);
void drawing_lay_stroke(Canvas *canvas);
void drawing_blend_run(Canvas *canvas, int32_t y, int32_t from, int32_t to, uint64_t samples);
void drawing_blend_pixel(Canvas *canvas, int32_t x, int32_t y, uint32_t brightness);

/* Four pixels of a glyph's bitmap, from (x, y) to the right. */
typedef struct {
    int16_t x, y;
    uint8_t brightness[4];
} Speck;
/* Lays specks with their origin on pixel (x, y), in quarter turns. Some may miss the tile. */
void drawing_lay_specks(Canvas *canvas, const Speck *specks, int32_t count, int32_t x, int32_t y,
                        int32_t cosine, int32_t sine);

static inline uint32_t scaled_byte(uint32_t value, uint32_t by) { return (value * by + 127) / 255; }

static inline int32_t index_of(const Canvas *canvas, int32_t x, int32_t y) {
    return (y - canvas->top) * canvas->width + (x - canvas->left);
}

static inline bool holds(const Canvas *canvas, int32_t x, int32_t y) {
    return x >= canvas->left && x < canvas->right && y >= canvas->top && y < canvas->bottom;
}

static inline bool meets(const Canvas *canvas, Bounds box) {
    return (box.high.x >= canvas->left) & (box.low.x <= canvas->right) &
           (box.high.y >= canvas->top) & (box.low.y <= canvas->bottom);
}

/* The first in the lowest byte. There are always eight to read. */
static inline uint64_t eight_states(const uint8_t *states) {
    uint64_t eight;
    memcpy(&eight, states, 8);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    eight = __builtin_bswap64(eight);
#endif
    return eight;
}

/* Whether a run is hidden by what is in front of it, so that it need not be worked out. */
static inline bool is_hidden(const Canvas *canvas, int32_t index, int32_t count) {
    for (; count > 0; index += 8, count -= 8) {
        uint64_t open = ~eight_states(canvas->mixes.states + index) & CLOSED * EACH_BYTE;
        if (open) return __builtin_ctzll(open) / 8 >= count;
    }
    return true;
}

static inline void light(Canvas *canvas, int32_t index, uint8_t brightness) {
    uint8_t before = canvas->brightness[index];
    brightness &= (uint8_t)((canvas->mixes.states[index] & CLOSED) - 1);
    canvas->lit[canvas->lit_count] = index;
    canvas->lit_count += (before == 0) & (brightness > 0);
    canvas->brightness[index] = brightness > before ? brightness : before;
}

#pragma GCC visibility pop

#endif
