/* A binary range encoder and decoder, and integer coding built on it. */
#ifndef RANGE_CODER_H
#define RANGE_CODER_H

#include "shapes.h"

/* An estimate is one word: the probability of a 1 in its high 24 bits, and the number of bits seen
 * in its low 8. The adaptation rate falls as that number grows. */
typedef uint32_t estimate;
#define EVEN_ODDS 0x80000001u

typedef struct {
    uint64_t range;
    uint64_t value; /* the interval's low end; when decoding, the distance above that */
    uint8_t *data;
    ptrdiff_t at, end;
} range_coder;

#define STEP(n) (65536 / ((n) + 2))
#define STEPS_4(n) STEP(n), STEP(n + 1), STEP(n + 2), STEP(n + 3)
#define STEPS_16(n) STEPS_4(n), STEPS_4(n + 4), STEPS_4(n + 8), STEPS_4(n + 12)
#define STEPS_64(n) STEPS_16(n), STEPS_16(n + 16), STEPS_16(n + 32), STEPS_16(n + 48)
static const uint16_t STEPS[256] = {STEPS_64(0), STEPS_64(64), STEPS_64(128), STEPS_64(192)};

/* Moves on by four bytes. The decoder reads zeros past the end; the encoder only counts. */
INLINE void shift_bytes(range_coder *c, int decoding) {
    if (decoding && c->at + 8 <= c->end) {
        c->value = c->value << 32 | pixels_at(c->data + c->at) >> 32;
        c->at += 4;
        return;
    }
    for (int i = 0; i < 4; i++, c->at++) {
        if (!decoding && c->at < c->end) c->data[c->at] = (uint8_t)(c->value >> 56);
        c->value = c->value << 8 | (decoding && c->at < c->end ? c->data[c->at] : 0);
    }
}

INLINE range_coder start_coder(uint8_t *data, ptrdiff_t length, int decoding) {
    range_coder c = {.range = UINT64_MAX, .data = data, .end = length};
    if (decoding) shift_bytes(&c, 1), shift_bytes(&c, 1);
    return c;
}

INLINE void raise_value(range_coder *c, uint64_t amount) {
    if (__builtin_add_overflow(c->value, amount, &c->value) && c->at <= c->end)
        for (ptrdiff_t carry = c->at; carry > 0 && !++c->data[carry - 1];) carry--;
}

INLINE void renormalise(range_coder *c, int decoding) {
    if (__builtin_expect(!(c->range >> 32), 0)) shift_bytes(c, decoding), c->range <<= 32;
}

/* Keeps the part of the interval below `split`, or the rest. */
INLINE void narrow(range_coder *c, uint64_t split, int lower, int decoding) {
    uint64_t passed = lower ? 0 : split;
    if (decoding)
        c->value -= passed;
    else
        raise_value(c, passed);
    c->range = lower ? split : c->range - split;
    renormalise(c, decoding);
}

/* Codes a bit, or decodes one. Either way, returns it. */
INLINE int code_bit(range_coder *c, estimate *context, int bit, int decoding) {
    uint64_t split = (c->range >> 16) * (*context >> 16 | 1);
    if (decoding) bit = c->value < split;
    narrow(c, split, bit, decoding);
    uint32_t seen = *context & 255, flip = -(uint32_t)bit, other = *context ^ flip;
    other -= (uint32_t)((uint64_t)other * STEPS[seen] >> 24) << 8;
    *context = (other ^ flip) + (seen < 255);
    return bit;
}

/* Nearly all pixels have the likely value, so for speed an estimate is updated only after a miss,
 * or when two misses were expected. Both fields are in units of 1/CERTAIN. */
typedef struct {
    uint16_t chance;   /* of the unlikely bit; its own lowest bit is the likely one */
    uint16_t expected; /* the sum of the chances since the estimate last changed */
} pixel_estimate;

enum { CERTAIN = 1 << 15, MOST_MISSES = 48 };

/* `misses` is the weight of the estimate, as a number of unlikely bits seen. */
INLINE void revise(pixel_estimate *e, uint8_t *misses, uint32_t expected, uint32_t missed) {
    uint32_t likely = e->chance & 1, weight = *misses * 256u + expected / (CERTAIN / 256);
    uint32_t chance = (e->chance * (*misses + missed) * 256 + weight / 2) / weight;
    if (chance > CERTAIN / 2)
        chance = (uint32_t)most(CERTAIN / 4, CERTAIN - (int32_t)chance), likely ^= 1;
    *e = (pixel_estimate){(uint16_t)(((uint32_t)most(4, (int32_t)chance) & ~1u) | likely), 0};
    *misses += missed && *misses < MOST_MISSES;
}

/* Like `code_bit`; `chance` is that of `e`. The likely case is a branch, so that the processor can
 * start on the next pixel before it has compared the value. */
INLINE size_t code_pixel(range_coder *c, size_t chance, pixel_estimate *e, uint8_t *misses,
                         size_t bit, int decoding) {
    uint32_t expected = e->expected + (uint32_t)chance;
    uint64_t split = c->range / CERTAIN * chance;
    if (__builtin_expect(decoding ? c->value < split : bit != (chance & 1), 0)) {
        narrow(c, split, 1, decoding);
        revise(e, misses, expected, 1);
        return ~chance & 1;
    }
    narrow(c, split, 0, decoding);
    e->expected = (uint16_t)expected;
    if (__builtin_expect(expected >= 2 * CERTAIN, 0)) revise(e, misses, expected, 0);
    return chance & 1;
}

/* Flushes the value with the most trailing zeros, and omits them. Returns the length, or -1 if the
 * buffer is too small. */
INLINE ptrdiff_t finish_coder(range_coder *c) {
    raise_value(c, -c->value & (UINT64_MAX >> (__builtin_clzll(c->range) + 1)));
    shift_bytes(c, 0);
    if (c->at > c->end) return -1;
    while (c->at && !c->data[c->at - 1]) c->at--;
    return c->at;
}

enum { LONGEST_NUMBER = 30, MODELLED_BITS = 6 };

typedef struct {
    estimate negative, length[32], bits[LONGEST_NUMBER + 1][1 << MODELLED_BITS];
} number_model;

INLINE void start_models(number_model *models, int count) {
    for (number_model *m = models; m < models + count; m++) {
        m->negative = EVEN_ODDS;
        for (int i = 0; i < 32; i++) m->length[i] = EVEN_ODDS;
        for (int length = 0; length <= LONGEST_NUMBER; length++)
            for (int i = 0; i < 1 << MODELLED_BITS; i++) m->bits[length][i] = EVEN_ODDS + 5;
    }
}

/* Codes a number below 2^31 - 1 as the Elias gamma code of number + 1, with adaptive bits. */
INLINE int32_t code_number(range_coder *c, number_model *m, int32_t number, int decoding) {
    uint32_t given = (uint32_t)number + 1, made = 1;
    int length = 0;
    while (length < LONGEST_NUMBER &&
           code_bit(c, &m->length[length], given >> (length + 1) != 0, decoding))
        length++;
    for (int bit = length - 1; bit >= 0; bit--) {
        estimate even = EVEN_ODDS;
        estimate *context = made >> MODELLED_BITS ? &even : &m->bits[length][made];
        made = made << 1 | (uint32_t)code_bit(c, context, given >> bit & 1, decoding);
    }
    return (int32_t)(made - 1);
}

#endif
