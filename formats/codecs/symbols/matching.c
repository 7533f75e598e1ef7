/* Matches components with the shapes that predict them best, and averages the matches. A match
 * affects only the coded size of a component, never its pixels. */
#include <stdlib.h>

#include "shapes.h"

enum { SHIFT = 4 };        /* the largest offset of a shape from a component, in pixels */
enum { MOST_TRIED = 192 }; /* shapes per component, nearest size first; keeps time linear */
enum { FINALISTS = 3 };

/* Estimates of bits, in sixteenths. `matching.py` explains them. */
typedef struct {
    int32_t corner, refined_corner, wrong_pixel, wrong_edge;
} costs;

typedef struct {
    int32_t shape, x, y, exact; /* relative to the component; `shape` is -1 for none */
    int32_t cost;
} match;

/* The candidate shapes, in a linked list for each size. */
typedef struct {
    const shape *shapes;
    const uint64_t *rows;
    const int32_t *prices; /* cost of an instance of each; negative once the shape is removed */
    costs costs;
    int32_t first[TALLEST + 1][WIDEST + 1], next[];
} candidates;

static candidates *new_candidates(const shape *shapes, const uint64_t *rows, int32_t count,
                                  const int32_t *prices, const costs *costs) {
    candidates *c = malloc(sizeof *c + (size_t)count * sizeof *c->next);
    if (!c) return NULL;
    c->shapes = shapes, c->rows = rows, c->prices = prices, c->costs = *costs;
    memset(c->first, 0xFF, sizeof c->first);
    return c;
}

INLINE void add_candidate(candidates *c, int32_t index) {
    int32_t *first = &c->first[c->shapes[index].height][c->shapes[index].width];
    c->next[index] = *first, *first = index;
}

/* The whole pixels in a distance between centres, rounded down after adding `bias`. */
INLINE int32_t offset(int32_t distance, int32_t bias) {
    return least(SHIFT, most(0, distance + bias + SHIFT * SUBPIXELS) / SUBPIXELS - SHIFT);
}

/* In the next two functions, `component` has white rows around it and is shifted right by SHIFT. */
INLINE int32_t shared_ink(const uint64_t *component, const uint64_t *rows, int32_t height,
                          int32_t x) {
    int32_t ink = 0;
    for (int32_t i = 0; i < height; i++) ink += ones(component[i] & rows[i] >> (SHIFT + x));
    return ink;
}

INLINE match compare(const candidates *c, const shape *p, const uint64_t *component, int32_t index,
                     int32_t x, int32_t y) {
    const shape *s = &c->shapes[index];
    int32_t wrong = 0, edges = 0;
    uint64_t above = 0;
    for (int32_t i = least(0, y); i <= most(p->height, y + s->height); i++) {
        uint64_t row = component[i];
        if (i >= y && i < y + s->height) row ^= c->rows[s->start + i - y] >> (SHIFT + x);
        wrong += ones(row), edges += ones(row ^ above) + ones(row ^ row >> 1);
        above = row;
    }
    int32_t cost = c->costs.refined_corner * p->corners + c->costs.wrong_pixel * wrong +
                   c->costs.wrong_edge * edges;
    return (match){index, x, y, !wrong, c->prices[index] + (wrong ? cost : 0)};
}

