/* Codes one row of a layer with T.82's templates. The same code encodes and decodes.
 *
 * A row is taken in blocks of 32 pixels. In a window on the rows above, the block's pixel at bit b
 * is at bit b + 16; in `line`, the row itself, it is at bit b, with the block before above it.
 */
#ifndef TEMPLATES_H
#define TEMPLATES_H

#include "adaptive_pixel.h"
#include "padded_rows.h"
#include "qm_coder.h"

enum { CONTEXTS = 4096 };

/* Deterministic prediction has one entry for a pair of high pixels: 128 for even rows, then 1,024
 * for odd ones. Its low byte is for the left pixel; each byte has two bits (0 white, 1 black,
 * 2 unknown) for each value of the two pixels before. */
enum { ODD_ROW_ENTRIES = 128, UNKNOWN = 2, ALL_UNKNOWN = 0xAAAA };

typedef struct {
    int32_t width, y;
    uint32_t *contexts;
    uint8_t *row, *above, *second_above;
    uint8_t *low_above, *low, *low_below;
    /* Once moved, the adaptive pixel is `offset` places to the left in `adaptive_row`. If that is
     * within 32 pixels in this very row, which is still being decoded, `near` selects it instead.
     */
    uint8_t *adaptive_row;
    int32_t offset;
    uint64_t near;
    tally *tally;               /* NULL unless the encoder is choosing the adaptive pixel */
    const uint16_t *prediction; /* NULL where deterministic prediction is off */
    int predict_first_pair;
} row_state;

INLINE uint32_t far_adaptive_pixels(const row_state *s, int32_t x) {
    int32_t from = x - s->offset + 8 * ROW_MARGIN;
    const uint8_t *bytes = s->adaptive_row - ROW_MARGIN + from / 8;
    return s->near ? 0 : (uint32_t)(pixels_at(bytes) << from % 8 >> 32);
}

INLINE uint32_t adaptive_pixel(const row_state *s, uint64_t line, uint32_t far, int bit) {
    return (far >> bit & 1) | ((line >> bit & s->near) != 0);
}

INLINE void code_lowest_row(qm_coder *q, const row_state *s, int two_lines, int moved,
                            int decoding) {
    uint64_t reach = (two_lines ? 0x1E : 0x06) | (moved && s->near ? 2 * s->near - 2 : 0), line = 0;
    int adaptive_bit = two_lines ? 4 : 2;
    for (int32_t x = 0; x < s->width; x += 32) {
        uint64_t above = pixels_at(s->above + x / 8 - 2);
        uint64_t second = two_lines ? 0 : pixels_at(s->second_above + x / 8 - 2);
        uint32_t far = moved ? far_adaptive_pixels(s, x) : 0;
        uint32_t inside = first_pixels(s->width - x);
        line = line << 32 | (decoding ? 0 : pixels_at(s->row + x / 8) >> 32);

        uint64_t spread = above | second;
        spread |=
            spread << 1 | spread >> 1 | above << 2 | above >> 2 | (two_lines ? above >> 3 : 0);
        uint32_t busy = (uint32_t)(spread >> 16) | far | (uint32_t)line | ~inside;
        if (!decoding && s->tally) busy = ~0u;

        for (int bit = 31, last = __builtin_ctz(inside); bit >= last; bit--) {
            /* On blank paper every pixel has context 0, so a whole run is one subtraction. */
            if (!((busy >> bit & 1) | (line >> bit & reach) | (s->contexts[0] & 1))) {
                uint32_t ahead = busy << (31 - bit);
                int run = ahead ? __builtin_clz(ahead) : bit + 1;
                if (qm_skip(q, (uint32_t)run * (s->contexts[0] >> 16), decoding)) {
                    bit -= run - 1;
                    continue;
                }
            }
            uint32_t context =
                two_lines ? (uint32_t)((above >> (bit + 14) & 63) << 4 | (line >> (bit + 1) & 15))
                          : (uint32_t)((second >> (bit + 15) & 7) << 7 |
                                       (above >> (bit + 14) & 31) << 2 | (line >> (bit + 1) & 3));
            if (!decoding && s->tally && x + 31 - bit < s->width - 2)
                count_agreements(s->tally, s->row, x + 31 - bit, context >> adaptive_bit & 1);
            if (moved)
                context = (context & ~(1u << adaptive_bit)) | adaptive_pixel(s, line, far, bit)
                                                                  << adaptive_bit;
            line |= qm_code(q, s->contexts + context, line >> bit & 1, decoding) << bit;
        }
        if (decoding) store_32(s->row + x / 8, (uint32_t)line);
    }
}

