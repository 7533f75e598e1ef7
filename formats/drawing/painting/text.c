/* Paints a line of text, and caches the bitmaps of small glyphs for later frames. */
#include "text.h"

#include <stdlib.h>
#include <string.h>

enum {
    BITMAP_SIDE = 384,
    SLOT_BITS = 13,
    SLOTS = 1 << SLOT_BITS,
    PHASES = 4,
    BATCH = 32,
    FAR = (1 << 30) + 4096
};
enum { LARGEST_CACHED = 96, LARGEST_FITTED = 40, SMALLEST_FITTED = 5 }; /* pixels to the em */
enum { FITTED = PHASES * PHASES, BILEVEL = 2 * FITTED };
#define SMALLEST_GAP 0.02 /* ems; letters that are closer are meant to touch */

/* The key of a cached glyph. A grid-fitted glyph is rendered upright, and rotated when drawn. */
typedef struct {
    Vec size, turn;
    uint64_t size_hash; /* of those two, which the letters of a line share */
    uint64_t glyph;     /* the hash of its shape */
    uint64_t variant;   /* phase_x + PHASES * phase_y, plus FITTED and BILEVEL */
} GlyphKey;

typedef struct {
    GlyphKey cache_key;
    Bounds box;   /* of the pixels, relative to the origin */
    double moved; /* how far grid fitting moved it to the right */
    int64_t count;
    PixelQuad quads[];
} CachedGlyph;

/* The cache's memory, which holds no pointers. It is cleared when it is full. */
typedef struct {
    int32_t count, used;
    int32_t slots[SLOTS]; /* 1 + an index of `words` */
    uint64_t words[];     /* cached glyphs, end to end */
} GlyphCache;

struct GlyphRenderer {
    const DisplayList *list;
    Filler *filler;
    GlyphCache *cache;
    ptrdiff_t room; /* in words */
    const uint8_t *darkened;
    bool snapped;  /* baselines go to whole pixels even in continuous tone */
    Canvas canvas; /* scratch canvas for rendering one glyph */
    int32_t canvas_pixels;
    uint8_t plain[256];
    uint8_t bitmap[BITMAP_SIDE * BITMAP_SIDE];
    float changes[(BITMAP_SIDE + 2) * BITMAP_SIDE];
};

/* Describes `GlyphRenderer.bitmap`. Its first pixel is at (left, top). */
typedef struct {
    int32_t left, top, width, height;
    uint8_t blank;
    double moved;
} Bitmap;

GlyphRenderer *drawing_glyph_renderer_new(const DisplayList *list, Filler *filler, void *cache,
                                          ptrdiff_t bytes, const uint8_t *darkened, bool snapped) {
    GlyphRenderer *renderer = malloc(sizeof(GlyphRenderer));
    if (!renderer) return NULL;
    memset(renderer, 0, offsetof(GlyphRenderer, bitmap));
    renderer->list = list, renderer->filler = filler, renderer->cache = cache;
    renderer->room = (bytes - (ptrdiff_t)sizeof(GlyphCache)) / 8;
    renderer->darkened = darkened, renderer->snapped = snapped;
    renderer->canvas = (Canvas){.channels = 1, .frame = renderer->bitmap};
    for (int value = 0; value < 256; value++) renderer->plain[value] = (uint8_t)value;
    return renderer;
}

void drawing_glyph_renderer_free(GlyphRenderer *renderer) {
    if (!renderer) return;
    drawing_canvas_free(&renderer->canvas);
    free(renderer);
}

void drawing_add_outline(Filler *filler, Canvas *canvas, const DisplayList *list,
                         const Glyph *glyph, const Transform *transform) {
    if (glyph->em) {
        double pixels = length_of(transform->turn) * lesser(transform->scale.x, transform->scale.y);
        drawing_add_dots(filler, canvas, glyph, list->dots + glyph->first, transform,
                         pixels > 1.1 * glyph->em);
        return;
    }
    double most = length_of(transform->turn) * greater(transform->scale.x, transform->scale.y);
    for (const Path *path = list->glyph_paths + glyph->first;
         path < list->glyph_paths + glyph->last; path++) {
        ptrdiff_t count;
        const Vertex *vertices = glyph_border(filler, list, glyph, path, most, &count);
        drawing_add_border(filler, canvas, vertices, count, transform);
    }
}

