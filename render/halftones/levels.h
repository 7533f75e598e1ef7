/* Where a grey lies among a few levels, which have the values round(255 k / steps). */
#ifndef LEVELS_H
#define LEVELS_H

#include <stdint.h>

/* Made by `level_table` in grays.py. */
typedef struct {
    uint8_t level[2][256]; /* [0] at or below the grey, [1] the next one up */
    uint8_t rise[256];     /* 0 on the lower level; 255 would be the upper */
} level_table;

typedef struct {
    uint16_t count;
    uint16_t height; /* in 256ths of a grey */
} level_steps;

static inline level_steps level_spacing(int32_t steps) {
    return (level_steps){(uint16_t)steps, (uint16_t)(255 * 256 / steps)};
}

/* By 16-bit arithmetic and not by the table, so that loops over it are vectorized. */
static inline uint8_t nearest_level(uint8_t gray, level_steps steps) {
    uint16_t index = (uint16_t)(gray * steps.count + 127) / 255;
    return (uint16_t)(index * steps.height + 128) >> 8;
}

#endif
