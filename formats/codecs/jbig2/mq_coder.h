/* The MQ arithmetic encoder of T.88's annex E, and the integers of its annex A. */
#ifndef MQ_CODER_H
#define MQ_CODER_H

#include "../symbols/shapes.h"

static const struct {
    uint16_t lps_size;
    uint8_t after_mps, after_lps, swaps;
} MQ_STATES[46] = {
    {0x5601, 1, 1, 1},   {0x3401, 2, 6, 0},   {0x1801, 3, 9, 0},   {0x0AC1, 4, 12, 0},
    {0x0521, 5, 29, 0},  {0x0221, 38, 33, 0}, {0x5601, 7, 6, 1},   {0x5401, 8, 14, 0},
    {0x4801, 9, 14, 0},  {0x3801, 10, 14, 0}, {0x3001, 11, 17, 0}, {0x2401, 12, 18, 0},
    {0x1C01, 13, 20, 0}, {0x1601, 29, 21, 0}, {0x5601, 15, 14, 1}, {0x5401, 16, 14, 0},
    {0x5101, 17, 15, 0}, {0x4801, 18, 16, 0}, {0x3801, 19, 17, 0}, {0x3401, 20, 18, 0},
    {0x3001, 21, 19, 0}, {0x2801, 22, 19, 0}, {0x2401, 23, 20, 0}, {0x2201, 24, 21, 0},
    {0x1C01, 25, 22, 0}, {0x1801, 26, 23, 0}, {0x1601, 27, 24, 0}, {0x1401, 28, 25, 0},
    {0x1201, 29, 26, 0}, {0x1101, 30, 27, 0}, {0x0AC1, 31, 28, 0}, {0x09C1, 32, 29, 0},
    {0x08A1, 33, 30, 0}, {0x0521, 34, 31, 0}, {0x0441, 35, 32, 0}, {0x02A1, 36, 33, 0},
    {0x0221, 37, 34, 0}, {0x0141, 38, 35, 0}, {0x0111, 39, 36, 0}, {0x0085, 40, 37, 0},
    {0x0049, 41, 38, 0}, {0x0025, 42, 39, 0}, {0x0015, 43, 40, 0}, {0x0009, 44, 41, 0},
    {0x0005, 45, 42, 0}, {0x0001, 45, 43, 0},
};

enum { MQ_HALF = 0x8000, MQ_CARRY = 1 << 27, OUT_OF_BAND = INT32_MIN };

/* An integer is coded as one of six ranges, and its place within that. */
static const uint32_t MQ_RANGE_STARTS[6] = {0, 4, 20, 84, 340, 4436};
static const int MQ_RANGE_BITS[6] = {2, 4, 6, 8, 12, 32};

typedef uint8_t mq_context; /* state << 1 | more probable symbol */

typedef struct {
    uint32_t interval, code;
    int shifts;   /* until the next byte is due */
    uint8_t last; /* the byte that a carry may still reach; it goes to `data[at]` */
    uint8_t *data;
    ptrdiff_t at, end;
} mq_coder;

INLINE mq_coder mq_start(uint8_t *data, ptrdiff_t room) {
    return (mq_coder){.interval = MQ_HALF, .shifts = 12, .data = data, .at = -1, .end = room};
}

INLINE void mq_emit(mq_coder *m, uint8_t next) {
    if (m->at >= 0 && m->at < m->end) m->data[m->at] = m->last;
    m->at++, m->last = next;
}

/* After 0xFF a byte has only seven new bits, and its eighth takes any carry. */
INLINE void mq_write_byte(mq_coder *m) {
    if (m->last != 0xFF && m->code >= MQ_CARRY) m->last++, m->code -= MQ_CARRY;
    m->shifts = m->last == 0xFF ? 7 : 8;
    mq_emit(m, (uint8_t)(m->code >> (27 - m->shifts)));
    m->code &= (MQ_CARRY >> m->shifts) - 1;
}

INLINE void mq_encode(mq_coder *m, mq_context *context, uint32_t bit) {
    uint32_t state = *context >> 1, mps = *context & 1, size = MQ_STATES[state].lps_size;
    m->interval -= size;
    if ((bit == mps) == (m->interval >= size))
        m->code += size;
    else
        m->interval = size;
    if (m->interval >= MQ_HALF) return;
    *context =
        (mq_context)(bit == mps ? MQ_STATES[state].after_mps * 2u + mps
                                : MQ_STATES[state].after_lps * 2u + (mps ^ MQ_STATES[state].swaps));
    while (m->interval < MQ_HALF) {
        m->interval <<= 1, m->code <<= 1;
        if (!--m->shifts) mq_write_byte(m);
    }
}

/* Codes `count` zeros in one step if none of them would renormalise; otherwise returns 0. */
INLINE int mq_skip_zeros(mq_coder *m, mq_context context, uint32_t count) {
    uint32_t size = count * MQ_STATES[context >> 1].lps_size;
    if (context & 1 || m->interval < MQ_HALF + size) return 0;
    m->interval -= size, m->code += size;
    return 1;
}

/* Returns the length with the closing marker, which may be more than there was room for. */
INLINE ptrdiff_t mq_finish(mq_coder *m) {
    uint32_t top = m->code + m->interval;
    m->code |= 0xFFFF;
    if (m->code >= top) m->code -= MQ_HALF;
    for (int byte = 0; byte < 2; byte++) m->code <<= m->shifts, mq_write_byte(m);
    if (m->last != 0xFF) mq_emit(m, 0xFF);
    mq_emit(m, 0xAC), mq_emit(m, 0);
    return m->at;
}

/* The low `count` bits of `value`, each in the context of the last eight before it. */
INLINE void mq_integer_bits(mq_coder *m, mq_context contexts[512], uint32_t *before, uint32_t value,
                            int count) {
    while (count--) {
        uint32_t bit = value >> count & 1;
        mq_encode(m, &contexts[*before], bit);
        *before = *before < 256 ? *before << 1 | bit : ((*before << 1 | bit) & 511) | 256;
    }
}

INLINE void mq_integer(mq_coder *m, mq_context contexts[512], int32_t value) {
    uint32_t size = value == OUT_OF_BAND ? 0 : (uint32_t)(value < 0 ? -value : value), before = 1;
    int range = 0;
    mq_integer_bits(m, contexts, &before, value < 0, 1);
    for (; range < 5 && size >= MQ_RANGE_STARTS[range + 1]; range++)
        mq_integer_bits(m, contexts, &before, 1, 1);
    if (range < 5) mq_integer_bits(m, contexts, &before, 0, 1);
    mq_integer_bits(m, contexts, &before, size - MQ_RANGE_STARTS[range], MQ_RANGE_BITS[range]);
}

#endif
