/* Reads all the columns of a drawing or of shared glyphs in one call, and checks them. The fields
 * are those of layout.py, and docs/drawings.md, "Command coding", is the specification.
 *
 * The result is a series of arrays of 64-bit integers or doubles. reading.py names them in order.
 */
#include <math.h>
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#include "bit_coder.h"

enum { POINT, STROKE, CIRCLE, REGION, TEXT, ARC, PICTURE, GROUP, KINDS };
enum { CMDS, CMD2, GLY1 }; /* the codecs */
enum { NO_MEMORY = -1, MALFORMED = -2, OVER_LIMIT = -3 };
enum { CONSTANT, FIRST_DIFFERENCED = 4, METHODS = 7 };
enum { PLACES = 16, UNIT = 1 << PLACES, MOST_DOTS = 4096, DROPS_PER_EM = 2000 };
enum { DETAIL_WEIGHT = 20, PICTURE_WEIGHT = 100 }; /* against the limit, in commands */
enum { MOST_ARRAYS = 31, MOST_ALLOCATIONS = 128, MESSAGE_BYTES = 128 };
enum { FARTHEST_ADVANCE = 1024 * 16000, DOTS_PER_COMMAND = 64, LAST_CODE_POINT = 0x10FFFF };
#define LARGEST ((int64_t)1 << 30)
#define HUGE_COUNT ((int64_t)1 << 62) /* a larger varint is read as this */

#define IS(kind) (1 << (kind))
enum {
    STYLED = IS(STROKE) | IS(REGION) | IS(ARC) | IS(GROUP),
    SIZED = IS(POINT) | IS(STROKE) | IS(CIRCLE) | IS(TEXT) | IS(ARC),
    ANCHORED = IS(POINT) | IS(CIRCLE) | IS(TEXT) | IS(ARC),
    ROUND = IS(CIRCLE) | IS(ARC),
};

typedef struct {
    uint8_t *data;
    int64_t at, size, limit;
    int64_t *out, room, used; /* in words; `out` starts with the bounds of the arrays */
    int arrays, allocations;
    void *allocated[MOST_ALLOCATIONS];
    jmp_buf on_failure;
} Reader;

typedef struct {
    int64_t *values, count;
} Column;

static _Noreturn void fail(Reader *r, const char *message, const char *field) {
    snprintf((char *)r->out, MESSAGE_BYTES, "%s%s", message, field);
    longjmp(r->on_failure, MALFORMED);
}

static _Noreturn void fail_at(Reader *r, const char *field) {
    fail(r, "the commands are cut short or wrong at ", field);
}

/* Returns `count`, if that many items of this weight are within the limit on commands. */
static int64_t limited(Reader *r, int64_t count, int64_t weight) {
    if (count <= r->limit / weight) return count;
    r->out[0] = count > HUGE_COUNT / weight ? HUGE_COUNT : count * weight;
    longjmp(r->on_failure, OVER_LIMIT);
}

/* Zeroed words, which are freed when reading ends. Their count is small enough to sum them. */
static void *allocate(Reader *r, int64_t count) {
    bool fits = count < INT32_MAX && r->allocations < MOST_ALLOCATIONS;
    void *words = fits ? calloc((size_t)count + !count, 8) : NULL;
    if (!words) longjmp(r->on_failure, NO_MEMORY);
    return r->allocated[r->allocations++] = words;
}

static void output(Reader *r, const void *words, int64_t count) {
    if (count && r->used + count <= r->room) memcpy(r->out + r->used, words, (size_t)count * 8);
    r->out[++r->arrays] = r->used += count;
}

static Column output_column(Reader *r, Column column) {
    output(r, column.values, column.count);
    return column;
}

static int64_t output_number(Reader *r, int64_t number) {
    output(r, &number, 1);
    return number;
}

static int64_t sum(Column column) {
    int64_t total = 0;
    for (int64_t i = 0; i < column.count; i++) total += llabs(column.values[i]);
    return total;
}

