"""Writes a book's blocks as markup that is both HTML and XHTML.

Blocks are read once, and each becomes a `Fragment`. A link may lead to a block that has not been
read yet, so it is written as a placeholder, which `BookMarkup.body` fills in at the end.
"""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple
from urllib.parse import quote, urlsplit

from ...book.model import Block, BookPicture, BookWord, Role, TableCell, TextStyle, words_text
from ...book_content import BookContent
from ...pages.annotations import Link, leads_to_web
from ...pages.document import OutlineEntry, spot_of

STYLE_SHEET = """\
p, li { orphans: 2; widows: 2 }
h1, h2, h3, h4, h5, h6 { page-break-after: avoid; hyphens: none; text-align: start }
pre { white-space: pre-wrap; font-size: 0.85em; text-align: start }
table { border-collapse: collapse; margin: 1em 0 }
td, th { padding: 0.15em 0.5em; vertical-align: top; text-align: start }
th { border-bottom: 1px solid }
figure, figcaption, aside { display: block }
aside { border-top: 1px solid; margin: 0.5em 0 }
aside p { margin: 0.3em 0 }
figure { margin: 1em 0; text-align: center; page-break-inside: avoid }
img { max-width: 100% }
figcaption, .caption, aside { font-size: 0.9em }
li.marked { list-style: none; text-indent: -1.5em }
li p { text-indent: 0 }
.small-caps { font-variant: small-caps }
.parted { margin-top: 2.2em }
.center { text-align: center }
.end { text-align: end }
.vertical { writing-mode: vertical-rl; -epub-writing-mode: vertical-rl }
"""
BULLETS = frozenset("•◦▪▫■□●○‣⁃∙·*-–—・")
_SCENE_BREAK = 1.2  # ems; more space than this before a paragraph is a scene break
_GAPS = {"space": " ", "none": "", "break": "", "hyphen": "", "newline": "<br/>"}
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufdd0-\ufdef\ufffe\uffff]")
_PLACEHOLDER = re.compile("\0(\\d+)\0")
_LANGUAGE = re.compile(r"[A-Za-z]{2,3}(-[A-Za-z0-9]{2,8})*")
_HOST = re.compile(r"([^\W_]([\w-]*[^\W_])?\.)*[^\W\d_]([\w-]*[^\W_])?|(\d{1,3}\.){3}\d{1,3}")


def escape(text: str) -> str:
    """For text and for attribute values. Characters that XML forbids are dropped."""
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return _NOT_XML.sub("", text.replace('"', "&quot;"))


def language_tag(language: str) -> str:
    """The tag if it is well formed, and otherwise the one for an undetermined language."""
    language = language.strip().replace("_", "-")
    return language if _LANGUAGE.fullmatch(language) else "und"


def web_address(link: Link) -> str:
    """The link's address as a valid URL, or nothing if it is not one for the web or for mail."""
    if not leads_to_web(link):
        return ""
    try:
        parts = urlsplit(_NOT_XML.sub("", link.address).strip())
        _ = parts.port  # raises for one that is not a number
    except ValueError:
        return ""
    if parts.scheme != "mailto" and (
        "_" in parts.netloc or not _HOST.fullmatch(parts.hostname or "")
    ):
        return ""
    address = re.sub("%(?![0-9A-Fa-f]{2})", "%25", parts._replace(fragment="").geturl())
    fragment = re.sub("%(?![0-9A-Fa-f]{2})", "%25", parts.fragment)
    safe = "%/:?@!$&'()*+,;=~"
    return quote(address, safe) + (f"#{quote(fragment, safe)}" if fragment else "")


def list_number(marker: str) -> int | None:
    return int(marker[:-1]) if re.fullmatch(r"[0-9]{1,9}\.", marker) else None


@dataclass(slots=True)
class Fragment:
    """One block's markup, without the element round it, which depends on its neighbours."""

    role: Role
    tag: str
    attributes: str
    markup: str
    level: int
    starts_chapter: bool
    title: str = ""  # of a heading
    list_tag: str = ""  # "ul" or "ol" for the first paragraph of a list item
    linked: bool = False  # it needs an id


class WrittenHeading(NamedTuple):
    title: str
    depth: int
    fragment: int


class PageMark(NamedTuple):
    label: str
    id: str
    fragment: int


