"""PDF pages as commands. A warning would mean that a part became a picture, so it is an error."""

import io
from dataclasses import replace

import numpy as np
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from dotleaf.formats import DocumentWarning, Limits, open_document
from dotleaf.formats.codecs.pdf.converting import comparison, fonts
from dotleaf.formats.pages.raster import Box
from dotleaf.formats.pages.vector.commands import DotGlyph, Picture, Text, walk
from tests.conversion_support import arrays, book_pdf, stream
from tests.environment import existing, tool

from .building import blocks, by_mupdf, by_pdfium, copied, image, misfit, page_pdf

pytestmark = pytest.mark.filterwarnings("error::dotleaf.formats.DocumentWarning")

RAMP = "/ColorSpace/DeviceRGB/Function<</FunctionType 2/Domain[0 1]/N 2/C0[1 0 0]/C1[0 1 1]>>"
OBJECTS = (
    image(blocks(48, 32), entries="/SMask 6 0 R"),
    image(blocks(96, 64, 1, 1)),
    image(blocks(64, 64, 2, 1) > 127, entries="/ImageMask true"),
    stream(
        "0 0 1 rg 0 0 40 40 re f 1 0 0 rg 20 20 90 40 re f",
        "/Subtype/Form/BBox[0 0 70 50]/Matrix[1 0.1 0 1 9 4]/Group<</S/Transparency/CS/DeviceRGB>>",
    ),
    stream(
        "0 0 10 10 re f",
        "/PatternType 1/PaintType 2/TilingType 1/BBox[0 0 18 18]/XStep 18/YStep 18/Resources<<>>",
    ),
    "<</Type/OCG/Name(off)>>",
    stream(
        bytes([0, 9, 9, 255, 0, 0, 0, 120, 9, 0, 255, 0, 0, 9, 200, 0, 0, 255]),
        "/ShadingType 4/ColorSpace/DeviceRGB/BitsPerCoordinate 8/BitsPerComponent 8/BitsPerFlag 8"
        "/Decode[0 144 0 72 0 1 0 1 0 1]",
    ),
    image(blocks(48, 32), entries="/Mask[0 128 0 255 0 255]"),
)
RESOURCES = (
    "/XObject<</Masked 5 0 R/Stencil 7 0 R/Form 8 0 R/Keyed 12 0 R>>"
    "/Properties<</Off 10 0 R>>"
    "/ExtGState<</Half<</ca 0.5/CA 0.5>>/Light<</SMask<</S/Luminosity/G 8 0 R>>>>"
    "/Shape<</SMask<</S/Alpha/G 8 0 R>>>>/Multiply<</BM/Multiply>>/Odd<</BM/Difference>>>>"
    f"/Shading<</Axial<</ShadingType 2/Coords[20 0 120 30]/Extend[true false]{RAMP}>>/Mesh 11 0 R>>"
    f"/Pattern<</Radial<</PatternType 2/Shading<</ShadingType 3/Coords[60 30 4 70 36 50]{RAMP}>>>>"
    "/Tiles 9 0 R>>/ColorSpace<</Tinted[/Pattern/DeviceRGB]/Spot[/Separation/Gold/DeviceRGB"
    "<</FunctionType 2/Domain[0 1]/N 1/C0[1 1 1]/C1[0.8 0.6 0]>>]>>"
)
WORDS = "BT/F 30 Tf 9 25 Td(Harbour)Tj ET "
GROUND = "q 1 1 0 rg 0 0 144 72 re f Q "
CONTENTS = {
    "curves": "9 9 m 40 90 80 -20 130 60 c 99 70 60 60 v 30 70 9 40 y h 30 20 20 20 re 1 0 0 rg B*",
    "pens": "7 w 1 J 2 j[14 12]3 d 9 9 m 60 60 l 90 9 l S 0 J 0 j[]0 d 100 9 m 110 50 l 120 9 l s",
    "flat pen": "3 0 0 1 0 0 cm 5 w 9 9 20 40 re S",
    "clips": "9 9 99 50 re W n q 0 0 m 144 0 l 70 72 l W n 0 1 0 rg 0 0 144 72 re f Q " + WORDS,
    "colours": "/Spot cs 0.7 scn 0 0 70 72 re f 0.4 g 70 0 70 72 re f",
    "spacing": "BT/F 12 Tf 2 Tc 6 Tw 80 Tz 14 TL 9 55 Td[(a b)-900(c)]TJ 4 Ts(d \\(e\\))' "
    '1 0(f g)" 0 -9 TD<4142>Tj(C(D))Tj T*(%)Tj ET',
    "leaning": "BT/F 1 Tf 14 5 3 20 9 9 Tm(leaning)Tj -12 0 0 12 140 55 Tm(back)Tj ET",
    "outlined": "1 0 0 RG 2 Tr " + WORDS,
    "text clip": "7 Tr " + WORDS + "/Axial sh",
    "gradients": "/Pattern cs/Radial scn 0 0 144 72 re f q 9 9 120 20 re W n/Axial sh Q",
    "tiles": "/Tinted cs 0 0.5 0 /Tiles scn 9 9 120 50 re f",
    "pictures": "q 60 9 -5 50 9 5 cm/Masked Do Q 0 0 1 rg 60 0 0 60 80 5 cm/Stencil Do",
    "colour key": WORDS + "120 0 0 60 9 5 cm/Keyed Do",
    "opacity": WORDS + "/Half gs/Form Do 9 w 90 9 m 130 60 l 130 9 m 90 60 l S",
    "luminosity": "/Light gs 0 0 144 72 re f",
    "alpha": "/Shape gs " + WORDS,
    "highlight": WORDS + "/Multiply gs 1 1 0 rg 0 20 99 20 re f",
    "layer": "/OC/Off BDC 0 0 99 72 re f EMC " + WORDS,
}