static Bounds glyph_box(const Glyph *glyph, const Transform *transform) {
    Bounds own = glyph->box,
           box = {apply_transform(transform, own.low), apply_transform(transform, own.low)};
    box = including(box, apply_transform(transform, own.high));
    box = including(box, apply_transform(transform, (Vec){own.low.x, own.high.y}));
    box = including(box, apply_transform(transform, (Vec){own.high.x, own.low.y}));
    return bounds_scaled(box, transform->scale);
}

static void pack_quads(const GlyphRenderer *renderer, CachedGlyph *cached, Bitmap bitmap) {
    for (int32_t y = 0; y < bitmap.height; y++) {
        const uint8_t *row = renderer->bitmap + y * bitmap.width;
        for (int32_t x = 0; x < bitmap.width; x++) {
            if (row[x] == bitmap.blank) continue;
            PixelQuad quad = {(int16_t)(bitmap.left + x), (int16_t)(bitmap.top + y), {0}};
            int inked = 0;
            for (int i = 0; i < 4 && x + i < bitmap.width; i++) {
                quad.coverage[i] = renderer->darkened[row[x + i] ^ bitmap.blank];
                if (row[x + i] != bitmap.blank) inked = i + 1;
            }
            cached->quads[cached->count++] = quad;
            cached->box = including(including(cached->box, (Vec){quad.x, quad.y}),
                                    (Vec){quad.x + inked, quad.y + 1});
            x += 3;
        }
    }
}

static Bitmap draw_dots(GlyphRenderer *renderer, const GlyphKey *cache_key, const Glyph *glyph) {
    int32_t across = (int32_t)cache_key->size.x, down = (int32_t)cache_key->size.y;
    int32_t left = dot_start(glyph->left, across, glyph->em);
    int32_t top = dot_start(glyph->top, down, glyph->em);
    int32_t width = dot_end(glyph->left + glyph->columns - 1, across, glyph->em) - left;
    int32_t height = dot_end(glyph->top + glyph->rows - 1, down, glyph->em) - top;
    drawing_scale_dots(renderer->list->dots + glyph->first, glyph->rows, glyph->columns,
                       glyph->left, glyph->top, glyph->em, across, down, false, renderer->bitmap,
                       width, height);
    return (Bitmap){left, top, width, height, 0, 0};
}

static bool draw_outline(GlyphRenderer *renderer, const GlyphKey *cache_key, const Glyph *glyph,
                         Bitmap *bitmap) {
    bool fitted = cache_key->variant & FITTED, bilevel = cache_key->variant & BILEVEL;
    Vec phase = {(int)(cache_key->variant % PHASES) / (PHASES * cache_key->size.x),
                 (int)(cache_key->variant / PHASES % PHASES) / (PHASES * cache_key->size.y)};
    Transform transform = {cache_key->turn, phase, cache_key->size};
    Bounds box = widened(glyph_box(glyph, &transform), fitted ? 3 : 0);
    int32_t left = floor_within(box.low.x, -BITMAP_SIDE, BITMAP_SIDE);
    int32_t top = floor_within(box.low.y, -BITMAP_SIDE, BITMAP_SIDE);
    int32_t width = floor_within(box.high.x + 1 - left, 1, BITMAP_SIDE);
    int32_t height = floor_within(box.high.y + 1 - top, 1, BITMAP_SIDE);
    if (glyph->curved == CURVES_ALONE && !bilevel) {
        *bitmap = (Bitmap){left, top, width, height, 0, 0};
        drawing_cover_glyph(renderer->list, glyph, &transform, (Vec){left, top}, width, height,
                            renderer->changes, renderer->bitmap);
        return true;
    }
    Canvas *canvas = &renderer->canvas;
    if (width * height > renderer->canvas_pixels) {
        drawing_canvas_free(canvas);
        renderer->canvas_pixels = 2 * width * height;
        if (!drawing_canvas_allocate(canvas, renderer->canvas_pixels, renderer->plain))
            return false;
    }
    *bitmap = (Bitmap){left, top, width, height, 255, 0};
    canvas->stride = width, canvas->levels = bilevel ? 2 : 256;
    drawing_canvas_begin(canvas, left, top, width, height);
    if (fitted && !glyph->em)
        bitmap->moved =
            drawing_add_fitted(renderer->filler, canvas, renderer->list, glyph, cache_key->size);
    else
        drawing_add_outline(renderer->filler, canvas, renderer->list, glyph, &transform);
    bool filled = drawing_fill(renderer->filler, canvas, true);
    drawing_canvas_resolve(canvas);
    return filled;
}

