/* Paints a window of a page: tile by tile, and in each only the commands that reach it. */
#include <stdlib.h>

#include "text.h"
#include "strokes.h"

enum { CHOSEN_AHEAD = 16 };
enum { TILE_PIXELS = 1 << 16, REACH = 6 /* pixels by which paint may stray from a box */ };
#define WIDEST_INK 3.5 /* pixels; a wider stroke is an area, and may be a tint */

typedef struct {
    DisplayList list;
    Pen pen; /* its canvas is the current target: the tile, or a group's layer */
    Filler *filler;
    GlyphRenderer *renderer;
} Painter;

static bool is_in_tile(const Painter *painter, Bounds box) {
    return intersects_tile(painter->pen.canvas,
                           widened(bounds_scaled(box, painter->pen.scale), REACH));
}

static bool is_covered(const Painter *painter, Bounds box) {
    const Canvas *canvas = painter->pen.canvas;
    box = widened(bounds_scaled(box, painter->pen.scale), 1);
    int32_t left = floor_within(box.low.x, canvas->left, canvas->right);
    int32_t right = floor_within(box.high.x + 1, left, canvas->right);
    int32_t bottom = floor_within(box.high.y + 1, canvas->top, canvas->bottom);
    for (int32_t y = floor_within(box.low.y, canvas->top, bottom); y < bottom; y++)
        if (!is_hidden(canvas, index_of(canvas, left, y), right - left)) return false;
    return true;
}

/* With few levels, a width that would be too faint or would break is drawn as a hairline. */
static bool is_hairline(const Canvas *canvas, double pixels) {
    return !(pixels > 0) || pixels < (canvas->levels == 2 ? 1.5 : canvas->levels < 256 ? 0.99 : 0);
}

static void paint_stroke(Painter *painter, const Command *command) {
    const Pen *pen = &painter->pen;
    double pixels = command->size * greater(pen->scale.x, pen->scale.y), radius = command->radius;
    drawing_canvas_set_paint(pen->canvas, command->color, pixels < WIDEST_INK ? THIN : WIDE);
    Vec at = command->at;
    Vertex halves[] = {{{at.x + radius, at.y}, 1}, {{at.x - radius, at.y}, 1}};
    Vec extent = scaled(minus(command->box.high, command->box.low), pen->scale);
    bool is_tiny =
        pixels <= 1 && greater(extent.x, extent.y) <= 1 + pixels; /* could miss all pixels */
    bool hairline = is_hairline(pen->canvas, pixels) || is_tiny;
    if (command->kind != STROKE) {
        if (hairline)
            drawing_hairline(
                pen, &(Stroke){halves, 1 + (radius > 0), radius > 0, command->size / 2, 0, 0, 0});
        else
            drawing_wide_circle(pen, at, radius, command->size / 2);
        return;
    }
    int style = command->style;
    Stroke stroke = {NULL,          0,         style % 2,           command->size / 2,
                     style / 2 % 3, style / 6, command->miter_limit};
    for (int32_t dash = command->first; dash < command->last; dash++) {
        const Path *path = painter->list.paths + dash;
        stroke.vertices = painter->list.vertices + path->first, stroke.count = path->count;
        if (stroke.count &&
            is_in_tile(painter, widened(path->box, command->size * (1 + command->miter_limit))))
            (hairline ? drawing_hairline : drawing_wide_stroke)(pen, &stroke);
    }
}

static bool paint_region(Painter *painter, const Command *command) {
    const DisplayList *list = &painter->list;
    Transform transform = {{1, 0}, {0, 0}, painter->pen.scale};
    drawing_canvas_set_paint(painter->pen.canvas, command->color, AREA);
    const Path *path = list->paths + command->first, *end = list->paths + command->last;
    for (; path < end; path++)
        if (is_in_tile(painter, path->box) && !is_covered(painter, path->box))
            drawing_add_border(painter->filler, painter->pen.canvas, list->vertices + path->first,
                               path->count, &transform);
    return drawing_fill(painter->filler, painter->pen.canvas, command->style);
}

static bool paint_part(Painter *painter, int32_t front);

/* Paints one part of a group on a transparent layer over `patch`. The caller frees `*memory`. */
static bool paint_layer(Painter *painter, int32_t front, Patch *patch, uint8_t **memory) {
    Canvas *below = painter->pen.canvas;
    int32_t pixels = patch->width * patch->height;
    uint8_t *alphas = *memory = malloc((size_t)(pixels * (1 + patch->channels)));
    if (!alphas) return false;
    Canvas layer = {.levels = 256,
                    .channels = patch->channels,
                    .frame = alphas + pixels,
                    .stride = patch->width * patch->channels};
    bool ok = drawing_canvas_allocate(&layer, pixels, below->darkened);
    if (ok) {
        drawing_canvas_begin(&layer, patch->left, patch->top, patch->width, patch->height);
        Pen pen = painter->pen;
        painter->pen.canvas = &layer;
        if (below->levels < 256) drawing_build_coverage_table(&painter->pen);
        ok = paint_part(painter, front);
        painter->pen = pen;
        drawing_resolve_layer(&layer, alphas);
    }
    drawing_canvas_free(&layer);
    patch->alphas = alphas, patch->colors = layer.frame;
    return ok;
}

