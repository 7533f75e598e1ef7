/* Colours and inks, as ink_tables.py lays them out. */
#ifndef INKS_H
#define INKS_H

#include <stdint.h>

#include "../../formats/vectorized.h"

enum { NODE_STEP = 16, NODES = 17, NO_INK = 255 };

typedef struct {
    int32_t nominal;       /* packed, as by `color_at` */
    int32_t measured[3];   /* red, green and blue */
    int32_t pull[3], bias; /* in 16ths: the nearest ink has the highest colour·pull - bias */
    int32_t colored;       /* whether a grey can do without it */
} ink;

INLINED int32_t color_at(const uint8_t *rgb) { return rgb[0] | rgb[1] << 8 | rgb[2] << 16; }

INLINED void put_color(uint8_t *rgb, int32_t color) {
    rgb[0] = (uint8_t)color, rgb[1] = (uint8_t)(color >> 8), rgb[2] = (uint8_t)(color >> 16);
}

/* The place in a table of the node nearest to a colour. */
INLINED uint32_t node_near(uint32_t red, uint32_t green, uint32_t blue) {
    uint32_t half = NODE_STEP / 2;
    return ((red + half) / NODE_STEP * NODES + (green + half) / NODE_STEP) * NODES +
           (blue + half) / NODE_STEP;
}

#endif
