/* Adaptive binary arithmetic coding. One function both writes and reads each thing, so that the two
 * cannot disagree. docs/drawings.md, "Coded columns", is the specification.
 */
#ifndef DRAWING_BIT_CODER_H
#define DRAWING_BIT_CODER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

enum { SLOWEST_RATE = 64, EVEN = 32768, PADDING = 3 };

/* An adaptive bit model. All zeros is the initial state, with a probability of one half. */
typedef struct {
    int16_t bias; /* the chance of a 1, in 65536ths, less a half */
    uint16_t seen;
} BitModel;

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

static inline int update_model(BitModel *bit_model, int bit) {
    uint32_t chance = (uint32_t)(EVEN + bit_model->bias), rate = bit_model->seen + 2u;
    int change = (int)((bit ? 65536 - chance : chance) / rate);
    bit_model->bias = (int16_t)(bit_model->bias + (bit ? change : -change));
    bit_model->seen += rate < SLOWEST_RATE;
    return bit;
}

static inline int code_adaptive_bit(Coder *coder, BitModel *bit_model, int bit) {
    return update_model(bit_model, code_bit(coder, (uint32_t)(EVEN + bit_model->bias), bit));
}

/* A coder that writes `size` bytes at most to `data`, or reads that many from it. */
static inline Coder start_coder(uint8_t *data, ptrdiff_t size, bool writing) {
    Coder coder = {.high = UINT32_MAX, .size = size};
    if (writing) {
        coder.out = data;
    } else {
        coder.in = data;
        for (int i = 0; i < 4; i++) coder.code = coder.code << 8 | next_byte(&coder);
    }
    return coder;
}

static inline bool has_room(const Coder *coder) { return coder->at <= coder->size + PADDING; }

/* Returns the coded length, which exceeds the buffer's size if the buffer was too small. */
static inline int64_t finish(Coder *coder) {
    if (coder->in) return coder->at - PADDING;
    if (coder->at < coder->size) coder->out[coder->at] = (uint8_t)((coder->low >> 24) + 1);
    return coder->at + 1;
}

/* The models of a value's length, and of its first digits. */
enum { SHORT_LENGTHS = 16, SHORT_DIGITS = 8 };
typedef BitModel Lengths[SHORT_LENGTHS];
typedef BitModel Digits[SHORT_LENGTHS][SHORT_DIGITS];

static inline int bit_length(int64_t value) {
    return value ? 64 - __builtin_clzll((uint64_t)(value < 0 ? -value : value)) : 0;
}

/* A value that is usually small, and is always below 2^47 in magnitude. */
static inline int64_t code_value(Coder *coder, BitModel *zero, BitModel *lengths,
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
