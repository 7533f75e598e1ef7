"""Small documents for the reader's tests, made without dotleaf."""

import hashlib
import struct
import textwrap

import numpy as np
from PIL import Image, ImageDraw, ImageFont

PAGE_SIZE = (600, 800)
LINES = [
    ["Preface", "A heron waits in the reeds.", "Nothing else moves."],
    ["Rivers", "The otter swims up-", "stream, past a HERON", "and another heron."],
    ["Hills", "No water here."],
    ["Index", "heron, otter"],
]
TITLE = "[bold]Field\x9b31m notes"
HEADINGS = ["Preface", "Rivers [/b] \x9d0;x\x07", "Hills", "Index"]
_HELVETICA = {"w": 722, "i": 222, "c": 500, "f": 278, " ": 278}  # widths; most letters have 556
# The standard's padding for passwords (ISO 32000-1, 7.6.3.3).
_PADDING = bytes.fromhex("28BF4E5E4E758A4164004E56FFFA01082E2E00B6D0683E802F0CA9FE6453697A")


def scan(number):
    """A bilevel page that looks like no other: its number, some print, and a bar that moves."""
    image = Image.new("1", PAGE_SIZE, 1)
    draw = ImageDraw.Draw(image)
    draw.text((60, 40), f"Page {number}", font=ImageFont.load_default(90))
    for row in range(8):
        words = f"Line {row * number} of a page of print"
        draw.text((60, 170 + 36 * row), words, font=ImageFont.load_default(28))
    draw.rectangle((60 * (number % 8), 500, 60 * (number % 8) + 100, 740), fill=0)
    return image


def write_scans(path, numbers=range(1, 6)):
    first, *rest = map(scan, numbers)
    first.save(path, "TIFF", save_all=True, append_images=rest, compression="group4")
    return path


