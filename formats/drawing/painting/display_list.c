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

/* Sets the path's box, which for a curve holds its control points. Returns 1 if the path has
 * curves, plus 2 if it has arcs. */
static int box_path(const Vertex *vertices, Path *path) {
    const Vertex *rows = vertices + path->first;
    int form = 0;
    Bounds all = NOWHERE;
    for (int32_t i = 0; i < path->count; i++) {
        Vec from = rows[i].at, move = minus(rows[i + 1 < path->count ? i + 1 : 0].at, from);
        Bounds box = including((Bounds){from, from}, plus(from, move));
        double size = fabs(rows[i].bulge);
        form |= rows[i].bulge == INFINITY ? 1 : size != 0 ? 2 : 0;
        /* An arc reaches its height from its chord; beyond 180 degrees, up to its diameter. */
        if (size != 0 && rows[i].bulge != INFINITY)
            box = widened(box, length_of(move) * size * (size > 1 ? 1 : 0.5));
        all = union_bounds(all, box);
    }
    path->box = all;
    return form;
}

static Path path_at(const int64_t *bounds, int64_t index) {
    return (Path){NOWHERE, (int32_t)bounds[index], (int32_t)(bounds[index + 1] - bounds[index])};
}

static Glyph lay_out_glyph(const Vertex *vertices, const int64_t *bounds, Path *paths,
                           const int64_t *borders, uint64_t seed) {
    Glyph glyph = {
        .box = NOWHERE, .first = (int32_t)borders[0], .last = (int32_t)borders[1], .key = seed};
    int form = 0;
    for (int32_t i = glyph.first; i < glyph.last; i++) {
        Path *path = paths + i;
        *path = path_at(bounds, i);
        form |= box_path(vertices, path);
        glyph.box = union_bounds(glyph.box, path->box);
        glyph.key = hashed(glyph.key, path->count);
        for (const Vertex *v = vertices + bounds[i]; v < vertices + bounds[i + 1]; v++)
            glyph.key = hashed(hashed(hashed(glyph.key, v->at.x), v->at.y), v->bulge);
    }
    glyph.curved = form == 1 ? CURVES_ALONE : form == 3 ? CURVES_AND_ARCS : 0;
    glyph.key |= 1;
    return glyph;
}

/* Copies the `chosen` records of `all` to `glyphs`. A record whose key is 0 is filled in first,
 * with its paths. Glyph g has the paths from `borders[g]` up to `borders[g + 1]`. */
void drawing_lay_out_glyphs(const Vertex *vertices, const int64_t *bounds, const int64_t *borders,
                            Path *paths, Glyph *all, int64_t seed, const int64_t *chosen,
                            Glyph *glyphs, ptrdiff_t count) {
    for (ptrdiff_t i = 0; i < count; i++) {
        Glyph *glyph = all + chosen[i];
        if (!glyph->key)
            *glyph = lay_out_glyph(vertices, bounds, paths, borders + chosen[i], (uint64_t)seed);
        glyphs[i] = *glyph;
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

/* Fills in the commands, their paths and their letters, as if there were no groups. `columns` has
 * five rows of `count`: kinds, styles, colours, indices of `details`, and numbers of paths.
 * `anchors` has x, y and a radius for each. `turns` has the cosine and sine of each, or is NULL if
 * no text is turned.
 */
void drawing_lay_out_commands(Command *commands, ptrdiff_t count, const int64_t *columns,
                              const double *sizes, const double *anchors, const Vec *turns,
                              const Details *details, const Vertex *vertices, const int64_t *bounds,
                              Path *paths, const Glyph *glyphs, const int64_t *letter_bounds,
                              const int64_t *glyph_indices, const double *offsets,
                              const double *drops, Letter *letters) {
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
        for (; path < command->last; path++)
            paths[path] = path_at(bounds, path), box_path(vertices, paths + path);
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