static int64_t count_nonzero(Column column) {
    int64_t count = 0;
    for (int64_t i = 0; i < column.count; i++) count += column.values[i] != 0;
    return count;
}

/* The types of fields. */

static uint8_t *read_bytes(Reader *r, const char *field, int64_t count) {
    if (count > r->size - r->at) fail_at(r, field);
    r->at += count;
    return r->data + r->at - count;
}

static int64_t read_varint(Reader *r, const char *field) {
    int64_t value = 0;
    for (int shift = 0;; shift += shift < 56 ? 7 : 0) {
        int64_t byte = *read_bytes(r, field, 1), digits = byte & 127;
        if (digits) value = shift < 56 ? value | digits << shift : HUGE_COUNT;
        if (byte < 128) return value;
    }
}

static int64_t read_count(Reader *r, const char *field) {
    return limited(r, read_varint(r, field), 1);
}

/* Outputs where a blob starts and ends in the data. Returns its length. */
static int64_t output_blob(Reader *r, const char *field) {
    int64_t start = read_bytes(r, field, read_varint(r, field)) - r->data;
    output(r, (int64_t[]){start, r->at}, 2);
    return r->at - start;
}

static Column read_integers(Reader *r, const char *field, int64_t count, int64_t least,
                            int64_t most) {
    if (!count) return (Column){NULL, 0};
    int method = *read_bytes(r, field, 1);
    if (method >= METHODS) fail_at(r, field);
    int64_t number = read_varint(r, field), *values = allocate(r, count);
    if (method == CONSTANT) {
        int64_t value = number % 2 ? -(number + 1) / 2 : number / 2;
        if (value < least || value > most) fail(r, "a value out of range in ", field);
        for (int64_t i = 0; value && i < count; i++) values[i] = value;
        return (Column){values, count};
    }
    int64_t used = drawing_code_column(read_bytes(r, field, number), (ptrdiff_t)number, false,
                                       values, (ptrdiff_t)count, (method - 1) % 3);
    if (used < 0) longjmp(r->on_failure, NO_MEMORY);
    if (used != number) fail(r, "a column of commands has the wrong length", "");
    for (int64_t i = 0; i < count; i++) {
        if (method >= FIRST_DIFFERENCED && i >= 2) values[i] += values[i - 2];
        if (values[i] < least || values[i] > most) fail(r, "a value out of range in ", field);
    }
    return (Column){values, count};
}

static Column read_counts(Reader *r, const char *field, int64_t count) {
    return read_integers(r, field, count, 0, LARGEST);
}

static int64_t reverse_16_bits(int64_t bits) {
    bits = (bits & 0x00FF) << 8 | bits >> 8;
    bits = (bits & 0x0F0F) << 4 | (bits >> 4 & 0x0F0F);
    bits = (bits & 0x3333) << 2 | (bits >> 2 & 0x3333);
    return (bits & 0x5555) << 1 | (bits >> 1 & 0x5555);
}

/* In ticks, of 1/UNIT. */
static Column read_numbers(Reader *r, const char *field, int64_t count, bool is_signed) {
    Column wholes = read_integers(r, field, count, is_signed ? -2 * LARGEST : 0, 2 * LARGEST);
    Column fractions = read_integers(r, field, count, 0, UNIT - 1);
    for (int64_t i = 0; i < count; i++)
        wholes.values[i] = wholes.values[i] * UNIT + reverse_16_bits(fractions.values[i]);
    return wholes;
}

static double from_ticks(int64_t ticks) { return (double)ticks / UNIT; }

/* Paths. */

