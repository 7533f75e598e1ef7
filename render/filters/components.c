/* The 8-connected components of packed pixels, the leftmost pixel in the high bit. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef struct {
    int32_t left, right, y, parent;
} Run;

typedef struct {
    int32_t left, top, right, bottom;
    int32_t area, runs;
    int32_t depth; /* how far inside its box the component reaches */
} Component;

static int32_t least(int32_t a, int32_t b) { return a < b ? a : b; }
static int32_t most(int32_t a, int32_t b) { return a > b ? a : b; }

/* The 64 pixels from `x`, which is a multiple of 64, with none beyond the row's end. */
static uint64_t word_at(const uint8_t *row, int32_t x, int32_t width) {
    uint64_t word = 0;
    if (width - x >= 64) {
        memcpy(&word, row + x / 8, 8);
        return __builtin_bswap64(word);
    }
    if (width == x) return 0;
    memcpy(&word, row + x / 8, (size_t)(width - x + 7) / 8);
    return __builtin_bswap64(word) & ~(UINT64_MAX >> (width - x));
}

/* Appends the runs of one row, each its own parent, and returns the new count. */
static int32_t add_runs(const uint8_t *row, int32_t width, int32_t y, Run *runs, int32_t count) {
    uint64_t before = 0;
    int inside = 0;
    for (int32_t x = 0; x <= width; x += 64) {
        uint64_t word = word_at(row, x, width), changes = word ^ (word >> 1 | before << 63);
        before = word & 1;
        for (; changes; inside = !inside) {
            int bit = __builtin_clzll(changes);
            changes ^= UINT64_C(1) << (63 - bit);
            if (inside)
                runs[count++].right = x + bit;
            else
                runs[count] = (Run){x + bit, 0, y, count};
        }
    }
    return count;
}

static int32_t root_of(Run *runs, int32_t at) {
    while (runs[at].parent != at) at = runs[at].parent = runs[runs[at].parent].parent;
    return at;
}

/* Joins the runs from `start` to `end` to those of the row above, which begin at `above`. */
static void join_rows(Run *runs, int32_t above, int32_t start, int32_t end) {
    for (int32_t at = start; above < start && at < end;) {
        if (runs[above].left <= runs[at].right && runs[at].left <= runs[above].right) {
            int32_t a = root_of(runs, above), b = root_of(runs, at);
            runs[most(a, b)].parent = least(a, b);
        }
        if (runs[above].right < runs[at].right)
            above++;
        else
            at++;
    }
}

/* Replaces each run's parent by the number of its component. Returns the count, or -1 if over
 * `room`. */
int32_t components_measure(Run *runs, int32_t count, Component *components, int32_t room) {
    int32_t found = 0;
    for (int32_t at = 0; at < count; at++) {
        Run *run = runs + at;
        if (run->parent == at) {
            if (found == room) return -1;
            components[found] = (Component){run->left, run->y, run->right, 0, 0, 0, 0};
            run->parent = found++;
        } else
            run->parent = runs[run->parent].parent;
        Component *component = components + run->parent;
        component->left = least(component->left, run->left);
        component->right = most(component->right, run->right);
        component->bottom = run->y + 1;
        component->area += run->right - run->left;
        component->runs++;
    }
    for (const Run *run = runs; run < runs + count; run++) {
        Component *component = components + run->parent;
        int32_t across = least(run->right - component->left, component->right - run->left);
        int32_t down = least(run->y + 1 - component->top, component->bottom - run->y);
        across = least(across, (component->right - component->left + 1) / 2);
        component->depth = most(component->depth, least(across, down));
    }
    return found;
}

/* Fills `runs` and returns how many there are, or -1 if they need more than `room`. */
int32_t components_find_runs(const uint8_t *bits, ptrdiff_t stride, int32_t width, int32_t height,
                             Run *runs, int32_t room) {
    int32_t count = 0, above = 0;
    for (int32_t y = 0; y < height; y++) {
        int32_t start = count;
        if (room - count <= width / 2 + 1) return -1;
        count = add_runs(bits + y * stride, width, y, runs, count);
        join_rows(runs, above, start, count);
        above = start;
    }
    return count;
}

/* Raises each component's entry of `maxima` to the highest value under its runs. */
void components_maxima(const Run *runs, int32_t count, const uint8_t *values, ptrdiff_t stride,
                       uint8_t *maxima) {
    for (const Run *run = runs; run < runs + count; run++) {
        const uint8_t *row = values + run->y * stride;
        uint8_t highest = maxima[run->parent];
        for (int32_t x = run->left; x < run->right; x++)
            if (row[x] > highest) highest = row[x];
        maxima[run->parent] = highest;
    }
}

/* Sets the bytes under the runs of each component to its entry of `values`, unless that is 0. */
void components_paint(const Run *runs, int32_t count, const uint8_t *values, uint8_t *out,
                      ptrdiff_t stride) {
    for (const Run *run = runs; run < runs + count; run++)
        if (values[run->parent])
            memset(out + run->y * stride + run->left, values[run->parent],
                   (size_t)(run->right - run->left));
}
