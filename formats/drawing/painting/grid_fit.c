/* Autohinting: fits a small outline glyph to the pixel grid, without the font's hints. Along each
 * axis, a histogram of the outline's edges is built. Each pixel boundary is then mapped to a
 * position in the glyph, on a strong edge if one is near, with as little stretching as possible.
 * Stems and the gaps between them become whole pixels. */
#include <string.h>

#include "text.h"

enum { FINE = 16, SLACK = 10, CHOICES = 2 * SLACK + 1 }; /* in 16ths of a pixel */
enum { MOST_PIXELS = 96, MOST_POINTS = 2048, MOST_BORDERS = 64, NO_PIN = INT32_MAX };
#define STRETCH_COST 1.6
#define STEM_COST 6.0
#define SHIFT_COST 0.15
#define EXTREME_WEIGHT 0.5

typedef struct {
    Vertex points[MOST_POINTS];
    int ends[MOST_BORDERS], borders, count;
} Outline;

static void add_chords(Outline *outline, Vec from, Vec to, double bulge, Vec size, int depth) {
    if (depth && fabs(bulge) * length_of(scaled(minus(to, from), size)) > 0.04) {
        Vertex middle = halfway(from, to, bulge);
        add_chords(outline, from, middle.at, middle.bulge, size, depth - 1);
        add_chords(outline, middle.at, to, middle.bulge, size, depth - 1);
    } else if (outline->count++ < MOST_POINTS) {
        outline->points[outline->count - 1] = (Vertex){scaled(from, size), 0};
    }
}

static bool flatten(Outline *outline, Filler *filler, const DisplayList *list, const Glyph *glyph,
                    Vec size) {
    outline->count = 0, outline->borders = glyph->last - glyph->first;
    if (outline->borders > MOST_BORDERS) return false;
    for (int border = 0; border < outline->borders; border++) {
        const Path *path = list->glyph_paths + glyph->first + border;
        ptrdiff_t count;
        const Vertex *vertices =
            glyph_border(filler, list, glyph, path, greater(size.x, size.y), &count);
        for (int32_t i = 0; i < count && outline->count <= MOST_POINTS; i++)
            add_chords(outline, vertices[i].at, vertices[(i + 1) % count].at, vertices[i].bulge,
                       size, 4);
        outline->ends[border] = outline->count;
    }
    return outline->count <= MOST_POINTS;
}

static Bounds box_of(const Outline *outline, int first, int last) {
    Bounds box = NOWHERE;
    for (int i = first; i < last; i++) box = including(box, outline->points[i].at);
    return box;
}

static void add_to_histogram(double *strength, int32_t pixels, double place, double weight) {
    int32_t at = floor_within(place * FINE, 2, pixels * FINE - 3);
    for (int32_t near = at - 2; near <= at + 3; near++)
        strength[near] += weight * greater(0, 1 - fabs(near - place * FINE) / 3);
}

/* Builds the histogram of vertical edge length by x, starting at pixel `origin`. */
static void build_edge_histogram(const Outline *outline, int32_t origin, int32_t pixels,
                                 double *strength) {
    memset(strength, 0, sizeof(double) * (size_t)((pixels + 1) * FINE));
    for (int border = 0, first = 0; border < outline->borders; first = outline->ends[border++])
        for (int i = first; i < outline->ends[border]; i++) {
            Vec from = outline->points[i].at;
            Vec to = outline->points[i + 1 < outline->ends[border] ? i + 1 : first].at;
            double run = fabs(to.y - from.y), drift = fabs(to.x - from.x);
            double weight = (run - 2 * drift) / (1 + 4 * drift * drift);
            if (weight > 0)
                add_to_histogram(strength, pixels, (from.x + to.x) / 2 - origin, weight);
        }
    /* A border's extremes count too, or the dot of an i would hardly be noticed. */
    for (int border = 0, first = 0; border < outline->borders; first = outline->ends[border++]) {
        Bounds box = box_of(outline, first, outline->ends[border]);
        if (first == outline->ends[border]) continue;
        add_to_histogram(strength, pixels, box.low.x - origin, EXTREME_WEIGHT);
        add_to_histogram(strength, pixels, box.high.x - origin, EXTREME_WEIGHT);
    }
    for (int32_t at = 0; at <= pixels * FINE;
         at++) /* saturate, so that long stems do not dominate */
        strength[at] = strength[at] / (0.5 + 0.25 * strength[at]);
}

