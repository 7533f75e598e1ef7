/* Filling a region from the points of its borders: add each border, then fill. */
#ifndef DRAWING_BORDER_FILL_H
#define DRAWING_BORDER_FILL_H

#include "canvas.h"

#pragma GCC visibility push(hidden)

/* From a border's own coordinates to pixels: turned and sized, moved, then scaled. */
typedef struct {
    Vec turn, origin, scale;
} Placing;

static inline Vec placed(const Placing *placing, Vec at) {
    return plus(placing->origin, turned(at, placing->turn));
}

typedef struct Filler Filler;

Filler *drawing_filler_new(void);
void drawing_filler_free(Filler *filler);
void drawing_add_border(Filler *filler, Canvas *canvas, const Vertex *vertices, ptrdiff_t count,
                        const Placing *placing);
/* The vertices of a path of `*count` rows, with arcs for its curves, until the next call. */
const Vertex *drawing_as_arcs(Filler *filler, const Vertex *rows, ptrdiff_t *count,
                              double tolerance);
/* Paints the borders added since the last call. Returns false if memory ran out. */
bool drawing_fill(Filler *filler, Canvas *canvas, bool nonzero);

#pragma GCC visibility pop

#endif
