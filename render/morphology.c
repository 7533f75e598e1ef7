/* Operations on masks of 64 pixels to a word, the leftmost in the low bit.
 *
 * Every row ends in at least one spare bit, which is 0. So the rows are shifted as one string, and
 * no rectangle can be found across the end of a row.
 */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "vectorized.h"

/* The next shift by which a run of `covered`, joined to its shifted self, nears `length`. */
INLINED int next_step(int covered, int length)
{
    return covered < length - covered ? covered : length - covered;
}

/* Keeps what is made of whole rectangles, at most 64 wide. `spare` is as large as `bits`. */
VECTORIZED(mask_open,
           (uint64_t *bits, ptrdiff_t pitch, ptrdiff_t rows, int32_t width, int32_t height,
            uint64_t *spare),
           (bits, pitch, rows, width, height, spare))
{
    ptrdiff_t count = pitch * rows;
    for (int covered = 1, step; (step = next_step(covered, height)); covered += step) {
        ptrdiff_t kept = step < rows ? count - step * pitch : 0;
        for (ptrdiff_t i = 0; i < kept; i++)
            bits[i] &= bits[i + step * pitch];
        memset(bits + kept, 0, (size_t)(count - kept) * sizeof *bits);
    }
    for (int covered = 1, step; (step = next_step(covered, width)); covered += step) {
        for (ptrdiff_t i = 0; i < count - 1; i++)
            bits[i] &= bits[i] >> step | bits[i + 1] << (64 - step);
        bits[count - 1] &= bits[count - 1] >> step;
    }
    uint64_t any = 0;
    for (ptrdiff_t i = 0; i < count; i++)
        any |= bits[i];
    if (!any)
        return;
    for (int covered = 1, step; (step = next_step(covered, width)); covered += step) {
        memcpy(spare, bits, (size_t)count * sizeof *bits);
        bits[0] |= spare[0] << step;
        for (ptrdiff_t i = 1; i < count; i++)
            bits[i] |= spare[i] << step | spare[i - 1] >> (64 - step);
    }
    for (int covered = 1, step; (step = next_step(covered, height)); covered += step) {
        memcpy(spare, bits, (size_t)count * sizeof *bits);
        for (ptrdiff_t i = step * pitch; i < count; i++)
            bits[i] |= spare[i - step * pitch];
    }
}

/* Grows `bits` by a pixel all round, `steps` times, never leaving `within`. `spare` is two rows
 * larger than `bits`, and zero. */
VECTORIZED(mask_spread,
           (uint64_t *restrict bits, const uint64_t *restrict within, ptrdiff_t pitch,
            ptrdiff_t rows, int32_t steps, uint64_t *restrict spare),
           (bits, within, pitch, rows, steps, spare))
{
    ptrdiff_t count = pitch * rows;
    uint64_t *wider = spare + pitch;
    while (steps--) {
        for (ptrdiff_t i = 0; i < count; i++)
            wider[i] = bits[i] | bits[i] << 1 | bits[i] >> 1;
        for (ptrdiff_t i = 1; i < count; i++)
            wider[i] |= bits[i - 1] >> 63;
        for (ptrdiff_t i = 1; i < count; i++)
            wider[i - 1] |= bits[i] << 63;
        for (ptrdiff_t i = 0; i < count; i++)
            bits[i] = (wider[i - pitch] | wider[i] | wider[i + pitch]) & within[i];
    }
}
