"""Divides markup into pages, by an estimate that needs no parser, style sheet or font.

A document must know its page count when it opens, and setting a whole novel takes seconds. So the
lines of each block are estimated from its length. Where a page starts, a marker is later put into
the text, and the parser carries it along. The page count and the words' positions therefore agree.
"""

import html
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

LINES_PER_PAGE, LINE_LENGTH = 35, 64  # a Chinese or Japanese character counts as two
PAGE_MARKER = re.compile("\ufdd0(\\d+)\ufdd1")  # noncharacters, which `clean_markup` removes
_HEADING_LINES, _PICTURE_LINES = 2, 14
_BLOCK_SPACE = 0.3  # lines between two blocks
_SLACK = 4  # lines that a page may leave empty, so that it ends where a block does

_BLOCK_START = re.compile(
    r"<(p|div|h[1-6]|li|dt|dd|tr|pre|br|hr|blockquote|fig\w+|caption|aside|section|table)\b[^<>]*>",
    re.I,
)
_OPAQUE = re.compile(r"<(head|style|title|template|(?:svg:)?svg)\b[^<>]*+(?<!/)>", re.I)
_TAG = re.compile(r"<[^<>]*>")
_TEXT = re.compile(r"<[^<>]*>|([^<]+|<)")
_PICTURE = re.compile(r"<(?:img|object)\b[^<>]*>", re.I)
_SOURCE = re.compile(r"""\ssrc\s*=\s*["']?([^"'>]+)""", re.I)
_NO_CONTENT = re.compile(r"(?:\s+|<(?!img\b|object\b)[^<>]*>)*+", re.I)
_VALUE = r"""\s*=\s*(?:"([^"<>]*)"|'([^'<>]*)'|([^\s<>]+))"""
_WIDE = re.compile("[\u2e80-\ud7af\uf900-\ufaff\uff00-\uff60]+")
_SENTENCE_END = re.compile(r"""[.!?…]["'’”»)]*\s+|[。！？][」』”]*""")
# Not inside an entity:
_SAFE_CUT = re.compile(r"\s+|(?<=[^\w&#\u0300-\u1fff])|(?<=[^\0-\u2e7f])|(?<=[\w#]{8})(?!\w{0,4};)")


class MarkupHeading(NamedTuple):
    title: str
    level: int
    offset: int


@dataclass
class Paging:
    """Where pages start in cleaned markup, and its headings. Markup with no content has no page."""

    starts: list[int] = field(default_factory=list)
    headings: list[MarkupHeading] = field(default_factory=list)
    length: int = 0

    def place(self, offset: int) -> tuple[int, float]:
        """The page of an offset, and roughly how far down that page it is, from 0 to 1."""
        page = max(bisect_right(self.starts, offset) - 1, 0)
        start, stop = [*self.starts[page : page + 2], self.length, self.length][:2]
        fraction = (offset - start) / max(stop - start, LINES_PER_PAGE * LINE_LENGTH)
        return page, min(max(fraction, 0), 1)

    def with_markers(self, text: str) -> str:
        cuts = [0, *self.starts[1:], len(text)]
        parts = (text[start:stop] for start, stop in pairwise(cuts))
        return "".join(f"\ufdd0{page}\ufdd1" * bool(page) + part for page, part in enumerate(parts))


def estimate_pages(text: str, is_large_picture: Callable[[str], bool]) -> Paging:
    text = _mask_non_text(text)
    paging, used = Paging(length=len(text)), 0.0
    code_end = 0
    for tag, start, stop in _blocks(text):
        if tag == "pre":
            code_end = text.find("</pre", start) % (len(text) + 1)
        markup = text[start:stop]
        plain = _TAG.sub("", markup) if "<" in markup else markup
        is_code = start < code_end
        lines = _code_lines(plain) if is_code else _prose_lines(plain)
        pictures = _PICTURE.findall(markup) if "<" in markup else ()
        for picture in pictures:
            source = _SOURCE.search(picture)
            large = not source or is_large_picture(html.unescape(source[1]))
            lines += _PICTURE_LINES if large else not lines
        if not lines:
            continue
        start = _content_at(text, start)
        needed = min(lines, LINES_PER_PAGE) if pictures else lines
        if tag[0] == "h" and tag != "hr":
            paging.headings.append(MarkupHeading(_title(markup), int(tag[1]), start))
            lines += _HEADING_LINES
            needed = LINES_PER_PAGE - _SLACK if tag == "h1" else lines + _SLACK
        room = LINES_PER_PAGE - used
        whole = pictures or room <= _SLACK or lines <= _SLACK or needed != lines
        if not paging.starts or (needed > room and whole and used):
            paging.starts.append(start)
            used = 0
        if used + lines > LINES_PER_PAGE + 1:
            used = _cut_block(text, start, stop, used, is_code, paging.starts)
        else:
            used += lines + (0 if tag == "br" else _BLOCK_SPACE)
    if not paging.starts and "alttext=" in text:  # a formula that has no other text
        paging.starts.append(0)
    return paging


