/* Follows thin lines through a grey picture, as valleys or ridges of its tone.

   A line is measured in sections along rows or columns, whichever cross it more squarely. These
   need no interpolation, so the ink in a section and its centre are exact. */

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    REACH = 5,           /* pixels from the middle of a line within which its flanks must lie */
    WIDEST = 6,          /* pixels between the flanks: a line 3 wide, slanting, with soft edges */
    LONGEST_HIDDEN = 24, /* steps under other ink; lines that cross at 10 degrees share so many */
    LONGEST_GAP = 6,     /* steps over bare background, from one dash to the next */
    BOLD = 64,           /* greys; lines this deep are followed first, and so win at crossings */
    TURN_PROOF = 3,      /* sections that must follow a corner for it to be taken */
    TAIL = 3,            /* steps that a line runs on into other ink at its end */
};
static const double RINGING = 0.18; /* of the contrast nearby; JPEG and sharpening leave less */
static const double LEVEL = 0.15;   /* of the rise so far; a smaller step is the flank */
static const double CLEAR = 0.35;   /* of the depth; a greater step past a flank is other ink */
static const double HEAVIER = 1.6, LIGHTER = 0.5; /* of a line's ink; beyond is not the same line */
static const double STRAY = 1.1;                  /* pixels from where a line was heading */
static const double STEERING = 0.3;               /* how much of each step goes into the heading */

enum { GAP, HIDDEN, CROWDED, ALONE }; /* a point's state; the last two were measured */

/* A line scores its length in pixels where its sections stand alone and keep the same ink, and
   pays for any other section by its state. Print is mostly the others. */
static const double STEADY = 0.15; /* of its ink; JPEG varies a line by less from step to step */
static const double LAG = 5, STRAIGHT = 0.8; /* steps, and the cosine of the turn over them:
   letters curl more tightly than a radius of 8 pixels */
static const double COSTS[] = {[GAP] = 0.15, [HIDDEN] = 0.4, [CROWDED] = 0.5, [ALONE] = 0.3};
/* A border on a map is too crooked to be steady, but it is fine, unbroken and far from other ink.
 */
static const double LONELY = 0.5, FINE = 2.5; /* its score, and its most pixels along a section */
static const double TURN_COST = 2;
static const double GIVING_UP = 12;    /* below its best; the longest crossing costs less */
static const double PROOF = 10;        /* the least score of a bold line */
static const double FAINT_PROOF = 400; /* over its ink, more: JPEG's ripples last a block or two */

enum { TRIED = 1, TAKEN = 2 }; /* flags of a pixel */

/* `sign` is 1 for a dark line. `axis` is 0 if the section is part of a column, and 1 of a row;
   `low` and `high` are the places of the flanks in it. `ink` is depth times width. It is `alike` if
   it has the tone and course of its line, though other ink may spoil its section. */
typedef struct {
    double x, y, state, sign, axis, low, high, depth, ink, background, score, alike;
} Point;

typedef struct {
    const uint8_t *gray;
    uint8_t *marks;
    int32_t width, height, floor;
} Picture;

typedef struct {
    double x, y, dx, dy, ink, depth, background;
    int sign;
} Pen;

static int is_inside(const Picture *p, double x, double y) {
    return x >= 0 && y >= 0 && x < p->width && y < p->height;
}

static ptrdiff_t index_of(const Picture *p, double x, double y) {
    return (ptrdiff_t)y * p->width + (ptrdiff_t)x;
}

/* The offset of the flank on one side of `v[0]`, or 0 if there is none. */
static int flank(const int *v, int way, int least) {
    for (int k = way; abs(k) <= REACH && 2 * (v[0] - v[k]) <= least; k += way)
        if (v[k] - v[0] >= least && v[k + way] - v[k] <= LEVEL * (v[k] - v[0])) return k;
    return 0;
}

