"""Makes a page's parts into the blocks of a book. Lengths are in ems."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import Any

import numpy as np

from dotleaf.formats.book.model import (
    Block,
    BookWord,
    Position,
    PrintedRegion,
    Role,
    TableCell,
    words_text,
)
from dotleaf.formats.geometry import BBox, union
from dotleaf.formats.pages.annotations import Link

from .book_words import HyphenTest, join_line_end, page_words, replace_printed
from .boxes import BOTTOM, LEFT, RIGHT, TOP
from .extraction import PageText
from .features import CODE, FOOTNOTE, FURNITURE, HEADING, MARKER, PROSE, TABLE, is_mid_sentence
from .parts import WHOLE, LayoutPart
from .style import title_key
from .tables import find_cells

_ROLES: tuple[Role, ...] = (
    *("paragraph", "heading", "code", "table", "formula", "figure"),
    *("caption", "footnote", "furniture", "rule"),
)
_SECTION = re.compile(r"(?:\d{1,3}|[A-Z](?=\.\d))((?:\.\d+)*)\.?\s")
_NOTE_MARK = re.compile(r"\d{1,3}[.)]?|[*\N{ASTERISK OPERATOR}†‡§¶]+")
_DASHES = "\N{EN DASH}\N{EM DASH}"
_HEADING_SIZES = 1.5, 1.25, 1.1  # times the body's: the least of levels 1, 2 and 3
_INDENT = 0.6, 6  # the range of real indents; a larger step is text running round something
_DEEPEST = 2  # the indents and margins of a page are brought down to this, for a narrow screen
_ALIGNED, _FLUSH = 0.08, 0.3  # how far apart two edges may be in type, and in a scan
_NESTED = 3.2  # from the margin: the marker of an item in another
_TAB = 0.8  # after a term or a heading that shares its line; a space is narrower
_DELIBERATE_BREAK = 4  # a line with this much room after the next word was ended on purpose
_SHORT_LINES = 0.7  # of the column: lines that are all shorter may be a list
_LINE_OVERLAP = 0.15  # by which the boxes of two lines may overlap in close print


class BlockMaker:
    """Holds a page's words, from which it makes one block after another."""

    def __init__(
        self,
        text: PageText,
        page: int,
        em: float,
        links: Sequence[Link],
        titles: Mapping[str, int],  # the depths of the outline's entries for this page
        is_soft: HyphenTest,
    ) -> None:
        self._text, self._page, self._em = text, page, em
        self._titles, self._is_soft = titles, is_soft
        self._words, self._others, self._pictures, self._free = page_words(text, page, em, links)
        self._starts: list[int] = text.starts.tolist()
        self._lines: list[BBox] = text.boxes.tolist()
        self._boxes: list[BBox] = text.words["box"].tolist()
        self._hyphens: list[float] = text.words["hyphen"].tolist()

    def blocks(self, part: LayoutPart) -> list[Block]:
        """One; or more, if a term or a heading shares its line with the text that follows it."""
        if not part.lines or part.kind in (*WHOLE, CODE) or part.unsure:
            return [self._make_printed_block(part)]
        if part.kind == PROSE and (count := self._count_term_lines(part)):
            halves = part.lines[:count], part.lines[count:]
            parts = (
                replace(part, lines=lines, box=np.array(union(self._lines[at] for at in lines)))
                for lines in halves
            )
            return [block for each in parts for block in self.blocks(each)]
        first, last = self._starts[part.lines[0]], self._starts[part.lines[-1] + 1]
        words = self._join_lines(
            range(first, last), [self._starts[at + 1] - 1 - first for at in part.lines]
        )
        role, region, shape = _ROLES[part.kind], self._region(part), self._measure_paragraph(part)
        if part.kind == HEADING:
            level = self._heading_level(words, part.lines[0])
            return [self._block(role, words, region, level=level, alignment=shape["alignment"])]
        marker = self._count_marker_words(part)
        if part.kind == FOOTNOTE:
            anchor = f"note-{self._page + 1}-{words[0].position.word}"
            return [self._block(role, words, region, marker_words=marker, anchor=anchor)]
        if part.kind != PROSE:
            return [self._block(role, words, region, alignment=shape["alignment"])]
        self._keep_short_lines(part, words)
        if marker:
            inset = self._lines[part.lines[0]][LEFT] - self._text.margins[part.lines[0], 0]
            level = 2 if inset > _NESTED * self._em else 1
            return [self._block("list_item", words, region, marker_words=marker, level=level)]
        if count := self._count_title_words(part, words) or self._count_term_words(part):
            lead = region._replace(
                box=self._text.on_page(union(self._boxes[first : first + count])), cuts=()
            )
            depth = (
                self._titles.get(title_key(words_text(words[:count])), -1)
                if words[0].style.bold
                else -1
            )
            if depth < 0:
                _, top, right, bottom = part.box.tolist()
                region = region._replace(
                    box=self._text.on_page((self._boxes[first + count][LEFT], top, right, bottom))
                )
            margins = (0 if depth >= 0 else min(shape["margins"][0] + 1, _DEEPEST), 0)
            return [
                self._block(
                    role if depth < 0 else "heading", words[:count], lead, level=min(depth + 1, 6)
                ),
                self._block(role, words[count:], region, margins=margins),
            ]
        if shape["margins"][1]:
            return [self._block("quotation", words, region, level=1)]
        return [self._block(role, words, region, **shape)]

    def _block(
        self, role: Role, words: Sequence[BookWord], region: PrintedRegion, **more: Any
    ) -> Block:
        position = more.pop("position", None) or words[0].position
        writing = self._text.writing
        return Block(
            role=role,
            position=position,
            words=tuple(words),
            regions=(region,),
            writing=writing,
            **more,
        )

    def _join_lines(self, numbers: Sequence[int], line_ends: Sequence[int]) -> list[BookWord]:
        """The words with these numbers as running text. `line_ends` are indexes of `numbers`."""
        words = list(map(self._words.__getitem__, numbers))
        for at in line_ends:
            number = numbers[at]
            if start := self._hyphens[number]:
                hyphen = self._text.on_page((start, *self._boxes[number][1:]))
                words[at] = replace_printed(words[at], hyphen=hyphen)
            elif self._text.words["spaceless"][number]:
                words[at] = words[at]._replace(gap="break")
            if at + 1 < len(words):
                words[at] = join_line_end(words[at], words[at + 1], self._is_soft)
        return words

    def _keep_short_lines(self, part: LayoutPart, words: list[BookWord]) -> None:
        """Ends the lines of verse, an address or a list of authors where they were ended."""
        lines, first = [self._lines[at] for at in part.lines], self._starts[part.lines[0]]
        widest = max(line[RIGHT] - line[LEFT] for line in lines)
        low, high = self._text.margins[part.lines[0]].tolist()
        if widest < _SHORT_LINES * (high - low) and not self._reads_as_prose(part):
            widest = high - low
        for at, (left, _, right, _) in enumerate(lines[:-1]):
            after = self._starts[part.lines[at + 1]]
            room = widest - (right - left) - (self._boxes[after][RIGHT] - self._boxes[after][LEFT])
            word = words[after - 1 - first]
            if (
                room > _DELIBERATE_BREAK * self._em
                and word.gap == "space"
                and word.text
                and self._text.runs
            ):
                near = lines[max(at - 1, 0) : at + 2]
                if sum(
                    abs(each[RIGHT] - right) < _FLUSH * self._em for each in near
                ) == 1 and not len(self._text.graphics.pictures):
                    words[after - 1 - first] = word._replace(gap="newline")

    def _reads_as_prose(self, part: LayoutPart) -> bool:
        """Whether half of its lines or more end in the middle of a sentence."""
        if self._words[self._starts[part.lines[0]]].style.monospace:
            return False
        texts = [self._text.texts[at] for at in part.lines]
        return 2 * sum(map(is_mid_sentence, texts, texts[1:])) >= len(texts) - 1

    def _make_printed_block(self, part: LayoutPart) -> Block:
        lines = sorted(part.lines, key=self._text.baselines.__getitem__)
        rows = self._table_rows(part, lines) if part.kind == TABLE and lines else ()
        if rows:
            runs = [[word for cell in row for word in cell.words] for row in rows]
        elif part.kind == CODE:
            runs = self._indent_code(lines)
        else:
            runs = [self._words[self._starts[at] : self._starts[at + 1]] for at in lines]
        words = [word for run in runs for word in (*run[:-1], run[-1]._replace(gap="newline"))]
        words += [word for number in part.others for word in self._others[number]]
        numbers = [word.position.word for word in words] + [
            self._pictures[at] for at in part.pictures
        ]
        if not numbers:
            numbers, self._free = [self._free], self._free + 1
        flows = part.kind == PROSE or (part.kind == FURNITURE and bool(self._text.runs))
        return self._block(
            _ROLES[part.kind],
            words,
            self._region(part),
            position=Position(self._page, min(numbers)),
            rows=rows,
            as_printed=not flows,
            unsure=part.unsure,
        )

    def _table_rows(self, part: LayoutPart, lines: list[int]) -> tuple[tuple[TableCell, ...], ...]:
        text = self._text
        numbers = np.concatenate(
            [np.arange(self._starts[at], self._starts[at + 1]) for at in lines]
        )
        own = text.words[numbers]
        rows: list[tuple[TableCell, ...]] = []
        line = own["line"].tolist()
        for cells in find_cells(
            own, text.baselines[own["line"]], text.graphics.rules[part.rules], self._em
        ):
            made = []
            for members, span in cells:
                ends = [at for at, (a, b) in enumerate(pairwise(members)) if line[a] != line[b]]
                made.append((tuple(self._join_lines(numbers[members].tolist(), ends)), span))
            header = not rows and all(word.style.bold for words, _ in made for word in words)
            rows.append(tuple(TableCell(words, header, span) for words, span in made))
        return tuple(rows)

    def _indent_code(self, lines: list[int]) -> list[list[BookWord]]:
        """The lines of code, with their indents and runs of spaces put before their words."""
        spans = [range(self._starts[at], self._starts[at + 1]) for at in lines]
        words, boxes = self._words, self._boxes
        spelled = [at for span in spans for at in span if words[at].text]
        if not spelled:
            return [words[span.start : span.stop] for span in spans]
        pitch = median((boxes[at][RIGHT] - boxes[at][LEFT]) / len(words[at].text) for at in spelled)
        pitch, margin = max(pitch, 0.2 * self._em), min(self._lines[at][LEFT] for at in lines)
        runs = []
        for span in spans:
            run, reached = [], margin
            for at in span:
                spaces = min(round((boxes[at][LEFT] - reached) / pitch), 200)
                run.append(
                    words[at]._replace(text=" " * spaces + words[at].text)
                    if spaces > 0
                    else words[at]
                )
                reached = boxes[at][RIGHT] + pitch
            runs.append(run)
        return runs

    def _region(self, part: LayoutPart) -> PrintedRegion:
        text, tips = self._text, _LINE_OVERLAP * self._em
        solids = [self._lines[at] for at in part.lines]
        solids += [text.graphics.pictures[at].tolist() for at in part.pictures]
        if part.lines and text.words["initial"][first := self._starts[part.lines[0]]]:
            solids.append(self._boxes[first])
        spans = sorted((box[TOP], box[BOTTOM]) for box in solids if text.writing != "vertical")
        cuts, reached = [], spans[0][1] if spans else 0
        for top, bottom in spans[1:]:
            if top > reached - 2 * tips and bottom > reached:
                cuts.append(text.on_page((0, (top + reached) / 2) * 2)[TOP])
            reached = max(reached, bottom)
        box = text.on_page(union([part.box.tolist(), *solids]))
        return PrintedRegion(self._page, box, self._em * text.scale, text.skew, tuple(cuts))

    def _measure_paragraph(self, part: LayoutPart) -> dict[str, Any]:
        """The alignment, indent and margins of a paragraph."""
        low, high = self._text.margins[part.lines[0]].tolist()
        lefts = [(self._lines[at][LEFT] - low) / self._em for at in part.lines]
        rights = [(high - self._lines[at][RIGHT]) / self._em for at in part.lines]
        balanced = all(abs(left - right) < 1 for left, right in zip(lefts, rights, strict=True))
        if balanced and len(lefts) == 1:  # an indented line may end at that distance by chance
            edges = self._text.boxes[:, LEFT]
            balanced = (abs(edges - edges[part.lines[0]]) < _ALIGNED * self._em).sum() < 3
        if balanced and max(lefts) > 3 and (len(lefts) == 1 or max(lefts) - min(lefts) > _FLUSH):
            return {"alignment": "center", "indent": 0, "margins": (0, 0)}
        margin = lefts[1] if len(lefts) > 1 else lefts[0] * (lefts[0] > _DEEPEST + _FLUSH)
        indent = lefts[0] - margin if len(lefts) > 1 else max(lefts[0] - margin, 0)
        indent = (
            max(-_DEEPEST, min(indent, _DEEPEST)) if _INDENT[0] <= abs(indent) <= _INDENT[1] else 0
        )
        quoted = len(lefts) > 2 and 1 < margin < _INDENT[1]
        quoted = quoted and all(abs(right - margin) < _FLUSH for right in rights[:-1])
        least = min(margin, *lefts)
        start = min(least / 2.5, _DEEPEST) if _INDENT[0] < least < 2 * _INDENT[1] else 0
        return {
            "alignment": "start",
            "indent": indent,
            "margins": (start, int(quoted)),
        }

    def _heading_level(self, words: Sequence[BookWord], line: int) -> int:
        """By the outline, the file's tag, the heading's number, or else its size."""
        text, title = self._text, words_text(words)
        tag = text.runs[text.words["run"][self._starts[line]]].tag if text.runs else ""
        if (depth := self._titles.get(title_key(title))) is not None:
            return min(depth + 1, 6)
        if re.fullmatch(r"H\d", tag):
            return int(tag[1])
        if numbered := _SECTION.match(title):
            return min(1 + numbered[1].count("."), 6)
        return 1 + sum(float(text.ems[line]) < least * self._em for least in _HEADING_SIZES)

    def _count_marker_words(self, part: LayoutPart) -> int:
        """How many words the bullet, number or note mark at the start has; 0 if there is none."""
        first = self._starts[part.lines[0]]
        words = self._words[first : min(self._starts[part.lines[0] + 1] - 1, first + 4)]
        if words and part.kind == FOOTNOTE:
            return int(words[0].style.script > 0 or bool(_NOTE_MARK.fullmatch(words[0].text)))
        count = next((at + 1 for at, word in enumerate(words) if word.gap == "space"), 0)
        marker = words_text(words[:count])
        is_drawn = self._text.runs and not marker
        if not count or not (MARKER.fullmatch(marker) or is_drawn):
            return 0
        if is_drawn or not (marker[0].isalpha() or marker in _DASHES):
            return count
        # An author's initial, or the dash before speech, has no lines that hang after it.
        left = self._boxes[first + count][LEFT]
        if len(part.lines) > 1:
            return count * (abs(self._lines[part.lines[1]][LEFT] - left) < _FLUSH * self._em)
        return count * (left - self._boxes[first + count - 1][RIGHT] > 0.45 * self._em)

    def _count_title_words(self, part: LayoutPart, words: Sequence[BookWord]) -> int:
        """How many bold words at the start are a title in the outline, with a tab after them."""
        count = next((at for at, word in enumerate(words) if not word.style.bold), 0)
        first = self._starts[part.lines[0]]
        for at in range(1, count + 1) if self._titles else ():
            gap = self._boxes[first + at][LEFT] - self._boxes[first + at - 1][RIGHT]
            if gap > _TAB * self._em and title_key(words_text(words[:at])) in self._titles:
                return at
        return 0

    def _count_term_lines(self, part: LayoutPart) -> int:
        """How many short lines at the start are further terms for the definition under them."""
        low, high = self._text.margins[part.lines[0]].tolist()
        for count, (above, line) in enumerate(pairwise(part.lines), 1):
            is_flush = abs(self._lines[above][LEFT] - self._lines[line][LEFT]) < _ALIGNED * self._em
            if not is_flush or self._lines[above][RIGHT] > (low + high) / 2:
                break
            if self._count_term_words(replace(part, lines=part.lines[count:])):
                return count
        return 0

    def _count_term_words(self, part: LayoutPart) -> int:
        """How many words of the first line are a term that its definition hangs beside."""
        line, em, alone = part.lines[0], self._em, len(part.lines) == 1
        first, last = self._starts[line : line + 2]
        stops = [each[LEFT] for each in self._lines] if alone else [self._lines[line + 1][LEFT]]
        if not self._text.runs or max(stops) < self._lines[line][LEFT] + em:
            return 0
        boxes, words = self._boxes, self._words
        gaps = {
            at: (boxes[at][LEFT] - boxes[at - 1][RIGHT]) / em
            for at in range(first + 1, last)
            if words[at - 1].gap == "space"
        }
        for at, gap in gaps.items():
            if (gap > _TAB or not alone) and any(
                abs(boxes[at][LEFT] - x) < _ALIGNED * em for x in stops
            ):
                # A space may fall there by chance, but is then as wide as the others.
                space = median([each for after, each in gaps.items() if after > at] or [0.3])
                restyled = words[at].style != words[at - 1].style and abs(gap - space) > 0.02
                return at - first if gap > space + 0.1 or restyled else 0
        return 0
