/* Codes glyph shapes: outlines as deltas between points, and bitmaps with a context of neighbouring
 * dots. docs/drawings.md, "Shared glyphs", is the specification. */
#include <math.h>

#include "bit_coder.h"

/* A step's kind, by which of its ends are control points. A JUMP is to a border's first point. */
enum { LINE, LEAVING, BETWEEN, ARRIVING, JUMP, KINDS };
enum { FREE, ALONG, AGAIN }; /* how a step follows from the last */
enum { SIZES = 6, NEAR = 2, LONGEST_STEP = 1 << 24 };

typedef struct {
    int32_t at[2], control;
} Row;

typedef struct {
    BitModel control[16][4], follows[KINDS][8][2];
    BitModel zero[2][KINDS][4][4][2], sign[2][KINDS][4][4];
    Lengths lengths[2][KINDS][SIZES];
    Digits digits[2];
    BitModel miss_zero[3], miss_sign[3];
    Lengths miss_lengths[3];
    Digits miss_digits;
} Model;

typedef struct {
    int64_t step[2];
    int moved, moved_before; /* for the last two steps, a bit for each axis along which it moved */
    int signs;               /* a bit for each axis whose last move was negative */
    int controls;            /* a bit for each of the last four rows, the latest lowest */
} History;

INLINED int size_of(int64_t value) {
    int size = (bit_length(value) + 1) / 2;
    return size < SIZES ? size : SIZES - 1;
}

INLINED int64_t code_move(Coder *coder, Model *model, const History *past, int kind, int axis,
                          int64_t other, int64_t value) {
    int size = size_of(other ? other : llabs(past->step[0]) + llabs(past->step[1]));
    return code_value(coder, &model->zero[axis][kind][past->moved][past->moved_before][other != 0],
                      model->lengths[axis][kind][size], model->digits[axis],
                      &model->sign[axis][kind][past->moved][past->signs], value);
}

INLINED int64_t code_miss(Coder *coder, Model *model, int how, int64_t expected, int64_t value) {
    return expected + code_value(coder, model->miss_zero + how, model->miss_lengths[how],
                                 model->miss_digits, model->miss_sign + how, value - expected);
}

/* The move along the minor axis that keeps the last step's direction, to the nearest. */
INLINED int64_t predict_minor_move(const History *past, int major, int64_t move) {
    int64_t run = llabs(past->step[major]), rise = past->step[!major];
    return (2 * llabs(move) * rise + (rise < 0 ? -run : run)) / (2 * run);
}

INLINED bool code_step(Coder *coder, Model *model, History *past, int kind, int64_t step[2]) {
    int major = llabs(past->step[1]) > llabs(past->step[0]), how = FREE;
    if (kind != JUMP && past->moved && !(past->controls & 2)) { /* from a vertex */
        BitModel *bit_model = model->follows[kind][past->controls >> 2 | (past->moved == 3) << 2];
        bool again = llabs(step[0] - past->step[0]) <= 1 && llabs(step[1] - past->step[1]) <= 1;
        if (code_adaptive_bit(coder, bit_model, again))
            how = AGAIN;
        else if (past->moved == 3 &&
                 code_adaptive_bit(coder, bit_model + 1,
                                   coder->writing && step[major] * past->step[major] > 0 &&
                                       llabs(step[!major] -
                                             predict_minor_move(past, major, step[major])) <= NEAR))
            how = ALONG;
    }
    if (how == AGAIN) {
        for (int axis = 0; axis < 2; axis++)
            step[axis] = code_miss(coder, model, how, past->step[axis], step[axis]);
    } else {
        int first = how == ALONG ? major : 0;
        step[first] = code_move(coder, model, past, kind, first,
                                how == ALONG ? past->step[first] : 0, step[first]);
        if (llabs(step[first]) > LONGEST_STEP) return false;
        step[!first] = how == ALONG
                           ? code_miss(coder, model, how,
                                       predict_minor_move(past, major, step[major]), step[!major])
                           : code_move(coder, model, past, kind, 1, step[0], step[1]);
    }
    past->moved_before = past->moved, past->moved = 0;
    for (int axis = 0; axis < 2; axis++) {
        if (llabs(past->step[axis] = step[axis]) > LONGEST_STEP) return false;
        if (!step[axis]) continue;
        past->moved |= 1 << axis;
        past->signs = (past->signs & ~(1 << axis)) | (step[axis] < 0) << axis;
    }
    return true;
}

INLINED bool code_border(Coder *coder, Model *model, Row *rows, ptrdiff_t count) {
    History past = {0};
    int64_t at[2] = {0, 0};
    for (ptrdiff_t i = 0; i < count && has_room(coder); i++) {
        Row *row = rows + i;
        int control = 0, after = past.controls & 1;
        if (i && (past.controls & 3) != 3)
            control =
                code_adaptive_bit(coder, &model->control[past.controls][past.moved], row->control);
        past.controls = (2 * past.controls + control) & 15;
        int kind = !i ? JUMP : after ? (control ? BETWEEN : ARRIVING) : control ? LEAVING : LINE;
        int64_t step[2] = {row->at[0] - at[0], row->at[1] - at[1]};
        if (!code_step(coder, model, &past, kind, step)) return false;
        at[0] += step[0], at[1] += step[1];
        if (llabs(at[0]) > LONGEST_STEP || llabs(at[1]) > LONGEST_STEP) return false;
        *row = (Row){{(int32_t)at[0], (int32_t)at[1]}, control};
    }
    return true;
}

