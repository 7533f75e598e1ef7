/* Draws hairlines by stepping along the curve, with antialiasing above two levels. A curve is f(u,
 * v) = 0, where u is its major axis; |f| at a pixel is that pixel's displacement. Each step in u
 * keeps v or changes it by one, by comparing the displacement with a threshold. Further thresholds
 * give the coverage. */
#include <stdlib.h>

#include "strokes.h"

enum { FRACTION_BITS = 30, FAR = 1 << 30, SHORTEST_RULE = 4 };
#define ONE ((int64_t)1 << FRACTION_BITS)

typedef struct {
    int32_t x, y;
} Pixel;

/* The tile along the major axis u, from `first` to `last`, and the minor axis v, `low` to `high`.
 * */
typedef struct {
    int32_t first, last, low, high;
    int32_t u_step, v_step;
} Axes;

/* A line, or a part of an arc between two diagonals, in pixels and with u for x. */
typedef struct {
    bool steep;
    Vec from, to;
    double slope;
    Vec centre, radii;
    double side; /* of the centre, along v; 0 for a line */
} Span;

/* Returns threshold `index`, from 0, of the normalised displacement (1 is half a pixel). */
static double threshold(int index, int levels) {
    if (levels == 4) return (double[]){1.0, 1.5, 1.99}[index];
    return 0.85 + (1.99 - 0.85) * index / (levels - 2);
}

void drawing_build_coverage_table(Pen *pen) {
    int levels = pen->canvas->levels, steps = levels - 1, passed = 0;
    for (int i = 0; i <= DISPLACEMENTS && levels > 2; i++) {
        while (passed < steps && 2.0 * i / DISPLACEMENTS > threshold(passed, levels)) passed++;
        pen->coverage[i] = (uint8_t)(((steps - passed) * 255 + steps / 2) / steps);
    }
}

static Axes axes_of(const Canvas *c, bool steep) {
    if (steep) return (Axes){c->top, c->bottom, c->left, c->right, c->width, 1};
    return (Axes){c->left, c->right, c->top, c->bottom, 1, c->width};
}

static inline void cover_in_axes(Canvas *canvas, Axes axes, int32_t u, int32_t v,
                                 uint8_t coverage) {
    if (v >= axes.low && v < axes.high)
        add_coverage(canvas, (u - axes.first) * axes.u_step + (v - axes.low) * axes.v_step,
                     coverage);
}

/* Covers the chosen pixel, whose centre is `offset` table steps from the curve, and its neighbour
 * on that side. The other neighbour is always beyond the last threshold. */
static inline void modulate(const Pen *pen, Axes axes, int32_t u, int32_t v, int32_t offset) {
    int32_t near = abs(offset), next = offset < 0 ? v - 1 : v + 1;
    cover_in_axes(pen->canvas, axes, u, v, pen->coverage[near]);
    cover_in_axes(pen->canvas, axes, u, next, pen->coverage[DISPLACEMENTS - near]);
}

static double v_at(const Span *span, double u) {
    if (span->side == 0) return span->from.y + (u - span->from.x) * span->slope;
    double along = (u - span->centre.x) / span->radii.x;
    return span->centre.y + span->side * span->radii.y * sqrt(greater(0, 1 - along * along));
}

/* Steps in integers from an origin that does not depend on the tile, so that all windows agree. */
static void step_line(const Pen *pen, const Span *span, Axes axes, int32_t first, int32_t last) {
    int32_t origin = pixel_from(lesser(span->from.x, span->to.x), 0, FAR);
    double start = v_at(span, origin + 0.5);
    if (!(fabs(start) < 2.0 * FAR && fabs(span->slope) < 1.001)) return;
    if (fabs(span->slope) > 1e-6) { /* only the steps that are in the tile's rows */
        double a = origin + (axes.low - 2 - start) / span->slope;
        double b = origin + (axes.high + 2 - start) / span->slope;
        first = floor_within(lesser(a, b), first, last);
        last = floor_within(greater(a, b) + 2, first, last);
    }
    int64_t slope = (int64_t)(clamped(span->slope, -1, 1) * ONE);
    int64_t height = (int64_t)(start * ONE) + slope * (first - origin);
    if (height < -ONE * (FAR / 2) || height > ONE * (FAR + 8)) return;
    int64_t v = height >> FRACTION_BITS, displacement = (height & (ONE - 1)) - ONE / 2;
    bool two_levels = pen->canvas->levels == 2;
    for (int32_t u = first; u < last; u++) {
        if (two_levels)
            cover_in_axes(pen->canvas, axes, u, (int32_t)v, 255);
        else
            modulate(pen, axes, u, (int32_t)v, (int32_t)(displacement / (ONE / DISPLACEMENTS)));
        displacement += slope;
        int64_t move = (displacement >= ONE / 2) - (displacement < -ONE / 2);
        v += move;
        displacement -= move * ONE;
    }
}

