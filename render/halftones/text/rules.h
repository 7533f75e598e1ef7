/* Thin rules, gathered into one row or column of pixels.
 *
 * A rule that straddles two rows would come out twice as thick as one that does not. So its fainter
 * edge is handed to the darker row. Everything here is ink (255 - grey), in one flat buffer.
 */
#ifndef RULES_H
#define RULES_H

#include <stddef.h>
#include <stdint.h>

#include "../../../formats/vectorized.h"

enum {
    VECTOR = 32,           /* bytes */
    GROUP = 4,             /* a run is measured as this many runs of this many pixels */
    STRIDE = GROUP - 1,    /* each of which begins where the last one ends */
    RULE = 4 * STRIDE + 1, /* pixels: ink that runs straight for so long is a rule */
    RAGGED = 24,           /* how much more ink than its rule a pixel may have, and be only rule */
    CLEAR = 12,            /* less ink than this beside a rule is paper */
    HEAVIEST_THIN_RULE = 127, /* a row with more ink is black in its own right */
};

/* A count rounded up, since the odd pixels at the end of a short loop cost as much as the rest. So
 * every buffer needs room for VECTOR more. */
INLINED ptrdiff_t in_vectors(ptrdiff_t count) { return (count + VECTOR - 1) & -VECTOR; }

INLINED uint8_t least(uint8_t a, uint8_t b) { return a < b ? a : b; }
INLINED uint8_t most(uint8_t a, uint8_t b) { return a > b ? a : b; }

INLINED uint8_t least_of_group(const uint8_t *ink, ptrdiff_t step) {
    return least(least(ink[0], ink[step]), least(ink[2 * step], ink[3 * step]));
}

INLINED uint8_t most_of_group(const uint8_t *ink, ptrdiff_t step) {
    return most(most(ink[0], ink[step]), most(ink[2 * step], ink[3 * step]));
}

/* The ink of `count` pixels that belongs to rules running `along`: an opening by a line of RULE
 * pixels. Returns 0 if there is none. It reads RULE - 1 steps either way, and both buffers need
 * room for as many. */
INLINED int find_rules(const uint8_t *ink, ptrdiff_t count, ptrdiff_t along,
                       uint8_t *restrict spare, uint8_t *restrict rules) {
    ptrdiff_t overhang = (RULE - 1) * along, far = STRIDE * along;
    uint8_t any = 0;
    for (ptrdiff_t i = 0; i < in_vectors(count + overhang + STRIDE * far); i++)
        spare[i] = least_of_group(ink - overhang + i, along);
    for (ptrdiff_t i = 0; i < in_vectors(count + overhang); i++)
        any |= rules[i] = least_of_group(spare + i, far);
    if (!any) return 0;
    for (ptrdiff_t i = 0; i < in_vectors(count + STRIDE * far); i++)
        spare[i] = most_of_group(rules + i, along);
    for (ptrdiff_t i = 0; i < in_vectors(count); i++) rules[i] = most_of_group(spare + i, far);
    return 1;
}

/* Moves ink in `out`, a copy of `ink`. `rules` begins one step `across` before both. */
INLINED void gather_rules(const uint8_t *ink, const uint8_t *rules, ptrdiff_t count,
                          ptrdiff_t across, uint8_t *restrict out) {
    for (ptrdiff_t i = 0; i < in_vectors(count); i++) {
        uint8_t before = rules[i], rule = rules[i + across], after = rules[i + 2 * across];
        uint8_t only_rule = (uint8_t)(ink[i] - rule) < RAGGED;
        /* Close print has long runs of ink too, but in many rows together. */
        uint8_t thin = (rule > 0) & (rule <= HEAVIEST_THIN_RULE) & (least(before, after) < CLEAR);
        uint8_t edge = ((before >= rule) & (after < rule)) | ((after > rule) & (before < rule));
        uint8_t crest = (rule > before) & (rule >= after);
        /* Negated, a truth is a mask of ones: branches would keep the loop from being vectorized.
         */
        uint8_t gained = least(most(before, after), ~out[i]) & -(crest & thin);
        out[i] = (out[i] + gained) & ~-(only_rule & thin & edge);
    }
}

#endif
