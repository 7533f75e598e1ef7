/* Operations on masks of 64 pixels to a word, the leftmost in the low bit.
 *
 * Every row ends in at least one spare bit, which is 0. So the rows are shifted as one string, and
 * no rectangle can be found across the end of a row.
 */
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "../../formats/vectorized.h"

/* One bit for each of 64 flags, which are 0 or 255. */
INLINED uint64_t packed(const uint8_t *flags) {
    uint64_t word = 0;
#ifdef __SSE2__
    for (int at = 0; at < 64; at += 16)
        word |= (uint64_t)_mm_movemask_epi8(_mm_loadu_si128((const __m128i *)(flags + at))) << at;
#else
    for (int at = 0; at < 64; at += 8) {
        uint64_t eight = 0;
        for (int byte = 0; byte < 8; byte++) eight |= (uint64_t)flags[at + byte] << 8 * byte;
        word |= ((eight & 0x0101010101010101u) * 0x0102040810204080u >> 56) << at;
    }
#endif
    return word;
}

INLINED uint8_t distance(uint8_t a, uint8_t b) { return (a > b ? a : b) - (a < b ? a : b); }

INLINED uint64_t select_word(const uint8_t *gray, const uint8_t *left, const uint8_t *above,
                             uint8_t low, uint8_t high, uint8_t step) {
    uint8_t flags[64];
    for (int x = 0; x < 64; x++)
        flags[x] =
            -((gray[x] >= low) & (gray[x] <= high) & (int)(distance(gray[x], left[x]) <= step) &
              (int)(distance(gray[x], above[x]) <= step));
    return packed(flags);
}

/* The pixels from `low` to `high` that are within `step` of those to their left and above. */
VECTORIZED(mask_select,
           (const uint8_t *gray, ptrdiff_t stride, ptrdiff_t width, ptrdiff_t height, int32_t low,
            int32_t high, int32_t step, uint64_t *bits),
           (gray, stride, width, height, low, high, step, bits)) {
    uint8_t own[65] = {0}, upper[64] = {0};
    for (ptrdiff_t y = 0; y < height; y++, gray += stride) {
        const uint8_t *above = y ? gray - stride : gray;
        for (ptrdiff_t x = 0; x <= width; x += 64) {
            size_t count = width - x < 64 ? (size_t)(width - x) : 64;
            if (x && count == 64) {
                *bits++ = select_word(gray + x, gray + x - 1, above + x, low, high, step);
                continue;
            }
            own[0] = gray[x ? x - 1 : 0];
            memcpy(own + 1, gray + x, count);
            memcpy(upper, above + x, count);
            uint64_t word = select_word(own + 1, own, upper, low, high, step);
            *bits++ = count < 64 ? word & (((uint64_t)1 << count) - 1) : word;
        }
    }
}

/* The next shift by which a run of `covered`, joined to its shifted self, nears `length`. */
INLINED int next_step(int covered, int length) {
    return covered < length - covered ? covered : length - covered;
}

/* Keeps what is made of whole rectangles, at most 64 wide. */
VECTORIZED(mask_open,
           (uint64_t *bits, ptrdiff_t pitch, ptrdiff_t rows, int32_t width, int32_t height),
           (bits, pitch, rows, width, height)) {
    ptrdiff_t count = pitch * rows;
    for (int covered = 1, step; (step = next_step(covered, height)); covered += step) {
        ptrdiff_t kept = step < rows ? count - step * pitch : 0;
        for (ptrdiff_t i = 0; i < kept; i++) bits[i] &= bits[i + step * pitch];
        memset(bits + kept, 0, (size_t)(count - kept) * sizeof *bits);
    }
    for (int covered = 1, step; (step = next_step(covered, width)); covered += step) {
        for (ptrdiff_t i = 0; i < count - 1; i++)
            bits[i] &= bits[i] >> step | bits[i + 1] << (64 - step);
        bits[count - 1] &= bits[count - 1] >> step;
    }
    uint64_t any = 0;
    for (ptrdiff_t i = 0; i < count; i++) any |= bits[i];
    if (!any) return;
    for (int covered = 1, step; (step = next_step(covered, width)); covered += step) {
        for (ptrdiff_t i = count - 1; i > 0; i--)
            bits[i] |= bits[i] << step | bits[i - 1] >> (64 - step);
        bits[0] |= bits[0] << step;
    }
    for (int covered = 1, step; (step = next_step(covered, height)); covered += step)
        for (ptrdiff_t y = rows - 1; y >= step; y--)
            for (ptrdiff_t i = y * pitch; i < (y + 1) * pitch; i++)
                bits[i] |= bits[i - step * pitch];
}

/* Grows `bits` by a pixel all round, `steps` times, never leaving `within`. `spare` is two rows
 * larger than `bits`, and zero. */
VECTORIZED(mask_spread,
           (uint64_t *restrict bits, const uint64_t *restrict within, ptrdiff_t pitch,
            ptrdiff_t rows, int32_t steps, uint64_t *restrict spare),
           (bits, within, pitch, rows, steps, spare)) {
    ptrdiff_t count = pitch * rows;
    uint64_t *wider = spare + pitch;
    for (uint64_t changed = 1; changed && steps--;) {
        changed = 0;
        for (ptrdiff_t i = 0; i < count; i++) wider[i] = bits[i] | bits[i] << 1 | bits[i] >> 1;
        for (ptrdiff_t i = 1; i < count; i++) wider[i] |= bits[i - 1] >> 63;
        for (ptrdiff_t i = 1; i < count; i++) wider[i - 1] |= bits[i] << 63;
        for (ptrdiff_t i = 0; i < count; i++) {
            uint64_t grown = (wider[i - pitch] | wider[i] | wider[i + pitch]) & within[i];
            changed |= grown ^ bits[i];
            bits[i] = grown;
        }
    }
}

/* Writes x, y, width and height for each run of rows that hold pixels, and returns how many. Runs
 * with at most `gap` empty rows between them are one. */
int32_t mask_parts(const uint64_t *bits, ptrdiff_t pitch, ptrdiff_t rows, int32_t gap,
                   int32_t *boxes) {
    int32_t count = 0, left = 0, top = 0, right = 0, bottom = 0;
    for (int32_t y = 0; y < rows; y++, bits += pitch) {
        int32_t first = 0, last = (int32_t)pitch - 1;
        while (first <= last && !bits[first]) first++;
        if (first > last) continue;
        while (!bits[last]) last--;
        int32_t begin = 64 * first + __builtin_ctzll(bits[first]);
        int32_t end = 64 * last + 64 - __builtin_clzll(bits[last]);
        if (!count || y - bottom > gap) count++, left = begin, top = y, right = end;
        left = begin < left ? begin : left, right = end > right ? end : right, bottom = y + 1;
        int32_t box[4] = {left, top, right - left, bottom - top};
        memcpy(boxes + 4 * (count - 1), box, sizeof box);
    }
    return count;
}
