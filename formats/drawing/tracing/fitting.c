/* Cuts chains of points into lines and arcs whose ends lie on the grid of half units.

   A binary search finds the longest piece that passes the tube test (tube.h), repeatedly.
   The longest piece runs a little past a corner, which polishing.h then corrects. */

#include <stdlib.h>

#include "polishing.h"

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
        if (piece.cost < INFINITY)
            good = end, from->piece = piece, reach *= 2;
        else
            bad = end;
    }
    return vertex_at(chain, good);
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
    double surcharge = arc_surcharge(chain->price, to->index - from->index);
    if (CORNER_ERROR_WEIGHT * (first + second) + CORNER_PRICE * chain->price >
        from->piece.cost - surcharge)
        return 0;
    from->piece = (Piece){0, first + chain->price};
    corner->piece = (Piece){0, second + chain->price};
    return 1;
}

/* Cuts points 0 to `last`, and returns the number of vertices, both ends included. */
static int32_t cut(const Chain *chain, int32_t last, Vertex *vertices) {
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
    return polish(chain, vertices, count);
}

static int32_t fit_open(const Chain *chain, int32_t last, Vertex *vertices) {
    int32_t count = cut(chain, last, vertices);
    for (int round = 0; round < 2; round++) {
        settle_end(chain, vertices, vertices + 1, 1);
        settle_end(chain, vertices + count - 2, vertices + count - 1, 0);
        count = polish(chain, vertices, count);
    }
    return count;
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
        double r = nearest_multiple(radius, radius < SMALL_RADIUS ? 0.25 : step);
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

/* Copies a loop twice over, from a pin, or else where a corner is likeliest. */
static void unroll(const Point *points, const double *slack, int32_t count, Point *new_points,
                   double *new_slack) {
    int32_t start = 0;
    for (int32_t i = 0; i < count && slack[start] > 0; i++)
        if (slack[i] == 0 || apart2(points[i], points[0]) > apart2(points[start], points[0]))
            start = i;
    for (int32_t i = 0; i <= 2 * count; i++, start = start + 1 < count ? start + 1 : 0)
        new_points[i] = points[start], new_slack[i] = slack[start];
}

/* Each polishing holds one vertex still, so the loop is turned by one in between. */
static Vertex *fit_loop(const Chain *chain, int32_t length, Vertex *vertices, int32_t *count) {
    *count = cut(chain, length, vertices);
    for (int round = 0; round < 4; round++) {
        if (chain->slack[vertices->index] > 0 && *count > 3 && vertices[1].index <= length) {
            vertices[*count - 1].piece = vertices[0].piece, vertices[*count - 1].settled = 0;
            vertices[*count] = vertices[1], vertices[*count].index += length;
            vertices++;
        }
        *count = polish(chain, vertices, *count);
    }
    return vertices;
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
   its start. `errors` gets each chain's largest distance from its path.
   Returns 0 if memory ran out. */
int32_t trace_fit_chains(const double *points, const double *slack, const int32_t *bounds,
                         const uint8_t *closed, int32_t chains, double *paths, int32_t *path_bounds,
                         double *errors) {
    size_t longest = 0;
    for (int32_t c = 0; c < chains; c++)
        if ((size_t)(bounds[c + 1] - bounds[c]) > longest) longest = bounds[c + 1] - bounds[c];
    Vertex *vertices = calloc(longest + 6, sizeof *vertices);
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
