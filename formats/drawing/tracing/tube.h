/* The tube test: whether every point of a stretch lies within its slack of one line or arc.

   From a to b is L long; take v = (p − a) × (b − a) / L and w = (p − a) · (p − b) / L.
   The arc of sweep 2θ is where w sin θ + v cos θ = 0, and a line is the case θ = 0. That sum,
   the displacement, is d + k d² / 2 at a distance d from an arc of curvature k. So the test
   needs no root for any point, and the best θ is an eigenvector of the sums of vv, vw and ww. */

#include <math.h>
#include <stdint.h>

typedef struct {
    double x, y;
} Point;

typedef struct {
    const Point *points;
    const double *slack; /* 0 pins a vertex to the point */
    double price;        /* of one more piece, in squared error */
} Chain;

typedef struct {
    double bulge, cost;
} Piece; /* the cost is infinite if nothing fits */

#define ARC_ERROR_WEIGHT 1.3    /* an arc must be clearly better than a line */
#define ARC_PRICE 0.5           /* and costs this much of a piece more, */
#define ARC_POINT_PRICE 0.05    /* and this for each point, or long lines would bend a little */
#define WIDEST_BULGE 2.0        /* an arc of about 250 degrees */
#define SHARE_OF_TUBE 0.18      /* of the squared slack, that the mean squared error may use */
#define STAIRCASE 0.11          /* the mean squared error that pixels alone can cause */
#define CORNER_ERROR_WEIGHT 1.7 /* two lines replace an arc only if they are clearly better, */
#define CORNER_PRICE 1.5        /* and by this many pieces' price */
#define FEWER_PIECES 1.15       /* a fit with one piece less may cost this many times as much */
#define LEAST_SAVING 0.02 /* squared pixels; a vertex is not moved for less, so the search ends */
#define FLAT_BULGE 0.05   /* about 11 degrees; pieces that turn less may be one line */
#define SMALL_RADIUS 8    /* pixels; half a pixel of a smaller radius shows */

static inline Point minus(Point a, Point b) { return (Point){a.x - b.x, a.y - b.y}; }
static inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
static inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
static inline double apart2(Point a, Point b) { return dot(minus(a, b), minus(a, b)); }
static inline double larger(double a, double b) { return a > b ? a : b; }

static inline double nearest_multiple(double value, double step) {
    return (double)(int64_t)(value / step + (value < 0 ? -0.5 : 0.5)) * step;
}

static inline Point on_grid(Point p) {
    return (Point){nearest_multiple(p.x, 0.5), nearest_multiple(p.y, 0.5)};
}

/* Files store a bulge times a power of two near half the chord; quarters of that are cheap. */
static inline double stored_bulge(double bulge, Point chord) {
    double reach = larger(fabs(chord.x), fabs(chord.y)), scale = 0.5;
    while (2 * scale <= reach) scale *= 2;
    return nearest_multiple(bulge, 0.25 / scale);
}

typedef struct {
    Point a, b, chord;
    double sine, cosine; /* of half the sweep, each over the chord's length */
    double curvature;
} Tube;

static inline Tube tube_of(Point a, Point b, double bulge) {
    double inverse = 1 / sqrt(apart2(a, b)), scale = inverse / (1 + bulge * bulge);
    double sine = 2 * bulge * scale;
    return (Tube){a, b, minus(b, a), sine, (1 - bulge * bulge) * scale, 2 * sine};
}

static inline double displacement(const Tube *tube, Point p) {
    Point from_a = minus(p, tube->a);
    return dot(from_a, minus(p, tube->b)) * tube->sine + cross(from_a, tube->chord) * tube->cosine;
}

/* Whether the nearest point of the piece is one of its ends. */
static inline int is_beyond(const Tube *tube, Point p) {
    Point from_a = minus(p, tube->a), from_b = minus(p, tube->b);
    double turn = cross(tube->chord, from_a) * tube->sine;
    int before = dot(tube->chord, from_a) * tube->cosine - turn < 0;
    int after = dot(tube->chord, from_b) * tube->cosine + turn > 0;
    return tube->cosine >= 0 ? before | after : before & after;
}

static inline double end_distance2(const Tube *tube, Point p) {
    return -larger(-apart2(p, tube->a), -apart2(p, tube->b));
}

static inline double distance_to(const Tube *tube, Point p) {
    if (is_beyond(tube, p)) return sqrt(end_distance2(tube, p));
    double f = displacement(tube, p);
    return fabs(2 * f / (1 + sqrt(larger(0, 1 + 2 * tube->curvature * f))));
}

/* The squared error of the points between `first` and `last`; infinite if one leaves the tube.
   A piece with all its points at one side of the tube fails too: it would make a thin shape wider
   or narrower. */
static inline double tube_error(const Chain *chain, int32_t first, int32_t last, Point a, Point b,
                                double bulge) {
    Tube tube = tube_of(a, b, bulge);
    double sum = 0, room = 0;
    for (int32_t i = first + 1; i < last; i++) {
        Point p = chain->points[i];
        double slack = chain->slack[i], slack2 = slack * slack, f = displacement(&tube, p);
        double error = f * f, bend = tube.curvature * slack;
        if (is_beyond(&tube, p)) {
            if ((error = end_distance2(&tube, p)) > slack2) return INFINITY;
        } else if (fabs(bend) > 1 || fabs(f - bend * slack / 2) > slack + 1e-9) {
            return INFINITY;
        }
        sum += error, room += slack2;
    }
    return sum > larger(SHARE_OF_TUBE * room, STAIRCASE * (last - first)) ? INFINITY : sum;
}

static inline double least_eigenvalue(double vv, double vw, double ww) {
    return (vv + ww - sqrt((ww - vv) * (ww - vv) + 4 * vw * vw)) / 2;
}

static inline double arc_surcharge(double price, double points) {
    return (ARC_PRICE + ARC_POINT_PRICE * points) * price;
}

/* The cheaper of the line and the best arc from a to b, past the points between two indexes. */
static inline Piece best_piece(const Chain *chain, int32_t first, int32_t last, Point a, Point b) {
    Point chord = minus(b, a);
    double length2 = dot(chord, chord), vv = 0, vw = 0, ww = 0, side = 0;
    if (last - first < 2) return (Piece){0, chain->price};
    if (length2 == 0) return (Piece){0, INFINITY};
    for (int32_t i = first + 1; i < last; i++) {
        Point from_a = minus(chain->points[i], a);
        double v = cross(from_a, chord), w = dot(from_a, minus(from_a, chord));
        vv += v * v, vw += v * w, ww += w * w, side += v;
    }
    double least = least_eigenvalue(vv, vw, ww), bulge = 0;
    double sine = ww > vv ? -vw : least - vv, cosine = ww > vv ? ww - least : vw;
    if (sine * side < 0) sine = -sine, cosine = -cosine;
    double divisor = sqrt(sine * sine + cosine * cosine) + cosine;
    if (fabs(sine) < WIDEST_BULGE * divisor) bulge = stored_bulge(sine / divisor, chord);

    double surcharge = arc_surcharge(chain->price, last - first - 1);
    int arc_first = ARC_ERROR_WEIGHT * least + surcharge * length2 < vv;
    for (int attempt = 0; attempt < 2; attempt++) {
        int arc = arc_first != attempt;
        if (arc && bulge == 0) continue;
        double error = tube_error(chain, first, last, a, b, arc ? bulge : 0);
        if (error < INFINITY)
            return arc ? (Piece){bulge, ARC_ERROR_WEIGHT * error + surcharge + chain->price}
                       : (Piece){0, error + chain->price};
    }
    return (Piece){0, INFINITY};
}
