/* Sets a line of text, and keeps the bitmaps of small glyphs for the rest of the frame. */
#include "lettering.h"

#include <stdlib.h>
#include <string.h>

enum { STAMP_SIDE = 384, SLOTS = 8192, MOST_SPECKS = 1 << 20, PHASES = 4, FAR = (1 << 30) + 4096 };
enum { LARGEST_STAMPED = 96, LARGEST_FITTED = 40, SMALLEST_FITTED = 5 }; /* pixels to the em */
#define SMALLEST_GAP 0.02 /* ems; letters that are closer are meant to touch */

/* How a stamp was made. One that is fitted to the grid is made upright, and turned when used. */
typedef struct {
    Vec size, turn;
    int32_t glyph, phase_x, phase_y, fitted;
} Recipe;

typedef struct {
    Recipe recipe;
    int32_t first, count; /* specks */
    Bounds box;           /* of those, from the origin */
    double moved;         /* to the right, by fitting */
} Stamp;

struct Stamps {
    const Scene *scene;
    Filler *filler;
    int32_t levels, count, used;
    Canvas canvas; /* on which each glyph is drawn first */
    Speck *specks;
    uint16_t slots[SLOTS]; /* 1 + an index of `made` */
    Stamp made[SLOTS / 2];
    uint8_t bitmap[STAMP_SIDE * STAMP_SIDE];
};

Stamps *drawing_stamps_new(const Scene *scene, Filler *filler, int32_t levels) {
    Stamps *stamps = malloc(sizeof(Stamps));
    if (!stamps) return NULL;
    memset(stamps, 0, offsetof(Stamps, made));
    stamps->scene = scene, stamps->filler = filler, stamps->levels = levels;
    stamps->canvas = (Canvas){.levels = levels == 2 ? 2 : 256, .channels = 1};
    stamps->canvas.frame = stamps->bitmap;
    stamps->specks = malloc(MOST_SPECKS * sizeof(Speck));
    if (drawing_canvas_allocate(&stamps->canvas, STAMP_SIDE * STAMP_SIDE, 0) && stamps->specks)
        return stamps;
    drawing_stamps_free(stamps);
    return NULL;
}

void drawing_stamps_free(Stamps *stamps) {
    if (!stamps) return;
    drawing_canvas_free(&stamps->canvas);
    free(stamps->specks);
    free(stamps);
}

void drawing_add_outline(Filler *filler, Canvas *canvas, const Scene *scene, const Glyph *glyph,
                         const Placing *placing) {
    if (glyph->em) {
        double pixels = length_of(placing->turn) * lesser(placing->scale.x, placing->scale.y);
        drawing_add_dots(filler, canvas, glyph, scene->dots + glyph->first, placing,
                         pixels > 1.1 * glyph->em);
        return;
    }
    for (const Path *path = scene->paths + glyph->first; path < scene->paths + glyph->last; path++)
        drawing_add_border(filler, canvas, scene->vertices + path->first, path->count, placing);
}

static Bounds glyph_box(const Glyph *glyph, const Placing *placing) {
    Bounds own = glyph->box, box = {placed(placing, own.low), placed(placing, own.low)};
    box = including(box, placed(placing, own.high));
    box = including(box, placed(placing, (Vec){own.low.x, own.high.y}));
    box = including(box, placed(placing, (Vec){own.high.x, own.low.y}));
    return bounds_scaled(box, placing->scale);
}

/* Keeps the pixels of the bitmap that are not `blank`. Its first is at (left, top). */
static void keep_specks(Stamps *stamps, Stamp *stamp, int32_t left, int32_t top, int32_t width,
                        int32_t height, uint8_t blank) {
    Speck *specks = stamps->specks + stamp->first;
    const uint8_t *pixel = stamps->bitmap;
    for (int32_t y = top; y < top + height; y++)
        for (int32_t x = left; x < left + width; x++, pixel++) {
            if (*pixel == blank) continue;
            specks[stamp->count++] = (Speck){(int16_t)x, (int16_t)y, *pixel ^ blank};
            stamp->box = including(including(stamp->box, (Vec){x, y}), (Vec){x + 1, y + 1});
        }
}

static void stamp_dots(Stamps *stamps, Stamp *stamp, const Glyph *glyph) {
    int32_t across = (int32_t)stamp->recipe.size.x, down = (int32_t)stamp->recipe.size.y;
    int32_t left = dot_start(glyph->left, across, glyph->em);
    int32_t top = dot_start(glyph->top, down, glyph->em);
    int32_t width = dot_end(glyph->left + glyph->columns - 1, across, glyph->em) - left;
    int32_t height = dot_end(glyph->top + glyph->rows - 1, down, glyph->em) - top;
    drawing_scale_dots(stamps->scene->dots + glyph->first, glyph->rows, glyph->columns, glyph->left,
                       glyph->top, glyph->em, across, down, false, stamps->bitmap, width, height);
    keep_specks(stamps, stamp, left, top, width, height, 0);
}

