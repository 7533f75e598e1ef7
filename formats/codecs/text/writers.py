"""Writes a book as Markdown or as plain text, in UTF-8, with each paragraph on one line."""

import json
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import BinaryIO

from ...book.model import Block, BookPicture, BookWord, TableCell, TextStyle, words_text
from ...book_content import BookContent
from ..html.writing import BULLETS, list_number, web_address

# Control characters, which a terminal would interpret.
_CONTROLS = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\u2028\u2029]")
_SPECIAL = re.compile(r"[\\`*\[\]<>|~$^]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])")
_OPEN_END = re.compile(r"(?:!|&#?\w*)$")  # what follows without a space could complete it
_LINE_START = re.compile(r"^( *[0-9]{1,9}(?=[.)](?: |\\?$))| *(?=[#+=:-]))", re.MULTILINE)
_GAPS = {"space": " ", "none": "", "break": "", "hyphen": "", "newline": "\n"}
_WIDEST_COLUMN = 40  # characters, to which the cells of a table are padded


def write_text(content: BookContent, file: BinaryIO) -> None:
    separator = ""
    for block in content.blocks:
        if block.picture or any(word.picture for word in block.words):
            content.lost.add("pictures")
        if any(word.link for word in block.words):
            content.lost.add("links")
        if block.role != "heading" and any(
            word.style.italic or word.style.bold for word in block.words
        ):
            content.lost.add("emphasis")
        if text := _plain_block(block):
            file.write(_CONTROLS.sub("", f"{separator}{text}\n").encode())
            separator = "\n"


def _plain_block(block: Block) -> str:
    if block.rows:
        rows = [
            [" ".join(_plain_words(cell.words).split()) for cell in row] for row in _grid(block)
        ]
        widths = [
            min(max(map(_columns, column)), _WIDEST_COLUMN) for column in zip(*rows, strict=True)
        ]
        padded = (
            (text + " " * (width - _columns(text)) for text, width in zip(row, widths, strict=True))
            for row in rows
        )
        return "\n".join("   ".join(row).rstrip() for row in padded)
    if block.role == "rule":
        return "* * *"
    text, indent = _plain_words(block.words), ""
    if block.role == "footnote" and block.marker_words:
        marker = words_text(block.words[: block.marker_words]).strip("[].")
        text = f"[{marker}] {_plain_words(block.words[block.marker_words :])}"
    if block.role in ("list_item", "quotation"):
        indent = "  " * (block.level - bool(block.marker_words))
    return "\n".join(indent + line for line in text.split("\n")) if text else ""


def _plain_words(words: Sequence[BookWord]) -> str:
    def word_text(word: BookWord) -> str:
        text = word.picture.description if word.picture else word.text
        text = f"[{text.strip('[]')}]" if word.note and text.strip("[]") else text * (not word.note)
        return f"{text}（{word.ruby}）" if word.ruby else text

    return "".join(word_text(word) + _GAPS[word.gap] for word in words).rstrip()


def _columns(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)


def _grid(block: Block) -> list[list[TableCell]]:
    """Rows of equal length, with empty cells where one spans several."""
    grid: list[dict[int, TableCell]] = [{} for _ in block.rows]
    for top, row in enumerate(block.rows):
        left = 0
        for cell in row:
            while left in grid[top]:
                left += 1
            for covered in grid[top : top + cell.rows]:
                for column in range(left, left + cell.columns):
                    covered.setdefault(column, TableCell(()))
            grid[top][left] = cell
    width = 1 + max(max(row, default=0) for row in grid)
    return [[row.get(column, TableCell(())) for column in range(width)] for row in grid]


def write_markdown(content: BookContent, file: BinaryIO) -> None:
    """CommonMark with tables and footnotes. The pictures are `data:` addresses at its end."""
    metadata = content.metadata
    fields = {"title": content.title, "author": metadata.author, "lang": metadata.language}
    front = (
        f"{name}: {json.dumps(_CONTROLS.sub('', text), ensure_ascii=False)}"
        for name, text in fields.items()
        if text
    )
    file.write("\n".join(("---", *front, "---\n")).encode())
    with tempfile.TemporaryFile() as definitions:
        for text in _Markdown(content, definitions).blocks():
            file.write(_CONTROLS.sub("", f"\n{text}\n").encode())
        definitions.seek(0)
        shutil.copyfileobj(definitions, file)