class BookMarkup:
    """`store` keeps a picture, and returns its address. `epub` adds EPUB's own attributes."""

    def __init__(
        self, content: BookContent, store: Callable[[BookPicture], str], epub: bool
    ) -> None:
        self._content, self._store, self._epub = content, store, epub
        self.fragments: list[Fragment] = []
        self.page_marks: list[PageMark] = []
        self._links: list[Link | str] = []  # a string is a key of `_named`
        self._named: dict[str, int] = {}
        # For each page, its fragments with the y of their lower edges if they were printed.
        self._on_page: dict[int, list[tuple[int, float | None]]] = {}
        self._page = -1
        for block in content.blocks:
            self._add(block)
        self._pages = sorted(self._on_page)
        self._targets = [self._target(link) for link in self._links]
        self.contents = self._contents()
        for number in (*self._targets, *(heading.fragment for heading in self.contents)):
            if number is not None:
                self.fragments[number].linked = True

    def body(self, numbers: range, file_of: Callable[[int], str] = lambda _: "") -> Iterator[str]:
        """The markup of these fragments. `file_of` names the file that holds a fragment."""

        def href(placeholder: re.Match[str]) -> str:
            target = self._targets[int(placeholder[1])]
            return "" if target is None else f' href="{file_of(target)}#b{target}"'

        for markup in _nest_fragments(self.fragments, numbers):
            yield _PLACEHOLDER.sub(href, markup)

    def _add(self, block: Block) -> None:
        number = len(self.fragments)
        for name in block.targets:
            self._named.setdefault(f"target {name}", number)
        if block.role == "footnote" and block.anchor:
            self._named.setdefault(f"note {block.anchor}", number)
        for region in block.regions:
            self._on_page.setdefault(region.page, []).append((number, region.box[3]))
        if not block.regions:
            for page in {block.page, *(word.position.page for word in block.words[-1:])}:
                self._on_page.setdefault(page, []).append((number, None))
        self.fragments.append(self._fragment(block))

    def _fragment(self, block: Block) -> Fragment:
        role, words, tag, list_tag = block.role, block.words, "p", ""
        classes: list[str] = [block.alignment] if block.alignment != "start" else []
        attributes = ' dir="rtl"' if block.writing == "rtl" != self._content.writing else ""
        if block.writing == "ltr" and self._content.writing == "rtl":
            attributes = ' dir="ltr"'
        if block.picture:
            role, tag, classes = "figure", "figure", []
            markup = self._page_mark(block.page) + self._image(block.picture)
        elif role == "rule":
            tag, markup = "hr", ""
        elif block.rows:
            tag, markup = "table", "".join(map(self._row, block.rows))
        elif role == "code":
            tag, markup = "pre", self._inline(words, TextStyle(monospace=True))
            markup = "<code>" + markup.replace("<br/>", "\n") + "</code>"
        elif role == "heading":
            tag = f"h{min(max(block.level, 1), 6)}"
            markup = self._inline(words, TextStyle(bold=True))
        elif role == "footnote":
            tag, markup = "aside", self._footnote(block)
            attributes += self._semantics("footnote")
        elif role == "list_item" and block.marker_words:
            tag, marker = "li", words_text(words[: block.marker_words])
            value = list_number(marker)
            list_tag = "ul" if value is None else "ol"
            attributes += "" if value is None else f' value="{value}"'
            if value is not None or marker in BULLETS:
                words = words[block.marker_words :]
            else:
                classes.append("marked")
            markup = self._inline(words)
        else:
            classes += ["caption"] if role == "caption" else []
            if not block.regions and (block.space_before or 0) > _SCENE_BREAK:
                classes.append("parted")
            markup = self._inline(words)
            attributes += _indents(block)
        attributes += f' class="{" ".join(classes)}"' if classes else ""
        title = " ".join(block.text.split()) if block.role == "heading" else ""
        level = max(block.level, 1)
        return Fragment(role, tag, attributes, markup, level, block.starts_chapter, title, list_tag)

    def _footnote(self, block: Block) -> str:
        """Its marker leads back to the text, by which a Kindle knows it for a footnote."""
        marker, rest = block.words[: block.marker_words], block.words[block.marker_words :]
        if (
            not marker
            or any(word.position.page > self._page for word in marker)
            or f"mark {block.anchor}" not in self._named
        ):
            return f"<p>{self._inline(block.words)}</p>"
        back = self._placeholder(f"mark {block.anchor}")
        return f"<p><a{back}>{escape(words_text(marker))}</a> {self._inline(rest)}</p>"

    def _row(self, cells: Sequence[TableCell]) -> str:
        parts = []
        for cell in cells:
            tag = "th" if cell.header else "td"
            spans = f' colspan="{cell.columns}"' if cell.columns > 1 else ""
            spans += f' rowspan="{cell.rows}"' if cell.rows > 1 else ""
            markup = self._inline(cell.words, TextStyle(bold=cell.header))
            parts.append(f"<{tag}{spans}>{markup}</{tag}>")
        return f"<tr>{''.join(parts)}</tr>\n"

    def _inline(self, words: Sequence[BookWord], implied: TextStyle = TextStyle()) -> str:  # noqa: B008
        """`implied` is the style that the block's element already gives."""
        parts: list[str] = []
        for (link, _, note), linked in groupby(
            words, lambda word: (word.link, word.link and word.link.target, word.note)
        ):
            opening = self._anchor(link, note)
            runs: list[str] = []
            for style, run in groupby(linked, lambda word: word.style):
                runs += self._run(list(run), style, implied)
            parts += [opening, *runs[:-1], "</a>", runs[-1]] if opening else runs
        return "".join(parts[:-1])

    def _run(self, words: list[BookWord], style: TextStyle, implied: TextStyle) -> tuple[str, str]:
        """The markup of words in one style, and the gap after them."""
        parts = []
        for word in words:
            if word.position.page > self._page:
                parts.append(self._page_mark(word.position.page))
            text = self._image(word.picture) if word.picture else escape(word.text)
            if word.ruby:
                text = f"<ruby>{text}<rt>{escape(word.ruby)}</rt></ruby>"
            parts += text, _GAPS[word.gap]
        # The sizes of printed words are measured, so they differ by chance.
        sized = words[0].printed is None and not implied.bold and not implied.monospace
        opening, closing = _style_tags(style, implied, sized)
        return opening + "".join(parts[:-1]) + closing, parts[-1]

    def _anchor(self, link: Link | None, note: str) -> str:
        if note:
            self._named.setdefault(f"mark {note}", len(self.fragments))
            return f"<a{self._placeholder(f'note {note}')}{self._semantics('noteref')}>"
        if link is None:
            return ""
        if link.page is not None and not link.address:
            return f"<a{self._placeholder(link)}>"
        if address := web_address(link):
            return f'<a href="{escape(address)}">'
        self._content.lost.add("links to other files")
        return ""

    def _semantics(self, kind: str) -> str:
        return f' epub:type="{kind}"' if self._epub else f' role="doc-{kind}"'

    def _placeholder(self, link: Link | str) -> str:
        self._links.append(link)
        return f"\0{len(self._links) - 1}\0"

    def _image(self, picture: BookPicture) -> str:
        width = f' style="width: {picture.width:.3g}em"' if 0.01 < picture.width < 1000 else ""
        return f'<img src="{self._store(picture)}" alt="{escape(picture.description)}"{width}/>'

    def _page_mark(self, page: int) -> str:
        if page <= self._page:
            return ""
        self._page = page
        label = self._content.label(page).strip()
        if not label or (self.page_marks and self.page_marks[-1].label == label):
            return ""
        mark = PageMark(label, f"page{page + 1}", len(self.fragments))
        self.page_marks.append(mark)
        kind = ' epub:type="pagebreak"' if self._epub else ""
        return (
            f'<span id="{mark.id}"{kind} role="doc-pagebreak" aria-label="{escape(label)}"></span>'
        )

    def _target(self, link: Link | str) -> int | None:
        if isinstance(link, str):
            # A mark may lead to a block that the file does not call a note.
            found = self._named.get(link, self._named.get(link.replace("note", "target", 1)))
        elif (found := self._named.get(f"target {link.target}")) is None:
            found = self._fragment_at(link.page or 0, link.spot)
        if found is None:
            self._content.lost.add("links to pages that are left out")
        return found

    def _fragment_at(self, page: int, spot: tuple[float, float] | None) -> int | None:
        """The first that reaches below the spot. A blank page stands for the one after it."""
        after = bisect_left(self._pages, page)
        if after == len(self._pages) or page < self._pages[0] - 1 or self._pages[after] > page + 2:
            return None
        candidates = self._on_page[self._pages[after]]
        if spot is None or self._pages[after] != page:
            return candidates[0][0]
        y = spot[1] * self._content.page_height(page) if candidates[0][1] is not None else 0
        below = (number for number, bottom in candidates if bottom is None or bottom > y)
        return next(below, candidates[-1][0])

    def _contents(self) -> list[WrittenHeading]:
        found = ((entry, self._heading_of(entry)) for entry in self._content.outline)
        contents = [
            WrittenHeading(entry.title, entry.depth, number)
            for entry, number in found
            if number is not None
        ]
        return contents or [
            WrittenHeading(fragment.title, fragment.level - 1, number)
            for number, fragment in enumerate(self.fragments)
            if fragment.title
        ]

    def _heading_of(self, entry: OutlineEntry) -> int | None:
        title = "".join(entry.title.casefold().split())
        for number, _ in self._on_page.get(entry.page, ()):
            if title and "".join(self.fragments[number].title.casefold().split()).endswith(title):
                return number
        return self._fragment_at(entry.page, spot_of(entry))


