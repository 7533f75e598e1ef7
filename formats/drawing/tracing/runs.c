/* Pictures as runs, and their connected regions.

   Row y owns the runs from rows[y] to rows[y + 1]. A run begins at its `lefts` entry and ends
   where the next begins, or at the picture's width. Neighbours in a row differ in value. */

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Both return the number of runs, and store only the first `room` of them. */
int64_t trace_runs_of_bits(const uint8_t *bits, ptrdiff_t stride, int32_t width, int32_t height,
                           int32_t *rows, int32_t *lefts, int32_t *values, int64_t room) {
    int64_t count = 0;
    int32_t bytes = (width + 7) / 8;
    for (int32_t y = 0; y < height; y++, bits += stride) {
        rows[y] = (int32_t)count;
        int last = !(bits[0] >> 7);
        for (int32_t i = 0; i < bytes; i++) {
            for (uint64_t word; i && i + 8 < bytes; i += 8) {
                memcpy(&word, bits + i, 8);
                if (word != (last ? UINT64_MAX : 0)) break;
            }
            unsigned changes = (bits[i] ^ (bits[i] >> 1 | last << 7)) & 255;
            while (changes) {
                int top = 31 - __builtin_clz(changes);
                int32_t x = 8 * i + 7 - top;
                if (x >= width) break;
                changes ^= 1u << top;
                last = !last;
                if (count < room) lefts[count] = x, values[count] = last;
                count++;
            }
        }
    }
    rows[height] = (int32_t)count;
    return count;
}

int64_t trace_runs_of_samples(const uint8_t *samples, int32_t channels, int32_t width,
                              int32_t height, int32_t *rows, int32_t *lefts, int32_t *values,
                              int64_t room) {
    int64_t count = 0;
    for (int32_t y = 0; y < height; y++) {
        rows[y] = (int32_t)count;
        int32_t last = -1;
        for (int32_t x = 0; x < width; x++, samples += channels) {
            int32_t value = samples[0];
            if (channels == 3) value = value << 16 | samples[1] << 8 | samples[2];
            if (value == last) continue;
            if (count < room) lefts[count] = x, values[count] = value;
            count++;
            last = value;
        }
    }
    rows[height] = (int32_t)count;
    return count;
}

static int32_t root_of(int32_t *parents, int32_t run) {
    while (parents[run] != run) run = parents[run] = parents[parents[run]];
    return run;
}

static void unite(int32_t *parents, int32_t one, int32_t other) {
    one = root_of(parents, one), other = root_of(parents, other);
    if (one < other)
        parents[other] = one;
    else
        parents[one] = other;
}

/* Gives each run its region, numbered in reading order, and returns how many there are.
   Equal values that touch at a corner are joined, unless a higher value crosses there too.
   `contacts` gets the length along which each run touches its own value in the row above. */
int32_t trace_label_runs(const int32_t *rows, const int32_t *lefts, const int32_t *values,
                         int32_t width, int32_t height, int32_t *regions, int32_t *contacts) {
    int32_t total = rows[height];
    for (int32_t run = 0; run < total; run++) regions[run] = run, contacts[run] = 0;
    for (int32_t y = 1; y < height; y++) {
        int32_t up = rows[y - 1], down = rows[y];
        for (int32_t x = 0; x < width;) {
            int32_t up_end = up + 1 < rows[y] ? lefts[up + 1] : width;
            int32_t down_end = down + 1 < rows[y + 1] ? lefts[down + 1] : width;
            int32_t end = up_end < down_end ? up_end : down_end;
            if (values[up] == values[down]) {
                unite(regions, up, down);
                contacts[down] += end - x;
            } else if (up_end == down_end && end < width) {
                int falling = values[up] == values[down + 1];
                int rising = values[down] == values[up + 1];
                if (falling && (!rising || values[up] > values[down]))
                    unite(regions, up, down + 1);
                else if (rising)
                    unite(regions, down, up + 1);
            }
            up += up_end == end, down += down_end == end, x = end;
        }
    }
    int32_t count = 0;
    for (int32_t run = 0; run < total; run++)
        regions[run] = regions[run] == run ? count++ : regions[regions[run]];
    return count;
}