def pdf_of(path, content):
    off = "/OCProperties<</OCGs[10 0 R]/D<</OFF[10 0 R]>>>>"
    return page_pdf(path, content, *OBJECTS, resources=RESOURCES, catalog=off)


def commands_of(path, index=0):
    with open_document(path) as document:
        return list(walk(document[index].painter.drawing().commands))


def at_360_dpi(path):
    with open_document(path) as document:
        return document[0].painter.paint((720, 360), Box(0, 0, 720, 360)).data, document[0].text


@pytest.mark.parametrize("name", CONTENTS)
def test_each_kind_of_content_stays_commands_through_leaf_and_back(tmp_path, name):
    path = pdf_of(tmp_path / "a.pdf", CONTENTS[name])
    leaf = copied(path, tmp_path / "a.leaf")
    again = copied(leaf, tmp_path / "b.pdf")
    (theirs, text), (ours, stored) = at_360_dpi(path), at_360_dpi(leaf)
    assert (theirs < 200).mean() > 0.005
    assert misfit(ours, theirs, 2) < 0.002
    assert misfit(by_pdfium(again, (720, 360)), theirs, 2) < 0.002
    assert misfit(by_mupdf(again, (720, 360)), theirs, 2) < 0.002
    assert stored == text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("/Mesh sh " + WORDS, "a mesh"),
        (GROUND + WORDS + "/Odd gs 1 g 9 9 30 30 re f", "a blend mode"),
    ],
)
def test_what_commands_cannot_say_becomes_a_picture_of_that_part(tmp_path, content, cause):
    path = pdf_of(tmp_path / "a.pdf", content)
    with pytest.warns(DocumentWarning, match=f"page 1 has {cause}; that part"):
        leaf = copied(path, tmp_path / "a.leaf")
    assert {Picture, Text} <= set(map(type, commands_of(leaf)))
    assert misfit(arrays(leaf)[0], arrays(path)[0]) < 0.002


