"""Joins glyphs into lines of text in reading order, and gives them the characters PDFium reads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....geometry import BBox
from ....pages.vector.commands import Glyph, OutlineGlyph, Paint, Text
from ....pages.vector.paths import Array
from ....pages.vector.transforms import transformed_text
from ..reading.words import PageCharacters
from .content_geometry import PlacedGlyphs

_BLANKS = np.array([None, OutlineGlyph(" ", (), 0.0), OutlineGlyph("\n", (), 0.0)])  # by break
_SAME_PLACE = 0.02  # units; PDFium works in single precision
_SAME_LINE = 0.0005  # ems, across the baseline
_ROW_SPAN = 1e7  # units; wider than any page, so that row × this + x orders points
_NO_CHARACTER = 0x110000  # larger numbers stand for several characters


class GlyphRun(NamedTuple):
    """Consecutive glyphs of one content stream, with one paint."""

    placed: PlacedGlyphs
    span: slice
    color: Paint
    opacity: float
    is_filled: bool  # if not, the glyphs are kept without their outlines, to be searched


@dataclass(eq=False)
class RunGroup:
    """Runs that can be painted in any order, and so are put in reading order."""

    runs: list[GlyphRun]
    lines: list[Text] | None = None  # set by `make_lines`

    def commands(self) -> list[Text]:
        if self.lines is None:  # it is part of a mask, and has no characters
            make_lines([self], None)
        return self.lines or []


class TextMatch(NamedTuple):
    is_exact: bool  # whether the lines hold all of PDFium's letters, in its order
    missing: list[BBox]  # the boxes of letters whose glyphs should have an outline, and have none


def make_lines(groups: Sequence[RunGroup], letters: PageCharacters | None) -> TextMatch:
    """Sets each group's `lines`. A glyph stands for the letters that have the same origin."""
    lines: list[list[Text]] = [[] for _ in groups]
    for group, own in zip(groups, lines, strict=True):
        group.lines = own
    runs = [run for group in groups for run in group.runs]
    if not runs:
        return TextMatch(not letters or not letters.text, [])
    glyphs, ids, matrices, run_of = _concatenate(runs)
    group_of = np.repeat(np.arange(len(groups)), [len(each.runs) for each in groups])[run_of]
    paints: dict[object, int] = {}
    paint_of = np.array([paints.setdefault(run[2:], len(paints)) for run in runs])[run_of]
    owners = _glyphs_at(matrices[:, 4:], letters.origins) if letters else np.zeros(0, int)
    characters, ligatures, blanks, ranks = _assign_letters(len(ids), letters, owners)

    has_outline = np.array(list(map(_has_outline, glyphs)))[ids]
    is_kept = has_outline | (ranks >= 0)
    is_missing = is_kept & ~has_outline & np.array([run.is_filled for run in runs])[run_of]
    missing = letters.bboxes[ranks[is_missing]].tolist() if letters else []
    # A glyph that stands for no letter stays after the one that was shown before it.
    ranks = ranks[np.maximum.accumulate(np.where(ranks >= 0, np.arange(len(ranks)), 0))]
    order = np.lexsort((ranks, group_of))
    order = order[is_kept[order]]
    position = np.zeros(len(ids), int)
    position[order] = np.arange(len(order))
    steps = np.diff(position[owners])
    is_in_order = not letters or ((steps > 0) | ((steps == 0) & (letters.breaks[:-1] == 0))).all()
    match = TextMatch(bool(is_in_order and (owners >= 0).all()), missing)
    if not len(order):
        return match

    columns = matrices[order].T.copy()
    a, b, c, d, x, y = columns
    along, across = (d * x - c * y) / (a * d - b * c), (a * y - b * x) / (a * d - b * c)
    breaks = (np.diff(paint_of[order]) != 0) | (np.diff(group_of[order]) != 0)
    breaks |= np.diff(columns[:4]).any(axis=0) | (abs(np.diff(across)) > _SAME_LINE)
    starts = np.append(0, np.flatnonzero(breaks) + 1)

    pairs, pair_of = np.unique(ids[order] << 32 | characters[order], return_inverse=True)
    variants = [
        _with_characters(glyphs[glyph], chr(code) if code < _NO_CHARACTER else ligatures[code])
        for glyph, code in zip((pairs >> 32).tolist(), (pairs % 2**32).tolist(), strict=True)
    ]
    shown = np.fromiter(variants, object, len(variants))[pair_of]
    blanks = blanks[order]
    followed = np.flatnonzero(blanks)
    ends = along[followed] + np.array([each.advance for each in variants])[pair_of[followed]]
    every = np.insert(shown, followed + 1, _BLANKS[blanks[followed]]).tolist()
    along = np.insert(along, followed + 1, ends)
    bounds = np.append(starts + np.searchsorted(followed, starts), len(every))
    offsets = (along - np.repeat(along[bounds[:-1]], np.diff(bounds))).tolist()
    firsts = order[starts]
    for (*axes, left, top), run, group, (start, end) in zip(
        matrices[firsts].tolist(),
        run_of[firsts].tolist(),
        group_of[firsts].tolist(),
        pairwise(bounds.tolist()),
        strict=True,
    ):
        size, angle, stretch, slant = _decompose(*axes)
        line = left, top, size, tuple(every[start:end]), tuple(offsets[start:end])
        _, _, color, opacity, _ = runs[run]
        lines[group].append(
            Text(*line, color, angle, stretch=stretch, slant=slant, opacity=opacity)
        )
    return match


