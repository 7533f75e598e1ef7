/* Chooses where the template's adaptive pixel lies, by the statistics of T.82 annex C. */
#ifndef ADAPTIVE_PIXEL_H
#define ADAPTIVE_PIXEL_H

#include <stdint.h>

enum { ENOUGH_PIXELS = 2048 };

/* Counts how often a coded pixel equals the pixel at each offset to its left. Index 0 is the
 * default position of the adaptive pixel. */
typedef struct {
    int32_t nearest, farthest;
    int64_t pixels, agreements[128];
} tally;

static inline uint32_t pixel_of(const uint8_t *row, int32_t x) {
    return row[x >> 3] >> (~x & 7) & 1;
}

static void count_agreements(tally *t, const uint8_t *row, int32_t x, uint32_t default_pixel) {
    if (x < t->farthest) return;
    uint32_t pixel = pixel_of(row, x);
    t->pixels++;
    t->agreements[0] += pixel == default_pixel;
    for (int32_t offset = t->nearest; offset <= t->farthest; offset++)
        t->agreements[offset] += pixel == pixel_of(row, x - offset);
}

/* A move invalidates the learnt probabilities, so a new position must be much better. */
static int32_t best_offset(const tally *t, int32_t current) {
    int64_t all = t->pixels, usual = t->agreements[0], most = 0, least = all;
    int32_t best = 0;
    for (int32_t offset = t->nearest; offset <= t->farthest; offset++) {
        int64_t count = t->agreements[offset];
        most = count > most ? count : most;
        least = count < least ? count : least;
        best = count > t->agreements[best] ? offset : best;
    }
    int64_t misses = all - most, margin = misses > all / 16 ? misses : all / 16;
    int64_t now = t->agreements[current];
    int64_t spread = (usual > most ? usual : most) - (usual < least ? usual : least);
    int reliable = misses < all / 8 && most - least > all / 4 && (current || spread > all / 8);
    return reliable && most - now > margin && most - (all - now) > margin ? best : current;
}

#endif
