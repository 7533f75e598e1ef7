/* Adaptive binary arithmetic coding of a column of integers below 2^32 in magnitude.
 * docs/drawings.md, "Coded columns", is the specification.
 */
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

enum { LENGTHS = 33, MODELLED_BITS = 3, SLOWEST_RATE = 64, EVEN = 32768, PADDING = 3 };

/* All zero at first: even odds, nothing seen. */
typedef struct {
    int16_t lean; /* the chance of a 1, in 65536ths, less a half */
    uint16_t seen;
} Odds;

typedef struct {
    Odds sign[2][2];
    Odds digits[LENGTHS][1 << MODELLED_BITS];
    Odds length[][32]; /* for each context: [0] is "not zero", the rest a binary tree */
} Model;

typedef struct {
    uint32_t low, high, code;
    const uint8_t *in; /* NULL when encoding */
    uint8_t *out;
    ptrdiff_t at, size;
} Coder;

static inline uint32_t next_byte(Coder *coder) {
    ptrdiff_t at = coder->at++;
    return at < coder->size ? coder->in[at] : 0;
}

/* Writes `bit`, or ignores it and reads one; either way returns the bit. */
static inline int code_bit(Coder *coder, uint32_t chance, int bit) {
    uint32_t middle = coder->low + (uint32_t)((uint64_t)(coder->high - coder->low) * chance >> 16);
    if (coder->in) bit = coder->code <= middle;
    coder->high = bit ? middle : coder->high;
    coder->low = bit ? coder->low : middle + 1;
    while ((coder->low ^ coder->high) >> 24 == 0) {
        if (coder->in)
            coder->code = coder->code << 8 | next_byte(coder);
        else if (coder->at++ < coder->size)
            coder->out[coder->at - 1] = (uint8_t)(coder->low >> 24);
        coder->low <<= 8;
        coder->high = coder->high << 8 | 255;
    }
    return bit;
}

static inline int code_learning(Coder *coder, Odds *odds, int bit) {
    uint32_t chance = (uint32_t)(EVEN + odds->lean), rate = odds->seen + 2u;
    bit = code_bit(coder, chance, bit);
    int change = (int)((bit ? 65536 - chance : chance) / rate);
    odds->lean = (int16_t)(odds->lean + (bit ? change : -change));
    odds->seen += rate < SLOWEST_RATE;
    return bit;
}

/* Codes `source`, or decodes into `target`. Returns 0 if memory runs out. */
static inline int code_column(Coder *coder, const int64_t *source, int64_t *target, ptrdiff_t count,
                              int order) {
    size_t contexts = order == 0 ? 1 : order == 1 ? LENGTHS : LENGTHS * LENGTHS;
    Model *model = calloc(1, sizeof(Model) + contexts * sizeof(Odds[32]));
    if (!model) return 0;
    int last = 0, before_last = 0, negative[2] = {0, 0};
    for (ptrdiff_t i = 0; i < count && coder->at <= coder->size + PADDING; i++) {
        int64_t value = source ? source[i] : 0;
        uint32_t magnitude = (uint32_t)(value < 0 ? -value : value), known = 0;
        int length = magnitude ? 32 - __builtin_clz(magnitude) : 0, parity = (int)(i & 1);
        Odds *tree = model->length[order == 0 ? 0 : last + (order == 2) * LENGTHS * before_last];
        if (code_learning(coder, tree, length > 0)) {
            int node = 1;
            for (int place = 4; place >= 0; place--)
                node = 2 * node + code_learning(coder, tree + node, (length - 1) >> place & 1);
            length = node - 31;
            known = 1;
            for (int place = length - 2; place >= 0; place--) {
                int bit = magnitude >> place & 1;
                if (known < 1 << MODELLED_BITS)
                    bit = code_learning(coder, &model->digits[length][known], bit);
                else
                    bit = code_bit(coder, EVEN, bit);
                known = 2 * known + (uint32_t)bit;
            }
            Odds *sign = &model->sign[parity][negative[parity]];
            negative[parity] = code_learning(coder, sign, value < 0);
        }
        if (target) target[i] = negative[parity] ? -(int64_t)known : (int64_t)known;
        before_last = last;
        last = length;
    }
    free(model);
    return 1;
}

/* Returns the bytes written; more than `size` if they did not fit; -1 if memory ran out. */
int64_t column_encode(const int64_t *values, ptrdiff_t count, int32_t order, uint8_t *out,
                      ptrdiff_t size) {
    Coder coder = {.high = UINT32_MAX, .out = out, .size = size};
    if (!code_column(&coder, values, NULL, count, order)) return -1;
    if (coder.at < size) out[coder.at] = (uint8_t)((coder.low >> 24) + 1);
    return coder.at + 1;
}

/* Returns 1 if the data held exactly `count` values, 0 if not, -1 if memory ran out. */
int32_t column_decode(const uint8_t *data, ptrdiff_t size, int32_t order, int64_t *values,
                      ptrdiff_t count) {
    if (!data) return 0;
    Coder coder = {.high = UINT32_MAX, .in = data, .size = size};
    for (int i = 0; i < 4; i++) coder.code = coder.code << 8 | next_byte(&coder);
    if (!code_column(&coder, NULL, values, count, order)) return -1;
    return coder.at == size + PADDING;
}
