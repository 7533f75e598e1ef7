/* The border-point fill. One pass along the borders files each point at which one crosses a scan
 * line under that line, as a left or a right end; sorted and paired, the points are the runs.
 *
 * For antialiasing a row of pixels is 16 scan lines, each with 4 staggered samples to the pixel.
 * At few levels the lines through pixel centres are scanned too, across and down, and a run that
 * is too short to show is given a pixel: so necks hold and small shapes do not vanish.
 */
#include "border_fill.h"

#include <stdlib.h>
#include <string.h>

enum { LINES = 16, MARGIN = 2, PLACE_BITS = 16, PIXEL = 1 << PLACE_BITS };
enum { MOST_LINES = WIDEST_TILE * LINES, POINT_BUDGET = 1 << 18 };

/* A part of a border that turns back in neither x nor y. Radii are 0 for a line. */
typedef struct { Vec from, to, centre, radii; } Edge;

struct Filler {
    Edge *edges;
    size_t edge_count, edge_room;
    Bounds box;
    /* A point is its place from the tile's margin, doubled, plus 1 if the border runs down. */
    uint32_t *points;
    size_t point_room;
    bool failed;
    uint64_t flips[WIDEST_TILE + 2 * MARGIN + 2]; /* samples that differ from the last pixel's */
    int32_t counts[MOST_LINES + 1];   /* of points on each line */
    int32_t ends[MOST_LINES + 1];     /* of each line's list in `points` */
    int32_t windings[MOST_LINES + 1]; /* from the edges that lie before the tile */
};

/* One scan of the tile. If `transposed`, lines are columns and x and y change places. */
typedef struct {
    Filler *filler;
    Canvas *canvas;
    bool nonzero, transposed;
    int lines; /* to the pixel */
    int32_t left, right, top, bottom;
    int32_t first_flip, last_flip;
} Scan;

Filler *drawing_filler_new(void) {
    Filler *filler = malloc(sizeof(Filler));
    if (!filler) return NULL;
    memset(filler, 0, offsetof(Filler, counts));
    filler->box = NOWHERE;
    return filler;
}

void drawing_filler_free(Filler *filler) {
    if (!filler) return;
    free(filler->edges);
    free(filler->points);
    free(filler);
}

static void *with_room(Filler *filler, void *items, size_t *room, size_t wanted, size_t size) {
    if (wanted <= *room) return items;
    void *larger = wanted < SIZE_MAX / 2 / size ? realloc(items, 2 * wanted * size) : NULL;
    if (larger) *room = 2 * wanted;
    else filler->failed = true;
    return larger ? larger : items;
}

/* Shows what is too small to show by its area: at the faintest level, or solid at two. */
static void mark(Canvas *canvas, int32_t x, int32_t y) {
    if (holds(canvas, x, y)) light(canvas, index_of(canvas, x, y), 255 / (canvas->levels - 1));
}

static void mark_if_collapsed(Canvas *canvas, Bounds box) {
    Vec size = minus(box.high, box.low), middle = times(plus(box.low, box.high), 0.5);
    if (!(size.x < 1 && size.y < 1 && size.x > 0 && size.y > 0) || !meets(canvas, box)) return;
    mark(canvas, (int32_t)floor(middle.x), (int32_t)floor(middle.y));
}

