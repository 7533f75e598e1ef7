/* Codes glyph shapes: outlines as deltas between points, and bitmaps with a context of neighbouring
 * dots. docs/drawings.md, "Shared glyphs", is the specification. */
#include "bit_coder.h"

enum {
    LINE,
    LEAVING,
    BETWEEN,
    ARRIVING,
    JUMP,
    KINDS
}; /* a step's kind, by which ends are control points */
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

static inline int size_of(int64_t value) {
    int size = (bit_length(value) + 1) / 2;
    return size < SIZES ? size : SIZES - 1;
}

static inline int64_t code_move(Coder *coder, Model *model, const History *past, int kind, int axis,
                                int64_t other, int64_t value) {
    int size = size_of(other ? other : llabs(past->step[0]) + llabs(past->step[1]));
    return code_value(coder, &model->zero[axis][kind][past->moved][past->moved_before][other != 0],
                      model->lengths[axis][kind][size], model->digits[axis],
                      &model->sign[axis][kind][past->moved][past->signs], value);
}

static inline int64_t code_miss(Coder *coder, Model *model, int how, int64_t expected,
                                int64_t value) {
    return expected + code_value(coder, model->miss_zero + how, model->miss_lengths[how],
                                 model->miss_digits, model->miss_sign + how, value - expected);
}

/* The move along the minor axis that keeps the last step's direction, to the nearest. */
static inline int64_t predict_minor_move(const History *past, int major, int64_t move) {
    int64_t run = llabs(past->step[major]), rise = past->step[!major];
    return (2 * llabs(move) * rise + (rise < 0 ? -run : run)) / (2 * run);
}

static inline bool code_step(Coder *coder, Model *model, History *past, int kind, int64_t step[2]) {
    int major = llabs(past->step[1]) > llabs(past->step[0]), how = FREE;
    if (kind != JUMP && past->moved && !(past->controls & 2)) { /* from a vertex */
        BitModel *bit_model = model->follows[kind][past->controls >> 2 | (past->moved == 3) << 2];
        bool again = llabs(step[0] - past->step[0]) <= 1 && llabs(step[1] - past->step[1]) <= 1;
        if (code_adaptive_bit(coder, bit_model, again))
            how = AGAIN;
        else if (past->moved == 3 &&
                 code_adaptive_bit(coder, bit_model + 1,
                                   !coder->in && step[major] * past->step[major] > 0 &&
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

static bool code_border(Coder *coder, Model *model, Row *rows, ptrdiff_t count) {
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

static bool code_glyph(Coder *coder, Model *model, const int64_t *glyph, const int64_t *borders,
                       Row *rows) {
    for (const int64_t *at = borders + glyph[0]; at < borders + glyph[1]; at++)
        if (!code_border(coder, model, rows + *at, (ptrdiff_t)(at[1] - at[0]))) return false;
    return true;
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

/* The same for glyphs that are each coded alone, from the primer's model. Glyph g has the bytes
 * from `starts[g]` up to `ends[g]`, which are set in writing.
 */
int64_t drawing_code_outlines(uint8_t *data, ptrdiff_t size, int32_t writing, const int64_t *chosen,
                              ptrdiff_t count, const int64_t *glyphs, const int64_t *borders,
                              Row *rows, const Model *primed, int64_t *starts, int64_t *ends) {
    int64_t used = 0;
    for (const int64_t *glyph = chosen; glyph < chosen + count; glyph++) {
        int64_t start = writing ? used : starts[*glyph],
                room = (writing ? size : ends[*glyph]) - start;
        Model model = *primed;
        Coder coder = start_coder(data + start, (ptrdiff_t)room, writing);
        int64_t length =
            code_glyph(&coder, &model, glyphs + *glyph, borders, rows) ? finish(&coder) : room + 1;
        if (writing ? length > room : length != room) return (int64_t)size + 1;
        if (writing) starts[*glyph] = start, ends[*glyph] = used += length;
    }
    return writing ? used : size;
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
