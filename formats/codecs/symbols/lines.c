/* Gathers the stamps of a page into lines of text, where each place follows from the one before. */
#include "shapes.h"

enum {
    WIDEST_GAP = 6
}; /* heights of a letter; a space is less, and the gap to a far column more */

/* `stamps` come from left to right. Gives each the index of its line's first stamp. `latest` has
 * -1 for each row of the page, and is left with the last full-size stamp to have crossed it. */
void symbol_find_lines(const stamp *stamps, int32_t count, const shape *shapes, int32_t *latest,
                       int32_t height, int32_t *lines) {
    for (int32_t i = 0; i < count; i++) {
        int32_t top = stamps[i].y, tall = shapes[stamps[i].shape].height, before = -1;
        /* Its middle, then its ends, then where the letter is if this is a dot or an accent. */
        int32_t rows[] = {top + tall / 2, top + tall - 1, top, top + 2 * tall, top + 3 * tall};
        for (int tried = 0; tried < 5 && before < 0; tried++) {
            int32_t other = latest[most(0, least(rows[tried], height - 1))];
            if (other < 0) continue;
            const shape *s = &shapes[stamps[other].shape];
            if (stamps[i].x - stamps[other].x - s->width <= WIDEST_GAP * most(s->height, tall) &&
                (tried < 3 || 2 * tall < s->height))
                before = other;
        }
        lines[i] = before < 0 ? i : lines[before];
        if (before < 0 || 2 * tall >= shapes[stamps[before].shape].height)
            for (int32_t y = most(0, top); y < least(top + tall, height); y++) latest[y] = i;
    }
}
