/* Cuts chains of points into lines and arcs whose ends lie on the grid of half units.

   A binary search finds the longest piece that passes the tube test (tube.h), again and again.
   The longest piece runs a little past a corner, so each vertex is then moved to where its two
   pieces fit best, and pieces that have become one line or arc are merged. */

#include <stdlib.h>

#include "tube.h"

typedef struct {
    int32_t index; /* the point of the chain that it stands for */
    int32_t settled;
    Point at;
    Piece piece; /* to the next vertex */
} Vertex;

/* Sums over points, taken from a nearby origin, of 1, x, y, z = x² + y² and their products.
   They give the error of a piece with any ends without visiting the points again. */
typedef struct { double n, x, y, xx, xy, yy, xz, yz, zz; } Moments;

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
    double ww = m->zz - 2 * (b.x * m->xz + b.y * m->yz) + bxx * m->xx + 2 * bxy * m->xy + byy * m->yy;
    double arc = ARC_ERROR_WEIGHT * least_eigenvalue(vv, vw, ww) + (ARC_PRICE - 1) * price * length2;
    return (arc < vv ? arc : vv) / length2 + price;
}

static Piece piece_between(const Chain *chain, const Vertex *from, const Vertex *to) {
    return best_piece(chain, from->index, to->index, from->at, to->at);
}

static Vertex vertex_at(const Chain *chain, int32_t index) {
    return (Vertex){index, 0, on_grid(chain->points[index]), {0, 0}};
}

/* Sets the longest piece from `from` that ends by `limit`, and returns its end. The search
   doubles before it halves, so that its cost follows the piece's length and not the chain's. */
static Vertex longest_piece(const Chain *chain, Vertex *from, int32_t limit) {
    int32_t good = from->index + 1, bad = limit + 1, reach = 12;
    from->piece = (Piece){0, chain->price};
    while (bad - good > 1) {
        int32_t end = good + (bad - good) / 2;
        if (bad > limit) end = limit - from->index > reach ? from->index + reach : limit;
        Vertex to = vertex_at(chain, end);
        Piece piece = piece_between(chain, from, &to);
        if (piece.cost < INFINITY) good = end, from->piece = piece, reach *= 2;
        else bad = end;
    }
    return vertex_at(chain, good);
}

/* Moves a vertex along the chain, and then off it, while that lowers the error. */
static void settle(const Chain *chain, Vertex *before, Vertex *vertex, Vertex *after) {
    const Point *points = chain->points;
    int32_t reach = 3 + (int32_t)(3 * chain->slack[vertex->index]);
    int32_t low = vertex->index - reach, high = vertex->index + reach;
    if (low <= before->index) low = before->index + 1;
    if (high >= after->index) high = after->index - 1;
    Point a = before->at, b = after->at;
    Moments in = {0}, out = {0}, best_in = {0}, best_out = {0};
    for (int32_t i = before->index + 1; i < low; i++) add_point(&in, minus(points[i], a), 1);
    for (int32_t i = low; i < after->index; i++) add_point(&out, minus(points[i], b), 1);
    Vertex best = *vertex;
    double least = INFINITY, price = chain->price;
    for (int32_t i = low; i <= high; i++) {
        add_point(&out, minus(points[i], b), -1);
        Point at = i == vertex->index ? vertex->at : on_grid(points[i]);
        double cost = likely_cost(&in, minus(at, a), price) + likely_cost(&out, minus(at, b), price);
        if (cost < least) least = cost, best.index = i, best.at = at, best_in = in, best_out = out;
        add_point(&in, minus(points[i], a), 1);
    }
    static const Point steps[4] = {{0.5, 0}, {0, 0.5}, {-0.5, 0}, {0, -0.5}};
    Vertex on_chain = best;
    Point own = points[best.index];
    double slack2 = chain->slack[best.index] * chain->slack[best.index];
    for (int way = 0, failures = 0; failures < 4; way = (way + 1) & 3, failures++) {
        Point at = minus(best.at, steps[way]);
        if (apart2(at, own) > slack2) continue;
        double cost = likely_cost(&best_in, minus(at, a), price) +
                      likely_cost(&best_out, minus(at, b), price);
        if (cost < least - 0.02) least = cost, best.at = at, failures = -1;
    }
    vertex->settled = 1;
    for (int attempt = 0; attempt < 2; attempt++, best = on_chain) {
        if (best.index == vertex->index && apart2(best.at, vertex->at) == 0) return;
        Piece first = piece_between(chain, before, &best);
        if (first.cost == INFINITY) continue;
        best.piece = piece_between(chain, &best, after);
        if (first.cost + best.piece.cost >= before->piece.cost + vertex->piece.cost) continue;
        *vertex = best, before->piece = first;
        vertex->settled = 1, before->settled = after->settled = 0;
        return;
    }
}

