/* Per-pixel blending, for paint that is translucent, has a shader, or is clipped or masked. */
#include "mixing.h"

/* Sets the paint's colour at a pixel, and returns its opacity there. */
static inline uint32_t shade(const Canvas *canvas, int32_t x, int32_t y, Paint *paint) {
    uint32_t opacity = canvas->opacity;
    if (canvas->filter) {
        ptrdiff_t place = place_in(canvas->filter, x, y);
        opacity = place < 0 ? 0 : scaled_byte(opacity, canvas->filter->alphas[place]);
    }
    const Shader *shader = canvas->shader;
    if (!shader || !opacity) return opacity;
    if (shader->gradient) {
        uint8_t rgb[3] = {0};
        opacity = scaled_byte(opacity, drawing_gradient_at(shader, x, y, rgb));
        set_color(paint, rgb, canvas->channels);
        return opacity;
    }
    const Patch *patch = &shader->patch;
    ptrdiff_t place = place_in(patch, x, y);
    if (place < 0) return 0;
    if (patch->alphas) opacity = scaled_byte(opacity, patch->alphas[place]);
    if (patch->colors && opacity) {
        const uint8_t *own = patch->colors + place * patch->channels;
        int step = patch->channels / 3;
        set_color(paint, (uint8_t[]){own[0], own[step], own[2 * step]}, canvas->channels);
    }
    return opacity;
}

void drawing_blend_pixel(Canvas *canvas, int32_t x, int32_t y, uint32_t coverage) {
    Paint paint = canvas->paint;
    coverage = scaled_byte(coverage, shade(canvas, x, y, &paint));
    if (coverage) blend(canvas->accumulators, index_of(canvas, x, y), coverage, paint);
}

/* Copies what it can of an opaque patch to blank pixels, and returns how many that is. */
static int32_t copy_run(Canvas *canvas, int32_t y, int32_t from, int32_t to) {
    const Patch *patch = &canvas->shader->patch;
    uint8_t *states = canvas->accumulators.states + index_of(canvas, from, y);
    int32_t count = 0;
    while (from + count + 8 <= to && !eight_states(states + count)) count += 8;
    ptrdiff_t place = place_in(patch, from, y);
    if (!count || place < 0 || from + count > patch->left + patch->width) return 0;
    memcpy(pixel_at(canvas, from, y), patch->colors + place * patch->channels,
           (size_t)(count * patch->channels));
    memset(states, CLOSED | CLAIMED, (size_t)count);
    return count;
}

void drawing_blend_run(Canvas *canvas, int32_t y, int32_t from, int32_t to, uint64_t samples) {
    const Accumulators accumulators = canvas->accumulators;
    const Patch *patch = canvas->shader ? &canvas->shader->patch : NULL;
    bool copies = patch && patch->colors && !patch->alphas && patch->channels == canvas->channels &&
                  canvas->opacity == 255 && !canvas->filter && samples == ALL_SAMPLES;
    Paint paint = canvas->paint;
    for (int32_t x = from; x < to; x++) {
        if (copies && (x += copy_run(canvas, y, x, to)) == to) break;
        int32_t index = index_of(canvas, x, y);
        if (accumulators.states[index] & CLOSED) continue;
        uint32_t opacity = shade(canvas, x, y, &paint);
        if (opacity == 255 && samples == ALL_SAMPLES && !accumulators.states[index]) {
            uint8_t *pixel = pixel_at(canvas, x, y);
            pixel[0] = paint.color[0];
            if (canvas->channels == 3) pixel[1] = paint.color[1], pixel[2] = paint.color[2];
            accumulators.states[index] = CLOSED | CLAIMED;
        } else if (opacity == 255) {
            claim(accumulators, index, samples, paint);
        } else if (opacity) { /* blend by the share of the unclaimed samples that it covers */
            uint64_t open = ~accumulators.claims[index];
            if (open & ~samples)
                opacity = opacity * count_samples(open & samples) / count_samples(open);
            if (opacity) blend(accumulators, index, opacity, paint);
        }
    }
}

void drawing_resolve_layer(Canvas *layer, uint8_t *alphas) {
    const Accumulators accumulators = layer->accumulators;
    int32_t count = layer->width * (layer->bottom - layer->top), channels = layer->channels;
    for (int32_t index = 0; index < count; index++) {
        uint8_t state = accumulators.states[index];
        alphas[index] = state ? 255 : 0;
        if (!(state & MIXED)) continue;
        uint32_t weight =
            OPAQUE - open_weight(accumulators.lanes[index], accumulators.claims[index]);
        alphas[index] = (uint8_t)((weight * 255 + OPAQUE / 2) / OPAQUE);
        for (int c = 0; weight && c < channels; c++) {
            uint32_t value = (lane(accumulators.lanes[index], c) * 128 + weight / 2) / weight;
            layer->frame[index * channels + c] = (uint8_t)(value < 255 ? value : 255);
        }
    }
}
