/* Encodes or decodes one stripe of one layer of one bit plane. Markers are the caller's job. */
#include "../../vectorized.h"
#include <stdlib.h>

#include "templates.h"

enum { TWO_LINES = 0x40, TYPICAL_DIFFERENTIAL = 0x10, TYPICAL_LOWEST = 0x08 }; /* as in a header */

/* The contexts that code "this row is typical", shared with unlikely templates. */
enum { TYPICAL_THREE_LINES = 0x0E5, TYPICAL_TWO_LINES = 0x195, TYPICAL_PAIR = 0xC3F };

enum { OUT_OF_MEMORY = -1, CANNOT_ENCODE = -2 };

typedef struct {
    int32_t width, height; /* of the layer */
    int32_t top;           /* rows above this one count as white */
    int32_t first, end;    /* the stripe's rows */
    int32_t options;
    int32_t cut_above, cut_left; /* this is a tile, and the image continues on that side */
    int32_t farthest;            /* encoding: how far the adaptive pixel may move */
    int32_t delay_moves;         /* encoding: a move waits for the next stripe */
    int32_t review_rows;         /* encoding: choose again this often; 0 is once a stripe */
} stripe;

/* The coder state that is carried between stripes. It is all zeros at the top of an image. */
typedef struct {
    int32_t started, was_typical, offset_x, offset_y, delayed_offset;
    uint32_t contexts[CONTEXTS];
} coder_state;

typedef struct {
    int32_t row, x, y;
} move;

typedef struct {
    stripe shape;
    coder_state *state;
    uint8_t *high;
    const uint8_t *low;
    const uint16_t *prediction;
    ptrdiff_t high_stride, low_stride;
    move *moves; /* ends with a negative row; the encoder needs space for one move per row */
} job;

static const uint8_t *high_row(const job *j, int32_t y) {
    return y < j->shape.top ? NULL : j->high + y * j->high_stride;
}

static void fetch_low_rows(const job *j, row_state *s, int32_t y) {
    int32_t width = s->width - s->width / 2, below = y + 2 < j->shape.end ? y / 2 + 1 : y / 2;
    fetch_row(s->low_above, y > j->shape.top ? j->low + (y / 2 - 1) * j->low_stride : NULL, width);
    fetch_row(s->low, j->low + y / 2 * j->low_stride, width);
    fetch_row(s->low_below, j->low + below * j->low_stride, width);
}

/* The constant arguments below make the compiler specialise the loop for the common cases. */

INLINE void code_lowest(qm_coder *q, const job *j, row_state *s, int moved, int decoding) {
    int two_lines = j->shape.options & TWO_LINES;
    if (j->shape.options & TYPICAL_LOWEST) {
        int typical = !decoding && !memcmp(s->row, s->above, row_bytes(s->width));
        uint32_t *context = s->contexts + (two_lines ? TYPICAL_TWO_LINES : TYPICAL_THREE_LINES);
        j->state->was_typical ^= !qm_code(q, context, typical == j->state->was_typical, decoding);
        if (j->state->was_typical) {
            memcpy(s->row, s->above, row_bytes(s->width));
            return;
        }
    }
    if (two_lines || moved)
        code_lowest_row(q, s, two_lines, moved, decoding);
    else
        code_lowest_row(q, s, 0, 0, decoding);
}

INLINE void code_differential(qm_coder *q, const job *j, row_state *s, uint8_t *spare, int moved,
                              int decoding) {
    if (s->y % 2 == 0) {
        fetch_low_rows(j, s, s->y);
        int typical = j->shape.options & TYPICAL_DIFFERENTIAL;
        if (typical && !decoding) {
            fetch_row(spare, high_row(j, s->y + (s->y + 1 < j->shape.height)), s->width);
            typical = is_typical(s, s->row) && is_typical(s, spare);
        }
        if (j->shape.options & TYPICAL_DIFFERENTIAL)
            typical = !qm_code(q, s->contexts + TYPICAL_PAIR, !typical, decoding);
        j->state->was_typical = typical;
    }
    /* Deterministic prediction is valid only if it sees the same pixels as the reduction did. */
    s->prediction = j->shape.cut_above && s->y < 2 ? NULL : j->prediction;
    int typical = j->state->was_typical;
    if (moved)
        code_differential_row(q, s, typical, s->y % 2, 1, decoding);
    else
        code_differential_row(q, s, typical, s->y % 2, 0, decoding);
}

static void move_adaptive_pixel(job *j, int32_t y, int32_t offset) {
    if (offset != j->state->offset_x) *j->moves++ = (move){y - j->shape.first, offset, 0};
    j->state->offset_x = offset;
}

