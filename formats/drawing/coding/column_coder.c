/* Adaptive binary arithmetic coding of a column of integers below 2^32 in magnitude.
 * docs/drawings.md, "Coded columns", is the specification.
 */
#include <string.h>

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

static void take_differences(const int64_t *values, ptrdiff_t count, int64_t *differences) {
    for (ptrdiff_t i = 0; i < count; i++) differences[i] = values[i] - (i < 2 ? 0 : values[i - 2]);
}

/* Writes the method that is shortest for a sample of the values, as a byte, and then the column.
 * Only `pairs` are tried with the methods that take differences. */
int64_t drawing_pack_column(uint8_t *data, ptrdiff_t size, int32_t writing, int64_t *values,
                            ptrdiff_t count, int32_t pairs) {
    enum { SAMPLE = 2048, ORDERS = 3 };
    int64_t *differences = pairs ? malloc((size_t)count * sizeof *values) : NULL,
            shortest = INT64_MAX;
    if (pairs && !differences) return -1;
    ptrdiff_t start = count > SAMPLE ? (count - SAMPLE) / 4 * 2 : 0,
              sampled = count < SAMPLE ? count : SAMPLE;
    uint8_t trial[16 * SAMPLE];
    int best = 0;
    for (int method = 0; shortest >= 0 && method < (pairs ? 2 : 1) * ORDERS; method++) {
        if (method == ORDERS) take_differences(values + start, sampled, differences);
        int64_t *sample = method < ORDERS ? values + start : differences;
        int64_t length =
            drawing_code_column(trial, sizeof trial, writing, sample, sampled, method % ORDERS);
        if (length >= shortest) continue;
        shortest = length, best = method;
        if (length > 0 && length < size && length <= (int64_t)sizeof trial)
            memcpy(data + 1, trial, (size_t)length);
    }
    if (shortest >= 0 && (count > SAMPLE || shortest > (int64_t)sizeof trial)) {
        if (best >= ORDERS) take_differences(values, count, differences);
        shortest = drawing_code_column(data + 1, size - 1, writing,
                                       best < ORDERS ? values : differences, count, best % ORDERS);
    }
    free(differences);
    data[0] = (uint8_t)(best + 1);
    return shortest < 0 ? -1 : 1 + shortest;
}