/* Looks for a line across the section through (x, y). Its ink is not yet corrected for slope. */
static int measure(const Picture *p, double x, double y, int axis, int sign, Point *out) {
    int32_t at = (int32_t)(axis ? x : y), last = (axis ? p->width : p->height) - 1;
    const uint8_t *pixel = p->gray + index_of(p, x, y);
    ptrdiff_t step = axis ? 1 : p->width;
    int values[2 * REACH + 5], *v = values + REACH + 2, lowest = 255, highest = -255;
    for (int k = -REACH - 2; k <= REACH + 2; k++) {
        v[k] = sign * pixel[step * (at + k < 0 ? -at : at + k > last ? last - at : k)];
        if (abs(k) <= REACH && v[k] < lowest) lowest = v[k];
        if (abs(k) <= REACH && v[k] > highest) highest = v[k];
    }
    int shift = v[-1] < v[0] && v[-1] <= v[1] ? -1 : v[1] < v[0];
    v += shift, at += shift;
    int least = (int)fmax(p->floor, RINGING * (highest - lowest));
    int low = flank(v, -1, least), high = flank(v, 1, least);
    if (!low || !high || high - low - 1 > WIDEST) return 0;
    double background = (v[low] + v[high]) / 2.0, ink = 0, moment = 0;
    for (int k = low + 1; k < high; k++) {
        double own = fmax(0, (k < 0 ? v[low] : k > 0 ? v[high] : background) - v[k]);
        ink += own, moment += own * k;
    }
    double centre = at + 0.5 + moment / ink, depth = background - v[0];
    int alone = abs(v[low - 1] - v[low]) <= CLEAR * depth + p->floor / 2 &&
                abs(v[high + 1] - v[high]) <= CLEAR * depth + p->floor / 2;
    int lonely = alone && ink < FINE * depth;
    for (int k = -REACH - 1; k <= REACH + 1; k++)
        if (k < low || k > high) lonely &= v[k < 0 ? low : high] - v[k] <= CLEAR * depth;
    *out = (Point){axis ? centre : x,
                   axis ? y : centre,
                   alone ? ALONE : CROWDED,
                   sign,
                   axis,
                   at + low,
                   at + high,
                   depth,
                   ink,
                   background,
                   lonely * LONELY,
                   0};
    return is_inside(p, out->x, out->y);
}

static double depth_at(const Picture *p, const Pen *pen, double x, double y) {
    return is_inside(p, x, y) ? pen->background - pen->sign * p->gray[index_of(p, x, y)] : 0;
}

/* Moves the pen on by one row or column, and says what is there. False at the picture's edge. */
static int advance(const Picture *p, Pen *pen, int coasted, Point *out) {
    int axis = fabs(pen->dy) > fabs(pen->dx);
    double along = axis ? pen->y : pen->x, speed = axis ? pen->dy : pen->dx;
    double time = (floor(along) + (speed > 0 ? 1.5 : -0.5) - along) / speed;
    double x = pen->x + time * pen->dx, y = pen->y + time * pen->dy;
    if (!is_inside(p, x, y)) return 0;
    if (measure(p, x, y, axis, pen->sign, out)) {
        double stray = fabs(out->x - x) + fabs(out->y - y);
        out->ink *= fabs(speed);
        if (stray <= STRAY && out->ink < HEAVIER * pen->ink && out->ink > LIGHTER * pen->ink &&
            !(p->marks[index_of(p, out->x, out->y)] & TAKEN)) {
            /* After steps without a measurement, the error is the sum over all of them. */
            double gain = STEERING / (time * (1 + coasted));
            double dx = pen->dx + gain * (out->x - x), dy = pen->dy + gain * (out->y - y);
            double norm = sqrt(dx * dx + dy * dy);
            pen->x = out->x, pen->y = out->y, pen->dx = dx / norm, pen->dy = dy / norm;
            pen->ink += (out->ink - pen->ink) / 8, pen->depth += (out->depth - pen->depth) / 8;
            pen->background += (out->background - pen->background) / 2;
            return 1;
        }
    }
    double depth = 0;
    int taken = 0;
    int flanked = 0; /* or else this is an area that happens to have the line's tone */
    for (int side = -1; side <= 1; side += 2) {
        double u = x + 0.5 * side * axis, v = y + 0.5 * side * !axis;
        depth = fmax(depth, depth_at(p, pen, u, v));
        taken |= is_inside(p, u, v) && p->marks[index_of(p, u, v)] & TAKEN;
        flanked |=
            depth_at(p, pen, x + 2 * side * axis, y + 2 * side * !axis) < LIGHTER * pen->depth;
    }
    int hidden = depth > LIGHTER * pen->depth;
    int alike = hidden && flanked && !taken && depth < HEAVIER * pen->depth;
    *out = (Point){
        .x = pen->x = x, .y = pen->y = y, .state = hidden, .sign = pen->sign, .alike = alike};
    return 1;
}

static void mark(const Picture *p, const Point *point, uint8_t marks) {
    if (point->state >= CROWDED) p->marks[index_of(p, point->x, point->y)] = marks;
}

