/* Mixing paint in a tile, front to back, and turning the mixtures into pixels. */
#include "canvas.h"

#include <stdlib.h>
#include <string.h>

enum { FAINTEST_CONTRAST = 6 }; /* ink closer than this to its ground is part of it */

bool drawing_canvas_allocate(Canvas *canvas, int32_t pixels, double darken) {
    size_t count = (size_t)pixels + 8;
    canvas->states = calloc(count, 1);
    canvas->brightness = calloc(count, 1);
    canvas->mixes = calloc(count, sizeof(Mix));
    canvas->lit = malloc(count * sizeof(int32_t));
    for (int value = 0; value < 256; value++)
        canvas->darkened[value] = (uint8_t)clamped(value * (1 + darken) + 0.5, 0, 255);
    return canvas->states && canvas->brightness && canvas->mixes && canvas->lit;
}

void drawing_canvas_free(Canvas *canvas) {
    free(canvas->states);
    free(canvas->brightness);
    free(canvas->mixes);
    free(canvas->lit);
}

void drawing_canvas_begin(Canvas *canvas, int32_t left, int32_t top, int32_t width,
                          int32_t height) {
    canvas->left = left, canvas->right = left + width, canvas->width = width;
    canvas->top = top, canvas->bottom = top + height;
    memset(canvas->states, 0, (size_t)width * (size_t)height);
    for (int32_t row = 0; row < height; row++)
        memset(canvas->frame + row * canvas->stride, 255, (size_t)(width * canvas->channels));
}

static inline int level_value(int level, int steps) { return (level * 255 + steps / 2) / steps; }

void drawing_canvas_choose(Canvas *canvas, uint32_t rgb, bool thin) {
    Paint paint = {{rgb >> 16 & 255, rgb >> 8 & 255, rgb & 255}, 0, false, false};
    if (canvas->channels == 1) {
        int luma = 299 * paint.color[0] + 587 * paint.color[1] + 114 * paint.color[2];
        int grey = (luma + 500) / 1000, steps = canvas->levels - 1;
        paint.color[0] = (uint8_t)grey;
        paint.color[1] = paint.color[2] = 0;
        paint.ink = thin && canvas->levels < 256;
        paint.tint = !paint.ink && grey != level_value((grey * steps + 127) / 255, steps);
    }
    for (int c = 0; c < 3; c++) paint.lanes |= (uint64_t)paint.color[c] << 16 * c;
    canvas->paint = paint;
}

