"""Builds EPUBs by the standard, without dotleaf's writer, and reads back what dotleaf writes."""

import io
import posixpath
import random
import re
import warnings
import zipfile
from html.parser import HTMLParser
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
from PIL import Image

from dotleaf.formats import open_document

IDENTIFIER = "urn:uuid:0b0e6c3e-52c5-4c0b-9d6e-3a1f6f0d7a11"
MEDIA_TYPES = {
    "xhtml": "application/xhtml+xml",
    "ncx": "application/x-dtbncx+xml",
    "css": "text/css",
    "png": "image/png",
    "jpg": "image/jpeg",
    "svg": "image/svg+xml",
    "ttf": "font/ttf",
}
VOCABULARY = """
the of and a to in was that he it with for as had at by on not but from harbour keeper lamps
morning channel water pilot narrow followed painted toward before against evening weather
remembered afterwards difficult lighthouse conversation understanding neighbourhood stood small
green open bells table wall iron every could would never through little window letter
"""
WORDS = VOCABULARY.split()


def prose(count, seed=0):
    """Paragraphs of invented sentences, with `count` words in all."""
    chance, paragraphs = random.Random(seed), []
    weights = [1 / (rank + 4) for rank in range(len(WORDS))]
    while count > 0:
        sentences = []
        for _ in range(chance.choice((1, 1, 2, 3, 4, 6, 12))):
            if length := min(chance.randint(4, 22), count):
                count -= length
                sentences.append(
                    " ".join(chance.choices(WORDS, weights, k=length)).capitalize() + "."
                )
        paragraphs.append(" ".join(sentences))
    return paragraphs


def picture(width=120, height=90, format="png", seed=0):
    pixels = np.random.default_rng(seed).integers(
        0, 256, (height // 6 + 1, width // 6 + 1, 3), np.uint8
    )
    Image.fromarray(pixels).resize((width, height)).save(file := io.BytesIO(), format)
    return file.getvalue()


def xhtml(body, head="", attributes=""):
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<!DOCTYPE html>\n'
        '<html xmlns="http://www.w3.org/1999/xhtml" xmlns:epub="http://www.idpf.org/2007/ops"'
        f"{attributes}><head><title>Not shown</title>{head}</head><body>{body}</body></html>"
    )


def epub(files, spine=None, *, metadata="", language="en", spine_attributes="", outside=None):
    """`files` lie beside the package document, and `outside` at the archive's root."""
    spine = spine or [name for name in files if name.endswith("xhtml") and name != "nav.xhtml"]
    properties = {"nav.xhtml": "nav", "cover.jpg": "cover-image"}
    ids = {name: f"i{number}" for number, name in enumerate(dict.fromkeys([*files, *spine]))}
    items = "".join(
        f'<item id="{id}" href="{name}" media-type="{MEDIA_TYPES[name.split(".")[-1].lower()]}" '
        f'properties="{properties.get(name, "")}"/>'
        for name, id in ids.items()
    )
    references = "".join(f'<itemref idref="{ids[name]}"/>' for name in spine)
    package = (
        '<package xmlns="http://www.idpf.org/2007/opf" version="3.0" unique-identifier="own">'
        '<metadata xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:identifier>other</dc:identifier>'
        f'<dc:identifier id="own">{IDENTIFIER}</dc:identifier><dc:title>Low Water</dc:title>'
        f"<dc:creator>A. Keeper</dc:creator><dc:language>{language}</dc:language>{metadata}"
        f"</metadata><manifest>{items}</manifest><spine{spine_attributes}>{references}</spine>"
        "</package>"
    )
    container = (
        '<container version="1.0" xmlns="urn:oasis:names:tc:opendocument:xmlns:container">'
        '<rootfiles><rootfile full-path="OPS/book.opf"/></rootfiles></container>'
    )
    members = {"META-INF/container.xml": container, "OPS/book.opf": package, **(outside or {})}
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/epub+zip", zipfile.ZIP_STORED)
        for name, data in (members | {f"OPS/{name}": data for name, data in files.items()}).items():
            archive.writestr(name, data)
    return file.getvalue()