/* With greys, antialiasing is better for an enlarged glyph, and for a strongly reduced one. */
static bool is_scaled_dot_by_dot(const Glyph *glyph, Vec size, bool bilevel) {
    if (!glyph->em || glyph->rows > MOST_DOTS || glyph->columns > MOST_DOTS) return false;
    return bilevel || (glyph->em >= SMALLEST_MINCHO && greater(size.x, size.y) <= glyph->em &&
                       3 * lesser(size.x, size.y) >= 2 * glyph->em);
}

static inline bool is_same_key(const GlyphKey *a, const GlyphKey *b) {
    return (a->glyph == b->glyph) & (a->variant == b->variant) & (a->size.x == b->size.x) &
           (a->size.y == b->size.y) & (a->turn.x == b->turn.x) & (a->turn.y == b->turn.y);
}

static inline size_t first_slot(const GlyphKey *key) {
    uint64_t sum = key->glyph + key->size_hash + key->variant;
    return (size_t)(sum * 0x9E3779B97F4A7C15u >> (64 - SLOT_BITS));
}

/* The glyph's slot, or else the free one that it should take. */
static inline size_t slot_of(const GlyphCache *cache, const GlyphKey *key) {
    size_t slot = first_slot(key);
    while (cache->slots[slot] &&
           !is_same_key((const GlyphKey *)(cache->words + cache->slots[slot] - 1), key))
        slot = (slot + 1) % SLOTS;
    return slot;
}

static const CachedGlyph *render_into_cache(GlyphRenderer *renderer, const GlyphKey *cache_key,
                                            const Glyph *glyph) {
    Bitmap bitmap;
    if (cache_key->variant & FITTED &&
        is_scaled_dot_by_dot(glyph, cache_key->size, cache_key->variant & BILEVEL))
        bitmap = draw_dots(renderer, cache_key, glyph);
    else if (!draw_outline(renderer, cache_key, glyph, &bitmap))
        return NULL;
    GlyphCache *cache = renderer->cache;
    int32_t head = sizeof(CachedGlyph) / 8, most = head + (bitmap.width + 3) / 4 * bitmap.height;
    if (cache->count == SLOTS / 2 || cache->used + most > renderer->room)
        memset(cache, 0, sizeof *cache);
    if (most > renderer->room) return NULL;
    cache->slots[slot_of(cache, cache_key)] = cache->used + 1;
    CachedGlyph *cached = (CachedGlyph *)(cache->words + cache->used);
    *cached = (CachedGlyph){*cache_key, NOWHERE, bitmap.moved, 0};
    pack_quads(renderer, cached, bitmap);
    cache->count++, cache->used += head + (int32_t)cached->count;
    return cached;
}

static inline const CachedGlyph *get_cached_glyph(GlyphRenderer *renderer,
                                                  const GlyphKey *cache_key, const Glyph *glyph) {
    const GlyphCache *cache = renderer->cache;
    int32_t found = cache->slots[slot_of(cache, cache_key)];
    return found ? (const CachedGlyph *)(cache->words + found - 1)
                 : render_into_cache(renderer, cache_key, glyph);
}

/* Draws a cached glyph with its origin at a pixel corner. `turn` is a multiple of 90 degrees. */
static void draw_cached_glyph(Canvas *canvas, const CachedGlyph *cached, Vec origin, Vec turn) {
    Vec corner = plus(origin, turned(cached->box.low, turn));
    Bounds box = including((Bounds){corner, corner}, plus(origin, turned(cached->box.high, turn)));
    if (!cached->count || !intersects_tile(canvas, box)) return;
    Vec pixel = plus(origin, turned((Vec){0.5, 0.5}, turn));
    drawing_blit_glyph(canvas, cached->quads, (int32_t)cached->count,
                       floor_within(pixel.x, -4096, FAR), floor_within(pixel.y, -4096, FAR),
                       (int32_t)turn.x, (int32_t)turn.y);
}