/* For each step, 1 + the index of its fresh step; negative if that is walked backwards. */
static int64_t *read_repeats(Reader *r, int64_t steps, int64_t *fresh) {
    int64_t count = read_count(r, "repeat_count");
    Column gaps = read_counts(r, "gaps", count);
    Column spans = read_integers(r, "spans", count, -LARGEST, LARGEST);
    Column distances = read_integers(r, "distances", count, 1, LARGEST);
    const char *wrong = "a path repeats steps that it does not have";
    if (sum(gaps) > (*fresh = steps - sum(spans))) fail(r, wrong, "");
    int64_t *sources = allocate(r, steps), *next = sources, taken = 0;
    for (int64_t i = 0; i < count; i++) {
        for (int64_t gap = gaps.values[i]; gap > 0; gap--) *next++ = ++taken;
        int64_t span = spans.values[i], first = 1 + taken - distances.values[i];
        if (!span || first < 1 || first + span < 0 || first + span - 1 > taken) fail(r, wrong, "");
        for (int64_t j = 0; j < llabs(span); j++) *next++ = (span > 0 ? first : -first) + j;
    }
    while (taken < *fresh) *next++ = ++taken;
    return sources;
}

static double bulge_of(int64_t rise, int64_t dx, int64_t dy) {
    return rise ? 2.0 * (double)rise / (double)((int64_t)1 << bit_length(llabs(dx) | llabs(dy)))
                : 0;
}

/* Gives control points an infinite bulge, and the vertex before them none. */
static void mark_controls(Reader *r, double (*rows)[3], const int64_t *controls, int64_t count) {
    for (int64_t i = 0; i < count; i++) {
        if (!controls[i]) continue;
        if (i == 0 || (i > 2 && controls[i - 1] && controls[i - 2]))
            fail(r, "a path has a control point of no curve", "");
        if (!controls[i - 1]) rows[i - 1][2] = 0;
        rows[i][2] = INFINITY;
    }
}

/* Outputs the paths' bounds, and their rows of x, y and bulge. Returns the number of steps. */
static int64_t read_paths(Reader *r, int64_t count, bool curved) {
    Column lengths = read_counts(r, "lengths", limited(r, count, 1));
    int64_t started = count_nonzero(lengths), total = sum(lengths), fresh;
    int64_t step_count = limited(r, total - started, 1);
    const int64_t *start = read_numbers(r, "starts", 2 * started, true).values;
    const int64_t *source = read_repeats(r, step_count, &fresh);
    const int64_t *steps = read_numbers(r, "steps", 2 * fresh, true).values;
    const int64_t *rises = read_numbers(r, "rises", fresh, true).values;
    const int64_t *closing_rise = read_numbers(r, "closing_rises", started, true).values;
    const int64_t *controls = read_integers(r, "controls", curved ? total : 0, 0, 1).values;

    int64_t *bounds = allocate(r, count + 1);
    double(*rows)[3] = allocate(r, 3 * total);
    for (int64_t path = 0; path < count; path++) {
        int64_t first = bounds[path], end = bounds[path + 1] = first + lengths.values[path];
        if (first == end) continue;
        int64_t x = start[0], y = start[1];
        for (int64_t i = first; i < end; i++) {
            if (llabs(x) > LARGEST * UNIT || llabs(y) > LARGEST * UNIT)
                fail(r, "a path leaves the range of coordinates", "");
            int64_t dx = start[0] - x, dy = start[1] - y, rise = *closing_rise;
            if (i + 1 < end) {
                int64_t sign = *source > 0 ? 1 : -1, step = llabs(*source++) - 1;
                dx = sign * steps[2 * step], dy = sign * steps[2 * step + 1];
                rise = sign * rises[step];
            }
            rows[i][0] = from_ticks(x), rows[i][1] = from_ticks(y);
            rows[i][2] = bulge_of(rise, dx, dy);
            x += dx, y += dy;
        }
        if (curved) mark_controls(r, rows + first, controls + first, end - first);
        start += 2, closing_rise++;
    }
    output(r, bounds, count + 1);
    output(r, rows, 3 * total);
    return step_count;
}

/* The fields that both codecs start with. */

typedef struct {
    Column kinds;
    int64_t tally[KINDS], letters;
} Shapes;

