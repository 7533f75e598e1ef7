/* Says of each cell of a frame whether it shows thin strokes on one even tone. */
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

enum {
    CELL_WIDTH = 32,
    CELL_HEIGHT = 16,
    LEAST_BARE = 24, /* pixels of smooth background, from which its tone is taken */
    LEAST_IN_ROW =
        6, /* pixels of background; a row with fewer lies outside the band, or is a rule */
    LEAST_PIXELS = 160, /* in the rows that count: a third of the cell */
    GROUND_SHARE =
        35, /* per cent of them, at least, are background: close bold type leaves so much */
    LEAST_STROKES =
        10,          /* crossings, over all rows; two letters have more, a twig or an edge fewer */
    STRAY_SHARE = 2, /* per cent, at most, lie far to the other side of a noisy background */
};
enum { DARK_STROKES = 1, LIGHT_STROKES = 2, EXACT = 4 };

typedef struct {
    int32_t kind, tone;
    int32_t x, y; /* of a bare pixel of that tone */
} cell;

typedef struct {
    int left, top, right, bottom;
} edges;

typedef struct {
    const uint8_t *gray;
    ptrdiff_t stride;
    const uint64_t *bare; /* packed as in morphology.c */
    ptrdiff_t pitch;
    int grain, depth; /* greys: the noise of a background, and the least depth of a stroke */
} frame;

/* A bit for each bare pixel in one row of a cell. */
static uint64_t bare_bits(const frame *in, edges box, int y) {
    const uint64_t *words = in->bare + y * in->pitch + box.left / 64;
    int shift = box.left % 64, width = box.right - box.left;
    uint64_t bits = words[0] >> shift | (shift + width > 64 ? words[1] << (64 - shift) : 0);
    return bits & (((uint64_t)1 << width) - 1);
}

/* Whether any two pixels of the cell are far enough apart for one to be a stroke. */
static int has_contrast(const frame *in, edges box) {
    uint8_t darkest = 255, lightest = 0;
    for (int y = box.top; y < box.bottom; y++)
        for (int x = box.left; x < box.right; x++) {
            uint8_t gray = in->gray[y * in->stride + x];
            darkest = gray < darkest ? gray : darkest;
            lightest = gray > lightest ? gray : lightest;
        }
    return lightest - darkest >= in->depth;
}

/* Fills in the commonest tone of the bare pixels. Returns 0 if they are too few, or of many tones.
 */
static int find_tone(const frame *in, edges box, cell *found) {
    uint16_t counts[256] = {0};
    int total = 0, most = 0, near = 0;
    for (int y = box.top; y < box.bottom; y++)
        for (uint64_t bits = bare_bits(in, box, y); bits; bits &= bits - 1, total++) {
            int x = box.left + __builtin_ctzll(bits), gray = in->gray[y * in->stride + x];
            if (++counts[gray] > most) most = counts[gray], *found = (cell){0, gray, x, y};
        }
    for (int gray = found->tone - in->grain / 2; gray <= found->tone + in->grain / 2; gray++)
        near += gray >= 0 && gray <= 255 ? counts[gray] : 0;
    return near >= LEAST_BARE && 3 * near >= 2 * total;
}

typedef struct {
    int pixels, background, exact;
    int deep[2], strokes[2]; /* darker than the background, and lighter */
    int crossing; /* the depth of the row before, if it had no background: a rule, if this one has
                   */
} tally;

/* Counts what lies between the first and the last background of a row, since a band may end in it.
 */
static void count_row(const frame *in, const uint8_t *row, int width, int tone, tally *sum) {
    int first = 0, end = width, background = 0;
    for (int x = 0; x < width; x++) background += abs(row[x] - tone) <= in->grain;
    if (background < LEAST_IN_ROW) {
        if (sum->pixels) sum->crossing = row[width / 2] - tone;
        return;
    }
    sum->deep[0] += sum->crossing <= -in->depth, sum->deep[1] += sum->crossing >= in->depth;
    sum->crossing = 0;
    while (abs(row[first] - tone) > in->grain) first++;
    while (abs(row[end - 1] - tone) > in->grain) end--;
    sum->pixels += end - first, sum->background += background;
    sum->exact += row[first] == tone;
    for (int x = first + 1; x < end; x++) {
        int change = row[x] - tone, before = row[x - 1] - tone;
        sum->exact += !change;
        sum->deep[0] += change <= -in->depth;
        sum->deep[1] += change >= in->depth;
        sum->strokes[0] += (change <= -in->depth) & (before > -in->depth);
        sum->strokes[1] += (change >= in->depth) & (before < in->depth);
    }
}

static int kind_of(const frame *in, edges box, int tone) {
    tally sum = {0};
    for (int y = box.top; y < box.bottom; y++)
        count_row(in, in->gray + y * in->stride + box.left, box.right - box.left, tone, &sum);
    if (sum.pixels < LEAST_PIXELS || 100 * sum.background < GROUND_SHARE * sum.pixels) return 0;
    if (100 * sum.exact >= GROUND_SHARE * sum.pixels && 4 * sum.exact >= 3 * sum.background)
        return EXACT | (sum.deep[0] ? DARK_STROKES : 0) | (sum.deep[1] ? LIGHT_STROKES : 0);
    int light = sum.deep[1] > sum.deep[0];
    if (sum.strokes[light] < LEAST_STROKES || 100 * sum.deep[!light] > STRAY_SHARE * sum.pixels)
        return 0;
    return light ? LIGHT_STROKES : DARK_STROKES;
}

/* The first cell begins `left` and `top` pixels before the frame. `cells` is zero to begin with. */
void tinted_cells(const uint8_t *gray, ptrdiff_t stride, int32_t width, int32_t height,
                  int32_t left, int32_t top, const uint64_t *bare, ptrdiff_t pitch, int32_t grain,
                  int32_t depth, cell *cells) {
    frame in = {gray, stride, bare, pitch, grain, depth};
    for (int y = -top; y < height; y += CELL_HEIGHT)
        for (int x = -left; x < width; x += CELL_WIDTH, cells++) {
            edges box = {x < 0 ? 0 : x, y < 0 ? 0 : y,
                         width - x < CELL_WIDTH ? width : x + CELL_WIDTH,
                         height - y < CELL_HEIGHT ? height : y + CELL_HEIGHT};
            uint64_t any = 0;
            for (int row = box.top; row < box.bottom; row++) any |= bare_bits(&in, box, row);
            if (any && has_contrast(&in, box) && find_tone(&in, box, cells))
                cells->kind = kind_of(&in, box, cells->tone);
        }
}