/* An arc can pass the test round a blunt corner. Finds that corner, if two lines fit far better. */
static int find_corner(const Chain *chain, Vertex *from, const Vertex *to, Vertex *corner) {
    Point chord = minus(to->at, from->at);
    int32_t apex = 0;
    double farthest = 0;
    if (from->piece.bulge == 0 || to->index - from->index < 8) return 0;
    for (int32_t i = from->index + 1; i < to->index; i++) {
        double height = fabs(cross(chord, minus(chain->points[i], from->at)));
        if (height > farthest) farthest = height, apex = i;
    }
    if (farthest == 0) return 0;
    *corner = vertex_at(chain, apex);
    if (apart2(corner->at, from->at) == 0 || apart2(corner->at, to->at) == 0) return 0;
    double first = tube_error(chain, from->index, apex, from->at, corner->at, 0);
    if (first == INFINITY) return 0;
    double second = tube_error(chain, apex, to->index, corner->at, to->at, 0);
    if (1.7 * (first + second) + 2 * chain->price > from->piece.cost) return 0;
    from->piece = (Piece){0, first + chain->price};
    corner->piece = (Piece){0, second + chain->price};
    return 1;
}

/* Settles and merges the vertices between the first and the last; returns how many are left. */
static int32_t polish(const Chain *chain, Vertex *vertices, int32_t count) {
    int32_t kept = 1;
    for (int32_t i = 1; i + 1 < count; i++) {
        Vertex *before = vertices + kept - 1, *vertex = vertices + i, *after = vertex + 1;
        if (!vertex->settled && chain->slack[vertex->index] > 0) {
            /* Pieces of very different lengths would make a row of merges quadratic. */
            int32_t span = after->index - before->index;
            Piece merged = {0, INFINITY};
            if (span < 256 || i == kept || span < 16 * (after->index - vertex->index))
                merged = piece_between(chain, before, after);
            if (merged.cost < 1.15 * (before->piece.cost + vertex->piece.cost)) {
                before->piece = merged;
                before->settled = after->settled = 0;
                continue;
            }
            settle(chain, before, vertex, after);
        }
        vertices[kept++] = *vertex;
    }
    vertices[kept] = vertices[count - 1];
    return kept + 1;
}

/* Fits points 0 to `last`, and returns the number of vertices, both ends included. */
static int32_t fit_open(const Chain *chain, int32_t last, Vertex *vertices) {
    int32_t count = 1;
    vertices[0] = vertex_at(chain, 0);
    for (int32_t pin = 0; vertices[count - 1].index < last;) {
        Vertex *from = vertices + count - 1;
        if (pin == from->index)
            for (pin++; pin < last && chain->slack[pin] > 0;) pin++;
        Vertex to = longest_piece(chain, from, pin), corner;
        if (find_corner(chain, from, &to, &corner)) vertices[count++] = corner;
        vertices[count++] = to;
    }
    return polish(chain, vertices, polish(chain, vertices, count));
}

/* Writes the two halves of a circle through a loop's points, if one passes the tube test. */
static int fit_circle(const Point *points, const double *slack, int32_t count, double *path,
                      double *error) {
    Moments m = {0};
    for (int32_t i = 0; i < count; i++) add_point(&m, minus(points[i], points[0]), 1);
    double z = m.xx + m.yy, xx = m.xx - m.x * m.x / m.n, xy = m.xy - m.x * m.y / m.n;
    double yy = m.yy - m.y * m.y / m.n, xz = m.xz - m.x * z / m.n, yz = m.yz - m.y * z / m.n;
    double determinant = 2 * (xx * yy - xy * xy);
    if (determinant < 1e-6) return 0;
    Point found = {(xz * yy - yz * xy) / determinant, (yz * xx - xz * xy) / determinant};
    double radius = sqrt((z - 2 * (found.x * m.x + found.y * m.y)) / m.n + dot(found, found));
    if (!(radius < count)) return 0;
    Point centre = {found.x + points[0].x, found.y + points[0].y};
    for (double step = 0.5; step > 0.2; step /= 2) {
        Point c = {nearest_multiple(centre.x, step), nearest_multiple(centre.y, step)};
        double r = nearest_multiple(radius, radius < 8 ? 0.25 : step);
        double worst = 0, sum = 0, room = 0, area = 0;
        int32_t i = 0;
        for (; i < count; i++) {
            double off = fabs(sqrt(apart2(points[i], c)) - r);
            if (off > slack[i] || slack[i] == 0) break;
            worst = larger(worst, off), sum += off * off, room += slack[i] * slack[i];
            area += cross(minus(points[i], c), minus(points[i + 1 < count ? i + 1 : 0], c));
        }
        if (i < count || fabs(area) < 4 * r * r) continue;
        if (sum > larger(SHARE_OF_TUBE / 2 * room, STAIRCASE * count)) continue;
        path[0] = c.x - r, path[3] = c.x + r, path[1] = path[4] = c.y;
        path[2] = path[5] = area > 0 ? 1 : -1;
        *error = worst;
        return 1;
    }
    return 0;
}

