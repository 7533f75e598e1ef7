/* Codes lines of text: each letter's glyph index, and its offset from the predicted position.
 * docs/drawings.md, "Letters", is the specification. */
#include "bit_coder.h"

enum { SLOT_BITS = 14, SLOTS = 1 << SLOT_BITS, ORDER_0_WEIGHT = 2 };
enum { KERN_STEP = 8, NEGLIGIBLE_KERN = 2 * KERN_STEP }; /* in 16,000ths of an em */
enum { FIRST, FIRST_GAP, LATER_GAP, NEW_PAIR, KNOWN_PAIR, CASES };
#define FARTHEST ((int64_t)1 << 40)

typedef struct {
    BitModel alone[SLOTS], after[SLOTS], leftward;
    BitModel zero[CASES][2], sign[CASES];
    Lengths lengths[CASES];
    Digits digits;
    bool missed[CASES], known[SLOTS];
    int64_t kerns[SLOTS], gap;
} Model;

static inline uint32_t slot_of(int64_t before, int64_t item) {
    return ((uint32_t)before * 0x9E3779B1u + (uint32_t)item * 0x85EBCA6Bu) >> (32 - SLOT_BITS);
}

/* Mixes an order-0 and an order-1 model. The order-1 weight grows with the bits it has seen. */
static inline int64_t code_glyph(Coder *coder, Model *model, int bits, int64_t before,
                                 int64_t glyph) {
    int64_t node = 1;
    for (int place = bits - 1; place >= 0; place--) {
        BitModel *alone = model->alone + node % SLOTS,
                 *after = model->after + slot_of(before, node);
        if (!after->seen) after->bias = alone->bias;
        int32_t chance =
            ((EVEN + after->bias) * after->seen + (EVEN + alone->bias) * ORDER_0_WEIGHT) /
            (after->seen + ORDER_0_WEIGHT);
        int bit = code_bit(coder, (uint32_t)chance, (int)(glyph >> place & 1));
        node = 2 * node + update_model(alone, update_model(after, bit));
    }
    return node - ((int64_t)1 << bits);
}

/* Codes a kern as its difference from `*last`, and updates that. Invisible differences become 0. */
static inline int64_t code_kern(Coder *coder, Model *model, int kind, int64_t *last,
                                int64_t wanted) {
    int64_t miss = wanted - *last, steps = 0;
    if (miss > NEGLIGIBLE_KERN || miss < -NEGLIGIBLE_KERN)
        steps = (miss + (miss > 0 ? 1 : -1) * KERN_STEP / 2) / KERN_STEP;
    steps = code_value(coder, &model->zero[kind][model->missed[kind]], model->lengths[kind],
                       model->digits, model->sign + kind, steps);
    model->missed[kind] = steps != 0;
    return *last += steps * KERN_STEP;
}

/* `origins` are in 16,000ths of an em. Returns false if a glyph or position is out of range. */
static bool code_line(Coder *coder, Model *model, const int64_t *advances, const uint8_t *blank,
                      int64_t glyphs, int64_t *letters, int64_t *origins, ptrdiff_t count) {
    bool writing = !coder->in, gapped = false;
    bool leftward =
        code_adaptive_bit(coder, &model->leftward, writing && origins[count - 1] < origins[0]);
    int64_t before = glyphs, origin = 0;
    for (ptrdiff_t i = 0; i < count && has_room(coder); i++) {
        int64_t glyph =
            code_glyph(coder, model, bit_length(glyphs - 1), before, writing ? letters[i] : 0);
        if (glyph >= glyphs) return false;
        int64_t none = 0, *last = &none;
        int kind = FIRST;
        if (i) origin += leftward ? -advances[glyph] : advances[before];
        if (i && blank[before]) {
            kind = gapped ? LATER_GAP : FIRST_GAP, last = &model->gap, gapped = true;
        } else if (i) {
            uint32_t slot = slot_of(before, glyph);
            kind = model->known[slot] ? KNOWN_PAIR : NEW_PAIR, last = model->kerns + slot;
            model->known[slot] = true;
        }
        origin += code_kern(coder, model, kind, last, writing ? origins[i] - origin : 0);
        if (origin > FARTHEST || origin < -FARTHEST) return false;
        if (!writing) letters[i] = glyph, origins[i] = origin;
        before = glyph;
    }
    return true;
}

int64_t drawing_code_letters(uint8_t *data, ptrdiff_t size, int32_t writing,
                             const int64_t *advances, const uint8_t *blank, int64_t glyphs,
                             const int64_t *bounds, ptrdiff_t lines, int64_t *letters,
                             int64_t *origins) {
    Coder coder = start_coder(data, size, writing);
    Model *model = calloc(1, sizeof *model);
    if (!model) return -1;
    bool ok = true;
    for (const int64_t *at = bounds; ok && at < bounds + lines; at++)
        if (at[1] > at[0])
            ok = code_line(&coder, model, advances, blank, glyphs, letters + *at, origins + *at,
                           (ptrdiff_t)(at[1] - at[0]));
    free(model);
    return ok ? finish(&coder) : (int64_t)size + 1;
}