/* Turns the pen, by eighths of a circle, to where its line goes on round a corner. */
static int turn(const Picture *p, Pen *pen) {
    static const double HALF = 0.7071067811865476;
    const double turns[4][2] = {{HALF, HALF}, {HALF, -HALF}, {0, 1}, {0, -1}};
    for (int t = 0; t < 4; t++) {
        Pen turned = *pen;
        turned.dx = pen->dx * turns[t][0] - pen->dy * turns[t][1];
        turned.dy = pen->dy * turns[t][0] + pen->dx * turns[t][1];
        Pen trial = turned;
        Point point;
        int found = 0;
        for (int i = 0; i <= TURN_PROOF && advance(p, &trial, 0, &point); i++)
            found += point.state >= CROWDED;
        if (found >= TURN_PROOF) return *pen = turned, 1;
    }
    return 0;
}

/* Follows a line one way while its score holds up, and returns the number of its points. */
static int64_t follow(const Picture *p, Pen pen, Point *points, int64_t room) {
    int64_t sure = 0, count = 0, turned_at = -1, leapt_at = -LONGEST_HIDDEN;
    double lead = 0, sure_lead = 0, last_ink = pen.ink; /* the lead is over the best score so far */
    double course_x = pen.dx, course_y = pen.dy;        /* the heading of a few steps ago */
    Pen known = pen;
    for (int gaps = 0, straight = 0; sure_lead > -GIVING_UP;) {
        Point *point = points + count;
        int moved = count < room && advance(p, &pen, (int)(count - sure), point);
        if (moved) {
            course_x += (pen.dx - course_x) / LAG, course_y += (pen.dy - course_y) / LAG;
            int steady = fabs(point->ink - last_ink) <= STEADY * pen.ink + p->floor &&
                         course_x * pen.dx + course_y * pen.dy > STRAIGHT;
            if (point->state == ALONE && steady)
                point->score = 1 / fmax(fabs(pen.dx), fabs(pen.dy));
            else if (count - leapt_at < LONGEST_HIDDEN || !point->score)
                point->score = -COSTS[(int)point->state];
            if (point->state >= CROWDED) point->alike = steady;
            lead = fmin(0, lead + point->score);
            count++, straight += steady, gaps += point->state == GAP;
        }
        if (moved && point->state >= CROWDED) {
            mark(p, point, TAKEN);
            if (gaps) leapt_at = count;
            sure = count, sure_lead = lead, known = pen, gaps = 0, last_ink = point->ink;
            continue;
        }
        /* A corner is looked for as soon as the ink ends, before trying to cross a gap. */
        int lost = !moved || gaps > LONGEST_GAP || count - sure > LONGEST_HIDDEN;
        if ((lost || gaps) && sure && turned_at != sure && count < room) {
            turned_at = sure;
            Pen corner = known;
            int on = count > sure && points[sure].state == HIDDEN;
            if (on) corner.x = points[sure].x, corner.y = points[sure].y;
            if (turn(p, &corner)) {
                if (straight > LAG) course_x = corner.dx, course_y = corner.dy;
                pen = corner, count = sure + on, gaps = straight = 0;
                points[count - 1].score -= TURN_COST, lead = sure_lead - TURN_COST;
                continue;
            }
        }
        if (lost) break;
    }
    return count;
}

/* How many of the `most` points past an end still belong to the line: those that look like it, as
   beside a bolder one, and enough others to reach the middle of a line that it ends on. */
static int64_t tail(const Point *end, int way, int64_t most) {
    int64_t count = 0;
    double dx = end->x - end[-way * TAIL].x, dy = end->y - end[-way * TAIL].y;
    for (int others = 0; count < most && others < TAIL; count++) {
        double u = end[way].x - end->x, v = end[way].y - end->y;
        end += way;
        int veers = u * dx + v * dy < STRAIGHT * sqrt((u * u + v * v) * (dx * dx + dy * dy));
        if (end->state == GAP || veers) break;
        others += !end->alike;
    }
    return count;
}

/* Finds the stretch with the highest score, and returns that. So a line that runs into print, or
   was entered from it, does not wander through the letters. */