def _indents(block: Block) -> str:
    """The indents that a text file specifies, as in verse. Printed ones follow from the role."""
    if block.regions or block.role != "paragraph" or not 0.01 < block.margins[0] < 100:
        return ""
    side = "top" if block.writing == "vertical" else "right" if block.writing == "rtl" else "left"
    hanging = f"; text-indent: {block.indent:.3g}em" if -100 < block.indent < -0.01 else ""
    return f' style="margin-{side}: {block.margins[0]:.3g}em{hanging}"'


@lru_cache(256)
def _style_tags(style: TextStyle, implied: TextStyle, sized: bool) -> tuple[str, str]:
    resized = sized and not style.script and abs(style.size - 1) > 0.04
    tags = {
        "b": style.bold and not implied.bold,
        "i": style.italic,
        "code": style.monospace and not implied.monospace,
        "sup": style.script > 0,
        "sub": style.script < 0,
        "u": style.underline,
        "s": style.strike,
        'span class="small-caps"': style.small_caps,
        f'span style="font-size: {style.size:.2f}em"': resized,
        f'span lang="{language_tag(style.language)}"': bool(style.language),
    }
    used = [tag for tag, wanted in tags.items() if wanted]
    closing = (f"</{tag.split()[0]}>" for tag in reversed(used))
    return "".join(f"<{tag}>" for tag in used), "".join(closing)


