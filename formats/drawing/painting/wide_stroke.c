/* Strokes with a width, as a union of rectangles, ring sectors, caps and joins. Each shape is where
 * some implicit functions are negative. A pixel within half a pixel of an edge gets its coverage
 * from its displacement; all others are solid or blank. The cut between two shapes of one stroke is
 * not antialiased, and both shapes cover the pixels on it, so that no joint shows. */
#include "strokes.h"

enum { SHORTEST_SOLID = 5 }; /* pixels; a shorter run is faster to compute with its edges */

/* The displacement a x + b y + c is in pixels, and negative inside. */
typedef struct {
    double a, b, c, run;
} Side;

typedef struct {
    Side edges[4], cuts[2];
    int edge_count, cut_count;
    bool bar;                 /* edges 0 and 1 face each other, and any others cross them */
    Vec centre, outer, inner; /* a ring's radii, if `outer` is not 0 */
    double ceiling;           /* the largest coverage that a stroke this thin can have */
    Bounds box;
} Shape;

typedef struct {
    double from, to;
} Interval;

/* A stroke stays thick enough to see; at two levels it is a whole number of pixels thick. */
static double fitted(const Pen *pen, double half_width) {
    int levels = pen->canvas->levels;
    if (levels == 2) return greater(0.5, floor(2 * half_width + 0.5) / 2);
    return greater(half_width, levels == 256 ? 0.25 : 0.5);
}

/* The side that faces `outward` (a unit vector), `reach` units beyond `point`. */
static Side side_at(const Pen *pen, Vec point, Vec outward, double reach) {
    Vec gradient = {outward.x / pen->scale.x, outward.y / pen->scale.y};
    double pixels = 1 / length_of(gradient);
    Side side = {gradient.x * pixels, gradient.y * pixels, -dot(outward, point) * pixels, 0};
    if (reach > 0) side.c -= fitted(pen, reach * pixels);
    side.run = fabs(side.a) > 1e-12 ? 1 / side.a : 0;
    return side;
}

static void add_cut(const Pen *pen, Shape *shape, Vec point, Vec outward) {
    shape->cuts[shape->cut_count++] = side_at(pen, point, outward, 0);
}

static void add_edge(const Pen *pen, Shape *shape, Vec point, Vec outward, double reach) {
    shape->edges[shape->edge_count++] = side_at(pen, point, outward, reach);
}

/* Narrows a row's interval to where the displacement is at most `most`. */
static inline void narrow(Interval *row, const Side *side, double y, double most) {
    double room = most - (side->b * y + side->c);
    if (side->run > 0)
        row->to = lesser(row->to, room * side->run);
    else if (side->run < 0)
        row->from = greater(row->from, room * side->run);
    else if (room < 0)
        row->to = -INFINITY;
}

/* Half the chord of an ellipse with `grown` added to its radii; negative if the row misses it. */
static inline double half_chord(Vec radii, double grown, double dy) {
    double a = radii.x + grown, b = radii.y + grown;
    return a > 0 && fabs(dy) < b ? a / b * sqrt((b - dy) * (b + dy)) : -1;
}

static inline double ramp(double displacement) { return clamped(0.5 - displacement, 0, 1); }

/* How much of a pixel is inside an ellipse, from f = (x/a)² + (y/b)² - 1 over its gradient. */
static inline double inside_ellipse(Vec inverse, Vec offset) {
    Vec at = scaled(offset, inverse);
    double square = dot(at, at), slope = inverse.x + inverse.y;
    if (fabs(inverse.x - inverse.y) > 0.01 * slope && square > 0) {
        Vec gradient = scaled(at, inverse);
        slope = 2 * sqrt(dot(gradient, gradient) / square);
    }
    /* Below a radius of half a pixel the ramp would spread more ink than the ellipse holds. */
    return lesser(ramp((square - 1) / slope), 3.2 / (inverse.x * inverse.y));
}

static inline double displacement(const Side *side, Vec at) {
    return side->a * at.x + (side->b * at.y + side->c);
}

