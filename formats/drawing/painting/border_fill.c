/* Scanline fill. One pass along the borders lists the points where they cross each scan line.
 * Sorted and paired, the points give the runs. For antialiasing, a pixel row has 16 scan lines,
 * each with 4 staggered samples per pixel. Below 256 levels, the lines through the pixel centres
 * are also scanned in both directions, and a run that is too short to show gets one pixel (dropout
 * control). Thin parts then stay connected and small shapes stay visible. */
#include "border_edges.h"

/* One scan of the tile. If `transposed`, lines are columns and x and y change places. */
typedef struct {
    Filler *filler;
    Canvas *canvas;
    bool nonzero, transposed;
    int lines; /* to the pixel */
    int32_t left, right, top, bottom;
    int32_t first_row, first_column, columns; /* of the part of the tile that `flips` covers */
} Scan;

/* The first scan line at or below y, counted from the top of the tile. */
static inline int32_t line_from(const Scan *scan, double y) {
    double line = (clamped(y, scan->top, scan->bottom) - scan->top) * scan->lines;
    return pixel_from(line, 0, MOST_LINES);
}

/* The edge as this scan sees it, top end first. Returns 1 if the border runs down it. */
static inline uint32_t upright(const Scan *scan, const Edge *given, Edge *edge) {
    *edge = *given;
    if (scan->transposed)
        *edge = (Edge){swapped(given->from), swapped(given->to), swapped(given->centre),
                       swapped(given->radii)};
    if (edge->from.y < edge->to.y) return 1;
    *edge = (Edge){edge->to, edge->from, edge->centre, edge->radii};
    return 0;
}

static inline bool is_before(const Scan *scan, const Edge *edge) {
    return greater(edge->from.x, edge->to.x) < scan->left - MARGIN;
}

static inline bool is_beyond(const Scan *scan, const Edge *edge) {
    return lesser(edge->from.x, edge->to.x) > scan->right + MARGIN;
}

/* Counts the points on each line, and finds the winding that each starts with. Returns whether the
 * winding could anywhere be other than 0 or ±1.
 */
static bool count_points(const Scan *scan, int32_t first, int32_t last) {
    Filler *filler = scan->filler;
    bool cut_short = false;
    memset(filler->counts + first, 0, (size_t)(last - first + 1) * sizeof(int32_t));
    memset(filler->windings + first, 0, (size_t)(last - first + 1) * sizeof(int32_t));
    for (size_t i = 0; i < filler->edge_count; i++) {
        Edge edge;
        int32_t winding = upright(scan, filler->edges + i, &edge) ? 1 : -1;
        int32_t from = line_from(scan, edge.from.y), to = line_from(scan, edge.to.y);
        if (from >= to) continue;
        if (is_beyond(scan, &edge))
            cut_short = true;
        else if (is_before(scan, &edge))
            filler->windings[from] += winding, filler->windings[to] -= winding;
        else
            filler->counts[from]++, filler->counts[to]--;
    }
    int32_t count = 0, winding = 0, most = 0;
    for (int32_t line = first; line < last; line++) {
        filler->counts[line] = count += filler->counts[line];
        filler->windings[line] = winding += filler->windings[line];
        most = count + abs(winding) > most ? count + abs(winding) : most;
    }
    return most > (cut_short ? 1 : 2);
}

static inline uint64_t *flips_of(const Scan *scan, int32_t line) {
    return scan->filler->flips + (line / LINES - scan->first_row) * scan->columns;
}

/* For each scan line of a row: its sample offset, and the mask of the samples from each one on. */
#define LINE(n)                                                                                    \
    {                                                                                              \
        PIXEL / 4 - 1 - (n * 7 % LINES * 2 + 1) * (PIXEL / 8 / LINES), {                           \
            15ull << 4 * n, 14ull << 4 * n, 12ull << 4 * n, 8ull << 4 * n                          \
        }                                                                                          \
    }
static const struct {
    uint32_t stagger;
    uint64_t onwards[4];
} SAMPLES[LINES] = {LINE(0), LINE(1), LINE(2),  LINE(3),  LINE(4),  LINE(5),  LINE(6),  LINE(7),
                    LINE(8), LINE(9), LINE(10), LINE(11), LINE(12), LINE(13), LINE(14), LINE(15)};

