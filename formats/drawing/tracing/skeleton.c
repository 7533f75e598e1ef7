/* Follows thinned lines from node to node, and moves them to the middle of the ink. */

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Directions count clockwise from east. The picture has a blank frame one pixel wide. */
static ptrdiff_t offset(int way, ptrdiff_t stride) {
    static const int8_t dx[8] = {1, 1, 0, -1, -1, -1, 0, 1}, dy[8] = {0, 1, 1, 1, 0, -1, -1, -1};
    return dy[way & 7] * stride + dx[way & 7];
}

/* A bit for each neighbour that a pixel is linked to. Links that would only close a triangle or
   a square of pixels are left out, so that every cycle of links surrounds paper. */
static unsigned links_of(const uint8_t *pixel, ptrdiff_t stride) {
    unsigned near = 0;
    for (int way = 0; way < 8; way++) near |= (unsigned)(pixel[offset(way, stride)] != 0) << way;
    unsigned links = near & ~((near << 1 | near >> 1 | near << 7) & 0xAA);
    if ((near & 0xC1) == 0xC1) links &= ~0x01u;
    if ((near & 0x70) == 0x70) links &= ~0x10u;
    return links;
}

enum { FRESH = 1, PASSED = 2 };

static int64_t walk(uint8_t *picture, ptrdiff_t stride, int64_t start, int way, int64_t *out) {
    int64_t count = 0, at = out[count++] = start;
    for (;;) {
        out[count++] = at += offset(way, stride);
        unsigned links = links_of(picture + at, stride);
        if (at == start || __builtin_popcount(links) != 2) return count;
        picture[at] = PASSED;
        way = __builtin_ctz(links & ~(1u << (way ^ 4)));
    }
}

/* Writes each chain as indexes of pixels, both nodes included, and returns the number of chains.
   `inked` lists the pixels of the picture, which is marked on the way. */
int32_t trace_follow_skeleton(uint8_t *picture, ptrdiff_t stride, const int64_t *inked,
                              int64_t count, int64_t *chains, int64_t *bounds) {
    int32_t found = 0;
    bounds[0] = 0;
    for (int loops = 0; loops < 2; loops++)
        for (int64_t i = 0; i < count; i++) {
            int64_t at = inked[i];
            unsigned links = links_of(picture + at, stride);
            if (picture[at] != FRESH || (!loops && __builtin_popcount(links) == 2)) continue;
            picture[at] = PASSED;
            if (!links) chains[bounds[found]] = at, bounds[found + 1] = bounds[found] + 1, found++;
            for (int way = 0; way < 8; way++) {
                if (!(links >> way & 1) || picture[at + offset(way, stride)] != FRESH) continue;
                int64_t length = walk(picture, stride, at, way, chains + bounds[found]);
                bounds[found + 1] = bounds[found] + length;
                found++;
            }
        }
    return found;
}

typedef struct {
    const uint8_t *bits;
    ptrdiff_t stride;
    int32_t width, height;
} Ink;

static inline int is_ink(const Ink *ink, int32_t x, int32_t y) {
    return x >= 0 && y >= 0 && x < ink->width && y < ink->height &&
           ink->bits[y * ink->stride + (x >> 3)] >> (7 - (x & 7)) & 1;
}

static inline int32_t pixel_of(double position) { return (int32_t)(position + 1024) - 1024; }

/* The distance to the nearest paper, up to `limit`, searched in growing squares. */
static double depth_at(const Ink *ink, double x, double y, double limit) {
    int32_t column = pixel_of(x), row = pixel_of(y);
    double least = (limit + 0.5) * (limit + 0.5);
    for (int32_t ring = 0; ring == 0 || (ring - 0.5) * (ring - 0.5) < least; ring++)
        for (int32_t j = -ring; j <= ring; j++)
            for (int32_t i = -ring; i <= ring; i += j == -ring || j == ring ? 1 : 2 * ring) {
                if (is_ink(ink, column + i, row + j)) continue;
                double dx = column + i + 0.5 - x, dy = row + j + 0.5 - y;
                if (dx * dx + dy * dy < least) least = dx * dx + dy * dy;
            }
    return sqrt(least) - 0.5;
}