def test_a_page_that_is_wrong_throughout_or_too_large_becomes_pixels(tmp_path):
    path = pdf_of(tmp_path / "a.pdf", GROUND + WORDS + "/Odd gs 1 g 0 0 144 72 re f")
    with pytest.warns(DocumentWarning, match="a blend mode, and became a picture"):
        assert (arrays(copied(path, tmp_path / "a.leaf"))[0] == arrays(path)[0]).all()
    document = open_document(pdf_of(path, WORDS), limits=Limits(commands=5))
    with document, pytest.warns(DocumentWarning, match="limit on commands"):
        assert document[0].painter.drawing() is None


@pytest.mark.parametrize("lost", "e.")
def test_the_check_finds_one_lost_glyph_of_small_type(tmp_path, monkeypatch, lost):
    load_glyph = fonts.PdfFont.load_glyph

    def forgetful(font, code, *rest):
        glyph = load_glyph(font, code, *rest)
        return fonts.OutlineGlyph("", (), glyph.advance) if code == ord(lost) else glyph

    monkeypatch.setattr(fonts.PdfFont, "load_glyph", forgetful)
    with pytest.warns(DocumentWarning, match="that part"):
        commands_of(page_pdf(tmp_path / "a.pdf", "BT/F 8 Tf 9 30 Td(among bells. And)Tj ET"))


@pytest.mark.parametrize(
    ("ours", "theirs", "first", "closely"),
    [
        ((slice(20, 50), 245), None, False, False),  # a tint within the tolerance
        ((slice(20, 50), 244), None, True, True),
        ((slice(30, 32), 0), (slice(32, 34), 0), False, False),  # a line that has moved
        ((slice(30, 32), 0), (slice(33, 35), 0), True, False),
        ((slice(30, 32), 0), (slice(34, 36), 0), True, True),
        ((slice(30, 31), 195), (slice(30, 31), 0), False, False),  # a thin line, painted darker
        ((slice(30, 31), 215), (slice(30, 31), 0), True, False),
        ((slice(30, 31), 190), None, True, False),  # a seam
        ((slice(30, 31), 180), None, True, True),
        ((slice(20, 23), 190), None, True, True),
    ],
)
def test_what_counts_as_a_difference(ours, theirs, first, closely):
    paintings = np.full((2, 64, 64), 255, np.uint8)
    for painting, band in zip(paintings, (ours, theirs), strict=True):
        if band:
            painting[band[0]] = band[1]
    assert bool(comparison.differing_boxes(*paintings)) == first
    assert comparison.differs_beyond_seams(*paintings) == closely


def test_a_wrong_picture_that_is_all_edges_is_found_by_its_tone():
    dots = np.where((np.indices((64, 96)) % 3).any(axis=0), 255, 0).astype(np.uint8)
    other = dots.copy()
    other[16:32, 32:48] ^= 255
    assert comparison.differing_boxes(dots, other) == [Box(16, 0, 48, 48)]


def three_shapes_font():
    glyphs = {}
    for number, name in enumerate([".notdef", "a", "alternate", "ligature"]):
        pen = TTGlyphPen(None)
        pen.moveTo((0, 0))
        pen.qCurveTo((300 * number, 2001), (1500, 401 * number))
        pen.lineTo((1500, 0))
        pen.closePath()
        glyphs[name] = pen.glyph()
    builder = FontBuilder(2048)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (2048, 0)))
    builder.setupHorizontalHeader()
    builder.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(("encoding", "place"), [("H", "9 9"), ("V", "70 70")])
