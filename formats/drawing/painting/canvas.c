/* Composites paint in a tile from front to back, and resolves the sums to pixels. */
#include <stdlib.h>

#include "../../vectorized.h"
#include "mixing.h"

enum { FAINTEST_CONTRAST = 6 }; /* greys; ink with less contrast is treated as background */

bool drawing_canvas_allocate(Canvas *canvas, int32_t pixels, const uint8_t *darkened) {
    size_t count = (size_t)pixels + 8;
    Accumulators accumulators = {calloc(count, 1), calloc(count, 8), calloc(count, 8)};
    canvas->accumulators = accumulators, canvas->darkened = darkened, canvas->opacity = 255;
    canvas->coverage = calloc(count, 1);
    canvas->touched = malloc(count * sizeof(int32_t));
    return accumulators.states && accumulators.lanes && accumulators.claims && canvas->coverage &&
           canvas->touched;
}

void drawing_canvas_free(Canvas *canvas) {
    free(canvas->accumulators.states);
    free(canvas->accumulators.lanes);
    free(canvas->accumulators.claims);
    free(canvas->coverage);
    free(canvas->touched);
}

void drawing_begin_black(Canvas *canvas, int32_t left, int32_t top, int32_t width, int32_t height) {
    canvas->left = left, canvas->right = left + width, canvas->width = width;
    canvas->top = top, canvas->bottom = top + height;
    canvas->black_only = true;
}

void drawing_canvas_begin(Canvas *canvas, int32_t left, int32_t top, int32_t width,
                          int32_t height) {
    drawing_begin_black(canvas, left, top, width, height);
    canvas->black_only = false;
    memset(canvas->accumulators.states, 0, (size_t)width * (size_t)height);
    for (int32_t row = 0; row < height; row++)
        memset(canvas->frame + row * canvas->stride, 255, (size_t)(width * canvas->channels));
}

bool drawing_leave_black(Canvas *canvas) {
    if (!canvas->black_only) return true;
    if (!canvas->coverage && !drawing_canvas_allocate(canvas, canvas->pixels, canvas->darkened))
        return false;
    int32_t height = canvas->bottom - canvas->top, count = canvas->width * height;
    drawing_canvas_begin(canvas, canvas->left, canvas->top, canvas->width, height);
    const Accumulators accumulators = canvas->accumulators;
    uint16_t *black = canvas->black;
    for (int32_t first = 0; first < count; first += 8) {
        uint64_t eight[2];
        memcpy(eight, black + first, sizeof eight);
        if (!(eight[0] | eight[1])) continue;
        for (int32_t i = first; i < first + 8; i++) {
            accumulators.lanes[i] = (uint64_t)black[i] << 16 * ALPHA;
            accumulators.states[i] = black[i] ? MIXED : 0;
        }
        memset(black + first, 0, sizeof eight);
    }
    return true;
}

static inline int level_value(int level, int steps) { return (level * 255 + steps / 2) / steps; }

void drawing_canvas_set_paint(Canvas *canvas, uint32_t rgb, PaintKind paint_kind) {
    Paint paint = {0};
    set_color(&paint, (uint8_t[]){rgb >> 16 & 255, rgb >> 8 & 255, rgb & 255}, canvas->channels);
    if (canvas->levels < 256) {
        int grey = paint.color[0], steps = canvas->levels - 1;
        /* Mostly transparent paint, such as a watermark, must not hide what is behind it. */
        paint.ink = paint_kind == THIN && canvas->opacity >= 128;
        paint.tint = !paint.ink && (canvas->shader || canvas->opacity < 255 ||
                                    grey != level_value((grey * steps + 127) / 255, steps));
    }
    canvas->paint = paint;
    canvas->blended = canvas->opacity < 255 || canvas->shader || canvas->filter;
    /* Ink's level depends on its background, and a stroke must not be blended twice. */
    canvas->buffered = paint.ink || (canvas->blended && paint_kind != AREA);
}