void drawing_add_border(Filler *filler, Canvas *canvas, const Vertex *vertices, ptrdiff_t count,
                        const Placing *placing) {
    if (count < 2) return;
    Vec scale = placing->scale, from = placed(placing, vertices[0].at), ends[6];
    Bounds box = {scaled(from, scale), scaled(from, scale)};
    for (ptrdiff_t i = 0; i < count; i++) {
        Vec to = placed(placing, vertices[i + 1 < count ? i + 1 : 0].at);
        Piece piece = piece_between(from, to, vertices[i].bulge, scale);
        int parts = cut_piece(&piece, (Vec){1, 0}, (Vec){0, 1}, ends);
        filler->edges = with_room(filler, filler->edges, &filler->edge_room,
                                  filler->edge_count + 5, sizeof(Edge));
        if (filler->failed) return;
        for (int part = 0; part < parts; part++) {
            Edge edge = {scaled(ends[part], scale), scaled(ends[part + 1], scale),
                         scaled(piece.centre, scale), times(scale, piece.radius)};
            Bounds reach = including((Bounds){edge.from, edge.from}, edge.to);
            box = including(box, edge.to);
            /* A scan across needs what is beside the tile, and a scan down what is above it. */
            if ((reach.high.y >= canvas->top && reach.low.y <= canvas->bottom) ||
                (canvas->levels < 256 && reach.high.x >= canvas->left &&
                 reach.low.x <= canvas->right))
                filler->edges[filler->edge_count++] = edge;
        }
        from = to;
    }
    filler->box = including(including(filler->box, box.low), box.high);
    if (canvas->levels < 256) mark_if_collapsed(canvas, box);
}

/* The first scan line at or below y, counted from the top of the tile. */
static inline int32_t line_from(const Scan *scan, double y) {
    double line = (clamped(y, scan->top, scan->bottom) - scan->top) * scan->lines;
    return pixel_from(line, 0, MOST_LINES);
}

/* The edge as this scan sees it, top end first. Returns 1 if the border runs down it. */
static inline uint32_t upright(const Scan *scan, const Edge *given, Edge *edge) {
    *edge = *given;
    if (scan->transposed)
        *edge = (Edge){swapped(given->from), swapped(given->to), swapped(given->centre),
                       swapped(given->radii)};
    if (edge->from.y < edge->to.y) return 1;
    *edge = (Edge){edge->to, edge->from, edge->centre, edge->radii};
    return 0;
}

static inline bool is_before(const Scan *scan, const Edge *edge) {
    return greater(edge->from.x, edge->to.x) < scan->left - MARGIN;
}

static inline bool is_beyond(const Scan *scan, const Edge *edge) {
    return lesser(edge->from.x, edge->to.x) > scan->right + MARGIN;
}

/* Counts the points on each line, and finds the winding that each starts with. */
static void count_points(const Scan *scan, int32_t first, int32_t last) {
    Filler *filler = scan->filler;
    memset(filler->counts + first, 0, (size_t)(last - first + 1) * sizeof(int32_t));
    memset(filler->windings + first, 0, (size_t)(last - first + 1) * sizeof(int32_t));
    for (size_t i = 0; i < filler->edge_count; i++) {
        Edge edge;
        int32_t winding = upright(scan, filler->edges + i, &edge) ? 1 : -1;
        int32_t from = line_from(scan, edge.from.y), to = line_from(scan, edge.to.y);
        if (from < first || to > last || from >= to || is_beyond(scan, &edge)) continue;
        if (is_before(scan, &edge))
            filler->windings[from] += winding, filler->windings[to] -= winding;
        else
            filler->counts[from]++, filler->counts[to]--;
    }
    for (int32_t line = first + 1; line < last; line++) {
        filler->counts[line] += filler->counts[line - 1];
        filler->windings[line] += filler->windings[line - 1];
    }
}