static inline double coverage_at(const Shape *shape, const Vec inverses[2], Vec at) {
    double across = 1, along = 1;
    int edge = 0;
    if (shape->bar) {
        across = ramp(displacement(shape->edges, at)) - 1;
        across += ramp(displacement(shape->edges + 1, at));
        for (edge = 2; edge < shape->edge_count; edge++)
            along += ramp(displacement(shape->edges + edge, at)) - 1;
    } else if (shape->outer.x > 0) {
        across = inside_ellipse(inverses[0], minus(at, shape->centre));
        if (shape->inner.x > 0) across -= inside_ellipse(inverses[1], minus(at, shape->centre));
    }
    for (; edge < shape->edge_count; edge++)
        along = lesser(along, ramp(displacement(shape->edges + edge, at)));
    return clamped(greater(across, 0) * along, 0, shape->ceiling);
}

static void cover_fringe(Canvas *canvas, const Shape *shape, const Vec inverses[2], int32_t y,
                         int32_t from, int32_t to) {
    for (int32_t index = index_of(canvas, from, y), x = from; x < to; x++, index++) {
        double coverage = coverage_at(shape, inverses, (Vec){x + 0.5, y + 0.5});
        add_coverage(canvas, index, (uint8_t)(coverage * 255 + 0.5));
    }
}

static inline void draw_row(Canvas *canvas, const Shape *shape, const Vec inverses[2], int32_t y,
                            Interval all, Interval solid) {
    int32_t from = pixel_from(all.from, canvas->left, canvas->right);
    int32_t to = pixel_from(all.to, from, canvas->right);
    if (is_hidden(canvas, index_of(canvas, from, y), to - from)) return;
    if (canvas->levels > 2 && (shape->ceiling < 1 || solid.to - solid.from < SHORTEST_SOLID)) {
        cover_fringe(canvas, shape, inverses, y, from, to);
        return;
    }
    int32_t solid_from = pixel_from(solid.from, from, to);
    int32_t solid_to = pixel_from(solid.to, solid_from, to);
    if (solid_from < solid_to) drawing_paint_run(canvas, y, solid_from, solid_to);
    if (canvas->levels == 2) return;
    cover_fringe(canvas, shape, inverses, y, from, solid_from);
    cover_fringe(canvas, shape, inverses, y, solid_to, to);
}

static inline Interval common(Interval row, double from, double to) {
    return (Interval){greater(row.from, from), lesser(row.to, to)};
}

static void draw_shape(Canvas *canvas, const Shape *shape) {
    double fringe = canvas->levels == 2 ? 0 : 0.5;
    /* An ellipse's offset curve is not an ellipse: leave more room for its ramp. */
    double ring_fringe = fringe * (fabs(shape->outer.x / shape->outer.y - 1) < 0.02 ? 1 : 1.5);
    Vec inverses[2] = {{1 / shape->outer.x, 1 / shape->outer.y},
                       {1 / shape->inner.x, 1 / shape->inner.y}};
    int32_t top = pixel_from(shape->box.low.y, canvas->top, canvas->bottom);
    int32_t bottom = pixel_from(shape->box.high.y, top, canvas->bottom);
    for (int32_t row = top; row < bottom; row++) {
        double y = row + 0.5 + (fringe ? 0 : 1e-4); /* avoid ties, so that widths are exact */
        Interval all = {shape->box.low.x, shape->box.high.x};
        for (int i = 0; i < shape->cut_count; i++) narrow(&all, shape->cuts + i, y, 1e-5);
        Interval solid = all;
        for (int i = 0; i < shape->edge_count; i++) {
            narrow(&all, shape->edges + i, y, fringe);
            narrow(&solid, shape->edges + i, y, -fringe);
        }
        if (!(all.from < all.to)) continue;
        if (!(shape->outer.x > 0)) {
            if (!fringe) all = solid = (Interval){all.from - 1e-7, all.to - 1e-7};
            draw_row(canvas, shape, inverses, row, all, solid);
            continue;
        }
        double x = shape->centre.x, dy = y - shape->centre.y;
        double reach = half_chord(shape->outer, ring_fringe, dy);
        if (reach < 0) continue;
        double full = half_chord(shape->outer, -1.5 * ring_fringe, dy), hole = -1, clear = -1;
        if (shape->inner.x > 0) {
            hole = half_chord(shape->inner, ring_fringe, dy);
            clear = half_chord(shape->inner, -1.5 * ring_fringe, dy);
        }
        if (hole < 0) {
            draw_row(canvas, shape, inverses, row, common(all, x - reach, x + reach),
                     common(solid, x - full, x + full));
            continue;
        }
        clear = greater(clear, 0);
        draw_row(canvas, shape, inverses, row, common(all, x - reach, x - clear),
                 common(solid, x - full, x - hole));
        draw_row(canvas, shape, inverses, row, common(all, x + clear, x + reach),
                 common(solid, x + hole, x + full));
    }
}