/* Repeats each of 16 low-resolution pixels twice. */
INLINE uint32_t double_pixels(uint32_t bits) {
    bits = ((bits & 0xFF) | (bits & 0xFF00) << 8);
    bits = (bits | bits << 4) & 0x0F0F0F0F;
    bits = (bits | bits << 2) & 0x33333333;
    return ((bits | bits << 1) & 0x55555555) * 3;
}

/* The three low-resolution rows next to a block. Its low pixel b is at bit b + 8 of each. */
typedef struct {
    uint32_t above, level, below;
    uint32_t white, black; /* the block's low pixels whose eight neighbours are like them */
} low_block;

INLINE low_block low_block_at(const row_state *s, int32_t x) {
    low_block low = {
        .above = (uint32_t)(pixels_at(s->low_above + x / 16 - 1) >> 32),
        .level = (uint32_t)(pixels_at(s->low + x / 16 - 1) >> 32),
        .below = (uint32_t)(pixels_at(s->low_below + x / 16 - 1) >> 32),
    };
    uint32_t any = low.above | low.level | low.below, all = low.above & low.level & low.below;
    low.white = ~(any | any << 1 | any >> 1) >> 8 & 0xFFFF;
    low.black = (all & all << 1 & all >> 1) >> 8 & 0xFFFF;
    return low;
}

/* Whether every high pixel of the row inside a uniform low neighbourhood has its colour. */
INLINE int is_typical(const row_state *s, const uint8_t *row) {
    for (int32_t x = 0; x < s->width; x += 32) {
        low_block low = low_block_at(s, x);
        uint32_t high = (uint32_t)(pixels_at(row + x / 8) >> 32);
        if ((high && high & double_pixels(low.white)) ||
            (low.black && ~high & double_pixels(low.black)))
            return 0;
    }
    return 1;
}

INLINE uint32_t estimate_or_certainty(uint32_t estimate, uint32_t predicted) {
    return (estimate & -(predicted >> 1)) | (predicted & 1);
}

/* Skips a block of 32 white pixels whose templates are all white. */
INLINE int skip_blank_block(qm_coder *q, const row_state *s, int odd_row, int decoding) {
    uint32_t entry = s->prediction ? s->prediction[odd_row * ODD_ROW_ENTRIES] : ALL_UNKNOWN;
    uint32_t left = estimate_or_certainty(s->contexts[2 * odd_row << 10], entry & 3);
    uint32_t right = estimate_or_certainty(s->contexts[(2 * odd_row + 1) << 10], entry >> 8 & 3);
    return !((left | right) & 1) && qm_skip(q, 16 * ((left >> 16) + (right >> 16)), decoding);
}

typedef uint32_t eight_pairs __attribute__((vector_size(32)));

/* What the templates of a block's 16 pairs of pixels take from other rows; 15 is the leftmost. */
typedef union {
    struct {
        uint32_t contexts[2][16], entries[16];
    };
    eight_pairs halves[3][2];
} block_templates;

