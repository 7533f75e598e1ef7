"""Sets small books as PDFs in the standard fonts, so that tests know what each page holds."""

import random
from functools import cache

from PIL import ImageFont

from dotleaf.formats import open_document

FONTS = {
    "R": ("Times-Roman", "LiberationSerif-Regular.ttf"),
    "B": ("Times-Bold", "LiberationSerif-Bold.ttf"),
    "I": ("Times-Italic", "LiberationSerif-Italic.ttf"),
    "C": ("Courier", "LiberationMono-Regular.ttf"),
}
VERTICAL_FONT = (
    "/V<</Type/Font/Subtype/Type0/BaseFont/HeiseiMin-W3/Encoding/UniJIS-UCS2-V/DescendantFonts["
    "<</Type/Font/Subtype/CIDFontType0/BaseFont/HeiseiMin-W3"
    "/CIDSystemInfo<</Registry(Adobe)/Ordering(Japan1)/Supplement 2>>"
    "/FontDescriptor<</FontName/HeiseiMin-W3/Flags 6/Ascent 880/Descent -120>>>>]>>"
)
WORDS = """the a of and to in that was keeper lantern harbour morning channel weather island
water signal evening before between under carried watched painted followed narrow distant
stone boat tide rope gull wall every small over with"""
WIDTH, HEIGHT, LEFT, MEASURE, TOP, FOOT = 420, 595, 55, 310, 70, 520


def sentences(count, seed=0):
    """So many words, in sentences."""
    choose, words = random.Random(seed), []
    while len(words) < count:
        sentence = choose.choices(WORDS.split(), k=min(choose.randint(7, 16), count - len(words)))
        words += (" ".join(sentence).capitalize() + ".").split()
    return " ".join(words)


@cache
def width_of(text, font="R"):
    """In ems. The Liberation fonts have the widths of the standard ones."""
    return sum(map(_face(font).getlength, text)) / 1000


@cache
def _face(font):
    return ImageFont.truetype(FONTS[font][1], 1000)


class Printer:
    """Sets justified text down columns and on to new pages. Lengths are in points, y downwards."""

    def __init__(self, columns=((LEFT, MEASURE),), head=None):
        self.columns, self.head, self.pages = columns, head, []
        self.new_page()

    def new_page(self):
        self.pages.append([])
        self.column, self.y, self.foot = 0, TOP, FOOT
        if self.head:
            self.head(self, len(self.pages))

    def draw(self, operators):
        self.pages[-1].append(operators)

    def put(self, x, y, text, font="R", size=10, spacing=0):
        text = text.replace("(", r"\(").replace(")", r"\)")
        self.draw(
            f"BT /{font} {size} Tf {spacing:.3f} Tw {x:.2f} {HEIGHT - y:.2f} Td ({text}) Tj ET"
        )

    def box(self, x, y, width, height, operator="f"):
        self.draw(f"{x} {HEIGHT - y - height} {width} {height} re {operator}")

    def next_line(self, pitch=12):
        """The left, measure and baseline of the line."""
        if self.y + pitch > self.foot:
            self.column, self.y = self.column + 1, TOP
            if self.column == len(self.columns):
                self.new_page()
        self.y += pitch
        return *self.columns[self.column], self.y

    def heading(self, text, size=16):
        self.y += size
        x, _, y = self.next_line(size)
        self.put(x, y, text, "B", size)
        self.y += 0.6 * size

    def paragraph(self, text, indents=(14,), rest=0):
        """`indents` are those of the first lines. Long words are divided after three letters."""
        words, indents = text.split(), list(indents)
        while words:
            x, measure, y = self.next_line()
            indent, line = indents.pop(0) if indents else rest, [words.pop(0)]
            room = (measure - indent) / 10
            while words and width_of(" ".join([*line, words[0]])) <= room:
                line.append(words.pop(0))
            long = words and len(words[0]) > 6 and words[0].isalpha()
            if long and width_of(" ".join([*line, words[0][:3] + "-"])) <= room:
                line.append(words[0][:3] + "-")
                words[0] = words[0][3:]
            spare = 10 * (room - width_of(" ".join(line))) / max(len(line) - 1, 1)
            self.put(x + indent, y, " ".join(line), spacing=spare if words else 0)
        return text

    def save(self, path, catalog="", page_entries="", objects=(), fonts=""):
        """`objects` are numbered from 3, and the pages come after them."""
        fonts += "".join(
            f"/{key}<</Type/Font/Subtype/Type1/BaseFont/{name}/Encoding/WinAnsiEncoding>>"
            for key, (name, _) in FONTS.items()
        )
        fonts += VERTICAL_FONT
        first = 3 + len(objects)
        kids = " ".join(f"{first + 2 * at} 0 R" for at in range(len(self.pages)))
        bodies = [
            f"<</Type/Catalog/Pages 2 0 R{catalog}>>",
            f"<</Type/Pages/Kids[{kids}]/Count {len(self.pages)}>>",
            *objects,
        ]
        for at, page in enumerate(self.pages):
            stream = "\n".join(page)
            bodies.append(
                f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {WIDTH} {HEIGHT}]/Resources<</Font<<"
                f"{fonts}>>>>/Contents {first + 2 * at + 1} 0 R{page_entries}>>"
            )
            bodies.append(f"<</Length {len(stream)}>>\nstream\n{stream}\nendstream")
        parts, places = ["%PDF-1.7\n"], [9]
        for number, body in enumerate(bodies, 1):
            parts.append(f"{number} 0 obj\n{body}\nendobj\n")
            places.append(places[-1] + len(parts[-1]))
        table = "".join(f"{place:010} 00000 n \n" for place in places[:-1])
        parts.append(f"xref\n0 {len(places)}\n0000000000 65535 f \n{table}")
        parts.append(
            f"trailer\n<</Size {len(places)}/Root 1 0 R>>\nstartxref\n{places[-1]}\n%%EOF\n"
        )
        path.write_bytes("".join(parts).encode("cp1252"))
        return open_document(path)


def running_head(printer, number):
    """The title, and page numbers that start at 41."""
    printer.put(LEFT + 110, 45, "The Keeper of the Light", "I", 9)
    printer.put(LEFT + (MEASURE - 10) * (number % 2), 45, str(40 + number), size=9)