def anchor_offsets(text: str) -> dict[str, int]:
    """For each id, the offset of the first text or picture at or after its element."""
    masked = _mask_non_text(text)
    offsets: dict[str, int] = {}
    # A pattern that starts with a literal is found far faster than one with alternatives.
    names = (name for name in ("id", "name", "ID", "NAME") if name in text)
    found = (each for name in names for each in re.finditer(rf"{name}(?<=\s{name}){_VALUE}", text))
    content = searched = tag = -1
    for attribute in sorted(found, key=re.Match.start):
        tag = max(tag, text.rfind("<", max(searched, 0), attribute.start()))
        if text.find(">", max(tag, searched, 0), attribute.start()) >= 0:
            tag = -1  # it is in the text, after the last tag
        searched = attribute.start()
        if tag >= 0:
            content = content if content >= tag else _content_at(masked, tag)
            offsets.setdefault(html.unescape(attribute[attribute.lastindex or 0]), content)
    return offsets


def _mask_non_text(text: str) -> str:
    """Replaces each part that is not text by one tag of its length. SVG becomes a picture."""
    parts: list[str] = []
    position = 0
    while opening := _OPAQUE.search(text, position):
        name = opening[1].lower()
        ends = f"</{name}\\s*>" + ("|(?=<(?:body|head|p|div|h1)\\b)" if name == "head" else "")
        closing = re.compile(ends, re.I).search(text, opening.end())
        stop = closing.end() if closing else len(text) if name != "head" else opening.end()
        tag = "<img" if name.endswith("svg") else "<x"
        parts += text[position : opening.start()], tag.ljust(stop - opening.start() - 1) + ">"
        position = stop
    return "".join(parts) + text[position:]


def _blocks(text: str) -> Iterator[tuple[str, int, int]]:
    """The text between one opening tag of a block and the next: the tag, and two offsets."""
    tag, start = "div", 0
    for found in _BLOCK_START.finditer(text):
        yield tag, start, found.start()
        tag, start = found[1].lower(), found.end()
    yield tag, start, len(text)


def _content_at(text: str, offset: int) -> int:
    skipped = _NO_CONTENT.match(text, offset)
    return skipped.end() if skipped else offset


def _title(markup: str) -> str:
    inner = re.split(r"</h[1-6]", markup, maxsplit=1, flags=re.I)[0]
    plain = _TAG.sub("", re.sub(r"<r[tp]>[^<]*", "", inner))
    return " ".join(html.unescape(plain).split()).rstrip("¶")


def _width(text: str) -> int:
    is_narrow = text.isascii() or len(text.encode()) < 1.1 * len(text)
    return len(text) if is_narrow else 2 * len(text) - len(_WIDE.sub("", text))


def _prose_lines(text: str) -> int:
    collapsed = " ".join(text.split()) if "  " in text or "\t" in text else text.strip()
    # A line of a no-break space alone is still a line.
    width = _width(collapsed) or len(text.strip(" \t\n")[:1])
    return -(-width // LINE_LENGTH)


def _code_lines(text: str) -> int:
    lines = text.strip().splitlines()
    return sum(1 + _width(line) // (LINE_LENGTH + 16) for line in lines)


def _cut_block(
    text: str, start: int, stop: int, used: float, code: bool, starts: list[int]
) -> float:
    """Starts pages inside a block, after a sentence if one ends nearby. Returns the lines used."""
    for found in _TEXT.finditer(text, start, stop):
        if not found[1]:
            large = _PICTURE.match(found[0]) and len(found[0]) > 5
            if large and used + _PICTURE_LINES > LINES_PER_PAGE and found.start() > start:
                starts.append(found.start())
                used = 0
            used += _PICTURE_LINES / 2 if large else 0
            continue
        position, end = found.span()
        while position < end:
            room = max(LINES_PER_PAGE - used, 0)
            if code:
                cut = text.find("\n", position, min(end, position + 8 * LINE_LENGTH)) + 1
                cut = cut or _cut_near(text, position, position + 8 * LINE_LENGTH, end)
                lines = (cut - position) / (LINE_LENGTH + 16) // 1 + (text[cut - 1] == "\n")
            else:
                sample = text[position : min(end, position + LINES_PER_PAGE * LINE_LENGTH)]
                density = _width(" ".join(sample.split()) + " ") / (len(sample) + 1) / LINE_LENGTH
                cut = _cut_near(text, position, position + int(room / density), end)
                lines = (cut - position) * density
            used, position = used + lines, cut
            if used >= LINES_PER_PAGE or (cut < end and not code):
                after = _content_at(text, cut)
                if after >= stop:
                    return used
                if after > starts[-1]:
                    starts.append(after)
                    used = 0
    return used + 1


def _cut_near(text: str, start: int, wanted: int, end: int) -> int:
    if wanted >= end - 8:
        return end
    sentences = list(_SENTENCE_END.finditer(text, max(start, wanted - 2 * LINE_LENGTH), wanted))
    if sentences:
        return sentences[-1].end()
    space = text.find(" ", wanted, min(end, wanted + 40))
    safe = _SAFE_CUT.search(text, max(wanted, start + 1), end)
    return space + 1 if space >= 0 else safe.end() if safe else end
