/* Decodes the kinds of JBIG2 region that encoding.py writes. Each kernel returns 0 for data that is
 * damaged or of another kind, which PDFium then reads.
 */
#include <stdlib.h>

#include "../symbols/planes.h"
#include "mq_coder.h"

enum { TEMPLATE_CONTEXTS = 1 << 16, FARTHEST = 1 << 20 /* pixels, of any step */ };
enum { MOST_BYTES_PAST_END = 4 }; /* a valid stream reads at most this many past its end */

/* The decoder of T.88's annex E. `code` has the register that is compared in its high half. */
typedef struct {
    uint32_t interval, code;
    int shifts, past_end;
    const uint8_t *at, *last;
} mq_decoder;

INLINE void read_byte(mq_decoder *m) {
    m->shifts = 8;
    if (m->at == m->last || (*m->at == 0xFF && m->at[1] > 0x8F))
        m->code += 0xFF00, m->past_end += m->past_end <= MOST_BYTES_PAST_END;
    else if (*m->at++ == 0xFF)
        m->code += (uint32_t)*m->at << 9, m->shifts = 7;
    else
        m->code += (uint32_t)*m->at << 8;
}

/* `length` is at least 1. */
INLINE mq_decoder start_decoder(const uint8_t *data, ptrdiff_t length) {
    mq_decoder m = {MQ_HALF, (uint32_t)*data << 16, 0, 0, data, data + length - 1};
    read_byte(&m);
    m.code <<= 7, m.shifts -= 7;
    return m;
}

INLINE uint32_t decode_bit(mq_decoder *m, mq_context *context) {
    uint32_t state = *context >> 1, mps = *context & 1, size = MQ_STATES[state].lps_size;
    uint32_t is_lps;
    m->interval -= size;
    if (m->code >> 16 >= size) {
        m->code -= size << 16;
        if (__builtin_expect(m->interval >= MQ_HALF, 1)) return mps;
        is_lps = m->interval < size;
    } else {
        is_lps = m->interval >= size, m->interval = size;
    }
    *context =
        (mq_context)(is_lps ? MQ_STATES[state].after_lps * 2u + (mps ^ MQ_STATES[state].swaps)
                            : MQ_STATES[state].after_mps * 2u + mps);
    do {
        if (!m->shifts) read_byte(m);
        m->interval <<= 1, m->code <<= 1, m->shifts--;
    } while (m->interval < MQ_HALF);
    return mps ^ is_lps;
}

/* Decodes up to `most` zeros in one step, stopping before any renormalisation. Returns how many. */
INLINE uint32_t skip_zeros(mq_decoder *m, mq_context context, uint32_t most) {
    uint32_t size = MQ_STATES[context >> 1].lps_size, room = m->interval - MQ_HALF;
    if (m->code >> 16 < room) room = m->code >> 16;
    uint32_t count = context & 1 ? 0 : most * size <= room ? most : room / size;
    m->interval -= count * size, m->code -= count * size << 16;
    return count;
}

/* Template 0 with its adaptive pixels where they usually are. The plane is white, with margins. */
INLINE void decode_bitmap(mq_decoder *decoder, mq_context *contexts, uint8_t *pixels,
                          ptrdiff_t stride, int32_t width, int32_t height) {
    mq_decoder m = *decoder;
    for (int32_t y = 0; y < height && m.past_end <= MOST_BYTES_PAST_END; y++)
        for (int32_t x = 0; x < width; x += SPAN) {
            uint8_t *at = pixels + y * stride + x / 8 - 1;
            /* The current pixel is bit 55 of `above` and `far`. `row` ends just before it. */
            uint64_t above = pixels_at(at - stride), far = pixels_at(at - 2 * stride), row = *at;
            uint32_t count = (uint32_t)least(SPAN, width - x);
            for (uint32_t left = count; left;) {
                uint32_t context =
                    (uint32_t)((far >> 53 & 31) << 11 | (above >> 52 & 127) << 4 | (row & 15));
                if (!context) {
                    uint32_t white = 1 + (uint32_t)__builtin_clzll(above << 12 | far << 11 | 1);
                    uint32_t run = skip_zeros(&m, contexts[0], white < left ? white : left);
                    above <<= run, far <<= run, row <<= run, left -= run;
                    if (run) continue;
                }
                row = row << 1 | decode_bit(&m, &contexts[context]);
                above <<= 1, far <<= 1, left--;
            }
            store_pixels(at, row << (56 - count));
        }
    *decoder = m;
}

INLINE ptrdiff_t jbig2_decode_generic_plain(const uint8_t *data, ptrdiff_t length, uint8_t *pixels,
                                            ptrdiff_t stride, int32_t width, int32_t height) {
    mq_context *contexts = calloc(TEMPLATE_CONTEXTS, 1);
    if (!contexts) return 0;
    mq_decoder m = start_decoder(data, length);
    decode_bitmap(&m, contexts, pixels, stride, width, height);
    free(contexts);
    return m.past_end <= MOST_BYTES_PAST_END;
}