void drawing_flush_coverage(Canvas *canvas) {
    const Paint paint = canvas->paint;
    const Accumulators accumulators = canvas->accumulators;
    const uint8_t *darkened = canvas->darkened;
    const int32_t *touched = canvas->touched, *end = touched + canvas->touched_count;
    uint8_t *coverage = canvas->coverage;
    for (; canvas->blended && touched < end; coverage[*touched++] = 0)
        if (!(accumulators.states[*touched] & CLOSED))
            drawing_blend_pixel(canvas, canvas->left + *touched % canvas->width,
                                canvas->top + *touched / canvas->width,
                                darkened[coverage[*touched]]);
    for (; touched < end; touched++) {
        int32_t index = *touched;
        if (!(accumulators.states[index] & CLOSED))
            blend(accumulators, index, darkened[coverage[index]], paint);
        coverage[index] = 0;
    }
    canvas->touched_count = 0;
}

static inline void fill_rgb(uint8_t *pixels, const uint8_t color[3], size_t count) {
    size_t done = count < 16 ? count : 16;
    for (size_t i = 0; i < done; i++) memcpy(pixels + 3 * i, color, 3);
    for (; done < count; done *= 2)
        memcpy(pixels + 3 * done, pixels, 3 * (count < 2 * done ? count - done : done));
}

void drawing_paint_run(Canvas *canvas, int32_t y, int32_t from, int32_t to) {
    Paint paint = canvas->paint;
    int32_t index = index_of(canvas, from, y), end = index + (to - from);
    int32_t channels = canvas->channels;
    if (canvas->buffered) {
        for (; index < end; index++) add_coverage(canvas, index, 255);
        return;
    }
    if (canvas->blended) {
        drawing_blend_run(canvas, y, from, to, ALL_SAMPLES);
        return;
    }
    uint8_t *states = canvas->accumulators.states, *pixel = pixel_at(canvas, from, y);
    while (index < end) {
        int32_t start = index;
        uint64_t open = ~eight_states(states + index) & CLOSED * EACH_BYTE;
        if (!(open & CLOSED)) {
            index += open ? __builtin_ctzll(open) / 8 : 8;
        } else if (states[index]) {
            claim(canvas->accumulators, index, ALL_SAMPLES, paint);
            index++;
        } else {
            uint64_t used = 0;
            while (index < end && !(used = eight_states(states + index))) index += 8;
            if (used) index += __builtin_ctzll(used) / 8;
            size_t count = (size_t)((index < end ? index : end) - start);
            memset(states + start, CLOSED | CLAIMED, count);
            if (channels == 1)
                memset(pixel, paint.color[0], count);
            else
                fill_rgb(pixel, paint.color, count);
        }
        if (index < end) pixel += (index - start) * channels;
    }
}

void drawing_claim_run(Canvas *canvas, int32_t y, int32_t from, int32_t to, uint64_t samples) {
    if (samples == ALL_SAMPLES)
        drawing_paint_run(canvas, y, from, to);
    else if (canvas->blended)
        drawing_blend_run(canvas, y, from, to, samples);
    else
        for (int32_t index = index_of(canvas, from, y); from < to; from++, index++)
            if (!(canvas->accumulators.states[index] & CLOSED))
                claim(canvas->accumulators, index, samples, canvas->paint);
}

/* Quantises edges and ink to a level. A tint is left for halftoning, and so is its edge, which
 * would otherwise show as a line. */
static uint8_t quantise_pixel(uint64_t lanes, uint32_t paper, bool tint, int steps) {
    double background = (lane(lanes, BACKGROUND) + paper) / 256.0, level = background * steps / 255;
    double weight = (double)lane(lanes, INK_WEIGHT) / OPAQUE;
    double ink = weight > 0 ? lane(lanes, INK_GREY) / (256 * weight) : background, rounding = 0.5;
    if (fabs(ink - background) >= FAINTEST_CONTRAST) {
        int wanted = (int)(ink * steps / 255 + 0.5), behind = (int)(level + 0.5);
        double apart = ink < background ? lesser(wanted, behind - 1) : greater(wanted, behind + 1);
        level += weight * (clamped(apart, 0, steps) - level);
        tint = tint && weight < 0.5;
        /* A thin stroke that straddles two pixels must show, even with one level of contrast. */
        double favour = fabs(apart - behind) < 2 ? 0.25 : 0.05;
        rounding += ink < background ? -favour : favour;
    }
    if (tint) return (uint8_t)(level * 255 / steps + 0.5);
    return (uint8_t)level_value((int)(level + rounding), steps);
}

