/* Groups a page's symbol instances into text lines, so that each position predicts the next. */
#include "shapes.h"

enum { WIDEST_GAP = 6 }; /* letter heights; more than a space, and less than a wide gutter */

/* `instances` are sorted by x. Sets `lines` to the index of the first instance in each one's line.
 * `latest` starts as -1 for each page row, and tracks the last full-size instance on that row. */
void symbol_find_lines(const instance *instances, int32_t count, const shape *shapes,
                       int32_t *latest, int32_t height, int32_t *lines) {
    for (int32_t i = 0; i < count; i++) {
        int32_t top = instances[i].y, rows_high = shapes[instances[i].shape].height, before = -1;
        /* Try its middle, bottom and top rows, then rows below it, for a dot or an accent. */
        int32_t rows[] = {top + rows_high / 2, top + rows_high - 1, top, top + 2 * rows_high,
                          top + 3 * rows_high};
        for (int tried = 0; tried < 5 && before < 0; tried++) {
            int32_t other = latest[most(0, least(rows[tried], height - 1))];
            if (other < 0) continue;
            const shape *s = &shapes[instances[other].shape];
            if (instances[i].x - instances[other].x - s->width <=
                    WIDEST_GAP * most(s->height, rows_high) &&
                (tried < 3 || 2 * rows_high < s->height))
                before = other;
        }
        lines[i] = before < 0 ? i : lines[before];
        if (before < 0 || 2 * rows_high >= shapes[instances[before].shape].height)
            for (int32_t y = most(0, top); y < least(top + rows_high, height); y++) latest[y] = i;
    }
}
