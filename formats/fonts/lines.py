"""Lines of text as graphic commands."""

import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..geometry import compose, transform_point
from ..pages.vector.commands import Picture, Text
from .bidi import bidi_levels, visual_order
from .font import Cluster
from .typesetter import Typesetter

_LINE_PITCH = 1.3  # ems


def set_lines(
    text: str, blank: Text, typesetter: Typesetter, anchor: float, spacing: float
) -> Iterator[Text | Picture]:
    """Sets text at the position, size and colour of `blank`, with `spacing` ems between clusters.

    `anchor` says where that position is on the first line: 0 at its left end, and 1 at its right.
    """
    for number, line in enumerate(unicodedata.normalize("NFC", text).expandtabs(4).splitlines()):
        if not line:
            continue
        levels = bidi_levels(line)
        starts, clusters = zip(*typesetter.clusters(line, levels), strict=True)
        offsets, pen = [0.0] * len(clusters), 0.0
        for index in visual_order([levels[start] for start in starts]):
            offsets[index] = pen + clusters[index].shift
            pen += clusters[index].advance + spacing
        x, y = transform_point(blank.matrix, -anchor * (pen - spacing), number * _LINE_PITCH)
        glyphs = tuple(cluster.glyph for cluster in clusters)
        made = replace(blank, x=x, y=y, glyphs=glyphs, offsets=tuple(offsets))
        yield made
        yield from emoji_of(made, clusters)


def emoji_of(text: Text, clusters: Sequence[Cluster]) -> Iterator[Picture]:
    """The pictures that stand on a line's blank glyphs."""
    for cluster, offset in zip(clusters, text.offsets, strict=True):
        if cluster.picture:
            place = compose(compose(text.matrix, (1, 0, 0, 1, offset, 0)), cluster.picture.matrix)
            yield replace(cluster.picture, matrix=place, opacity=text.opacity)
