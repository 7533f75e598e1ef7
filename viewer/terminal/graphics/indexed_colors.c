/* Counts the greys of a frame, and chooses a palette for one in colour. */

#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define BINS (1 << 15) /* five bits each of red, green and blue */
/* Not worth another colour: a thousand pixels that are five steps of grey out. */
#define NEGLIGIBLE 8000

typedef struct {
    int64_t count, sum[3];
} Bin;

typedef struct {
    int32_t bin, weight, distance;
    uint8_t color[3], nearest;
} Candidate;

/* Adds to `counts`, of 256. */
void palette_count_grays(const uint8_t *pixels, ptrdiff_t length, int64_t *counts) {
    ptrdiff_t i = 0;
    while (i + 8 <= length) {
        uint64_t eight;
        ptrdiff_t start = i;
        const uint64_t flat = pixels[i] * UINT64_C(0x0101010101010101);
        while (i + 8 <= length && (memcpy(&eight, pixels + i, 8), eight == flat)) i += 8;
        counts[pixels[start]] += i - start;
        for (ptrdiff_t end = i + 8 <= length ? i + 8 : i; i < end; i++) counts[pixels[i]]++;
    }
    for (; i < length; i++) counts[pixels[i]]++;
}

static int32_t bin_of(const uint8_t *rgb) {
    return (rgb[0] >> 3) << 10 | (rgb[1] >> 3) << 5 | rgb[2] >> 3;
}

/* How many pixels from `i` on are equal, counted in eights. */
static ptrdiff_t run_length(const uint8_t *rgb, ptrdiff_t i, ptrdiff_t count) {
    ptrdiff_t end = i + 1;
    while (end + 8 <= count && !memcmp(rgb + 3 * end, rgb + 3 * end - 3, 24)) end += 8;
    return end - i;
}

static int32_t distance(const uint8_t *a, const uint8_t *b) {
    int32_t red = a[0] - b[0], green = a[1] - b[1], blue = a[2] - b[2];
    return 3 * red * red + 5 * green * green + 2 * blue * blue;
}

static int32_t list_candidates(const Bin *bins, Candidate *candidates) {
    int32_t listed = 0;
    for (int32_t i = 0; i < BINS; i++) {
        if (!bins[i].count) continue;
        Candidate *candidate = &candidates[listed++];
        *candidate = (Candidate){.bin = i, .weight = 1, .distance = INT32_MAX};
        while ((int64_t)candidate->weight * candidate->weight < bins[i].count) candidate->weight++;
        for (int c = 0; c < 3; c++)
            candidate->color[c] = (uint8_t)((bins[i].sum[c] + bins[i].count / 2) / bins[i].count);
    }
    return listed;
}

/* Each new colour is the one worst served so far, weighed by the root of its area. Paper, ink and
 * flat fills therefore keep their own colours, and a small coloured mark is not averaged away.
 */
static int32_t choose(Candidate *candidates, int32_t listed, int32_t most, uint8_t *palette) {
    int32_t chosen = 0, next = 0;
    for (int32_t i = 1; i < listed; i++)
        if (candidates[i].weight > candidates[next].weight) next = i;
    for (; chosen < most && next >= 0; chosen++) {
        uint8_t *color = memcpy(palette + 3 * chosen, candidates[next].color, 3);
        int64_t worst = 0;
        next = -1;
        for (int32_t i = 0; i < listed; i++) {
            Candidate *candidate = &candidates[i];
            int32_t apart = distance(candidate->color, color);
            if (apart < candidate->distance) {
                candidate->distance = apart;
                candidate->nearest = (uint8_t)chosen;
            }
            int64_t need = (int64_t)candidate->distance * candidate->weight;
            if (need > worst && need > NEGLIGIBLE) {
                worst = need;
                next = i;
            }
        }
    }
    return chosen;
}

/* Fills `palette` with up to `most` colours and `indexes` with one for each pixel. Returns how
 * many colours there are, or 0 without memory.
 */
int32_t palette_choose_colors(const uint8_t *rgb, ptrdiff_t count, int32_t most, uint8_t *palette,
                              uint8_t *indexes) {
    Bin *bins = calloc(BINS, sizeof(Bin));
    Candidate *candidates = malloc(BINS * sizeof(Candidate));
    uint8_t *nearest = malloc(BINS);
    int32_t chosen = 0;
    if (bins && candidates && nearest) {
        for (ptrdiff_t i = 0, length; i < count; i += length) {
            Bin *bin = &bins[bin_of(rgb + 3 * i)];
            length = run_length(rgb, i, count);
            bin->count += length;
            for (int c = 0; c < 3; c++) bin->sum[c] += (int64_t)length * rgb[3 * i + c];
        }
        int32_t listed = list_candidates(bins, candidates);
        chosen = choose(candidates, listed, most, palette);
        for (int32_t i = 0; i < listed; i++) nearest[candidates[i].bin] = candidates[i].nearest;
        for (ptrdiff_t i = 0, length; i < count; i += length) {
            length = run_length(rgb, i, count);
            indexes[i] = nearest[bin_of(rgb + 3 * i)];
            if (length > 1) memset(indexes + i, indexes[i], (size_t)length);
        }
    }
    free(bins);
    free(candidates);
    free(nearest);
    return chosen;
}