/* A point depends only on its edge and its line, so two neighbours get the very same one. */
static void file_points(const Scan *scan, int32_t first, int32_t last) {
    Filler *filler = scan->filler;
    uint32_t *restrict points = filler->points;
    int32_t *restrict ends = filler->ends;
    double margin = scan->left - MARGIN, limit = scan->right + MARGIN, pitch = 1.0 / scan->lines;
    for (size_t i = 0; i < filler->edge_count; i++) {
        Edge edge;
        uint32_t down = upright(scan, filler->edges + i, &edge);
        int32_t from = line_from(scan, edge.from.y), to = line_from(scan, edge.to.y);
        from = from > first ? from : first, to = to < last ? to : last;
        if (from >= to || is_before(scan, &edge) || is_beyond(scan, &edge)) continue;
        double low = clamped(lesser(edge.from.x, edge.to.x), margin, limit);
        double high = clamped(greater(edge.from.x, edge.to.x), margin, limit);
        double y = scan->top + (from + 0.5) * pitch, radius = edge.radii.y;
        double slope = radius > 0 ? edge.radii.x / radius
                                  : (edge.to.x - edge.from.x) / (edge.to.y - edge.from.y);
        if (radius > 0 && edge.from.x + edge.to.x < 2 * edge.centre.x) slope = -slope;
        int64_t base = (int64_t)margin * PIXEL;
        for (int32_t line = from; line < to; line++, y += pitch) {
            double x = edge.from.x + (y - edge.from.y) * slope, dy = y - edge.centre.y;
            if (radius > 0) x = edge.centre.x + slope * sqrt(fabs((radius - dy) * (radius + dy)));
            int64_t place = (int64_t)(clamped(x, low, high) * PIXEL) - base;
            points[ends[line]++] = 2 * (uint32_t)place + down;
        }
    }
}

static inline void sort_points(uint32_t *points, int32_t count) {
    int32_t gap = 1;
    while (gap < count / 9) gap = 3 * gap + 1;
    for (; gap > 0; gap /= 3)
        for (int32_t i = gap; i < count; i++) {
            uint32_t point = points[i];
            int32_t at = i;
            for (; at >= gap && points[at - gap] > point; at -= gap) points[at] = points[at - gap];
            points[at] = point;
        }
}

static inline bool is_inside(const Scan *scan, int32_t winding) {
    return scan->nonzero ? winding != 0 : winding & 1;
}

/* Sorts a line's points and keeps those that start or end a run. Runs that touch are one. */
static inline int32_t keep_run_ends(const Scan *scan, uint32_t *points, int32_t count,
                                    int32_t winding) {
    sort_points(points, count);
    bool inside = is_inside(scan, winding);
    int32_t kept = 0;
    for (int32_t i = 0; i < count; i++) {
        winding += points[i] & 1 ? 1 : -1;
        if (i + 1 < count && points[i + 1] / 2 == points[i] / 2) continue;
        if (is_inside(scan, winding) != inside) points[kept++] = points[i], inside = !inside;
    }
    return kept;
}

static void show_run(const Scan *scan, int32_t y, int32_t from, int32_t to) {
    Canvas *canvas = scan->canvas;
    int32_t margin = scan->left - MARGIN, middle = margin + (from + to) / (2 * PIXEL);
    int32_t first = margin + (from + PIXEL / 2 - 1) / PIXEL;
    int32_t last = margin + (to + PIXEL / 2 - 1) / PIXEL;
    if (canvas->levels == 2 ? first == last : (to - from) < PIXEL / (canvas->levels - 1)) {
        mark(canvas, scan->transposed ? y : middle, scan->transposed ? middle : y);
    } else if (canvas->levels == 2 && !scan->transposed) {
        first = first > scan->left ? first : scan->left;
        last = last < scan->right ? last : scan->right;
        if (first < last) drawing_paint_run(canvas, y, first, last);
    }
}

static void take_centre_line(const Scan *scan, int32_t line, uint32_t *points, int32_t count) {
    int32_t winding = scan->filler->windings[line], from = 0;
    bool inside = is_inside(scan, winding);
    count = keep_run_ends(scan, points, count, winding);
    for (int32_t i = 0; i <= count; i++, inside = !inside) {
        int32_t place = (scan->right - scan->left + 2 * MARGIN) * PIXEL;
        if (i < count) place = (int32_t)(points[i] / 2);
        if (inside) show_run(scan, scan->top + line, from, place);
        from = place;
    }
}