/* The compiler's own calls a table routine unless told that the processor can count bits. */
static inline uint32_t count_samples(uint64_t bits) {
    bits -= bits >> 1 & 0x5555555555555555u;
    bits = (bits & 0x3333333333333333u) + (bits >> 2 & 0x3333333333333333u);
    return (uint32_t)(((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * EACH_BYTE >> 56);
}

static inline uint32_t lane(uint64_t lanes, int which) { return lanes >> 16 * which & 0xFFFF; }

/* Each lane times weight / 128, rounded down so that no sum can overflow into the next. */
static inline uint64_t weighted(uint64_t lanes, uint32_t weight) {
    return (weight >> 7) * lanes + ((weight & 127) * lanes >> 7 & 0x00FF00FF00FF00FFu);
}

static inline uint32_t open_weight(const Mix *mix) {
    uint32_t clear = OPAQUE - lane(mix->lanes, VEIL);
    return mix->claimed ? clear * count_samples(~mix->claimed) >> 6 : clear;
}

/* These two take an open pixel. They do not branch on its state, which cannot be predicted. */
static inline void veil(Mix *mix, uint8_t *state, uint32_t brightness, Paint paint) {
    uint32_t opacity = (brightness * 257 + 1) >> 1, weight = open_weight(mix) * opacity >> 15;
    uint64_t lanes = mix->lanes;
    if (paint.ink) {
        weight = weight * (OPAQUE - lane(lanes, INK_WEIGHT)) >> 15;
        lanes += (uint64_t)weight << 16 * INK_WEIGHT;
        lanes += weighted(paint.lanes, weight) << 16 * INK_GREY;
    } else {
        uint64_t veiled = ((OPAQUE - lane(lanes, VEIL)) * opacity + OPAQUE - 1) >> 15;
        lanes += weighted(paint.lanes, weight) | veiled << 16 * VEIL;
    }
    mix->lanes = lanes;
    *state |= (uint8_t)(MIXED | paint.tint * TINTED | lane(lanes, VEIL) / OPAQUE * CLOSED);
}

static inline void claim(Mix *mix, uint8_t *state, uint64_t samples, Paint paint) {
    samples &= ~mix->claimed;
    uint32_t weight = (OPAQUE - lane(mix->lanes, VEIL)) * count_samples(samples) >> 6;
    mix->lanes += weighted(paint.lanes, weight);
    mix->claimed |= samples;
    *state |= (uint8_t)(MIXED | (paint.tint & (samples != 0)) * TINTED |
                        (mix->claimed == ALL_SAMPLES) * CLOSED);
}

void drawing_lay_stroke(Canvas *canvas) {
    const Paint paint = canvas->paint;
    uint8_t *states = canvas->states, *brightness = canvas->brightness;
    Mix *mixes = canvas->mixes;
    for (const int32_t *lit = canvas->lit, *end = lit + canvas->lit_count; lit < end; lit++) {
        int32_t index = *lit;
        if (!(states[index] & CLOSED))
            veil(mixes + index, states + index, canvas->darkened[brightness[index]], paint);
        brightness[index] = 0;
    }
    canvas->lit_count = 0;
}

void drawing_lay_specks(Canvas *canvas, const Speck *specks, int32_t count, int32_t x, int32_t y,
                        int32_t cosine, int32_t sine, bool clipped) {
    const Paint paint = canvas->paint;
    uint8_t *states = canvas->states;
    Mix *mixes = canvas->mixes;
    uint32_t width = (uint32_t)canvas->width, height = (uint32_t)(canvas->bottom - canvas->top);
    x -= canvas->left, y -= canvas->top;
    int32_t origin = y * (int32_t)width + x;
    int32_t across = cosine + sine * (int32_t)width, down = cosine * (int32_t)width - sine;
    for (const Speck *speck = specks; speck < specks + count; speck++) {
        if (clipped && ((uint32_t)(x + speck->x * cosine - speck->y * sine) >= width ||
                        (uint32_t)(y + speck->x * sine + speck->y * cosine) >= height))
            continue;
        int32_t index = origin + speck->x * across + speck->y * down;
        if (!(states[index] & CLOSED))
            veil(mixes + index, states + index, canvas->darkened[speck->brightness], paint);
    }
}

static inline uint8_t *pixel_at(const Canvas *canvas, int32_t x, int32_t y) {
    return canvas->frame + (y - canvas->top) * canvas->stride +
           (x - canvas->left) * canvas->channels;
}

void drawing_paint_run(Canvas *canvas, int32_t y, int32_t from, int32_t to) {
    Paint paint = canvas->paint;
    int32_t index = index_of(canvas, from, y), end = index + (to - from);
    int32_t channels = canvas->channels;
    if (paint.ink) { /* its level will depend on what lies behind it */
        for (; index < end; index++) light(canvas, index, 255);
        return;
    }
    uint8_t *states = canvas->states, *pixel = pixel_at(canvas, from, y);
    while (index < end) {
        int32_t start = index;
        uint64_t open = ~eight_states(states + index) & CLOSED * EACH_BYTE;
        if (!(open & CLOSED)) {
            index += open ? __builtin_ctzll(open) / 8 : 8;
        } else if (states[index]) {
            claim(canvas->mixes + index, states + index, ALL_SAMPLES, paint);
            index++;
        } else {
            uint64_t used = 0;
            while (index < end && !(used = eight_states(states + index))) index += 8;
            if (used) index += __builtin_ctzll(used) / 8;
            size_t count = (size_t)((index < end ? index : end) - start);
            memset(states + start, CLOSED, count);
            if (channels == 1)
                memset(pixel, paint.color[0], count);
            else
                for (size_t i = 0; i < count; i++) memcpy(pixel + 3 * i, paint.color, 3);
        }
        if (index < end) pixel += (index - start) * channels;
    }
}

void drawing_claim_run(Canvas *canvas, int32_t y, int32_t from, int32_t to, uint64_t samples) {
    if (samples == ALL_SAMPLES) {
        drawing_paint_run(canvas, y, from, to);
        return;
    }
    for (int32_t index = index_of(canvas, from, y); from < to; from++, index++)
        if (!(canvas->states[index] & CLOSED))
            claim(canvas->mixes + index, canvas->states + index, samples, canvas->paint);
}

/* Edges and ink go to a level. A tint does not, nor does its edge, which would show as a line. */
static uint8_t on_few_levels(uint64_t lanes, uint32_t paper, bool tint, int steps) {
    double ground = (lane(lanes, GROUND) + paper) / 256.0, level = ground * steps / 255;
    double weight = (double)lane(lanes, INK_WEIGHT) / OPAQUE;
    double ink = weight > 0 ? lane(lanes, INK_GREY) / (256 * weight) : ground, rounding = 0.5;
    if (fabs(ink - ground) >= FAINTEST_CONTRAST) {
        int wanted = (int)(ink * steps / 255 + 0.5), behind = (int)(level + 0.5);
        double apart = ink < ground ? lesser(wanted, behind - 1) : greater(wanted, behind + 1);
        level += weight * (clamped(apart, 0, steps) - level);
        tint = tint && weight < 0.5;
        /* A thin stroke astride two pixels must show, even if it has only one level to do it in. */
        double favour = fabs(apart - behind) < 2 ? 0.25 : 0.05;
        rounding += ink < ground ? -favour : favour;
    }
    if (tint) return (uint8_t)(level * 255 / steps + 0.5);
    return (uint8_t)level_value((int)(level + rounding), steps);
}

void drawing_canvas_resolve(Canvas *canvas) {
    const Canvas tile = *canvas;
    for (int32_t y = tile.top; y < tile.bottom; y++) {
        const uint8_t *states = tile.states + index_of(&tile, tile.left, y);
        Mix *mixes = tile.mixes + index_of(&tile, tile.left, y);
        uint8_t *row = pixel_at(&tile, tile.left, y);
        for (int32_t x = 0; x < tile.width; x++) {
            if (x % 8 == 0 && !(eight_states(states + x) & MIXED * EACH_BYTE)) {
                x += 7;
            } else if (states[x] & MIXED) {
                uint32_t paper = open_weight(mixes + x) * 255 >> 7;
                uint64_t lanes = mixes[x].lanes, rgb = lanes + (paper + 128) * 0x100010001u;
                mixes[x] = (Mix){0};
                if (tile.levels < 256)
                    row[x] = on_few_levels(lanes, paper, states[x] & TINTED, tile.levels - 1);
                else if (tile.channels == 1)
                    row[x] = (uint8_t)(rgb >> 8);
                else
                    for (int c = 0; c < 3; c++) row[3 * x + c] = (uint8_t)(lane(rgb, c) >> 8);
            }
        }
    }
}
