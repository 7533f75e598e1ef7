/* Improves a chain of pieces that pass the tube test: moves each vertex to where its two pieces
   fit best, and drops those that are not needed. Every change is tested again. */

#include "tube.h"

typedef struct {
    int32_t index; /* the point of the chain that it stands for */
    int32_t settled;
    Point at;
    Piece piece; /* to the next vertex */
} Vertex;

/* Sums over points, taken from a nearby origin, of 1, x, y, z = x² + y² and their products.
   They give the error of a piece with any ends without visiting the points again. */
typedef struct {
    double n, x, y, xx, xy, yy, xz, yz, zz;
} Moments;

static inline void add_point(Moments *m, Point p, double weight) {
    double z = dot(p, p), x = weight * p.x, y = weight * p.y;
    m->n += weight, m->x += x, m->y += y, m->xx += x * p.x, m->xy += x * p.y, m->yy += y * p.y;
    m->xz += x * z, m->yz += y * z, m->zz += weight * z * z;
}

/* What `best_piece` would cost if the tube test passed, for a piece from the origin to b. */
static inline double likely_cost(const Moments *m, Point b, double price) {
    double length2 = dot(b, b);
    if (length2 == 0) return INFINITY;
    double bxx = b.x * b.x, bxy = b.x * b.y, byy = b.y * b.y;
    double vv = bxx * m->yy - 2 * bxy * m->xy + byy * m->xx;
    double vw = b.x * m->yz - b.y * m->xz - (bxx - byy) * m->xy - bxy * (m->yy - m->xx);
    double ww =
        m->zz - 2 * (b.x * m->xz + b.y * m->yz) + bxx * m->xx + 2 * bxy * m->xy + byy * m->yy;
    double arc = arc_surcharge(price, m->n) * length2;
    if (arc < vv) arc += ARC_ERROR_WEIGHT * least_eigenvalue(vv, vw, ww);
    return (arc < vv ? arc : vv) / length2 + price;
}

static Piece piece_between(const Chain *chain, const Vertex *from, const Vertex *to) {
    return best_piece(chain, from->index, to->index, from->at, to->at);
}

static Vertex vertex_at(const Chain *chain, int32_t index) {
    return (Vertex){index, 0, on_grid(chain->points[index]), {0, 0}};
}

/* Steps over the grid, within its point's slack, while the pieces from a and b fit better. */
static Point descend(const Chain *chain, const Vertex *vertex, const Moments *in, Point a,
                     const Moments *out, Point b) {
    static const Point steps[8] = {{0.5, 0},   {0, 0.5},    {-0.5, 0},    {0, -0.5},
                                   {0.5, 0.5}, {-0.5, 0.5}, {-0.5, -0.5}, {0.5, -0.5}};
    Point best = vertex->at, own = chain->points[vertex->index];
    double slack = chain->slack[vertex->index], least = INFINITY;
    for (int way = -1, failures = 0; failures < 8; way = (way + 1) & 7, failures++) {
        Point at = way < 0 ? best : minus(best, steps[way]);
        if (way >= 0 && apart2(at, own) > slack * slack) continue;
        double cost = likely_cost(in, minus(at, a), chain->price) +
                      likely_cost(out, minus(at, b), chain->price);
        if (cost < least - LEAST_SAVING) least = cost, best = at, failures = -1;
    }
    return best;
}

/* Looks for a place near a vertex, along the chain and then off it, where its two pieces cost
   less than `budget`. Moves it there and returns 1, or else changes nothing. */
