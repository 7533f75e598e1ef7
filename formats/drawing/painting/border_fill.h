/* Filling a region from the points of its borders: add each border, then fill. */
#ifndef DRAWING_BORDER_FILL_H
#define DRAWING_BORDER_FILL_H

#include "canvas.h"

#pragma GCC visibility push(hidden)

/* The transform from a border's coordinates to pixels: rotate and scale, translate, then scale. */
typedef struct {
    Vec turn, origin, scale;
} Transform;

static inline Vec apply_transform(const Transform *transform, Vec at) {
    return plus(transform->origin, turned(at, transform->turn));
}

typedef struct Filler Filler;

Filler *drawing_filler_new(void);
void drawing_filler_free(Filler *filler);
void drawing_add_border(Filler *filler, Canvas *canvas, const Vertex *vertices, ptrdiff_t count,
                        const Transform *transform);
/* Approximates the curves of a path of `*count` rows by arcs. Valid until the next call. */
const Vertex *drawing_as_arcs(Filler *filler, const Vertex *rows, ptrdiff_t *count,
                              double tolerance);
/* Paints the borders added since the last call. Returns false if memory ran out. */
bool drawing_fill(Filler *filler, Canvas *canvas, bool nonzero);

#pragma GCC visibility pop

#endif
