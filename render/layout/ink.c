/* Packed ink, the leftmost pixel in the high bit: its connected marks, and its amount. */
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    int32_t left, right, y, parent;
} Run;

typedef struct {
    int32_t left, top, right, bottom;
    int32_t area, runs;
    int32_t depth; /* how far inside its box the mark reaches */
} Mark;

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

/* Replaces each run's parent by the number of its mark. Returns the count, or -1 if over `room`. */
static int32_t measure(Run *runs, int32_t count, Mark *marks, int32_t room) {
    int32_t found = 0;
    for (int32_t at = 0; at < count; at++) {
        Run *run = runs + at;
        if (run->parent == at) {
            if (found == room) return -1;
            marks[found] = (Mark){run->left, run->y, run->right, 0, 0, 0, 0};
            run->parent = found++;
        } else
            run->parent = runs[run->parent].parent;
        Mark *mark = marks + run->parent;
        mark->left = least(mark->left, run->left);
        mark->right = most(mark->right, run->right);
        mark->bottom = run->y + 1;
        mark->area += run->right - run->left;
        mark->runs++;
    }
    for (const Run *run = runs; run < runs + count; run++) {
        Mark *mark = marks + run->parent;
        int32_t across = least(run->right - mark->left, mark->right - run->left);
        int32_t down = least(run->y + 1 - mark->top, mark->bottom - run->y);
        across = least(across, (mark->right - mark->left + 1) / 2);
        mark->depth = most(mark->depth, least(across, down));
    }
    return found;
}

/* The 8-connected marks. Returns how many, or -1 if they or their runs are too many. */
int32_t ink_marks(const uint8_t *bits, ptrdiff_t stride, int32_t width, int32_t height,
                  int32_t most_runs, Mark *marks, int32_t room) {
    Run *runs = NULL;
    int32_t count = 0, above = 0, held = 0, y = 0;
    for (; y < height && count <= most_runs; y++) {
        int32_t start = count, needed = count + width / 2 + 1;
        if (needed > held) {
            held = needed + needed / 2 + 4096;
            Run *more = realloc(runs, (size_t)held * sizeof(Run));
            if (!more) break;
            runs = more;
        }
        count = add_runs(bits + y * stride, width, y, runs, count);
        join_rows(runs, above, start, count);
        above = start;
    }
    int32_t found = y == height ? measure(runs, count, marks, room) : -1;
    free(runs);
    return found;
}

/* How much ink each row has in each strip of 64 pixels, as counts[strip][row]. */
void ink_strips(const uint8_t *bits, ptrdiff_t stride, int32_t strips, int32_t height,
                uint8_t *counts) {
    for (ptrdiff_t y = 0; y < height; y++)
        for (ptrdiff_t strip = 0; strip < strips; strip++) {
            uint64_t word;
            memcpy(&word, bits + y * stride + 8 * strip, 8);
            counts[strip * height + y] = word ? (uint8_t)__builtin_popcountll(word) : 0;
        }
}
