/* Scales the runs of ink in each row, so that a run's new width depends on its old width alone. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

static int64_t rounded(int64_t length, int64_t source, int64_t scaled) {
    return (2 * length * scaled + source) / (2 * source);
}

/* `ink` (1 or 0) holds pixels [first, first + length) of rows `source` long, and `out` receives
 * pixels [start, start + count) of rows `scaled` long. */
void scaling_runs(const uint8_t *ink, int32_t rows, int32_t first, int32_t length, int32_t source,
                  int32_t scaled, int32_t widest, uint8_t *out, int32_t start, int32_t count) {
    memset(out, 255, (size_t)rows * (size_t)count);
    for (int32_t y = 0; y < rows; y++, ink += length, out += count) {
        const uint8_t *end = ink, *row_end = ink + length, *run;
        while ((run = memchr(end, 1, (size_t)(row_end - end)))) {
            end = memchr(run, 0, (size_t)(row_end - run));
            end = end ? end : row_end;
            int64_t left = rounded(first + (run - ink), source, scaled);
            int64_t width = end - run <= widest
                                ? rounded(end - run, source, scaled)
                                : rounded(first + (end - ink), source, scaled) - left;
            width = width ? width : 1;
            if (left + width > scaled) /* a line at the edge moves in, to keep its width */
                left = scaled - width;
            int64_t from = left > start ? left - start : 0;
            int64_t to = left + width - start < count ? left + width - start : count;
            if (from < to) memset(out + from, 0, (size_t)(to - from));
        }
    }
}
