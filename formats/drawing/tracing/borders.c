/* Follows the cracks (pixel edges) between regions, from runs (see runs.c).

   A border runs from one junction of three regions to the next, or round a loop without any, and
   is found once for both of its sides. Side 2b walks border b forwards and side 2b + 1 backwards,
   each with its own region on the right. Region -1 is what lies round the page. */

#include <stdint.h>
#include <stdlib.h>

enum { EAST, SOUTH, WEST, NORTH };

/* A pixel corner that a vertical crack touches. */
typedef struct {
    int32_t x, y;
    int32_t next[4];  /* the node in each direction */
    int32_t right[4]; /* the region ahead and to the right, facing each direction */
    int32_t side[4];  /* the side that starts here; -1 if not followed yet, -2 if passed through */
} Node;

typedef struct {
    Node *nodes;
    const int32_t *values; /* of each region */
    int32_t width, height;
} Graph;

static int has_crack(const Node *node, int way) {
    return node->right[way] != node->right[(way + 3) & 3];
}

/* Whether the region ahead on the right passes through the node to the opposite pixel. */
static int crosses(const Graph *graph, const Node *node, int way) {
    int32_t own = node->right[way], other = node->right[(way + 1) & 3];
    if (own < 0 || own != node->right[way ^ 2]) return 0;
    return other != node->right[(way + 3) & 3] || graph->values[own] > graph->values[other];
}

static int is_junction(const Graph *graph, const Node *node) {
    int cracks = 0;
    for (int way = 0; way < 4; way++) cracks += has_crack(node, way);
    if (cracks == 4) return !crosses(graph, node, EAST) && !crosses(graph, node, SOUTH);
    return cracks == 3 || ((node->x == 0 || node->x == graph->width) &&
                           (node->y == 0 || node->y == graph->height));
}

/* Where to go on, having arrived heading `way`, to keep the same region on the right. */
static int onward(const Graph *graph, const Node *node, int way) {
    int left = (way + 3) & 3, right = (way + 1) & 3;
    int32_t own = node->right[right];
    if (node->right[way] == own) return node->right[left] == own ? left : way;
    return crosses(graph, node, left) ? left : right;
}

static int32_t link_nodes(const Graph *graph, const int32_t *rows, const int32_t *lefts,
                          const int32_t *regions, int32_t *waiting) {
    int32_t count = 0, width = graph->width, height = graph->height;
    for (int32_t y = 0; y <= height; y++) {
        int32_t up = y ? rows[y - 1] : 0, up_end = rows[y];
        int32_t down = rows[y], down_end = rows[y + (y < height)];
        int32_t above = -1, below = -1;
        for (int32_t x = -1; x < width; count++) {
            int32_t up_x = up < up_end ? lefts[up] : width;
            int32_t down_x = down < down_end ? lefts[down] : width;
            x = up_x < down_x ? up_x : down_x;
            Node *node = graph->nodes + count;
            *node = (Node){x, y, {count + 1, 0, count - 1, 0}, {0}, {-1, -1, -1, -1}};
            node->right[WEST] = above, node->right[SOUTH] = below;
            if (up_x == x) above = x < width ? regions[up++] : -1;
            if (down_x == x) below = x < width ? regions[down++] : -1;
            node->right[NORTH] = above, node->right[EAST] = below;
            if (has_crack(node, NORTH)) {
                node->next[NORTH] = waiting[x];
                graph->nodes[waiting[x]].next[SOUTH] = count;
            }
            waiting[x] = count;
        }
    }
    return count;
}

/* Appends the turns of the border that leaves `start` heading `first`; returns their number.
   `exits` gets the node and direction, as 4 × node + way, by which each side goes on. */
static int32_t follow(const Graph *graph, int32_t start, int first, int32_t border, int32_t *turns,
                      int32_t *exits) {
    Node *origin = graph->nodes + start, *node = origin;
    int32_t count = 0;
    for (int way = first, last = -1;;) {
        if (way != last) turns[2 * count] = node->x, turns[2 * count++ + 1] = node->y;
        node->side[way] = last < 0 ? 2 * border : -2;
        int32_t at = node->next[way];
        node = graph->nodes + at;
        node->side[way ^ 2] = -2;
        last = way, way = onward(graph, node, way);
        if ((at == start && way == first) || is_junction(graph, node)) {
            turns[2 * count] = node->x, turns[2 * count + 1] = node->y;
            node->side[last ^ 2] = 2 * border + 1;
            exits[0] = 4 * at + way;
            exits[1] = 4 * start + onward(graph, origin, first ^ 2);
            return count + 1;
        }
    }
}

/* Returns the number of borders, or -1 if memory ran out. Border b has the turns from bounds[b] to
   bounds[b + 1], both ends included. `owners` and `successors` get each side's region and the
   side that follows it. Borders with junctions come first, and `totals` gets their number. */