static bool stamp_outline(Stamps *stamps, Stamp *stamp, const Glyph *glyph) {
    const Recipe *recipe = &stamp->recipe;
    Vec phase = {recipe->phase_x / (PHASES * recipe->size.x),
                 recipe->phase_y / (PHASES * recipe->size.y)};
    Placing placing = {recipe->turn, phase, recipe->size};
    Bounds box = widened(glyph_box(glyph, &placing), recipe->fitted ? 3 : 0);
    int32_t left = floor_within(box.low.x, -STAMP_SIDE, STAMP_SIDE);
    int32_t top = floor_within(box.low.y, -STAMP_SIDE, STAMP_SIDE);
    int32_t width = floor_within(box.high.x + 1 - left, 1, STAMP_SIDE);
    int32_t height = floor_within(box.high.y + 1 - top, 1, STAMP_SIDE);
    Canvas *canvas = &stamps->canvas;
    canvas->stride = width;
    drawing_canvas_begin(canvas, left, top, width, height);
    if (recipe->fitted && !glyph->em)
        stamp->moved =
            drawing_add_fitted(stamps->filler, canvas, stamps->scene, glyph, recipe->size);
    else
        drawing_add_outline(stamps->filler, canvas, stamps->scene, glyph, &placing);
    bool filled = drawing_fill(stamps->filler, canvas, true);
    drawing_canvas_resolve(canvas);
    keep_specks(stamps, stamp, left, top, width, height, 255);
    return filled;
}

/* Given greys, they serve an enlarged glyph better, and one whose strokes must run together. */
static bool is_scaled_dot_by_dot(const Glyph *glyph, Vec size, int32_t levels) {
    if (!glyph->em || glyph->rows > MOST_DOTS || glyph->columns > MOST_DOTS) return false;
    return levels == 2 || (glyph->em >= SMALLEST_MINCHO && greater(size.x, size.y) <= glyph->em &&
                           3 * lesser(size.x, size.y) >= 2 * glyph->em);
}

static const Stamp *stamp_for(Stamps *stamps, Recipe recipe) {
    if (stamps->count == SLOTS / 2 || stamps->used > MOST_SPECKS - STAMP_SIDE * STAMP_SIDE) {
        memset(stamps->slots, 0, sizeof stamps->slots);
        stamps->count = stamps->used = 0;
    }
    uint64_t words[sizeof(Recipe) / 8], hash = 0;
    memcpy(words, &recipe, sizeof recipe);
    for (size_t i = 0; i < sizeof recipe / 8; i++)
        hash = (hash ^ hash >> 32 ^ words[i]) * 0x9E3779B97F4A7C15u;
    size_t slot = (size_t)(hash >> 48) % SLOTS;
    for (; stamps->slots[slot]; slot = (slot + 1) % SLOTS) {
        const Stamp *stamp = stamps->made + stamps->slots[slot] - 1;
        if (!memcmp(&stamp->recipe, &recipe, sizeof recipe)) return stamp;
    }
    Stamp *stamp = stamps->made + stamps->count++;
    stamps->slots[slot] = (uint16_t)stamps->count;
    *stamp = (Stamp){.recipe = recipe, .first = stamps->used, .box = NOWHERE};
    const Glyph *glyph = stamps->scene->glyphs + recipe.glyph;
    if (recipe.fitted && is_scaled_dot_by_dot(glyph, recipe.size, stamps->levels))
        stamp_dots(stamps, stamp, glyph);
    else if (!stamp_outline(stamps, stamp, glyph))
        return NULL;
    stamps->used += stamp->count;
    return stamp;
}

/* Presses a stamp with its origin at a pixel corner, turned by the quarter turn (cos, sin). */
static void press(const Stamps *stamps, Canvas *canvas, const Stamp *stamp, Vec origin, Vec turn) {
    Vec corner = plus(origin, turned(stamp->box.low, turn));
    Bounds box = including((Bounds){corner, corner}, plus(origin, turned(stamp->box.high, turn)));
    if (!stamp->count || !meets(canvas, box)) return;
    bool clipped = box.low.x < canvas->left || box.high.x > canvas->right ||
                   box.low.y < canvas->top || box.high.y > canvas->bottom;
    Vec pixel = plus(origin, turned((Vec){0.5, 0.5}, turn));
    drawing_lay_specks(canvas, stamps->specks + stamp->first, stamp->count,
                       floor_within(pixel.x, -4096, FAR), floor_within(pixel.y, -4096, FAR),
                       (int32_t)turn.x, (int32_t)turn.y, clipped);
}

/* Halves are common, so the choice is made a little past them, where rounding cannot sway it. */
static inline Vec nearest_pixel(Vec at) { return (Vec){floor(at.x + 0.515), floor(at.y + 0.515)}; }

