/* Matches pieces of ink with the shapes that would guide their coding best, and averages them.
 * A match changes only how many bits a piece takes, never its pixels. */
#include <stdlib.h>

#include "shapes.h"

enum { SHIFT = 4 };        /* pixels that a shape may lie from a piece's corner, either way */
enum { MOST_TRIED = 192 }; /* shapes for one piece, nearest in size first; keeps the time linear */
enum { FINALISTS = 3 };

/* Estimates of bits, in sixteenths. `matching.py` explains them. */
typedef struct {
    int32_t corner, guided_corner, wrong_pixel, wrong_edge;
} costs;

typedef struct {
    int32_t shape, x, y, exact; /* a stamp, from the piece's corner; the shape is -1 for none */
    int32_t cost;
} match;

/* The shapes on offer, in a list for each size. */
typedef struct {
    const shape *shapes;
    const uint64_t *rows;
    const int32_t *prices; /* of a stamp of each; negative once it is withdrawn */
    costs costs;
    int32_t first[TALLEST + 1][WIDEST + 1], next[];
} catalogue;

static catalogue *new_catalogue(const shape *shapes, const uint64_t *rows, int32_t count,
                                const int32_t *prices, const costs *costs) {
    catalogue *c = malloc(sizeof *c + (size_t)count * sizeof *c->next);
    if (!c) return NULL;
    c->shapes = shapes, c->rows = rows, c->prices = prices, c->costs = *costs;
    memset(c->first, 0xFF, sizeof c->first);
    return c;
}

INLINE void offer(catalogue *c, int32_t index) {
    int32_t *first = &c->first[c->shapes[index].height][c->shapes[index].width];
    c->next[index] = *first, *first = index;
}

/* The whole pixels in a distance between centres, rounded down after adding `bias`. */
INLINE int32_t offset(int32_t distance, int32_t bias) {
    return least(SHIFT, most(0, distance + bias + SHIFT * SUBPIXELS) / SUBPIXELS - SHIFT);
}

/* In these two, `piece` has white rows round it, and its pixels moved right by SHIFT. */
INLINE int32_t shared_ink(const uint64_t *piece, const uint64_t *rows, int32_t height, int32_t x) {
    int32_t ink = 0;
    for (int32_t i = 0; i < height; i++) ink += ones(piece[i] & rows[i] >> (SHIFT + x));
    return ink;
}

INLINE match compare(const catalogue *c, const shape *p, const uint64_t *piece, int32_t index,
                     int32_t x, int32_t y) {
    const shape *s = &c->shapes[index];
    int32_t wrong = 0, edges = 0;
    uint64_t above = 0;
    for (int32_t i = least(0, y); i <= most(p->height, y + s->height); i++) {
        uint64_t row = piece[i];
        if (i >= y && i < y + s->height) row ^= c->rows[s->start + i - y] >> (SHIFT + x);
        wrong += ones(row), edges += ones(row ^ above) + ones(row ^ row >> 1);
        above = row;
    }
    int32_t cost = c->costs.guided_corner * p->corners + c->costs.wrong_pixel * wrong +
                   c->costs.wrong_edge * edges;
    return (match){index, x, y, !wrong, c->prices[index] + (wrong ? cost : 0)};
}

/* The cheapest way to code a piece, and in `second` the cheapest with another shape or none. */
INLINE match search(const catalogue *c, const shape *p, const uint64_t *rows, match *second) {
    enum { REACH = 3, ROOM = SHIFT + REACH + 1 };
    static const int8_t OUTWARDS[2 * REACH + 1] = {0, -1, 1, -2, 2, -3, 3};
    uint64_t padded[TALLEST + 2 * ROOM], *piece = padded + ROOM;
    memset(padded, 0, (size_t)(p->height + 2 * ROOM) * sizeof *padded);
    for (int32_t i = 0; i < p->height; i++) piece[i] = rows[p->start + i] >> SHIFT;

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
                p->ink + s->ink - 2 * shared_ink(piece + y, c->rows + s->start, height, x);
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
                match other = compare(c, p, piece, finalists[i], x, y);
                if (other.cost < found.cost) found = other;
            }
        if (found.cost < best.cost)
            *second = best, best = found;
        else if (found.cost < second->cost)
            *second = found;
    }
    return best;
}

/* Matches each shape after the first `known` with an earlier one. A shape goes on offer if its
 * match costs at least its `thresholds`. Returns -1 if memory ran out. */
#define LEAD_PARAMETERS                                                                            \
    (const shape *shapes, const uint64_t *rows, int32_t known, int32_t count,                      \
     const int32_t *prices, const int32_t *thresholds, const costs *costs, match *matches)