static inline double signed_square(double value) { return value * fabs(value); }

static void step_arc(const Pen *pen, const Span *span, Axes axes, int32_t first, int32_t last) {
    double ratio = span->radii.y / span->radii.x, centre = span->centre.y;
    int32_t low = axes.low - 2, high = axes.high + 1;
    int32_t v = floor_within(v_at(span, first + 0.5), low, high);
    for (int32_t u = first; u < last; u++) {
        double along = (u + 0.5 - span->centre.x) * ratio;
        /* f(u, v) is signed_square(v - centre) - rest, which rises with v. */
        double rest = span->side * greater(0, (span->radii.y - along) * (span->radii.y + along));
        while (v < high && signed_square(v + 1 - centre) <= rest) v++;
        while (v > low && signed_square(v - centre) > rest) v--;
        if (v == low || v == high) continue;
        if (pen->canvas->levels == 2) {
            cover_in_axes(pen->canvas, axes, u, v, 255);
            continue;
        }
        double reach = v + 0.5 - centre, basic = greater(fabs(reach), 0.5);
        double normalised = clamped((rest - signed_square(reach)) / basic, -1, 1);
        modulate(pen, axes, u, v, (int32_t)(normalised * (DISPLACEMENTS / 2)));
    }
}

/* A span covers only the columns whose centres it crosses. Its end pixels are tracked, so that gaps
 * between spans can be filled. */
typedef struct {
    Pixel pixel;
    bool long_line, steep; /* of the span that it is in; `long_line` is a long line */
} SpanEnd;

typedef struct {
    SpanEnd first, last;
    bool started, closed;
} PathEnds;

static Pixel pixel_under(Vec at) {
    return (Pixel){floor_within(at.x, -8, FAR + 8), floor_within(at.y, -8, FAR + 8)};
}

static bool adjacent(Pixel a, Pixel b) { return abs(a.x - b.x) <= 1 && abs(a.y - b.y) <= 1; }

static void cover_pixel(Canvas *canvas, Pixel pixel) {
    if (contains_pixel(canvas, pixel.x, pixel.y))
        add_coverage(canvas, index_of(canvas, pixel.x, pixel.y), 255);
}

/* Whether the vertex between two tips needs its own pixel: to join them, or to square a corner. */
static bool needs_vertex(SpanEnd a, SpanEnd b) {
    return !adjacent(a.pixel, b.pixel) || (a.long_line && b.long_line && a.steep != b.steep);
}

static void record_ends(PathEnds *path_ends, SpanEnd entry, SpanEnd exit) {
    if (!path_ends->started) path_ends->first = entry;
    path_ends->last = exit, path_ends->started = true;
}

static Pixel pixel_of(const Span *span, int32_t u) {
    int32_t v = floor_within(v_at(span, u + 0.5), -8, FAR + 8);
    return span->steep ? (Pixel){v, u} : (Pixel){u, v};
}

/* Whether the end of an open path lies beyond the last column that was drawn. */
static bool falls_short(SpanEnd tip, Pixel end) {
    return !adjacent(tip.pixel, end) || (tip.steep ? tip.pixel.y != end.y : tip.pixel.x != end.x);
}

static void step_span(const Pen *pen, const Span *span, int32_t first, int32_t last) {
    Axes axes = axes_of(pen->canvas, span->steep);
    Bounds box = including((Bounds){span->from, span->from}, span->to);
    if (span->side != 0 && box.low.x < span->centre.x && span->centre.x < box.high.x)
        box = including(box, plus(span->centre, (Vec){0, span->side * span->radii.y}));
    first = first > axes.first ? first : axes.first;
    last = last < axes.last ? last : axes.last;
    if (first < last && box.high.y > axes.low - 4 && box.low.y < axes.high + 4)
        (span->side == 0 ? step_line : step_arc)(pen, span, axes, first, last);
}