def test_glyphs_that_no_character_names(tmp_path, encoding, place):
    path = page_pdf(
        tmp_path / "a.pdf",
        f"BT/F 20 Tf {place} Td<000100020003>Tj ET",
        f"<</Type/Font/Subtype/Type0/BaseFont/S/Encoding/Identity-{encoding}/ToUnicode 7 0 R"
        "/DescendantFonts[<</Type/Font/Subtype/CIDFontType2/BaseFont/S/CIDToGIDMap/Identity"
        "/FontDescriptor<</Flags 4/FontFile2 6 0 R>>>>]>>",
        stream(three_shapes_font()),
        stream("3 beginbfchar<0001><0061><0002><0061><0003><00660069>endbfchar"),
        resources="/Font<</F 5 0 R>>",
    )
    texts = commands_of(copied(path, tmp_path / "a.leaf"))
    inked = [glyph for text in texts for glyph in text.glyphs if glyph.borders]
    assert [glyph.character for glyph in inked] == ["a", "a", "fi"]
    assert len({glyph.borders[0].tobytes() for glyph in inked}) == 3
    assert {len(glyph.borders[0]) for glyph in inked} == {4}  # the quadratic is one again


def type_3_pdf(path):
    dots = b"50 0 0 0 40 40 d1 40 0 0 40 0 0 cm BI/IM true/W 40/H 40/F/AHx ID %b> EI"
    return page_pdf(
        path,
        "BT/F 0.5 Tf 9 9 Td<00 62 63 00>Tj ET",
        "<</Type/Font/Subtype/Type3/FontMatrix[1 0 0 1 0 0]/FontBBox[0 0 50 50]/FirstChar 0"
        f"/LastChar 99/Widths[{'50 ' * 100}]/Encoding<</Differences[0/a 98/b/c]>>"
        "/CharProcs<</a 6 0 R/b 7 0 R/c 8 0 R>>>>",
        stream(dots % (b"00ff00ff00" * 20 + b"0000ffffff" * 20)),
        stream("50 0 0 0 40 40 d1 0 0 m 40 0 l 0 40 l f"),
        stream("50 0 d0 1 0 0 RG 4 w 5 5 30 30 re S"),
        resources="/Font<</F 5 0 R>>",
    )


def test_type_3_glyphs_of_dots_outlines_and_colours(tmp_path):
    leaf = copied(path := type_3_pdf(tmp_path / "a.pdf"), tmp_path / "a.leaf")
    texts = [each for each in commands_of(leaf) if isinstance(each, Text)]
    assert sum(isinstance(glyph, DotGlyph) for text in texts for glyph in text.glyphs) == 2
    assert misfit(at_360_dpi(leaf)[0], by_mupdf(path, (720, 360)), 2) < 0.002


@pytest.mark.parametrize("dots", [30, 36, 42, 83])
def test_bitmap_glyphs_keep_their_ink_at_the_size_of_the_page(tmp_path, dots):
    """A 10-point font of 216 to 600 dpi, whose glyph is a ring of one-dot lines with a serif."""
    ink = np.zeros((24, 24), bool)
    ink[[0, 11, 23]] = ink[:, [0, 23]] = ink[5:7, 1:4] = True
    picture = f"BI/IM true/W 24/H 24/F/AHx ID {np.packbits(~ink).tobytes().hex()}> EI"
    path = page_pdf(
        tmp_path / "a.pdf",
        f"BT/F 10 Tf 9 9 Td({'a' * 9})Tj ET",
        f"<</Type/Font/Subtype/Type3/FontMatrix[{1 / dots} 0 0 {1 / dots} 0 0]/FontBBox[0 0 24 24]"
        "/FirstChar 97/LastChar 97/Widths[28]/Encoding<</Differences[97/a]>>"
        "/CharProcs<</a 6 0 R>>>>",
        stream(f"28 0 0 0 24 24 d1 24 0 0 24 0 0 cm {picture}"),
        resources="/Font<</F 5 0 R>>",
    )
    shown = (255 - arrays(copied(path, tmp_path / "a.leaf"))[0]).sum() / 255
    assert shown == pytest.approx(9 * ink.sum() * (10 * 200 / 72 / dots) ** 2, rel=0.04)


