/* Shared by border_edges.c, which collects edges, and border_fill.c, which scans them. */
#ifndef DRAWING_BORDER_EDGES_H
#define DRAWING_BORDER_EDGES_H

#include <stdlib.h>

#include "border_fill.h"

enum { LINES = 16, MARGIN = 2, PLACE_BITS = 16, PIXEL = 1 << PLACE_BITS };
enum { MOST_LINES = WIDEST_TILE * LINES, POINT_BUDGET = 1 << 18 };

/* A part of a border that is monotonic in x and y. Radii are 0 for a line. */
typedef struct {
    Vec from, to, centre, radii;
} Edge;

struct Filler {
    Edge *edges;
    size_t edge_count, edge_room;
    Bounds box;
    /* A crossing is its x from the tile's margin, doubled, plus 1 if the border runs down. */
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

static inline void *reserve(Filler *filler, void *items, size_t *room, size_t wanted, size_t size) {
    if (wanted <= *room) return items;
    void *larger = wanted < SIZE_MAX / 2 / size ? realloc(items, 2 * wanted * size) : NULL;
    if (larger)
        *room = 2 * wanted;
    else
        filler->failed = true;
    return larger ? larger : items;
}

/* Dropout control: gives a shape too small to show one pixel, at the faintest level there is. */
static inline void draw_dropout_pixel(Canvas *canvas, int32_t x, int32_t y) {
    if (contains_pixel(canvas, x, y))
        add_coverage(canvas, index_of(canvas, x, y), 255 / (canvas->levels - 1));
}

#endif
