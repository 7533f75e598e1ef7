"""Manuals that Debian ships as both PDF and HTML, and a score of a `Book` against that HTML."""

import gzip
import re
import unicodedata
from collections import Counter
from html.parser import HTMLParser
from pathlib import Path
from typing import ClassVar, NamedTuple

R, DOC, REFERENCE = "/usr/share/R/doc/manual/", "/usr/share/doc/", "/usr/share/debian-reference/"


class Manual(NamedTuple):
    pdf: str
    html: str  # a pattern of file names

    def pdf_bytes(self):
        data = Path(self.pdf).read_bytes()
        return gzip.decompress(data) if self.pdf.endswith(".gz") else data

    def truth(self):
        files = sorted(Path(self.html).parent.glob(Path(self.html).name))
        return [each for file in files for each in html_blocks(file.read_text(errors="replace"))]


def _r_manuals(*names):
    return {name: Manual(f"{R}{name}.pdf", f"{R}{name}.html") for name in names}


def _reference(language):
    return Manual(f"{REFERENCE}debian-reference.{language}.pdf", f"{REFERENCE}*.{language}.html")


FITTED = {
    **_r_manuals("R-exts", "R-admin", "R-FAQ", "R-ints"),
    "policy": Manual(DOC + "debian-policy/policy.pdf.gz", DOC + "debian-policy/policy.html/*.html"),
    "fhs": Manual(DOC + "debian-policy/fhs/fhs-3.0.pdf.gz", DOC + "debian-policy/fhs/*.html"),
    "valgrind": Manual(DOC + "valgrind/valgrind_manual.pdf.gz", DOC + "valgrind/html/*.html"),
    "reference-de": _reference("de"),
}
HELD_OUT = {
    **_r_manuals("R-intro", "R-lang", "R-data"),
    "bashref": Manual(DOC + "bash/bashref.pdf", DOC + "bash/bashref.html"),
    "bash": Manual(DOC + "bash/bash.pdf", DOC + "bash/bash.html"),
    "gnuplot": Manual(DOC + "gnuplot/gnuplot.pdf", DOC + "gnuplot/htmldocs/*.html"),
    "reference-en": _reference("en"),
}


class Passage(NamedTuple):
    role: str  # prose, heading, code, table, caption or footnote
    text: str
    linked: bool = False


class _Passages(HTMLParser):
    ROLES: ClassVar = {"pre": "code", "td": "table", "th": "table", "caption": "caption"}
    BREAKS = re.compile(
        r"p|div|li|d[dlt]|t[rdh]|h\d|pre|aside|blockquote|(fig)?caption|section|body"
    )
    NOTES = re.compile(r"\b(note|tip|warning|caution|important|variablelist)\b")

    def __init__(self):
        super().__init__()
        self.passages, self.open, self.parts, self.linked = [], [], [], False

    def role(self):
        tags, classes = [tag for tag, _ in self.open], " ".join(name for _, name in self.open)
        if "pre" not in tags and "footnote" in classes and not re.fullmatch(r"h\d", tags[-1]):
            return "footnote"
        for tag in reversed(tags):
            if re.fullmatch(r"h\d", tag):
                return "heading"
            if tag in self.ROLES and (tag == "pre" or not self.NOTES.search(classes)):
                return self.ROLES[tag]
        return "prose"

    def flush(self):
        if (text := "".join(self.parts)).strip():
            self.passages.append(Passage(self.role(), text, self.linked))
        self.parts, self.linked = [], False

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        if self.BREAKS.fullmatch(tag):
            self.flush()
            if tag not in ("p", "li", "dd", "dt", "tr"):  # those need not be closed
                self.open.append((tag, attributes.get("class") or ""))
        self.parts += ["\n"] if tag == "br" else []
        self.linked = self.linked or (tag == "a" and "href" in attributes)

    def handle_endtag(self, tag):
        if self.BREAKS.fullmatch(tag):
            self.flush()
            while tag in dict(self.open) and self.open.pop()[0] != tag:
                pass

    def handle_data(self, data):
        self.parts.append(data)


def html_blocks(source):
    parser = _Passages()
    parser.feed(re.sub(r"(?is)<(style|script|title)\b.*?</\1>", "", source))
    parser.flush()
    return parser.passages


def book_passages(book):
    for block in book:
        if block.rows:
            cells = (cell for row in block.rows for cell in row)
            yield from (Passage("table", _spelled(cell.words)) for cell in cells)
        elif block.role != "figure":
            yield Passage(block.role, _spelled(block.words[block.marker_words :]))


def _spelled(words):
    gaps = {"space": " ", "newline": "\n"}
    return "".join(word.text + gaps.get(word.gap, "") for word in words)


def letters(text):
    """The runs of letters, since print and HTML differ in their numbers and punctuation."""
    folded = unicodedata.normalize("NFKC", text).replace("\N{SOFT HYPHEN}", "").lower()
    return tuple(re.findall(r"[^\W\d_]+", folded))


def _title(text):
    return letters(
        re.sub(r"(?i)^\s*(chapter|appendix|kapitel|anhang)?\s*([a-z]\b|\d+)?(\.\d+)*", "", text)
    )


def _code_lines(text):
    return tuple(line for each in text.splitlines() if (line := re.sub(r"[\W_]", "", each)))


def _numbered(passages):
    short = (p.text.split() for p in passages if p.role not in ("code", "table"))
    ends = (words for words in short if words and (words[0].isdigit() or words[-1].isdigit()))
    return Counter(key for words in ends if len(key := letters(" ".join(words))) <= 12)


def compare(found, truth):
    """For each measure, what went wrong and out of how many."""
    long = {letters(p.text) for p in truth if p.role not in ("code", "heading") and not p.linked}
    long = {each for each in long if len(each) >= 25}
    titles, found_titles = (
        {_title(p.text) for p in side if p.role == "heading"} - {()} for side in (truth, found)
    )
    code, found_code = (
        {_code_lines(p.text) for p in side if p.role == "code"} for side in (truth, found)
    )
    code = {each for each in code if 2 <= len(each) <= 30}
    extra = _numbered(found) - _numbered(truth)
    return {
        "paragraphs": (long - {letters(p.text) for p in found}, len(long)),
        "headings": (titles - found_titles, len(titles)),
        "false headings": (found_titles - titles, len(found_titles)),
        "code": (code - found_code, len(code)),
        "strays": ([key for key in extra.elements() if extra[key] >= 5], len(long)),
    }
