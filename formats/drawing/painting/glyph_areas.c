/* Rasterises a small curved glyph by exact area coverage of its flattened outline. Each chord adds
 * its signed area, as a difference from the previous pixel, to the pixels that it crosses. A
 * running sum along a row then gives the coverage. Overlapping contours are counted twice, which is
 * invisible at these sizes. This is several times faster than the region fill. */
#include "../../vectorized.h"
#include "text.h"

#define STRAY 0.05 /* pixels; the largest distance from a chord to its curve */
enum { MOST_CHORDS = 64, BATCH = 256 };

/* Chords are queued, so that no branch of the loops over pixels has to wait for a division. */
typedef struct {
    Vec from;
    double to_y, slope;
} Chord;

typedef struct {
    float *changes; /* `width` + 2 for each row */
    int32_t width, height, queued;
    Chord *queue;
} Areas;

INLINED void add_chord(const Areas *areas, Chord chord) {
    Vec from = chord.from;
    double way = copysign(1, chord.to_y - from.y), slope = chord.slope;
    double y = clamped(lesser(from.y, chord.to_y), 0, areas->height);
    double end = clamped(greater(from.y, chord.to_y), 0, areas->height);
    double x = clamped(from.x + slope * (y - from.y), 0, areas->width);
    for (int32_t row = (int32_t)y; y < end; y = ++row) {
        float *changes = areas->changes + row * (areas->width + 2);
        double below = lesser(row + 1, end), rise = way * (below - y);
        double next = clamped(from.x + slope * (below - from.y), 0, areas->width);
        double left = lesser(x, next), right = greater(x, next), span = right - left;
        int32_t column = (int32_t)left;
        for (double whole = rise; right > column + 1; left = ++column) {
            double part = whole * (column + 1 - left) / span, kept = part * (column + 1 - left) / 2;
            changes[column] += (float)kept, changes[column + 1] += (float)(part - kept);
            rise -= part;
        }
        double passed = rise * ((left + right) / 2 - column);
        changes[column] += (float)(rise - passed), changes[column + 1] += (float)passed;
        x = next;
    }
}

static void add_queued_chords(Areas *areas) {
    for (int32_t i = 0; i < areas->queued; i++) add_chord(areas, areas->queue[i]);
    areas->queued = 0;
}

INLINED void queue_chord(Areas *areas, Vec from, Vec to) {
    areas->queue[areas->queued] = (Chord){from, to.y, (to.x - from.x) / (to.y - from.y)};
    areas->queued += from.y != to.y;
}

INLINED void queue_cubic(Areas *areas, const Vec p[4]) {
    Vec first = minus(p[1], p[0]), between = minus(p[2], p[1]);
    Vec bend = minus(between, first), later_bend = minus(minus(p[3], p[2]), between);
    double most = sqrt(greater(dot(bend, bend), dot(later_bend, later_bend)));
    int32_t chords = 1 + floor_within(sqrt(0.75 / STRAY * most), 0, MOST_CHORDS);
    Vec from = p[0], twist = minus(later_bend, bend);
    double step = 1.0 / chords;
    for (int32_t i = 1; i < chords; i++) {
        double t = i * step;
        Vec move = plus(times(first, 3), times(plus(times(bend, 3), times(twist, t)), t));
        Vec to = plus(p[0], times(move, t));
        queue_chord(areas, from, to);
        from = to;
    }
    queue_chord(areas, from, p[3]);
}

static inline Vec in_bitmap(const Transform *transform, Vec corner, Vec at) {
    return minus(scaled(apply_transform(transform, at), transform->scale), corner);
}

void drawing_cover_glyph(const DisplayList *list, const Glyph *glyph, const Transform *transform,
                         Vec corner, int32_t width, int32_t height, float *changes,
                         uint8_t *bitmap) {
    Chord queue[BATCH + MOST_CHORDS + 1];
    Areas areas = {changes, width, height, 0, queue};
    memset(changes, 0, (size_t)((width + 2) * height) * sizeof *changes);
    for (const Path *path = list->glyph_paths + glyph->first;
         path < list->glyph_paths + glyph->last; path++) {
        const Vertex *rows = list->glyph_vertices + path->first;
        for (ptrdiff_t at = 0, next; at < path->count; at = next) {
            Vec p[4];
            next = piece_from(rows, path->count, at, p);
            p[0] = in_bitmap(transform, corner, p[0]), p[3] = in_bitmap(transform, corner, p[3]);
            if (next == at + 1) {
                queue_chord(&areas, p[0], p[3]);
            } else {
                p[1] = in_bitmap(transform, corner, p[1]),
                p[2] = in_bitmap(transform, corner, p[2]);
                queue_cubic(&areas, p);
            }
            if (areas.queued >= BATCH) add_queued_chords(&areas);
        }
    }
    add_queued_chords(&areas);
    for (int32_t y = 0; y < height; y++, changes += width + 2) {
        float sum = 0;
        for (int32_t x = 0; x < width; x++)
            *bitmap++ = (uint8_t)lesser(fabsf(sum += changes[x]) * 255 + 0.5f, 255);
    }
}
