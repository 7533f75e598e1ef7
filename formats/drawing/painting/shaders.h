/* Paint whose colour changes from pixel to pixel: a gradient, or a patch of ready pixels. */
#ifndef DRAWING_SHADERS_H
#define DRAWING_SHADERS_H

#include "geometry.h"

#pragma GCC visibility push(hidden)

enum { PATCH, LINEAR, RADIAL };
enum { PAD, REPEAT, REFLECT };

typedef struct {
    double offset, color[4]; /* red, green, blue and opacity, each to 255 */
} Stop;

typedef struct {
    Vec across, down, origin; /* from the page to a gradient's own coordinates */
    Vec start, end;
    double start_radius, end_radius;
    int64_t colors, alphas;            /* where a patch's planes start among the samples, or -1 */
    int32_t kind, spread, first, last; /* stops */
    int32_t left, top, width, height, channels, padding;
} StoredShader;

/* A rectangle of the scaled page, clear outside. Without `alphas` it is opaque, and without
 * `colors` it has its command's colour.
 */
typedef struct {
    int32_t left, top, width, height, channels;
    const uint8_t *colors, *alphas;
} Patch;

typedef struct {
    Patch patch;
    const StoredShader *gradient; /* NULL for a patch */
    const Stop *stops;
    Vec scale;
} Shader;

/* Where a pixel of the page is in the patch's planes, or -1. */
static inline ptrdiff_t place_in(const Patch *patch, int32_t x, int32_t y) {
    uint32_t across = (uint32_t)(x - patch->left), down = (uint32_t)(y - patch->top);
    if (across >= (uint32_t)patch->width || down >= (uint32_t)patch->height) return -1;
    return (ptrdiff_t)down * patch->width + (ptrdiff_t)across;
}

/* Returns the opacity at the middle of a pixel, and sets the colour there. */
uint32_t drawing_gradient_at(const Shader *shader, int32_t x, int32_t y, uint8_t rgb[3]);

#pragma GCC visibility pop

#endif
