// Runs the operators of a content stream that only compute coordinates: the transformation matrix,
// path construction and text positioning. What paints, or needs resources, becomes a `Step` for
// the interpreter in Python. content_geometry.py describes the arrays.

#include <math.h>
#include <string.h>

#include "../syntax/content_tokens.h"

typedef struct {
    double a, b, c, d, e, f;
} Affine;

// The part of the graphics state that is kept here. `font` is an index, or -1 for none.
typedef struct {
    Affine matrix;
    double letter_spacing, word_spacing, horizontal_scale, leading, rise, font_size, font;
} State;

// An operation that Python runs. `first` and `last` bound its subpaths or its shown strings.
typedef struct {
    Operation operation;
    int32_t state, first, last, clip;
} Step;

typedef struct {
    int32_t first, last, is_closed; // `first` and `last` bound its vertices
} Subpath;

// The operand of one text-showing operator. Its glyphs end at `last`.
typedef struct {
    Affine line;
    double final_kern;
    int32_t state, last, starts_line, unused;
} ShownString;

typedef struct {
    double em, is_vertical, is_composite;
} FontMetrics;

typedef struct {
    ptrdiff_t states, steps, subpaths, vertices, strings, glyphs;
} Counts;

enum { NO_CLIP, NONZERO_CLIP, EVEN_ODD_CLIP };
enum { MOST_OPERANDS = 6, CODE_BITS = 16 };
#define CONTROL INFINITY // the bulge of a Bézier control point
#define LARGEST_NUMBER 1e19
#define FARTHEST_EMS 1e4 // along one line; a glyph beyond that is dropped
// From the point at which a glyph hangs in a column to its own origin, in ems.
#define VERTICAL_ORIGIN_X -0.5
#define VERTICAL_ORIGIN_Y -0.88

static const Affine IDENTITY = {1, 0, 0, 1, 0, 0};

typedef struct {
    const uint8_t *data, *lead_bytes;
    State *states;
    Step *steps;
    double *boxes;
    Subpath *subpaths;
    double *vertices;
    ShownString *strings;
    int64_t *codes;
    double *kerns;
    ptrdiff_t glyph_room;
    Counts count;

    State state;
    int32_t stored_state;                  // where `states` has a copy of `state`, or -1
    ptrdiff_t first_subpath, first_vertex; // of the open path, and of its open subpath
    double start[2];                       // of the last subpath
    int32_t clip;
    Affine line;
    int starts_line, joins_last_step;
    double kern;  // since the last glyph
    int32_t lead; // the first byte of an unfinished code of two bytes, or -1
} Machine;

static Affine compose(Affine outer, Affine inner) {
    return (Affine){outer.a * inner.a + outer.c * inner.b,
                    outer.b * inner.a + outer.d * inner.b,
                    outer.a * inner.c + outer.c * inner.d,
                    outer.b * inner.c + outer.d * inner.d,
                    outer.a * inner.e + outer.c * inner.f + outer.e,
                    outer.b * inner.e + outer.d * inner.f + outer.f};
}

// Reads the number at `*at`, and moves past it.
static double read_number(const uint8_t *data, ptrdiff_t *at, ptrdiff_t end) {
    double digits = 0, divisor = 1;
    int is_negative = data[*at] == '-', points = 0;
    ptrdiff_t i = *at;
    while (i < end && (data[i] == '-' || data[i] == '+')) i++;
    for (; i < end && (is_digit(data[i]) || data[i] == '.'); i++) {
        if (data[i] == '.') {
            points += points < 2; // digits after a second point are ignored
        } else if (points < 2 && digits < LARGEST_NUMBER && divisor < LARGEST_NUMBER) {
            digits = 10 * digits + (data[i] - '0');
            if (points) divisor *= 10;
        }
    }
    *at = i;
    return (is_negative ? -digits : digits) / divisor;
}

// The last `count` numbers among the operands, after zeros for any that are missing.
static void read_numbers(const uint8_t *data, ptrdiff_t at, ptrdiff_t end, double *numbers,
                         int count) {
    for (int i = 0; i < count; i++) numbers[i] = 0;
    while (at < end) {
        if (is_numeric(data[at])) {
            for (int i = 1; i < count; i++) numbers[i - 1] = numbers[i];
            numbers[count - 1] = read_number(data, &at, end);
        } else if (data[at] == '/') {
            at = word_end(data, at + 1, end);
        } else if (data[at] == '%') {
            at = comment_end(data, at, end);
        } else if (data[at] == '(') {
            if ((at = string_end(data, at, end)) < 0) return;
        } else {
            at++;
        }
    }
}

