"""Glyphs as the content shows them, joined into lines and given the text that PDFium reads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from ....drawing.commands import Glyph, Matrix, OutlineGlyph, Paint, Text
from ....drawing.transforms import transformed_text
from ....pages.annotations import BBox
from ..reading.words import Letters

Array = np.ndarray[Any, Any]

_BLANKS = (None, OutlineGlyph(" ", (), 0.0), OutlineGlyph("\n", (), 0.0))
_SAME_PLACE = 0.02  # units; PDFium works in single precision
_SAME_LINE = 0.0005  # ems, across the baseline
_ROW_SPAN = 1e7  # units; keeps rows apart when a place is made one number
_VARIANTS = 1 << 14


class Style(NamedTuple):
    """`axes` take a glyph's ems to the page's units, without the shift."""

    axes: tuple[float, float, float, float]
    color: Paint
    opacity: float
    is_filled: bool


class Run(NamedTuple):
    """What one operator shows, from (x, y). `offsets` are in ems."""

    style: Style
    x: float
    y: float
    glyphs: list[Glyph]
    offsets: list[float]

    @property
    def matrix(self) -> Matrix:
        return *self.style.axes, self.x, self.y


@dataclass(eq=False)
class Passage:
    """Runs that can be painted in any order, and so are put in the order of reading."""

    runs: list[Run]
    spelled: list[Text] | None = None

    def texts(self) -> list[Text]:
        if self.spelled is None:
            spell([self], None)
        return self.spelled or []


class Spelling(NamedTuple):
    is_exact: bool  # whether the commands spell all the letters, in their order
    gaps: list[BBox]  # the boxes of letters whose glyphs should have ink, and have none


def spell(passages: Sequence[Passage], letters: Letters | None) -> Spelling:
    """Makes the passages' commands. Each glyph stands for the letters that begin where it does."""
    runs = [run for passage in passages for run in passage.runs]
    glyphs = list(chain.from_iterable(run.glyphs for run in runs))
    spelled: list[list[Text]] = [[] for _ in passages]
    for passage, texts in zip(passages, spelled, strict=True):
        passage.spelled = texts
    if not glyphs:
        return Spelling(not letters or not letters.text, [])
    run_of = np.repeat(np.arange(len(runs)), [len(run.glyphs) for run in runs])
    passage_of = np.repeat(np.arange(len(passages)), [len(each.runs) for each in passages])[run_of]
    styles: dict[Style, int] = {}
    style_of = np.array([styles.setdefault(run.style, len(styles)) for run in runs])[run_of]
    matrices = np.array([run.matrix for run in runs])[run_of]
    offsets = np.fromiter(chain.from_iterable(run.offsets for run in runs), float, len(glyphs))
    places = matrices[:, 4:] + matrices[:, :2] * offsets[:, None]
    owners = _owners(places, letters.origins) if letters else np.zeros(0, int)
    characters, blanks, ranks = _reading(len(places), letters, owners)

    has_shape = {glyph: _has_shape(glyph) for glyph in set(glyphs)}
    is_inked = np.fromiter(map(has_shape.__getitem__, glyphs), bool, len(glyphs))
    is_kept = is_inked | (ranks >= 0)
    is_filled = np.array([style.is_filled for style in styles])[style_of]
    gaps = letters.edges[ranks[is_kept & is_filled & ~is_inked]].tolist() if letters else []
    # A glyph that stands for nothing stays after the one that was shown before it.
    ranks = ranks[np.maximum.accumulate(np.where(ranks >= 0, np.arange(len(ranks)), 0))]
    order = np.lexsort((ranks, passage_of))
    order = order[is_kept[order]]
    a, b, c, d = matrices[order, :4].T
    x, y = places[order].T
    along, across = (d * x - c * y) / (a * d - b * c), (a * y - b * x) / (a * d - b * c)
    breaks = (np.diff(style_of[order]) != 0) | (np.diff(passage_of[order]) != 0)
    breaks |= abs(np.diff(across)) > _SAME_LINE
    starts = np.append(0, np.flatnonzero(breaks) + 1)

    shown = list(
        map(_variant, *(map(each.__getitem__, order.tolist()) for each in (glyphs, characters)))
    )
    is_followed = blanks[order] > 0
    followed = np.flatnonzero(is_followed)
    ends = along[followed] + [shown[index].advance for index in followed.tolist()]
    every = np.fromiter(shown, object, len(shown))
    every = np.insert(every, followed + 1, np.array(_BLANKS)[blanks[order[followed]]])
    along = np.insert(along, followed + 1, ends)
    bounds = [*(starts + np.searchsorted(followed, starts)).tolist(), len(every)]
    lines = zip(order[starts].tolist() if len(order) else (), pairwise(bounds), strict=False)
    for first, (start, end) in lines:
        model = _model(runs[run_of[first]].style)
        text = Text(
            float(places[first, 0]),
            float(places[first, 1]),
            model.size,
            tuple(every[start:end]),
            tuple((along[start:end] - along[start]).tolist()),
            runs[run_of[first]].style.color,
            model.angle,
            stretch=model.stretch,
            slant=model.slant,
            opacity=model.opacity,
        )
        spelled[passage_of[first]].append(text)
    position = np.zeros(len(glyphs), int)
    position[order] = np.arange(len(order))
    steps = np.diff(position[owners])
    is_in_order = not letters or ((steps > 0) | ((steps == 0) & (letters.breaks[:-1] == 0))).all()
    return Spelling(bool(is_in_order and (owners >= 0).all()), gaps)