@pytest.mark.parametrize("extend", ["false false", "true false", "false true", "true true"])
@pytest.mark.parametrize("shape", ["2/Coords[0 0 144 0]", "3/Coords[72 36 0 72 36 81]"])
def test_a_gradient_is_written_back_right_up_to_its_ends(tmp_path, shape, extend):
    shading = f"/Shading<</S<</ShadingType {shape}/Extend[{extend}]{RAMP}>>>>"
    path = page_pdf(tmp_path / "a.pdf", "/S sh", resources=shading)
    again = copied(copied(path, tmp_path / "a.leaf"), tmp_path / "b.pdf")
    for paint in by_mupdf, by_pdfium:
        assert abs(paint(again, (1440, 720)).astype(int) - paint(path, (1440, 720))).max() < 12


@pytest.mark.parametrize(
    ("glyph", "shade"),
    [("50 0 0 0 40 40 d1 0 g", 255), ("50 0 0 0 40 40 d1 0.2 g", 255), ("50 0 d0 0 g", 0)],
)
def test_only_a_coloured_type_3_glyph_overrides_the_colour_of_its_text(tmp_path, glyph, shade):
    path = page_pdf(
        tmp_path / "a.pdf",
        "0.5 g 0 0 144 72 re f 1 g BT/F 20 Tf 9 9 Td(a)Tj ET",
        "<</Type/Font/Subtype/Type3/FontMatrix[.01 0 0 .01 0 0]/FontBBox[0 0 50 50]/FirstChar 97"
        "/LastChar 97/Widths[50]/Encoding<</Differences[97/a]>>/CharProcs<</a 6 0 R>>>>",
        stream(f"{glyph} 0 0 8 40 re f"),
        resources="/Font<</F 5 0 R>>",
    )
    again = copied(copied(path, tmp_path / "a.leaf"), tmp_path / "b.pdf")
    for file in path, again:
        assert by_mupdf(file, (720, 360))[295, 49, 0] == shade


def test_code_0_of_a_simple_font(tmp_path):
    font = "<</Type/Font/Subtype/Type1/BaseFont/Helvetica/Encoding<</Differences[0/W]>>>>"
    content = "BT/F 30 Tf 9 9 Td<006f>Tj ET"
    path = page_pdf(tmp_path / "a.pdf", content, font, resources="/Font<</F 5 0 R>>")
    assert commands_of(path)[0].characters == "Wo\n"


def test_glyphs_are_shared_between_pages_and_a_resolution_asks_for_pixels(tmp_path):
    with open_document(book_pdf(tmp_path / "a.pdf")) as document:
        first, second = (page.painter.drawing().commands[1].glyphs for page in document[:2])
        assert first[0] is second[0]
    with open_document(tmp_path / "a.pdf", dpi=200) as document:
        assert document[0].painter.drawing() is None


def test_words_that_glyphs_cannot_spell_are_stored_beside_them(tmp_path):
    content = (
        "BT/F 12 Tf 70 30 Td(last)Tj ET 1 0 0 rg 0 0 9 9 re f 0 g BT/F 12 Tf 9 30 Td(first)Tj ET"
    )
    path = page_pdf(tmp_path / "a.pdf", content)
    assert at_360_dpi(copied(path, tmp_path / "a.leaf"))[1] == at_360_dpi(path)[1] == "first last"


def test_pages_of_a_real_manual(tmp_path):
    manual = existing("/usr/share/R/doc/manual/R-data.pdf")
    tool("mutool", "clean", "-gggz", manual, path := tmp_path / "a.pdf", "7-10")
    leaf = copied(path, tmp_path / "a.leaf")
    again = copied(leaf, tmp_path / "b.pdf")
    assert max(leaf.stat().st_size, again.stat().st_size) < path.stat().st_size
    with open_document(path) as source, open_document(leaf) as stored:
        assert [page.text for page in stored] == [page.text for page in source]
        assert [(p.kind, p.width) for p in stored] == [(p.kind, p.width) for p in source]
    assert tool("pdftotext", again, "-").split() == tool("pdftotext", path, "-").split()
    tool("qpdf", "--check", again)


