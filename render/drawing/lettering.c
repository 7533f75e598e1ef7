/* Sets a line of text, and keeps the bitmaps of small glyphs for the rest of the frame. */
#include "lettering.h"

#include <stdlib.h>
#include <string.h>

enum { STAMP_SIDE = 384, SLOTS = 8192, INK_BYTES = 4 << 20, PHASES = 4, FAR = (1 << 30) + 4096 };
enum { LARGEST_STAMPED = 96, LARGEST_FITTED = 40, SMALLEST_FITTED = 5 }; /* pixels to the em */
#define SMALLEST_GAP 0.02 /* ems; letters that are closer are meant to touch */

/* How a stamp was made. One that is fitted to the grid is made upright, and turned when used. */
typedef struct {
    Vec size, turn;
    int32_t glyph, phase_x, phase_y, fitted;
} Recipe;

typedef struct {
    Recipe recipe;
    int32_t left, top, width, height, at;
    int32_t ink_from, ink_to; /* the columns that are not blank */
    double moved;             /* to the right, by fitting */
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

static void find_ink(Stamp *stamp, const uint8_t *ink) {
    int32_t from = stamp->width, to = 0;
    for (int32_t row = 0; row < stamp->height; row++, ink += stamp->width)
        for (int32_t column = 0; column < stamp->width; column++)
            if (ink[column]) from = column < from ? column : from, to = column < to ? to : column + 1;
    stamp->ink_from = stamp->left + from, stamp->ink_to = stamp->left + to;
}

static bool stamp_outline(Stamps *stamps, Stamp *stamp, const Glyph *glyph) {
    const Recipe *recipe = &stamp->recipe;
    Vec phase = {recipe->phase_x / (PHASES * recipe->size.x),
                 recipe->phase_y / (PHASES * recipe->size.y)};
    Placing placing = {recipe->turn, phase, recipe->size};
    Bounds box = widened(glyph_box(glyph, &placing), recipe->fitted ? 3 : 0);
    stamp->left = floor_within(box.low.x, -4 * STAMP_SIDE, 4 * STAMP_SIDE);
    stamp->top = floor_within(box.low.y, -4 * STAMP_SIDE, 4 * STAMP_SIDE);
    stamp->width = floor_within(box.high.x + 1 - stamp->left, 1, STAMP_SIDE);
    stamp->height = floor_within(box.high.y + 1 - stamp->top, 1, STAMP_SIDE);
    Canvas *canvas = &stamps->canvas;
    canvas->frame = stamps->ink + stamp->at, canvas->stride = stamp->width;
    drawing_canvas_begin(canvas, stamp->left, stamp->top, stamp->width, stamp->height);
    if (recipe->fitted && !glyph->em)
        stamp->moved = drawing_add_fitted(stamps->filler, canvas, stamps->scene, glyph, recipe->size);
    else
        drawing_add_outline(stamps->filler, canvas, stamps->scene, glyph, &placing);
    bool filled = drawing_fill(stamps->filler, canvas, true);
    drawing_canvas_resolve(canvas);
    for (int32_t i = 0; i < stamp->width * stamp->height; i++) canvas->frame[i] ^= 255;
    return filled;
}

/* Given greys, they serve an enlarged glyph better, and one whose strokes must run together. */
static bool is_scaled_dot_by_dot(const Glyph *glyph, Vec size, int32_t levels) {
    if (!glyph->em || glyph->rows > MOST_DOTS || glyph->columns > MOST_DOTS) return false;
    return levels == 2 || (glyph->em >= SMALLEST_MINCHO && greater(size.x, size.y) <= glyph->em &&
                           3 * lesser(size.x, size.y) >= 2 * glyph->em);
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
    if (recipe.fitted && is_scaled_dot_by_dot(glyph, recipe.size, stamps->levels))
        stamp_dots(stamps, stamp, glyph);
    else if (!stamp_outline(stamps, stamp, glyph))
        return NULL;
    if (recipe.fitted) find_ink(stamp, stamps->ink + stamp->at);
    stamps->used += stamp->width * stamp->height;
    return stamp;
}

/* Presses a stamp with its origin at a pixel corner, turned by the quarter turn (cos, sin). */
static void press(const Stamps *stamps, Canvas *canvas, const Stamp *stamp, Vec origin, Vec turn) {
    int32_t cosine = (int32_t)turn.x, sine = (int32_t)turn.y;
    Vec corner = plus(origin, turned((Vec){stamp->left + 0.5, stamp->top + 0.5}, turn));
    int32_t x0 = floor_within(corner.x, -4096, FAR), y0 = floor_within(corner.y, -4096, FAR);
    Vec far = plus(corner, turned((Vec){stamp->width, stamp->height}, turn));
    if (!meets(canvas, widened(including((Bounds){corner, corner}, far), 1))) return;
    const uint8_t *ink = stamps->ink + stamp->at;
    for (int32_t row = 0; row < stamp->height; row++, ink += stamp->width)
        for (int32_t column = 0; column < stamp->width; column++) {
            if (!ink[column]) continue;
            int32_t x = x0 + column * cosine - row * sine, y = y0 + column * sine + row * cosine;
            if (holds(canvas, x, y)) light(canvas, index_of(canvas, x, y), ink[column]);
        }
}

/* Halves are common, so the choice is made a little way from them, where no rounding can sway it. */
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
    double gap = dot(origin, turn) + stamp->ink_from - line->ink_end;
    double true_gap = place + glyph->box.low.x * size.x - line->true_end;
    bool early = dot(origin, turn) + stamp->moved < place - 0.1;
    if (line->stamps->levels == 2 && early && true_gap > SMALLEST_GAP * size.x && gap < 1)
        origin = plus(origin, turn);
    line->true_end = place + glyph->box.high.x * size.x;
    line->ink_end = dot(origin, turn) + stamp->ink_to;
    press(line->stamps, line->canvas, stamp, origin, turn);
    return true;
}

/* A stamp for each quarter of a pixel puts the glyph nearly where it belongs. */
static bool stamp_unfitted(const Line *line, int32_t index, Vec origin) {
    Vec fine = nearest_pixel(times(origin, PHASES));
    origin = (Vec){floor(fine.x / PHASES), floor(fine.y / PHASES)};
    Recipe recipe = {line->size, line->turn, index,
                     floor_within(fine.x - origin.x * PHASES, 0, PHASES),
                     floor_within(fine.y - origin.y * PHASES, 0, PHASES), false};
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
            drawing_lay_stroke(canvas);
            Paint paint = canvas->paint;
            drawing_canvas_choose(canvas, text->color, false);
            drawing_add_outline(stamps->filler, canvas, scene, glyph, &placing);
            well = drawing_fill(stamps->filler, canvas, true);
            canvas->paint = paint;
        }
    }
    return well;
}