/* Multiplies the canvas's filter by a group's clip or mask, over the rectangle of `filter`. */
static bool add_filter(Painter *painter, int32_t front, bool by_luminance, Patch *filter,
                       uint8_t **memory) {
    Canvas *canvas = painter->pen.canvas;
    if (front < 0) return true;
    if (!paint_layer(painter, front, filter, memory)) return false;
    const Patch *outer = canvas->filter;
    for (int32_t y = 0; y < filter->height; y++) {
        uint8_t *alphas = *memory + y * filter->width;
        const uint8_t *lumas = filter->colors + y * filter->width;
        for (int32_t x = 0; by_luminance && x < filter->width; x++)
            alphas[x] = (uint8_t)scaled_byte(alphas[x], lumas[x]);
        if (!outer) continue;
        const uint8_t *through = outer->alphas + place_in(outer, filter->left, filter->top + y);
        for (int32_t x = 0; x < filter->width; x++)
            alphas[x] = (uint8_t)scaled_byte(alphas[x], through[x]);
    }
    canvas->filter = filter;
    return true;
}

/* The pixels of the tile, and of any filter, that a command may reach. */
static Patch patch_under(const Painter *painter, Bounds box) {
    const Canvas *c = painter->pen.canvas;
    Patch most = {c->left, c->top, c->width, c->bottom - c->top, 1, NULL, NULL};
    if (c->filter) most = *c->filter;
    box = widened(bounds_scaled(box, painter->pen.scale), REACH);
    int32_t left = floor_within(box.low.x, most.left, most.left + most.width);
    int32_t top = floor_within(box.low.y, most.top, most.top + most.height);
    int32_t right = floor_within(box.high.x, left, most.left + most.width);
    int32_t bottom = floor_within(box.high.y, top, most.top + most.height);
    return (Patch){left, top, right - left, bottom - top, 1, NULL, NULL};
}

/* A group that is only clipped needs no layer, so its thin strokes and text are not halftoned. */
static bool paint_group(Painter *painter, const Command *group) {
    Canvas *canvas = painter->pen.canvas;
    const Patch *outer = canvas->filter;
    Patch clip = patch_under(painter, group->box), mask = clip;
    if (!clip.width || !clip.height) return true;
    Shader layer = {.patch = clip};
    layer.patch.channels = canvas->channels;
    uint8_t *memory[3] = {NULL};
    bool ok = add_filter(painter, group->fronts[CLIP], false, &clip, memory + CLIP) &&
              add_filter(painter, group->fronts[MASK], group->style == BY_LUMINANCE, &mask,
                         memory + MASK);
    if (ok && group->opacity == 255 && group->fronts[MASK] < 0) {
        ok = paint_part(painter, group->fronts[CONTENT]);
    } else if (ok && (ok = paint_layer(painter, group->fronts[CONTENT], &layer.patch,
                                       memory + CONTENT))) {
        canvas->opacity = group->opacity, canvas->shader = &layer;
        drawing_canvas_set_paint(canvas, 0, AREA);
        for (int32_t y = clip.top; y < clip.top + clip.height; y++)
            drawing_paint_run(canvas, y, clip.left, clip.left + clip.width);
    }
    canvas->filter = outer, canvas->shader = NULL;
    for (int part = 0; part < 3; part++) free(memory[part]);
    return ok;
}

static Shader shader_of(const Painter *painter, int32_t index) {
    const DisplayList *list = &painter->list;
    const StoredShader *s = list->shaders + index;
    if (s->kind != PATCH)
        return (Shader){.gradient = s, .stops = list->stops, .scale = painter->pen.scale};
    return (Shader){.patch = {s->left, s->top, s->width, s->height, s->channels,
                              s->colors < 0 ? NULL : list->samples + s->colors,
                              s->alphas < 0 ? NULL : list->samples + s->alphas}};
}

static bool paint_command(Painter *painter, const Command *command) {
    Canvas *canvas = painter->pen.canvas;
    Shader shader;
    canvas->opacity = command->opacity;
    if (command->shader >= 0)
        shader = shader_of(painter, command->shader), canvas->shader = &shader;
    bool ok = true;
    if (command->kind == REGION || command->kind == PICTURE)
        ok = paint_region(painter, command);
    else if (command->kind == TEXT)
        ok = drawing_text(painter->renderer, canvas, command, painter->pen.scale);
    else
        paint_stroke(painter, command);
    drawing_flush_coverage(canvas);
    canvas->shader = NULL;
    return ok;
}

