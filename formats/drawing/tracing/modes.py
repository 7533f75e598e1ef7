"""The five ways to trace a page. Each gives commands and the largest error that it measured."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...errors import DocumentWarning
from ...pages.raster import Raster
from ...pages.vector.commands import BLACK, WHITE, Color, Command, Region, Stroke
from .binarization import remove_noise, remove_surround
from .centre_lines import centre_lines, line_widths
from .colouring import Walls, check_fills, choose_colors, color_areas
from .flat_colors import FlatPicture
from .guides import LineGroup, split_by_width
from .lettering import find_lettering
from .options import Options
from .outlines import Outlines
from .perspective import Perspective
from .ruling import find_ruling
from .runs import Array, Regions
from .skeleton import SkeletonLine
from .strokes import fit_stroke_paths, node_places, pen_width

Traced = tuple[list[Command], float]

_NEGATIVE_SHARE = 0.7  # a page with more black than this has white lines
# Greys and pixels; a darker and thinner region bounds fills as a line does.
_LINE_TONE, _LINE_THICKNESS = 100, 8
_DARKEST_BLANK = 200  # greys in every channel; a darker colour is never taken for blank paper
_HEAVY_RULE = 1.7  # times the usual width; a wider rule is taken to be bold on purpose
_GUIDE_WIDTH = 3  # pixels; the most that a removed guide is taken to have covered


def regions(picture: FlatPicture, options: Options) -> Traced:
    areas = picture.regions
    palette: list[Color] = [(red, green, blue) for red, green, blue in picture.colors.tolist()]
    colors = [palette[value] for value in areas.values.tolist()]
    if options.coloring:
        darkest, lightest = picture.colors.min(axis=1), picture.colors.max(axis=1)
        check_fills(
            options,
            areas,
            (lightest < _LINE_TONE)[areas.values] & (areas.thicknesses < _LINE_THICKNESS),
        )
        blank = (areas.values == darkest.argmax()) & (darkest.max() > _DARKEST_BLANK)
        for region, color in choose_colors(areas, blank, options).items():
            colors[region] = color
    outlines = Outlines.of(areas, options.tolerance)
    return [*outlines.stacked(colors)], outlines.fit.error


def faithful(ink: Regions, options: Options, color: Color = BLACK) -> Traced:
    check_fills(options, ink, ink.values == 1)
    outlines = Outlines.of(ink, options.tolerance)
    fills = outlines.shapes(choose_colors(ink, ink.values == 0, options))
    lines = outlines.shapes(dict.fromkeys(np.flatnonzero(ink.values).tolist(), color))
    return [*fills, *lines], outlines.fit.error


@dataclass(frozen=True, eq=False)
class LineDrawing:
    """A page of pen lines, cleaned for thinning. They are white if most of the page is black."""

    regions: Regions
    color: Color
    aspect: float  # a pixel's height over its width

    @classmethod
    def of(cls, ink: Regions, aspect: float, options: Options) -> "LineDrawing":
        negative = ink.areas @ ink.values > _NEGATIVE_SHARE * ink.areas.sum()
        if negative:
            ink = Regions.of(ink.runs.with_values(1 - ink.runs.values))
        elif options.mode == "ruled":
            ink = remove_surround(ink)
        check_fills(options, ink, ink.values == 1)
        return cls(Regions.of(remove_noise(ink)), WHITE if negative else BLACK, aspect)

    @cached_property
    def raster(self) -> Raster:
        runs = self.regions.runs
        return Raster("bilevel", np.packbits(runs.to_bytes(), axis=1), runs.width)

    @cached_property
    def lines(self) -> list[SkeletonLine]:
        return centre_lines(self.raster, self.regions)

    @cached_property
    def widths(self) -> Array:
        return line_widths(self.lines, self.raster, self.aspect) if self.lines else np.ones(1)

    def background(self, walls: Walls, options: Options) -> list[Command]:
        """What lies under the lines."""
        right, bottom = self.raster.width, self.raster.height
        paper = BLACK if self.color == WHITE else WHITE
        if options.coloring:
            return [*color_areas(walls, (right, bottom), paper, options)]
        corners = np.array([(0, 0, 0), (right, 0, 0), (right, bottom, 0), (0, bottom, 0)], float)
        return [] if paper == WHITE else [Region((corners,), paper)]


def uniform(sketch: LineDrawing, options: Options) -> Traced:
    return _make_strokes(sketch, LineGroup(sketch.lines, pen_width(sketch.widths)), [], options)


def guides(sketch: LineDrawing, options: Options) -> Traced:
    pens = split_by_width(sketch.lines, sketch.widths)
    if pens is None:
        if sketch.lines:
            message = "the lines are all about one width, so none was removed as a guide"
            warnings.warn(message, DocumentWarning, stacklevel=2)
        return uniform(sketch, options)
    removed, kept = pens if options.guides == "thin" else pens[::-1]
    return _make_strokes(sketch, kept, removed.lines, options)


def ruled(sketch: LineDrawing, options: Options) -> Traced:
    usual = pen_width(sketch.widths)
    centre = sketch.raster.width / 2, sketch.raster.height / 2
    ruling = find_ruling(sketch.lines, usual, Perspective(centre, sketch.aspect))
    rest = find_lettering(sketch.raster, ruling, usual)
    outlines = Outlines.of(
        rest.ink, options.tolerance, ruling.skew.undo if ruling.skew.moves else None
    )
    lettering = outlines.shapes(
        dict.fromkeys(np.flatnonzero(rest.ink.values).tolist(), sketch.color)
    )
    strokes = []
    for rule in ruling.rules:
        own = 2 * float(np.median(rule.points[:, 2]))
        common = usual * sketch.aspect ** (rule.axis - 0.5)
        width = options.line_width or max(1.0, round(own if own > _HEAVY_RULE * common else common))
        path = np.column_stack([rule.ends(), (0, 0)])
        strokes.append(Stroke(path, width, sketch.color, cap="square"))
    ties = [Stroke(path, usual, sketch.color) for path in rest.ties]
    polylines = [stroke.path[:, :2] @ (1, 1j) for stroke in strokes] + list(rest.walls)
    background = sketch.background(Walls(polylines, usual, ruling.skew.undo), options)
    error = max([outlines.fit.error, *(rule.error() for rule in ruling.rules)])
    return [*background, *lettering, *ties, *strokes], error


def _make_strokes(
    sketch: LineDrawing, pen: LineGroup, unseen: Sequence[SkeletonLine], options: Options
) -> Traced:
    pen = replace(pen, width=options.line_width or pen.width)
    pins = node_places([*pen.lines, *unseen], least_ends=2) if options.coloring else []
    tracks, error = fit_stroke_paths(pen.lines, options.tolerance, pen.width, pins)
    polylines = []
    if options.coloring:
        bounds, guide_error = fit_stroke_paths(unseen, options.tolerance, pen.width, pins)
        polylines, error = [track.polyline() for track in tracks + bounds], max(error, guide_error)
    background = sketch.background(
        Walls(polylines, min(pen.width, _GUIDE_WIDTH) if unseen else pen.width), options
    )
    return background + [track.drawn(pen.width, sketch.color) for track in tracks], error
