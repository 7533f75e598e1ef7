"""Opens an EPUB: as a book whose text reflows, or as pages if each is one picture."""

import io
import re
from dataclasses import replace
from functools import lru_cache, partial
from html import escape, unescape
from urllib.parse import quote

from ...errors import DocumentError, MalformedError
from ...files.source import Source
from ...pages.document import Document, OutlineEntry, Page
from ...sniffing import HEAD_BYTES, identify
from ..comic.albums import open_part
from ..html.book import MarkupBook, Section
from .package import Package, SpineItem

_PICTURE = re.compile(r"""<(?:img|(?:svg:)?image)\b[^<>]*?(?:src|href)\s*=\s*["']([^"']*)""", re.I)
_TURNED_LANGUAGES = {"ar", "fa", "he", "ur", "yi", "ps", "ja", "zh"}
_MEMORY_PER_UNREAD_BYTE = 8  # of all the markup together, of which little is parsed at a time


def read_document(source: Source) -> Document:
    package = Package(source)
    if not package.spine:
        raise MalformedError("it lists no chapters")
    texts = [item for item in package.spine if not item.media_type.startswith("image/")]
    package.check_markup_size(
        sum(package.size(item.path) for item in texts), _MEMORY_PER_UNREAD_BYTE
    )
    if not any(package.size(item.path) for item in package.spine):
        raise MalformedError("all its chapters are missing")
    if package.is_fixed_layout:
        pictures = [_only_picture(package, item) for item in package.spine]
        if all(pictures):
            return _picture_book(package, pictures)
        package.warn("its fixed layout is not kept, and its text reflows")
    return _text_book(package)


def _text_book(package: Package) -> Document:
    faults: dict[str, str] = {}

    def markup(item: SpineItem) -> str:
        if not package.size(item.path):
            package.warn(f"its part {item.path} is missing")
            return f"<p>[{escape(item.path)} is missing from this book]</p>"
        if item.media_type.startswith("image/"):
            return _picture_markup(item.path)
        try:
            return package.markup(item.path)
        except MalformedError as error:
            package.warn(f"its part {item.path} is damaged")
            faults[item.path] = f"{item.path}: {error}"
            return f"<p>[{escape(item.path)} is damaged]</p>"

    sections = [Section(item.path, partial(markup, item)) for item in package.spine]
    metadata, cover = package.metadata(), package.cover_path
    if cover and package.size(cover):
        if not _only_picture(package, package.spine[0]):
            sections.insert(0, Section(f"{cover} cover", partial(_picture_markup, cover)))
        metadata = replace(metadata, cover=0)
    language = metadata.language
    may_turn = metadata.direction == "rtl" or language[:2].lower() in _TURNED_LANGUAGES
    book = MarkupBook(sections, package, language, may_turn, package.navigation)
    if book.writing != "ltr":
        metadata = replace(metadata, direction=metadata.direction or "rtl")

    def faults_on(page: int) -> list[str]:
        path = book.section_at(page).path
        return [faults[path]] if path in faults else []

    return book.document("epub", package.title, metadata, faults_on)


def _picture_markup(path: str) -> str:
    return f'<div><img src="/{quote(path)}" style="width: 100%"/></div>'


def _only_picture(package: Package, item: SpineItem) -> str:
    """The path of the picture that is all of a page, or nothing."""
    if item.media_type.startswith("image/"):
        return item.path
    try:
        markup = package.markup(item.path)
    except MalformedError:
        return ""
    body = markup[max(markup.find("<body"), 0) :]
    # Kindle's comics repeat the picture for each panel that can be enlarged.
    paths = {package.resolve(unescape(address), item.path) for address in _PICTURE.findall(body)}
    has_text = len(re.sub("<[^<>]*>", "", body).strip()) > 1
    return "" if has_text or len(paths) != 1 else paths.pop() or ""


def _picture_book(package: Package, paths: list[str]) -> Document:
    source = package.source

    @lru_cache(maxsize=2)
    def opened(index: int) -> Document:
        data = package.read(paths[index])
        if not ((row := identify(data[:HEAD_BYTES])) and row.picture):
            raise DocumentError(
                f"{source.name}: page {index + 1} is not a picture in a known format"
            )
        return open_part(source, io.BytesIO(data), f"{source.name}/{paths[index]}", index)

    def load_page(index: int) -> Page:
        return opened(index)[0]

    def faults(index: int) -> tuple[()]:
        opened(index).check(0)  # its error names the picture
        return ()

    def outline() -> list[OutlineEntry]:
        pages = {item.path.casefold(): index for index, item in enumerate(package.spine)}
        return [
            OutlineEntry(entry.title, pages[path], entry.depth)
            for entry in package.navigation().contents
            if (path := (package.resolve(entry.href, entry.base) or "").casefold()) in pages
        ]

    cover = package.cover_path
    spreads = (
        index for index, item in enumerate(package.spine) if "spread-center" in item.properties
    )
    metadata = replace(
        package.metadata(),
        cover=paths.index(cover) if cover in paths else None,
        double_pages=tuple(index for index in spreads if paths[index] != cover),
    )
    return Document(
        source,
        "epub",
        len(paths),
        load_page,
        title=lambda: package.title,
        outline=outline,
        metadata=lambda: metadata,
        faults=faults,
    )
