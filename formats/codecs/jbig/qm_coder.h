/* The QM arithmetic coder of T.82, in both directions, on bytes without stuffing.
 *
 * A context's estimate is one word: LPS size << 16 | state << 1 | more probable symbol. In its
 * place, 0 or 1 has an LPS size of zero, and "codes" a certain pixel for free and without a branch.
 */
#ifndef QM_CODER_H
#define QM_CODER_H

#include <stddef.h>

#include "probability_states.h"

#define INLINE static inline __attribute__((always_inline))

enum { QM_HALF = 0x8000, QM_WINDOW = 40 };

typedef struct {
    uint64_t code; /* when decoding, compared from bit QM_WINDOW up; below that is read-ahead */
    uint32_t interval;
    int bits; /* decoding: bits read ahead. Encoding: shifts until the next byte is due */
    uint8_t *data;
    ptrdiff_t at, end;
    int failed; /* encoding: the buffer is full, or a predicted pixel was wrong */
} qm_coder;

INLINE uint32_t qm_estimate(int state, uint32_t mps) {
    return (uint32_t)PROBABILITY_STATES[state].lps_size << 16 | (uint32_t)state << 1 | mps;
}

INLINE uint32_t qm_adapt(uint32_t estimate, int was_lps) {
    int state = estimate >> 1 & 127;
    int next = was_lps ? PROBABILITY_STATES[state].after_lps : PROBABILITY_STATES[state].after_mps;
    return qm_estimate(next, (estimate & 1) ^ (was_lps & PROBABILITY_STATES[state].swaps));
}

/* Past its end, the data reads as zeros. */
INLINE void qm_read_ahead(qm_coder *q) {
    for (; q->bits <= QM_WINDOW - 8; q->bits += 8)
        if (q->at < q->end) q->code |= (uint64_t)q->data[q->at++] << (QM_WINDOW - 8 - q->bits);
}

INLINE qm_coder qm_start(uint8_t *data, ptrdiff_t length, int decoding) {
    qm_coder q = {.interval = 0x10000, .bits = decoding ? -16 : 11, .data = data, .end = length};
    if (decoding) qm_read_ahead(&q);
    return q;
}

INLINE uint32_t qm_decode(qm_coder *q, uint32_t *context, uint32_t estimate) {
    uint32_t size = estimate >> 16;
    q->interval -= size;
    uint32_t code = (uint32_t)(q->code >> QM_WINDOW);
    if (__builtin_expect(q->interval > (code > QM_HALF - 1 ? code : QM_HALF - 1), 1))
        return estimate & 1;
    uint32_t upper = code >= q->interval;
    int lps = (int)(upper ^ (q->interval < size));
    q->code -= (uint64_t)(q->interval & -upper) << QM_WINDOW;
    q->interval = upper ? size : q->interval;
    *context = qm_adapt(estimate, lps);
    int shift = __builtin_clz(q->interval) - 16;
    if (q->bits < shift) qm_read_ahead(q);
    q->interval <<= shift, q->code <<= shift, q->bits -= shift;
    return (estimate & 1) ^ (uint32_t)lps;
}

INLINE void qm_write_byte(qm_coder *q) {
    if (q->code >> 27)
        for (ptrdiff_t carry = q->at; carry > 0 && !++q->data[carry - 1];) carry--;
    if (q->at < q->end)
        q->data[q->at++] = (uint8_t)(q->code >> 19);
    else
        q->failed = 1;
    q->code &= 0x7FFFF;
    q->bits = 8;
}

INLINE void qm_encode(qm_coder *q, uint32_t *context, uint32_t estimate, uint32_t pixel) {
    uint32_t size = estimate >> 16, lps = (estimate ^ pixel) & 1;
    q->interval -= size;
    if (__builtin_expect(!lps & (q->interval >= QM_HALF), 1)) return;
    if (!size) {
        q->failed = 1;
        return;
    }
    uint32_t upper = lps ^ (q->interval < size);
    q->code += q->interval & -upper;
    q->interval = upper ? size : q->interval;
    *context = qm_adapt(estimate, (int)lps);
    int shift = __builtin_clz(q->interval) - 16;
    q->interval <<= shift;
    while (shift >= q->bits) {
        q->code <<= q->bits, shift -= q->bits;
        qm_write_byte(q);
    }
    q->code <<= shift, q->bits -= shift;
}

/* Codes `pixel`, or decodes one. Either way, returns it. */
INLINE uint32_t qm_code_with(qm_coder *q, uint32_t *context, uint32_t estimate, uint32_t pixel,
                             int decoding) {
    if (decoding) return qm_decode(q, context, estimate);
    qm_encode(q, context, estimate, pixel);
    return pixel;
}

INLINE uint32_t qm_code(qm_coder *q, uint32_t *context, uint32_t pixel, int decoding) {
    return qm_code_with(q, context, *context, pixel, decoding);
}

/* Skips a run of more probable symbols whose LPS sizes add up to `size`, in one step. Does nothing
 * and returns 0 if any of them would renormalise. */
INLINE int qm_skip(qm_coder *q, uint32_t size, int decoding) {
    if (q->interval < QM_HALF + size || (decoding && q->code >> QM_WINDOW >= q->interval - size))
        return 0;
    q->interval -= size;
    return 1;
}

/* Ends on the value in the interval that has the most trailing zeros. */
INLINE void qm_flush(qm_coder *q) {
    uint64_t round = (q->code + q->interval - 1) & ~(uint64_t)0xFFFF;
    q->code = round < q->code ? round + QM_HALF : round;
    for (int byte = 0; byte < 2; byte++) {
        q->code <<= q->bits;
        qm_write_byte(q);
    }
}

#endif