static int settle(const Chain *chain, Vertex *before, Vertex *vertex, Vertex *after,
                  double budget) {
    const Point *points = chain->points;
    int32_t reach = 3 + (int32_t)(3 * chain->slack[vertex->index]);
    int32_t low = vertex->index - reach, high = vertex->index + reach;
    if (low <= before->index) low = before->index + 1;
    if (high >= after->index) high = after->index - 1;
    Point a = before->at, b = after->at;
    Moments in = {0}, out = {0}, best_in = {0}, best_out = {0};
    for (int32_t i = before->index + 1; i < low; i++) add_point(&in, minus(points[i], a), 1);
    for (int32_t i = low; i < after->index; i++) add_point(&out, minus(points[i], b), 1);
    Vertex on_chain = *vertex;
    double least = INFINITY, price = chain->price;
    for (int32_t i = low; i <= high; i++) {
        add_point(&out, minus(points[i], b), -1);
        Point at = i == vertex->index ? vertex->at : on_grid(points[i]);
        double cost =
            likely_cost(&in, minus(at, a), price) + likely_cost(&out, minus(at, b), price);
        if (cost < least)
            least = cost, on_chain.index = i, on_chain.at = at, best_in = in, best_out = out;
        add_point(&in, minus(points[i], a), 1);
    }
    Vertex best = on_chain;
    best.at = descend(chain, &best, &best_in, a, &best_out, b);
    for (int attempt = 0; attempt < 2; attempt++, best = on_chain) {
        Piece first = piece_between(chain, before, &best);
        if (first.cost >= budget) continue;
        best.piece = piece_between(chain, &best, after);
        if (first.cost + best.piece.cost >= budget - 1e-6) continue;
        *vertex = best, before->piece = first;
        before->settled = after->settled = 0;
        return 1;
    }
    return 0;
}

/* The same for an end of an open chain, which only moves off it. */
static void settle_end(const Chain *chain, Vertex *from, Vertex *to, int at_start) {
    Vertex *end = at_start ? from : to, *other = at_start ? to : from;
    Point old = end->at;
    Moments m = {0};
    if (chain->slack[end->index] == 0 || to->index - from->index < 8) return;
    for (int32_t i = from->index + 1; i < to->index; i++)
        add_point(&m, minus(chain->points[i], other->at), 1);
    end->at = descend(chain, end, &m, other->at, &m, other->at);
    Piece piece = piece_between(chain, from, to);
    if (piece.cost < from->piece.cost)
        from->piece = piece, other->settled = 0;
    else
        end->at = old;
}

/* Drops the vertex between two pieces that are one line or arc. */
static int merge(const Chain *chain, Vertex *before, const Vertex *vertex, Vertex *after) {
    Piece merged = piece_between(chain, before, after);
    if (merged.cost >= FEWER_PIECES * (before->piece.cost + vertex->piece.cost)) return 0;
    before->piece = merged;
    before->settled = after->settled = 0;
    return 1;
}

static int is_in_line(const Vertex *before, const Vertex *vertex, const Vertex *after,
                      double slack) {
    double height = cross(minus(after->at, before->at), minus(vertex->at, before->at));
    return height * height < 2 * slack * slack * apart2(after->at, before->at) &&
           fabs(before->piece.bulge) + fabs(vertex->piece.bulge) < FLAT_BULGE;
}

/* Drops a vertex if the next one, moved, can replace both. A short piece is often a cut corner,
   and a corner a little out of place breaks a straight line in two. */
static int absorb(const Chain *chain, Vertex *before, const Vertex *vertex, Vertex *after) {
    int32_t span = after->index - vertex->index;
    double slack = chain->slack[after->index];
    Vertex middle;
    if (slack == 0 || after[1].index - before->index < 24) return 0;
    if (span <= 4 + 4 * slack)
        middle = vertex_at(chain, vertex->index + span / 2);
    else if (is_in_line(before, vertex, after, slack))
        middle = *after;
    else if (is_in_line(vertex, after, after + 1, slack))
        middle = *vertex;
    else
        return 0;
    double budget = FEWER_PIECES * (before->piece.cost + vertex->piece.cost + after->piece.cost);
    if (!settle(chain, before, &middle, after + 1, budget)) return 0;
    *after = middle;
    return 1;
}

/* Settles and merges the vertices between the first and the last; returns how many are left. */
static int32_t polish(const Chain *chain, Vertex *vertices, int32_t count) {
    int32_t kept = 1, dropped = 0;
    for (int32_t i = 1; i + 1 < count; i++) {
        Vertex *before = vertices + kept - 1, *vertex = vertices + i, *after = vertex + 1;
        if (!vertex->settled && chain->slack[vertex->index] > 0) {
            /* Each drop tests the growing piece afresh, so an endless row would be quadratic. */
            if (dropped++ < 16 && (merge(chain, before, vertex, after) ||
                                   (i + 2 < count && absorb(chain, before, vertex, after))))
                continue;
            settle(chain, before, vertex, after, before->piece.cost + vertex->piece.cost);
            vertex->settled = 1;
        }
        vertices[kept++] = *vertex, dropped = 0;
    }
    vertices[kept] = vertices[count - 1];
    return kept + 1;
}