def novel(words, chapters):
    style = "body { margin: 5% } p { margin: 0; text-indent: 1.2em } h1 + p { text-indent: 0 }"
    files, entries = {"style.css": style}, ""
    for number in range(1, chapters + 1):
        body = "".join(f"<p>{text}</p>\n" for text in prose(words // chapters, number))
        head = '<link rel="stylesheet" href="style.css"/>'
        files[f"c{number}.xhtml"] = xhtml(f'<h1 id="top">Chapter {number}</h1>{body}', head)
        entries += f'<li><a href="c{number}.xhtml#top">Chapter {number}</a></li>'
    return epub(files | {"nav.xhtml": xhtml(f'<nav epub:type="toc"><ol>{entries}</ol></nav>')})


def opened(data, name="book.epub", **options):
    file = io.BytesIO(data.encode() if isinstance(data, str) else data)
    file.name = name
    return open_document(file, **options)


def blocks_of(data, name="book.epub"):
    with opened(data, name) as document:
        return list(document.book)


def texts_of(data, name="book.epub"):
    return [block.text for block in blocks_of(data, name)]


def with_warnings(function, *arguments, **options):
    """The function's result, and the text of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(*arguments, **options), "\n".join(str(each.message) for each in caught)


STYLE = """
@namespace epub "http://www.idpf.org/2007/ops";
body { font-size: 9pt; margin: 3em }
p { margin: 0; text-indent: 1.5em }
h1 + p, .flush { text-indent: 0 }
.name { font-variant: small-caps }
[epub|type~="verse"] p { margin-left: 3em; text-indent: -1em }
.aside { display: none }
.signed { text-align: right; font-style: italic }
"""
FEATURES = """
<h1 id="one">The <i>Narrow</i> Book</h1>
<p>The keeper, <span class="name">Abel Marsh</span>, wrote <b>twice</b> a day: H<sub>2</sub>O,
tides &amp; <s>gales</s>.<a epub:type="noteref" href="#n1">1</a> See <a href="two.xhtml#far">the
end</a> or <a href="https://example.org/a b?c=1&amp;d=2">the chart</a>.</p>
<p class="aside">Never shown.</p>
<div epub:type="poem verse"><p>A line of verse that is long enough to turn on a small screen,</p>
<p>and a second<br/>with a break.</p></div>
<blockquote><p>Low water at six.</p><p class="signed">The pilot</p></blockquote>
<ol start="3"><li>Trim the lamp<ul><li>wick</li><li><p>glass</p><p>and its frame</p></li></ul></li>
<li>Wind the clock</li></ol>
<ol type="a"><li>first</li></ol>
<pre>for lamp in lamps:
\tlight(lamp)  # &lt;all&gt;

done()</pre>
<table><caption>Tides</caption><tr><th>Day</th><th colspan="2">Water</th></tr>
<tr><td rowspan="2">Monday</td><td>high</td><td>6.1 m</td></tr>
<tr><td>low</td><td>0.4 m</td></tr></table>
<figure><img src="images/lamp.png" alt="A lamp"/><figcaption>The lamp</figcaption></figure>
<hr/>
<p>A sign <img src="images/sign.png" alt="sign"/> in a line, and
<math xmlns="http://www.w3.org/1998/Math/MathML"><msup><mi>x</mi><mn>2</mn></msup><mo>=</mo>
<mfrac><mrow><mi>a</mi><mo>+</mo><mn>1</mn></mrow><mi>b</mi></mfrac></math> too.</p>
<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 200 100" width="200" height="100">
<circle cx="100" cy="50" r="40" fill="none" stroke="black" stroke-width="4"/></svg>
<p><ruby>灯台<rp>(</rp><rt>とうだい</rt><rp>)</rp></ruby>の光</p>
<aside epub:type="footnote" id="n1" class="aside"><p>1. In ink.</p></aside>
"""


def sample_book():
    """A little of everything, and a second chapter of several pages."""
    head = '<link rel="stylesheet" href="style.css"/>'
    long = "".join(f"<p>{text}</p>" for text in prose(1200))
    navigation = (
        '<nav epub:type="toc"><ol><li><a href="one.xhtml">The Narrow Book</a></li>'
        '<li><a href="two.xhtml">Later</a>'
        '<ol><li><a href="two.xhtml#far">Far</a></li></ol></li></ol></nav>'
        '<nav epub:type="page-list"><ol><li><a href="one.xhtml#one">vii</a></li>'
        '<li><a href="two.xhtml#far">12</a></li></ol></nav>'
    )
    return epub(
        {
            "one.xhtml": xhtml(FEATURES, head),
            "two.xhtml": xhtml(f'<h1>Later</h1>{long}<h2 id="far">Far</h2><p>The end.</p>', head),
            "nav.xhtml": xhtml(navigation),
            "style.css": STYLE,
            "cover.jpg": picture(300, 450, "jpeg"),
            "images/lamp.png": picture(300, 200),
            "images/sign.png": picture(16, 16),
        }
    )


def vertical_book():
    text = "<p>　<ruby>灯台守<rt>とうだいもり</rt></ruby>は、"
    text += "朝ごとに「潮の高さ」を帳面に書いた。\n港の船は静かだった。</p>"
    style = "<style>html { -epub-writing-mode: vertical-rl }</style>"
    files = {"one.xhtml": xhtml("<h1>第一章</h1>" + 40 * text, style)}
    return epub(files, language="ja", spine_attributes=' page-progression-direction="rtl"')


def hebrew_book():
    text = "<p>שומר המגדלור כתב בכל בוקר את גובה המים, 12 פעמים, בספר הצר (Low Water) שלו.</p>"
    return epub(
        {"one.xhtml": xhtml("<h1>פרק ראשון</h1>" + 20 * text, "", ' dir="rtl"')}, language="he"
    )


class _BodyText(HTMLParser):
    def __init__(self):
        super().__init__()
        self.parts, self.hidden = [], 0

    def handle_starttag(self, tag, _):
        self.hidden += tag in ("head", "script", "style")

    def handle_endtag(self, tag):
        self.hidden -= tag in ("head", "script", "style")

    def handle_data(self, data):
        self.parts += [] if self.hidden else [data]


def markup_text(markup):
    """By Python's own parser."""
    parser = _BodyText()
    parser.feed(markup)
    parser.close()
    return "".join(parser.parts)


def spine_text(path):
    """The text of an EPUB's chapters in order, read without dotleaf."""
    with zipfile.ZipFile(path) as archive:
        (name,) = (name for name in archive.namelist() if name.endswith(".opf"))
        package = ElementTree.fromstring(archive.read(name))
        hrefs = {item.get("id"): item.get("href") for item in package.iterfind(".//{*}item")}
        chapters = (hrefs[each.get("idref")] for each in package.iterfind(".//{*}itemref"))
        paths = (posixpath.join(posixpath.dirname(name), unquote(href)) for href in chapters)
        return "\n".join(markup_text(archive.read(each).decode()) for each in paths)


def words_missing(source, found):
    """How many of the source's words do not occur in `found`, in order, within a short distance."""
    found, position, missing = re.sub(r"\W", "", found), 0, 0
    words = re.findall(r"\w+", source)
    for word in words:
        place = found.find(word, position, position + len(word) + 200)
        missing += place < 0
        position = position if place < 0 else place + len(word)
    return missing
