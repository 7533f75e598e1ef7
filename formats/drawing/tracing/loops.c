/* Joins the fitted sides of borders (see borders.c) into closed paths round their regions. */

#include <string.h>

#include "tube.h"

typedef struct {
    Point at;
    double bulge;
} Row;

/* The direction in which the piece from `from` to `to` leaves (end -1) or arrives (end 1). */
static Point heading(Row from, Point to, int end) {
    if (apart2(from.at, to) == 0) return (Point){0, 0};
    Tube tube = tube_of(from.at, to, from.bulge);
    double sine = end * tube.sine;
    return (Point){tube.chord.x * tube.cosine - tube.chord.y * sine,
                   tube.chord.y * tube.cosine + tube.chord.x * sine};
}

#define EIGHTH_TURN 0.4 /* about tan 22.5°, which parts the eight directions evenly */

/* The grid point half a unit from `at` in roughly the direction given. */
static Point nudged(Point at, Point way) {
    double least = EIGHTH_TURN * larger(fabs(way.x), fabs(way.y));
    return (Point){at.x + 0.5 * ((way.x > least) - (way.x < -least)),
                   at.y + 0.5 * ((way.y > least) - (way.y < -least))};
}

static Point leftward(Point way) { return (Point){way.y, -way.x}; }

static Row side_row(const Row *rows, int32_t count, int backwards, int32_t i) {
    if (!backwards) return rows[i];
    int32_t own = count - 1 - i, before = own ? own - 1 : count - 1;
    return (Row){rows[own].at, 0.0 - rows[before].bulge};
}

/* Writes an open side without its last vertex, moved half a unit under the neighbour on its left.
   Two smoothed edges that merely met would let the paper show between them. */
static Row *tuck_under(const Row *rows, int32_t count, int backwards, Row *out) {
    Row *first = out;
    for (int32_t i = 0; i < count; i++) {
        Row row = side_row(rows, count, backwards, i);
        Point in = {0, 0}, on = {0, 0}, next = row.at, last = row.at;
        if (i) {
            Row before = side_row(rows, count, backwards, i - 1);
            in = heading(before, row.at, 1), last = before.at;
        }
        if (i + 1 < count) on = heading(row, next = side_row(rows, count, backwards, i + 1).at, -1);
        Point way = leftward((Point){in.x + on.x, in.y + on.y});
        if (i == 0) {
            *out++ = row;
            if (apart2(row.at, next) < 16) continue;
            out[-1].bulge = 0, way = (Point){way.x + on.x, way.y + on.y};
        } else if (i + 1 == count) {
            if (apart2(row.at, last) < 16) continue;
            row.bulge = 0, way = minus(way, in);
        }
        *out++ = (Row){nudged(row.at, way), row.bulge};
    }
    Point end = side_row(rows, count, backwards, count - 1).at;
    for (Row *row = first; row < out; row++)
        row->bulge = stored_bulge(row->bulge, minus(row + 1 < out ? row[1].at : end, row->at));
    return out;
}

/* Twice the area that a side's pixel border sweeps: positive in all round a region's outside. */
static int64_t swept_area(const int32_t *turns, const int32_t *bounds, int32_t side) {
    int64_t sum = 0;
    for (int64_t i = bounds[side / 2]; i + 1 < bounds[side / 2 + 1]; i++) {
        const int32_t *turn = turns + 2 * i;
        sum += (int64_t)turn[0] * turn[3] - (int64_t)turn[1] * turn[2];
    }
    return side & 1 ? -sum : sum;
}

/* Gives every side its loop, and each loop its first side and its area, which is negative for a
   hole. Returns the number of loops. */
int32_t trace_find_loops(const int32_t *turns, const int32_t *bounds, const int32_t *successors,
                         int32_t sides, int32_t *loops, int32_t *firsts, int64_t *areas) {
    int32_t count = 0;
    memset(loops, -1, (size_t)sides * sizeof *loops);
    for (int32_t first = 0; first < sides; first++) {
        if (loops[first] >= 0) continue;
        int64_t area = 0;
        for (int32_t side = first; loops[side] < 0; side = successors[side])
            loops[side] = count, area += swept_area(turns, bounds, side);
        firsts[count] = first, areas[count++] = area / 2;
    }
    return count;
}

/* Writes the loops that begin at `firsts`. Each side needs room for two more rows than it has. */
void trace_join_loops(const double *paths, const int32_t *bounds, int32_t open_borders,
                      const int32_t *successors, const uint8_t *covered, const int32_t *firsts,
                      int32_t count, double *joined, int32_t *joined_bounds) {
    Row *out = (Row *)joined;
    joined_bounds[0] = 0;
    for (int32_t loop = 0; loop < count; loop++) {
        int32_t side = firsts[loop];
        do {
            const Row *rows = (const Row *)paths + bounds[side / 2];
            int32_t length = bounds[side / 2 + 1] - bounds[side / 2];
            int open = side / 2 < open_borders;
            if (open && covered[side])
                out = tuck_under(rows, length, side & 1, out);
            else
                for (int32_t i = 0; i < length - open; i++)
                    *out++ = side_row(rows, length, side & 1, i);
            side = successors[side];
        } while (side != firsts[loop]);
        joined_bounds[loop + 1] = (int32_t)(out - (Row *)joined);
    }
}