/* Returns the cheapest match, and in `second` the cheapest with a different shape or with none. */
INLINE match search(const candidates *c, const shape *p, const uint64_t *rows, match *second) {
    enum { REACH = 3, PADDING = SHIFT + REACH + 1 };
    static const int8_t OUTWARDS[2 * REACH + 1] = {0, -1, 1, -2, 2, -3, 3};
    uint64_t padded[TALLEST + 2 * PADDING], *component = padded + PADDING;
    memset(padded, 0, (size_t)(p->height + 2 * PADDING) * sizeof *padded);
    for (int32_t i = 0; i < p->height; i++) component[i] = rows[p->start + i] >> SHIFT;

    match best = *second = (match){.shape = -1, .cost = c->costs.corner * p->corners};
    int32_t finalists[FINALISTS], wrongs[FINALISTS], tried = 0;
    for (int i = 0; i < FINALISTS; i++) finalists[i] = -1, wrongs[i] = 3 * p->corners / 2;
    int sizes = 2 * least(REACH, 1 + (p->width + p->height) / 24) + 1;
    for (int size = 0; size < sizes * sizes; size++) {
        int32_t height = p->height + OUTWARDS[size / sizes],
                width = p->width + OUTWARDS[size % sizes];
        if (height < 1 || height > TALLEST || width < 1 || width > WIDEST) continue;
        for (int32_t index = c->first[height][width]; index >= 0 && tried < MOST_TRIED;
             index = c->next[index]) {
            const shape *s = &c->shapes[index];
            tried++;
            if (c->prices[index] < 0 || abs(s->ink - p->ink) >= wrongs[FINALISTS - 1]) continue;
            int32_t x = offset(p->centre_x - s->centre_x, SUBPIXELS / 2);
            int32_t y = offset(p->centre_y - s->centre_y, SUBPIXELS / 2);
            int32_t wrong =
                p->ink + s->ink - 2 * shared_ink(component + y, c->rows + s->start, height, x);
            int at = FINALISTS;
            for (; at && wrong < wrongs[at - 1]; at--)
                if (at < FINALISTS) finalists[at] = finalists[at - 1], wrongs[at] = wrongs[at - 1];
            if (at < FINALISTS) finalists[at] = index, wrongs[at] = wrong;
        }
    }
    for (int i = 0; i < FINALISTS && finalists[i] >= 0; i++) {
        const shape *s = &c->shapes[finalists[i]];
        int32_t across = p->centre_x - s->centre_x, down = p->centre_y - s->centre_y;
        match found = {.cost = INT32_MAX};
        /* Where the centres are about half a pixel apart, both roundings are tried. */
        for (int32_t y = offset(down, SUBPIXELS / 4); y <= offset(down, 3 * SUBPIXELS / 4); y++)
            for (int32_t x = offset(across, SUBPIXELS / 4); x <= offset(across, 3 * SUBPIXELS / 4);
                 x++) {
                match other = compare(c, p, component, finalists[i], x, y);
                if (other.cost < found.cost) found = other;
            }
        if (found.cost < best.cost)
            *second = best, best = found;
        else if (found.cost < second->cost)
            *second = found;
    }
    return best;
}

/* Matches each shape after the first `known` with an earlier one. A shape becomes a candidate if
 * its own match costs at least its threshold. Returns -1 if memory ran out. */
#define LEAD_PARAMETERS                                                                            \
    (const shape *shapes, const uint64_t *rows, int32_t known, int32_t count,                      \
     const int32_t *prices, const int32_t *thresholds, const costs *costs, match *matches)

INLINE ptrdiff_t symbol_match_earlier_plain LEAD_PARAMETERS {
    candidates *c = new_candidates(shapes, rows, count, prices, costs);
    if (!c) return -1;
    for (int32_t i = 0; i < count; i++) {
        match second;
        if (i >= known) matches[i] = search(c, &shapes[i], rows, &second);
        if (i < known || matches[i].cost >= thresholds[i]) add_candidate(c, i);
    }
    free(c);
    return 0;
}
BIT_KERNEL(symbol_match_earlier, LEAD_PARAMETERS,
           (shapes, rows, known, count, prices, thresholds, costs, matches))

/* Matches each component, which occurs `weights` times. Then, from the last shape to the first,
 * removes each that saves less than its `storage_cost`. Returns -1 if memory ran out. */
#define ASSIGN_PARAMETERS                                                                          \
    (const shape *components, const uint64_t *component_rows, const int32_t *weights,              \
     int32_t component_count, const shape *shapes, const uint64_t *rows, int32_t count,            \
     int32_t *prices, const int32_t *storage_cost, const costs *costs, match *matches)

