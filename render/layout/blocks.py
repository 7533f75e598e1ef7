"""Makes a page's parts into the blocks of a book. Lengths are in ems."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dotleaf.formats.book.model import (
    Block,
    BookWord,
    Gap,
    Position,
    PrintedWord,
    Region,
    Role,
    TableCell,
    TextStyle,
)
from dotleaf.formats.pages.annotations import BBox, Link

from .boxes import (
    BOTTOM,
    LEFT,
    RIGHT,
    Array,
    as_boxes,
    bounds,
    grown,
    heights,
    overlaps,
    widths,
)
from .features import CODE, FOOTNOTE, FURNITURE, HEADING, MARKER, PROSE, TABLE
from .parts import WHOLE, Part
from .tables import find_cells
from .text import PageText
from .words import GAPS, SPACE, mapped

# What ends a line that runs on: given the words on both sides, whether a hyphen there goes.
HyphenTest = Callable[[str, str], bool]

_ROLES: tuple[Role, ...] = (
    *("paragraph", "heading", "code", "table", "formula", "figure"),
    *("caption", "footnote", "furniture", "rule"),
)
_SECTION = re.compile(r"(?:\d{1,3}|[A-Z](?=\.\d))((?:\.\d+)*)\.?\s")
_NOTE_MARK = re.compile(r"\d{1,3}[.)]?|[*∗†‡§¶]+")
_HEADING_SIZES = 1.5, 1.25, 1.1  # times the body's: the least of levels 1, 2 and 3
_SAME_SIZE = 0.04  # type so near the body's size is set in that
_INDENT = 0.6, 6  # the least that is meant; a greater step is where text runs round something
_ALIGNED = 0.08
_TIPS = 0.15  # of a line's top and foot may reach past those of the next, in close print


class BlockMaker:
    """Holds a page's words, from which it makes one block after another."""

    def __init__(
        self, text: PageText, page: int, em: float, links: Sequence[Link], is_soft: HyphenTest
    ) -> None:
        self.text, self.page, self.em, self.is_soft = text, page, em, is_soft
        self.scale = abs(text.to_page.xx) + abs(text.to_page.xy)
        self.starts = text.starts.tolist()
        # Each picture takes a number among the words, whether or not it proves to be a block.
        places = np.sort(text.picture_places)
        line = text.words["line"]
        numbers = np.arange(len(line)) + np.searchsorted(places, line, "right")
        ranks = np.argsort(np.argsort(text.picture_places, kind="stable"))
        self.picture_numbers = text.starts[text.picture_places] + ranks
        self.words = self._book_words(
            text.words, numbers, links, text.baselines[line], text.ems[line]
        )
        self.spare = len(line) + len(places)
        self.others = []
        for words, _ in text.others:
            numbers = self.spare + np.arange(len(words))
            self.others.append(self._book_words(words, numbers, (), words["baseline"], words["em"]))
            self.spare += len(words)

    def blocks(self, part: Part, depth: int) -> list[Block]:
        """One, or two for a term and its definition. `depth` is a heading's in the outline, or -1."""
        loose = [word for number in part.others for word in self.others[number]]
        if not part.lines or part.kind in (*WHOLE, CODE) or part.unsure:
            return [self._as_printed(part, loose)]
        first, last = self.starts[part.lines[0]], self.starts[part.lines[-1] + 1]
        words = self._run_on(range(first, last))
        role, region = _ROLES[part.kind], self._region(part)
        if part.kind == HEADING:
            shape = self._shape(part) | {"indent": 0, "margins": (0, 0)}
            return [self._block(role, words, region, level=self._level(part, depth), **shape)]
        marker = self._marker_words(part, first, last)
        if part.kind == FOOTNOTE:
            anchor = f"note-{self.page + 1}-{words[0].position.word}"
            return [self._block(role, words, region, marker_words=marker, anchor=anchor)]
        shape = self._shape(part)
        if part.kind != PROSE:
            return [self._block(role, words, region, alignment=shape["alignment"])]
        if marker:
            left = self.text.boxes[part.lines[0], LEFT] - self.text.margins[part.lines[0], 0]
            level = 1 + (left > 3.2 * self.em)
            return [self._block("list_item", words, region, marker_words=marker, level=int(level))]
        if cut := self._term_words(part):
            x = self.text.words["box"][first + cut, LEFT]
            term = Part(
                PROSE, bounds(self.text.words["box"][first : first + cut], np.zeros(cut, int))[0], 0
            )
            body = replace(part, box=np.array([x, *part.box[1:]]))
            margins = (min(shape["margins"][0] + 1, 2), 0)
            return [
                self._block(role, words[:cut], self._region(term)),
                self._block(role, words[cut:], self._region(body), margins=margins),
            ]
        if shape["margins"][1]:
            return [self._block("quotation", words, region, level=1)]
        return [self._block(role, words, region, **shape)]

    def _block(self, role: Role, words: Sequence[BookWord], region: Region, **more: Any) -> Block:
        more.setdefault("position", words[0].position if words else None)
        return Block(
            role=role, words=tuple(words), regions=(region,), writing=self.text.writing, **more
        )

    def _book_words(
        self, words: Array, numbers: Array, links: Sequence[Link], baselines: Array, ems: Array
    ) -> list[BookWord]:
        to_page, page = self.text.to_page, self.page
        boxes = mapped(words["box"], to_page)
        rise = (baselines - words["baseline"]) / ems
        small = (words["em"] < 0.9 * ems) & (self.text.writing != "vertical")
        script = (small & (rise > 0.15)).astype(int) - (small & (rise < -0.08))
        if self.text.runs:
            baselines = np.where(words["initial"], words["baseline"], baselines)
        else:
            baselines = words["baseline"]
        across = to_page.xy * baselines + to_page.x0
        baselines = (
            across if self.text.writing == "vertical" else to_page.yy * baselines + to_page.y0
        )
        size = np.where(words["initial"], 1.3 * ems, np.where(script, ems, words["em"])) / self.em
        em = np.where(script, ems, words["em"]) * self.scale
        size = np.where(abs(size - 1) < _SAME_SIZE, 1, size.round(2))
        traits = [
            size,
            words["bold"] > 0.5,
            words["italic"],
            words["monospace"],
            script,
            words["underline"],
        ]
        keys = list(zip(*(each.tolist() for each in traits), strict=True))
        styles = {k: TextStyle(*k[:4], script=k[4], underline=k[5]) for k in set(keys)}
        new = tuple.__new__  # a page has hundreds of words, and this is several times as fast
        columns = boxes, baselines, em, words["source"], numbers, words["gap"], words["text"]
        made = [
            new(
                BookWord,
                (
                    text,
                    new(Position, (page, number)),
                    GAPS[gap],
                    styles[key],
                    new(PrintedWord, (tuple(box), baseline, em, None, (), None, source)),
                    *_PLAIN,
                ),
            )
            for key, box, baseline, em, source, number, gap, text in zip(
                keys, *(c.tolist() for c in columns), strict=True
            )
        ]
        for at in np.flatnonzero(words["masked"] != None):  # noqa: E711
            made[at] = _reprinted(made[at], masked=tuple(map(to_page.edges, words["masked"][at])))
        for at in np.flatnonzero(words["ruby"] != None):  # noqa: E711
            reading, box = words["ruby"][at]
            made[at] = _reprinted(made[at], ruby=to_page.edges(box.tolist()))._replace(ruby=reading)
        if links:
            middles = grown(boxes, -0.4 * widths(boxes), -0.4 * heights(boxes))
            for at, link in zip(
                *overlaps(middles, as_boxes(each.edges for each in links)), strict=True
            ):
                made[at] = made[at]._replace(link=links[link])
        return made

    def _run_on(self, numbers: Sequence[int]) -> list[BookWord]:
        """Those words, with the gaps that they have once their lines are joined."""
        words, found = [self.words[at] for at in numbers], self.text.words
        lines = found["line"][numbers]
        for at in np.flatnonzero(np.diff(lines, append=-1)).tolist():
            number, after = numbers[at], words[at + 1] if at + 1 < len(words) else None
            if start := float(found["hyphen"][number]):
                box = found["box"][number].tolist()
                hyphen = self.text.to_page.edges((start, *box[1:]))
                words[at] = _reprinted(words[at], hyphen=hyphen)
            if after:
                words[at] = line_end(
                    words[at], after, self.is_soft, bool(found["spaceless"][number])
                )
            elif found["spaceless"][number]:
                words[at] = words[at]._replace(gap="break")
        return words

    def _as_printed(self, part: Part, loose: list[BookWord]) -> Block:
        text, rows = self.text, []
        lines = sorted(part.lines, key=lambda at: text.baselines[at])
        numbers = np.array(
            [n for at in lines for n in range(self.starts[at], self.starts[at + 1])], int
        )
        if part.kind == TABLE and len(numbers):
            own = text.words[numbers]
            cells = find_cells(
                own, text.baselines[own["line"]], text.graphics.rules[part.rules], self.em
            )
            for row in cells:
                made = [(self._run_on(numbers[each].tolist()), span) for each, span in row]
                header = not rows and all(word.style.bold for words, _ in made for word in words)
                rows.append(tuple(TableCell(tuple(words), header, span) for words, span in made))
        if rows:
            words = []
            for row_cells in rows:
                words += [word for cell in row_cells for word in cell.words]
                words[-1] = words[-1]._replace(gap="newline")
        else:
            words = (
                self._listing(lines) if part.kind == CODE else [self.words[at] for at in numbers]
            )
            for at in (
                np.cumsum([self.starts[at + 1] - self.starts[at] for at in lines], dtype=int) - 1
            ):
                words[at] = words[at]._replace(gap="newline")
        words += loose
        numbered = [word.position.word for word in words] + self.picture_numbers[
            part.pictures
        ].tolist()
        if not numbered:
            numbered, self.spare = [self.spare], self.spare + 1
        return self._block(
            _ROLES[part.kind],
            words,
            self._region(part),
            position=Position(self.page, min(numbered)),
            rows=tuple(rows),
            as_printed=part.kind not in (PROSE, FURNITURE)
            or (part.kind == FURNITURE and not text.runs),
            unsure=part.unsure,
        )

    def _listing(self, lines: list[int]) -> list[BookWord]:
        """Code, with its indents and its runs of spaces put before its words."""
        numbers = [n for at in lines for n in range(self.starts[at], self.starts[at + 1])]
        found, words = self.text.words[numbers], [self.words[at] for at in numbers]
        boxes, lengths = found["box"], np.array([len(word.text) for word in words])
        if not lengths.any():
            return words
        pitch = max(
            float(np.median((widths(boxes) / np.maximum(lengths, 1))[lengths > 0])), 0.2 * self.em
        )
        starts = np.diff(found["line"], prepend=-1) != 0
        before = np.where(starts, boxes[:, LEFT].min(), np.roll(boxes[:, RIGHT], 1) + pitch)
        spaces = np.round((boxes[:, LEFT] - before) / pitch).clip(0, 200).astype(int)
        for at in np.flatnonzero(spaces):
            words[at] = words[at]._replace(text=" " * spaces[at] + words[at].text)
        return words

    def _region(self, part: Part) -> Region:
        text = self.text
        solids = np.vstack([text.boxes[part.lines], text.graphics.pictures[part.pictures]])
        spans = sorted(solids[:, 1::2].tolist())
        cuts, reached = [], spans[0][1] if spans else 0
        for top, bottom in spans[1:] if text.writing != "vertical" else ():
            if top > reached - 2 * _TIPS * self.em and bottom > reached:
                cuts.append((top + reached) / 2 * text.to_page.yy)
            reached = max(reached, bottom)
        box = part.box.tolist()
        if part.lines and text.words["initial"][first := self.starts[part.lines[0]]]:
            initial = text.words["box"][first].tolist()
            box = [*map(min, box[:2], initial[:2]), *map(max, box[2:], initial[2:])]
            cuts = [
                cut for cut in cuts if cut > (initial[BOTTOM] - _TIPS * self.em) * text.to_page.yy
            ]
        return Region(
            self.page, text.to_page.edges(box), self.em * self.scale, text.skew, tuple(cuts)
        )

    def _shape(self, part: Part) -> dict[str, Any]:
        """The alignment, indent and margins of a paragraph."""
        lines = (self.text.boxes[part.lines][:, ::2] / self.em).tolist()
        low, high = (self.text.margins[part.lines[0]] / self.em).tolist()
        lefts, rights = [left - low for left, _ in lines], [high - right for _, right in lines]
        ragged = len(lines) == 1 or max(lefts) - min(lefts) > 0.5
        if (
            ragged
            and max(lefts) > 3
            and all(abs(a - b) < 1 for a, b in zip(lefts, rights, strict=True))
        ):
            return {"alignment": "center", "indent": 0, "margins": (0, 0)}
        margin = lefts[1] if len(lines) > 1 else 0 if lefts[0] < 2.5 else lefts[0]
        indent = lefts[0] - margin
        indent = max(-2, min(indent, 2)) if _INDENT[0] <= abs(indent) <= _INDENT[1] else 0
        inset = (
            len(lines) > 2
            and 1 < margin < 5
            and all(abs(each - margin) < 0.3 for each in rights[:-1])
        )
        margin = min(margin, min(lefts[-1], lefts[0] if indent < 0 else margin))
        start = min(margin / 2.5, 2) if _INDENT[0] < margin < 2 * _INDENT[1] else 0
        return {
            "alignment": "start",
            "indent": indent,
            "margins": (start - min(indent, 0), int(inset)),
        }

    def _level(self, part: Part, depth: int) -> int:
        if depth >= 0:
            return min(depth + 1, 6)
        if numbered := _SECTION.match(self.text.texts[part.lines[0]]):
            return min(1 + numbered[1].count("."), 6)
        size = self.text.ems[part.lines[0]] / self.em
        return 1 + sum(size < least for least in _HEADING_SIZES)

    def _marker_words(self, part: Part, first: int, last: int) -> int:
        """How many words the bullet, number or note mark at the start has; 0 if there is none."""
        words = self.words[first : min(last, first + 4)]
        if last - first < 2:
            return 0
        if part.kind == FOOTNOTE:
            return int(words[0].style.script > 0 or bool(_NOTE_MARK.fullmatch(words[0].text)))
        count = next((at + 1 for at, word in enumerate(words) if word.gap == "space"), 0)
        marker = "".join(word.text for word in words[:count])
        if (
            not count
            or first + count >= last
            or not (MARKER.fullmatch(marker) or (self.text.runs and not marker))
        ):
            return 0
        if not marker[:1].isalpha() and marker[:1] not in "–—":
            return count
        # An initial, or the dash before speech, has no lines that hang under the word after it.
        boxes = self.text.words["box"]
        if len(part.lines) > 1:
            return count * (
                abs(self.text.boxes[part.lines[1], LEFT] - boxes[first + count, LEFT])
                < 0.3 * self.em
            )
        return count * (
            boxes[first + count, LEFT] - boxes[first + count - 1, RIGHT] > 0.45 * self.em
        )

    def _term_words(self, part: Part) -> int:
        """How many words of the first line are a term that its definition hangs beside."""
        text, line = self.text, part.lines[0]
        words = text.words[self.starts[line] : self.starts[line + 1]]
        lefts = words["box"][1:, LEFT]
        if len(part.lines) > 1:
            hanging = text.boxes[part.lines[1], LEFT]
            if hanging < text.boxes[line, LEFT] + self.em:
                return 0
            aligned = abs(lefts - hanging) < _ALIGNED * self.em
        else:
            aligned = (abs(lefts[:, None] - text.boxes[:, LEFT]) < _ALIGNED * self.em / 4).any(
                axis=1
            )
        gaps, spaced = (lefts - words["box"][:-1, RIGHT]) / self.em, words["gap"][:-1] == SPACE
        for at in np.flatnonzero(aligned & spaced)[:1] if text.runs else ():
            usual = (
                np.median(gaps[spaced][spaced[: at + 1].sum() :]) if spaced[at + 1 :].any() else 0.3
            )
            restyled = words["run"][at] != words["run"][at + 1] and len(part.lines) > 1
            if gaps[at] > usual + (0.1 if len(part.lines) > 1 else 0.5) or (
                restyled and abs(gaps[at] - usual) > 0.02
            ):
                return int(at) + 1
        return 0