/* Exact halves are common. Rounding just above them keeps floating-point error from deciding. */
#define PAST_HALF 0.515
static inline Vec nearest_pixel(Vec at) {
    return (Vec){floor(at.x + PAST_HALF), floor(at.y + PAST_HALF)};
}

/* A letter whose bitmap is for a quarter of a pixel. Its origin is in pixel (x, y). */
typedef struct {
    const Glyph *glyph;
    int32_t x, y;
    uint32_t variant;
} PlacedLetter;

/* The line of text being painted. Positions along it are in pixels. */
typedef struct {
    GlyphRenderer *renderer;
    Canvas *canvas;
    Vec turn, size;
    uint64_t size_hash;
    double true_end, ink_end; /* of the last letter: by its outline, and as drawn */
    int queued;
    PlacedLetter *queue; /* drawn in batches, so that their bitmaps can be prefetched */
} Line;

static inline uint64_t hash_size(Vec size, Vec turn) {
    return hashed(hashed(hashed(hashed(0, size.x), size.y), turn.x), turn.y);
}

static inline uint32_t bilevel_flag(const Line *line) {
    return line->canvas->levels == 2 ? BILEVEL : 0;
}

static bool is_fitted(const Line *line, const Glyph *glyph) {
    double least = lesser(line->size.x, line->size.y), most = greater(line->size.x, line->size.y);
    /* A printed page's bitmap glyphs are finer than the screen, and greys show them as they are. */
    if (line->renderer->snapped && line->canvas->levels > 2) return false;
    return (line->turn.x == 0 || line->turn.y == 0) && least >= SMALLEST_FITTED &&
           (glyph->em || (line->canvas->levels == 2 && most <= LARGEST_FITTED));
}

static bool draw_fitted_glyph(Line *line, const Glyph *glyph, Vec origin) {
    Vec turn = line->turn, size = turn.x == 0 ? swapped(line->size) : line->size;
    uint64_t key = hashed(hashed(glyph->key, glyph->x_height), glyph->cap_height);
    Vec rendered = glyph->em ? nearest_pixel(size) : size, upright = {1, 0};
    GlyphKey cache_key = {rendered, upright, hash_size(rendered, upright), key,
                          FITTED + bilevel_flag(line)};
    const CachedGlyph *cached = get_cached_glyph(line->renderer, &cache_key, glyph);
    if (!cached) return false;
    double place = dot(origin, turn);
    origin = nearest_pixel(minus(origin, times(turn, cached->moved)));
    /* Rounding must not join letters that the font keeps apart. One that was rounded back is
     * rounded forwards instead; pushing it any further would close the spaces between words.
     */
    double gap = dot(origin, turn) + cached->box.low.x - line->ink_end;
    double true_gap = place + glyph->box.low.x * size.x - line->true_end;
    bool early = dot(origin, turn) + cached->moved < place - 0.1;
    if (line->canvas->levels == 2 && early && true_gap > SMALLEST_GAP * size.x && gap < 1)
        origin = plus(origin, turn);
    line->true_end = place + glyph->box.high.x * size.x;
    line->ink_end = dot(origin, turn) + cached->box.high.x;
    draw_cached_glyph(line->canvas, cached, origin, turn);
    return true;
}

static inline GlyphKey key_of(const Line *line, const PlacedLetter *letter) {
    return (GlyphKey){line->size, line->turn, line->size_hash, letter->glyph->key, letter->variant};
}