static void paint_row(Scan *scan, int32_t y) {
    uint64_t *flips = scan->filler->flips, samples = 0;
    int32_t margin = scan->left - MARGIN;
    for (int32_t at = scan->first_flip; at <= scan->last_flip;) {
        samples ^= flips[at];
        flips[at] = 0;
        int32_t from = margin + at++;
        while (at + 4 <= scan->last_flip &&
               !(flips[at] | flips[at + 1] | flips[at + 2] | flips[at + 3]))
            at += 4;
        while (at <= scan->last_flip && !flips[at]) at++;
        int32_t to = at > scan->last_flip || margin + at > scan->right ? scan->right : margin + at;
        from = from > scan->left ? from : scan->left;
        if (samples && from < to) drawing_claim_run(scan->canvas, y, from, to, samples);
    }
    scan->first_flip = INT32_MAX, scan->last_flip = -1;
}

static inline void take_sample_line(Scan *scan, int32_t line, uint32_t *points, int32_t count) {
    uint64_t *flips = scan->filler->flips;
    int32_t winding = scan->filler->windings[line], shift = line % LINES * 4;
    int32_t first = scan->first_flip, last = scan->last_flip;
    /* Under the even-odd rule every point is an end, and flipping needs them in no order. */
    bool plain_pair = count == 2 && winding == 0 && (points[0] ^ points[1]) & 1;
    if (scan->nonzero && !plain_pair) count = keep_run_ends(scan, points, count, winding);
    if (is_inside(scan, winding)) {
        flips[0] ^= (uint64_t)15 << shift;
        first = 0, last = last > 0 ? last : 0;
    }
    uint32_t stagger = PIXEL / 4 - 1 - (uint32_t)(line * 7 % LINES * 2 + 1) * (PIXEL / 8 / LINES);
    for (int32_t i = 0; i < count; i++) {
        uint32_t sample = (points[i] / 2 + stagger) / (PIXEL / 4), within = 15 << sample % 4 & 15;
        int32_t at = (int32_t)(sample / 4);
        flips[at] ^= (uint64_t)within << shift;
        flips[at + 1] ^= (uint64_t)(within ^ 15) << shift;
        first = at < first ? at : first, last = at >= last ? at + 1 : last;
    }
    scan->first_flip = first, scan->last_flip = last;
}

static void scan_tile(Filler *filler, Canvas *c, bool nonzero, bool transposed, int lines) {
    Scan scan = {filler, c, nonzero, transposed, lines, c->left, c->right, c->top, c->bottom,
                 INT32_MAX, -1};
    Vec extent = {filler->box.low.y, filler->box.high.y};
    if (transposed) {
        scan.left = c->top, scan.right = c->bottom, scan.top = c->left, scan.bottom = c->right;
        extent = (Vec){filler->box.low.x, filler->box.high.x};
    }
    int32_t line = line_from(&scan, extent.x), last = line_from(&scan, extent.y);
    if (line >= last) return;
    count_points(&scan, line, last);
    while (line < last) { /* as many lines at a time as keep the lists small */
        int32_t end = line, total = 0;
        do {
            filler->ends[end] = total;
            total += filler->counts[end++];
        } while (end < last && total < POINT_BUDGET);
        filler->points = with_room(filler, filler->points, &filler->point_room, (size_t)total + 1,
                                   sizeof(uint32_t));
        if (filler->failed) return;
        file_points(&scan, line, end);
        for (; line < end; line++) {
            int32_t count = filler->counts[line];
            uint32_t *points = filler->points + filler->ends[line] - count;
            if (lines == 1) {
                take_centre_line(&scan, line, points, count);
                continue;
            }
            take_sample_line(&scan, line, points, count);
            if (line % LINES == LINES - 1 || line == last - 1) paint_row(&scan, c->top + line / LINES);
        }
    }
}

bool drawing_fill(Filler *filler, Canvas *canvas, bool nonzero) {
    if (filler->edge_count && canvas->levels < 256) {
        scan_tile(filler, canvas, nonzero, false, 1);
        scan_tile(filler, canvas, nonzero, true, 1);
    }
    drawing_lay_stroke(canvas);
    if (filler->edge_count && canvas->levels > 2) scan_tile(filler, canvas, nonzero, false, LINES);
    filler->edge_count = 0;
    filler->box = NOWHERE;
    return !filler->failed;
}