/* Ends or starts a run at `place`, counted from the first column of `flips`. */
static inline void flip(uint64_t *flips, int32_t line, uint32_t place) {
    uint32_t sample = (place + SAMPLES[line].stagger) / (PIXEL / 4);
    flips[sample / 4] ^= SAMPLES[line].onwards[sample % 4];
}

static inline void note_flips(Filler *filler, int32_t line, uint32_t one, uint32_t other) {
    int32_t *first = filler->first_flips + line / LINES, *last = filler->last_flips + line / LINES;
    int32_t low = (int32_t)((one < other ? one : other) / PIXEL);
    int32_t high = (int32_t)(((one < other ? other : one) + PIXEL / 4) / PIXEL);
    *first = low < *first ? low : *first;
    *last = high > *last ? high : *last;
}

/* Where an edge crosses scan lines. It depends only on the edge, so adjacent regions agree. */
typedef struct {
    Vec origin; /* the top of a line, or the centre of an arc */
    double slope, radius, low, high;
    int64_t margin;
} Crossing;

static inline Crossing crossing_of(const Scan *scan, const Edge *edge) {
    double margin = scan->left - MARGIN, limit = scan->right + MARGIN;
    Crossing crossing = {edge->from,
                         (edge->to.x - edge->from.x) / (edge->to.y - edge->from.y),
                         edge->radii.y,
                         clamped(lesser(edge->from.x, edge->to.x), margin, limit),
                         clamped(greater(edge->from.x, edge->to.x), margin, limit),
                         ((int64_t)margin + scan->first_column) * PIXEL};
    if (crossing.radius > 0) {
        double side = edge->from.x + edge->to.x < 2 * edge->centre.x ? -1 : 1;
        crossing.origin = edge->centre, crossing.slope = side * edge->radii.x / edge->radii.y;
    }
    return crossing;
}

static inline double x_at(const Crossing *crossing, bool curved, double y) {
    double reach = y - crossing->origin.y, radius = crossing->radius;
    if (curved) reach = sqrt(fabs((radius - reach) * (radius + reach)));
    return clamped(crossing->origin.x + crossing->slope * reach, crossing->low, crossing->high);
}

static inline uint32_t place_of(const Crossing *crossing, double x) {
    return (uint32_t)((int64_t)(x * PIXEL) - crossing->margin);
}

/* Toggles the samples at an edge's crossings, from `line` (at `y`) up to `end` in the same row. */
static inline void flip_along(const Scan *scan, const Crossing *crossing, bool curved, double y,
                              int32_t line, int32_t end) {
    uint64_t *flips = flips_of(scan, line);
    uint32_t low = UINT32_MAX, high = 0;
    double xs[LINES]; /* computed in a separate loop, which is vectorised */
    for (int32_t i = 0; i < end - line; i++) xs[i] = x_at(crossing, curved, y + i * (1.0 / LINES));
    for (int32_t i = 0, at = line % LINES; i < end - line; i++) {
        uint32_t place = place_of(crossing, xs[i]);
        flip(flips, at + i, place);
        low = place < low ? place : low, high = place > high ? place : high;
    }
    note_flips(scan->filler, line, low, high);
}

/* Lists the crossings. If `at_once`, each is known to end a run, and is toggled directly. */
static void list_crossings(const Scan *scan, int32_t first, int32_t last, bool at_once) {
    Filler *filler = scan->filler;
    double pitch = 1.0 / scan->lines;
    for (size_t i = 0; i < filler->edge_count; i++) {
        Edge edge;
        uint32_t down = upright(scan, filler->edges + i, &edge);
        int32_t line = line_from(scan, edge.from.y), to = line_from(scan, edge.to.y);
        line = line > first ? line : first, to = to < last ? to : last;
        if (line >= to || is_before(scan, &edge) || is_beyond(scan, &edge)) continue;
        const Crossing crossing = crossing_of(scan, &edge);
        double y = scan->top + (line + 0.5) * pitch;
        bool curved = crossing.radius > 0;
        for (; !at_once && line < to; line++, y += pitch)
            filler->points[filler->ends[line]++] =
                2 * place_of(&crossing, x_at(&crossing, curved, y)) + down;
        for (int32_t end; line < to; y += (end - line) * pitch, line = end) {
            end = (line | (LINES - 1)) < to ? (line | (LINES - 1)) + 1 : to;
            if (curved)
                flip_along(scan, &crossing, true, y, line, end);
            else
                flip_along(scan, &crossing, false, y, line, end);
        }
    }
}