/* Copies a loop so that it begins and ends at a pin, or else where a corner is likeliest. */
static void unroll(const Point *points, const double *slack, int32_t count, Point *new_points,
                   double *new_slack) {
    int32_t start = 0;
    for (int32_t i = 0; i < count && slack[start] > 0; i++)
        if (slack[i] == 0 || apart2(points[i], points[0]) > apart2(points[start], points[0]))
            start = i;
    for (int32_t i = 0; i <= 2 * count; i++, start = start + 1 < count ? start + 1 : 0)
        new_points[i] = points[start], new_slack[i] = slack[start];
}

/* The vertex at which a loop was cut is polished like the others, by going round once more. */
static Vertex *fit_loop(const Chain *chain, int32_t length, Vertex *vertices, int32_t *count) {
    *count = fit_open(chain, length, vertices);
    if (chain->slack[0] == 0 || *count < 4) return vertices;
    vertices[*count - 1].piece = vertices[0].piece, vertices[*count - 1].settled = 0;
    vertices[*count] = vertices[1], vertices[*count].index += length;
    *count = polish(chain, vertices + 1, *count);
    return vertices + 1;
}

static double largest_error(const Chain *chain, const Vertex *vertices, int32_t count) {
    double worst = 0;
    for (const Vertex *v = vertices; v < vertices + count; v++) {
        worst = larger(worst, sqrt(apart2(v->at, chain->points[v->index])));
        if (v + 1 == vertices + count || v[1].index - v->index < 2) continue;
        Tube tube = tube_of(v->at, v[1].at, v->piece.bulge);
        for (int32_t i = v->index + 1; i < v[1].index; i++)
            worst = larger(worst, distance_to(&tube, chain->points[i]));
    }
    return worst;
}

/* Writes rows of x, y and bulge, no more than there are points; a closed chain does not repeat
   its start. `errors` gets each chain's largest distance from its path. Returns 0 without memory. */
int32_t trace_fit_chains(const double *points, const double *slack, const int32_t *bounds,
                         const uint8_t *closed, int32_t chains, double *paths,
                         int32_t *path_bounds, double *errors) {
    size_t longest = 0;
    for (int32_t c = 0; c < chains; c++)
        if ((size_t)(bounds[c + 1] - bounds[c]) > longest) longest = bounds[c + 1] - bounds[c];
    Vertex *vertices = calloc(longest + 3, sizeof *vertices);
    Point *loop = calloc(2 * longest + 1, sizeof *loop);
    double *loop_slack = calloc(2 * longest + 1, sizeof *loop_slack);
    int32_t enough = vertices && loop && loop_slack;
    path_bounds[0] = 0;
    for (int32_t c = 0; enough && c < chains; c++) {
        int32_t length = bounds[c + 1] - bounds[c], count = 1;
        Chain chain = {(const Point *)points + bounds[c], slack + bounds[c], 0};
        double *path = paths + 3 * (int64_t)path_bounds[c];
        for (int32_t i = 0; i < length; i++)
            chain.price = larger(chain.price, chain.slack[i] * chain.slack[i]);
        Vertex *fitted = vertices;
        if (closed[c] && fit_circle(chain.points, chain.slack, length, path, errors + c)) {
            path_bounds[c + 1] = path_bounds[c] + 2;
            continue;
        } else if (closed[c]) {
            unroll(chain.points, chain.slack, length, loop, loop_slack);
            chain.points = loop, chain.slack = loop_slack;
            fitted = fit_loop(&chain, length, vertices, &count);
        } else if (length > 1) {
            count = fit_open(&chain, length - 1, vertices);
        } else {
            vertices[0] = vertex_at(&chain, 0);
        }
        errors[c] = largest_error(&chain, fitted, count);
        fitted[count - 1].piece.bulge = 0;
        count -= closed[c];
        for (int32_t i = 0; i < count; i++, path += 3)
            path[0] = fitted[i].at.x, path[1] = fitted[i].at.y, path[2] = fitted[i].piece.bulge;
        path_bounds[c + 1] = path_bounds[c] + count;
    }
    free(vertices), free(loop), free(loop_slack);
    return enough;
}
