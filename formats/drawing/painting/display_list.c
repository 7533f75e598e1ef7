/* Fills in the records of a display list: commands, glyphs, and the boxes that hold them.
 * A NaN in a path or a line of text makes its box NaN.
 */
#include "display_list.h"

#define FARTHEST 1e30 /* a command that reaches past it, or is NaN, is not drawn */

static inline Bounds union_bounds(Bounds a, Bounds b) {
    if (isnan(b.low.x) || isnan(b.low.y) || isnan(b.high.x) || isnan(b.high.y))
        return (Bounds){{NAN, NAN}, {NAN, NAN}};
    /* These keep their second argument if it is NaN. */
    return (Bounds){{lesser(b.low.x, a.low.x), lesser(b.low.y, a.low.y)},
                    {greater(b.high.x, a.high.x), greater(b.high.y, a.high.y)}};
}

/* A curve lies among its control points. Returns 1 if the path has curves, plus 2 if it has arcs.
 */
static int box_path(const Vertex *vertices, Path *path) {
    const Vertex *rows = vertices + path->first;
    int form = 0;
    Bounds all = NOWHERE;
    for (int32_t i = 0; i < path->count; i++) {
        Vec from = rows[i].at, move = minus(rows[i + 1 < path->count ? i + 1 : 0].at, from);
        Bounds box = including((Bounds){from, from}, plus(from, move));
        double size = fabs(rows[i].bulge);
        form |= rows[i].bulge == INFINITY ? 1 : size != 0 ? 2 : 0;
        /* An arc extends from its chord by its height, or beyond 180 degrees by up to its diameter.
         * */
        if (size != 0 && rows[i].bulge != INFINITY)
            box = widened(box, length_of(move) * size * (size > 1 ? 1 : 0.5));
        all = union_bounds(all, box);
    }
    path->box = all;
    return form;
}

/* Fills in the `count` paths that `bounds` delimit, and the outline glyphs. Glyph g has the paths
 * from `first + borders[g]` up to `first + borders[g + 1]`; those before `first` are the commands'.
 */
void drawing_lay_out_paths(const Vertex *vertices, const int64_t *bounds, Path *paths,
                           ptrdiff_t count, ptrdiff_t first, const int64_t *borders, int64_t seed,
                           Glyph *glyphs, ptrdiff_t glyph_count) {
    for (ptrdiff_t i = 0; i < count; i++) {
        paths[i] = (Path){NOWHERE, (int32_t)bounds[i], (int32_t)(bounds[i + 1] - bounds[i])};
        if (i < first) box_path(vertices, paths + i);
    }
    for (ptrdiff_t g = 0; g < glyph_count; g++) {
        Glyph glyph = {.box = NOWHERE,
                       .first = (int32_t)(first + borders[g]),
                       .last = (int32_t)(first + borders[g + 1]),
                       .key = (uint64_t)seed};
        int form = 0;
        for (Path *path = paths + glyph.first; path < paths + glyph.last; path++) {
            form |= box_path(vertices, path);
            glyph.box = union_bounds(glyph.box, path->box);
            glyph.key = hashed(glyph.key, path->count);
            for (const Vertex *v = vertices + path->first; v < vertices + path->first + path->count;
                 v++)
                glyph.key = hashed(hashed(hashed(glyph.key, v->at.x), v->at.y), v->bulge);
        }
        glyph.curved = form == 1 ? CURVES_ALONE : form == 3 ? CURVES_AND_ARCS : 0;
        glyphs[g] = glyph;
    }
}

/* Those of `table.Details` that the painter needs. `shader` is an index, or -1. */
typedef struct {
    double miter_limit, opacity, shader;
} Details;

static Bounds box_of_text(const Command *text, const Letter *letters, const Glyph *glyphs) {
    Bounds line = NOWHERE, box = NOWHERE;
    for (const Letter *letter = letters + text->first; letter < letters + text->last; letter++) {
        Bounds own = glyphs[letter->glyph].box;
        line = union_bounds(
            line, (Bounds){plus(own.low, letter->offset), plus(own.high, letter->offset)});
    }
    for (int corner = 0; corner < 4; corner++) {
        Vec at = {corner & 1 ? line.high.x : line.low.x, corner & 2 ? line.high.y : line.low.y};
        at = plus(text->at, turned(at, times(text->turn, text->size)));
        box = union_bounds(box, (Bounds){at, at});
    }
    return box;
}

static Bounds box_of_shape(const Command *shape, const Path *paths) {
    Bounds box = {shape->at, shape->at};
    if (shape->kind == STROKE || shape->kind == REGION || shape->kind == PICTURE) {
        box = NOWHERE;
        for (int32_t i = shape->first; i < shape->last; i++) box = union_bounds(box, paths[i].box);
    }
    /* A mitre reaches half its limit from its vertex, and a square cap's corner under a width. */
    double widths = greater(0.75, shape->style / 6 == 1 ? shape->miter_limit / 2 : 0);
    return widened(box, shape->radius + widths * shape->size);
}

static bool is_drawable(Bounds box) {
    return fabs(box.low.x) < FARTHEST && fabs(box.low.y) < FARTHEST &&
           fabs(box.high.x) < FARTHEST && fabs(box.high.y) < FARTHEST;
}

/* Fills in the commands and their letters, as if there were no groups. `columns` has five rows of
 * `count`: kinds, styles, colours, indices of `details`, and numbers of paths. `anchors` has x, y
 * and a radius for each. `turns` has the cosine and sine of each, or is NULL if no text is turned.
 */
void drawing_lay_out_commands(Command *commands, ptrdiff_t count, const int64_t *columns,
                              const double *sizes, const double *anchors, const Vec *turns,
                              const Details *details, const Path *paths, const Glyph *glyphs,
                              const int64_t *letter_bounds, const int64_t *glyph_indices,
                              const double *offsets, const double *drops, Letter *letters) {
    for (int64_t i = 0; i < letter_bounds[count]; i++)
        letters[i] = (Letter){{offsets[i], drops[i]}, (int32_t)glyph_indices[i], 0};
    int32_t path = 0;
    for (ptrdiff_t i = 0; i < count; i++, anchors += 3) {
        const Details *more = details + columns[3 * count + i];
        Command *command = commands + i;
        *command = (Command){
            .at = {anchors[0], anchors[1]},
            .size = greater(0, sizes[i]),
            .radius = columns[i] == CIRCLE ? fabs(anchors[2]) : 0,
            .miter_limit = greater(more->miter_limit, 1),
            .kind = (int32_t)columns[i],
            .style = (int32_t)columns[count + i],
            .first = path,
            .last = path + (int32_t)columns[4 * count + i],
            .behind = (int32_t)i - 1,
            .shader = (int32_t)more->shader,
            .color = (uint32_t)columns[2 * count + i],
            .opacity = (uint32_t)rint(255 * clamped(more->opacity, 0, 1)),
        };
        path = command->last;
        if (command->kind == TEXT) {
            command->turn = turns ? turns[i] : (Vec){1, 0};
            command->first = (int32_t)letter_bounds[i];
            command->last = (int32_t)letter_bounds[i + 1];
            command->box = box_of_text(command, letters, glyphs);
        } else {
            command->box = box_of_shape(command, paths);
        }
        if (!is_drawable(command->box)) command->box = NOWHERE;
    }
}
