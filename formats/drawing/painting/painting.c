/* Paints a window of a page: tile by tile, and in each only the commands that reach it. */
#include "lettering.h"
#include "strokes.h"

enum { TILE_PIXELS = 1 << 16, REACH = 6 /* pixels by which paint may stray from a box */ };
#define WIDEST_INK 3.5 /* pixels; a wider stroke is an area, and may be a tint */

typedef struct {
    Scene scene;
    Canvas canvas;
    Pen pen;
    Filler *filler;
    Stamps *stamps;
} Painter;

static bool is_in_tile(const Painter *painter, Bounds box) {
    return meets(&painter->canvas, widened(bounds_scaled(box, painter->pen.scale), REACH));
}

static bool is_covered(const Painter *painter, Bounds box) {
    const Canvas *canvas = &painter->canvas;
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
    drawing_canvas_choose(pen->canvas, command->color, pixels < WIDEST_INK);
    Vec at = command->at;
    Vertex halves[] = {{{at.x + radius, at.y}, 1}, {{at.x - radius, at.y}, 1}};
    Stroke stroke = {halves, 1 + (radius > 0), radius > 0, command->size / 2, 0, 0};
    if (command->kind == STROKE) {
        const Path *path = painter->scene.paths + command->first;
        int style = command->style;
        stroke = (Stroke){painter->scene.vertices + path->first,
                          path->count,
                          style % 2,
                          command->size / 2,
                          style / 2 % 3,
                          style / 6};
        if (!stroke.count) return;
    }
    Vec extent = scaled(minus(command->box.high, command->box.low), pen->scale);
    bool speck = pixels <= 1 && greater(extent.x, extent.y) <= 1 + pixels; /* it could miss all */
    if (is_hairline(pen->canvas, pixels) || speck)
        drawing_hairline(pen, &stroke);
    else if (command->kind == STROKE)
        drawing_wide_stroke(pen, &stroke);
    else
        drawing_wide_circle(pen, at, radius, stroke.half_width);
}

static bool paint_region(Painter *painter, const Command *command) {
    const Scene *scene = &painter->scene;
    Placing placing = {{1, 0}, {0, 0}, painter->pen.scale};
    drawing_canvas_choose(&painter->canvas, command->color, false);
    const Path *path = scene->paths + command->first, *end = scene->paths + command->last;
    for (; path < end; path++)
        if (is_in_tile(painter, path->box) && !is_covered(painter, path->box))
            drawing_add_border(painter->filler, &painter->canvas, scene->vertices + path->first,
                               path->count, &placing);
    return drawing_fill(painter->filler, &painter->canvas, command->style);
}

static bool paint_text(Painter *painter, const Command *command) {
    if (!painter->stamps)
        painter->stamps =
            drawing_stamps_new(&painter->scene, painter->filler, painter->canvas.levels);
    return painter->stamps &&
           drawing_text(painter->stamps, &painter->canvas, command, painter->pen.scale);
}

static bool paint_tile(Painter *painter, const Command *commands, ptrdiff_t count) {
    while (count--) {
        const Command *command = commands + count;
        if (!is_in_tile(painter, command->box)) continue;
        if (command->kind == REGION) {
            if (!paint_region(painter, command)) return false;
        } else if (command->kind == TEXT) {
            if (!paint_text(painter, command)) return false;
        } else {
            paint_stroke(painter, command);
        }
        drawing_lay_stroke(&painter->canvas);
    }
    drawing_canvas_resolve(&painter->canvas);
    return true;
}

static int32_t at_most(int32_t value, int32_t most) { return value < most ? value : most; }

/* `view` is the scaled page's width and height, then the window's x, y, width and height, none of
 * which reaches past 2^30. Returns 0 if memory ran out.
 */
int32_t drawing_paint(const Command *commands, ptrdiff_t count, const Path *paths,
                      const Vertex *vertices, const Letter *letters, const Glyph *glyphs,
                      const uint8_t *dots, double scale_x, double scale_y, const int32_t *view,
                      int32_t levels, double darken, uint8_t *frame, int32_t channels) {
    int32_t width = view[4], height = view[5];
    if (width < 1 || height < 1) return 1;
    int32_t tile_width = at_most(width, WIDEST_TILE);
    int32_t tile_height = at_most(at_most(height, WIDEST_TILE), TILE_PIXELS / tile_width);
    Painter painter = {
        .scene = {paths, vertices, letters, glyphs, dots},
        .canvas = {.levels = levels, .channels = channels, .stride = (ptrdiff_t)width * channels},
        .pen = {.canvas = &painter.canvas, .scale = {scale_x, scale_y}, .size = {view[0], view[1]}},
        .filler = drawing_filler_new(),
    };
    Canvas *canvas = &painter.canvas;
    bool well = drawing_canvas_allocate(canvas, tile_width * tile_height, darken) && painter.filler;
    drawing_set_brightness(&painter.pen);
    for (int32_t y = 0; well && y < height; y += tile_height)
        for (int32_t x = 0; well && x < width; x += tile_width) {
            canvas->frame = frame + y * canvas->stride + (ptrdiff_t)x * channels;
            drawing_canvas_begin(canvas, view[2] + x, view[3] + y, at_most(width - x, tile_width),
                                 at_most(height - y, tile_height));
            well = paint_tile(&painter, commands, count);
        }
    drawing_stamps_free(painter.stamps);
    drawing_filler_free(painter.filler);
    drawing_canvas_free(canvas);
    return well;
}