static int32_t store_state(Machine *m) {
    if (m->stored_state < 0) {
        m->stored_state = (int32_t)m->count.states++;
        m->states[m->stored_state] = m->state;
    }
    return m->stored_state;
}

static State *change_state(Machine *m) {
    m->stored_state = -1;
    return &m->state;
}

static Step *add_step(Machine *m, Operation operation) {
    memset(m->boxes + 4 * m->count.steps, 0, 4 * sizeof(double));
    Step *step = m->steps + m->count.steps++;
    *step = (Step){operation, store_state(m), 0, 0, NO_CLIP};
    m->joins_last_step = 0;
    return step;
}

// Paths.

static void add_vertex(Machine *m, double x, double y, double bulge) {
    double *vertex = m->vertices + 3 * m->count.vertices++;
    vertex[0] = x, vertex[1] = y, vertex[2] = bulge;
}

static void add_point(Machine *m, double x, double y, double bulge) {
    Affine t = m->state.matrix;
    add_vertex(m, t.a * x + t.c * y + t.e, t.b * x + t.d * y + t.f, bulge);
}

static void end_subpath(Machine *m, int is_closed) {
    ptrdiff_t count = m->count.vertices - m->first_vertex;
    if (!count) return;
    const double *first = m->vertices + 3 * m->first_vertex, *last = first + 3 * (count - 1);
    if (is_closed && count > 1 && first[0] == last[0] && first[1] == last[1]) m->count.vertices--;
    m->subpaths[m->count.subpaths++] =
        (Subpath){(int32_t)m->first_vertex, (int32_t)m->count.vertices, is_closed};
    m->first_vertex = m->count.vertices;
}

static void move_to(Machine *m, double x, double y) {
    end_subpath(m, 0);
    add_point(m, x, y, 0);
    memcpy(m->start, m->vertices + 3 * m->first_vertex, sizeof m->start);
}

// Returns the current point. After a subpath is closed, a new one begins where that one did.
static const double *continue_subpath(Machine *m) {
    if (m->count.vertices == m->first_vertex) add_vertex(m, m->start[0], m->start[1], 0);
    return m->vertices + 3 * (m->count.vertices - 1);
}

// `box` holds all the points that can be painted, and is infinite if one is not finite.
static void bound_subpaths(const Machine *m, const Step *step, double *box) {
    box[0] = box[1] = INFINITY, box[2] = box[3] = -INFINITY;
    for (const Subpath *each = m->subpaths + step->first; each < m->subpaths + step->last; each++) {
        if (!each->is_closed && each->last - each->first < 2) continue;
        for (ptrdiff_t i = each->first; i < each->last; i++) {
            for (int axis = 0; axis < 2; axis++) {
                double value = m->vertices[3 * i + axis];
                if (value != value) value = INFINITY;
                if (value < box[axis]) box[axis] = value;
                if (value > box[axis + 2]) box[axis + 2] = value;
            }
        }
    }
}

static void end_path(Machine *m, Operation operation, int closes) {
    end_subpath(m, closes);
    if (m->count.subpaths > m->first_subpath && (operation.code != 'n' || m->clip)) {
        Step *step = add_step(m, operation);
        step->first = (int32_t)m->first_subpath, step->last = (int32_t)m->count.subpaths;
        step->clip = m->clip;
        bound_subpaths(m, step, m->boxes + 4 * (step - m->steps));
    }
    m->first_subpath = m->count.subpaths;
    m->clip = NO_CLIP;
}

// Text.

static void set_line(Machine *m, Affine line) {
    m->line = line;
    m->starts_line = 1;
}

static void move_line(Machine *m, double x, double y) {
    set_line(m, compose(m->line, (Affine){1, 0, 0, 1, x, y}));
}

