/* Sets a line of text, and keeps the bitmaps of small glyphs for the rest of the frame. */
#include "lettering.h"

#include <stdlib.h>
#include <string.h>

enum { STAMP_SIDE = 256, SLOTS = 8192, INK_BYTES = 4 << 20, PHASES = 4, FAR = (1 << 30) + 4096 };
/* Pixels to the em: the most that is stamped, that is ink rather than a tint, and that is fitted. */
enum { LARGEST_STAMPED = 96, LARGEST_INK = 48, LARGEST_FITTED = 40, SMALLEST_FITTED = 5 };

/* How a stamp was made. One that is fitted to the grid is made upright, and turned when used. */
typedef struct {
    Vec size, turn;
    int32_t glyph, phase_x, phase_y, fitted;
} Recipe;

typedef struct {
    Recipe recipe;
    int32_t left, top, width, height, at;
    double moved; /* to the right, by fitting */
} Stamp;

struct Stamps {
    const Scene *scene;
    Filler *filler;
    int32_t levels, count, used;
    Canvas canvas;
    uint8_t *ink;
    uint16_t slots[SLOTS]; /* 1 + an index of `made` */
    Stamp made[SLOTS / 2];
};

Stamps *drawing_stamps_new(const Scene *scene, Filler *filler, int32_t levels) {
    Stamps *stamps = malloc(sizeof(Stamps));
    if (!stamps) return NULL;
    memset(stamps, 0, offsetof(Stamps, made));
    stamps->scene = scene, stamps->filler = filler, stamps->levels = levels;
    stamps->canvas = (Canvas){.levels = levels == 2 ? 2 : 256, .channels = 1};
    stamps->ink = malloc(INK_BYTES);
    if (drawing_canvas_allocate(&stamps->canvas, STAMP_SIDE * STAMP_SIDE, 0) && stamps->ink)
        return stamps;
    drawing_stamps_free(stamps);
    return NULL;
}

