/* Replaces the Bézier curves of paths by lines and circular arcs that keep their tangents. */
#include "../../drawing/painting/geometry.h"

enum { DEEPEST_SPLIT = 8 }; /* so a curve becomes 512 arcs at most */
#define UNSEEN_KINK 0.02    /* radians */
#define STEEPEST_END 0.36   /* the cosine of the angle between a tangent and the chord */
#define COARSEST 0.004      /* of a curve's length: a small curve keeps its shape when enlarged */

typedef struct {
    Vertex *out;
    ptrdiff_t count, room;
} Fitting;

static void put(Fitting *fitting, Vec at, double bulge) {
    if (fitting->count < fitting->room) fitting->out[fitting->count] = (Vertex){at, bulge};
    fitting->count++;
}

static inline Vec mirrored(Vec a) { return (Vec){a.x, -a.y}; }
static inline Vec over(Vec a, Vec b) { return times(turned(a, mirrored(b)), 1 / dot(b, b)); }
static inline Vec half_turn(Vec turn) { return unit((Vec){turn.x + 1, turn.y}); }
static inline Vec middle(Vec a, Vec b) { return times(plus(a, b), 0.5); }

static Vec direction(Vec first, Vec second) {
    return dot(first, first) > 1e-18     ? unit(first)
           : dot(second, second) > 1e-18 ? unit(second)
                                         : (Vec){1, 0};
}

/* An arc from (0, 0) to (1, 0) is known here by `half`, the turn through half its sweep. */
static inline double bulge_of(Vec half) { return half.y / (1 + half.x); }
static inline double off_arc(Vec p, Vec half) {
    return fabs(half.y * (dot(p, p) - p.x) - half.x * p.y);
}

/* Puts the cubic as a line, an arc or two arcs, if one of those fits. */
static bool fit(Fitting *fitting, const Vec p[4], double tolerance) {
    static const double SAMPLES[] = {0.15, 0.3, 0.5, 0.7, 0.85};
    const Vec one = {1, 0}, chord = minus(p[3], p[0]);
    double length = length_of(chord);
    if (length < 1e-12) return false;
    /* In these coordinates the chord runs from (0, 0) to (1, 0). */
    Vec b = over(minus(p[1], p[0]), chord), c = over(minus(p[2], p[0]), chord);
    double allowed = 0.85 * tolerance / length; /* the samples may miss the worst point */
    if (greater(fabs(b.y), fabs(c.y)) <= lesser(allowed, UNSEEN_KINK / 4) &&
        lesser(b.x, c.x) >= 0 && greater(b.x, c.x) <= 1) {
        put(fitting, p[0], 0);
        return true;
    }
    Vec leaving = direction(b, c), arriving = direction(minus(one, c), minus(one, b));
    if (lesser(leaving.x, arriving.x) < STEEPEST_END) return false;
    Vec half = half_turn(turned(arriving, mirrored(leaving))), quarter = half_turn(half);
    Vec joint = {0.5, -0.5 * quarter.y / quarter.x};
    Vec first = mirrored(turned(quarter, leaving)), second = turned(arriving, mirrored(quarter));
    bool single = fabs(turned(leaving, arriving).y) < UNSEEN_KINK, pair = true;
    for (int i = 0; i < 5; i++) {
        double t = SAMPLES[i], s = 1 - t;
        Vec point = times(plus(times(plus(times(b, s), times(c, t)), 3 * s), (Vec){t * t, 0}), t);
        if (!(point.x >= 0 && point.x <= 1)) return false;
        single &= off_arc(point, half) <= allowed;
        double off = point.x < 0.5 ? off_arc(over(point, joint), first)
                                   : off_arc(over(minus(point, joint), minus(one, joint)), second);
        pair &= off * length_of(joint) <= allowed;
    }
    if (single) {
        put(fitting, p[0], bulge_of(half));
    } else if (pair) {
        put(fitting, p[0], bulge_of(first));
        put(fitting, plus(p[0], turned(joint, chord)), bulge_of(second));
    }
    return single || pair;
}

static double length_along(const Vec p[4]) {
    return length_of(minus(p[1], p[0])) + length_of(minus(p[2], p[1])) +
           length_of(minus(p[3], p[2]));
}

static void put_cubic(Fitting *fitting, const Vec p[4], double tolerance, int depth) {
    if (fit(fitting, p, tolerance)) return;
    if (depth == DEEPEST_SPLIT || !(length_along(p) > tolerance)) {
        put(fitting, p[0], 0);
        return;
    }
    Vec before = middle(p[0], p[1]), between = middle(p[1], p[2]), after = middle(p[2], p[3]);
    Vec left = middle(before, between), right = middle(between, after), at = middle(left, right);
    put_cubic(fitting, (Vec[]){p[0], before, left, at}, tolerance, depth + 1);
    put_cubic(fitting, (Vec[]){at, right, after, p[3]}, tolerance, depth + 1);
}

ptrdiff_t drawing_path_arcs(const Vertex *rows, ptrdiff_t count, double tolerance, Vertex *out,
                            ptrdiff_t room) {
    Fitting fitting = {out, 0, room};
    for (ptrdiff_t at = 0, next; at < count; at = next) {
        Vec p[4];
        next = piece_from(rows, count, at, p);
        if (next == at + 1) {
            put(&fitting, p[0], rows[at].bulge == INFINITY ? 0 : rows[at].bulge);
        } else {
            double length = length_along(p);
            put_cubic(&fitting, p, clamped(tolerance, length * 1e-6, length * COARSEST), 0);
        }
    }
    return fitting.count;
}

/* The same for many paths, end to end. */
int64_t drawing_fit_arcs(const Vertex *rows, const int64_t *bounds, ptrdiff_t paths,
                         double tolerance, Vertex *out, ptrdiff_t room, int64_t *out_bounds) {
    ptrdiff_t count = out_bounds[0] = 0;
    for (ptrdiff_t i = 0; i < paths; i++) {
        ptrdiff_t used = count < room ? count : room;
        count += drawing_path_arcs(rows + bounds[i], (ptrdiff_t)(bounds[i + 1] - bounds[i]),
                                   tolerance, out + used, room - used);
        out_bounds[i + 1] = count;
    }
    return count;
}