/* Starts an empty shape within `reach` of `box`. Returns whether it touches the tile. */
static bool begin_shape(const Pen *pen, Shape *shape, Bounds box, double reach, double half_width) {
    shape->box = widened(bounds_scaled(widened(box, reach), pen->scale), 1.25);
    if (!intersects_tile(pen->canvas, shape->box)) return false;
    shape->edge_count = shape->cut_count = 0;
    shape->bar = false;
    shape->centre = shape->outer = shape->inner = (Vec){0, 0};
    shape->ceiling = lesser(1, 2 * fitted(pen, half_width * greater(pen->scale.x, pen->scale.y)));
    return true;
}

static void add_ring(const Pen *pen, Shape *shape, Vec centre, double radius, double half_width) {
    Vec half = {fitted(pen, half_width * pen->scale.x), fitted(pen, half_width * pen->scale.y)};
    shape->centre = scaled(centre, pen->scale);
    shape->outer = plus(times(pen->scale, radius), half);
    shape->inner = minus(times(pen->scale, radius), half);
    if (!(shape->inner.x > 0 && shape->inner.y > 0)) shape->inner = (Vec){0, 0};
}

void drawing_wide_circle(const Pen *pen, Vec centre, double radius, double half_width) {
    Shape shape;
    Bounds box = {centre, centre};
    if (!begin_shape(pen, &shape, box, radius + half_width, half_width)) return;
    add_ring(pen, &shape, centre, radius, half_width);
    draw_shape(pen->canvas, &shape);
}

/* The direction of travel at a piece's start (-1) or end (1). */
static Vec heading(const Piece *piece, double end) {
    Vec chord = minus(piece->to, piece->from);
    double bulge = piece->bulge;
    return unit(turned(chord, (Vec){1 - bulge * bulge, 2 * bulge * end}));
}

/* What lies between the end of a piece that arrives at `point` and the start of the next. */
static void draw_join(const Pen *pen, Vec point, Vec in, Vec out, const Stroke *stroke) {
    int join = stroke->join;
    double half_width = stroke->half_width, limit = stroke->miter_limit;
    double turn = cross(in, out), straightness = dot(in, out);
    if (fabs(turn) < 1e-12 && straightness > 0) return;
    if (join == MITER_JOIN && 1 + straightness < 2 / (limit * limit)) join = BEVEL_JOIN;
    double reach = join == MITER_JOIN ? sqrt(2 / (1 + straightness)) : 1;
    Shape shape;
    if (!begin_shape(pen, &shape, (Bounds){point, point}, reach * half_width, half_width)) return;
    add_cut(pen, &shape, point, times(in, -1));
    add_cut(pen, &shape, point, out);
    if (join == ROUND_JOIN) {
        add_ring(pen, &shape, point, 0, half_width);
    } else {
        Vec before = times(clockwise(in), turn > 0 ? -1 : 1);
        Vec after = times(clockwise(out), turn > 0 ? -1 : 1);
        add_edge(pen, &shape, point, before, half_width);
        add_edge(pen, &shape, point, after, half_width);
        if (join == BEVEL_JOIN) {
            Vec outward = unit(straightness > 0 ? plus(before, after) : minus(in, out));
            add_edge(pen, &shape, plus(point, times(before, half_width)), outward, 0);
        }
    }
    /* On a nearly straight joint the two cuts alone would also admit a sliver of the far side. */
    if (straightness > 0.999) {
        add_edge(pen, &shape, point, times(clockwise(in), turn > 0 ? 1 : -1), half_width);
    }
    draw_shape(pen->canvas, &shape);
}