static int64_t count_of(const Shapes *shapes, int kinds) {
    int64_t count = 0;
    for (int kind = 0; kind < KINDS; kind++) count += kinds & IS(kind) ? shapes->tally[kind] : 0;
    return count;
}

/* A column for some kinds, as one with a value for every command. The other commands get 0. */
static int64_t *spread(Reader *r, const Shapes *shapes, int kinds, Column column) {
    int64_t *values = allocate(r, shapes->kinds.count), taken = 0;
    for (int64_t i = 0; taken < column.count; i++)
        if (kinds & IS(shapes->kinds.values[i])) values[i] = column.values[taken++];
    return values;
}

/* Outputs the running totals of `counts`, to which each command of `singles` adds one. */
static void output_bounds(Reader *r, const Shapes *shapes, const int64_t *counts, int singles) {
    int64_t *bounds = allocate(r, shapes->kinds.count + 1);
    for (int64_t i = 0; i < shapes->kinds.count; i++)
        bounds[i + 1] = bounds[i] + counts[i] + !!(singles & IS(shapes->kinds.values[i]));
    output(r, bounds, shapes->kinds.count + 1);
}

static void read_styles(Reader *r, const Shapes *shapes) {
    static const int64_t STYLES[KINDS] = {1, 18, 1, 2, 1, 18, 1, 2}; /* how many each kind has */
    int64_t *styles = spread(r, shapes, STYLED, read_counts(r, "styles", count_of(shapes, STYLED)));
    for (int64_t i = 0; i < shapes->kinds.count; i++)
        if (styles[i] >= STYLES[shapes->kinds.values[i]])
            fail(r, "a command has an unknown style", "");
    output(r, styles, shapes->kinds.count);
}

static void read_colors(Reader *r, int64_t count) {
    int64_t size = read_count(r, "palette_size");
    const uint8_t *palette = read_bytes(r, "palette", size > r->size ? size : 3 * size);
    Column colors = read_integers(r, "colors", count, 0, size - 1);
    for (int64_t i = 0; i < count; i++) {
        const uint8_t *rgb = palette + 3 * colors.values[i];
        colors.values[i] = rgb[0] << 16 | rgb[1] << 8 | rgb[2];
    }
    output_column(r, colors);
}

static void read_sizes(Reader *r, const Shapes *shapes) {
    Column list = read_numbers(r, "size_list", read_count(r, "size_count"), false);
    const int64_t *index =
        read_integers(r, "sizes", count_of(shapes, SIZED), 0, list.count - 1).values;
    double *sizes = allocate(r, shapes->kinds.count);
    for (int64_t i = 0; i < shapes->kinds.count; i++)
        if (SIZED & IS(shapes->kinds.values[i])) sizes[i] = from_ticks(list.values[*index++]);
    output(r, sizes, shapes->kinds.count);
}

static Shapes read_shapes(Reader *r, bool full) {
    int64_t count = read_count(r, "count");
    Shapes shapes = {.kinds = read_integers(r, "kinds", count, 0, full ? GROUP : ARC)};
    const int64_t *kinds = output_column(r, shapes.kinds).values, *tally = shapes.tally;
    for (int64_t i = 0; i < count; i++) shapes.tally[kinds[i]]++;
    read_styles(r, &shapes);
    read_colors(r, count);
    read_sizes(r, &shapes);
    const int64_t *place = read_numbers(r, "anchors", 2 * count_of(&shapes, ANCHORED), true).values;
    const int64_t *radius = read_numbers(r, "radii", count_of(&shapes, ROUND), false).values;
    output_column(r, read_numbers(r, "arc_angles", 2 * tally[ARC], true));
    Column borders = read_counts(r, "border_counts", tally[REGION]);
    output_bounds(r, &shapes, spread(r, &shapes, IS(REGION), borders), IS(STROKE) | IS(ARC));
    int64_t steps = read_paths(r, tally[STROKE] + sum(borders), full);
    const int64_t *angle = read_numbers(r, "text_angles", tally[TEXT], true).values;
    Column lengths = read_counts(r, "text_lengths", tally[TEXT]);
    shapes.letters = limited(r, sum(lengths), 1);
    output_bounds(r, &shapes, spread(r, &shapes, IS(TEXT), lengths), 0);

    double(*anchors)[3] = allocate(r, 3 * count);
    for (int64_t i = 0; i < count; i++) {
        if (!(ANCHORED & IS(kinds[i]))) continue;
        anchors[i][0] = from_ticks(*place++), anchors[i][1] = from_ticks(*place++);
        if (kinds[i] != POINT) anchors[i][2] = from_ticks(kinds[i] == TEXT ? *angle++ : *radius++);
    }
    output(r, anchors, 3 * count);
    output_number(r, count - tally[STROKE] + steps);
    return shapes;
}