def _reading(count: int, letters: Letters | None, owners: Array) -> tuple[list[str], Array, Array]:
    """For each glyph: its characters, the blank that follows, and its rank in the text, or -1."""
    characters, blanks, ranks = [""] * count, np.zeros(count, int), np.full(count, -1)
    if not letters:
        return characters, blanks, ranks
    found = np.flatnonzero(owners >= 0)
    owners = owners[found]
    for index, owner in zip(found.tolist(), owners.tolist(), strict=True):
        characters[owner] += letters.text[index]
    np.maximum.at(blanks, owners, letters.breaks[found])
    ranks[owners] = found
    return characters, blanks, ranks


def _owners(places: Array, origins: Array) -> Array:
    """The glyph at each origin, or -1."""
    owners = _owners_by_rows(places, origins, np.pi)
    if (owners < 0).any():  # a letter and its glyph may lie on two sides of a row's edge
        return np.where(owners < 0, _owners_by_rows(places, origins, np.pi + 0.5), owners)
    return owners


def _owners_by_rows(places: Array, origins: Array, phase: float) -> Array:
    """Rows are a quarter of a unit high, and begin at `phase`."""
    near = (each.clip(-_ROW_SPAN / 3, _ROW_SPAN / 3) for each in (places, origins))
    own, wanted = (np.floor(4 * each[:, 1] + phase) * _ROW_SPAN + each[:, 0] for each in near)
    by_place = np.argsort(own, kind="stable")
    nearest = by_place[np.searchsorted(own[by_place], wanted - _SAME_PLACE).clip(max=len(own) - 1)]
    return np.where(abs(own[nearest] - wanted) <= _SAME_PLACE, nearest, -1)


def _has_shape(glyph: Glyph) -> bool:
    return not isinstance(glyph, OutlineGlyph) or bool(glyph.borders)


@lru_cache(_VARIANTS)
def _variant(glyph: Glyph, characters: str) -> Glyph:
    if not characters.isprintable():  # halves of a character beyond the basic plane
        characters = characters.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return replace(glyph, character=characters)


@lru_cache(256)
def _model(style: Style) -> Text:
    plain = Text(0, 0, 1, (), (), opacity=style.opacity)
    return transformed_text(plain, (*style.axes, 0, 0))