INLINED uint64_t over_white(uint64_t lanes, uint32_t open) {
    uint64_t paper = (((open << 8) - open) >> 7) + 128;
    return (lanes + (paper | paper << 16 | paper << 32)) >> 8;
}

/* Eight pixels in continuous tone, of which no sample is claimed. Blank ones come out white. */
INLINED void resolve_eight(uint64_t *restrict lanes, int32_t channels, uint8_t *restrict out) {
    uint64_t rgb[8];
#pragma GCC unroll 1
    for (int i = 0; i < 8; i++) rgb[i] = over_white(lanes[i], OPAQUE - lane(lanes[i], ALPHA));
    memset(lanes, 0, sizeof rgb);
    for (int i = 0; i < 8; i++)
        for (int c = 0; c < channels; c++) out[i * channels + c] = (uint8_t)lane(rgb[i], c);
}

INLINED void resolve_one(const Canvas *tile, int32_t index, uint8_t *out) {
    const Accumulators accumulators = tile->accumulators;
    uint8_t state = accumulators.states[index];
    uint64_t lanes = accumulators.lanes[index];
    uint32_t open = open_weight(lanes, accumulators.claims[index]);
    accumulators.lanes[index] = 0;
    if (state & CLAIMED) accumulators.claims[index] = 0;
    if (tile->levels < 256)
        *out = quantise_pixel(lanes, open * 255 >> 7, state & TINTED, tile->levels - 1);
    else
        for (int c = 0; c < tile->channels; c++) out[c] = (uint8_t)lane(over_white(lanes, open), c);
}

VECTORIZED(drawing_canvas_resolve, (Canvas * canvas), (canvas)) {
    const Canvas tile = *canvas;
    for (int32_t y = tile.top; y < tile.bottom; y++) {
        int32_t index = index_of(&tile, tile.left, y), end = index + tile.width;
        uint8_t *out = pixel_at(&tile, tile.left, y);
        for (; index < end; index += 8, out += 8 * tile.channels) {
            uint64_t states = eight_states(tile.accumulators.states + index);
            if (!(states & MIXED * EACH_BYTE)) continue;
            if (tile.levels < 256 || states & CLAIMED * EACH_BYTE || index + 8 > end) {
                for (int i = 0; i < 8 && index + i < end; i++)
                    if (states >> 8 * i & MIXED)
                        resolve_one(&tile, index + i, out + i * tile.channels);
            } else if (tile.channels == 1) {
                resolve_eight(tile.accumulators.lanes + index, 1, out);
            } else {
                resolve_eight(tile.accumulators.lanes + index, 3, out);
            }
            if (index + 8 > end) break;
        }
    }
}

/* The first lane of `over_white` for black, in 16-bit arithmetic. */
INLINED uint8_t black_over_white(uint16_t alpha) {
    uint16_t open = (uint16_t)(OPAQUE - alpha), rounded_up = (uint16_t)(open + 127);
    return (uint8_t)((uint16_t)(2 * open - (rounded_up >> 7) + 128) >> 8);
}

VECTORIZED(drawing_resolve_black, (Canvas * canvas), (canvas)) {
    const Canvas tile = *canvas;
    for (int32_t y = tile.top; y < tile.bottom; y++) {
        const uint16_t *restrict alphas = tile.black + index_of(&tile, tile.left, y);
        uint8_t *restrict out = pixel_at(&tile, tile.left, y);
        if (tile.channels == 1)
            for (ptrdiff_t x = 0; x < tile.width; x++) out[x] = black_over_white(alphas[x]);
        else
            for (ptrdiff_t x = 0; x < tile.width; x++)
                out[3 * x] = out[3 * x + 1] = out[3 * x + 2] = black_over_white(alphas[x]);
    }
    memset(tile.black, 0, (size_t)(tile.width * (tile.bottom - tile.top)) * sizeof *tile.black);
}