INLINE ptrdiff_t symbol_match_earlier_plain LEAD_PARAMETERS {
    catalogue *c = new_catalogue(shapes, rows, count, prices, costs);
    if (!c) return -1;
    for (int32_t i = 0; i < count; i++) {
        match second;
        if (i >= known) matches[i] = search(c, &shapes[i], rows, &second);
        if (i < known || matches[i].cost >= thresholds[i]) offer(c, i);
    }
    free(c);
    return 0;
}
BIT_KERNEL(symbol_match_earlier, LEAD_PARAMETERS,
           (shapes, rows, known, count, prices, thresholds, costs, matches))

/* Matches each piece, which stands for `weights` like it. Then, from the last shape to the first,
 * withdraws any that saves less than its `upkeep`. Returns -1 if memory ran out. */
#define ASSIGN_PARAMETERS                                                                          \
    (const shape *pieces, const uint64_t *piece_rows, const int32_t *weights, int32_t piece_count, \
     const shape *shapes, const uint64_t *rows, int32_t count, int32_t *prices,                    \
     const int32_t *upkeep, const costs *costs, match *matches)

INLINE ptrdiff_t symbol_assign_plain ASSIGN_PARAMETERS {
    catalogue *c = new_catalogue(shapes, rows, count, prices, costs);
    match *seconds = malloc(((size_t)piece_count + 1) * sizeof *seconds);
    int32_t *lists = malloc(((size_t)piece_count + count + 1) * sizeof *lists);
    int enough = c && seconds && lists;
    if (enough) {
        int32_t *next = lists, *first = lists + piece_count + 1; /* each shape's pieces, from -1 */
        for (int32_t s = count - 1; s >= -1; s--) first[s] = -1;
        for (int32_t s = count - 1; s >= 0; s--) offer(c, s);
        for (int32_t p = 0; p < piece_count; p++) {
            matches[p] = search(c, &pieces[p], piece_rows, &seconds[p]);
            next[p] = first[matches[p].shape], first[matches[p].shape] = p;
        }
        for (int32_t s = count - 1; s >= 0; s--) {
            int32_t price = prices[s];
            int64_t saved = 0;
            prices[s] = -1;
            for (int32_t p = first[s]; p >= 0 && saved < upkeep[s]; p = next[p]) {
                match third;
                if (seconds[p].shape >= 0 && prices[seconds[p].shape] < 0)
                    seconds[p] = search(c, &pieces[p], piece_rows, &third);
                saved += (int64_t)weights[p] * (seconds[p].cost - matches[p].cost);
            }
            if (saved >= upkeep[s]) prices[s] = price;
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
           (pieces, piece_rows, weights, piece_count, shapes, rows, count, prices, upkeep, costs,
            matches))

/* The pixels that most of some pieces have, in a frame SHIFT larger than their shape all round. */
static void vote(const shape *pieces, const uint64_t *rows, const int32_t *weights,
                 const match *matches, int32_t count, int32_t height, uint64_t *result) {
    int32_t votes[TALLEST + 2 * SHIFT][65], total = 0;
    memset(votes, 0, (size_t)height * sizeof *votes);
    for (int32_t p = 0; p < count; total += weights[p++])
        for (int32_t i = 0, y = SHIFT - matches[p].y; i < pieces[p].height && y < height;
             i++, y++) {
            /* Only the ends of each run are counted here; the sums below fill it in. */
            uint64_t row = rows[pieces[p].start + i] >> (SHIFT - matches[p].x);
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

/* Replaces each shape by the average of its pieces, which come in the order of their shapes. It
 * stays if a third of them are exactly it. Each shape needs room for 2 * SHIFT more rows. */
void symbol_average(const shape *pieces, const uint64_t *piece_rows, const int32_t *weights,
                    const match *matches, int32_t count, shape *shapes, uint64_t *rows) {
    for (int32_t first = 0, last = 0; first < count; first = last) {
        int32_t total = 0, exact = 0, left, top;
        for (; last < count && matches[last].shape == matches[first].shape; last++)
            total += weights[last], exact += matches[last].exact * weights[last];
        if (3 * exact >= total) continue;
        shape average = shapes[matches[first].shape];
        uint64_t voted[TALLEST + 2 * SHIFT];
        int32_t height = average.height + 2 * SHIFT;
        vote(pieces + first, piece_rows, weights + first, matches + first, last - first, height,
             voted);
        if (trim(&average, rows, voted, height, &left, &top))
            shapes[matches[first].shape] = average;
    }
}
