/* A page's commands as scene.py lays them out. Boxes hold all of a thing, and may be loose. */
#ifndef DRAWING_SCENE_H
#define DRAWING_SCENE_H

#include "geometry.h"

enum { POINT, STROKE, CIRCLE, REGION, TEXT };

typedef struct {
    Bounds box;
    Vec at, turn; /* `turn` is the cosine and sine of a text's angle */
    double size, radius;
    int32_t kind, style, first, last; /* paths, or letters */
    uint32_t color, padding;
} Command;

typedef struct {
    Bounds box;
    int32_t first, count; /* vertices */
} Path;

typedef struct {
    double offset;
    int32_t glyph, padding;
} Letter;

typedef struct {
    Bounds box;                  /* in ems */
    double x_height, cap_height; /* of its font, as far as the page shows them; else 0 */
    int32_t first, last;         /* an outline's paths; `first` is where a dot glyph's dots start */
    int32_t em, rows, columns, left, top, padding; /* `em` is 0 for an outline */
} Glyph;

typedef struct {
    const Path *paths;
    const Vertex *vertices;
    const Letter *letters;
    const Glyph *glyphs;
    const uint8_t *dots;
} Scene;

#endif