/* `overlap` is how far to go on past the span's start (x) and end (y). */
static void draw_span(const Pen *pen, PathEnds *path_ends, Span span, Vec overlap) {
    Pixel start = pixel_under(span.from), end = pixel_under(span.to);
    span.steep = fabs(span.to.y - span.from.y) > fabs(span.to.x - span.from.x);
    if (span.steep) {
        span.from = swapped(span.from), span.to = swapped(span.to);
        span.centre = swapped(span.centre), span.radii = swapped(span.radii);
    }
    bool forwards = span.to.x >= span.from.x;
    if (!forwards) {
        Vec other = span.from;
        span.from = span.to, span.to = other, overlap = swapped(overlap);
    }
    int32_t first = pixel_from(span.from.x - overlap.x, -8, FAR + 8);
    int32_t last = floor_within(span.to.x + overlap.y + 0.5, -8, FAR + 8);
    if (first >= last) {
        if (path_ends->started && adjacent(path_ends->last.pixel, end)) return;
        cover_pixel(pen->canvas, start);
        record_ends(path_ends, (SpanEnd){start, false, span.steep},
                    (SpanEnd){start, false, span.steep});
        return;
    }
    Vec move = minus(span.to, span.from);
    bool long_line = span.radii.x == 0 && last - first >= SHORTEST_RULE;
    if (span.radii.x > 0)
        span.side = span.from.y + span.to.y > 2 * span.centre.y ? 1 : -1;
    else if (long_line && fabs(move.y) < 1e-6) /* snap to one pixel row */
        span.from.y = span.to.y = floor(span.from.y + 1e-6) + 0.5;
    else if (move.x > 0)
        span.slope = move.y / move.x;

    SpanEnd entry = {pixel_of(&span, forwards ? first : last - 1), long_line, span.steep};
    if (path_ends->started ? needs_vertex(path_ends->last, entry)
                           : !path_ends->closed && falls_short(entry, start))
        cover_pixel(pen->canvas, start);
    record_ends(path_ends, entry,
                (SpanEnd){pixel_of(&span, forwards ? last - 1 : first), long_line, span.steep});
    step_span(pen, &span, first, last);
}

/* A line along the page's right or bottom edge belongs to the last pixel, not to none. */
static Vec on_page(const Pen *pen, Vec at) {
    at = scaled(at, pen->scale);
    if (fabs(at.x - pen->size.x) < 1e-4) at.x = pen->size.x - 1e-4;
    if (fabs(at.y - pen->size.y) < 1e-4) at.y = pen->size.y - 1e-4;
    return at;
}

void drawing_hairline(const Pen *pen, const Stroke *stroke) {
    Vec diagonal = unit(pen->scale), ends[6]; /* where an arc's slope on the screen is 1 */
    PathEnds path_ends = {.closed = stroke->closed};
    for (ptrdiff_t i = 0; i < stroke->count - !stroke->closed; i++) {
        Piece piece = piece_of(stroke, i, pen->scale);
        Span span = {.centre = scaled(piece.centre, pen->scale),
                     .radii = times(pen->scale, piece.radius)};
        /* With greys, the pixel on the diagonal between two octants must not be left out. */
        bool overlaps = pen->canvas->levels > 2 && lesser(span.radii.x, span.radii.y) > 1.8;
        double reach = overlaps ? 0.5 : 0;
        int parts = cut_piece(&piece, diagonal, (Vec){-diagonal.x, diagonal.y}, ends);
        for (int part = 0; part < parts; part++) {
            span.from = on_page(pen, ends[part]), span.to = on_page(pen, ends[part + 1]);
            draw_span(pen, &path_ends, span, (Vec){reach * (part > 0), reach * (part < parts - 1)});
        }
    }
    const Vertex *final = stroke->vertices + (stroke->closed ? 0 : stroke->count - 1);
    Pixel end = pixel_under(on_page(pen, final->at));
    if (!path_ends.started || (stroke->closed ? needs_vertex(path_ends.last, path_ends.first)
                                              : falls_short(path_ends.last, end)))
        cover_pixel(pen->canvas, end);
}
