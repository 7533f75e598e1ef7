/* Scales bitmap glyphs proportionally, with line thinning (RALTH) before reducing and contour
 * smoothing (MACS) after enlarging. A row of dots is one word with the leftmost dot lowest, so one
 * bit operation tests a whole row. */
#include <string.h>

#include "text.h"

typedef uint64_t Row;
enum { BORDER = 3 };

/* The dots whose neighbour, `by` places to the left or right, is black. */
static inline Row west(Row row, int by) { return row << by; }
static inline Row east(Row row, int by) { return row >> by; }
static inline Row spread(Row row) { return row | row << 1 | row >> 1; }
static inline Row left_ends(Row row) { return row & ~west(row, 1); }
static inline Row right_ends(Row row) { return row & ~east(row, 1); }

/* The runs that are at least 4 long, and those at least 6 long. */
static inline Row runs_of_4(Row row) {
    row &= row >> 1, row &= row >> 2;
    row |= row << 1;
    return row | row << 2;
}

static inline Row runs_of_6(Row row) {
    row &= row >> 1, row &= row >> 2 & row >> 4;
    row |= row << 1;
    return row | row << 2 | row << 4;
}

/* The runs of `row` that lie wholly within `zone` and touch nothing in the row `beyond`. */
static inline Row stubs(Row row, Row zone, Row beyond) {
    Row found = row & zone & ~spread(beyond);
    for (int pass = 0; pass < 3 && found; pass++) found &= ~spread(row & ~found);
    return found;
}

/* Mincho's serifs sit at the ends of horizontal runs. */
static void remove_serifs(Row *rows, int count) {
    for (Row *row = rows; row < rows + count; row++) {
        Row bars = runs_of_4(*row), lefts = left_ends(bars), rights = right_ends(bars);
        if (bars) {
            Row ends = lefts | lefts << 1 | rights | rights >> 1 | rights >> 2;
            Row zone = (ends | rights >> 3) & bars;
            /* The triangle on a bar's end, one or two dots high, and the tips of a box's sides. */
            Row wide = row[-1] & row[-1] >> 1 & row[-1] << 1 & (rights >> 1 | rights >> 2);
            row[-2] &= ~stubs(row[-2], spread(wide), row[-3]);
            row[-1] &= ~stubs(row[-1], zone, row[-2]);
            row[1] &= ~stubs(row[1], ends & bars, row[2]);
            /* The shoulder that sticks out where a bar turns down. */
            *row &= ~(rights & ~row[-1] & ~spread(row[1] & ~west(row[1], 1)) & ~row[1] &
                      west(row[1], 1) & west(row[1], 2) & west(row[2], 1));
        }
        /* The head of a stem: three dots wide, on top of two. */
        Row heads = right_ends(*row) & west(left_ends(*row), 2) & west(*row, 1);
        *row &= ~(heads & ~spread(row[-1]) & ~row[1] & ~east(row[1], 1) & west(row[1], 1));
    }
}

/* Thins strokes by their run lengths, without removing a dot that connects its neighbours. */
static void thin(Row *rows, int count) {
    /* The left side of a box loses its inner dots, as the right side will: the gap widens. */
    Row sides[MOST_DOTS], side = 0;
    for (int y = 0; y < count; y++)
        sides[y] = side = (side | runs_of_6(rows[y])) & left_ends(rows[y]);
    side = 0;
    for (int y = count - 1; y >= 0; y--) sides[y] = side = (side | sides[y]) & left_ends(rows[y]);

    for (int y = 0; y < count; y++) {
        Row above = rows[y - 1], row = rows[y], below = rows[y + 1];
        Row bars = runs_of_6(row), rest = row & ~bars;
        Row holds_left = (west(above, 1) & ~above) | (west(below, 1) & ~below);
        Row holds_right = (east(above, 1) & ~above) | (east(below, 1) & ~below);
        Row lefts = left_ends(rest) & east(rest, 1), pairs = lefts & ~east(rest, 2);
        lefts &= ~holds_left & ~(sides[y] & pairs);
        Row rights = west(pairs & ~lefts, 1) & ~holds_right;
        Row doubled = runs_of_6(bars & below) & ~spread(above);
        rows[y] = row & ~(lefts | rights | (doubled & west(below, 1) & east(below, 1)) |
                          (doubled & (left_ends(row) | right_ends(row))));
    }
}

/* Finds the white dots in the inner corner of a step: black on one side (`way` is -1 for the left)
 * and in the row `near`, and white opposite. Real corners and crossings, where both arms continue
 * straight, are excluded. */
static inline Row steps(Row far, Row row, Row near, int way) {
    Row beside = way < 0 ? west(row, 1) : east(row, 1);
    Row open = way < 0 ? ~east(row, 1) : ~west(row, 1);
    Row square = way < 0 ? west(far, 1) & east(near, 1) : east(far, 1) & west(near, 1);
    return ~row & beside & near & open & ~far & ~square;
}