BIT_KERNEL(jbig2_decode_generic,
           (const uint8_t *data, ptrdiff_t length, uint8_t *pixels, ptrdiff_t stride, int32_t width,
            int32_t height),
           (data, length, pixels, stride, width, height))

static uint32_t decode_integer_bits(mq_decoder *m, mq_context *contexts, uint32_t *before,
                                    int count) {
    uint32_t value = 0;
    while (count--) {
        uint32_t bit = decode_bit(m, &contexts[*before]);
        *before = *before < 256 ? *before << 1 | bit : ((*before << 1 | bit) & 511) | 256;
        value = value << 1 | bit;
    }
    return value;
}

/* An integer of annex A, or OUT_OF_BAND. Its magnitude is clamped to FARTHEST. */
static int32_t decode_integer(mq_decoder *m, mq_context contexts[512]) {
    uint32_t before = 1, negative = decode_integer_bits(m, contexts, &before, 1);
    int range = 0;
    while (range < 5 && decode_integer_bits(m, contexts, &before, 1)) range++;
    uint64_t size = (uint64_t)MQ_RANGE_STARTS[range] +
                    decode_integer_bits(m, contexts, &before, MQ_RANGE_BITS[range]);
    if (size > FARTHEST) size = FARTHEST;
    return !negative ? (int32_t)size : size ? -(int32_t)size : OUT_OF_BAND;
}

typedef struct {
    mq_context heights[512], widths[512], exports[512], pixels[TEMPLATE_CONTEXTS];
    mq_context strips[512], firsts[512], steps[512], numbers[1 << 16];
} symbol_contexts;

static int decode_dictionary(mq_decoder *m, symbol_contexts *c, shape *shapes, int32_t count,
                             uint64_t *rows) {
    int32_t done = 0, used = 0, height = 0;
    while (done < count) {
        int32_t step = decode_integer(m, c->heights), width = 0, first = done;
        if (step == OUT_OF_BAND || (height += step) < 1 || height > TALLEST) return 0;
        while ((step = decode_integer(m, c->widths)) != OUT_OF_BAND) {
            if (done == count || (width += step) < 1 || width > WIDEST) return 0;
            shape_plane plane;
            uint8_t *pixels = white_shape_plane(plane, height);
            decode_bitmap(m, c->pixels, pixels, SHAPE_STRIDE, width, height);
            shapes[done++] = (shape){.width = width, .height = height, .start = used};
            for (int32_t y = 0; y < height; y++)
                rows[used++] = pixels_at(pixels + y * SHAPE_STRIDE);
        }
        if (done == first) return 0;
    }
    return decode_integer(m, c->exports) == 0 && decode_integer(m, c->exports) == count &&
           m->past_end <= MOST_BYTES_PAST_END;
}

/* Strips are one row high, and a symbol is placed by its bottom left corner. */
static int decode_text(mq_decoder *m, symbol_contexts *c, const shape *shapes, int32_t count,
                       const uint64_t *rows, int32_t instances, uint8_t *pixels, ptrdiff_t stride,
                       int32_t width, int32_t height) {
    int bits = count > 1 ? 32 - __builtin_clz((uint32_t)count - 1) : 0;
    int32_t y = 0, first = 0;
    if (decode_integer(m, c->strips)) return 0;
    while (instances) {
        int32_t down = decode_integer(m, c->strips), step = decode_integer(m, c->firsts), x = first;
        if (down == OUT_OF_BAND || step == OUT_OF_BAND || abs(y += down) >= FARTHEST) return 0;
        for (first += step; step != OUT_OF_BAND; step = decode_integer(m, c->steps)) {
            uint32_t node = 1;
            for (int bit = 0; bit < bits; bit++)
                node = node << 1 | decode_bit(m, &c->numbers[node]);
            int32_t number = (int32_t)(node - (1u << bits));
            if (!instances-- || number >= count || abs(x += step) >= FARTHEST) return 0;
            const shape *s = &shapes[number];
            draw(pixels, stride, width, height, s, rows, x, y - s->height + 1, 0);
            x += s->width - 1;
        }
    }
    return m->past_end <= MOST_BYTES_PAST_END;
}

/* Draws a text region of `instances` symbols over a plane. Its dictionary has 1 to 65,536. */
int32_t jbig2_decode_symbols(const uint8_t *dictionary, ptrdiff_t dictionary_length, int32_t count,
                             const uint8_t *text, ptrdiff_t text_length, int32_t instances,
                             uint8_t *pixels, ptrdiff_t stride, int32_t width, int32_t height) {
    symbol_contexts *c = calloc(1, sizeof *c);
    shape *shapes = malloc((size_t)count * sizeof *shapes);
    uint64_t *rows = malloc((size_t)count * TALLEST * sizeof *rows);
    mq_decoder one = start_decoder(dictionary, dictionary_length);
    mq_decoder other = start_decoder(text, text_length);
    int whole =
        c && shapes && rows && decode_dictionary(&one, c, shapes, count, rows) &&
        decode_text(&other, c, shapes, count, rows, instances, pixels, stride, width, height);
    free(c), free(shapes), free(rows);
    return whole;
}
