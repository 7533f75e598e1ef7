/* Sets a line of text, and keeps the bitmaps of small glyphs for later frames. */
#include "lettering.h"

#include <stdlib.h>
#include <string.h>

enum { STAMP_SIDE = 384, SLOTS = 8192, PHASES = 4, FAR = (1 << 30) + 4096 };
enum { LARGEST_STAMPED = 96, LARGEST_FITTED = 40, SMALLEST_FITTED = 5 }; /* pixels to the em */
#define SMALLEST_GAP 0.02 /* ems; letters that are closer are meant to touch */

/* How a stamp was made. One that is fitted to the grid is made upright, and turned when used. */
typedef struct {
    Vec size, turn;
    uint64_t glyph; /* its key */
    /* One word, since it is compared as one. `tones` is 2, or 0 for greys. */
    uint64_t phase_x : 16, phase_y : 16, fitted : 16, tones : 16;
} Recipe;

typedef struct {
    Recipe recipe;
    Bounds box;   /* of the specks, from the origin */
    double moved; /* to the right, by fitting */
    int64_t count;
    Speck specks[];
} Stamp;

/* It holds no addresses. When it is full, it is emptied. */
typedef struct {
    int32_t count, used;
    int32_t slots[SLOTS]; /* 1 + an index of `words` */
    uint64_t words[];     /* stamps, end to end */
} Store;

struct Stamps {
    const DisplayList *list;
    Filler *filler;
    Store *store;
    ptrdiff_t room; /* in words */
    const uint8_t *darkened;
    bool snapped;  /* baselines go to whole pixels even in continuous tone */
    Canvas canvas; /* on which each glyph is drawn first */
    int32_t canvas_pixels;
    uint8_t plain[256];
    uint8_t bitmap[STAMP_SIDE * STAMP_SIDE];
    float changes[(STAMP_SIDE + 2) * STAMP_SIDE];
};

/* What is in `Stamps.bitmap`. Its first pixel is at (left, top). */
typedef struct {
    int32_t left, top, width, height;
    uint8_t blank;
    double moved;
} Bitmap;

Stamps *drawing_stamps_new(const DisplayList *list, Filler *filler, void *store, ptrdiff_t bytes,
                           const uint8_t *darkened, bool snapped) {
    Stamps *stamps = malloc(sizeof(Stamps));
    if (!stamps) return NULL;
    memset(stamps, 0, offsetof(Stamps, bitmap));
    stamps->list = list, stamps->filler = filler, stamps->store = store;
    stamps->room = (bytes - (ptrdiff_t)sizeof(Store)) / 8;
    stamps->darkened = darkened, stamps->snapped = snapped;
    stamps->canvas = (Canvas){.channels = 1, .frame = stamps->bitmap};
    for (int value = 0; value < 256; value++) stamps->plain[value] = (uint8_t)value;
    return stamps;
}

void drawing_stamps_free(Stamps *stamps) {
    if (!stamps) return;
    drawing_canvas_free(&stamps->canvas);
    free(stamps);
}

void drawing_add_outline(Filler *filler, Canvas *canvas, const DisplayList *list,
                         const Glyph *glyph, const Placing *placing) {
    if (glyph->em) {
        double pixels = length_of(placing->turn) * lesser(placing->scale.x, placing->scale.y);
        drawing_add_dots(filler, canvas, glyph, list->dots + glyph->first, placing,
                         pixels > 1.1 * glyph->em);
        return;
    }
    double most = length_of(placing->turn) * greater(placing->scale.x, placing->scale.y);
    for (const Path *path = list->paths + glyph->first; path < list->paths + glyph->last; path++) {
        ptrdiff_t count;
        const Vertex *vertices = glyph_border(filler, list, glyph, path, most, &count);
        drawing_add_border(filler, canvas, vertices, count, placing);
    }
}

static Bounds glyph_box(const Glyph *glyph, const Placing *placing) {
    Bounds own = glyph->box, box = {placed(placing, own.low), placed(placing, own.low)};
    box = including(box, placed(placing, own.high));
    box = including(box, placed(placing, (Vec){own.low.x, own.high.y}));
    box = including(box, placed(placing, (Vec){own.high.x, own.low.y}));
    return bounds_scaled(box, placing->scale);
}