static Column read_dot_shapes(Reader *r, int64_t count) {
    output_column(r, read_integers(r, "corners", 2 * count, -LARGEST, LARGEST));
    return output_column(r, read_integers(r, "shapes", 2 * count, 0, MOST_DOTS));
}

/* The rest of `cmds`. */
static void read_plain_text(Reader *r, int64_t letters) {
    int64_t count = read_count(r, "glyphs");
    output_blob(r, "characters");
    output_column(r, read_counts(r, "character_bytes", count));
    output_column(r, read_numbers(r, "advances", count, true));
    int64_t dotted = count_nonzero(output_column(r, read_integers(r, "ems", count, 0, MOST_DOTS)));
    read_dot_shapes(r, dotted);
    output_blob(r, "dots");
    read_paths(r, sum(output_column(r, read_counts(r, "border_counts", count - dotted))), false);
    output_column(r, read_integers(r, "letters", letters, 0, count - 1));
    output_column(r, read_numbers(r, "kerns", letters, true));
}

/* The rest of `cmd2`. */
static void read_full_fields(Reader *r, const Shapes *shapes) {
    Column glyphs = read_counts(r, "glyph_gaps", read_count(r, "glyph_count"));
    for (int64_t i = 1; i < glyphs.count; i++) glyphs.values[i] += glyphs.values[i - 1] + 1;
    output_column(r, glyphs);
    output_blob(r, "letters");
    Column stored = read_integers(r, "drops", shapes->letters, -LARGEST, LARGEST);
    double *drops = allocate(r, stored.count);
    for (int64_t i = 0; i < stored.count; i++)
        if (stored.values[i]) drops[i] = (double)stored.values[i] / DROPS_PER_EM;
    output(r, drops, stored.count);
    output_column(r, read_counts(r, "members", 3 * shapes->tally[GROUP]));
    int64_t details = output_number(r, limited(r, read_varint(r, "detail_count"), DETAIL_WEIGHT));
    output_column(r, read_integers(r, "detail_ids", shapes->kinds.count, 0, details));
    output_number(r, read_count(r, "value_count"));
    /* A picture and its mask are two entries. */
    int64_t pictures = limited(r, read_varint(r, "picture_count"), PICTURE_WEIGHT / 2), held = 0;
    int64_t(*places)[2] = allocate(r, 2 * pictures);
    for (int64_t i = 0; i < pictures; i++) {
        places[i][0] = read_varint(r, "pictures"), places[i][1] = read_varint(r, "pictures");
        held += !places[i][1];
    }
    output(r, places, 2 * pictures);
    output_column(r, read_integers(r, "held_kinds", held, 0, 2));
    output_column(r, read_integers(r, "held_sizes", 2 * held, 1, LARGEST));
    output_blob(r, "extras");
}

static void read_drawing(Reader *r, bool full) {
    Shapes shapes = read_shapes(r, full);
    if (full)
        read_full_fields(r, &shapes);
    else if (shapes.letters)
        read_plain_text(r, shapes.letters);
    while (r->at < r->size)
        if (r->data[r->at++]) fail_at(r, "their end");
}