INLINE void prepare_templates(block_templates *t, const low_block *low, uint64_t above,
                              uint64_t second_above, uint32_t odd_row) {
    const eight_pairs pair = {0, 1, 2, 3, 4, 5, 6, 7};
    for (int half = 0; half < 2; half++) {
        eight_pairs up = (uint32_t)(above >> (15 + 16 * half)) >> 2 * pair;
        eight_pairs second = (uint32_t)(second_above >> (15 + 16 * half)) >> 2 * pair;
        eight_pairs level = low->level >> (7 + 8 * half) >> pair;
        eight_pairs below = low->below >> (7 + 8 * half) >> pair;
        t->halves[0][half] = odd_row << 11 | (below & 6) << 7 | (level & 6) << 5 |
                             (second & 4) << 3 | (up & 14) << 1;
        t->halves[1][half] = odd_row << 11 | 1 << 10 | (below & 3) << 8 | (level & 3) << 6 |
                             (second & 2) << 4 | (up & 7) << 2;
        eight_pairs known = (low->above >> (8 + 8 * half) >> pair & 3) << 2 | (level >> 1 & 3);
        if (odd_row) known = known << 3 | (second >> 1 & 7);
        t->halves[2][half] = odd_row * ODD_ROW_ENTRIES + (known << 3 | (up >> 1 & 7));
    }
}

INLINE void code_differential_row(qm_coder *q, const row_state *s, int typical, int odd_row,
                                  int moved, int decoding) {
    uint32_t *const contexts = s->contexts;
    const uint16_t *const prediction = s->prediction;
    const int32_t width = s->width;
    uint64_t line = 0;
    for (int32_t x = 0; x < width; x += 32) {
        low_block low = low_block_at(s, x);
        line <<= 32;
        if (typical && low.white == 0xFFFF) continue;
        uint64_t above = pixels_at(s->above + x / 8 - 2);
        uint64_t second = pixels_at(s->second_above + x / 8 - 2);
        uint32_t far = moved ? far_adaptive_pixels(s, x) : 0;
        uint32_t inside = first_pixels(width - x), todo = inside & 0xAAAAAAAA;
        if (!decoding) line |= pixels_at(s->row + x / 8) >> 32;
        if (typical) {
            todo &= ~double_pixels(low.white | low.black);
            line |= double_pixels(low.black);
        } else if (low.white == 0xFFFF && !(above | second | line | far) && x && inside == ~0u &&
                   (decoding || !s->tally) && skip_blank_block(q, s, odd_row, decoding))
            continue;

        block_templates templates;
        prepare_templates(&templates, &low, above, second, (uint32_t)odd_row);
        uint32_t predicted_pairs = !prediction ? 0 : x || s->predict_first_pair ? ~0u : ~0u >> 1;
        while (todo) {
            unsigned left = 31 - (unsigned)__builtin_clz(todo), pair = left / 2;
            todo ^= 1u << left;
            uint32_t entry =
                predicted_pairs >> left & 1 ? prediction[templates.entries[pair]] : ALL_UNKNOWN;
            uint32_t before = (uint32_t)(line >> (left + 1)) & 3;
#pragma GCC unroll 2
            for (unsigned odd = 0; odd < 2; odd++) {
                int bit = (int)(left - odd);
                if (odd && !(inside >> bit & 1)) break;
                uint32_t context = templates.contexts[odd][pair] | before;
                uint32_t predicted = entry >> 8 * odd >> 2 * before & 3;
                if (!decoding && s->tally && predicted == UNKNOWN)
                    count_agreements(s->tally, s->row, x + 31 - bit, context >> 4 & 1);
                if (moved) context = (context & ~16u) | adaptive_pixel(s, line, far, bit) << 4;
                uint32_t estimate = estimate_or_certainty(contexts[context], predicted);
                uint32_t pixel =
                    qm_code_with(q, contexts + context, estimate, line >> bit & 1, decoding);
                line |= pixel << bit;
                before = (before << 1 | pixel) & 3;
            }
        }
        if (decoding) store_32(s->row + x / 8, (uint32_t)line);
    }
}

#endif