def write_damaged_leaf(path):
    """Three pages of noise, with a byte of the second changed. This one needs dotleaf's writer."""
    from dotleaf.formats import RasterPage, save_document

    noise = np.random.default_rng(1).random((3, 200, 160)) < 0.5
    save_document(map(RasterPage.from_array, noise), path, codec="fast")
    data = bytearray(path.read_bytes())
    data[len(data) * 9 // 20] ^= 0xFF
    path.write_bytes(data)
    return path


def write_pdf(path, password=None):
    """`LINES` on pages labelled i, 1, 2 and 3, with `TITLE` and `HEADINGS`."""
    key, encryption = _standard_security(password) if password else (None, "")

    def sealed(number, data):
        if key is None:
            return data
        return _rc4(hashlib.md5(key + struct.pack("<I", number)[:3] + b"\0\0").digest()[:10], data)

    def string(number, text):
        return f"<{sealed(number, (chr(0xFEFF) + text).encode('utf-16-be')).hex()}>"

    pages = range(10, 10 + 3 * len(LINES), 3)
    objects = {
        1: "/Type/Catalog/Pages 2 0 R/Outlines 3 0 R/PageLabels<</Nums[0<</S/r>>1<</S/D>>]>>",
        2: f"/Type/Pages/Count {len(pages)}/Kids[{' '.join(f'{n} 0 R' for n in pages)}]",
        3: f"/First {pages[0] + 2} 0 R/Last {pages[-1] + 2} 0 R",
        4: "/Type/Font/Subtype/Type1/BaseFont/Helvetica",
        5: f"/Title{string(5, TITLE)}",
    }
    streams = {}
    for n, lines, heading in zip(pages, LINES, HEADINGS, strict=True):
        resources = "/MediaBox[0 0 300 400]/Resources<</Font<</F 4 0 R>>>>"
        objects[n] = f"/Type/Page/Parent 2 0 R{resources}/Contents {n + 1} 0 R"
        shown = "".join(f"({line})' " for line in lines)
        streams[n + 1] = sealed(n + 1, f"BT/F 16 Tf 90 TL 30 440 Td{shown}ET".encode())
        objects[n + 1] = f"/Length {len(streams[n + 1])}"
        following = f"/Next {n + 5} 0 R" if n != pages[-1] else ""
        objects[n + 2] = f"/Title{string(n + 2, heading)}/Parent 3 0 R/Dest[{n} 0 R/Fit]{following}"
    return _written(path, objects, streams, f"/Info 5 0 R{encryption}")


def write_chapters(path):
    """Six pages without an outline. Pages 1, 3 and 5 open with a large, bold, numbered heading."""
    numbers = range(10, 22, 2)
    objects = {
        1: "/Type/Catalog/Pages 2 0 R",
        2: f"/Type/Pages/Count 6/Kids[{' '.join(f'{n} 0 R' for n in numbers)}]",
        3: "/Type/Font/Subtype/Type1/BaseFont/Helvetica",
        4: "/Type/Font/Subtype/Type1/BaseFont/Helvetica-Bold",
    }
    resources = "/MediaBox[0 0 420 595]/Resources<</Font<</F 3 0 R/B 4 0 R>>>>"
    words = [
        "the",
        "birds",
        "of",
        "the",
        "river",
        "wait",
        "in",
        "shallow",
        "water",
        "until",
        "a",
        "fish",
        "comes",
        "near",
    ]
    chosen, streams = np.random.default_rng(0), {}
    for page, n in enumerate(numbers):
        content = ""
        if page % 2 == 0:
            title = ("1 Herons", "2 Cranes", "3 Storks")[page // 2]
            content = f"BT/B 18 Tf 50 480 Td({title})Tj ET "
        for paragraph in range(4):
            text = " ".join(chosen.choice(words, 80)).capitalize() + "."
            shown = "".join(f"({line})' " for line in textwrap.wrap(text, 70))
            content += f"BT/F 10 Tf 12 TL 50 {460 - 90 * paragraph} Td{shown}ET "
        objects[n] = f"/Type/Page/Parent 2 0 R{resources}/Contents {n + 1} 0 R"
        streams[n + 1] = content.encode()
        objects[n + 1] = f"/Length {len(content)}"
    return _written(path, objects, streams, "")


def manual_word(page, line, place):
    """Every word of `write_manual` is its own, for nine pages; all count from 0."""
    return f"{'klmnopqrs'[page % 9]}{line:02}{'abcdefg'[place]}"


def write_manual(path, links=(), pages=3):
    """Pages of 400x720 points with 50 lines of 7 words, in paragraphs of 10 lines.

    Line n stands 12 n + 60 points from the top, and one line lower for each paragraph before it.
    The outline names line 30 of every page. The first page's `links` are (line, a PDF action);
    each covers that line's first word. The last page has a grey picture in place of lines 10-19.
    """
    numbers = range(10, 10 + 3 * pages, 3)
    objects = {
        1: "/Type/Catalog/Pages 2 0 R/Outlines 3 0 R",
        2: f"/Type/Pages/Count {pages}/Kids[{' '.join(f'{n} 0 R' for n in numbers)}]",
        3: f"/First {numbers[0] + 2} 0 R/Last {numbers[-1] + 2} 0 R",
        4: "/Type/Font/Subtype/Type1/BaseFont/Helvetica",
        5: "/Subtype/Image/Width 2/Height 2/BitsPerComponent 8/ColorSpace/DeviceGray/Length 4",
    }
    streams = {5: bytes([102] * 4)}
    for page, n in enumerate(numbers):
        has_picture = page == pages - 1
        shown = "q 200 0 0 100 40 435 cm/I Do Q " * has_picture
        for line in (line for line in range(50) if not (has_picture and 10 <= line < 20)):
            words = " ".join(manual_word(page, line, place) for place in range(7))
            if has_picture and line == 9:  # or the paragraph might run on below the picture
                words = " ".join(manual_word(page, line, place) for place in range(3)) + "."
            shown += f"BT/F 10 Tf 40 {manual_baseline(line)} Td({words})Tj ET "
        annotations = "".join(
            f"<</Subtype/Link/Rect[39 {y - 2} 62 {y + 8}]/A<<{action}>>>>"
            for line, action in (() if page else links)
            for y in [manual_baseline(line)]
        )
        resources = "/MediaBox[0 0 400 720]/Resources<</Font<</F 4 0 R>>/XObject<</I 5 0 R>>>>"
        objects[n] = (
            f"/Type/Page/Parent 2 0 R{resources}/Contents {n + 1} 0 R/Annots[{annotations}]"
        )
        objects[n + 1], streams[n + 1] = f"/Length {len(shown)}", shown.encode()
        following = f"/Next {n + 5} 0 R" if n != numbers[-1] else ""
        place = f"/Dest{manual_place(page, 30)}" if page else f"/Dest[{n} 0 R/Fit]"
        objects[n + 2] = f"/Title({manual_word(page, 30, 0)})/Parent 3 0 R{place}{following}"
    return _written(path, objects, streams)


def manual_baseline(line):
    """In points from the foot of the page."""
    return 660 - 12 * (line + line // 10)


def manual_place(page, line):
    return f"[{10 + 3 * page} 0 R/XYZ 40 {manual_baseline(line) + 12} null]"


def _written(path, objects, streams, more_trailer=""):
    data, table = b"%PDF-1.4\n", "xref\n0 1\n0000000000 65535 f \n"
    for n, entries in objects.items():
        table += f"{n} 1\n{len(data):010} 00000 n \n"
        stream = b"stream\n%s\nendstream" % streams[n] if n in streams else b""
        data += f"{n} 0 obj<<{entries}>>".encode() + stream + b"\nendobj\n"
    trailer = f"trailer<</Size {max(objects) + 1}/Root 1 0 R{more_trailer}>>"
    path.write_bytes(data + f"{table}{trailer}\nstartxref\n{len(data)}\n%%EOF\n".encode())
    return path


def _standard_security(password):
    """Revision 2: the file's key, and its entries for the trailer."""
    padded, identity = (password.encode() + _PADDING)[:32], b"dotleaf-test-pdf"
    owner = _rc4(hashlib.md5(padded).digest()[:5], padded)
    key = hashlib.md5(padded + owner + struct.pack("<i", -4) + identity).digest()[:5]
    handler = f"/Filter/Standard/V 1/R 2/P -4/O<{owner.hex()}>/U<{_rc4(key, _PADDING).hex()}>"
    return key, f"/Encrypt<<{handler}>>/ID[<{identity.hex()}><{identity.hex()}>]"


def _rc4(key, data):
    state, j = list(range(256)), 0
    for i in range(256):
        j = (j + state[i] + key[i % len(key)]) % 256
        state[i], state[j] = state[j], state[i]
    i, j, out = 0, 0, bytearray()
    for byte in data:
        i = (i + 1) % 256
        j = (j + state[i]) % 256
        state[i], state[j] = state[j], state[i]
        out.append(byte ^ state[(state[i] + state[j]) % 256])
    return bytes(out)


def story_word(number):
    """Every word of `write_story` and `write_markdown` is its own, and no part of another."""
    return "w" + "".join("aeioubcdfg"[int(digit)] for digit in f"{number:04}") + "n"


def write_story(path, pages=6):
    """Running heads, page numbers from 41, and paragraphs of 7 lines that run on from page to page.

    A page has 20 full lines of 8 words. The last line of a paragraph has 3, and a stop.
    Returns the words of each page's text.
    """
    numbers = range(10, 10 + 2 * pages, 2)
    objects = {
        1: "/Type/Catalog/Pages 2 0 R",
        2: f"/Type/Pages/Count {pages}/Kids[{' '.join(f'{n} 0 R' for n in numbers)}]",
        3: "/Type/Font/Subtype/Type1/BaseFont/Helvetica",
    }
    streams, words, count = {}, [], 0
    for page, n in enumerate(numbers):
        shown = f"BT/F 8 Tf 40 380 Td(FIELD NOTES)Tj ET BT/F 8 Tf 200 25 Td({page + 41})Tj ET "
        words.append([])
        for line in range(20):
            place = (20 * page + line) % 7
            last = place == 6
            row = [story_word(count + k) for k in range(3 if last else 8)]
            words[-1] += row
            count += len(row)
            text, left = " ".join(row) + "." * last, 40 + 12 * (place == 0)
            natural = sum(_HELVETICA.get(letter, 556) for letter in text) / 100
            spacing = 0 if last else (370 - left - natural) / 7
            shown += f"BT/F 10 Tf {spacing:.3f} Tw {left} {340 - 14 * line} Td({text})Tj ET "
        resources = "/MediaBox[0 0 410 400]/Resources<</Font<</F 3 0 R>>>>"
        objects[n] = f"/Type/Page/Parent 2 0 R{resources}/Contents {n + 1} 0 R"
        objects[n + 1], streams[n + 1] = f"/Length {len(shown)}", shown.encode()
    _written(path, objects, streams)
    return words


def write_markdown(path, chapters=3):
    """Chapters of 12 paragraphs of 50 words. The first has a footnote and a link to the last."""
    text, words = "", []
    for chapter in range(chapters):
        text += f"# Part {chapter + 1}\n\n"
        if chapter == 0:
            text += f"See [the end](#part-{chapters}) or a note[^1].\n\n[^1]: Herons wade.\n\n"
        for _ in range(12):
            paragraph = [story_word(len(words) + k) for k in range(50)]
            text += " ".join(paragraph) + ".\n\n"
            words += paragraph
    path.write_text(text)
    return words
