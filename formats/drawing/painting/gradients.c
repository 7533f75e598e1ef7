/* The colour of a linear or radial gradient at a pixel. */
#include "shaders.h"

/* The last of the circles, from the first (0) through the second (1), that passes a point. */
static double radial_offset(const StoredShader *g, Vec point, Vec axis) {
    double radius = g->start_radius, growth = g->end_radius - radius;
    double a = dot(axis, axis) - growth * growth, b = dot(point, axis) + radius * growth;
    double c = dot(point, point) - radius * radius;
    if (fabs(a) <= 1e-9 * growth * growth) {
        double only = c / (2 * b);
        return radius + only * growth >= 0 ? only : NAN;
    }
    double root = sqrt(b * b - a * c); /* NaN where no circle passes */
    double later = (a > 0 ? b + root : b - root) / a, earlier = 2 * b / a - later;
    return radius + later * growth >= 0 ? later : radius + earlier * growth >= 0 ? earlier : NAN;
}

uint32_t drawing_gradient_at(const Shader *shader, int32_t x, int32_t y, uint8_t rgb[3]) {
    const StoredShader *g = shader->gradient;
    Vec point = plus(times(g->across, (x + 0.5) / shader->scale.x),
                     times(g->down, (y + 0.5) / shader->scale.y));
    point = minus(plus(point, g->origin), g->start);
    Vec axis = minus(g->end, g->start);
    double offset = g->kind == RADIAL     ? radial_offset(g, point, axis)
                    : dot(axis, axis) > 0 ? dot(point, axis) / dot(axis, axis)
                                          : INFINITY;
    if (isnan(offset) || g->first == g->last) return 0;
    if (g->spread == REPEAT && isfinite(offset)) offset -= floor(offset);
    if (g->spread == REFLECT && isfinite(offset))
        offset = fabs(offset - 2 * floor(offset / 2 + 0.5));

    const Stop *before = shader->stops + g->first, *after = shader->stops + g->last - 1;
    if (offset >= after->offset) before = after;
    if (offset < before->offset) after = before;
    while (after - before > 1) {
        const Stop *middle = before + (after - before) / 2;
        *(offset < middle->offset ? &after : &before) = middle;
    }
    double part =
        before == after ? 0 : (offset - before->offset) / (after->offset - before->offset);
    uint8_t mixed[4];
    for (int c = 0; c < 4; c++)
        mixed[c] = (uint8_t)clamped(
            before->color[c] + part * (after->color[c] - before->color[c]) + 0.5, 0, 255);
    rgb[0] = mixed[0], rgb[1] = mixed[1], rgb[2] = mixed[2];
    return mixed[3];
}