/* What it costs to stretch each place on the x axis. Stems are stiffest, so that their own widths
 * decide how they round, and equal ones stay equal.
 */
static void find_stiffness(const Outline *outline, int32_t origin, int32_t pixels,
                           double *stiffness) {
    memset(stiffness, 0, sizeof(double) * (size_t)((pixels + 1) * FINE));
    for (int border = 0, first = 0; border < outline->borders; first = outline->ends[border++])
        for (int i = first; i < outline->ends[border]; i++) {
            Vec from = outline->points[i].at;
            Vec to = outline->points[i + 1 < outline->ends[border] ? i + 1 : first].at;
            double place = ((from.x + to.x) / 2 - origin) * FINE;
            if (fabs(to.y - from.y) > 4 * fabs(to.x - from.x))
                stiffness[floor_within(place + 0.5, 0, pixels * FINE)] += to.y - from.y;
        }
    double ink = 0, most = 1e-9;
    for (int32_t at = 0; at <= pixels * FINE; at++) {
        ink += stiffness[at];
        most = greater(most, stiffness[at] = fabs(ink));
    }
    for (int32_t at = 0; at <= pixels * FINE; at++)
        stiffness[at] = STRETCH_COST + (stiffness[at] > 0.5 * most) * STEM_COST;
}

/* The best shift for each pixel boundary, by dynamic programming. `pins` stay where they are. */
static void choose_shifts(const double *strength, const double *stiffness, int32_t pixels,
                          const int32_t pins[3], int *shifts) {
    double scores[2][CHOICES] = {{0}};
    uint8_t before[MOST_PIXELS + 1][CHOICES];
    for (int32_t pixel = 0; pixel <= pixels; pixel++) {
        bool pinned = pixel == pins[0] || pixel == pins[1] || pixel == pins[2];
        for (int choice = 0; choice < CHOICES; choice++) {
            double best = -INFINITY, shift = (double)(choice - SLACK) / FINE;
            int chosen = choice, place = pixel * FINE + choice - SLACK;
            for (int last = choice > SLACK ? choice - SLACK : 0;
                 last < CHOICES && last <= choice + SLACK; last++) {
                double stretch = (double)(choice - last) / FINE;
                int middle = place - FINE / 2 + (last - choice) / 2;
                double cost = stiffness[middle < 0 ? 0 : middle] * stretch * stretch;
                double score = scores[pixel & 1][last] - cost;
                if (score > best) best = score, chosen = last;
            }
            if (place >= 0 && place <= pixels * FINE) best += strength[place];
            if (pinned && choice != SLACK) best -= 1000;
            scores[~pixel & 1][choice] = best - SHIFT_COST * shift * shift;
            before[pixel][choice] = (uint8_t)chosen;
        }
    }
    const double *final = scores[~pixels & 1];
    int choice = SLACK;
    for (int other = 0; other < CHOICES; other++)
        if (final[other] > final[choice]) choice = other;
    for (int32_t pixel = pixels; pixel >= 0; choice = before[pixel--][choice])
        shifts[pixel] = choice - SLACK;
}

