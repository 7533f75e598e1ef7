/* One tile of the frame, painted from front to back. A region claims samples, 64 per pixel, and
 * regions behind it get only the unclaimed ones. Adjacent regions therefore share an edge pixel
 * exactly, with no seam. Strokes, glyphs and translucent paint are alpha-blended instead. Below 256
 * levels, "ink" is a thin stroke or small text, which is never halftoned, and a "tint" is a grey
 * between two levels, which is.
 *
 * Most tiles of a typeset page hold only small black text. At 256 levels a tile therefore starts in
 * a faster mode, `black_only`, which keeps just the alpha of each pixel. Any other paint ends that
 * mode. The pixels are the same in both modes. */
#ifndef DRAWING_CANVAS_H
#define DRAWING_CANVAS_H

#include <string.h>

#include "shaders.h"

#pragma GCC visibility push(hidden)

#define ALL_SAMPLES UINT64_MAX
#define EACH_BYTE 0x0101010101010101u
enum { WIDEST_TILE = 2048, OPAQUE = 32768 };

/* A pixel's state is 0 while it is blank. CLOSED: it is opaque. MIXED: its colour is in its lanes,
 * not in the frame. TINTED: it has a tint. CLAIMED: a region has claimed some of its samples. */
enum { CLOSED = 1, MIXED = 2, TINTED = 4, CLAIMED = 8 };

/* `lanes` packs four 16-bit sums. From the lowest, three are weight times red, green and blue, in
 * 256ths; the last is the blended alpha, out of OPAQUE. Below 256 levels the first three are as
 * named in the enum below, since ink is accumulated separately from its background. */
typedef struct {
    uint8_t *states;
    uint64_t *lanes, *claims; /* all zero where the state is not mixed */
} Accumulators;
enum { BACKGROUND, INK_WEIGHT, INK_GREY, ALPHA };

typedef struct {
    uint8_t color[3];
    uint64_t lanes; /* the colour again */
    bool ink;       /* must end on a different level from its background */
    bool tint;      /* between two levels, and left there to be halftoned */
} Paint;

typedef struct {
    int32_t left, top, right, bottom; /* in pixels of the whole scaled page */
    int32_t width, levels, channels;
    uint8_t *frame; /* the tile's first pixel */
    ptrdiff_t stride;
    bool black_only;
    uint16_t *black; /* the alphas in that mode, out of OPAQUE; all zero outside it */
    int32_t pixels;  /* of the largest tile */
    Accumulators accumulators;
    /* Coverage of the current stroke. Its parts overlap, so each pixel keeps the maximum. */
    uint8_t *coverage;
    int32_t *touched, touched_count;
    const uint8_t *darkened; /* lookup table that applies `darken` to coverage */
    Paint paint;
    uint32_t opacity;     /* of the paint, to 255 */
    const Shader *shader; /* what gives the paint its colour, or NULL */
    const Patch *filter;  /* the combined alpha of the clips and masks, or NULL */
    bool blended;         /* opacity, shader or filter applies */
    bool buffered;        /* runs go to the coverage buffer first, as strokes do */
} Canvas;

bool drawing_canvas_allocate(Canvas *canvas, int32_t pixels, const uint8_t *darkened);
void drawing_canvas_free(Canvas *canvas);
void drawing_canvas_begin(Canvas *canvas, int32_t left, int32_t top, int32_t width, int32_t height);
void drawing_canvas_resolve(Canvas *canvas);
/* Begins a tile in the mode `black_only`. It needs `black` and `pixels`, and no other buffers. */
void drawing_begin_black(Canvas *canvas, int32_t left, int32_t top, int32_t width, int32_t height);
/* Leaves that mode, if the canvas is in it. Returns false if memory ran out. */
bool drawing_leave_black(Canvas *canvas);
void drawing_resolve_black(Canvas *canvas);
/* Writes a layer's unpremultiplied colours to its frame, and its opacity to `alphas`. */
void drawing_resolve_layer(Canvas *layer, uint8_t *alphas);

/* What is painted: an area, a wide stroke, or a thin stroke or small text. */
typedef enum { AREA, WIDE, THIN } PaintKind;
/* Sets the paint to a colour, with the canvas's current opacity, shader and filter. */
void drawing_canvas_set_paint(Canvas *canvas, uint32_t rgb, PaintKind paint_kind);

/* These take page coordinates, which must be inside the tile. */
void drawing_paint_run(Canvas *canvas, int32_t y, int32_t from, int32_t to);
void drawing_claim_run(Canvas *canvas, int32_t y, int32_t from, int32_t to, uint64_t samples);
void drawing_flush_coverage(Canvas *canvas);
void drawing_blend_run(Canvas *canvas, int32_t y, int32_t from, int32_t to, uint64_t samples);
void drawing_blend_pixel(Canvas *canvas, int32_t x, int32_t y, uint32_t coverage);

/* Four pixels of a glyph's bitmap, from (x, y) to the right. */
typedef struct {
    int16_t x, y;
    uint8_t coverage[4];
} PixelQuad;
/* Blits a glyph with its origin at (x, y), rotated by a multiple of 90 degrees and clipped. */
void drawing_blit_glyph(Canvas *canvas, const PixelQuad *quads, int32_t count, int32_t x, int32_t y,
                        int32_t cosine, int32_t sine);

static inline uint32_t scaled_byte(uint32_t value, uint32_t by) { return (value * by + 127) / 255; }

static inline int32_t index_of(const Canvas *canvas, int32_t x, int32_t y) {
    return (y - canvas->top) * canvas->width + (x - canvas->left);
}

static inline bool contains_pixel(const Canvas *canvas, int32_t x, int32_t y) {
    return x >= canvas->left && x < canvas->right && y >= canvas->top && y < canvas->bottom;
}

static inline bool intersects_tile(const Canvas *canvas, Bounds box) {
    return (box.high.x >= canvas->left) & (box.low.x <= canvas->right) &
           (box.high.y >= canvas->top) & (box.low.y <= canvas->bottom);
}

/* Loads eight pixel states, the first in the lowest byte. The buffer is padded for this. */
static inline uint64_t eight_states(const uint8_t *states) {
    uint64_t eight;
    memcpy(&eight, states, 8);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    eight = __builtin_bswap64(eight);
#endif
    return eight;
}

/* Whether a run is already opaque, so that painting it can be skipped. */
static inline bool is_hidden(const Canvas *canvas, int32_t index, int32_t count) {
    for (; count > 0; index += 8, count -= 8) {
        uint64_t open = ~eight_states(canvas->accumulators.states + index) & CLOSED * EACH_BYTE;
        if (open) return __builtin_ctzll(open) / 8 >= count;
    }
    return true;
}

static inline void add_coverage(Canvas *canvas, int32_t index, uint8_t coverage) {
    uint8_t before = canvas->coverage[index];
    coverage &= (uint8_t)((canvas->accumulators.states[index] & CLOSED) - 1);
    canvas->touched[canvas->touched_count] = index;
    canvas->touched_count += (before == 0) & (coverage > 0);
    canvas->coverage[index] = coverage > before ? coverage : before;
}

#pragma GCC visibility pop

#endif