static void keep_specks(const Stamps *stamps, Stamp *stamp, Bitmap bitmap) {
    for (int32_t y = 0; y < bitmap.height; y++) {
        const uint8_t *row = stamps->bitmap + y * bitmap.width;
        for (int32_t x = 0; x < bitmap.width; x++) {
            if (row[x] == bitmap.blank) continue;
            Speck speck = {(int16_t)(bitmap.left + x), (int16_t)(bitmap.top + y), {0}};
            int inked = 0;
            for (int i = 0; i < 4 && x + i < bitmap.width; i++) {
                speck.brightness[i] = stamps->darkened[row[x + i] ^ bitmap.blank];
                if (row[x + i] != bitmap.blank) inked = i + 1;
            }
            stamp->specks[stamp->count++] = speck;
            stamp->box = including(including(stamp->box, (Vec){speck.x, speck.y}),
                                   (Vec){speck.x + inked, speck.y + 1});
            x += 3;
        }
    }
}

static Bitmap draw_dots(Stamps *stamps, const Recipe *recipe, const Glyph *glyph) {
    int32_t across = (int32_t)recipe->size.x, down = (int32_t)recipe->size.y;
    int32_t left = dot_start(glyph->left, across, glyph->em);
    int32_t top = dot_start(glyph->top, down, glyph->em);
    int32_t width = dot_end(glyph->left + glyph->columns - 1, across, glyph->em) - left;
    int32_t height = dot_end(glyph->top + glyph->rows - 1, down, glyph->em) - top;
    drawing_scale_dots(stamps->list->dots + glyph->first, glyph->rows, glyph->columns, glyph->left,
                       glyph->top, glyph->em, across, down, false, stamps->bitmap, width, height);
    return (Bitmap){left, top, width, height, 0, 0};
}

static bool draw_outline(Stamps *stamps, const Recipe *recipe, const Glyph *glyph, Bitmap *bitmap) {
    Vec phase = {recipe->phase_x / (PHASES * recipe->size.x),
                 recipe->phase_y / (PHASES * recipe->size.y)};
    Placing placing = {recipe->turn, phase, recipe->size};
    Bounds box = widened(glyph_box(glyph, &placing), recipe->fitted ? 3 : 0);
    int32_t left = floor_within(box.low.x, -STAMP_SIDE, STAMP_SIDE);
    int32_t top = floor_within(box.low.y, -STAMP_SIDE, STAMP_SIDE);
    int32_t width = floor_within(box.high.x + 1 - left, 1, STAMP_SIDE);
    int32_t height = floor_within(box.high.y + 1 - top, 1, STAMP_SIDE);
    if (glyph->curved == CURVES_ALONE && !recipe->tones) {
        *bitmap = (Bitmap){left, top, width, height, 0, 0};
        drawing_cover_glyph(stamps->list, glyph, &placing, (Vec){left, top}, width, height,
                            stamps->changes, stamps->bitmap);
        return true;
    }
    Canvas *canvas = &stamps->canvas;
    if (width * height > stamps->canvas_pixels) {
        drawing_canvas_free(canvas);
        stamps->canvas_pixels = 2 * width * height;
        if (!drawing_canvas_allocate(canvas, stamps->canvas_pixels, stamps->plain)) return false;
    }
    *bitmap = (Bitmap){left, top, width, height, 255, 0};
    canvas->stride = width, canvas->levels = recipe->tones ? recipe->tones : 256;
    drawing_canvas_begin(canvas, left, top, width, height);
    if (recipe->fitted && !glyph->em)
        bitmap->moved =
            drawing_add_fitted(stamps->filler, canvas, stamps->list, glyph, recipe->size);
    else
        drawing_add_outline(stamps->filler, canvas, stamps->list, glyph, &placing);
    bool filled = drawing_fill(stamps->filler, canvas, true);
    drawing_canvas_resolve(canvas);
    return filled;
}

/* Given greys, they serve an enlarged glyph better, and one whose strokes must run together. */
static bool is_scaled_dot_by_dot(const Glyph *glyph, Vec size, int32_t levels) {
    if (!glyph->em || glyph->rows > MOST_DOTS || glyph->columns > MOST_DOTS) return false;
    return levels == 2 || (glyph->em >= SMALLEST_MINCHO && greater(size.x, size.y) <= glyph->em &&
                           3 * lesser(size.x, size.y) >= 2 * glyph->em);
}

