"""An EPUB's archive and its package document: metadata, reading order, contents and encryption."""

import hashlib
import re
import sys
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ...errors import DocumentError, MalformedError
from ...files.archives import ArchiveMember, open_archive
from ...files.source import Source
from ...pages.metadata import Metadata
from ..html.book import ContentsEntry, Navigation
from ..html.parsing import decode_markup, local_name, parse_markup
from ..html.resources import MEMORY_PER_MARKUP_BYTE, Resources

_CONTAINER, _ENCRYPTION = "META-INF/container.xml", "META-INF/encryption.xml"
_IDPF_OBFUSCATION = "http://www.idpf.org/2008/embedding"
_ADOBE_OBFUSCATION = "http://ns.adobe.com/pdf/enc#RC"
_UUID = re.compile(r"[0-9a-f]{8}(?:-?[0-9a-f]{4}){3}-?[0-9a-f]{12}", re.I)


class SpineItem(NamedTuple):
    path: str
    media_type: str
    properties: str


class Package(Resources):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._archive = open_archive(source)
        self._algorithms: dict[str, str] = {}  # for each encrypted file
        self._path = self._package_path()
        self._root = self._tree(self._path)
        self._items = {item.get("id", ""): item for item in _find_elements(self._root, "item")}
        self.spine = list(self._spine())
        self._read_encryption()

    def size(self, path: str) -> int:
        member = self._member(path)
        return member.size if member else 0

    def read(self, path: str) -> bytes:
        member = self._member(path)
        if member is None:
            raise MalformedError(f"{path} is missing")
        data, algorithm = self._archive.read(member), self._algorithms.get(member.name)
        if algorithm is None:
            return data
        key, length = self._obfuscation_key(algorithm)
        start = bytes(byte ^ key[index % len(key)] for index, byte in enumerate(data[:length]))
        return start + data[length:]

    def markup(self, path: str) -> str:
        self.check_markup_size(self.size(path))
        return self.source.cache.fetch(
            ("markup", path),
            lambda: decode_markup(self.read(path), self.source.name),
            sys.getsizeof,
        )

    def check_markup_size(self, size: int, cost: int = MEMORY_PER_MARKUP_BYTE) -> None:
        """Text deflates to a third or so. A file that expands more counts as larger."""
        cost = max(cost, size // self.source.size * 16 - 16 * MEMORY_PER_MARKUP_BYTE)
        self.source.limits.check("decompressed", cost * size, self.source.name)

    @property
    def title(self) -> str:
        return next(iter(self._values("title")), "")

    @property
    def is_fixed_layout(self) -> bool:
        stated = (
            self.meta("rendition:layout") == "pre-paginated" or self.meta("fixed-layout") == "true"
        )
        return stated or all("pre-paginated" in item.properties for item in self.spine)

    @property
    def cover_path(self) -> str | None:
        marked = (
            each for each in self._items.values() if "cover-image" in each.get("properties", "")
        )
        item = next(marked, self._items.get(self.meta("cover")))
        return None if item is None else self._path_of(item)

    def metadata(self) -> Metadata:
        spine = next(_find_elements(self._root, "spine"), Element("spine"))
        direction = spine.get("page-progression-direction", "")
        number = self.meta("group-position") or self.meta("calibre:series_index")
        language = next(iter(self._values("language")), "")
        return Metadata(
            author=", ".join(name for name in self._values("creator") if name != "Unknown"),
            subject=" ".join(
                re.sub("<[^<>]*>", " ", " ".join(self._values("description"))).split()
            ),
            keywords=", ".join(self._values("subject")),
            created=_date(next(iter(self._values("date")), "")),
            modified=_date(self.meta("dcterms:modified")),
            language="" if language.lower() == "und" else language,
            series=self.meta("belongs-to-collection") or self.meta("calibre:series"),
            number=number.removesuffix(".0"),
            direction=direction if direction in ("ltr", "rtl") else "",
        )

    def meta(self, name: str) -> str:
        """The value of an EPUB 3 property, or of an EPUB 2 name."""
        for meta in _find_elements(self._root, "meta"):
            if name in (meta.get("property"), meta.get("name")):
                return meta.get("content") or _text(meta)
        return ""

    def navigation(self) -> Navigation:
        """From EPUB 3's navigation document, and from EPUB 2's NCX what that lacks."""
        contents: list[ContentsEntry] = []
        page_list: list[ContentsEntry] = []
        items = self._items.values()
        navs = [item for item in items if "nav" in item.get("properties", "").split()]
        ncxs = [item for item in items if item.get("href", "").lower().endswith(".ncx")]
        for path in filter(None, map(self._path_of, navs[:1] + ncxs[:1])):
            try:
                root = self._tree(path)
            except MalformedError:
                self.warn(f"its table of contents, {path}, is missing or damaged")
                continue
            for element in root.iter():
                name = local_name(element).lower()
                kinds = (
                    (element.get("epub:type") or element.get("role", "toc"))
                    if name == "nav"
                    else name
                )
                if not contents and re.search(r"\b(toc|navmap)\b", kinds):
                    contents = list(_entries(element, path, 0))
                elif not page_list and re.search(r"\bpage-?list\b", kinds):
                    page_list = list(_entries(element, path, 0))
            if contents:
                break
        return Navigation(contents=contents, page_list=page_list)

    def _member(self, path: str) -> ArchiveMember | None:
        forms = (unicodedata.normalize(form, path) for form in ("NFC", "NFD"))
        return self._archive.find(path) or next(filter(None, map(self._archive.find, forms)), None)

    def _tree(self, path: str) -> Element:
        from ..css import tree_shape

        root = parse_markup(self.markup(path), self.source.name, self.source.limits)
        self.source.limits.check("nesting", tree_shape(root)[0], self.source.name)
        return root

    def _package_path(self) -> str:
        named = _find_elements(self._tree(_CONTAINER), "rootfile") if self.size(_CONTAINER) else ()
        paths = [self.resolve(each.get("full-path", ""), "") or "" for each in named]
        paths += (each.name for each in self._archive.members if each.name.lower().endswith(".opf"))
        if path := next(filter(self.size, paths), None):
            return path
        raise MalformedError("it has no package document")

    def _path_of(self, item: Element) -> str | None:
        return self.resolve(item.get("href", ""), self._path)

    def _spine(self) -> Iterator[SpineItem]:
        seen = set()
        for reference in _find_elements(self._root, "itemref"):
            item = self._items.get(reference.get("idref", ""))
            if item is None:
                self.warn(f"its part {reference.get('idref', '')[:80]} is missing")
                continue
            if not re.search("html|image/|^$", item.get("media-type", "")):
                item = self._items.get(item.get("fallback", "\0"), item)
            path = self._path_of(item)
            if path is None:
                raise DocumentError(
                    f"{self.source.name}: its part {item.get('href', '')[:80]} is outside the book"
                )
            if path.casefold() not in seen:
                seen.add(path.casefold())
                yield SpineItem(path, item.get("media-type", ""), reference.get("properties", ""))

    def _read_encryption(self) -> None:
        entries = (
            _find_elements(self._tree(_ENCRYPTION), "encrypteddata")
            if self.size(_ENCRYPTION)
            else ()
        )
        for entry in entries:
            methods = (
                _attribute(each, "Algorithm") for each in _find_elements(entry, "encryptionmethod")
            )
            algorithm = next(methods, "")
            for reference in _find_elements(entry, "cipherreference"):
                if member := self._member(self.resolve(_attribute(reference, "URI"), "") or ""):
                    self._algorithms[member.name] = algorithm
        members = filter(None, (self._member(item.path) for item in self.spine))
        encrypted = any(member.name in self._algorithms for member in members)
        # Kobo lists its keys in a file of its own, which copies without DRM may still have.
        if (
            not encrypted
            and self.spine
            and (self.size("rights.xml") or self.size("META-INF/rights.xml"))
        ):
            middle = self._member(self.spine[len(self.spine) // 2].path)
            head = self._archive.head(middle) if middle else b""
            encrypted = (
                len(set(head)) > 200 and "html" in self.spine[len(self.spine) // 2].media_type
            )
        if encrypted:
            raise DocumentError(
                f"{self.source.name}: it is protected by DRM, which dotleaf cannot open; "
                "read it in the seller's program"
            )

    def _obfuscation_key(self, algorithm: str) -> tuple[bytes, int]:
        """The key, and the number of bytes at the start of a font to which it is applied."""
        unique = self._root.get("unique-identifier")
        identifiers = sorted(
            _find_elements(self._root, "identifier"), key=lambda each: each.get("id") != unique
        )
        if algorithm == _IDPF_OBFUSCATION and identifiers:
            identifier = re.sub("[ \t\r\n]", "", identifiers[0].text or "")
            return hashlib.sha1(identifier.encode()).digest(), 1040
        uuid = _UUID.search(" ".join(map(_text, identifiers)))
        if algorithm == _ADOBE_OBFUSCATION and uuid:
            return bytes.fromhex(uuid[0].replace("-", "")), 1024
        raise MalformedError("it is encrypted")

    def _values(self, name: str) -> list[str]:
        return [text for each in _find_elements(self._root, name) if (text := _text(each))]


def _find_elements(root: Element, name: str) -> Iterator[Element]:
    """Ignores prefixes and case, since the HTML5 parser puts names in lower case."""
    return (each for each in root.iter() if local_name(each).lower() == name)


def _attribute(element: Element, name: str) -> str:
    return element.get(name) or element.get(name.lower(), "")


def _text(element: Element) -> str:
    for reading in _find_elements(element, "rt"):
        reading.text = ""
    return " ".join("".join(element.itertext()).split())


def _date(text: str) -> str:
    """Calibre writes the year 101 for an unknown date."""
    return (
        text if re.fullmatch(r"[12]\d{3}(-\d\d(-\d\d(T[\d:.]+(Z|[+-][\d:]+)?)?)?)?", text) else ""
    )


def _entries(parent: Element, base: str, depth: int) -> Iterator[ContentsEntry]:
    """The entries under a `nav`, a `navMap` or a `pageList`."""
    for child in parent:
        if local_name(child).lower() not in ("li", "navpoint", "pagetarget"):
            yield from _entries(child, base, depth)
            continue
        labels = (each for each in child if local_name(each).lower() not in ("ol", "ul", "content"))
        title = next(map(_text, labels), "")
        # A heading that is no link leads to the first entry under it.
        hrefs = (each.get("href") or each.get("src") for each in child.iter())
        if title and (href := next(filter(None, hrefs), None)):
            yield ContentsEntry(title, href, base, depth)
        yield from _entries(child, base, depth + 1)