/* Outputs the running totals of the counts, from 0. Returns their sum. */
static int64_t output_totals(Reader *r, Column counts) {
    int64_t *totals = allocate(r, counts.count + 1);
    for (int64_t i = 0; i < counts.count; i++) totals[i + 1] = totals[i] + counts.values[i];
    output(r, totals, counts.count + 1);
    return totals[counts.count];
}

static void read_shared_glyphs(Reader *r) {
    const char *mismatch = "the shared glyphs do not match their outlines";
    int64_t count = read_count(r, "count");
    int64_t characters = limited(r, output_totals(r, read_counts(r, "character_counts", count)), 1);
    output_column(r, read_integers(r, "characters", characters, 0, LAST_CODE_POINT));
    Column advances = output_column(r, read_integers(r, "advances", count, -LARGEST, LARGEST));
    for (int64_t *each = advances.values, i = 0; i < count; i++)
        if (llabs(each[i]) > FARTHEST_ADVANCE)
            each[i] = each[i] < 0 ? -FARTHEST_ADVANCE : FARTHEST_ADVANCE;
    output_column(r, advances);

    Column ems = output_column(r, read_integers(r, "ems", count, 0, MOST_DOTS));
    Column shapes = read_dot_shapes(r, count_nonzero(ems)),
           areas = {shapes.values, shapes.count / 2};
    for (int64_t i = 0; i < areas.count; i++)
        areas.values[i] = shapes.values[2 * i] * shapes.values[2 * i + 1];
    limited(r, output_totals(r, areas) / DOTS_PER_COMMAND, 1);
    output_blob(r, "dots");

    Column grids = read_integers(r, "grids", count, 0, 1);
    for (int64_t i = 0; i < count; i++) grids.values[i] = grids.values[i] ? 2048 : 1000;
    output_column(r, grids);
    Column borders = read_counts(r, "border_counts", count), blank = {allocate(r, count), count};
    int64_t border_count = limited(r, output_totals(r, borders), 1);
    for (int64_t i = 0; i < count; i++) {
        if (ems.values[i] && borders.values[i]) fail(r, mismatch, "");
        blank.values[i] = !ems.values[i] && !borders.values[i];
    }
    output_column(r, blank);
    limited(r, output_totals(r, read_counts(r, "lengths", border_count)), 1);
    output_blob(r, "primer");
    Column bytes = read_counts(r, "outline_bytes", count), primers = {allocate(r, count), 0};
    int64_t outline_bytes = output_totals(r, bytes);
    for (int64_t i = 0; i < count; i++)
        if (!bytes.values[i]) primers.values[primers.count++] = i;
    output_column(r, primers);
    if (output_blob(r, "outlines") != outline_bytes) fail(r, mismatch, "");
}

static int64_t read_codec(Reader *r, int32_t codec) {
    switch (setjmp(r->on_failure)) {
    case NO_MEMORY:
        return NO_MEMORY;
    case MALFORMED:
        return MALFORMED;
    case OVER_LIMIT:
        return OVER_LIMIT;
    }
    r->out[0] = r->used = MOST_ARRAYS + 1;
    if (codec == GLY1)
        read_shared_glyphs(r);
    else
        read_drawing(r, codec == CMD2);
    while (r->arrays < MOST_ARRAYS) output(r, NULL, 0);
    return r->used;
}

/* `out` has `room` words, and at least MOST_ARRAYS + 1.
 * Returns the words that the result needs, which may be more than `room`. For MALFORMED, `out`
 * holds a message instead; for OVER_LIMIT, the count that was over `limit`.
 */
int64_t drawing_read_columns(uint8_t *data, ptrdiff_t size, int32_t codec, int64_t limit,
                             int64_t *out, ptrdiff_t room) {
    Reader reader = {.data = data, .size = size, .limit = limit, .out = out, .room = room};
    int64_t result = read_codec(&reader, codec);
    while (reader.allocations) free(reader.allocated[--reader.allocations]);
    return result;
}