/* Moves a point towards the centroid of the ink in a soft disc; returns the squared step. */
static double shift(const Ink *ink, double *point, double radius) {
    double mass = 0, x = 0, y = 0, inverse = 1 / (2 * radius);
    int32_t step = 1 + (int32_t)(radius / 12), left = pixel_of(point[0] - radius);
    for (int32_t row = pixel_of(point[1] - radius); row < point[1] + radius; row += step)
        for (int32_t column = left; column < point[0] + radius; column += step) {
            double dx = column + 0.5 - point[0], dy = row + 0.5 - point[1];
            double weight = (radius * radius - dx * dx - dy * dy) * inverse;
            if (weight <= 0 || !is_ink(ink, column, row)) continue;
            if (weight > 1) weight = 1;
            mass += weight, x += weight * dx, y += weight * dy;
        }
    if (mass == 0) return 0;
    double gain = (radius > 3 ? 2 : 1.3) / mass;
    point[0] += gain * x, point[1] += gain * y;
    return gain * gain * (x * x + y * y);
}

#define SHALLOWER 0.35 /* pixels of depth; a move that loses more is leaving its line */
#define DEEPER 0.1     /* pixels; one that gains less has reached the middle */
#define AT_REST 0.02   /* squared pixels of a move; vertices are too coarse to show less */

/* Moves rows of x, y and depth to the middle of their line, and sets the depth there. Thinning
   leaves a flat line along its lower edge. No point goes deeper than about `deepest`. */
void trace_centre_points(const uint8_t *bits, ptrdiff_t stride, int32_t width, int32_t height,
                         double *points, int64_t count, double deepest) {
    Ink ink = {bits, stride, width, height};
    for (double *point = points; point < points + 3 * count; point += 3) {
        double depth = depth_at(&ink, point[0], point[1], deepest);
        for (int round = 0; round < 24 && depth < deepest; round++) {
            double moved[2] = {point[0], point[1]};
            double step = shift(&ink, moved, 1.25 * depth + 1.6);
            double deeper = depth_at(&ink, moved[0], moved[1], deepest);
            if (deeper < depth - SHALLOWER) break;
            point[0] = moved[0], point[1] = moved[1];
            int gained = deeper > depth + DEEPER;
            depth = deeper;
            if (step < AT_REST || !gained) break;
        }
        point[2] = depth > 0.5 ? depth : 0.5;
    }
}

/* How far each ray, a row of x, y and a unit direction, runs before it meets paper. */
void trace_cast_rays(const uint8_t *bits, ptrdiff_t stride, int32_t width, int32_t height,
                     const double *rays, int64_t count, double limit, double *lengths) {
    Ink ink = {bits, stride, width, height};
    for (int64_t i = 0; i < count; i++, rays += 4) {
        double reach = 0.125;
        while (reach < limit && is_ink(&ink, pixel_of(rays[0] + reach * rays[2]),
                                       pixel_of(rays[1] + reach * rays[3])))
            reach += 0.25;
        lengths[i] = reach - 0.125;
    }
}

/* Sets the pixels whose centres lie within scale × depth + margin of rows of x, y and depth. */
void trace_stamp(uint8_t *mask, int32_t width, int32_t height, const double *points, int64_t count,
                 double scale, double margin) {
    for (const double *point = points; point < points + 3 * count; point += 3) {
        double radius = scale * point[2] + margin;
        for (int32_t y = pixel_of(point[1] - radius); y < height && y < point[1] + radius; y++) {
            double dy = y + 0.5 - point[1], half2 = radius * radius - dy * dy;
            if (y < 0 || half2 < 0) continue;
            int32_t left = pixel_of(point[0] - sqrt(half2) + 0.5);
            int32_t right = pixel_of(point[0] + sqrt(half2) + 0.5);
            if (left < 0) left = 0;
            if (right > width) right = width;
            if (left < right) memset(mask + (int64_t)y * width + left, 1, (size_t)(right - left));
        }
    }
}
