/* Codes lines of text: each letter's glyph index, and its offset from the predicted position.
 * docs/drawings.md, "Letters", is the specification. */
#include <string.h>

#include "bit_coder.h"

enum { SLOT_BITS = 14, SLOTS = 1 << SLOT_BITS };
enum { KERN_STEP = 8, NEGLIGIBLE_KERN = 2 * KERN_STEP }; /* in 16,000ths of an em */
enum { FIRST, FIRST_GAP, LATER_GAP, NEW_PAIR, KNOWN_PAIR, CASES };
#define FARTHEST ((int64_t)1 << 40)

typedef struct {
    BitModel alone[SLOTS], after[SLOTS], leftward;
    BitModel zero[CASES][2], sign[CASES];
    Lengths lengths[CASES];
    Digits digits;
    bool missed[CASES], known[SLOTS];
    int64_t gap;
    int64_t kerns[SLOTS]; /* not cleared: each is set when its pair becomes `known` */
} Model;

INLINED uint32_t slot_of(int64_t before, int64_t item) {
    return ((uint32_t)before * 0x9E3779B1u + (uint32_t)item * 0x85EBCA6Bu) >> (32 - SLOT_BITS);
}

/* Mixes an order-0 and an order-1 model. The order-1 weight grows with the bits it has seen. */
INLINED int64_t code_glyph(Coder *coder, Model *model, int bits, int64_t before, int64_t glyph) {
    uint64_t node = 1;
    for (int place = bits - 1; place >= 0; place--) {
        BitModel *alone = model->alone + node % SLOTS,
                 *after = model->after + slot_of(before, (int64_t)node);
        int32_t sum = (EVEN + after->bias) * after->seen + (EVEN + alone->bias) * 2;
        uint32_t chance = divide_by_rate((uint32_t)sum, after->seen);
        after->bias |= (int16_t)(alone->bias & -!after->seen); /* an unused model has a bias of 0 */
        int bit = code_bit(coder, chance, (int)(glyph >> place & 1));
        node = 2 * node + (uint64_t)update_model(alone, update_model(after, bit));
    }
    return (int64_t)node - ((int64_t)1 << bits);
}

/* Codes a kern as its difference from `*last`, and updates that. Invisible differences become 0. */
INLINED int64_t code_kern(Coder *coder, Model *model, int kind, int64_t *last, int64_t wanted) {
    int64_t miss = wanted - *last, steps = 0;
    if (miss > NEGLIGIBLE_KERN || miss < -NEGLIGIBLE_KERN)
        steps = (miss + (miss > 0 ? 1 : -1) * KERN_STEP / 2) / KERN_STEP;
    steps = code_value(coder, &model->zero[kind][model->missed[kind]], model->lengths[kind],
                       model->digits, model->sign + kind, steps);
    model->missed[kind] = steps != 0;
    return *last += steps * KERN_STEP;
}

/* `origins` are in 16,000ths of an em. Returns false if a glyph or position is out of range. */
INLINED bool code_line(Coder *coder, Model *model, const int64_t *advances, const uint8_t *blank,
                       int64_t glyphs, int64_t *letters, int64_t *origins, ptrdiff_t count) {
    bool writing = coder->writing, gapped = false;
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
            if (kind == NEW_PAIR) *last = 0, model->known[slot] = true;
        }
        origin += code_kern(coder, model, kind, last, writing ? origins[i] - origin : 0);
        if (origin > FARTHEST || origin < -FARTHEST) return false;
        if (!writing) letters[i] = glyph, origins[i] = origin;
        before = glyph;
    }
    return true;
}

INLINED int64_t code_lines(Coder coder, const int64_t *advances, const uint8_t *blank,
                           int64_t glyphs, const int64_t *bounds, ptrdiff_t lines, int64_t *letters,
                           int64_t *origins) {
    Model *model = malloc(sizeof *model);
    if (!model) return -1;
    memset(model, 0, offsetof(Model, kerns));
    bool ok = true;
    for (const int64_t *at = bounds; ok && at < bounds + lines; at++)
        if (at[1] > at[0])
            ok = code_line(&coder, model, advances, blank, glyphs, letters + *at, origins + *at,
                           (ptrdiff_t)(at[1] - at[0]));
    free(model);
    return ok ? finish(&coder) : (int64_t)coder.size + 1;
}

int64_t drawing_code_letters(uint8_t *data, ptrdiff_t size, int32_t writing,
                             const int64_t *advances, const uint8_t *blank, int64_t glyphs,
                             const int64_t *bounds, ptrdiff_t lines, int64_t *letters,
                             int64_t *origins) {
    if (writing)
        return code_lines(start_coder(data, size, true), advances, blank, glyphs, bounds, lines,
                          letters, origins);
    return code_lines(start_coder(data, size, false), advances, blank, glyphs, bounds, lines,
                      letters, origins);
}