/* Fits the x axis. Returns how far the middle of the ink moved. */
static double fit_axis(Outline *outline, const int32_t pins[3]) {
    Bounds box = box_of(outline, 0, outline->count);
    double low = box.low.x, high = box.high.x;
    double strength[(MOST_PIXELS + 1) * FINE], stiffness[(MOST_PIXELS + 1) * FINE];
    if (!(high - low < MOST_PIXELS - 4 && low <= high && fabs(low) < 1e6)) return 0;
    int32_t origin = (int32_t)floor(low) - 1, pixels = (int32_t)floor(high) + 2 - origin, local[3];
    int shifts[MOST_PIXELS + 1];
    for (int i = 0; i < 3; i++) local[i] = pins[i] == NO_PIN ? -1 : pins[i] - origin;
    build_edge_histogram(outline, origin, pixels, strength);
    find_stiffness(outline, origin, pixels, stiffness);
    choose_shifts(strength, stiffness, pixels, local, shifts);
    for (int i = 0; i < outline->count; i++) {
        double *x = &outline->points[i].at.x, place = (*x - origin) * FINE;
        int32_t pixel = floor_within(*x - origin, 0, pixels - 1);
        if (pixel > 0 && place < pixel * FINE + shifts[pixel])
            pixel--;
        else if (pixel < pixels - 1 && place > (pixel + 1) * FINE + shifts[pixel + 1])
            pixel++;
        *x = origin + pixel +
             (place - pixel * FINE - shifts[pixel]) / (FINE + shifts[pixel + 1] - shifts[pixel]);
    }
    box = box_of(outline, 0, outline->count);
    return (box.low.x - low + box.high.x - high) / 2;
}

static void transpose(Outline *outline) {
    for (int i = 0; i < outline->count; i++) outline->points[i].at = swapped(outline->points[i].at);
}

/* Brings the heights that a font's letters share to whole pixels, and pins them there. */
static void fit_heights(Outline *outline, double small, double capital, int32_t pins[3]) {
    pins[0] = 0, pins[1] = pins[2] = NO_PIN;
    if (!(capital > small + 0.5)) capital = 0;
    if (!(small > 0)) small = capital, capital = 0;
    if (!(small > 2 && small < MOST_PIXELS && capital < MOST_PIXELS)) return;
    double low = floor(small + 0.65), high = greater(low + 1, floor(capital + 0.55));
    pins[1] = -(int32_t)low;
    double top = -box_of(outline, 0, outline->count).low.y;
    if (fabs(top - capital) < 0.025 * capital) pins[2] = -(int32_t)high;
    for (int i = 0; i < outline->count; i++) {
        double height = -outline->points[i].at.y;
        if (height <= 0) continue;
        if (height <= small)
            height *= low / small;
        else if (capital == 0)
            height += low - small;
        else if (height >= capital)
            height += high - capital;
        else
            height = low + (height - small) * (high - low) / (capital - small);
        outline->points[i].at.y = -height;
    }
}

/* Keeps a blank row between the body of a letter and a dot or accent above it. */
static void lift_accents(Outline *outline) {
    Bounds boxes[MOST_BORDERS], body = NOWHERE;
    for (int border = 0, first = 0; border < outline->borders; first = outline->ends[border++]) {
        Bounds box = boxes[border] = box_of(outline, first, outline->ends[border]);
        if (box.high.y - box.low.y > body.high.y - body.low.y) body = box;
    }
    for (int border = 0, first = 0; border < outline->borders; first = outline->ends[border++]) {
        double gap = body.low.y - boxes[border].high.y;
        for (int i = first; gap > 0 && gap < 0.9 && i < outline->ends[border]; i++)
            outline->points[i].at.y -= 1 - gap;
    }
}

double drawing_add_fitted(Filler *filler, Canvas *canvas, const DisplayList *list,
                          const Glyph *glyph, Vec size) {
    Outline outline;
    if (!flatten(&outline, filler, list, glyph, size)) {
        drawing_add_outline(filler, canvas, list, glyph, &(Transform){{1, 0}, {0, 0}, size});
        return 0;
    }
    int32_t pins[3];
    fit_heights(&outline, glyph->x_height * size.y, glyph->cap_height * size.y, pins);
    transpose(&outline);
    fit_axis(&outline, pins);
    transpose(&outline);
    lift_accents(&outline);
    double moved = fit_axis(&outline, (int32_t[]){NO_PIN, NO_PIN, NO_PIN});
    for (int border = 0, first = 0; border < outline.borders; first = outline.ends[border++])
        drawing_add_border(filler, canvas, outline.points + first, outline.ends[border] - first,
                           &(Transform){{1, 0}, {0, 0}, {1, 1}});
    return moved;
}
