/* A page's commands as display_list.py builds them. Bounding boxes may be larger than needed. */
#ifndef DRAWING_DISPLAY_LIST_H
#define DRAWING_DISPLAY_LIST_H

#include <string.h>

#include "shaders.h"

enum { POINT, STROKE, CIRCLE, REGION, TEXT, PICTURE = 6, GROUP };
enum { BY_LUMINANCE, BY_ALPHA }; /* a group's style */

enum { CLIP, MASK, CONTENT }; /* its parts */

/* Painting goes from front to back, so each command links to the one behind it in its part. */
typedef struct {
    Bounds box;
    Vec at, turn; /* `turn` is the cosine and sine of a text's angle */
    double size, radius, miter_limit;
    int32_t kind, style, first, last; /* paths, or letters */
    int32_t behind, fronts[3]; /* the next command, and a group's frontmost in each part; or -1 */
    int32_t shader;            /* or -1 */
    uint32_t color, opacity;   /* 0xRRGGBB, and 0 to 255 */
} Command;

typedef struct {
    Bounds box;
    int32_t first, count; /* vertices */
} Path;

typedef struct {
    Vec offset;
    int32_t glyph, padding;
} Letter;

enum { CURVES_ALONE = 1, CURVES_AND_ARCS };

typedef struct {
    Bounds box;                  /* in ems */
    double x_height, cap_height; /* of its font, as far as the page shows them; else 0 */
    uint64_t key;                /* a hash of its shape; the key of the glyph cache */
    int32_t first, last;         /* an outline's paths; `first` is where a dot glyph's dots start */
    int32_t em, rows, columns, left, top; /* `em` is 0 for an outline */
    int32_t curved;                       /* 0, or how its borders have curves */
} Glyph;

static inline uint64_t hashed(uint64_t hash, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    hash = (hash ^ bits ^ bits >> 31) * 0x9E3779B97F4A7C15u;
    return (hash ^ hash >> 29) + 0x2545F4914F6CDD1Du;
}

typedef struct {
    const Command *commands;
    const Path *paths;
    const Vertex *vertices;
    const Letter *letters;
    const Glyph *glyphs;
    const Path *glyph_paths; /* pages may share these two */
    const Vertex *glyph_vertices;
    const uint8_t *dots;
    const StoredShader *shaders;
    const Stop *stops;
    const uint8_t *samples; /* of the pictures' patches */
} DisplayList;

#endif
