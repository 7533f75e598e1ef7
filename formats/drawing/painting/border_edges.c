/* Cuts a region's borders into edges that cross each scan line at most once. */
#include "border_edges.h"

Filler *drawing_filler_new(void) {
    Filler *filler = malloc(sizeof(Filler));
    if (!filler) return NULL;
    memset(filler, 0, offsetof(Filler, first_flips));
    filler->box = NOWHERE;
    return filler;
}

void drawing_filler_free(Filler *filler) {
    if (!filler) return;
    free(filler->edges);
    free(filler->points);
    free(filler->flips);
    free(filler->arcs);
    free(filler);
}

const Vertex *drawing_as_arcs(Filler *filler, const Vertex *rows, ptrdiff_t *count,
                              double tolerance) {
    for (;;) {
        ptrdiff_t room = (ptrdiff_t)filler->arc_room;
        ptrdiff_t made = drawing_path_arcs(rows, *count, tolerance, filler->arcs, room);
        if (made <= room || filler->failed) {
            *count = made <= room ? made : 0;
            return filler->arcs;
        }
        filler->arcs =
            reserve(filler, filler->arcs, &filler->arc_room, (size_t)made, sizeof(Vertex));
    }
}

static void draw_if_subpixel(Canvas *canvas, Bounds box) {
    Vec size = minus(box.high, box.low), middle = times(plus(box.low, box.high), 0.5);
    if (!(size.x < 1 && size.y < 1 && size.x > 0 && size.y > 0) || !intersects_tile(canvas, box))
        return;
    draw_dropout_pixel(canvas, (int32_t)floor(middle.x), (int32_t)floor(middle.y));
}

void drawing_add_border(Filler *filler, Canvas *canvas, const Vertex *vertices, ptrdiff_t count,
                        const Transform *transform) {
    if (count < 2) return;
    Vec scale = transform->scale, from = apply_transform(transform, vertices[0].at), ends[6];
    Bounds box = NOWHERE;
    for (ptrdiff_t i = 0; i < count; i++) {
        Vec to = apply_transform(transform, vertices[i + 1 < count ? i + 1 : 0].at);
        Piece piece = piece_between(from, to, vertices[i].bulge, scale);
        int parts = cut_piece(&piece, (Vec){1, 0}, (Vec){0, 1}, ends);
        filler->edges = reserve(filler, filler->edges, &filler->edge_room, filler->edge_count + 5,
                                sizeof(Edge));
        if (filler->failed) return;
        for (int part = 0; part < parts; part++) {
            Edge edge = {scaled(ends[part], scale), scaled(ends[part + 1], scale),
                         scaled(piece.centre, scale), times(scale, piece.radius)};
            Bounds reach = including((Bounds){edge.from, edge.from}, edge.to);
            if (!isfinite(edge.from.x + edge.from.y + edge.to.x + edge.to.y)) continue;
            box = including(including(box, edge.from), edge.to);
            /* Horizontal scans need the edges beside the tile, and vertical scans those above. */
            if ((reach.high.y >= canvas->top && reach.low.y <= canvas->bottom) ||
                (canvas->levels < 256 && reach.high.x >= canvas->left &&
                 reach.low.x <= canvas->right))
                filler->edges[filler->edge_count++] = edge;
        }
        from = to;
    }
    if (box.low.x > box.high.x) return;
    filler->box = including(including(filler->box, box.low), box.high);
    if (canvas->levels < 256) draw_if_subpixel(canvas, box);
}
