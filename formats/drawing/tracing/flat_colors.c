/* Gives pixels their palette colours. Colours are three bytes, and labels one. */

#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum { UNKNOWN = 255, REACH = 4 }; /* pixels within which flat colours are looked for first */
enum {
    HAIRLINE_DEPTH = 18, /* greys, and 4 more for each of noise, that ripples do not reach */
    EDGE_TINT = 28,      /* greys by which JPEG tints the edge between two colours */
    LINE_TINT = 16,      /* and a mark on one colour */
};
/* The share of the darker colour that makes a pixel that colour; the second is for hairlines. */
static const double DARK_ENOUGH = 0.44, HAIRLINE_ENOUGH = 0.15;

typedef struct {
    int32_t luma, blue, red;
} Tone;

static inline int32_t luma_at(const uint8_t *rgb) { return 5 * rgb[0] + 9 * rgb[1] + 2 * rgb[2]; }

/* Sixteen times a space in which a grey step of 1 is 1 long. Colour counts for less than
   lightness, because scanners and JPEG both smear it. */
static inline Tone tone_of(const uint8_t *rgb) {
    int32_t luma = luma_at(rgb);
    return (Tone){luma, (16 * rgb[2] - luma) * 3 / 8, (16 * rgb[0] - luma) / 2};
}

static inline Tone minus(Tone a, Tone b) {
    return (Tone){a.luma - b.luma, a.blue - b.blue, a.red - b.red};
}

static inline int32_t dot(Tone a, Tone b) {
    return a.luma * b.luma + a.blue * b.blue + a.red * b.red;
}

/* Labels each flat pixel with the nearest colour, if that is within `radius`; the rest UNKNOWN. */
void trace_label_flat(const uint8_t *pixels, const uint8_t *flat, int64_t count,
                      const uint8_t *palette, int32_t colors, int32_t radius, uint8_t *labels) {
    const uint8_t *last = NULL;
    int32_t label = UNKNOWN;
    for (int64_t i = 0; i < count; i++, pixels += 3) {
        if (flat[i] && !(last && !memcmp(last, pixels, 3))) {
            int32_t least = radius * radius;
            last = pixels, label = UNKNOWN;
            for (int32_t k = 0; k < colors; k++) {
                int32_t r = pixels[0] - palette[3 * k], g = pixels[1] - palette[3 * k + 1];
                int32_t b = pixels[2] - palette[3 * k + 2], distance = r * r + g * g + b * b;
                if (distance < least) least = distance, label = k;
            }
        }
        labels[i] = flat[i] ? (uint8_t)label : UNKNOWN;
    }
}

/* Whether the pixel is the darkest across a line, which may be too fine to cover half of it. */
static int is_on_hairline(const uint8_t *pixel, ptrdiff_t step, int32_t depth) {
    int32_t own = luma_at(pixel), deep = own + 16 * depth;
    return luma_at(pixel - step) > own && luma_at(pixel + step) >= own &&
           luma_at(pixel - 2 * step) > deep && luma_at(pixel + 2 * step) > deep;
}

/* A pixel on an edge is a mixture of two colours, and belongs to the one that it has more of.
   The colour nearest to it is often a third: grey between black and white. One of the two is a
   colour that lies flat nearby; the other is that too, or the colour of a thin line.

   `places` index the pixels to label. `misfits` gets how far each is from any mixture, squared. */
void trace_label_edges(const uint8_t *pixels, const uint8_t *flat_labels, int32_t width,
                       int32_t height, const int64_t *places, int64_t count, const uint8_t *palette,
                       int32_t colors, int32_t noise, uint8_t *labels, int32_t *misfits) {
    Tone tones[UNKNOWN];
    int32_t darkest = 0; /* the likeliest colour of lines and lettering */
    for (int32_t k = 0; k < colors; k++) {
        tones[k] = tone_of(palette + 3 * k);
        if (tones[k].luma < tones[darkest].luma) darkest = k;
    }
    int32_t recent = 0, depth = HAIRLINE_DEPTH + 4 * noise;
    for (int64_t i = 0; i < count; i++) {
        int32_t x = (int32_t)(places[i] % width), y = (int32_t)(places[i] / width), found = 0;
        uint8_t is_near[UNKNOWN + 1] = {[UNKNOWN] = 1}, near[UNKNOWN];
        for (int32_t reach = REACH; reach <= 4 * REACH && !found; reach *= 2)
            for (int32_t row = y - reach; row <= y + reach; row += reach / 2)
                for (int32_t column = x - reach; column <= x + reach; column += reach / 2) {
                    if (row < 0 || column < 0 || row >= height || column >= width) continue;
                    uint8_t label = flat_labels[(int64_t)row * width + column];
                    if (!is_near[label]) is_near[label] = 1, near[found++] = label;
                }
        if (!found) near[found++] = (uint8_t)recent;
        recent = near[0];
        Tone pixel = tone_of(pixels + 3 * places[i]);
        int hairline = x >= 2 && y >= 2 && x + 2 < width && y + 2 < height &&
                       (is_on_hairline(pixels + 3 * places[i], 3, depth) ||
                        is_on_hairline(pixels + 3 * places[i], 3 * (ptrdiff_t)width, depth));
        /* A colour from elsewhere must fit better by this much: JPEG tints every edge. */
        int32_t margin = 16 * (noise + (found > 1 ? EDGE_TINT : LINE_TINT)), toll = margin * margin;
        int32_t least = misfits[i] = INT32_MAX;
        for (int32_t n = 0; n < found; n++) {
            Tone off = minus(pixel, tones[near[n]]);
            int32_t off2 = dot(off, off);
            for (int32_t k = 0; k < colors; k++) {
                Tone span = minus(tones[k], tones[near[n]]);
                int32_t along = dot(off, span), span2 = dot(span, span), misfit = off2;
                if (along >= span2)
                    misfit = off2 - 2 * along + span2;
                else if (along > 0)
                    misfit = off2 - (int32_t)((double)along * along / span2);
                if (misfit / 256 < misfits[i]) misfits[i] = misfit / 256;
                int32_t cost = misfit + (is_near[k] ? 0 : hairline && k == darkest ? 0 : toll);
                if (cost >= least) continue;
                least = cost;
                /* An even mixture always goes the same way, or noise would fray a straight edge. */
                double enough = span.luma >= 0 ? 1 - DARK_ENOUGH
                                : hairline     ? HAIRLINE_ENOUGH
                                               : DARK_ENOUGH;
                labels[i] = along > enough * span2 ? (uint8_t)k : near[n];
            }
        }
    }
}