static double best_stretch(const Point *points, int64_t count, int64_t *first, int64_t *last) {
    double best = 0, score = 0;
    *first = *last = 0;
    for (int64_t start = 0, i = 0; i < count; i++) {
        score += points[i].score;
        if (score <= 0) score = 0, start = i + 1;
        if (score > best) best = score, *first = start, *last = i + 1;
    }
    if (best < PROOF) return best;
    *first -= tail(points + *first, -1, *first);
    *last += tail(points + *last - 1, 1, count - *last);
    return best;
}

/* Follows the line through a seed both ways. Returns the number of its points, or 0 if it
   scores too little or reaches less than `shortest` from its end. */
static int64_t follow_both_ways(const Picture *p, Point seed, int32_t shortest, Point *points,
                                int64_t room) {
    /* The next two sections each way give the slope. */
    Point ends[2] = {seed, seed};
    for (int i = 0; i < 4; i++) {
        Point *end = ends + i % 2;
        double way = i % 2 ? 1 : -1, x = end->x + way * !seed.axis, y = end->y + way * seed.axis;
        Point next;
        if (is_inside(p, x, y) && measure(p, x, y, (int)seed.axis, (int)seed.sign, &next))
            *end = next;
        else if (i < 2)
            return 0;
    }
    double dx = ends[1].x - ends[0].x, dy = ends[1].y - ends[0].y, norm = sqrt(dx * dx + dy * dy);
    seed.ink *= fabs(seed.axis ? dy : dx) / norm;
    Pen pen = {seed.x,   seed.y,     -dx / norm,      -dy / norm,
               seed.ink, seed.depth, seed.background, (int)seed.sign};
    mark(p, &seed, TAKEN);
    int64_t count = follow(p, pen, points, room - 1);
    for (int64_t a = 0, b = count - 1; a < b; a++, b--) {
        Point swapped = points[a];
        points[a] = points[b], points[b] = swapped;
    }
    points[count++] = seed;
    pen.dx = -pen.dx, pen.dy = -pen.dy;
    count += follow(p, pen, points + count, room - count);

    int64_t first, last;
    double score = best_stretch(points, count, &first, &last), alone = 0, ink = 0, extent = 0;
    for (const Point *start = points + first, *point = start; point < points + last; point++) {
        if (point->state == ALONE) alone++, ink += point->ink;
        extent = fmax(extent, fmax(fabs(point->x - start->x), fabs(point->y - start->y)));
    }
    int proved = extent >= shortest && score >= PROOF + FAINT_PROOF * alone / ink;
    for (int64_t i = 0; i < count; i++)
        if (!proved || i < first || i >= last) mark(p, points + i, proved ? 0 : TRIED);
    if (!proved) return 0;
    memmove(points, points + first, (size_t)(last - first) * sizeof *points);
    return last - first;
}

/* Writes lines end to end, at most `room` points of them, and returns their number. `marks` is a
   zero for each pixel. A line starts where it is twice `floor` deep, and goes on down to that. */
int32_t trace_follow_ridges(const uint8_t *gray, uint8_t *marks, int32_t width, int32_t height,
                            int32_t floor, int32_t shortest, Point *points, int64_t room,
                            int64_t *bounds) {
    Picture p = {gray, marks, width, height, floor};
    int32_t found = 0;
    bounds[0] = 0;
    for (int pass = 0; pass < 2; pass++) {
        int least = pass || 2 * floor > BOLD ? 2 * floor : BOLD;
        for (int32_t y = 3; y < height - 3; y++)
            for (int32_t x = 3; x < width - 3; x++)
                for (int axis = 0; axis < 2; axis++) {
                    const uint8_t *at = gray + (ptrdiff_t)y * width + x;
                    ptrdiff_t step = axis ? 1 : width;
                    int before = at[-3 * step] - *at, after = at[3 * step] - *at;
                    if (abs(before) < least || abs(after) < least || before * after < 0) continue;
                    int sign = before > 0 ? 1 : -1;
                    Point seed;
                    if (sign * (at[-step] - *at) <= 0 || sign * (at[step] - *at) < 0 ||
                        !measure(&p, x + 0.5, y + 0.5, axis, sign, &seed) || seed.state != ALONE)
                        continue;
                    int known = 0;
                    for (int k = 0; k < 9; k++)
                        known |= marks[at - gray + (k / 3 - 1) * (ptrdiff_t)width + k % 3 - 1];
                    if (known || bounds[found] == room) continue;
                    int64_t count = follow_both_ways(&p, seed, shortest, points + bounds[found],
                                                     room - bounds[found]);
                    if (count) bounds[found + 1] = bounds[found] + count, found++;
                }
    }
    return found;
}
