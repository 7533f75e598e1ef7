/* Boxes round paths and lines of text. A NaN in one of them makes its box NaN. */
#include "display_list.h"

static inline Bounds round_both(Bounds a, Bounds b) {
    if (isnan(b.low.x) || isnan(b.low.y) || isnan(b.high.x) || isnan(b.high.y))
        return (Bounds){{NAN, NAN}, {NAN, NAN}};
    /* These keep their second argument if it is NaN. */
    return (Bounds){{lesser(b.low.x, a.low.x), lesser(b.low.y, a.low.y)},
                    {greater(b.high.x, a.high.x), greater(b.high.y, a.high.y)}};
}

/* A curve lies among its control points. `forms` gets 1 for a path with curves, plus 2 with arcs.
 */
void drawing_box_paths(const Vertex *vertices, Path *paths, ptrdiff_t count, uint8_t *forms) {
    for (Path *path = paths; path < paths + count; path++, forms++) {
        const Vertex *rows = vertices + path->first;
        path->box = NOWHERE, *forms = 0;
        for (int32_t i = 0; i < path->count; i++) {
            Vec from = rows[i].at, move = minus(rows[i + 1 < path->count ? i + 1 : 0].at, from);
            Bounds box = including((Bounds){from, from}, plus(from, move));
            double size = fabs(rows[i].bulge);
            *forms |= rows[i].bulge == INFINITY ? 1 : size != 0 ? 2 : 0;
            /* An arc strays from its chord by its height; past half a turn, by up to its diameter.
             */
            if (size != 0 && rows[i].bulge != INFINITY)
                box = widened(box, length_of(move) * size * (size > 1 ? 1 : 0.5));
            path->box = round_both(path->box, box);
        }
    }
}

/* Gives each text the box of its letters, on the page. */
void drawing_box_texts(Command *commands, ptrdiff_t count, const Letter *letters,
                       const Glyph *glyphs) {
    for (Command *text = commands; text < commands + count; text++) {
        if (text->kind != TEXT) continue;
        Bounds line = NOWHERE;
        for (const Letter *letter = letters + text->first; letter < letters + text->last;
             letter++) {
            Bounds own = glyphs[letter->glyph].box;
            line = round_both(
                line, (Bounds){plus(own.low, letter->offset), plus(own.high, letter->offset)});
        }
        text->box = NOWHERE;
        for (int corner = 0; corner < 4; corner++) {
            Vec at = {corner & 1 ? line.high.x : line.low.x, corner & 2 ? line.high.y : line.low.y};
            at = plus(text->at, turned(at, times(text->turn, text->size)));
            text->box = round_both(text->box, (Bounds){at, at});
        }
    }
}