/* A line of text being set. Places along it are in pixels. */
typedef struct {
    Stamps *stamps;
    Canvas *canvas;
    Vec turn, size;
    double true_end, ink_end; /* of the last letter: by its outline, and as it was stamped */
} Line;

static bool is_fitted(const Line *line, const Glyph *glyph) {
    double least = lesser(line->size.x, line->size.y), most = greater(line->size.x, line->size.y);
    return (line->turn.x == 0 || line->turn.y == 0) && least >= SMALLEST_FITTED &&
           (glyph->em || (line->stamps->levels == 2 && most <= LARGEST_FITTED));
}

static bool stamp_fitted(Line *line, int32_t index, Vec origin) {
    const Glyph *glyph = line->stamps->scene->glyphs + index;
    Vec turn = line->turn, size = turn.x == 0 ? swapped(line->size) : line->size;
    Recipe recipe = {glyph->em ? nearest_pixel(size) : size, {1, 0}, index, 0, 0, true};
    const Stamp *stamp = stamp_for(line->stamps, recipe);
    if (!stamp) return false;
    double place = dot(origin, turn);
    origin = nearest_pixel(minus(origin, times(turn, stamp->moved)));
    /* Rounding must not join letters that the font keeps apart. One that was rounded back is
     * rounded forwards instead; pushing it any further would close the spaces between words.
     */
    double gap = dot(origin, turn) + stamp->box.low.x - line->ink_end;
    double true_gap = place + glyph->box.low.x * size.x - line->true_end;
    bool early = dot(origin, turn) + stamp->moved < place - 0.1;
    if (line->stamps->levels == 2 && early && true_gap > SMALLEST_GAP * size.x && gap < 1)
        origin = plus(origin, turn);
    line->true_end = place + glyph->box.high.x * size.x;
    line->ink_end = dot(origin, turn) + stamp->box.high.x;
    press(line->stamps, line->canvas, stamp, origin, turn);
    return true;
}

/* A stamp for each quarter of a pixel puts the glyph nearly where it belongs. */
static bool stamp_unfitted(const Line *line, int32_t index, Vec origin) {
    if (line->stamps->levels < 256) { /* few greys are better spent on shapes than on a baseline */
        if (line->turn.y == 0) origin.y = nearest_pixel(origin).y;
        if (line->turn.x == 0) origin.x = nearest_pixel(origin).x;
    }
    Vec fine = nearest_pixel(times(origin, PHASES));
    origin = (Vec){floor(fine.x / PHASES), floor(fine.y / PHASES)};
    Recipe recipe = {line->size,
                     line->turn,
                     index,
                     floor_within(fine.x - origin.x * PHASES, 0, PHASES),
                     floor_within(fine.y - origin.y * PHASES, 0, PHASES),
                     false};
    const Stamp *stamp = stamp_for(line->stamps, recipe);
    if (stamp) press(line->stamps, line->canvas, stamp, origin, (Vec){1, 0});
    return stamp;
}

bool drawing_text(Stamps *stamps, Canvas *canvas, const Command *text, Vec scale) {
    const Scene *scene = stamps->scene;
    Line line = {stamps, canvas, text->turn, times(scale, text->size), -INFINITY, -INFINITY};
    double pixels = greater(line.size.x, line.size.y);
    if (!(lesser(line.size.x, line.size.y) > 1e-3)) return true;
    drawing_canvas_choose(canvas, text->color, pixels <= LARGEST_STAMPED);
    Placing placing = {times(text->turn, text->size), text->at, scale};
    bool well = true;
    for (int32_t i = text->first; well && i < text->last; i++) {
        const Letter *letter = scene->letters + i;
        const Glyph *glyph = scene->glyphs + letter->glyph;
        Bounds own = glyph->box;
        if (!(own.low.x < own.high.x && own.low.y < own.high.y)) continue;
        placing.origin = plus(text->at, times(placing.turn, letter->offset));
        Vec origin = scaled(placing.origin, scale);
        double reach = greater(greater(-own.low.x, own.high.x), greater(-own.low.y, own.high.y));
        bool stamped = pixels <= LARGEST_STAMPED && reach * (pixels + 1) < STAMP_SIDE / 3;
        if (stamped && is_fitted(&line, glyph)) { /* even out of the tile: it may push the next */
            well = stamp_fitted(&line, letter->glyph, origin);
        } else if (!meets(canvas, widened(glyph_box(glyph, &placing), 2))) {
            continue;
        } else if (stamped) {
            well = stamp_unfitted(&line, letter->glyph, origin);
        } else {
            Paint paint = canvas->paint;
            drawing_canvas_choose(canvas, text->color, false);
            drawing_add_outline(stamps->filler, canvas, scene, glyph, &placing);
            well = drawing_fill(stamps->filler, canvas, true);
            canvas->paint = paint;
        }
    }
    return well;
}
