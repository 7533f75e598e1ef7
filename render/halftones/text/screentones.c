/* Finds screentones by autocorrelation: a window of one repeats under two different short shifts.

   The page is a Mask of its ink: rows of 64-bit words, the leftmost pixel in the lowest bit. */
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    CELL = 16,    /* pixels */
    LONGEST = 15, /* pixels each way, of a shift */
    MOST_LATTICES = 16,
};

typedef struct {
    const uint64_t *words;
    ptrdiff_t stride;
    int32_t width, height;
} Ink;

typedef struct {
    int x, y;
} Shift;

typedef struct {
    Shift first, second;
} Lattice;

static int count_bits(uint64_t bits) {
    bits -= bits >> 1 & 0x5555555555555555;
    bits = (bits & 0x3333333333333333) + (bits >> 2 & 0x3333333333333333);
    return (int)(((bits + (bits >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101 >> 56);
}

static uint64_t low_bits(int count) { return count < 64 ? (UINT64_C(1) << count) - 1 : UINT64_MAX; }

/* The `side` rows of the square at (x, y), which lies inside the page. */
static void read_window(Ink ink, int32_t x, int32_t y, int side, uint64_t *rows) {
    const uint64_t *word = ink.words + y * ink.stride + x / 64;
    for (int row = 0, skip = x % 64; row < side; row++, word += ink.stride) {
        uint64_t next = skip + side > 64 ? word[1] << (64 - skip) : 0;
        rows[row] = (word[0] >> skip | next) & low_bits(side);
    }
}

/* Whether three quarters of the window's cells have both ink and paper. */
static int is_mixed(const uint64_t *rows, int side) {
    int plain = 0;
    for (int top = 0; top < side; top += CELL) {
        uint64_t some = 0, all = UINT64_MAX;
        for (int row = top; row < top + CELL; row++) some |= rows[row], all &= rows[row];
        for (int left = 0; left < side; left += CELL)
            plain += !(some >> left & 0xffff) || (all >> left & 0xffff) == 0xffff;
    }
    return 4 * plain <= side * side / (CELL * CELL);
}

/* Of a large window: the pixels of the rarer colour, or 0 if one quarter has twice another's. */
static int even_minority(const uint64_t *rows) {
    int side = 64, half = side / 2, quarters[4] = {0}, least = side * side, most = 0, total = 0;
    for (int row = 0; row < side; row += 2) { /* half of each of two rows makes a word */
        uint64_t upper = rows[row], lower = rows[row + 1];
        quarters[2 * (row >= half)] += count_bits(upper << half | (lower & low_bits(half)));
        quarters[2 * (row >= half) + 1] += count_bits(upper >> half | (lower & ~low_bits(half)));
    }
    int mostly_ink = quarters[0] + quarters[1] + quarters[2] + quarters[3] > side * half;
    for (int quarter = 0; quarter < 4; quarter++) {
        int count = mostly_ink ? half * half - quarters[quarter] : quarters[quarter];
        least = count < least ? count : least, most = count > most ? count : most, total += count;
    }
    return most <= 2 * least ? total : 0;
}

/* How much the window differs from itself under a shift, in percent of what unrelated pixels of the
   same tone would. It stops counting at `limit`. */
static int mismatch(const uint64_t *rows, int side, int minority, Shift shift, int limit) {
    int across = side - abs(shift.x), down = side - shift.y;
    int64_t area = side * side, differing = 0;
    int64_t chance = 2 * (int64_t)minority * (area - minority) * across * down / (area * area) + 1;
    for (int row = 0; row < down; row++) {
        uint64_t upper = rows[row], lower = rows[row + shift.y];
        uint64_t changed = shift.x < 0 ? upper >> -shift.x ^ lower : upper ^ lower >> shift.x;
        differing += count_bits(changed & low_bits(across));
        if (100 * differing >= limit * chance) return limit;
    }
    return (int)(100 * differing / chance);
}

static int cross(Shift a, Shift b) { return abs(a.x * b.y - a.y * b.x); }
static int squared(Shift a) { return a.x * a.x + a.y * a.y; }

/* Whether two shifts are more than 45 degrees apart. */
static int are_apart(Shift a, Shift b) { return cross(a, b) > abs(a.x * b.x + a.y * b.y); }

/* The best shift that is apart from `other`, or (0, 0). `shortest` gets the least |x| + y of those
   that are good. No empty square between the dots is wider than that. */
static Shift best_shift(const uint64_t *rows, int minority, Shift other, int *shortest) {
    enum { GOOD = 42 };
    Shift best = {0, 0};
    int lowest = GOOD, fullest = 0, most = 0;
    /* Nearly every shift of a window of text is ruled out by one row, which is much quicker. */
    for (int row = 0; row < 64 - LONGEST; row++) {
        int count = count_bits(rows[row]);
        count = count > 32 ? 64 - count : count;
        if (count > most) most = count, fullest = row;
    }
    *shortest = 2 * LONGEST;
    for (int y = 0; y <= LONGEST; y++)
        for (int x = y ? -LONGEST : 1; x <= LONGEST; x++) {
            Shift shift = {x, y};
            uint64_t upper = rows[fullest], lower = rows[fullest + y];
            uint64_t changed = x < 0 ? upper >> -x ^ lower : upper ^ lower >> x;
            if (count_bits(changed & low_bits(64 - abs(x))) * 128 > most * (64 - abs(x))) continue;
            if (squared(shift) < 9 || (squared(other) && !are_apart(shift, other))) continue;
            int found = mismatch(rows, 64, minority, shift, GOOD);
            if (found < GOOD && abs(x) + y < *shortest) *shortest = abs(x) + y;
            if (found < lowest) lowest = found, best = shift;
        }
    return best;
}

/* Whether some short shift leaves the window unlike itself, as it does not leave a broad shape. */
static int is_fine_grained(const uint64_t *rows, int side, int minority) {
    for (int step = 1; step <= 7; step++)
        if (mismatch(rows, side, minority, (Shift){step, 0}, 85) == 85 ||
            mismatch(rows, side, minority, (Shift){0, step}, 85) == 85)
            return 1;
    return 0;
}

static int has_lattice(const uint64_t *rows, int side, int minority, const Lattice *lattices,
                       int count, int limit) {
    for (int at = 0; at < count; at++)
        if (mismatch(rows, side, minority, lattices[at].first, limit) < limit &&
            mismatch(rows, side, minority, lattices[at].second, limit) < limit)
            return 1;
    return 0;
}

/* If a large window has a lattice other than the `count` known ones, stores it after them, and
   returns the widest gap between its dots. Otherwise returns 0. */
static int find_lattice(const uint64_t *rows, Lattice *lattices, int count) {
    int minority, one, other, blank_rows = 0;
    uint64_t columns = 0;
    for (int row = 0; row < 64; row++) columns |= rows[row], blank_rows += !rows[row];
    /* A lattice of dots leaves as many columns blank as rows, and lines of text do not. */
    if (!columns || 4 * blank_rows > 5 * count_bits(~columns) + 24) return 0;
    if (!is_mixed(rows, 64) || !(minority = even_minority(rows))) return 0;
    if (has_lattice(rows, 64, minority, lattices, count, 35)) return 0;
    Shift first = best_shift(rows, minority, (Shift){0, 0}, &one);
    if (!squared(first) || !is_fine_grained(rows, 64, minority)) return 0;
    Shift second = best_shift(rows, minority, first, &other);
    if (!squared(second)) return 0;
    lattices[count] = (Lattice){first, second};
    return one > other ? one : other;
}

/* Whether a packed page, with the leftmost pixel in the high bit, has any lattice. Each window is
   read mirrored, which is quicker and does not matter here. */
int32_t screentones_any(const uint8_t *bits, ptrdiff_t stride, int32_t width, int32_t height) {
    uint64_t rows[64];
    Lattice found;
    for (ptrdiff_t y = 0; y + 64 <= height; y += 64)
        for (ptrdiff_t x = y % 128; x + 64 <= width; x += 128) {
            for (int row = 0; row < 64; row++) {
                memcpy(rows + row, bits + (y + row) * stride + x / 8, 8);
                rows[row] = __builtin_bswap64(rows[row]);
            }
            if (find_lattice(rows, &found, 0)) return 1;
        }
    return 0;
}

/* Makes a Mask of packed rows that have the leftmost pixel in the high bit. `words` starts as 0. */
void screentones_mask(const uint8_t *bits, ptrdiff_t stride, int32_t bytes, int32_t height,
                      uint64_t *words, ptrdiff_t word_stride) {
    for (ptrdiff_t y = 0; y < height; y++)
        memcpy(words + y * word_stride, bits + y * stride, (size_t)bytes);
    for (uint64_t *at = words; at < words + height * word_stride; at++) {
        uint64_t word = (*at >> 1 & 0x5555555555555555) | (*at & 0x5555555555555555) << 1;
        word = (word >> 2 & 0x3333333333333333) | (word & 0x3333333333333333) << 2;
        *at = (word >> 4 & 0x0f0f0f0f0f0f0f0f) | (word & 0x0f0f0f0f0f0f0f0f) << 4;
    }
}

/* Sets `cells`, which has a byte for each whole cell and starts as zeros, where there is a
   screentone. Returns the widest gap between dots, or 0 if there is none.

   Lattices are searched for in every other large window. Small windows are then tested against
   those found. */
int32_t screentones_find(const uint64_t *words, ptrdiff_t stride, int32_t width, int32_t height,
                         uint8_t *cells) {
    Ink ink = {words, stride, width, height};
    Lattice lattices[MOST_LATTICES];
    uint64_t rows[64];
    int count = 0, gap = 0, minority;
    for (int32_t y = 0; y + 64 <= height; y += 64)
        for (int32_t x = y % 128; x + 64 <= width && count < MOST_LATTICES; x += 128) {
            read_window(ink, x, y, 64, rows);
            int widest = find_lattice(rows, lattices, count);
            count += widest > 0;
            gap = widest > gap ? widest : gap;
        }
    ptrdiff_t columns = width / CELL;
    for (int32_t y = 0; count && y + 2 * CELL <= height; y += CELL)
        for (int32_t x = 0; x + 2 * CELL <= width; x += CELL) {
            uint8_t *cell = cells + y / CELL * columns + x / CELL;
            if (cell[0] || cell[1]) continue; /* the area will grow over what is skipped */
            read_window(ink, x, y, 2 * CELL, rows);
            if (!is_mixed(rows, 2 * CELL)) continue;
            minority = 0; /* the count of the other colour serves as well */
            for (int row = 0; row < 2 * CELL; row += 2)
                minority += count_bits(rows[row] | rows[row + 1] << 32);
            if (!has_lattice(rows, 2 * CELL, minority, lattices, count, 50)) continue;
            if (!is_fine_grained(rows, 2 * CELL, minority)) continue;
            cell[0] = cell[1] = cell[columns] = cell[columns + 1] = 1;
        }
    return gap;
}