static inline size_t slot_of(const Store *store, const Recipe *recipe) {
    uint64_t words[sizeof(Recipe) / 8], hash = 0;
    memcpy(words, recipe, sizeof words);
    for (size_t i = 0; i < sizeof words / 8; i++)
        hash += (words[i] ^ words[i] >> 29) * (0x9E3779B97F4A7C15u + 2 * i * 0x2545F4914F6CDD1Du);
    size_t slot = (size_t)((hash ^ hash >> 32) * 0x9E3779B97F4A7C15u >> 48) % SLOTS;
    while (store->slots[slot] && memcmp(store->words + store->slots[slot] - 1, words, sizeof words))
        slot = (slot + 1) % SLOTS;
    return slot;
}

static const Stamp *make_stamp(Stamps *stamps, const Recipe *recipe, const Glyph *glyph) {
    Bitmap bitmap;
    if (recipe->fitted && is_scaled_dot_by_dot(glyph, recipe->size, recipe->tones))
        bitmap = draw_dots(stamps, recipe, glyph);
    else if (!draw_outline(stamps, recipe, glyph, &bitmap))
        return NULL;
    Store *store = stamps->store;
    int32_t head = sizeof(Stamp) / 8, most = head + (bitmap.width + 3) / 4 * bitmap.height;
    if (store->count == SLOTS / 2 || store->used + most > stamps->room)
        memset(store, 0, sizeof *store);
    if (most > stamps->room) return NULL;
    store->slots[slot_of(store, recipe)] = store->used + 1;
    Stamp *stamp = (Stamp *)(store->words + store->used);
    *stamp = (Stamp){*recipe, NOWHERE, bitmap.moved, 0};
    keep_specks(stamps, stamp, bitmap);
    store->count++, store->used += head + (int32_t)stamp->count;
    return stamp;
}

static inline const Stamp *stamp_for(Stamps *stamps, const Recipe *recipe, const Glyph *glyph) {
    const Store *store = stamps->store;
    int32_t found = store->slots[slot_of(store, recipe)];
    return found ? (const Stamp *)(store->words + found - 1) : make_stamp(stamps, recipe, glyph);
}

/* Presses a stamp with its origin at a pixel corner, turned by the quarter turn (cos, sin). */
static void press(Canvas *canvas, const Stamp *stamp, Vec origin, Vec turn) {
    Vec corner = plus(origin, turned(stamp->box.low, turn));
    Bounds box = including((Bounds){corner, corner}, plus(origin, turned(stamp->box.high, turn)));
    if (!stamp->count || !meets(canvas, box)) return;
    Vec pixel = plus(origin, turned((Vec){0.5, 0.5}, turn));
    drawing_lay_specks(canvas, stamp->specks, (int32_t)stamp->count,
                       floor_within(pixel.x, -4096, FAR), floor_within(pixel.y, -4096, FAR),
                       (int32_t)turn.x, (int32_t)turn.y);
}

/* Halves are common, so the choice is made a little past them, where rounding cannot sway it. */
#define PAST_HALF 0.515
static inline Vec nearest_pixel(Vec at) {
    return (Vec){floor(at.x + PAST_HALF), floor(at.y + PAST_HALF)};
}

/* A line of text being set. Places along it are in pixels. */
typedef struct {
    Stamps *stamps;
    Canvas *canvas;
    Vec turn, size;
    double true_end, ink_end; /* of the last letter: by its outline, and as it was stamped */
} Line;

static inline uint8_t tones_of(const Line *line) { return line->canvas->levels == 2 ? 2 : 0; }

static bool is_fitted(const Line *line, const Glyph *glyph) {
    double least = lesser(line->size.x, line->size.y), most = greater(line->size.x, line->size.y);
    /* A printed page's bitmap glyphs are finer than the screen, and greys show them as they are. */
    if (line->stamps->snapped && line->canvas->levels > 2) return false;
    return (line->turn.x == 0 || line->turn.y == 0) && least >= SMALLEST_FITTED &&
           (glyph->em || (line->canvas->levels == 2 && most <= LARGEST_FITTED));
}

