/* Adaptive binary arithmetic coding. One function both writes and reads each thing, so that the two
 * cannot disagree. docs/drawings.md, "Coded columns", is the specification.
 */
#ifndef DRAWING_BIT_CODER_H
#define DRAWING_BIT_CODER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include "../../vectorized.h"

enum { SLOWEST_RATE = 64, EVEN = 32768, PADDING = 3 };

/* An adaptive bit model. All zeros is the initial state, with a probability of one half. */
typedef struct {
    int16_t bias; /* the chance of a 1, in 65536ths, less a half */
    uint16_t seen;
} BitModel;

typedef struct {
    uint32_t low, high, code;
    bool writing; /* callers make it a constant, so that each direction is compiled by itself */
    uint8_t *data;
    ptrdiff_t at, size;
} Coder;

INLINED uint32_t next_byte(Coder *coder) {
    ptrdiff_t at = coder->at++;
    return at < coder->size ? coder->data[at] : 0;
}

/* Writes `bit`, or ignores it and reads one; either way returns the bit. */
INLINED int code_bit(Coder *coder, uint32_t chance, int bit) {
    uint32_t middle = coder->low + (uint32_t)((uint64_t)(coder->high - coder->low) * chance >> 16);
    if (!coder->writing) bit = coder->code <= middle;
    uint32_t if_one = -(uint32_t)bit; /* a mask, since a branch on the bit would be mispredicted */
    coder->high ^= (coder->high ^ middle) & if_one;
    coder->low ^= (coder->low ^ (middle + 1)) & ~if_one;
    while ((coder->low ^ coder->high) >> 24 == 0) {
        if (!coder->writing)
            coder->code = coder->code << 8 | next_byte(coder);
        else if (coder->at++ < coder->size)
            coder->data[coder->at - 1] = (uint8_t)(coder->low >> 24);
        coder->low <<= 8;
        coder->high = coder->high << 8 | 255;
    }
    return bit;
}

#define RECIPROCAL(n) (UINT32_MAX / (n) + 1)
#define FOUR(n) RECIPROCAL(n), RECIPROCAL(n + 1), RECIPROCAL(n + 2), RECIPROCAL(n + 3)
#define SIXTEEN(n) FOUR(n), FOUR(n + 4), FOUR(n + 8), FOUR(n + 12)

/* value / (seen + 2), exactly for a value below 2^26. Many ARM boards cannot divide quickly. */
INLINED uint32_t divide_by_rate(uint32_t value, uint32_t seen) {
    static const uint32_t reciprocals[] = {SIXTEEN(2), SIXTEEN(18), SIXTEEN(34), SIXTEEN(50)};
    return (uint32_t)((uint64_t)value * reciprocals[seen] >> 32);
}

INLINED int update_model(BitModel *bit_model, int bit) {
    int32_t if_one = -bit, bias = bit_model->bias, seen = bit_model->seen;
    uint32_t distance = (uint32_t)(EVEN + ((bias ^ if_one) - if_one)); /* from being certain */
    int32_t change = (int32_t)divide_by_rate(distance, (uint32_t)seen);
    bit_model->bias = (int16_t)(bias - ((change ^ if_one) - if_one));
    bit_model->seen = (uint16_t)(seen + (seen + 2 < SLOWEST_RATE));
    return bit;
}

INLINED int code_adaptive_bit(Coder *coder, BitModel *bit_model, int bit) {
    return update_model(bit_model, code_bit(coder, (uint32_t)(EVEN + bit_model->bias), bit));
}

/* A coder that writes `size` bytes at most to `data`, or reads that many from it. */
INLINED Coder start_coder(uint8_t *data, ptrdiff_t size, bool writing) {
    Coder coder = {.high = UINT32_MAX, .writing = writing, .data = data, .size = size};
    for (int i = 0; !writing && i < 4; i++) coder.code = coder.code << 8 | next_byte(&coder);
    return coder;
}

INLINED bool has_room(const Coder *coder) { return coder->at <= coder->size + PADDING; }

/* Returns the coded length, which exceeds the buffer's size if the buffer was too small. */
INLINED int64_t finish(Coder *coder) {
    if (!coder->writing) return coder->at - PADDING;
    if (coder->at < coder->size) coder->data[coder->at] = (uint8_t)((coder->low >> 24) + 1);
    return coder->at + 1;
}

int64_t drawing_code_column(uint8_t *data, ptrdiff_t size, int32_t writing, int64_t *values,
                            ptrdiff_t count, int32_t order);

/* The models of a value's length, and of its first digits. */
enum { SHORT_LENGTHS = 16, SHORT_DIGITS = 8 };
typedef BitModel Lengths[SHORT_LENGTHS];
typedef BitModel Digits[SHORT_LENGTHS][SHORT_DIGITS];

INLINED int bit_length(int64_t value) {
    return value ? 64 - __builtin_clzll((uint64_t)(value < 0 ? -value : value)) : 0;
}

/* A value that is usually small, and is always below 2^47 in magnitude. */
INLINED int64_t code_value(Coder *coder, BitModel *zero, BitModel *lengths,
                           BitModel (*digits)[SHORT_DIGITS], BitModel *sign, int64_t value) {
    if (!code_adaptive_bit(coder, zero, value != 0)) return 0;
    int64_t magnitude = value < 0 ? -value : value, known = 1;
    int places = bit_length(value) - 1, kind = places < 15 ? places : 15, node = 1;
    for (int place = 3; place >= 0; place--)
        node = 2 * node + code_adaptive_bit(coder, lengths + node, kind >> place & 1);
    kind = node - SHORT_LENGTHS;
    int more = 0;
    for (int place = 4; kind == 15 && place >= 0; place--)
        more = 2 * more + code_bit(coder, EVEN, (places - 15) >> place & 1);
    for (int place = kind + more - 1; place >= 0; place--) {
        int bit = (int)(magnitude >> place & 1);
        known =
            2 * known + (known < SHORT_DIGITS ? code_adaptive_bit(coder, &digits[kind][known], bit)
                                              : code_bit(coder, EVEN, bit));
    }
    return code_adaptive_bit(coder, sign, value < 0) ? -known : known;
}

#endif