def _nest_fragments(fragments: Sequence[Fragment], numbers: range) -> Iterator[str]:
    """Puts list items in lists, quotations in `blockquote`, and captions in their figures."""
    open_tags: list[str] = []  # each list is "ul" or "ol", and has an open `li`

    def close_to(depth: int) -> Iterator[str]:
        while len(open_tags) > depth:
            tag = open_tags.pop()
            yield f"</{tag}>\n" if tag == "blockquote" else f"</li></{tag}>\n"

    in_figure = False
    for number in numbers:
        fragment = fragments[number]
        tag, level = fragment.tag, min(fragment.level, 12)
        attributes = (f' id="b{number}"' if fragment.linked else "") + fragment.attributes
        quoting = open_tags[:1] == ["blockquote"]
        if fragment.role == "quotation":
            yield from close_to(level if quoting else 0)
            while len(open_tags) < level:
                open_tags.append("blockquote")
                yield "<blockquote>"
        elif fragment.role == "list_item":
            yield from close_to(0 if quoting else level)
        else:
            yield from close_to(0)
        if fragment.list_tag:
            if len(open_tags) == level and open_tags[-1] != fragment.list_tag:
                yield from close_to(level - 1)
            if len(open_tags) == level:
                yield "</li>\n"
            while len(open_tags) < level:
                open_tags.append(fragment.list_tag)
                yield f"<{fragment.list_tag}>" + '<li class="marked">' * (len(open_tags) < level)
            yield f"<li{attributes}>{fragment.markup}"
        elif in_figure:
            in_figure = False
            yield f"<figcaption{attributes}>{fragment.markup}</figcaption></figure>\n"
        elif tag == "figure" and number + 1 in numbers and fragments[number + 1].role == "caption":
            in_figure = True
            yield f"<figure{attributes}>{fragment.markup}"
        elif tag == "hr":
            yield f"<hr{attributes}/>\n"
        else:
            yield f"<{tag}{attributes}>{fragment.markup}</{tag}>\n"
    yield from close_to(0)


def root_attributes(content: BookContent) -> str:
    """For the `html` element."""
    direction = {"ltr": "", "rtl": ' dir="rtl"', "vertical": ' class="vertical"'}[content.writing]
    return f' lang="{language_tag(content.metadata.language)}"{direction}'
