/* Pastes the pieces of a screenful. */
#include <stddef.h>
#include <stdint.h>

#include "../../formats/vectorized.h"

/* Across, all is counted in bytes. */
typedef struct {
    int32_t from_x, from_y, width, height, to_x, to_y;
} Paste;

/* The darker pixel wins, so that pieces whose margins overlap do not clip one another. */
VECTORIZED(flow_paste,
           (const uint8_t *frame, ptrdiff_t frame_stride, const Paste *pastes, int32_t count,
            uint8_t *screen, ptrdiff_t screen_stride),
           (frame, frame_stride, pastes, count, screen, screen_stride)) {
    for (int32_t at = 0; at < count; at++) {
        const Paste paste = pastes[at];
        for (ptrdiff_t y = 0; y < paste.height; y++) {
            const uint8_t *restrict from = frame + (paste.from_y + y) * frame_stride + paste.from_x;
            uint8_t *restrict to = screen + (paste.to_y + y) * screen_stride + paste.to_x;
            for (int32_t x = 0; x < paste.width; x++) to[x] = from[x] < to[x] ? from[x] : to[x];
        }
    }
}