/* Fills the half of an enlarged dot that is towards its corner at (x, y). */
static inline void fill_corner(uint8_t *corner, int32_t width, int32_t height, ptrdiff_t right,
                               ptrdiff_t down) {
    for (int32_t y = 0; y < height; y++)
        for (int32_t x = 0; (2 * x + 1) * height + (2 * y + 1) * width < 2 * width * height; x++)
            corner[y * down + x * right] = 255;
}

/* Scales `em` dots to `across` by `down` pixels; proportionally and no more if `plain`.
 * `out` reaches from `dot_start` of the first dot to `dot_end` of the last, and gets 255 for ink.
 */
void drawing_scale_dots(const uint8_t *dots, int32_t rows, int32_t columns, int32_t left,
                        int32_t top, int32_t em, int32_t across, int32_t down, int32_t plain,
                        uint8_t *out, int32_t width, int32_t height) {
    Row bordered[MOST_DOTS + 2 * BORDER] = {0}, *row = bordered + BORDER;
    int32_t starts[MOST_DOTS], ends[MOST_DOTS];
    int32_t x0 = dot_start(left, across, em), y0 = dot_start(top, down, em);
    for (int32_t x = 0; x < columns; x++) {
        starts[x] = dot_start(left + x, across, em) - x0;
        ends[x] = dot_end(left + x, across, em) - x0;
    }
    for (int32_t y = 0; y < rows; y++)
        for (int32_t x = 0; x < columns; x++) row[y] |= (Row)(dots[y * columns + x] != 0) << x;
    if (!plain && across < em) {
        if (em >= SMALLEST_MINCHO) remove_serifs(row, rows);
        thin(row, rows);
    }
    bool smooth = !plain && across >= em && down >= em;
    memset(out, 0, (size_t)width * (size_t)height);
    for (int32_t y = 0; y < rows; y++) {
        int32_t first = dot_start(top + y, down, em) - y0;
        int32_t tall = dot_end(top + y, down, em) - y0 - first;
        uint8_t *line = out + first * width;
        for (Row runs = row[y]; runs; runs &= runs + (runs & -runs)) {
            int from = __builtin_ctzll(runs), to = __builtin_ctzll(right_ends(runs));
            memset(line + starts[from], 255, (size_t)(ends[to] - starts[from]));
        }
        for (int32_t copy = 1; copy < tall; copy++)
            memcpy(line + copy * width, line, (size_t)width);
        for (int corner = 0; smooth && corner < 4; corner++) {
            int way = corner & 1 ? 1 : -1, near = corner & 2 ? 1 : -1;
            Row found = steps(row[y - near], row[y], row[y + near], way);
            for (; found; found &= found - 1) {
                int x = __builtin_ctzll(found);
                int32_t column = way > 0 ? ends[x] - 1 : starts[x];
                fill_corner(line + (near > 0) * (tall - 1) * width + column, ends[x] - starts[x],
                            tall, -way, -near * width);
            }
        }
    }
}

/* The dots from column x - 1 to x + 1 of a row; white outside the glyph. */
static Row three_dots(const Glyph *glyph, const uint8_t *dots, int32_t x, int32_t y) {
    Row three = 0;
    for (int32_t i = 0; i < 3 && y >= 0 && y < glyph->rows; i++)
        if (x + i >= 1 && x + i <= glyph->columns && dots[y * glyph->columns + x + i - 1])
            three |= 1u << i;
    return three;
}

void drawing_add_dots(Filler *filler, Canvas *canvas, const Glyph *glyph, const uint8_t *dots,
                      const Transform *transform, bool smooth) {
    Transform in_dots = {times(transform->turn, 1.0 / glyph->em), transform->origin,
                         transform->scale};
    for (int32_t y = 0; y < glyph->rows; y++) {
        const uint8_t *row = dots + y * glyph->columns;
        double top = (double)glyph->top + y;
        for (int32_t x = 0; x < glyph->columns; x++) {
            double left = (double)glyph->left + x;
            if (row[x]) {
                while (x + 1 < glyph->columns && row[x + 1]) x++;
                double right = (double)glyph->left + x + 1;
                Vertex run[] = {{{left, top}, 0},
                                {{right, top}, 0},
                                {{right, top + 1}, 0},
                                {{left, top + 1}, 0}};
                drawing_add_border(filler, canvas, run, 4, &in_dots);
                continue;
            }
            Row level = smooth ? three_dots(glyph, dots, x, y) : 0;
            for (int corner = 0; level && corner < 4; corner++) {
                int way = corner & 1 ? 1 : -1, near = corner & 2 ? 1 : -1;
                if (!(steps(three_dots(glyph, dots, x, y - near), level,
                            three_dots(glyph, dots, x, y + near), way) &
                      2))
                    continue;
                Vec at = {left + (way > 0), top + (near > 0)};
                Vertex beside = {{at.x - way, at.y}, 0}, over = {{at.x, at.y - near}, 0};
                Vertex half[] = {{at, 0}, way == near ? beside : over, way == near ? over : beside};
                drawing_add_border(filler, canvas, half, 3, &in_dots);
            }
        }
    }
}