def _concatenate(runs: Sequence[GlyphRun]) -> tuple[list[Glyph], Array, Array, Array]:
    """The distinct glyphs; and for each one shown, its index in them, its matrix and its run."""
    glyphs: list[Glyph] = []
    firsts: dict[tuple[PlacedGlyphs, bool], int] = {}
    for placed, _, _, _, is_filled in runs:
        if (placed, is_filled) not in firsts:
            firsts[placed, is_filled] = len(glyphs)
            glyphs += placed.glyphs if is_filled else map(_without_outline, placed.glyphs)
    run_of = np.repeat(np.arange(len(runs)), [run.span.stop - run.span.start for run in runs])
    ids = np.concatenate([run.placed.ids[run.span] for run in runs])
    ids += np.array([firsts[run.placed, run.is_filled] for run in runs])[run_of]
    return glyphs, ids, np.concatenate([run.placed.matrices[run.span] for run in runs]), run_of


def _assign_letters(
    count: int, letters: PageCharacters | None, owners: Array
) -> tuple[Array, dict[int, str], Array, Array]:
    """For each glyph: its code point, the break after it, and its last letter's index or -1.

    A glyph with no letter or several has a number beyond Unicode, which the dictionary explains.
    """
    characters, ligatures = np.full(count, _NO_CHARACTER, np.int64), {_NO_CHARACTER: ""}
    blanks, ranks = np.zeros(count, int), np.full(count, -1)
    if not letters:
        return characters, ligatures, blanks, ranks
    found = np.flatnonzero(owners >= 0)
    owners = owners[found]
    code_points = np.frombuffer(letters.text.encode("utf-32-le", "surrogatepass"), "<u4")
    characters[owners], blanks[owners] = code_points[found], letters.breaks[found]
    ranks[owners] = found
    shared = np.bincount(owners, minlength=count)[owners] > 1
    np.maximum.at(blanks, owners[shared], letters.breaks[found[shared]])
    texts: dict[int, str] = {}
    for index, owner in zip(found[shared].tolist(), owners[shared].tolist(), strict=True):
        texts[owner] = texts.get(owner, "") + letters.text[index]
    numbers = {
        text: _NO_CHARACTER + 1 + at for at, text in enumerate(dict.fromkeys(texts.values()))
    }
    characters[list(texts)] = [numbers[text] for text in texts.values()]
    return characters, ligatures | {code: text for text, code in numbers.items()}, blanks, ranks


def _glyphs_at(places: Array, origins: Array) -> Array:
    """For each of `origins`, the index of the glyph that is placed there, or -1."""
    owners = _match_by_rows(places, origins, np.pi)
    if (owners < 0).any():  # a letter and its glyph may lie on two sides of a row's edge
        return np.where(owners < 0, _match_by_rows(places, origins, np.pi + 0.5), owners)
    return owners


def _match_by_rows(places: Array, origins: Array, phase: float) -> Array:
    """Rows are a quarter of a unit high, and begin at `phase`."""
    near = (each.clip(-_ROW_SPAN / 3, _ROW_SPAN / 3) for each in (places, origins))
    own, wanted = (np.floor(4 * each[:, 1] + phase) * _ROW_SPAN + each[:, 0] for each in near)
    by_place = np.argsort(own, kind="stable")
    nearest = by_place[np.searchsorted(own[by_place], wanted - _SAME_PLACE).clip(max=len(own) - 1)]
    return np.where(abs(own[nearest] - wanted) <= _SAME_PLACE, nearest, -1)


def _has_outline(glyph: Glyph) -> bool:
    return not isinstance(glyph, OutlineGlyph) or bool(glyph.borders)


# These are cached so that all pages share the same glyph objects.


@lru_cache(1 << 14)
def _with_characters(glyph: Glyph, characters: str) -> Glyph:
    if not characters.isprintable():  # PDFium may give surrogate pairs
        characters = characters.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    if isinstance(glyph, OutlineGlyph):
        return OutlineGlyph(characters, glyph.borders, glyph.advance)
    return replace(glyph, character=characters)


@lru_cache(1 << 12)
def _without_outline(glyph: Glyph) -> Glyph:
    return OutlineGlyph("", (), glyph.advance)


@lru_cache(256)
def _decompose(a: float, b: float, c: float, d: float) -> tuple[float, float, float, float]:
    """The size, angle, stretch and slant of text with this matrix."""
    text = transformed_text(Text(0, 0, 1, (), ()), (a, b, c, d, 0, 0))
    return text.size, text.angle, text.stretch, text.slant
