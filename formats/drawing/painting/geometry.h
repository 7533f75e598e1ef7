/* Points, and the lines and arcs that paths are made of.
 *
 * Nothing here or in its users calls trigonometry, whose last bit differs between machines.
 */
#ifndef DRAWING_GEOMETRY_H
#define DRAWING_GEOMETRY_H

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    double x, y;
} Vec;
typedef struct {
    Vec at;
    double bulge;
} Vertex;
typedef struct {
    Vec low, high;
} Bounds;
#define NOWHERE ((Bounds){{INFINITY, INFINITY}, {-INFINITY, -INFINITY}})

/* A line if `radius` is 0. An arc is bit-identical in both directions. */
typedef struct {
    Vec from, to, centre;
    double bulge, radius;
} Piece;

static inline double lesser(double a, double b) { return a < b ? a : b; }
static inline double greater(double a, double b) { return a > b ? a : b; }

/* NaN gives `low`, so the result is always safe to convert. */
static inline double clamped(double value, double low, double high) {
    return lesser(greater(value, low), high);
}

static inline int32_t floor_within(double value, int32_t low, int32_t high) {
    value = clamped(value, low, high);
    int32_t whole = (int32_t)value;
    return whole - (whole > value);
}

/* The first pixel whose centre is at or after `place`. */
static inline int32_t pixel_from(double place, int32_t low, int32_t high) {
    return -floor_within(0.5 - place, -high, -low);
}

static inline Vec plus(Vec a, Vec b) { return (Vec){a.x + b.x, a.y + b.y}; }
static inline Vec minus(Vec a, Vec b) { return (Vec){a.x - b.x, a.y - b.y}; }
static inline Vec times(Vec a, double factor) { return (Vec){a.x * factor, a.y * factor}; }
static inline Vec scaled(Vec a, Vec scale) { return (Vec){a.x * scale.x, a.y * scale.y}; }
static inline Vec swapped(Vec a) { return (Vec){a.y, a.x}; }
static inline Vec clockwise(Vec a) { return (Vec){-a.y, a.x}; }
static inline double dot(Vec a, Vec b) { return a.x * b.x + a.y * b.y; }
static inline double cross(Vec a, Vec b) { return a.x * b.y - a.y * b.x; }
static inline double length_of(Vec a) { return sqrt(dot(a, a)); }
static inline Vec unit(Vec a) { return times(a, 1 / length_of(a)); }

/* `a` turned through the angle of `turn`, and scaled by its length. */
static inline Vec turned(Vec a, Vec turn) {
    return (Vec){a.x * turn.x - a.y * turn.y, a.x * turn.y + a.y * turn.x};
}

static inline Bounds including(Bounds bounds, Vec point) {
    return (Bounds){{lesser(bounds.low.x, point.x), lesser(bounds.low.y, point.y)},
                    {greater(bounds.high.x, point.x), greater(bounds.high.y, point.y)}};
}

static inline Bounds widened(Bounds bounds, double margin) {
    return (Bounds){minus(bounds.low, (Vec){margin, margin}),
                    plus(bounds.high, (Vec){margin, margin})};
}

static inline Bounds bounds_scaled(Bounds bounds, Vec scale) {
    return (Bounds){scaled(bounds.low, scale), scaled(bounds.high, scale)};
}

/* An arc within 1/500 of a pixel of its chord is treated as a line. */
static inline Piece piece_between(Vec from, Vec to, double bulge, Vec scale) {
    Piece piece = {from, to, from, 0, 0};
    if (bulge == 0) return piece;
    Vec chord = minus(to, from);
    double span = length_of(chord), size = fabs(bulge);
    if (!(span * size * greater(scale.x, scale.y) > 0.004 && size > 1e-9)) return piece;
    double lean = (1 / bulge - bulge) / 4;
    piece.centre = plus(times(plus(from, to), 0.5), times(clockwise(chord), lean));
    piece.radius = span * (1 / size + size) / 4;
    piece.bulge = bulge;
    return piece;
}

/* The point half way along a piece, and the bulge of each half. */
static inline Vertex halfway(Vec from, Vec to, double bulge) {
    Vec rise = times(clockwise(minus(to, from)), -bulge / 2);
    return (Vertex){plus(times(plus(from, to), 0.5), rise), bulge / (1 + sqrt(1 + bulge * bulge))};
}

/* The piece of a closed path that starts at row `at`, as the four points of a cubic, of which the
 * middle two matter only for a curve. Returns the next piece's row. Control points have no finite
 * bulge.
 */
static inline ptrdiff_t piece_from(const Vertex *rows, ptrdiff_t count, ptrdiff_t at, Vec p[4]) {
    ptrdiff_t next = at + 1;
    while (next < count && rows[next].bulge == INFINITY) next++;
    p[0] = rows[at].at, p[3] = rows[next < count ? next : 0].at;
    p[1] = rows[at + (next > at + 1)].at, p[2] = rows[next - 1].at;
    if (next == at + 2) { /* a quadratic */
        p[1] = times(plus(p[0], times(p[1], 2)), 1.0 / 3);
        p[2] = times(plus(p[3], times(p[2], 2)), 1.0 / 3);
    }
    return next;
}

/* Writes a closed path with arcs in place of its curves. Returns how many vertices that has, of
 * which only the first `room` are written.
 */
__attribute__((visibility("hidden"))) ptrdiff_t drawing_path_arcs(const Vertex *rows,
                                                                  ptrdiff_t count, double tolerance,
                                                                  Vertex *out, ptrdiff_t room);

/* Which of four sectors `direction` is in. Sector 0 runs clockwise from `first` to `second`. */
static inline int sector_of(Vec direction, Vec first, Vec second) {
    bool past_first = cross(first, direction) >= 0, past_second = cross(second, direction) >= 0;
    return past_first ? past_second : 3 - past_second;
}

/* Cuts a piece where it passes the unit directions `first` and `second`, or their opposites,
 * from its centre. Writes the ends of the parts in order, and returns how many parts there are.
 */
static inline int cut_piece(const Piece *piece, Vec first, Vec second, Vec ends[6]) {
    int cuts = 0;
    if (piece->radius > 0) {
        int way = piece->bulge > 0 ? 1 : -1;
        int start = sector_of(minus(piece->from, piece->centre), first, second);
        cuts = (sector_of(minus(piece->to, piece->centre), first, second) - start) * way & 3;
        if (cuts == 0 && fabs(piece->bulge) > 1) cuts = 4;
        if (cuts == 3 && fabs(piece->bulge) < 0.9) cuts = 0; /* a rounding error near a cut */
        for (int i = 0; i < cuts; i++) {
            int cut = (start + (way > 0) + i * way) & 3;
            double reach = cut & 2 ? -piece->radius : piece->radius;
            ends[i + 1] = plus(piece->centre, times(cut & 1 ? second : first, reach));
        }
    }
    ends[0] = piece->from;
    ends[cuts + 1] = piece->to;
    return cuts + 1;
}

#endif