def test_a_composite_font_that_is_not_embedded(tmp_path):
    path = page_pdf(
        tmp_path / "a.pdf",
        "BT/F 30 Tf 9 9 Td<00240025>Tj ET",
        "<</Type/Font/Subtype/Type0/BaseFont/Helvetica/Encoding/Identity-H/ToUnicode 6 0 R"
        "/DescendantFonts[<</Type/Font/Subtype/CIDFontType2/BaseFont/Helvetica/DW 700>>]>>",
        stream("1 beginbfrange<0024><003d><0041>endbfrange"),
        resources="/Font<</F 5 0 R>>",
    )
    assert [(glyph.character, len(glyph.borders)) for glyph in commands_of(path)[0].glyphs[:2]] == [
        ("A", 2),
        ("B", 3),
    ]


@pytest.mark.parametrize(("width", "smooth"), [(91, True), (89, False)])
def test_only_fine_pictures_are_blended_when_enlarged(tmp_path, width, smooth):
    picture, resources = image(blocks(width, 30)), "/XObject<</X 5 0 R>>"
    path = page_pdf(tmp_path / "a.pdf", "72 0 0 24 9 9 cm/X Do", picture, resources=resources)
    assert commands_of(path)[0].smooth == smooth


def test_a_pattern_of_many_tiles_is_one_picture(tmp_path):
    # Where a tile's box equals its step, PDFium rounds the step to whole pixels. Over 16 tiles
    # that drifts by more than the comparison allows, so these tiles have a smaller box.
    objects = [each.replace(b"BBox[0 0 18 18]", b"BBox[0 0 12 12]") for each in OBJECTS[:5]]
    fill = "/Tinted cs 0 0.5 0/Tiles scn 0 0 288 {} re f"
    few, many = (
        page_pdf(
            tmp_path / f"{height}.pdf",
            fill.format(height),
            *objects,
            resources=RESOURCES,
            size=(288, 306),
        )
        for height in (288, 306)
    )
    assert Picture not in map(type, commands_of(few))
    with pytest.warns(DocumentWarning, match="has a fine pattern; that part"):
        assert list(map(type, commands_of(many))).count(Picture) == 1


def test_clips_and_forms_nest_only_so_deep(tmp_path):
    clip = "0 0 m 144 0 l 0 72 l W n "
    assert Text in map(type, commands_of(page_pdf(tmp_path / "a.pdf", clip * 100 + WORDS)))
    endless = stream("0 0 9 9 re f/X Do", "/Subtype/Form/BBox[0 0 99 99]")
    for content, cause in (clip * 101 + WORDS, "clips"), ("/X Do", "forms"):
        path = page_pdf(tmp_path / "a.pdf", content, endless, resources="/XObject<</X 5 0 R>>")
        with pytest.warns(DocumentWarning, match=f"too many {cause}"):
            assert (arrays(copied(path, tmp_path / "a.leaf"))[0] == arrays(path)[0]).all()


@pytest.mark.parametrize("fault", ["outlines", "widths", "some places"])
def test_text_that_is_patched_with_pixels_keeps_its_words(tmp_path, monkeypatch, fault):
    load_glyph = fonts.PdfFont.load_glyph

    def faulty(font, code, *rest):
        glyph = load_glyph(font, code, *rest)
        if fault == "some places":
            return replace(glyph, advance=glyph.advance * (3 if code == ord("b") else 1))
        return fonts.OutlineGlyph("", (), glyph.advance * (fault == "outlines"))

    monkeypatch.setattr(fonts.PdfFont, "load_glyph", faulty)
    path = pdf_of(tmp_path / "a.pdf", "BT/F 8 Tf 5 9 Td(Harbour bells)Tj ET")
    with pytest.warns(DocumentWarning, match="that part became a picture"):
        leaf = copied(path, tmp_path / "a.leaf")
    assert at_360_dpi(leaf)[1] == "Harbour bells"
    again = copied(leaf, tmp_path / "b.pdf")
    assert tool("pdftotext", again, "-").split() == [b"Harbour", b"bells"]
    assert at_360_dpi(again)[1] == "Harbour bells"