// Glyphs past the room are only counted.
static void add_code(Machine *m, int32_t code) {
    if (m->count.glyphs < m->glyph_room) {
        m->codes[m->count.glyphs] = (int64_t)m->state.font << CODE_BITS | code;
        m->kerns[m->count.glyphs] = m->kern;
    }
    m->count.glyphs++;
    m->kern = 0;
    m->lead = -1;
}

static void add_byte(Machine *m, uint8_t byte) {
    if (m->lead >= 0)
        add_code(m, m->lead << 8 | byte);
    else if (m->lead_bytes[256 * (ptrdiff_t)m->state.font + byte])
        m->lead = byte;
    else
        add_code(m, byte);
}

// `at` and `end` are just inside the parentheses.
static void add_literal_string(Machine *m, ptrdiff_t at, ptrdiff_t end) {
    static const char letters[] = "nrtbf", meanings[] = "\n\r\t\b\f";
    const uint8_t *data = m->data;
    while (at < end) {
        uint8_t c = data[at++];
        if (c == '\\' && at < end) {
            c = data[at++];
            const char *letter = c ? strchr(letters, c) : NULL;
            if (c == '\r' || c == '\n') {
                at += c == '\r' && at < end && data[at] == '\n';
                continue;
            } else if (letter) {
                c = (uint8_t)meanings[letter - letters];
            } else if (c >= '0' && c <= '7') {
                c -= '0';
                for (int more = 2; more && at < end && data[at] >= '0' && data[at] <= '7'; more--)
                    c = (uint8_t)(8 * c + data[at++] - '0');
            }
        }
        add_byte(m, c);
    }
}

// Returns the position after the closing bracket.
static ptrdiff_t add_hex_string(Machine *m, ptrdiff_t at, ptrdiff_t end) {
    int high = -1;
    for (; at < end && m->data[at] != '>'; at++) {
        int c = m->data[at], letter = (c | 32) - 'a';
        int digit = is_digit((uint8_t)c) ? c - '0' : letter >= 0 && letter < 6 ? 10 + letter : -1;
        if (digit < 0) continue;
        if (high >= 0) add_byte(m, (uint8_t)(high << 4 | digit));
        high = high < 0 ? digit : -1;
    }
    if (high >= 0) add_byte(m, (uint8_t)(high << 4));
    return at + 1;
}

// Strings that follow each other with nothing to do in between share one step.
static void show_text(Machine *m, Operation operation, ptrdiff_t at) {
    if (m->state.font < 0 || !m->state.font_size) return;
    const uint8_t *data = m->data;
    ptrdiff_t end = operation.middle;
    m->kern = 0;
    while (at < end) {
        if (is_numeric(data[at])) {
            m->kern += read_number(data, &at, end);
        } else if (data[at] == '(') {
            ptrdiff_t after = string_end(data, at, end);
            if (after < 0) break;
            add_literal_string(m, at + 1, after - 1);
            at = after;
        } else if (data[at] == '<') {
            at = add_hex_string(m, at + 1, end);
        } else {
            at = data[at] == '%' ? comment_end(data, at, end) : at + 1;
        }
        if (m->lead >= 0) add_code(m, m->lead);
    }
    if (!m->joins_last_step) add_step(m, operation)->first = (int32_t)m->count.strings;
    m->strings[m->count.strings++] = (ShownString){
        m->line, m->kern, store_state(m), (int32_t)m->count.glyphs, m->starts_line, 0};
    m->steps[m->count.steps - 1].last = (int32_t)m->count.strings;
    m->starts_line = 0;
    m->joins_last_step = 1;
}

static int operand_count(int32_t code) {
    switch (code) {
    case OPERATOR('c', 'm', 0):
    case OPERATOR('T', 'm', 0):
    case 'c':
        return 6;
    case OPERATOR('r', 'e', 0):
    case 'v':
    case 'y':
        return 4;
    case OPERATOR('T', 'd', 0):
    case OPERATOR('T', 'D', 0):
    case 'm':
    case 'l':
        return 2;
    case OPERATOR('T', 'f', 0):
    case OPERATOR('T', 'c', 0):
    case OPERATOR('T', 'w', 0):
    case OPERATOR('T', 'z', 0):
    case OPERATOR('T', 'L', 0):
    case OPERATOR('T', 's', 0):
        return 1;
    default:
        return 0;
    }
}

// Each of these returns whether the operator was one of its own. `n` holds the operands.