INLINE ptrdiff_t symbol_assign_plain ASSIGN_PARAMETERS {
    candidates *c = new_candidates(shapes, rows, count, prices, costs);
    match *seconds = malloc(((size_t)component_count + 1) * sizeof *seconds);
    int32_t *lists = malloc(((size_t)component_count + count + 1) * sizeof *lists);
    int enough = c && seconds && lists;
    if (enough) {
        int32_t *next = lists,
                *first = lists + component_count + 1; /* list heads, indexed from -1 */
        for (int32_t s = count - 1; s >= -1; s--) first[s] = -1;
        for (int32_t s = count - 1; s >= 0; s--) add_candidate(c, s);
        for (int32_t p = 0; p < component_count; p++) {
            matches[p] = search(c, &components[p], component_rows, &seconds[p]);
            next[p] = first[matches[p].shape], first[matches[p].shape] = p;
        }
        for (int32_t s = count - 1; s >= 0; s--) {
            int32_t price = prices[s];
            int64_t saved = 0;
            prices[s] = -1;
            for (int32_t p = first[s]; p >= 0 && saved < storage_cost[s]; p = next[p]) {
                match third;
                if (seconds[p].shape >= 0 && prices[seconds[p].shape] < 0)
                    seconds[p] = search(c, &components[p], component_rows, &third);
                saved += (int64_t)weights[p] * (seconds[p].cost - matches[p].cost);
            }
            if (saved >= storage_cost[s]) prices[s] = price;
            for (int32_t p; prices[s] < 0 && (p = first[s]) >= 0;) {
                matches[p] = seconds[p], first[s] = next[p];
                next[p] = first[matches[p].shape], first[matches[p].shape] = p;
            }
        }
    }
    free(c), free(seconds), free(lists);
    return enough ? 0 : -1;
}
BIT_KERNEL(symbol_assign, ASSIGN_PARAMETERS,
           (components, component_rows, weights, component_count, shapes, rows, count, prices,
            storage_cost, costs, matches))

/* Takes a majority vote of the components' pixels, with a margin of SHIFT around their shape. */
static void vote(const shape *components, const uint64_t *rows, const int32_t *weights,
                 const match *matches, int32_t count, int32_t height, uint64_t *result) {
    int32_t votes[TALLEST + 2 * SHIFT][65], total = 0;
    memset(votes, 0, (size_t)height * sizeof *votes);
    for (int32_t p = 0; p < count; total += weights[p++])
        for (int32_t i = 0, y = SHIFT - matches[p].y; i < components[p].height && y < height;
             i++, y++) {
            /* Only the ends of each run are counted here; the sums below fill it in. */
            uint64_t row = rows[components[p].start + i] >> (SHIFT - matches[p].x);
            int32_t change = row & 1 ? -weights[p] : weights[p];
            votes[y][0] += row & 1 ? weights[p] : 0;
            for (uint64_t ends = (row ^ row << 1) & ~(uint64_t)1; ends; ends &= ends - 1)
                votes[y][__builtin_ctzll(ends)] += change, change = -change;
        }
    for (int32_t y = 0; y < height; y++) {
        result[y] = 0;
        for (int32_t bit = 0, sum = 0; bit < 64; bit++)
            sum += votes[y][bit], result[y] |= (uint64_t)(2 * sum > total) << bit;
    }
}

/* Replaces each shape by the average of its components, which are sorted by shape. A shape is kept
 * if a third of them match it exactly. Each shape needs space for 2 * SHIFT more rows. */
void symbol_average(const shape *components, const uint64_t *component_rows, const int32_t *weights,
                    const match *matches, int32_t count, shape *shapes, uint64_t *rows) {
    for (int32_t first = 0, last = 0; first < count; first = last) {
        int32_t total = 0, exact = 0, left, top;
        for (; last < count && matches[last].shape == matches[first].shape; last++)
            total += weights[last], exact += matches[last].exact * weights[last];
        if (3 * exact >= total) continue;
        shape average = shapes[matches[first].shape];
        uint64_t voted[TALLEST + 2 * SHIFT];
        int32_t height = average.height + 2 * SHIFT;
        vote(components + first, component_rows, weights + first, matches + first, last - first,
             height, voted);
        if (trim(&average, rows, voted, height, &left, &top))
            shapes[matches[first].shape] = average;
    }
}
