/* The loops of two tile codecs, both of which predict a row from the one above it. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* "mask": what differs from the row above, without its zeros. For each 64 bytes a mask says which
 * words of 8 bytes are not zero; each such word has a mask of its bytes, and then those bytes. */

ptrdiff_t leaf_mask_encode(const uint8_t *differences, ptrdiff_t length, uint8_t *out) {
    uint8_t *start = out;
    for (ptrdiff_t group = 0; group < length; group += 64) {
        uint8_t *words = out++;
        *words = 0;
        for (ptrdiff_t at = group; at < group + 64 && at < length; at += 8) {
            uint64_t word = 1;
            if (at + 8 <= length) memcpy(&word, differences + at, 8);
            if (!word) continue;
            *words |= (uint8_t)(1 << (at - group) / 8);
            uint8_t *bytes = out++, mask = 0;
            for (int i = 0; i < 8 && at + i < length; i++) {
                *out = differences[at + i];
                mask |= (uint8_t)((*out != 0) << i);
                out += *out != 0;
            }
            *bytes = mask;
        }
    }
    return out - start;
}

/* `out` is zeroed, with 64 bytes to spare; `data` has 80 to spare. Returns 0 for bad data. */
int32_t leaf_mask_decode(const uint8_t *data, ptrdiff_t length, uint8_t *out, ptrdiff_t stride,
                         ptrdiff_t rows) {
    const uint8_t *end = data + length;
    for (ptrdiff_t group = 0; group < stride * rows; group += 64) {
        if (data >= end) return 0;
        for (unsigned words = *data++; words; words &= words - 1) {
            uint8_t *word = out + group + 8 * __builtin_ctz(words);
            unsigned mask = *data++;
            /* Without a branch: the masks are as good as random. */
            for (int i = 0; i < 8; i++, mask >>= 1) {
                word[i] = *data & -(mask & 1);
                data += mask & 1;
            }
        }
    }
    for (ptrdiff_t y = 1; y < rows; y++) {
        uint8_t *restrict row = out + y * stride;
        const uint8_t *restrict above = row - stride;
        for (ptrdiff_t x = 0; x < stride; x++) row[x] ^= above[x];
    }
    return data == end;
}

/* "medz": each sample less the median of left, above, and left + above - above left. */

static inline uint8_t median_edge(uint8_t left, uint8_t above, uint8_t corner) {
    uint8_t low = left < above ? left : above, high = left < above ? above : left;
    uint8_t clamped = corner < low ? low : corner;
    clamped = clamped > high ? high : clamped;
    return (uint8_t)(low + high - clamped);
}

void leaf_median_encode(const uint8_t *restrict samples, ptrdiff_t width, ptrdiff_t rows,
                        uint8_t *restrict out) {
    out[0] = samples[0];
    for (ptrdiff_t x = 1; x < width; x++) out[x] = samples[x] - samples[x - 1];
    for (ptrdiff_t at = width; at < rows * width; at += width) {
        const uint8_t *row = samples + at, *above = row - width;
        out[at] = row[0] - above[0];
        for (ptrdiff_t x = 1; x < width; x++)
            out[at + x] = row[x] - median_edge(row[x - 1], above[x], above[x - 1]);
    }
}

void leaf_median_decode(const uint8_t *restrict residues, ptrdiff_t width, ptrdiff_t rows,
                        uint8_t *restrict out) {
    out[0] = residues[0];
    for (ptrdiff_t x = 1; x < width; x++) out[x] = residues[x] + out[x - 1];
    for (ptrdiff_t at = width; at < rows * width; at += width) {
        const uint8_t *above = out + at - width;
        uint8_t left = out[at] = residues[at] + above[0];
        for (ptrdiff_t x = 1; x < width; x++)
            out[at + x] = left = residues[at + x] + median_edge(left, above[x], above[x - 1]);
    }
}
