/* Gives inks to the strokes and flat areas that colored.py has found. Every picture is contiguous.
 */
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "../inks.h"

enum {
    RUN = 8,    /* pixels passed over at once */
    RADIUS = 2, /* pixels round a stroke whose colour counts; that evens out coloured fringes */
    FULL_GROUND =
        96,     /* a channel in which the background has less than this says nothing of the text */
    GRAY = 6,   /* a pixel whose channels are this close has no hue to ask about */
    BLACK = 32, /* nor has one that is darker than this in all of them */
};

INLINED uint8_t least(uint8_t a, uint8_t b) { return a < b ? a : b; }
INLINED int most(int a, int b) { return a > b ? a : b; }

/* Grey in which pale colours count for more than their luma, so that yellow strokes hold too. */
VECTORIZED(colored_depths,
           (const uint8_t *restrict rgb, const uint8_t *restrict luma, ptrdiff_t count,
            uint8_t *restrict gray),
           (rgb, luma, count, gray)) {
    for (ptrdiff_t at = 0; at < count; at++, rgb += 3)
        gray[at] = (uint8_t)((least(least(rgb[0], rgb[1]), rgb[2]) + luma[at] + 1) / 2);
}

INLINED int all_are(const uint8_t *run, uint8_t value) {
    uint64_t word;
    memcpy(&word, run, RUN);
    return word == value * 0x0101010101010101u;
}

typedef struct {
    const uint8_t *rgb;
    int width, height;
} picture;

INLINED const uint8_t *pixel_at(picture in, int x, int y) {
    return in.rgb + 3 * ((ptrdiff_t)y * in.width + x);
}

/* Whether a pixel has the colour of a neighbour each way, and so lies inside a stroke or a bar. */
INLINED int is_inside(picture in, int x, int y) {
    int32_t own = color_at(pixel_at(in, x, y));
    return ((x && color_at(pixel_at(in, x - 1, y)) == own) ||
            (x + 1 < in.width && color_at(pixel_at(in, x + 1, y)) == own)) &&
           ((y && color_at(pixel_at(in, x, y - 1)) == own) ||
            (y + 1 < in.height && color_at(pixel_at(in, x, y + 1)) == own));
}

/* The node of the stroke's colour, as it would be at full depth on white. `flip` is 255 to take
 * the negative, and `background` has been flipped already. */
INLINED uint32_t stroke_node(picture in, int x, int y, const int *background, int flip) {
    const uint8_t *own = pixel_at(in, x, y);
    if (abs(own[0] - own[1]) <= GRAY && abs(own[1] - own[2]) <= GRAY) return 0;
    if (most(most(own[0] ^ flip, own[1] ^ flip), own[2] ^ flip) < BLACK) return 0;
    int radius = is_inside(in, x, y) ? 0 : RADIUS, depths[3] = {0}, deepest = 1;
    for (int row = most(y - radius, 0); row <= y + radius && row < in.height; row++)
        for (int column = most(x - radius, 0); column <= x + radius && column < in.width; column++)
            for (int c = 0; c < 3; c++)
                depths[c] += most(background[c] - (pixel_at(in, column, row)[c] ^ flip), 0);
    for (int c = 0; c < 3; c++) {
        depths[c] = background[c] < FULL_GROUND ? -1 : depths[c] * 255 / background[c];
        deepest = most(deepest, depths[c]);
    }
    for (int c = 0; c < 3; c++) depths[c] = depths[c] < 0 ? 0 : 255 - depths[c] * 255 / deepest;
    return node_near(depths[0], depths[1], depths[2]);
}

/* Where `where` is set: the ink `plain` if `strokes` is white, and otherwise one from `hues`. */
void colored_strokes(const uint8_t *rgb, int32_t width, int32_t height, const uint8_t *strokes,
                     const uint8_t *where, const uint8_t *background, int32_t light_text,
                     const uint8_t *hues, const ink *inks, int32_t plain, uint8_t *restrict out) {
    picture in = {rgb, width, height};
    int flip = light_text ? 255 : 0;
    int under[3] = {background[0] ^ flip, background[1] ^ flip, background[2] ^ flip};
    uint8_t bare[3 * RUN];
    for (int x = 0; x < RUN; x++) put_color(bare + 3 * x, inks[plain].nominal);
    for (int y = 0; y < height; y++, where += width, strokes += width, out += 3 * (ptrdiff_t)width)
        for (int x = 0; x < width; x++) {
            for (; x + RUN < width && all_are(where + x, 1) && all_are(strokes + x, 255); x += RUN)
                memcpy(out + 3 * x, bare, sizeof bare);
            if (where[x])
                put_color(
                    out + 3 * x,
                    inks[strokes[x] ? plain : hues[stroke_node(in, x, y, under, flip)]].nominal);
        }
}

/* Of the pixels round one that are not `open`, the one whose colour is most like its own. */
INLINED ptrdiff_t likest_neighbour(picture in, int x, int y, const uint8_t *open) {
    const uint8_t *own = pixel_at(in, x, y);
    ptrdiff_t likest = (ptrdiff_t)y * in.width + x;
    int nearest = INT32_MAX;
    for (int row = most(y - RADIUS, 0); row <= y + RADIUS && row < in.height; row++)
        for (int column = most(x - RADIUS, 0); column <= x + RADIUS && column < in.width;
             column++) {
            const uint8_t *other = pixel_at(in, column, row);
            int distance = abs(own[0] - other[0]) + abs(own[1] - other[1]) + abs(own[2] - other[2]);
            ptrdiff_t at = (ptrdiff_t)row * in.width + column;
            if (!open[at] && distance < nearest) nearest = distance, likest = at;
        }
    return likest;
}

/* `flat` pixels take the ink that `shades` names, and `slivers` that of the side they are nearer.
 */
void colored_flats(const uint8_t *rgb, int32_t width, int32_t height, const uint8_t *flat,
                   const uint8_t *slivers, const uint8_t *open, const uint8_t *shades,
                   const ink *inks, uint8_t *out) {
    picture in = {rgb, width, height};
    for (ptrdiff_t at = 0; at < (ptrdiff_t)width * height; at++)
        if (flat[at]) put_color(out + 3 * at, inks[shades[at]].nominal);
    const uint8_t *end = slivers + (ptrdiff_t)width * height;
    for (const uint8_t *next = slivers; (next = memchr(next, 1, (size_t)(end - next))); next++) {
        ptrdiff_t at = next - slivers,
                  likest = likest_neighbour(in, (int)(at % width), (int)(at / width), open);
        put_color(out + 3 * at, color_at(out + 3 * likest));
    }
}
