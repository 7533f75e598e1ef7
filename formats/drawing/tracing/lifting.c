/* Erases thin lines from a picture, and puts the colours beside them in their place. */

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

enum {
    REACH = 5,   /* pixels from a line's middle that its ink, or JPEG's smear of it, can reach */
    ALIKE = 24,  /* greys between a pixel and the background that it is a smear on */
    TINTED = 64, /* the same in any one channel, as colour is smeared further than tone */
    DEEPER = 40, /* greys past a line's own tone; such a pixel is other ink, which stays */
};
enum { SHARED = -1 };                /* the owner of a pixel that two lines cover */
static const double SOFT_EDGE = 1.0; /* pixels past its width that a line darkens */
static const double STEP = 0.9;      /* pixels along the line; its points are up to 1.5 apart */
static const double SMEAR = 3.0;     /* and that it tints */

/* A point of a line: its unit direction, and the colours of the background on its two sides. */
typedef struct {
    double x, y, dx, dy, line, width, tone, sign, measured, background[2][3];
} Place;

typedef struct {
    const uint8_t *pixels;
    int32_t width, height;
} Picture;

static double tone_of(double r, double g, double b) { return 0.299 * r + 0.587 * g + 0.114 * b; }

static int is_background(const uint8_t *pixel, const double *background) {
    double r = pixel[0] - background[0], g = pixel[1] - background[1], b = pixel[2] - background[2];
    return fabs(tone_of(r, g, b)) < ALIKE && fmax(fabs(r), fmax(fabs(g), fabs(b))) < TINTED;
}

static int is_nearer(const uint8_t *pixel, const uint8_t *other, const double *background) {
    double lead = 0;
    for (int c = 0; c < 3; c++)
        lead += fabs(pixel[c] - background[c]) - 2 * abs(pixel[c] - other[c]);
    return lead > 0;
}

static const uint8_t *pixel_at(Picture picture, double x, double y) {
    if (!(x >= 0 && y >= 0 && x < picture.width && y < picture.height)) return NULL;
    return picture.pixels + 3 * ((ptrdiff_t)y * picture.width + (ptrdiff_t)x);
}

/* Whether the background shows on both sides, past this line and any that it crosses. If not, the
   line is passing through something broad, such as an arrowhead. */
static int is_in_the_open(Picture picture, const int32_t *owners, const Place *p) {
    for (int way = -1; way <= 1; way += 2)
        for (int k = way;; k += way) {
            const uint8_t *pixel = pixel_at(picture, p->x - k * p->dy, p->y + k * p->dx);
            if (!pixel || is_background(pixel, p->background[k > 0])) break;
            if (abs(k) > REACH || !owners[(pixel - picture.pixels) / 3]) return 0;
        }
    return 1;
}

/* How far the middle of a pixel is to the right of a line; NAN if it is not level with `p` along
 * it. */
static double offset_from(Picture picture, const Place *p, int32_t x, int32_t y) {
    double u = x + 0.5 - p->x, v = y + 0.5 - p->y;
    return fabs(u * p->dx + v * p->dy) <= STEP && pixel_at(picture, x, y) ? v * p->dx - u * p->dy
                                                                          : NAN;
}

static void claim(Picture picture, const Place *p, int32_t *owners) {
    for (int32_t y = (int32_t)p->y - REACH; y <= (int32_t)p->y + REACH; y++)
        for (int32_t x = (int32_t)p->x - REACH; x <= (int32_t)p->x + REACH; x++)
            if (fabs(offset_from(picture, p, x, y)) < p->width / 2 + SOFT_EDGE) {
                int32_t *owner = owners + (ptrdiff_t)y * picture.width + x;
                *owner = *owner && *owner != p->line ? SHARED : (int32_t)p->line;
            }
}

static void lift(Picture picture, const Place *p, const int32_t *owners, uint8_t *lifted) {
    int in_the_open = p->measured || is_in_the_open(picture, owners, p);
    for (int32_t y = (int32_t)p->y - REACH; y <= (int32_t)p->y + REACH; y++)
        for (int32_t x = (int32_t)p->x - REACH; x <= (int32_t)p->x + REACH; x++) {
            double across = offset_from(picture, p, x, y), beyond = fabs(across) - p->width / 2;
            if (!(beyond <= SMEAR)) continue;
            ptrdiff_t at = (ptrdiff_t)y * picture.width + x;
            const uint8_t *pixel = picture.pixels + 3 * at;
            const double *background = p->background[across > 0];
            /* A pixel that is more like what lies further out belongs to that area. */
            double out = across > 0 ? SMEAR : -SMEAR;
            const uint8_t *further =
                pixel_at(picture, x + 0.5 - out * p->dy, y + 0.5 + out * p->dx);
            int goes = is_background(pixel, background) &&
                       !(further && is_nearer(pixel, further, background));
            if (beyond < SOFT_EDGE) {
                double past = p->sign * (p->tone - tone_of(pixel[0], pixel[1], pixel[2]));
                double depth =
                    p->sign * (tone_of(background[0], background[1], background[2]) - p->tone);
                /* The darkness of two lines adds up where they cross. */
                goes |= owners[at] == SHARED ? past < DEEPER + depth : in_the_open && past < DEEPER;
                /* Past the stroke's edge, ink that goes on outwards is a branch, and must join. */
                if (beyond > 0 && past > -depth / 2 && further &&
                    is_nearer(pixel, further, background) &&
                    !owners[(further - picture.pixels) / 3])
                    goes = 0;
            }
            for (int c = 0; c < 3 && goes; c++) lifted[3 * at + c] = (uint8_t)background[c];
        }
}

/* `lifted` is a copy of the RGB `pixels`. `owners` is a zero for each pixel, and gets the number
   of the line that covers it, counted from 1. */
void trace_lift_lines(const uint8_t *pixels, int32_t width, int32_t height, const Place *places,
                      int64_t count, uint8_t *lifted, int32_t *owners) {
    Picture picture = {pixels, width, height};
    for (int64_t i = 0; i < count; i++) claim(picture, places + i, owners);
    for (int64_t i = 0; i < count; i++) lift(picture, places + i, owners, lifted);
}
