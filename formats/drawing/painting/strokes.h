/* Strokes. Both kinds write to the coverage buffer, which `drawing_flush_coverage` then paints. */
#ifndef DRAWING_STROKES_H
#define DRAWING_STROKES_H

#include "canvas.h"

#pragma GCC visibility push(hidden)

enum { ROUND_CAP, BUTT_CAP, SQUARE_CAP };
enum { ROUND_JOIN, MITER_JOIN, BEVEL_JOIN };
enum { DISPLACEMENTS = 1024 }; /* steps of the coverage table in one pixel */

typedef struct {
    Canvas *canvas;
    Vec scale; /* pixels to the page unit */
    Vec size;  /* of the whole scaled page */
    uint8_t coverage[DISPLACEMENTS + 1];
} Pen;

typedef struct {
    const Vertex *vertices;
    ptrdiff_t count;
    bool closed;
    double half_width;
    int cap, join;
    double miter_limit;
} Stroke;

void drawing_build_coverage_table(Pen *pen);
void drawing_hairline(const Pen *pen, const Stroke *stroke);
void drawing_wide_stroke(const Pen *pen, const Stroke *stroke);
void drawing_wide_circle(const Pen *pen, Vec centre, double radius, double half_width);

static inline Piece piece_of(const Stroke *stroke, ptrdiff_t index, Vec scale) {
    const Vertex *from = stroke->vertices + index;
    const Vertex *to = index + 1 < stroke->count ? from + 1 : stroke->vertices;
    return piece_between(from->at, to->at, from->bulge, scale);
}

#pragma GCC visibility pop

#endif