static inline void sort_points(uint32_t *points, int32_t count) {
    int32_t gap = 1;
    while (gap < count / 9) gap = 3 * gap + 1;
    for (; gap > 0; gap /= 3)
        for (int32_t i = gap; i < count; i++) {
            uint32_t point = points[i];
            int32_t at = i;
            for (; at >= gap && points[at - gap] > point; at -= gap) points[at] = points[at - gap];
            points[at] = point;
        }
}

static inline bool is_inside(const Scan *scan, int32_t winding) {
    return scan->nonzero ? winding != 0 : winding & 1;
}

/* Sorts a line's points and keeps those that start or end a run. Runs that touch are one. */
static inline int32_t keep_run_ends(const Scan *scan, uint32_t *points, int32_t count,
                                    int32_t winding) {
    sort_points(points, count);
    bool inside = is_inside(scan, winding);
    int32_t kept = 0;
    for (int32_t i = 0; i < count; i++) {
        winding += points[i] & 1 ? 1 : -1;
        if (i + 1 < count && points[i + 1] / 2 == points[i] / 2) continue;
        if (is_inside(scan, winding) != inside) points[kept++] = points[i], inside = !inside;
    }
    return kept;
}

static void show_run(const Scan *scan, int32_t y, int32_t from, int32_t to) {
    Canvas *canvas = scan->canvas;
    int32_t margin = scan->left - MARGIN, middle = margin + (from + to) / (2 * PIXEL);
    int32_t first = margin + (from + PIXEL / 2 - 1) / PIXEL;
    int32_t last = margin + (to + PIXEL / 2 - 1) / PIXEL;
    if (canvas->levels == 2 ? first == last : (to - from) < PIXEL / (canvas->levels - 1)) {
        draw_dropout_pixel(canvas, scan->transposed ? y : middle, scan->transposed ? middle : y);
    } else if (canvas->levels == 2 && scan->transposed) {
        /* The horizontal scan may have missed a pixel centre that is exactly on the border. */
        if (last - first == 1) draw_dropout_pixel(canvas, y, first);
    } else if (canvas->levels == 2) {
        first = first > scan->left ? first : scan->left;
        last = last < scan->right ? last : scan->right;
        if (first < last) drawing_paint_run(canvas, y, first, last);
    }
}

static void take_centre_line(const Scan *scan, int32_t line, uint32_t *points, int32_t count) {
    int32_t winding = scan->filler->windings[line], from = 0;
    bool inside = is_inside(scan, winding);
    count = keep_run_ends(scan, points, count, winding);
    for (int32_t i = 0; i <= count; i++, inside = !inside) {
        int32_t place = (scan->right - scan->left + 2 * MARGIN) * PIXEL;
        if (i < count) place = (int32_t)(points[i] / 2);
        if (inside) show_run(scan, scan->top + line, from, place);
        from = place;
    }
}

static void take_sample_line(const Scan *scan, int32_t line, uint32_t *points, int32_t count) {
    count = keep_run_ends(scan, points, count, scan->filler->windings[line]);
    for (int32_t i = 0; i < count; i++) flip(flips_of(scan, line), line % LINES, points[i] / 2);
    if (count) note_flips(scan->filler, line, points[0] / 2, points[count - 1] / 2);
}

/* Lists the crossings and fills their runs, in batches of lines that keep the lists small. */
static void take_lines(const Scan *scan, int32_t line, int32_t last) {
    Filler *filler = scan->filler;
    while (line < last) {
        int32_t end = line, total = 0;
        do {
            filler->ends[end] = total;
            total += filler->counts[end++];
        } while (end < last && total < POINT_BUDGET);
        filler->points = reserve(filler, filler->points, &filler->point_room, (size_t)total + 1,
                                 sizeof(uint32_t));
        if (filler->failed) return;
        list_crossings(scan, line, end, false);
        for (; line < end; line++) {
            int32_t count = filler->counts[line];
            uint32_t *points = filler->points + filler->ends[line] - count;
            (scan->lines == 1 ? take_centre_line : take_sample_line)(scan, line, points, count);
        }
    }
}

static inline void claim_within(const Scan *scan, int32_t y, int32_t from, int32_t to,
                                uint64_t samples) {
    from = from > scan->left ? from : scan->left, to = to < scan->right ? to : scan->right;
    if (samples && from < to) drawing_claim_run(scan->canvas, y, from, to, samples);
}