static int run_path_operator(Machine *m, Operation operation, const double *n) {
    switch (operation.code) {
    case 'm':
        move_to(m, n[0], n[1]);
        return 1;
    case 'l':
        continue_subpath(m);
        add_point(m, n[0], n[1], 0);
        return 1;
    case 'c':
    case 'y': {
        const double *end = n + (operation.code == 'c' ? 4 : 2);
        continue_subpath(m);
        add_point(m, n[0], n[1], CONTROL);
        add_point(m, n[2], n[3], CONTROL);
        add_point(m, end[0], end[1], 0);
        return 1;
    }
    case 'v': {
        const double *current = continue_subpath(m);
        add_vertex(m, current[0], current[1], CONTROL);
        add_point(m, n[0], n[1], CONTROL);
        add_point(m, n[2], n[3], 0);
        return 1;
    }
    case OPERATOR('r', 'e', 0):
        move_to(m, n[0], n[1]);
        add_point(m, n[0] + n[2], n[1], 0);
        add_point(m, n[0] + n[2], n[1] + n[3], 0);
        add_point(m, n[0], n[1] + n[3], 0);
        end_subpath(m, 1);
        return 1;
    case 'h':
        end_subpath(m, 1);
        return 1;
    case 'W':
    case OPERATOR('W', '*', 0):
        m->clip = operation.code == 'W' ? NONZERO_CLIP : EVEN_ODD_CLIP;
        return 1;
    case 's':
    case 'b':
    case OPERATOR('b', '*', 0):
        end_path(m, operation, 1);
        return 1;
    case 'S':
    case 'f':
    case 'F':
    case 'B':
    case 'n':
    case OPERATOR('f', '*', 0):
    case OPERATOR('B', '*', 0):
        end_path(m, operation, 0);
        return 1;
    default:
        return 0;
    }
}

static int run_text_operator(Machine *m, Operation operation, const double *n) {
    ptrdiff_t at = operation.start;
    switch (operation.code) {
    case OPERATOR('B', 'T', 0):
        set_line(m, IDENTITY);
        return 1;
    case OPERATOR('T', 'm', 0):
        set_line(m, (Affine){n[0], n[1], n[2], n[3], n[4], n[5]});
        return 1;
    case OPERATOR('T', 'D', 0):
        change_state(m)->leading = -n[1];
        // fall through
    case OPERATOR('T', 'd', 0):
        move_line(m, n[0], n[1]);
        return 1;
    case OPERATOR('T', '*', 0):
        move_line(m, 0, -m->state.leading);
        return 1;
    case OPERATOR('T', 'c', 0):
        change_state(m)->letter_spacing = n[0];
        return 1;
    case OPERATOR('T', 'w', 0):
        change_state(m)->word_spacing = n[0];
        return 1;
    case OPERATOR('T', 'z', 0):
        change_state(m)->horizontal_scale = n[0] / 100;
        return 1;
    case OPERATOR('T', 'L', 0):
        change_state(m)->leading = n[0];
        return 1;
    case OPERATOR('T', 's', 0):
        change_state(m)->rise = n[0];
        return 1;
    case '"': {
        double spacings[2];
        while (at < operation.middle && m->data[at] != '(' && m->data[at] != '<') at++;
        read_numbers(m->data, operation.start, at, spacings, 2);
        change_state(m)->word_spacing = spacings[0];
        m->state.letter_spacing = spacings[1];
    }
        // fall through
    case '\'':
        move_line(m, 0, -m->state.leading);
        // fall through
    case OPERATOR('T', 'j', 0):
    case OPERATOR('T', 'J', 0):
        show_text(m, operation, at);
        return 1;
    default:
        return 0;
    }
}