_PLAIN = tuple(BookWord._field_defaults.values())[3:]


def line_end(
    word: BookWord, after: BookWord, is_soft: HyphenTest, spaceless: bool = False
) -> BookWord:
    """The last word of a line, once the next line runs on from it.

    A word that ends in a hyphen comes with `printed.hyphen`, and still has it in its text and box.
    """
    printed, text = word.printed, word.text
    if printed and (hyphen := printed.hyphen):
        if not is_soft(text, after.text):
            return _reprinted(word, hyphen=None)._replace(gap="break")
        box = _without(printed.box, hyphen)
        return _reprinted(word, box=box)._replace(
            text=text.rstrip("-\N{HYPHEN}\N{SOFT HYPHEN}"), gap="hyphen"
        )
    gap: Gap = word.gap
    if spaceless or (
        len(text) > 1 and text[-1] in "-/\N{EM DASH}\N{EN DASH}" and text[-2].isalnum()
    ):
        gap = "break"
    return word if gap == word.gap else word._replace(gap=gap)


def without_hyphen_box(word: BookWord) -> BookWord:
    """The last word of a paragraph: any hyphen at its end is its own."""
    return _reprinted(word, hyphen=None) if word.printed and word.printed.hyphen else word


def _without(box: BBox, hyphen: BBox) -> BBox:
    left, top, right, bottom = box
    if hyphen[LEFT] > left + 1e-6:
        return left, top, hyphen[LEFT], bottom
    return (hyphen[RIGHT], top, right, bottom) if hyphen[RIGHT] < right - 1e-6 else box


def _reprinted(word: BookWord, **changes: Any) -> BookWord:
    return word._replace(printed=word.printed and word.printed._replace(**changes))