class _Markdown:
    def __init__(self, content: BookContent, definitions: BinaryIO) -> None:
        self._content, self._definitions = content, definitions
        self._pictures = 0
        self._notes: dict[str, int] = {}  # the number of each note whose mark has been written
        self._indents: list[int] = []  # of the text of the open list items
        self._in_note = False

    def blocks(self) -> Iterator[str]:
        for block in self._content.blocks:
            if block.role != "list_item" or block.picture:
                self._indents.clear()
            self._in_note &= block.role == "footnote" and not block.anchor
            if text := self._block(block):
                yield text

    def _block(self, block: Block) -> str:
        role = block.role
        if block.picture:
            return self._picture(block.picture)
        if role == "rule":
            return "* * *"
        if block.rows:
            return self._table(block)
        if role == "code":
            text = _CONTROLS.sub("", block.text)
            fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
            return f"{fence}\n{text}\n{fence}"
        if role == "heading":
            text = self._inline(block.words, is_bold=True).replace("\n", " ").replace("#", "\\#")
            return f"{'#' * min(max(block.level, 1), 6)} {text}"
        if role == "list_item":
            return self._list_item(block)
        # A parser drops a note to which no mark leads, so that one stays a paragraph.
        if role == "footnote" and block.anchor in self._notes:
            self._in_note = True
            return self._lines(
                block.words[block.marker_words :], f"[^{self._notes[block.anchor]}]: ", "    "
            )
        prefix = (
            "> " * min(max(block.level, 1), 12) if role == "quotation" else "    " * self._in_note
        )
        return self._lines(block.words, prefix, prefix)

    def _list_item(self, block: Block) -> str:
        words, level = block.words, min(max(block.level, 1), 12)
        del self._indents[level - bool(block.marker_words) :]
        indent = " " * (self._indents[-1] if self._indents else 0)
        if not block.marker_words:
            return self._lines(words, indent, indent)
        marker = words_text(words[: block.marker_words])
        numbered = list_number(marker) is not None
        words = words[block.marker_words :] if numbered or marker in BULLETS else words
        first = f"{indent}{marker if numbered else '-'} "
        self._indents.append(len(first))
        return self._lines(words, first, " " * len(first))

    def _table(self, block: Block) -> str:
        if any(cell.columns > 1 or cell.rows > 1 for row in block.rows for cell in row):
            self._content.lost.add("the merging of table cells")
        grid = _grid(block)
        rows = [
            [self._inline(cell.words, cell.header).replace("\n", "<br>") for cell in row]
            for row in grid
        ]
        has_header = any(cell.header for cell in grid[0])
        head = rows.pop(0) if has_header else [""] * len(rows[0])
        return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))

    def _lines(self, words: Sequence[BookWord], first: str, later: str) -> str:
        lines = [line.strip(" \t") for line in self._inline(words).split("\n")]
        text = _LINE_START.sub(r"\1\\", "\\\n".join(lines))
        return first + text.replace("\n", "\n" + later) if text else ""

    def _inline(self, words: Sequence[BookWord], is_bold: bool = False) -> str:
        parts: list[str] = []
        if any(word.style.small_caps for word in words):
            self._content.lost.add("small capitals")
        for (link, note), group in groupby(words, lambda word: (word.link, word.note)):
            linked, runs = list(group), []
            if note:
                number = self._notes.setdefault(note, len(self._notes) + 1)
                parts += f"[^{number}]", _GAPS[linked[-1].gap]
                continue
            for style, run in groupby(linked, lambda word: _marked_style(word.style, is_bold)):
                runs.append((style, list(run)))
            address = web_address(link) if link else ""
            if link and not address:
                self._content.lost.add("links within the book")
            before = "[" if address else "".join(parts[-2:])[-1:]
            own: list[str] = []
            for style, styled in runs:
                spaced = (own[-1] if own else before or " ") in (" ", "\n", "[")
                is_free = spaced and (
                    styled[-1].gap in ("space", "newline") or styled[-1] is words[-1]
                )
                own += (
                    _add_emphasis(self._text(styled, style), style, is_free),
                    _GAPS[styled[-1].gap],
                )
            address = address.replace("(", "%28").replace(")", "%29").replace("&", "\\&")
            parts += [f"[{''.join(own[:-1])}]({address})", own[-1]] if address else own
        text = "".join(parts[:-1]).rstrip()
        return re.sub(r"(\[\^\d+\])([(:])", r"\1\\\2", text)

    def _text(self, words: list[BookWord], style: TextStyle) -> str:
        plain = _CONTROLS.sub(
            "", "".join(word.text + _GAPS[word.gap] for word in words[:-1]) + words[-1].text
        )
        simple = not any(word.picture or word.ruby for word in words)
        if style.monospace and simple and plain.strip() and not re.search(r"[`|\n#\[\]]", plain):
            return f"`{plain}`"
        parts: list[str] = []
        for word in words:
            text = self._picture(word.picture) if word.picture else _escape_markdown(word.text)
            if not _GAPS[word.gap]:
                text = _OPEN_END.sub(r"\\\g<0>", text)
            text = (
                f"<ruby>{text}<rt>{_escape_markdown(word.ruby)}</rt></ruby>" if word.ruby else text
            )
            parts += text, _GAPS[word.gap]
        text = "".join(parts[:-1])
        return f"<code>{text}</code>" if style.monospace else text

    def _picture(self, picture: BookPicture) -> str:
        self._pictures += 1
        address = self._content.encode(picture).data_url
        self._definitions.write(f"\n[picture {self._pictures}]: {address}\n".encode())
        description = _escape_markdown(" ".join(picture.description.split()))
        return f"![{description}][picture {self._pictures}]"


def _escape_markdown(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", _CONTROLS.sub("", text).replace("\n", " "))


def _marked_style(style: TextStyle, is_bold: bool) -> TextStyle:
    """The part of a style that Markdown can hold."""
    return TextStyle(
        bold=style.bold and not is_bold,
        italic=style.italic,
        monospace=style.monospace,
        script=style.script,
        strike=style.strike,
    )


def _add_emphasis(text: str, style: TextStyle, is_free: bool) -> str:
    """Asterisks work only where `is_free` of the words beside them; elsewhere HTML's tags do."""
    if not text.strip():
        return text
    tags = {"sup": style.script > 0, "sub": style.script < 0, "s": style.strike}
    if is_free and text == text.strip():
        stars = "*" * (style.italic + 2 * style.bold)
    else:
        stars, tags = "", tags | {"i": style.italic, "b": style.bold}
    for tag in filter(tags.get, tags):
        text = f"<{tag}>{text}</{tag}>"
    return stars + text + stars