static void choose_adaptive_pixel(job *j, row_state *s, tally *counts) {
    const stripe *shape = &j->shape;
    int32_t row = s->y - shape->first, nearest = !j->low && shape->options & TWO_LINES ? 5 : 3;
    if (row == 0) move_adaptive_pixel(j, s->y, j->state->delayed_offset);
    if (s->tally && counts->pixels > ENOUGH_PIXELS) {
        j->state->delayed_offset = best_offset(counts, j->state->offset_x);
        if (!shape->delay_moves) move_adaptive_pixel(j, s->y, j->state->delayed_offset);
        s->tally = NULL;
    }
    int due = shape->review_rows ? row % shape->review_rows == 0 : row == 0;
    if (due && !s->tally && shape->farthest >= nearest) {
        *counts = (tally){.nearest = nearest, .farthest = shape->farthest};
        s->tally = counts;
    }
}

INLINE ptrdiff_t code_stripe(job *j, uint8_t *data, ptrdiff_t length, int decoding) {
    coder_state *m = j->state;
    int32_t width = j->shape.width;
    uint8_t *buffer = calloc(8, padded_bytes(width)), *rows[8];
    if (!buffer) return OUT_OF_MEMORY;
    for (int i = 0; i < 8; i++) rows[i] = buffer + i * padded_bytes(width) + ROW_MARGIN;
    if (!m->started) {
        for (int context = 0; context < CONTEXTS; context++)
            m->contexts[context] = qm_estimate(0, 0);
        m->started = 1;
    }
    row_state s = {
        .width = width,
        .contexts = m->contexts,
        .predict_first_pair = !j->shape.cut_left,
        .row = rows[0],
        .above = rows[1],
        .second_above = rows[2],
        .low_above = rows[3],
        .low = rows[4],
        .low_below = rows[5],
    };
    fetch_row(s.row, high_row(j, j->shape.first - 1), width);
    fetch_row(s.above, high_row(j, j->shape.first - 2), width);
    tally counts;
    qm_coder q = qm_start(data, length, decoding);

    for (s.y = j->shape.first; s.y < j->shape.end; s.y++) {
        uint8_t *oldest = s.second_above;
        s.second_above = s.above, s.above = s.row, s.row = oldest;
        fetch_row(s.row, decoding ? NULL : high_row(j, s.y), width);
        if (!decoding) choose_adaptive_pixel(j, &s, &counts);
        for (; decoding && j->moves->row == s.y - j->shape.first; j->moves++)
            m->offset_x = j->moves->x, m->offset_y = j->moves->y;

        int moved = m->offset_x || m->offset_y;
        s.offset = m->offset_x;
        s.near = !m->offset_y && s.offset > 0 && s.offset <= 32 ? (uint64_t)1 << s.offset : 0;
        s.adaptive_row = m->offset_y ? rows[6] : s.row;
        if (m->offset_y) fetch_row(rows[6], high_row(j, s.y - m->offset_y), width);

        if (j->low)
            code_differential(&q, j, &s, rows[7], moved, decoding);
        else
            code_lowest(&q, j, &s, moved, decoding);
        if (decoding) memcpy(j->high + s.y * j->high_stride, s.row, row_bytes(width));
    }
    free(buffer);
    if (!decoding) {
        qm_flush(&q);
        j->moves->row = -1;
    }
    return q.failed ? CANNOT_ENCODE : q.at;
}

static ptrdiff_t code_plain(job *j, uint8_t *data, ptrdiff_t length, int decoding) {
    return decoding ? code_stripe(j, data, length, 1) : code_stripe(j, data, length, 0);
}

#if defined(__x86_64__)
/* The templates are mostly shifts by a variable, which these extensions do in one instruction. */
__attribute__((target("avx2,bmi,bmi2,lzcnt"))) static ptrdiff_t
code_avx2(job *j, uint8_t *data, ptrdiff_t length, int decoding) {
    return decoding ? code_stripe(j, data, length, 1) : code_stripe(j, data, length, 0);
}
#endif

/* `low` is NULL for the lowest layer, and `prediction` where it is off. Returns the bytes coded,
 * or an error. */
ptrdiff_t jbig_code_stripe(int32_t decoding, const stripe *shape, coder_state *state, move *moves,
                           uint8_t *high, ptrdiff_t high_stride, const uint8_t *low,
                           ptrdiff_t low_stride, const uint16_t *prediction, uint8_t *data,
                           ptrdiff_t length) {
    job j = {*shape, state, high, low, prediction, high_stride, low_stride, moves};
#if defined(__x86_64__)
    if (has_avx2()) return code_avx2(&j, data, length, decoding);
#endif
    return code_plain(&j, data, length, decoding);
}