void drawing_stamps_free(Stamps *stamps) {
    if (!stamps) return;
    drawing_canvas_free(&stamps->canvas);
    free(stamps->ink);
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

static void stamp_dots(const Stamps *stamps, Stamp *stamp, const Glyph *glyph) {
    int32_t across = (int32_t)stamp->recipe.size.x, down = (int32_t)stamp->recipe.size.y;
    stamp->left = dot_start(glyph->left, across, glyph->em);
    stamp->top = dot_start(glyph->top, down, glyph->em);
    stamp->width = dot_end(glyph->left + glyph->columns - 1, across, glyph->em) - stamp->left;
    stamp->height = dot_end(glyph->top + glyph->rows - 1, down, glyph->em) - stamp->top;
    drawing_scale_dots(stamps->scene->dots + glyph->first, glyph->rows, glyph->columns, glyph->left,
                       glyph->top, glyph->em, across, down, false, stamps->ink + stamp->at,
                       stamp->width, stamp->height);
}

static bool stamp_outline(Stamps *stamps, Stamp *stamp, const Glyph *glyph) {
    const Recipe *recipe = &stamp->recipe;
    Vec phase = {recipe->phase_x / (PHASES * recipe->size.x),
                 recipe->phase_y / (PHASES * recipe->size.y)};
    Placing placing = {recipe->turn, phase, recipe->size};
    Bounds box = widened(glyph_box(glyph, &placing), recipe->fitted ? 2 : 0);
    stamp->left = floor_within(box.low.x, -4 * STAMP_SIDE, 4 * STAMP_SIDE);
    stamp->top = floor_within(box.low.y, -4 * STAMP_SIDE, 4 * STAMP_SIDE);
    stamp->width = floor_within(box.high.x + 1 - stamp->left, 1, STAMP_SIDE);
    stamp->height = floor_within(box.high.y + 1 - stamp->top, 1, STAMP_SIDE);
    Canvas *canvas = &stamps->canvas;
    canvas->frame = stamps->ink + stamp->at, canvas->stride = stamp->width;
    drawing_canvas_begin(canvas, stamp->left, stamp->top, stamp->width, stamp->height);
    if (recipe->fitted && !glyph->em)
        stamp->moved =
            drawing_add_fitted(stamps->filler, canvas, stamps->scene, glyph, recipe->size, true);
    else
        drawing_add_outline(stamps->filler, canvas, stamps->scene, glyph, &placing);
    bool filled = drawing_fill(stamps->filler, canvas, true);
    drawing_canvas_resolve(canvas);
    for (int32_t i = 0; i < stamp->width * stamp->height; i++) canvas->frame[i] ^= 255;
    return filled;
}

static const Stamp *stamp_for(Stamps *stamps, Recipe recipe) {
    if (stamps->count == SLOTS / 2 || stamps->used > INK_BYTES - STAMP_SIDE * STAMP_SIDE) {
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
    *stamp = (Stamp){.recipe = recipe, .at = stamps->used};
    const Glyph *glyph = stamps->scene->glyphs + recipe.glyph;
    if (recipe.fitted && glyph->em && stamps->levels == 2 && glyph->rows <= MOST_DOTS &&
        glyph->columns <= MOST_DOTS)
        stamp_dots(stamps, stamp, glyph);
    else if (!stamp_outline(stamps, stamp, glyph))
        return NULL;
    stamps->used += stamp->width * stamp->height;
    return stamp;
}

/* Presses a stamp with its origin at a pixel corner, turned by the quarter turn (cos, sin). */
static void press(const Stamps *stamps, Canvas *canvas, const Stamp *stamp, Vec origin, Vec turn) {
    int32_t cosine = (int32_t)turn.x, sine = (int32_t)turn.y;
    Vec corner = plus(origin, turned((Vec){stamp->left + 0.5, stamp->top + 0.5}, turn));
    int32_t x0 = floor_within(corner.x, -4096, FAR), y0 = floor_within(corner.y, -4096, FAR);
    const uint8_t *ink = stamps->ink + stamp->at;
    for (int32_t row = 0; row < stamp->height; row++, ink += stamp->width)
        for (int32_t column = 0; column < stamp->width; column++) {
            if (!ink[column]) continue;
            int32_t x = x0 + column * cosine - row * sine, y = y0 + column * sine + row * cosine;
            if (holds(canvas, x, y)) light(canvas, index_of(canvas, x, y), ink[column]);
        }
}

static inline double nearest(double value) { return floor(value + 0.5 + 1.0 / 64); }

static bool stamp_letter(Stamps *stamps, Canvas *canvas, const Command *text, int32_t index,
                         Vec origin, Vec size) {
    const Glyph *glyph = stamps->scene->glyphs + index;
    Recipe recipe = {size, text->turn, index, 0, 0, false};
    Vec turn = {1, 0};
    bool square = text->turn.x == 0 || text->turn.y == 0;
    double least = lesser(size.x, size.y), most = greater(size.x, size.y);
    if (square && least >= SMALLEST_FITTED &&
        (glyph->em || (stamps->levels <= 4 && most <= LARGEST_FITTED))) {
        turn = text->turn;
        recipe = (Recipe){turn.x == 0 ? swapped(size) : size, {1, 0}, index, 0, 0, true};
        if (glyph->em) recipe.size = (Vec){nearest(recipe.size.x), nearest(recipe.size.y)};
    } else {
        Vec fine = {nearest(origin.x * PHASES), nearest(origin.y * PHASES)};
        origin = (Vec){floor(fine.x / PHASES), floor(fine.y / PHASES)};
        recipe.phase_x = floor_within(fine.x - origin.x * PHASES, 0, PHASES);
        recipe.phase_y = floor_within(fine.y - origin.y * PHASES, 0, PHASES);
    }
    const Stamp *stamp = stamp_for(stamps, recipe);
    if (!stamp) return false;
    origin = minus(origin, times(turn, stamp->moved));
    press(stamps, canvas, stamp, (Vec){nearest(origin.x), nearest(origin.y)}, turn);
    return true;
}

bool drawing_text(Stamps *stamps, Canvas *canvas, const Command *text, Vec scale) {
    const Scene *scene = stamps->scene;
    Vec size = times(scale, text->size);
    double pixels = greater(size.x, size.y);
    if (!(lesser(size.x, size.y) > 1e-3)) return true;
    drawing_canvas_choose(canvas, text->color, pixels <= LARGEST_INK);
    Placing placing = {times(text->turn, text->size), text->at, scale};
    for (int32_t i = text->first; i < text->last; i++) {
        const Letter *letter = scene->letters + i;
        const Glyph *glyph = scene->glyphs + letter->glyph;
        placing.origin = plus(text->at, times(placing.turn, letter->offset));
        Bounds own = glyph->box, box = glyph_box(glyph, &placing);
        if (!(own.low.x < own.high.x && own.low.y < own.high.y) || !meets(canvas, widened(box, 4)))
            continue;
        double reach = greater(greater(-own.low.x, own.high.x), greater(-own.low.y, own.high.y));
        if (pixels <= LARGEST_STAMPED && reach * (pixels + 1) < STAMP_SIDE / 2 - 4) {
            Vec origin = scaled(placing.origin, scale);
            if (!stamp_letter(stamps, canvas, text, letter->glyph, origin, size)) return false;
            continue;
        }
        drawing_lay_stroke(canvas);
        drawing_canvas_choose(canvas, text->color, false);
        drawing_add_outline(stamps->filler, canvas, scene, glyph, &placing);
        if (!drawing_fill(stamps->filler, canvas, true)) return false;
        drawing_canvas_choose(canvas, text->color, pixels <= LARGEST_INK);
    }
    return true;
}
