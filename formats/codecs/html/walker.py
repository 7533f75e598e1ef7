"""Walks the elements of one file, and gathers its blocks as runs of styled text.

Splitting runs into words and opening pictures cost far more, and are left for the blocks that are
read: see `book.py`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ...book.model import Role
from .paging import PAGE_MARKER
from .parsing import local_name
from .resources import Resources
from .styles import Cascade, ElementStyle

WHITE_SPACE = " \t\n\r\f"
_HEADINGS = {f"h{level}": level for level in range(1, 7)}
_NOTE = re.compile(r"(?:^| |doc-)(?:foot|end|rear)note(?: |$)")
_NOTES = re.compile(r"(?:^| |doc-)(?:foot|end|rear)notes(?: |$)")
_NOTE_MARK = re.compile(r"noteref|footnote-ref")
NOTE_LABEL = re.compile(r"\[?(?:\d{1,4}|[*†‡§]{1,3})[\].)]?")
_BACK_ARROW = re.compile("[↩↵↑⤴][\ufe0e\ufe0f]?")  # from a note back to its mark
_FIRST_LETTER = re.compile(r"(?<![\w'’\xad])[^\W\d_]|(?<=\s['’])[^\W\d_]")
_CAPTION = re.compile(r"(?:^| )caption(?: |$)")
_BULLETS = "•◦▪"
_ROMAN = (
    (1000, "m"), (900, "cm"), (500, "d"), (400, "cd"), (100, "c"), (90, "xc"), (50, "l"),
    (40, "xl"), (10, "x"), (9, "ix"), (5, "v"), (4, "iv"), (1, "i"),
)  # fmt: skip
_SPACED = {"p", "pre", "blockquote", "dl", "figure", "table", *_HEADINGS}
_EMPTY_LINE = 1.4  # ems
_INLINE = ("inline", "contents", "ruby")
_SHORTEST_CHAPTER = 200  # characters; less before an `h1` is its number, or the title of a part
_MEDIA = ("audio", "video", "iframe", "embed", "canvas")
_NOT_IN_DATA_TABLES = {"table", "pre", *_HEADINGS}
_LONGEST_DATA_CELL = 1000  # characters; a table with more in a cell only lays out prose
_MATH_SCRIPTS = {
    **dict.fromkeys(("msup", "mover", "mroot"), (0, 1)),
    **dict.fromkeys(("msub", "munder"), (0, -1)),
    **dict.fromkeys(("msubsup", "munderover"), (0, -1, 1)),
}
_MATH_SEPARATORS = {"mfrac": "/", "mfenced": ", ", "mtr": ", ", "mtable": "; "}
_ROOT_STYLE = ElementStyle()


class PictureSource(NamedTuple):
    source: str | Element  # an address, or inline SVG
    description: str


class DraftRun(NamedTuple):
    text: str  # with its white space as the file has it
    page: int  # among the file's own
    style: ElementStyle
    href: str = ""
    is_note_mark: bool = False
    ruby: str = ""
    picture: PictureSource | None = None
    ends_line: bool = False


class DraftCell(NamedTuple):
    runs: list[DraftRun]
    header: bool
    columns: int
    rows: int


@dataclass(slots=True)
class DraftBlock:
    role: Role
    level: int
    style: ElementStyle
    page: int
    last_page: int
    marker: str = ""
    runs: list[DraftRun] = field(default_factory=list)
    rows: list[list[DraftCell]] = field(default_factory=list)
    ids: tuple[str, ...] = ()
    note_id: str = ""
    starts_chapter: bool = False
    space_before: float | None = None


class _Context(NamedTuple):
    """What the enclosing elements make of the text inside them."""

    block: ElementStyle = _ROOT_STYLE
    role: Role = "paragraph"
    level: int = 0
    lists: int = 0
    quotations: int = 0
    href: str = ""
    is_note_mark: bool = False
    in_notes: bool = False


class BlockWalker:
    def __init__(self, cascade: Cascade, resources: Resources) -> None:
        self._cascade, self._resources = cascade, resources
        self._blocks: list[DraftBlock] = []
        self._page = self._chapter_length = 0
        self._open: DraftBlock | None = None
        self._cell: list[DraftRun] | None = (
            None  # inside a table, blocks become lines of their cell
        )
        self._numbers: list[Iterator[int]] = []
        # These wait for the next block:
        self._ids: list[str] = []
        self._marker = self._note_id = ""
        self._page_break = False
        self._space: float | None = None
        self._has_usual_space = False  # from an element whose margin the book leaves as it is

    def walk(self, root: Element) -> list[DraftBlock]:
        self._element(root, _ROOT_STYLE, _Context())
        self._close()
        if self._blocks:
            self._blocks[-1].ids += tuple(self._ids)
        return self._blocks

    def _element(self, element: Element, parent: ElementStyle, context: _Context) -> None:
        style, tag = self._cascade.style_of(element, parent), local_name(element)
        kinds = ""
        if element.attrib:
            name = element.get("name") if tag == "a" else None
            self._ids += filter(None, (name, element.get("id")))
            kinds = " ".join(element.get(name, "") for name in ("epub:type", "role", "class"))
        # Books hide their notes from readers that show them in a window when the mark is tapped.
        is_note = tag not in ("a", "sup", "span") and (
            _NOTE.search(kinds) is not None or (context.in_notes and tag == "li")
        )
        if style.display == "none" and not (is_note or _NOTES.search(kinds)):
            self._skip(element)
        elif (tag == "br" or style.display.startswith(_INLINE)) and not is_note:
            self._inline(element, tag, kinds, style, context)
        else:
            self._block(element, tag, kinds, is_note, style, context)

    def _children(self, element: Element, style: ElementStyle, context: _Context) -> None:
        if element.text:
            self._text(element.text, style, context)
        for child in element:
            self._element(child, style, context)
            if child.tail:
                self._text(child.tail, style, context)

    def _skip(self, element: Element) -> None:
        self._take_markers("".join(element.itertext()))

    def _take_markers(self, text: str) -> str:
        self._page = max([self._page, *map(int, PAGE_MARKER.findall(text))])
        return PAGE_MARKER.sub("", text)

    def _block(
        self,
        element: Element,
        tag: str,
        kinds: str,
        is_note: bool,
        style: ElementStyle,
        context: _Context,
    ) -> None:
        own_ids = self._ids[-1:] if element.get("id") else []
        del self._ids[len(self._ids) - len(own_ids) :]
        self._close()
        self._ids += own_ids
        ends_chapter = tag == "h1" and self._chapter_length >= _SHORTEST_CHAPTER
        self._page_break |= style.break_before or ends_chapter
        self._add_space(style.space_before, tag)
        context = self._enter(element, tag, kinds, is_note, style, context)
        if is_list := tag in ("ul", "ol", "menu"):
            self._numbers.append(_item_numbers(element))
        if tag == "hr" and self._cell is None:
            if not context.in_notes:  # notes get a rule when they are set
                self._start(context._replace(role="rule", level=0))
        elif tag == "table" and self._cell is None and (rows := _data_rows(element)):
            self._table(element, rows, style, context)
        else:
            self._inline(element, tag, kinds, style, context)
        if is_list:
            self._numbers.pop()
        if style.display == "list-item" and self._open is None:
            self._marker = ""
        self._close(ends_note=is_note)
        self._page_break |= style.break_after
        self._add_space(style.space_after, tag)

    def _enter(
        self,
        element: Element,
        tag: str,
        kinds: str,
        is_note: bool,
        style: ElementStyle,
        context: _Context,
    ) -> _Context:
        role, level, lists, quotations = context[1:5]
        plain = role in ("paragraph", "list_item", "quotation")
        if tag in ("ul", "ol", "menu"):
            lists += 1
        if style.display == "list-item":
            number = next(self._numbers[-1]) if self._numbers else 1
            self._marker = _marker(style.list_type, number, lists)
            if plain:
                role, level = "list_item", max(lists, 1)
        if is_note:
            role, level, self._note_id = "footnote", 0, element.get("id", "")
        elif tag in _HEADINGS and role != "footnote":
            role, level = "heading", _HEADINGS[tag]
        elif tag == "pre" or (style.white_space.startswith("pre") and style.text.monospace):
            role, level = "code", 0
        elif tag in ("figcaption", "caption") or (plain and _CAPTION.search(kinds)):
            role, level = "caption", 0
        elif tag == "blockquote" and plain:
            quotations += 1
            role, level = "quotation", quotations + lists
        in_notes = not is_note and (context.in_notes or _NOTES.search(kinds) is not None)
        return _Context(style, role, level, lists, quotations, *context[5:7], in_notes)

    def _inline(
        self, element: Element, tag: str, kinds: str, style: ElementStyle, context: _Context
    ) -> None:
        if tag == "a" and "href" in element.attrib:
            mark = bool(_NOTE_MARK.search(kinds)) or context.is_note_mark
            context = context._replace(href=element.get("href") or "#", is_note_mark=mark)
        elif tag == "sup" and _NOTE_MARK.search(kinds):
            context = context._replace(is_note_mark=True)
        if tag == "br":
            self._add(DraftRun("", self._page, style, ends_line=True), context)
        elif tag == "a" and context.role == "footnote" and _is_back_arrow(element):
            self._skip(element)
        elif tag == "input" and element.get("type") == "checkbox":
            self._text("☑ " if "checked" in element.attrib else "☐ ", style, context)
        elif tag == "wbr":
            self._text("\u200b", style, context)
        elif picture := _picture_source(element, tag):
            if style.visible:
                self._add(DraftRun("", self._page, style, context.href, picture=picture), context)
            self._skip(element)
        elif tag == "ruby":
            self._ruby(element, style, context)
        elif tag == "q":
            self._text("“", style, context)
            self._children(element, style, context)
            self._text("”", style, context)
        elif tag == "math":
            self._math(element, style, context)
        else:
            if tag in _MEDIA:
                self._resources.warn("its sound, video and frames are not shown")
            self._children(element, style, context)

    def _text(self, text: str, style: ElementStyle, context: _Context, ruby: str = "") -> None:
        for number, part in enumerate(PAGE_MARKER.split(text) if "\ufdd0" in text else (text,)):
            if number % 2:
                self._page = max(self._page, int(part))
                continue
            shows = self._open or self._cell or part.strip(WHITE_SPACE) or context.role == "code"
            if part and shows and style.visible:
                if style.transform != "none":
                    part = self._change_case(part, style)
                run = DraftRun(part, self._page, style, context.href, context.is_note_mark, ruby)
                self._add(run, context)

    def _change_case(self, text: str, style: ElementStyle) -> str:
        if (style.text.language or self._cascade.language).lower()[:2] in ("tr", "az"):
            upper, lower = str.maketrans("i", "İ"), str.maketrans("Iİ", "ıi")
        else:
            upper = lower = {}
        if style.transform == "uppercase":
            return text.translate(upper).upper()
        if style.transform == "lowercase":
            return text.translate(lower).lower()
        if style.transform != "capitalize":
            return text
        runs = self._cell if self._cell is not None else self._open.runs if self._open else []
        before = (runs[-1].text[-1:] if runs else "") or " "  # a word may start in an earlier run
        rest = _FIRST_LETTER.sub(lambda found: found[0].translate(upper).title(), before + text)
        return rest[len(before.title()) :]

    def _add(self, run: DraftRun, context: _Context) -> None:
        if self._cell is not None:
            if self._marker:
                self._cell.append(DraftRun(self._marker + " ", run.page, run.style))
                self._marker = ""
            self._cell.append(run)
        elif self._open or not run.ends_line:
            block = self._open or self._start(context)
            if not block.runs:
                block.page = run.page
            block.runs.append(run)
            block.last_page = run.page

    def _start(self, context: _Context) -> DraftBlock:
        self._open = block = DraftBlock(
            context.role, context.level, context.block, self._page, self._page, self._marker
        )
        is_usual = self._has_usual_space and (self._space or 0) <= 1
        block.note_id, block.space_before = self._note_id, None if is_usual else self._space
        block.starts_chapter = self._page_break
        self._marker = self._note_id = ""
        self._page_break, self._space, self._has_usual_space = False, None, False
        return block

    def _close(self, ends_note: bool = False) -> None:
        if self._cell is not None:
            texts = (run for run in reversed(self._cell) if run.text.strip() or not run.text)
            if (last := next(texts, None)) and not last.ends_line:
                self._cell.append(DraftRun("", self._page, last.style, ends_line=True))
            return
        block, self._open = self._open, None
        if block is None:
            return
        text = "".join([run.text for run in block.runs]).strip()
        if not (
            text or block.rows or block.role == "rule" or any(run.picture for run in block.runs)
        ):
            # An empty paragraph is a scene break.
            self._add_space((block.space_before or 0) + _EMPTY_LINE)
            self._page_break |= block.starts_chapter
            self._marker, self._note_id = self._marker or block.marker, block.note_id
        elif block.note_id and not ends_note and not block.marker and NOTE_LABEL.fullmatch(text):
            self._marker, self._note_id = text, block.note_id
        else:
            block.ids, self._ids = tuple(self._ids), []
            self._blocks.append(block)
            self._chapter_length = len(text) + (0 if block.starts_chapter else self._chapter_length)

    def _add_space(self, space: float | None, tag: str = "") -> None:
        """Margins between two blocks collapse to the largest."""
        if space is not None:
            self._space = max(space, self._space or 0)
        elif tag in _SPACED:
            self._has_usual_space = True

    def _table(
        self, table: Element, rows: list[Element], style: ElementStyle, context: _Context
    ) -> None:
        for caption in table.findall("caption"):
            self._element(caption, style, context)
        block = self._start(context._replace(role="table", level=0))
        for row in rows:
            row_style = self._cascade.style_of(row, style)
            self._ids += filter(None, [row.get("id")])
            cells = []
            for cell in _cells(row) if row_style.display != "none" else ():
                self._cell = []
                self._element(cell, row_style, context)
                spans = (
                    _whole_number(cell.get(name), 1, 1, 100) for name in ("colspan", "rowspan")
                )
                cells.append(DraftCell(self._cell, local_name(cell) == "th", *spans))
            block.rows += [cells] if cells else []
        self._cell = None
        pages = [run.page for row in block.rows for cell in row for run in cell.runs]
        block.page, block.last_page = min(pages, default=self._page), self._page

    def _ruby(self, element: Element, style: ElementStyle, context: _Context) -> None:
        base = element.text or ""
        for child in element:
            tag = local_name(child)
            if tag in ("rt", "rtc"):
                base = self._take_markers(base).strip()
                reading = " ".join(self._take_markers("".join(child.itertext())).split())
                self._text(base or reading, style, context, reading if base else "")
                base = ""
            elif tag != "rp":
                base += "".join(child.itertext()) or child.get("alt", "")
            base += child.tail or ""
        self._text(base, style, context)

    def _math(self, element: Element, style: ElementStyle, context: _Context) -> None:
        """MathML on one line, with raised and lowered scripts, "/" for a fraction, and "√"."""
        tag = local_name(element)
        parts = [child for child in element if not local_name(child).startswith("annotation")]
        if is_display := element.get("display") == "block":
            self._close()
            context = context._replace(block=context.block._replace(align="center", indent=0))
        if tag == "math" and not "".join(element.itertext()).strip():
            self._text(element.get("alttext", ""), style, context)
        text = (element.text or "").strip(WHITE_SPACE)
        if tag == "mi" and len(text) == 1:
            style = style._replace(text=style.text._replace(italic=True))
        spaced = tag == "mo" and text in "=<>≤≥≠≈±+−×→" and not style.text.script
        self._text(f" {text} " if spaced else text, style, context)
        self._text("√" if tag in ("msqrt", "mroot") else "", style, context)
        scripts = _MATH_SCRIPTS.get(tag, ())
        for number, part in enumerate(parts):
            script = scripts[number] if number < len(scripts) else 0
            own = style._replace(text=style.text._replace(script=script)) if script else style
            compound = len(part) > 1 and local_name(part) not in _MATH_SCRIPTS
            whole = tag in ("msqrt", "mfenced") and (len(parts) > 1 or compound or tag == "mfenced")
            alone = tag in ("mfrac", "mroot") and compound
            self._text(_MATH_SEPARATORS.get(tag, "") * bool(number), style, context)
            self._text("(" * (alone or (whole and not number)), style, context)
            self._math(part, own, context)
            self._text(")" * (alone or (whole and part is parts[-1])), style, context)
            self._take_markers(part.tail or "")
        self._skip(element)
        if is_display:
            self._close()


def _picture_source(element: Element, tag: str) -> PictureSource | None:
    if tag == "img":
        return PictureSource(element.get("src", ""), element.get("alt", ""))
    if tag == "math" and element.get("altimg"):
        return PictureSource(element.get("altimg", ""), element.get("alttext", ""))
    if tag == "object" and element.get("type", "").startswith("image/"):
        return PictureSource(element.get("data", ""), "")
    if tag != "svg":
        return None
    title = next((child.text for child in element if local_name(child) == "title"), "") or ""
    drawn = [child for child in element if local_name(child) not in ("title", "desc", "metadata")]
    if len(drawn) == 1 and local_name(drawn[0]) == "image":  # as round a cover
        return PictureSource(drawn[0].get("xlink:href") or drawn[0].get("href", ""), title)
    return PictureSource(element, title)


def _is_back_arrow(link: Element) -> bool:
    return not len(link) and _BACK_ARROW.fullmatch(link.text or "") is not None


def _cells(row: Element) -> list[Element]:
    return [cell for cell in row if local_name(cell) in ("td", "th")]


def _data_rows(table: Element) -> list[Element]:
    """Empty if the table only lays out prose, or has text outside its cells."""
    groups = [table, *(child for child in table if child.tag in ("thead", "tbody", "tfoot"))]
    rows = [row for part in table for row in ([part] if part.tag == "tr" else part.findall("tr"))]
    cells = [cell for row in rows for cell in _cells(row)]
    known = {*groups, *rows, *cells}
    for holder in (*groups, *rows):
        stray = (child for child in holder if child not in known and child.tag != "caption")
        loose = [
            holder.text,
            *(child.tail for child in holder),
            *("".join(each.itertext()) for each in stray),
        ]
        if "".join(filter(None, loose)).strip():
            return []
    if len(cells) <= len(rows) or table.get("role") == "presentation":
        return []
    for cell in cells:
        if any(each.tag in _NOT_IN_DATA_TABLES for each in cell.iter()):
            return []
        if len(" ".join("".join(cell.itertext()).split())) > _LONGEST_DATA_CELL:
            return []
    return rows


def _whole_number(text: str | None, default: int, least: int, most: int) -> int:
    valid = text is not None and re.fullmatch(r"\s*-?[0-9]{1,9}\s*", text)
    return min(max(int(text or 0), least), most) if valid else default


def _item_numbers(element: Element) -> Iterator[int]:
    items = [child for child in element if child.tag == "li"]
    step = -1 if "reversed" in element.attrib else 1
    number = _whole_number(element.get("start"), len(items) if step < 0 else 1, -(10**9), 10**9)
    for item in items:
        number = _whole_number(item.get("value"), number, -(10**9), 10**9)
        yield number
        number += step
    while True:
        yield number
        number += step


def _marker(kind: str, number: int, depth: int) -> str:
    if kind == "none":
        return ""
    if kind in ("disc", "circle", "square") or not kind[:1].isalpha():
        return _BULLETS[(max(depth, 1) - 1) % len(_BULLETS)]
    text = str(number)
    if kind.endswith("roman") and 0 < number < 4000:
        text = ""
        for value, letters in _ROMAN:
            count, number = divmod(number, value)
            text += letters * count
    elif kind.endswith(("alpha", "latin")) and number > 0:
        text = ""
        while number:
            number, letter = divmod(number - 1, 26)
            text = chr(ord("a") + letter) + text
    return (text.upper() if kind.startswith("upper") else text) + "."
