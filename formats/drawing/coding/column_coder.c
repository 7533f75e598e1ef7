/* Adaptive binary arithmetic coding of a column of integers below 2^32 in magnitude.
 * docs/drawings.md, "Coded columns", is the specification.
 */
#include "bit_coder.h"

enum { LENGTHS = 33, MODELLED_BITS = 3 };

typedef struct {
    BitModel sign[2][2];
    BitModel digits[LENGTHS][1 << MODELLED_BITS];
    BitModel length[][32]; /* for each context: [0] is "not zero", the rest a binary tree */
} Model;

INLINED int64_t code_column(Coder started, int64_t *values, ptrdiff_t count, int order) {
    Coder *coder = &started;
    size_t contexts = order == 0 ? 1 : order == 1 ? LENGTHS : LENGTHS * LENGTHS;
    Model *model = calloc(1, sizeof(Model) + contexts * sizeof(BitModel[32]));
    if (!model) return -1;
    int last = 0, before_last = 0, negative[2] = {0, 0};
    for (ptrdiff_t i = 0; i < count && has_room(coder); i++) {
        int64_t value = coder->writing ? values[i] : 0;
        uint32_t magnitude = (uint32_t)(value < 0 ? -value : value), known = 0;
        int length = magnitude ? 32 - __builtin_clz(magnitude) : 0, parity = (int)(i & 1);
        BitModel *tree =
            model->length[order == 0 ? 0 : last + (order == 2) * LENGTHS * before_last];
        if (code_adaptive_bit(coder, tree, length > 0)) {
            int node = 1;
            for (int place = 4; place >= 0; place--)
                node = 2 * node + code_adaptive_bit(coder, tree + node, (length - 1) >> place & 1);
            length = node - 31;
            known = 1;
            for (int place = length - 2; place >= 0; place--) {
                int bit = magnitude >> place & 1;
                if (known < 1 << MODELLED_BITS)
                    bit = code_adaptive_bit(coder, &model->digits[length][known], bit);
                else
                    bit = code_bit(coder, EVEN, bit);
                known = 2 * known + (uint32_t)bit;
            }
            BitModel *sign = &model->sign[parity][negative[parity]];
            negative[parity] = code_adaptive_bit(coder, sign, value < 0);
        }
        if (!coder->writing) values[i] = negative[parity] ? -(int64_t)known : (int64_t)known;
        before_last = last;
        last = length;
    }
    free(model);
    return finish(coder);
}

/* Like all kernels in this folder, returns the result of `finish`, or -1 if memory ran out. */
int64_t drawing_code_column(uint8_t *data, ptrdiff_t size, int32_t writing, int64_t *values,
                            ptrdiff_t count, int32_t order) {
    return writing ? code_column(start_coder(data, size, true), values, count, order)
                   : code_column(start_coder(data, size, false), values, count, order);
}