// `states[0]` is the initial state. `fonts` has the font of each Tf in turn, and `lead_bytes` has
// 256 flags for each font. The outputs need room for `count` + 1 states, 4 × `count` vertices and
// `count` of all else, except `codes` and `kerns`. `saved` is scratch space.
void pdf_run_geometry(const uint8_t *data, const Operation *operations, ptrdiff_t count,
                      const int32_t *fonts, const uint8_t *lead_bytes, int32_t *saved,
                      State *states, Step *steps, double *boxes, Subpath *subpaths,
                      double *vertices, ShownString *strings, int64_t *codes, double *kerns,
                      ptrdiff_t glyph_room, int64_t *counts) {
    Machine machine = {
        .data = data,
        .lead_bytes = lead_bytes,
        .states = states,
        .steps = steps,
        .boxes = boxes,
        .subpaths = subpaths,
        .vertices = vertices,
        .strings = strings,
        .codes = codes,
        .kerns = kerns,
        .glyph_room = glyph_room,
        .count.states = 1,
        .state = states[0],
        .line = IDENTITY,
        .starts_line = 1,
        .lead = -1,
    };
    Machine *m = &machine;
    ptrdiff_t depth = 0;
    int has_text_mode = 0; // ET matters only if text may clip
    for (const Operation *each = operations; each < operations + count; each++) {
        double n[MOST_OPERANDS] = {0};
        int wanted = operand_count(each->code);
        if (wanted) read_numbers(data, each->start, each->middle, n, wanted);
        if (run_text_operator(m, *each, n) || run_path_operator(m, *each, n)) continue;
        if (each->code == OPERATOR('c', 'm', 0)) {
            Affine matrix = {n[0], n[1], n[2], n[3], n[4], n[5]};
            change_state(m)->matrix = compose(m->state.matrix, matrix);
            m->joins_last_step = 0;
        } else if (each->code == OPERATOR('T', 'f', 0)) {
            change_state(m)->font = *fonts++;
            m->state.font_size = n[0];
        } else if (each->code != OPERATOR('E', 'T', 0) || has_text_mode) {
            has_text_mode |= each->code == OPERATOR('T', 'r', 0);
            if (each->code == 'q') saved[depth++] = store_state(m);
            if (each->code == 'Q' && depth) m->state = states[m->stored_state = saved[--depth]];
            add_step(m, *each);
        }
    }
    Counts c = m->count;
    int64_t found[] = {c.states, c.steps, c.subpaths, c.vertices, c.strings, c.glyphs};
    memcpy(counts, found, sizeof found);
}

// Writes the matrix from each glyph's ems (y down) to the page. `ids` index `advances`. A glyph
// that has no area or lies too far along its line is dropped from `ids`; `bounds` receives where
// the glyphs of each string then begin, and where the last end.
void pdf_place_glyphs(const ShownString *strings, ptrdiff_t count, const State *states,
                      const FontMetrics *fonts, const int64_t *codes, const double *kerns,
                      const double *advances, int64_t *ids, Affine *matrices, int64_t *bounds) {
    double pen[2] = {0, 0}; // in text space, from the start of the line
    ptrdiff_t glyph = 0, kept = 0;
    *bounds++ = 0;
    for (const ShownString *string = strings; string < strings + count; string++) {
        const State *state = states + string->state;
        const FontMetrics *font = fonts + (ptrdiff_t)state->font;
        int axis = font->is_vertical != 0;
        double em = state->font_size * font->em, width = em * state->horizontal_scale;
        double scale = axis ? 1 : state->horizontal_scale, per_kern = state->font_size / -1000;
        Affine to_page = compose(state->matrix, string->line);
        if (string->starts_line) pen[0] = pen[1] = 0;
        for (; glyph < string->last; glyph++) {
            pen[axis] += kerns[glyph] * per_kern * scale;
            double x = pen[0] + (axis ? VERTICAL_ORIGIN_X * width : 0);
            double y = pen[1] + (axis ? VERTICAL_ORIGIN_Y * em : 0) + state->rise;
            Affine matrix = compose(to_page, (Affine){width, 0, 0, -em, x, y});
            double area = fabs(matrix.a * matrix.d - matrix.b * matrix.c);
            int64_t id = ids[glyph];
            if (area > 1e-200 && area < 1e200 && fabs(pen[axis] / scale / em) < FARTHEST_EMS) {
                matrices[kept] = matrix;
                ids[kept++] = id;
            }
            int is_gap = !font->is_composite && (codes[glyph] & 0xFFFF) == ' ';
            double spacing = state->letter_spacing + (is_gap ? state->word_spacing : 0);
            pen[axis] += ((axis ? -em : em) * advances[id] + spacing) * scale;
        }
        pen[axis] += string->final_kern * per_kern * scale;
        *bounds++ = kept;
    }
}