static void draw_cap(const Pen *pen, Vec point, Vec outward, int cap, double half_width) {
    Shape shape;
    if (cap == ROUND_CAP)
        draw_join(pen, point, outward, times(outward, -1),
                  &(Stroke){.half_width = half_width, .join = ROUND_JOIN});
    if (cap != SQUARE_CAP) return;
    if (!begin_shape(pen, &shape, (Bounds){point, point}, 1.5 * half_width, half_width)) return;
    shape.bar = true;
    add_edge(pen, &shape, point, clockwise(outward), half_width);
    add_edge(pen, &shape, point, times(clockwise(outward), -1), half_width);
    add_edge(pen, &shape, point, outward, half_width);
    add_cut(pen, &shape, point, times(outward, -1));
    draw_shape(pen->canvas, &shape);
}

/* A line or an arc of at most half a turn. An end is an edge if it is `butt`, or else a cut. */
static void draw_body(const Pen *pen, const Piece *piece, const Vec headings[2], const bool butt[2],
                      double half_width) {
    Vec ends[6];
    Bounds box = {piece->from, piece->from};
    for (int i = cut_piece(piece, (Vec){1, 0}, (Vec){0, 1}, ends); i > 0; i--)
        box = including(box, ends[i]);
    Shape shape;
    if (!begin_shape(pen, &shape, box, half_width, half_width)) return;
    if (piece->radius > 0) {
        add_ring(pen, &shape, piece->centre, piece->radius, half_width);
    } else {
        shape.bar = true;
        add_edge(pen, &shape, piece->from, clockwise(headings[0]), half_width);
        add_edge(pen, &shape, piece->from, times(clockwise(headings[0]), -1), half_width);
    }
    for (int end = 0; end < 2; end++) {
        Vec point = end ? piece->to : piece->from, outward = times(headings[end], end ? 1 : -1);
        if (butt[end])
            add_edge(pen, &shape, point, outward, 0);
        else
            add_cut(pen, &shape, point, outward);
    }
    draw_shape(pen->canvas, &shape);
}

static void draw_piece(const Pen *pen, const Piece *piece, const Vec headings[2],
                       const bool butt[2], double half_width) {
    if (fabs(piece->bulge) < 0.9) {
        draw_body(pen, piece, headings, butt, half_width);
        return;
    }
    Vertex middle = halfway(piece->from, piece->to, piece->bulge);
    Vec onward = unit(minus(piece->to, piece->from));
    Piece first = {piece->from, middle.at, piece->centre, middle.bulge, piece->radius};
    Piece second = {middle.at, piece->to, piece->centre, middle.bulge, piece->radius};
    draw_body(pen, &first, (Vec[]){headings[0], onward}, (bool[]){butt[0], false}, half_width);
    draw_body(pen, &second, (Vec[]){onward, headings[1]}, (bool[]){false, butt[1]}, half_width);
}

static bool has_length(const Piece *piece) {
    Vec chord = minus(piece->to, piece->from);
    return dot(chord, chord) > 1e-24;
}

void drawing_wide_stroke(const Pen *pen, const Stroke *stroke) {
    double half_width = stroke->half_width;
    bool butt = !stroke->closed && stroke->cap == BUTT_CAP, started = false;
    ptrdiff_t count = stroke->count - !stroke->closed;
    for (; count > 0; count--) {
        Piece last = piece_of(stroke, count - 1, pen->scale);
        if (has_length(&last)) break;
    }
    Vec start = stroke->vertices[0].at, end = start, departure = {1, 0}, arrival = {1, 0};
    for (ptrdiff_t i = 0; i < count; i++) {
        Piece piece = piece_of(stroke, i, pen->scale);
        if (!has_length(&piece)) continue;
        Vec headings[2] = {heading(&piece, -1), heading(&piece, 1)};
        if (started)
            draw_join(pen, piece.from, arrival, headings[0], stroke);
        else
            departure = headings[0];
        bool butts[2] = {butt && !started, butt && i == count - 1};
        draw_piece(pen, &piece, headings, butts, half_width);
        arrival = headings[1], end = piece.to, started = true;
    }
    if (stroke->closed && started) {
        draw_join(pen, start, arrival, departure, stroke);
    } else {
        draw_cap(pen, start, times(departure, -1), stroke->cap, half_width);
        draw_cap(pen, end, arrival, stroke->cap, half_width);
    }
}