/* `inside` has the samples of the lines that start the row inside the region. */
static void paint_row(const Scan *scan, int32_t row, uint64_t inside) {
    uint64_t *flips = flips_of(scan, row * LINES);
    int32_t at = scan->filler->first_flips[row], last = scan->filler->last_flips[row];
    int32_t origin = scan->left - MARGIN + scan->first_column, y = scan->top + row;
    int32_t from = scan->left;
    for (; at <= last; at++) {
        while (at + 4 <= last && !(flips[at] | flips[at + 1] | flips[at + 2] | flips[at + 3]))
            at += 4;
        while (at < last && !flips[at]) at++;
        claim_within(scan, y, from, origin + at, inside);
        from = origin + at + 1;
        claim_within(scan, y, from - 1, from, inside ^ flips[at]);
        inside ^= (flips[at] >> 3 & 0x1111111111111111u) * 15; /* as each line's last sample */
        flips[at] = 0;
    }
    claim_within(scan, y, from, scan->right, inside);
}

/* Returns the samples of a row's scan lines, `first` up to `last`, that start inside the region. */
static uint64_t samples_inside(const Scan *scan, int32_t row, int32_t first, int32_t last) {
    uint64_t inside = 0;
    for (int32_t at = 0, line = row * LINES; at < LINES && line < last; at++, line++)
        if (line >= first && is_inside(scan, scan->filler->windings[line]))
            inside |= 15ull << 4 * at;
    return inside;
}

static void scan_samples(Filler *filler, Canvas *c, bool nonzero) {
    Scan scan = {filler, c, nonzero, false, LINES, c->left, c->right, c->top, c->bottom, 0, 0, 0};
    int32_t first = line_from(&scan, filler->box.low.y);
    int32_t last = line_from(&scan, filler->box.high.y), margin = c->left - MARGIN;
    if (first >= last) return;
    int32_t left = floor_within(filler->box.low.x, margin, c->right + MARGIN);
    int32_t rows = (last - 1) / LINES + 1;
    scan.first_row = first / LINES, scan.first_column = left - margin;
    scan.columns = floor_within(filler->box.high.x, left, c->right + MARGIN) + 3 - left;
    size_t had = filler->flip_room, wanted = (size_t)((rows - scan.first_row) * scan.columns);
    filler->flips = reserve(filler, filler->flips, &filler->flip_room, wanted, sizeof(uint64_t));
    if (filler->failed) return;
    memset(filler->flips + had, 0, (filler->flip_room - had) * sizeof(uint64_t));
    for (int32_t row = scan.first_row; row < rows; row++)
        filler->first_flips[row] = INT32_MAX, filler->last_flips[row] = -1;

    /* Under the even-odd rule every point ends a run, and flipping needs them in no order. */
    bool starts_before = filler->box.low.x < margin;
    bool wound = (nonzero || starts_before) && count_points(&scan, first, last);
    if (wound && nonzero)
        take_lines(&scan, first, last);
    else
        list_crossings(&scan, first, last, true);
    for (int32_t row = scan.first_row; row < rows; row++)
        paint_row(&scan, row, starts_before ? samples_inside(&scan, row, first, last) : 0);
}

static void scan_centres(Filler *filler, Canvas *c, bool nonzero, bool transposed) {
    Scan scan = {filler, c, nonzero, transposed, 1, c->left, c->right, c->top, c->bottom, 0, 0, 0};
    Bounds box = filler->box;
    if (transposed) {
        scan.left = c->top, scan.right = c->bottom, scan.top = c->left, scan.bottom = c->right;
        box = (Bounds){swapped(box.low), swapped(box.high)};
    }
    int32_t first = line_from(&scan, box.low.y), last = line_from(&scan, box.high.y);
    if (first >= last) return;
    count_points(&scan, first, last);
    take_lines(&scan, first, last);
}

bool drawing_fill(Filler *filler, Canvas *canvas, bool nonzero) {
    if (filler->edge_count && canvas->levels < 256) {
        scan_centres(filler, canvas, nonzero, false);
        scan_centres(filler, canvas, nonzero, true);
    }
    drawing_flush_coverage(canvas);
    if (filler->edge_count && canvas->levels > 2) scan_samples(filler, canvas, nonzero);
    filler->edge_count = 0;
    filler->box = NOWHERE;
    return !filler->failed;
}
