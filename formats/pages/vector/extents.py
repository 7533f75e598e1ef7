"""Bounding boxes of commands and paths."""

from collections.abc import Iterable

import numpy as np

from ...geometry import BBox, transform_bbox, union
from ...geometry import overlap as overlap
from .commands import Command, Group, Path, Picture, Region, Text
from .outlines import as_stroke, glyph_borders
from .polylines import flattened


def extent(commands: Iterable[Command]) -> BBox | None:
    """Returns the bounding box, or None if empty.

    It is tight except at stroke corners and masks.
    """
    return _union(map(_own_extent, commands))


def path_extent(paths: Iterable[Path], closed: bool = True) -> BBox | None:
    """Returns the bounding box, accurate to a thousandth of each path's size."""
    boxes = []
    for path in paths:
        if len(path):
            size = float(np.ptp(path[:, :2], axis=0).max())
            points = flattened(path, closed, size / 1000 or 1)
            x, y = points.real, points.imag
            boxes.append((float(x.min()), float(y.min()), float(x.max()), float(y.max())))
    return _union(boxes)


def _own_extent(command: Command) -> BBox | None:
    if isinstance(command, Group):
        box = extent(command.commands)
        for limit in command.clip, command.mask:
            box = overlap(box, extent(limit)) if limit else box
        return box
    if isinstance(command, Picture):
        return transform_bbox(command.matrix)
    if isinstance(command, Region):
        return path_extent(command.borders)
    if isinstance(command, Text):
        return _text_extent(command)
    stroke = as_stroke(command)
    box = path_extent([stroke.path], stroke.closed)
    mitred = stroke.join == "miter" and len(stroke.path) > 2
    reach = (
        stroke.width / 2 * max(stroke.miter_limit * mitred, 1.42 if stroke.cap == "square" else 1)
    )
    return box and (box[0] - reach, box[1] - reach, box[2] + reach, box[3] + reach)


def _text_extent(text: Text) -> BBox | None:
    own = {glyph: path_extent(glyph_borders(glyph)) for glyph in set(text.glyphs)}
    drops = text.drops or (0.0,) * len(text.glyphs)
    line = _union(
        (box[0] + x, box[1] + y, box[2] + x, box[3] + y)
        for glyph, x, y in zip(text.glyphs, text.offsets, drops, strict=True)
        if (box := own[glyph])
    )
    return line and transform_bbox(text.matrix, line)


def _union(boxes: Iterable[BBox | None]) -> BBox | None:
    found = [box for box in boxes if box]
    return union(found) if found else None
