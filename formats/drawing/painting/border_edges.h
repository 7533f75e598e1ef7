/* Shared by the fill's halves: border_edges.c gathers edges, border_fill.c scans them. */
#ifndef DRAWING_BORDER_EDGES_H
#define DRAWING_BORDER_EDGES_H

#include <stdlib.h>

#include "border_fill.h"

enum { LINES = 16, MARGIN = 2, PLACE_BITS = 16, PIXEL = 1 << PLACE_BITS };
enum { MOST_LINES = WIDEST_TILE * LINES, POINT_BUDGET = 1 << 18 };

/* A part of a border that turns back in neither x nor y. Radii are 0 for a line. */
typedef struct {
    Vec from, to, centre, radii;
} Edge;

struct Filler {
    Edge *edges;
    size_t edge_count, edge_room;
    Bounds box;
    /* A point is its place from the tile's margin, doubled, plus 1 if the border runs down. */
    uint32_t *points;
    size_t point_room;
    Vertex *arcs;
    size_t arc_room;
    bool failed;
    /* For each pixel, the samples at or after a run's end on their line; zero between fills. */
    uint64_t *flips;
    size_t flip_room;
    int32_t first_flips[WIDEST_TILE], last_flips[WIDEST_TILE]; /* in each row */
    int32_t counts[MOST_LINES + 1];                            /* of points on each line */
    int32_t ends[MOST_LINES + 1];                              /* of each line's list in `points` */
    int32_t windings[MOST_LINES + 1]; /* from the edges that lie before the tile */
};

static inline void *with_room(Filler *filler, void *items, size_t *room, size_t wanted,
                              size_t size) {
    if (wanted <= *room) return items;
    void *larger = wanted < SIZE_MAX / 2 / size ? realloc(items, 2 * wanted * size) : NULL;
    if (larger)
        *room = 2 * wanted;
    else
        filler->failed = true;
    return larger ? larger : items;
}

/* Shows what is too small to show by its area: at the faintest level, or solid at two. */
static inline void mark(Canvas *canvas, int32_t x, int32_t y) {
    if (holds(canvas, x, y)) light(canvas, index_of(canvas, x, y), 255 / (canvas->levels - 1));
}

#endif
