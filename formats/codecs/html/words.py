"""Makes a book's blocks from drafts: splits runs into words, numbers them, and opens pictures."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ...book.model import Block, BookPicture, BookWord, Gap, Position, TableCell, TextStyle
from ...pages.annotations import Link
from ...pages.drawing_page import DrawingPage
from .resources import Resources
from .walker import NOTE_LABEL, WHITE_SPACE, DraftBlock, DraftRun

_EM = 16  # CSS pixels
_TALLEST_IN_LINE = 3  # ems; a taller picture is a figure
_WIDEST_MARGIN, _MOST_SPACE = 8, 3  # ems; a small screen has no room for more
_LEAST_BODY_TEXT = 600  # characters, from which the size and margins of the body can be told
_TOKEN = re.compile("([^ \t\n\r\f\xad\u200b]*)([ \t\n\r\f\xad\u200b]*)")
_CJK = "[\u2e80-\ua4cf\uf900-\ufaff\uff00-\uff9f]"
_CJK_LINE_BREAK = re.compile(f"(?<={_CJK})[ \t]*\n[ \t\n]*(?={_CJK})")  # which is not a space
_INDENT = re.compile("^ +(?=[^ ])")
_GAPS: dict[str, Gap] = {" ": "space", "": "none", "\xad": "hyphen", "\u200b": "break"}


class BodyText(NamedTuple):
    """What a file's style sheet makes of ordinary paragraphs. The reader's settings replace it."""

    size: float = 1
    margins: tuple[float, float] = (0, 0)


def find_body_text(drafts: Sequence[DraftBlock]) -> BodyText:
    lengths: Counter[BodyText] = Counter()
    for draft in drafts:
        for run in draft.runs if draft.role == "paragraph" else ():
            lengths[BodyText(run.style.text.size, draft.style.margins)] += len(run.text)
    for body, length in lengths.most_common(1):
        if length >= _LEAST_BODY_TEXT:
            return body
    return BodyText()


class BlockBuilder:
    """Numbers words from `next_position`, whose page is among the file's own."""

    def __init__(
        self,
        path: str,
        first_page: int,
        body: BodyText,
        resources: Resources,
        link_to: Callable[[str, str], Link | None],
        next_position: Position,
    ) -> None:
        self._path, self._first_page, self._body = path, first_page, body
        self._resources, self._link_to = resources, link_to
        self._page, self._count = next_position
        self._figures: set[Position] = set()

    @property
    def next_position(self) -> Position:
        return Position(self._page, self._count)

    def blocks(self, draft: DraftBlock) -> Iterator[Block]:
        """One block, or several if large pictures stand among its words."""
        style, words = draft.style, []
        if draft.marker:
            own = self._style(draft.runs[0] if draft.runs else DraftRun("", 0, style))
            plain = TextStyle(size=own.size if draft.role != "list_item" else 1, family=own.family)
            words.append(BookWord(draft.marker, self._position(draft.page), style=plain))
        rows = []
        for row in draft.rows:
            cells = [TableCell(tuple(self._words(cell.runs)), *cell[1:]) for cell in row]
            rows.append(tuple(cells))
            words += (word for cell in cells for word in cell.words)
        words += self._code(draft.runs) if draft.role == "code" else self._words(draft.runs)
        if not words and draft.role != "rule":
            return
        is_marked = draft.note_id and NOTE_LABEL.fullmatch(words[0].text) and len(words) > 1
        start, end = (
            min(max(own - usual, 0), _WIDEST_MARGIN)
            for own, usual in zip(style.margins, self._body.margins, strict=True)
        )
        space = draft.space_before
        block = Block(
            role=draft.role,
            position=words[0].position if words else self._position(draft.page),
            words=tuple(words),
            level=draft.level,
            marker_words=int(bool(draft.marker or is_marked) and not rows),
            rows=tuple(rows),
            starts_chapter=draft.starts_chapter,
            anchor=f"{self._path}#{draft.note_id}" if draft.note_id else "",
            targets=tuple(f"{self._path}#{name}" for name in draft.ids),
            writing=style.writing,
            alignment=style.alignment,
            indent=min(max(style.indent, -start), _WIDEST_MARGIN),
            margins=(start, end),
            space_before=None if space is None else min(max(space, 0), _MOST_SPACE),
        )
        yield from self._with_figures(block) if self._figures and not rows else [block]

    def _with_figures(self, block: Block) -> Iterator[Block]:
        groups: list[list[BookWord]] = [[]]
        for word in block.words:
            if word.position in self._figures:
                groups += [word], []
            elif word.text or word.picture or groups[-1]:
                groups[-1].append(word)
        for words in filter(None, groups):
            first = words[0]
            if first.position in self._figures:
                yield Block(
                    role="figure",
                    position=first.position,
                    picture=first.picture,
                    starts_chapter=block.starts_chapter,
                    targets=block.targets,
                    writing=block.writing,
                )
            else:
                yield replace(block, position=first.position, words=tuple(words))
            block = replace(block, marker_words=0, starts_chapter=False, anchor="", targets=())

    def _position(self, page: int) -> Position:
        if page != self._page:
            self._page, self._count = page, 0
        self._count += 1
        return Position(self._first_page + page, self._count - 1)

    def _style(self, run: DraftRun) -> TextStyle:
        style = _relative_to(run.style.text, self._body.size)
        return style._replace(script=1) if run.is_note_mark and run.text.isdigit() else style

    def _link(self, run: DraftRun) -> tuple[Link | None, str]:
        link = self._link_to(run.href, self._path) if run.href else None
        return link, link.target if link and run.is_note_mark else ""

    def _words(self, runs: Sequence[DraftRun]) -> list[BookWord]:
        words: list[BookWord] = []
        for run in runs:
            style, (link, note) = self._style(run), self._link(run)
            if run.ends_line:
                self._end_line(words, run)
                continue
            text = run.text
            if run.picture:
                if picture := self._picture(run, runs):
                    position = self._position(run.page)
                    words.append(
                        BookWord("", position, "none", style, None, link, picture=picture[0])
                    )
                    self._figures |= {position} if picture[1] else set()
                    continue
                text = f" [{run.picture.description.strip() or 'picture'}] "
            if run.ruby:
                text = " ".join(text.split())
                position = self._position(run.page)
                words.append(BookWord(text, position, "none", style, None, link, note, run.ruby))
                continue
            keeps_lines = run.style.white_space.startswith(("pre", "break"))
            if not keeps_lines and "\n" in text and not text.isascii():
                text = _CJK_LINE_BREAK.sub("", text)
            for number, line in enumerate(text.split("\n") if keeps_lines else (text,)):
                if number:
                    self._end_line(words, run)
                starts_line = not words or words[-1].gap == "newline"
                if keeps_lines and starts_line and run.style.white_space != "pre-line":
                    line = _INDENT.sub(lambda spaces: "\xa0" * len(spaces[0]), line.expandtabs())
                for word, after in _TOKEN.findall(line):
                    gap = _GAPS.get(after) or ("space" if after.strip("\xad\u200b") else "break")
                    if word:
                        position = self._position(run.page)
                        words.append(BookWord(word, position, gap, style, None, link, note))
                    elif after and words and words[-1].gap not in ("newline", "space"):
                        words[-1] = words[-1]._replace(gap=gap)
        while words and not (words[-1].text or words[-1].picture):
            words.pop()
        if words:
            words[-1] = words[-1]._replace(gap="space")
        return words

    def _end_line(self, words: list[BookWord], run: DraftRun) -> None:
        if words and words[-1].gap != "newline":
            words[-1] = words[-1]._replace(gap="newline")
        elif words:
            words.append(BookWord("", self._position(run.page), "newline", self._style(run)))

    def _code(self, runs: Sequence[DraftRun]) -> list[BookWord]:
        """A word for each run of one style in a line."""
        words: list[BookWord] = []
        column = 0
        for run in runs:
            if run.picture:
                words += self._words([run])
                continue
            style, (link, note) = self._style(run), self._link(run)
            for number, line in enumerate(("\n" if run.ends_line else run.text).split("\n")):
                if number:
                    self._end_line(words, run)
                    column = 0
                if "\t" in line:
                    line = (" " * (column % 8) + line).expandtabs()[column % 8 :]
                if not line:
                    continue
                column += len(line)
                last = words[-1] if words and words[-1].gap == "none" else None
                page = self._first_page + run.page
                if last and (last.style, last.link, last.position.page) == (style, link, page):
                    words[-1] = last._replace(text=last.text + line)
                else:
                    position = self._position(run.page)
                    words.append(BookWord(line, position, "none", style, None, link, note))
        while words and not (words[-1].text.strip() or words[-1].picture):
            words.pop()
        return words

    def _picture(self, run: DraftRun, runs: Sequence[DraftRun]) -> tuple[BookPicture, bool] | None:
        """The picture, and whether it is a figure of its own."""
        assert run.picture
        source, description = run.picture
        if isinstance(source, str):
            page = self._resources.picture(source, self._path)
        else:
            page = self._resources.inline_svg(source, self._path)
        if page is None:
            return None
        shape = page.width / page.height
        pixels = page.width * (96 / page.dpi[0] if isinstance(page, DrawingPage) else 1)
        stated = run.style.width or run.style.height * shape
        width = stated or pixels / _EM
        alone = not any(other.text.strip(WHITE_SPACE) for other in runs)
        is_figure = width / shape > _TALLEST_IN_LINE or (alone and len(runs) < 4)
        # The width of the whole line, or more, leaves the size to the screen.
        fills = is_figure and (not stated or stated >= 28)
        return BookPicture(page, description, 0 if fills else width), is_figure


@lru_cache(256)
def _relative_to(style: TextStyle, body_size: float) -> TextStyle:
    return style._replace(size=round(style.size / body_size, 3))