int32_t trace_follow_borders(const int32_t *rows, const int32_t *lefts, const int32_t *regions,
                             const int32_t *values, int32_t width, int32_t height, int32_t *turns,
                             int32_t *bounds, int32_t *owners, int32_t *successors,
                             int32_t *totals) {
    Graph graph = {calloc((size_t)rows[height] + height + 1, 2 * sizeof(Node)), values, width,
                   height};
    int32_t *waiting = calloc((size_t)width + 1, sizeof *waiting), borders = -1;
    if (graph.nodes && waiting) {
        int32_t count = link_nodes(&graph, rows, lefts, regions, waiting);
        borders = bounds[0] = 0;
        for (int loops = 0; loops < 2; loops++) {
            totals[0] = borders;
            for (int32_t at = 0; at < count; at++) {
                Node *node = graph.nodes + at;
                if (!loops && !is_junction(&graph, node)) continue;
                for (int way = 0; way < 4; way++) {
                    if (node->side[way] != -1 || !has_crack(node, way)) continue;
                    owners[2 * borders] = node->right[way];
                    owners[2 * borders + 1] = node->right[(way + 3) & 3];
                    int32_t *end = turns + 2 * (int64_t)bounds[borders];
                    int32_t added = follow(&graph, at, way, borders, end, successors + 2 * borders);
                    bounds[borders + 1] = bounds[borders] + added;
                    borders++;
                }
            }
        }
        for (int32_t side = 0; side < 2 * borders; side++)
            successors[side] = graph.nodes[successors[side] / 4].side[successors[side] % 4];
    }
    free(graph.nodes), free(waiting);
    return borders;
}

static int32_t leg(const int32_t *turns, int32_t from) {
    const int32_t *turn = turns + 2 * from;
    return abs(turn[2] - turn[0]) + abs(turn[3] - turn[1]);
}

/* Whether the legs before and after leg `at` head opposite ways, as at the end of a bar. */
static int is_bar_end(const int32_t *turns, int32_t legs, int32_t at, int32_t least) {
    int32_t before = at ? at - 1 : legs - 1, after = at + 1 < legs ? at + 1 : 0;
    const int32_t *in = turns + 2 * before, *out = turns + 2 * after;
    return leg(turns, before) >= least && leg(turns, after) >= least &&
           (in[2] - in[0] + in[3] - in[1] > 0) != (out[2] - out[0] + out[3] - out[1] > 0);
}

/* A turn between two long legs is a true corner, which no slope or curve would give. */
static int is_corner(const int32_t *turns, int32_t legs, int closed, int32_t at, int32_t least,
                     int hairline) {
    int32_t before = at ? at - 1 : legs - 1, in = leg(turns, before), out = leg(turns, at);
    if (closed && legs == 4) return 1;
    if (in >= least && out >= least) return 1;
    for (int32_t side = 0, end = before; side < 2; side++, end = at) {
        if (!closed && (end == 0 || end == legs - 1)) continue;
        /* The two edges of a hairline would otherwise share one vertex at its tip, and taper. */
        int32_t sides = hairline && leg(turns, end) == 1 ? 1 : 2 * least;
        if (is_bar_end(turns, legs, end, sides)) return 1;
    }
    return 0;
}

/* The points that a fit must pass: the middle of every crack, with the slack of its border, and
   the junctions and true corners, with none. */
void trace_border_points(const int32_t *turns, const int32_t *bounds, int32_t borders,
                         int32_t open_borders, const double *border_slack, const uint8_t *hairlines,
                         int32_t corner_leg, double *points, double *slack, int32_t *point_bounds) {
    int64_t count = point_bounds[0] = 0;
    for (int32_t border = 0; border < borders; border++) {
        const int32_t *own = turns + 2 * (int64_t)bounds[border];
        int32_t legs = bounds[border + 1] - bounds[border] - 1;
        int closed = border >= open_borders;
        for (int32_t at = 0; at < legs + !closed; at++) {
            const int32_t *turn = own + 2 * at;
            if ((!closed && at % legs == 0) ||
                is_corner(own, legs, closed, at, corner_leg, hairlines[border]))
                points[2 * count] = turn[0], points[2 * count + 1] = turn[1], slack[count++] = 0;
            if (at == legs || (legs == 1 && !closed)) continue;
            int32_t length = leg(own, at);
            int32_t dx = (turn[2] - turn[0]) / length, dy = (turn[3] - turn[1]) / length;
            for (int32_t step = 0; step < length; step++) {
                points[2 * count] = turn[0] + dx * (step + 0.5);
                points[2 * count + 1] = turn[1] + dy * (step + 0.5);
                slack[count++] = border_slack[border];
            }
        }
        point_bounds[border + 1] = (int32_t)count;
    }
}
