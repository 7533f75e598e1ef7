/* Text: small glyphs are drawn from cached bitmaps, and large ones are filled as regions. */
#ifndef DRAWING_TEXT_H
#define DRAWING_TEXT_H

#include "border_fill.h"
#include "display_list.h"

enum { MOST_DOTS = 58 };       /* along a side of a glyph that is scaled dot by dot */
enum { SMALLEST_MINCHO = 20 }; /* dots to the em; smaller fonts have no serifs to remove */

/* Where dot `index`, counted from the glyph's origin, starts when `em` dots become `size`. */
static inline int32_t dot_start(int32_t index, int32_t size, int32_t em) {
    double place = size < em ? (index + 0.5) * size / em : (double)index * size / em + 0.5;
    return floor_within(place, -(1 << 20), 1 << 20);
}

static inline int32_t dot_end(int32_t index, int32_t size, int32_t em) {
    return size < em ? dot_start(index, size, em) + 1 : dot_start(index + 1, size, em);
}

void drawing_scale_dots(const uint8_t *dots, int32_t rows, int32_t columns, int32_t left,
                        int32_t top, int32_t em, int32_t across, int32_t down, int32_t plain,
                        uint8_t *out, int32_t width, int32_t height);

#pragma GCC visibility push(hidden)

typedef struct GlyphRenderer GlyphRenderer;

/* `cache` is the cache, and starts with 64 KB of zeros. It may be reused with the same `darkened`.
 * */
GlyphRenderer *drawing_glyph_renderer_new(const DisplayList *list, Filler *filler, void *cache,
                                          ptrdiff_t bytes, const uint8_t *darkened, bool snapped);
void drawing_glyph_renderer_free(GlyphRenderer *renderer);
/* Returns false if memory ran out. */
bool drawing_text(GlyphRenderer *renderer, Canvas *canvas, const Command *text, Vec scale);

/* Adds a dot glyph's borders, in ems; if `smooth`, with the steps of its slopes filled in. */
void drawing_add_dots(Filler *filler, Canvas *canvas, const Glyph *glyph, const uint8_t *dots,
                      const Transform *transform, bool smooth);

/* Adds an outline's borders, `size` pixels to the em, bent so that its stems fill whole pixels.
 * Returns how far to the right that moved its ink.
 */
double drawing_add_fitted(Filler *filler, Canvas *canvas, const DisplayList *list,
                          const Glyph *glyph, Vec size);

/* Writes a glyph's coverage of the pixels from `corner`. `changes` has two more for each row. */
void drawing_cover_glyph(const DisplayList *list, const Glyph *glyph, const Transform *transform,
                         Vec corner, int32_t width, int32_t height, float *changes,
                         uint8_t *bitmap);

/* The lines and arcs of one of a glyph's borders, fit to be drawn at `pixels` to the em. */
static inline const Vertex *glyph_border(Filler *filler, const DisplayList *list,
                                         const Glyph *glyph, const Path *path, double pixels,
                                         ptrdiff_t *count) {
    const Vertex *rows = list->glyph_vertices + path->first;
    *count = path->count;
    return glyph->curved ? drawing_as_arcs(filler, rows, count, 0.02 / pixels) : rows;
}

void drawing_add_outline(Filler *filler, Canvas *canvas, const DisplayList *list,
                         const Glyph *glyph, const Transform *transform);

#pragma GCC visibility pop

#endif