_Static_assert(sizeof(Model) <= 1 << 14, "shared_glyphs.py makes room for a model");

INLINED bool code_borders(Coder *outer, bool writing, Model *model, const int64_t *glyph,
                          const int64_t *borders, Row *rows) {
    Coder coder = *outer; /* a copy, which the compiler can keep in registers */
    coder.writing = writing;
    for (const int64_t *at = borders + glyph[0]; at < borders + glyph[1]; at++)
        if (!code_border(&coder, model, rows + *at, (ptrdiff_t)(at[1] - at[0]))) return false;
    *outer = coder;
    return true;
}

static bool code_glyph(Coder *coder, Model *model, const int64_t *glyph, const int64_t *borders,
                       Row *rows) {
    return coder->writing ? code_borders(coder, true, model, glyph, borders, rows)
                          : code_borders(coder, false, model, glyph, borders, rows);
}

/* Codes the `chosen` glyphs in one stream, which trains `model`. `glyphs` has the bounds of every
 * glyph's borders, and `borders` those of their rows. No border starts with a control point, or has
 * three in a row. When decoding, the rows must be zero. */
int64_t drawing_code_primer(uint8_t *data, ptrdiff_t size, int32_t writing, const int64_t *chosen,
                            ptrdiff_t count, const int64_t *glyphs, const int64_t *borders,
                            Row *rows, Model *model) {
    Coder coder = start_coder(data, size, writing);
    *model = (Model){0};
    for (ptrdiff_t i = 0; i < count; i++)
        if (!code_glyph(&coder, model, glyphs + chosen[i], borders, rows)) return (int64_t)size + 1;
    return finish(&coder);
}

/* Encodes each of the `chosen` glyphs alone, from the primer's model, and sets its length. */
int64_t drawing_encode_outlines(uint8_t *data, ptrdiff_t size, int32_t writing,
                                const int64_t *chosen, ptrdiff_t count, const int64_t *glyphs,
                                const int64_t *borders, Row *rows, const Model *primed,
                                int64_t *lengths) {
    int64_t used = 0;
    for (const int64_t *glyph = chosen; glyph < chosen + count; glyph++) {
        Model model = *primed;
        Coder coder = start_coder(data + used, (ptrdiff_t)(size - used), writing);
        if (!code_glyph(&coder, &model, glyphs + *glyph, borders, rows) ||
            (used += lengths[*glyph] = finish(&coder)) > size)
            return (int64_t)size + 1;
    }
    return used;
}

/* Fills in the `vertices` of the `chosen` glyphs, in ems. Glyph g has the bytes from `starts[g]` up
 * to `starts[g + 1]`; if it has none, the primer has decoded its rows. Returns 0 if one is damaged.
 */
int32_t drawing_decode_outlines(uint8_t *data, const int64_t *chosen, ptrdiff_t count,
                                const int64_t *glyphs, const int64_t *borders, Row *rows,
                                const Model *primed, const int64_t *starts, const int64_t *grids,
                                double *vertices) {
    for (ptrdiff_t i = 0; i < count; i++) {
        int64_t glyph = chosen[i], length = starts[glyph + 1] - starts[glyph];
        if (length) {
            Model model = *primed;
            Coder coder = start_coder(data + starts[glyph], (ptrdiff_t)length, false);
            if (!code_glyph(&coder, &model, glyphs + glyph, borders, rows) ||
                finish(&coder) != length)
                return 0;
        }
        double grid = (double)grids[glyph];
        for (int64_t at = borders[glyphs[glyph]]; at < borders[glyphs[glyph + 1]]; at++) {
            vertices[3 * at] = rows[at].at[0] / grid, vertices[3 * at + 1] = rows[at].at[1] / grid;
            vertices[3 * at + 2] = rows[at].control ? INFINITY : 0;
        }
    }
    return 1;
}

/* `shapes` has each glyph's rows and columns, and `dots` a byte for each dot, 0 or 1. */
int64_t drawing_code_dots(uint8_t *data, ptrdiff_t size, int32_t writing, const int64_t *shapes,
                          ptrdiff_t glyphs, uint8_t *dots) {
    Coder coder = start_coder(data, size, writing);
    BitModel model[1 << 10] = {{0}};
    for (const int64_t *shape = shapes; shape < shapes + 2 * glyphs; shape += 2) {
        ptrdiff_t width = (ptrdiff_t)shape[1];
        for (int64_t y = 0; y < shape[0] && has_room(&coder); y++, dots += width) {
            unsigned highest = 0, above = 0, before = 0; /* three dots, five and two */
            for (ptrdiff_t x = -2; x < width; x++) {
                highest =
                    (2 * highest + (y > 1 && x >= -1 && x + 1 < width && dots[x + 1 - 2 * width])) &
                    7;
                above = (2 * above + (y > 0 && x + 2 < width && dots[x + 2 - width])) & 31;
                if (x < 0) continue;
                dots[x] = (uint8_t)code_adaptive_bit(
                    &coder, model + (highest << 7 | above << 2 | before), dots[x]);
                before = (2 * before + dots[x]) & 3;
            }
        }
    }
    return finish(&coder);
}