static bool draw_queued_letters(Line *line) {
    const GlyphCache *cache = line->renderer->cache;
    const PlacedLetter *end = line->queue + line->queued;
    line->queued = 0;
    for (const PlacedLetter *letter = line->queue; letter < end; letter++) {
        GlyphKey key = key_of(line, letter);
        const uint64_t *likely = cache->words + cache->slots[first_slot(&key)];
        for (int word = 0; word < 32; word += 8) __builtin_prefetch(likely + word);
    }
    for (const PlacedLetter *letter = line->queue; letter < end; letter++) {
        GlyphKey key = key_of(line, letter);
        const CachedGlyph *cached = get_cached_glyph(line->renderer, &key, letter->glyph);
        if (!cached) return false;
        drawing_blit_glyph(line->canvas, cached->quads, (int32_t)cached->count, letter->x,
                           letter->y, 1, 0);
    }
    return true;
}

/* Queues a letter with subpixel positioning, and draws the queue if it is full. */
static inline bool queue_letter(Line *line, const Glyph *glyph, Vec origin) {
    /* With few greys, snap the baseline, so that it is not blurred. */
    if (line->canvas->levels < 256 || line->renderer->snapped) {
        if (line->turn.y == 0) origin.y = nearest_pixel(origin).y;
        if (line->turn.x == 0) origin.x = nearest_pixel(origin).x;
    }
    /* Counted from a corner of the tile, every place that matters is positive and small. */
    Vec corner = {line->canvas->left - BITMAP_SIDE, line->canvas->top - BITMAP_SIDE};
    Vec fine = plus(times(origin, PHASES), (Vec){PAST_HALF, PAST_HALF});
    fine = minus(fine, times(corner, PHASES));
    uint32_t x = (uint32_t)clamped(fine.x, 0, FAR), y = (uint32_t)clamped(fine.y, 0, FAR);
    line->queue[line->queued++] = (PlacedLetter){
        glyph, (int32_t)corner.x + (int32_t)(x / PHASES), (int32_t)corner.y + (int32_t)(y / PHASES),
        x % PHASES + PHASES * (y % PHASES) + bilevel_flag(line)};
    return line->queued < BATCH || draw_queued_letters(line);
}

bool drawing_text(GlyphRenderer *renderer, Canvas *canvas, const Command *text, Vec scale) {
    const DisplayList *list = renderer->list;
    PlacedLetter queue[BATCH];
    Line line = {renderer,  canvas, text->turn, times(scale, text->size), 0, -INFINITY,
                 -INFINITY, 0,      queue};
    line.size_hash = hash_size(line.size, line.turn);
    double pixels = greater(line.size.x, line.size.y);
    if (!(lesser(line.size.x, line.size.y) > 1e-3)) return true;
    PaintKind paint_kind = pixels <= LARGEST_CACHED ? THIN : AREA;
    drawing_canvas_set_paint(canvas, text->color, paint_kind);
    Transform transform = {times(text->turn, text->size), text->at, scale};
    bool ok = true;
    for (int32_t i = text->first; ok && i < text->last; i++) {
        const Letter *letter = list->letters + i;
        const Glyph *glyph = list->glyphs + letter->glyph;
        Bounds own = glyph->box;
        if (!(own.low.x < own.high.x && own.low.y < own.high.y)) continue;
        transform.origin = plus(text->at, turned(letter->offset, transform.turn));
        Vec origin = scaled(transform.origin, scale);
        double reach = greater(greater(-own.low.x, own.high.x), greater(-own.low.y, own.high.y));
        bool use_cache = pixels <= LARGEST_CACHED && reach * (pixels + 1) < BITMAP_SIDE / 3;
        if (use_cache &&
            is_fitted(&line, glyph)) { /* also outside the tile: it may move the next glyph */
            ok = draw_queued_letters(&line) && draw_fitted_glyph(&line, glyph, origin);
        } else if (use_cache) {
            if (intersects_tile(canvas,
                                widened((Bounds){origin, origin}, 1.5 * reach * pixels + 2)))
                ok = queue_letter(&line, glyph, origin);
        } else if (intersects_tile(canvas, widened(glyph_box(glyph, &transform), 2))) {
            if (!draw_queued_letters(&line) || !drawing_leave_black(canvas)) return false;
            drawing_canvas_set_paint(canvas, text->color, AREA);
            drawing_add_outline(renderer->filler, canvas, list, glyph, &transform);
            ok = drawing_fill(renderer->filler, canvas, true);
            drawing_canvas_set_paint(canvas, text->color, paint_kind);
        }
    }
    return ok && draw_queued_letters(&line);
}