static bool stamp_fitted(Line *line, const Glyph *glyph, Vec origin) {
    Vec turn = line->turn, size = turn.x == 0 ? swapped(line->size) : line->size;
    uint64_t key = hashed(hashed(glyph->key, glyph->x_height), glyph->cap_height);
    Recipe recipe = {
        glyph->em ? nearest_pixel(size) : size, {1, 0}, key, 0, 0, true, tones_of(line)};
    const Stamp *stamp = stamp_for(line->stamps, &recipe, glyph);
    if (!stamp) return false;
    double place = dot(origin, turn);
    origin = nearest_pixel(minus(origin, times(turn, stamp->moved)));
    /* Rounding must not join letters that the font keeps apart. One that was rounded back is
     * rounded forwards instead; pushing it any further would close the spaces between words.
     */
    double gap = dot(origin, turn) + stamp->box.low.x - line->ink_end;
    double true_gap = place + glyph->box.low.x * size.x - line->true_end;
    bool early = dot(origin, turn) + stamp->moved < place - 0.1;
    if (line->canvas->levels == 2 && early && true_gap > SMALLEST_GAP * size.x && gap < 1)
        origin = plus(origin, turn);
    line->true_end = place + glyph->box.high.x * size.x;
    line->ink_end = dot(origin, turn) + stamp->box.high.x;
    press(line->canvas, stamp, origin, turn);
    return true;
}

/* A stamp for each quarter of a pixel puts the glyph nearly where it belongs. */
static bool stamp_unfitted(const Line *line, const Glyph *glyph, Vec origin) {
    /* Few greys are better spent on shapes than on a baseline. */
    if (line->canvas->levels < 256 || line->stamps->snapped) {
        if (line->turn.y == 0) origin.y = nearest_pixel(origin).y;
        if (line->turn.x == 0) origin.x = nearest_pixel(origin).x;
    }
    /* Counted from a corner of the tile, every place that matters is positive and small. */
    Vec corner = {line->canvas->left - STAMP_SIDE, line->canvas->top - STAMP_SIDE};
    Vec fine = plus(times(origin, PHASES), (Vec){PAST_HALF, PAST_HALF});
    fine = minus(fine, times(corner, PHASES));
    uint32_t x = (uint32_t)clamped(fine.x, 0, FAR), y = (uint32_t)clamped(fine.y, 0, FAR);
    Recipe recipe = {line->size, line->turn, glyph->key,    x % PHASES,
                     y % PHASES, false,      tones_of(line)};
    const Stamp *stamp = stamp_for(line->stamps, &recipe, glyph);
    if (stamp)
        drawing_lay_specks(line->canvas, stamp->specks, (int32_t)stamp->count,
                           (int32_t)corner.x + (int32_t)(x / PHASES),
                           (int32_t)corner.y + (int32_t)(y / PHASES), 1, 0);
    return stamp;
}

bool drawing_text(Stamps *stamps, Canvas *canvas, const Command *text, Vec scale) {
    const DisplayList *list = stamps->list;
    Line line = {stamps, canvas, text->turn, times(scale, text->size), -INFINITY, -INFINITY};
    double pixels = greater(line.size.x, line.size.y);
    if (!(lesser(line.size.x, line.size.y) > 1e-3)) return true;
    Mark mark = pixels <= LARGEST_STAMPED ? THIN : AREA;
    drawing_canvas_choose(canvas, text->color, mark);
    Placing placing = {times(text->turn, text->size), text->at, scale};
    bool well = true;
    for (int32_t i = text->first; well && i < text->last; i++) {
        const Letter *letter = list->letters + i;
        const Glyph *glyph = list->glyphs + letter->glyph;
        Bounds own = glyph->box;
        if (!(own.low.x < own.high.x && own.low.y < own.high.y)) continue;
        placing.origin = plus(text->at, turned(letter->offset, placing.turn));
        Vec origin = scaled(placing.origin, scale);
        double reach = greater(greater(-own.low.x, own.high.x), greater(-own.low.y, own.high.y));
        bool stamped = pixels <= LARGEST_STAMPED && reach * (pixels + 1) < STAMP_SIDE / 3;
        if (stamped && is_fitted(&line, glyph)) { /* even out of the tile: it may push the next */
            well = stamp_fitted(&line, glyph, origin);
        } else if (stamped) {
            if (meets(canvas, widened((Bounds){origin, origin}, 1.5 * reach * pixels + 2)))
                well = stamp_unfitted(&line, glyph, origin);
        } else if (meets(canvas, widened(glyph_box(glyph, &placing), 2))) {
            drawing_canvas_choose(canvas, text->color, AREA);
            drawing_add_outline(stamps->filler, canvas, list, glyph, &placing);
            well = drawing_fill(stamps->filler, canvas, true);
            drawing_canvas_choose(canvas, text->color, mark);
        }
    }
    return well;
}