static bool is_black_text(const Command *command) {
    return command->kind == TEXT && !command->color && command->opacity == 255 &&
           command->shader < 0;
}

/* Commands are culled in small batches, so that their letters can be prefetched. */
static bool paint_part(Painter *painter, int32_t front) {
    const DisplayList *list = &painter->list;
    while (front >= 0) {
        const Command *chosen[CHOSEN_AHEAD];
        int count = 0;
        while (front >= 0 && count < CHOSEN_AHEAD) {
            const Command *command = chosen[count] = list->commands + front;
            count += is_in_tile(painter, command->box) & (command->opacity > 0);
            if (front >= CHOSEN_AHEAD) __builtin_prefetch(command - CHOSEN_AHEAD);
            front = command->behind;
        }
        for (int i = 0; i < count; i++)
            for (int letter = 0; chosen[i]->kind == TEXT && letter < 8; letter += 2)
                if (chosen[i]->first + letter < chosen[i]->last)
                    __builtin_prefetch(list->letters + chosen[i]->first + letter);
        for (int i = 0; i < count; i++)
            if (!(is_black_text(chosen[i]) || drawing_leave_black(painter->pen.canvas)) ||
                !(chosen[i]->kind == GROUP ? paint_group : paint_command)(painter, chosen[i]))
                return false;
    }
    return true;
}

static int32_t at_most(int32_t value, int32_t most) { return value < most ? value : most; }

/* `view` is the scaled page's width and height, then the window's x, y, width and height, none of
 * which reaches past 2^30. `front` is the frontmost command, and `cache` keeps glyphs' bitmaps.
 * Returns 0 if memory ran out.
 */
int32_t drawing_paint(const Command *commands, int32_t front, const Path *paths,
                      const Vertex *vertices, const Letter *letters, const Glyph *glyphs,
                      const Path *glyph_paths, const Vertex *glyph_vertices, const uint8_t *dots,
                      const StoredShader *shaders, const Stop *stops, const uint8_t *samples,
                      void *cache, ptrdiff_t cache_bytes, double scale_x, double scale_y,
                      const int32_t *view, int32_t levels, double darken, int32_t snapped,
                      uint8_t *frame, ptrdiff_t stride, int32_t channels) {
    int32_t width = view[4], height = view[5];
    if (width < 1 || height < 1) return 1;
    int32_t tile_width = at_most(width, WIDEST_TILE);
    int32_t tile_height = at_most(at_most(height, WIDEST_TILE), TILE_PIXELS / tile_width);
    uint8_t darkened[256];
    for (int value = 0; value < 256; value++)
        darkened[value] = (uint8_t)clamped(value * (1 + darken) + 0.5, 0, 255);
    Canvas canvas = {.levels = levels,
                     .channels = channels,
                     .stride = stride,
                     .darkened = darkened,
                     .pixels = tile_width * tile_height};
    canvas.black = calloc((size_t)canvas.pixels + 8, sizeof *canvas.black);
    Painter painter = {
        .list = {commands, paths, vertices, letters, glyphs, glyph_paths, glyph_vertices, dots,
                 shaders, stops, samples},
        .pen = {.canvas = &canvas, .scale = {scale_x, scale_y}, .size = {view[0], view[1]}},
        .filler = drawing_filler_new(),
    };
    painter.renderer = drawing_glyph_renderer_new(&painter.list, painter.filler, cache, cache_bytes,
                                                  darkened, snapped);
    bool ok = canvas.black && painter.filler && painter.renderer &&
              (levels == 256 || drawing_canvas_allocate(&canvas, canvas.pixels, darkened));
    drawing_build_coverage_table(&painter.pen);
    for (int32_t y = 0; ok && y < height; y += tile_height)
        for (int32_t x = 0; ok && x < width; x += tile_width) {
            canvas.frame = frame + y * stride + (ptrdiff_t)x * channels;
            (levels == 256 ? drawing_begin_black : drawing_canvas_begin)(
                &canvas, view[2] + x, view[3] + y, at_most(width - x, tile_width),
                at_most(height - y, tile_height));
            ok = paint_part(&painter, front);
            (canvas.black_only ? drawing_resolve_black : drawing_canvas_resolve)(&canvas);
        }
    drawing_glyph_renderer_free(painter.renderer);
    drawing_filler_free(painter.filler);
    drawing_canvas_free(&canvas);
    free(canvas.black);
    return ok;
}
