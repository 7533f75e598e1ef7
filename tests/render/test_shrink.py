"""Lossy storage: layers in `.leaf` and PDF, JPEG quality, and PDF/A."""

import io
from dataclasses import replace

import numpy as np
import pypdfium2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw

from dotleaf.formats import OutlineEntry, RasterPage, Word, open_document, save_document
from dotleaf.formats.codecs.images.jpeg import plain_jpeg
from dotleaf.formats.pages.annotations import Comment, Link
from dotleaf.formats.pages.layers import LayeredLevel
from dotleaf.formats.pages.raster import Box, Raster
from dotleaf.formats.pages.raster_page import level_of
from dotleaf.render import convert, render
from tests.environment import FIXTURES, dotleaf, needs_module, tool

from .scan_pages import RED, coverage, font, photograph, scanned, typeset
from .test_scan_corrections import drawn, notes_of, signature

PENCIL = drawn(signature)
STAMP = drawn(lambda draw: draw.text((560, 40), "LIBRARY", 0, font(44)))
PICTURE = np.s_[620:950, 200:700]


def jpeg(path, pixels, quality=88):
    Image.fromarray(pixels).save(path, quality=quality, optimize=True, dpi=(200, 200))
    return path


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """A JPEG of text, a red stamp, pencil and a photograph on brown paper."""
    layers = [(0.3 * coverage(PENCIL), (0, 0, 0)), (0.8 * coverage(STAMP), RED)]
    pixels = scanned(typeset(lines=12)[0], more=layers)
    pixels[PICTURE] = photograph(500, 330)
    return jpeg(tmp_path_factory.mktemp("scans") / "mixed.jpg", pixels)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return jpeg(tmp_path_factory.mktemp("scans") / "plain.jpg", scanned(typeset()[0]))


def pixels_of(path, size=(900, 1100)):
    return render(open_document(path)[0], size=size).astype(int)


def layers_of(path):
    return open_document(path)[0].levels[0].layered()


def level(pixels):
    return level_of(Raster.from_array(pixels))


@settings(max_examples=60, deadline=None)
@given(st.data())
def test_layers_compose_as_pillow_would_and_a_window_is_a_crop(data):
    width, height = (data.draw(st.integers(1, 40)) for _ in "xy")
    random, shape = np.random.default_rng(0), data.draw(st.sampled_from([(), (3,)]))
    sides = [data.draw(st.integers(1, side)) for side in (height, width)]
    background = random.integers(0, 256, (*sides, *shape), np.uint8)
    foreground = random.integers(0, 256, (1, 1, *shape), np.uint8)
    is_paper = random.random((height, width)) < 0.7
    layered = LayeredLevel(level(is_paper), level(foreground), level(background))
    expected = np.array(Image.fromarray(background).resize((width, height), Image.BILINEAR), int)
    expected[~is_paper] = foreground[0, 0]
    whole = layered.whole().data
    assert abs(whole - expected).max() <= 3
    x, y = data.draw(st.integers(0, width - 1)), data.draw(st.integers(0, height - 1))
    box = Box(x, y, data.draw(st.integers(1, width - x)), height - y)
    assert np.array_equal(layered.read(box).data, whole[y:, x : box.right])


@pytest.mark.parametrize("extension", ["leaf", "pdf"])
def test_a_shrunk_page_is_small_and_keeps_what_was_on_it(mixed, tmp_path, extension):
    convert(mixed, output := tmp_path / f"out.{extension}", shrink=True)
    assert output.stat().st_size < mixed.stat().st_size / 4
    before, after = pixels_of(mixed), pixels_of(output)
    page = open_document(output)[0]
    assert page.width / page.dpi[0] == pytest.approx(900 / 200)
    assert abs(after - before)[PICTURE].mean() < 5
    for marks in PENCIL, STAMP:
        under = np.asarray(marks) == 0
        assert abs(after[under].mean(axis=0) - before[under].mean(axis=0)).max() < 15
    text, darkness = np.asarray(typeset(lines=12)[0]), after[..., 1]
    assert (darkness[text == 0] < 90).mean() > 0.99
    assert (darkness[120:600][text[120:600] == 255] > 90).mean() > 0.995


@pytest.mark.parametrize("source", ["mixed", "plain"])
def test_three_viewers_show_the_layers(request, tmp_path, source):
    convert(request.getfixturevalue(source), output := tmp_path / "out.pdf", shrink=True)
    pictures = [
        Image.open(io.BytesIO(tool("mutool", "draw", "-r", 200, "-F", "png", "-o", "-", output))),
        Image.open(io.BytesIO(tool("pdftoppm", "-r", 200, "-png", output))),
        pypdfium2.PdfDocument(output)[0].render(200 / 72).to_pil(),
    ]
    ours = Image.fromarray(pixels_of(output).astype(np.uint8))
    for picture in pictures:
        theirs, own = (
            np.asarray(p.convert("RGB").resize((150, 183)), int) for p in (picture, ours)
        )
        assert abs(theirs - own).mean() < 3


@pytest.mark.parametrize("source", ["mixed", "plain"])
def test_layers_survive_copying_and_turning(request, tmp_path, source):
    first, second, third = (tmp_path / name for name in ("a.pdf", "b.leaf", "c.pdf"))
    convert(request.getfixturevalue(source), first, shrink=True)
    convert(first, second, rotate=90, jobs=2)
    convert(second, third, rotate=270, shrink=True)
    assert third.stat().st_size < 1.05 * first.stat().st_size
    for old, new in zip(layers_of(first).layers, layers_of(third).layers, strict=True):
        assert np.array_equal(old.whole().data, new.whole().data)


def test_a_djvu_page_keeps_its_layers(tmp_path):
    needs_module("djvu_rs")
    text = np.asarray(typeset(lines=12)[0]) > 128
    pixels = np.full((1100, 900, 3), (230, 220, 190), np.uint8)
    pixels[PICTURE] = photograph(500, 330)
    pixels[~text] = 0
    pixels[:200][~text[:200]] = RED
    Image.fromarray(text).save(tmp_path / "mask.pbm")
    Image.fromarray(pixels).save(tmp_path / "page.ppm")
    tool("cjb2", tmp_path / "mask.pbm", tmp_path / "mask.djvu")
    chunks = "INFO=900,1100,200", "Sjbz=mask.djvu", "PPM=page.ppm"
    tool("djvumake", "in.djvu", *chunks, cwd=tmp_path)
    source = tmp_path / "in.djvu"
    expected = np.asarray(Image.open(io.BytesIO(tool("ddjvu", "-format=ppm", source))))
    for name, options in ("a.leaf", {}), ("b.pdf", {"shrink": True}):
        assert ("--shrink" in notes_of(source, tmp_path / name, **options)) == (not options)
        assert np.array_equal(layers_of(tmp_path / name).mask.whole().samples() > 0, text)
        assert abs(pixels_of(tmp_path / name) - expected).mean() < 2
    assert (tmp_path / "b.pdf").stat().st_size < 2 * source.stat().st_size


def test_two_levels_come_from_the_mask_unless_there_is_a_picture(plain, mixed, tmp_path):
    for source, is_just_mask in (plain, True), (mixed, False):
        convert(source, output := tmp_path / f"{source.stem}.leaf", shrink=True)
        page = open_document(output)[0]
        mask = RasterPage([layers_of(output).mask], page.dpi)
        frames = [render(each, fit=(480, 800), levels=2) for each in (page, mask)]
        assert np.array_equal(*frames) == is_just_mask


def test_a_page_that_would_not_get_smaller_is_left(tmp_path):
    source = jpeg(
        tmp_path / "in.jpg", np.random.default_rng(0).integers(0, 60, (300, 300), "u1"), 15
    )
    assert "page 1 as it came" in notes_of(source, tmp_path / "out.leaf", shrink=True)
    assert plain_jpeg(open_document(tmp_path / "out.leaf")[0].levels[0]) == source.read_bytes()


def test_the_command_gives_the_bytes_before_and_after(plain, tmp_path):
    run = dotleaf("convert", plain, "--clean", "--shrink", "-o", tmp_path / "a.pdf", text=True)
    sizes = plain.stat().st_size, (tmp_path / "a.pdf").stat().st_size
    assert "{:,} bytes became {:,}".format(*sizes) in run.stderr + run.stdout


@pytest.mark.parametrize("extension", ["leaf", "pdf", "jpg"])
def test_a_quarter_turn_keeps_the_jpeg(plain, tmp_path, extension):
    convert(plain, output := tmp_path / f"out.{extension}", rotate=90, quality=30)
    assert plain.read_bytes()[-2000:] in output.read_bytes()
    expected = np.rot90(np.asarray(Image.open(plain)), -1)
    assert np.array_equal(open_document(output)[0].to_array(), expected)


def test_quality_keeps_a_deskewed_jpeg_small(tmp_path):
    source = jpeg(tmp_path / "in.jpg", scanned(typeset()[0].rotate(2, fillcolor=255)))
    assert "--quality" in notes_of(source, tmp_path / "a.pdf", deskew=True)
    sizes = []
    for quality in 30, 80:
        assert not notes_of(source, tmp_path / "b.pdf", deskew=True, quality=quality)
        sizes.append((tmp_path / "b.pdf").stat().st_size)
    assert sizes[0] < sizes[1] < source.stat().st_size < (tmp_path / "a.pdf").stat().st_size


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.png", {"shrink": True}),
        ("a.tif", {"quality": 50}),
        ("a.pdf", {"quality": 0}),
        ("a.leaf", {"pdfa": True}),
        ("a.leaf", {"shrink": True, "codec": "fast"}),
        ("a.pdf", {"source_dpi": float("nan")}),
    ],
)
def test_options_that_cannot_be_met_are_refused(plain, tmp_path, name, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        convert(plain, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_verapdf_accepts_pdfa(mixed, tmp_path):
    words = [Word("灯台 & <keeper>", 100, 120, 200, 150)]
    notes = [Link((0, 0, 9, 9), 1), Link((9, 9, 20, 20), address="https://example.org")]
    notes.append(Comment((30, 30, 50, 50), "seen", "Ann"))
    page = replace(open_document(mixed)[0], words=lambda: words, annotations=lambda: notes)
    outline = [OutlineEntry("One", 0, 0)]
    save_document([page], tmp_path / "in.leaf", title="Tides & <times>\x01", outline=outline)
    picture = Image.new("CMYK", (60, 40))
    ImageDraw.Draw(picture).ellipse((5, 5, 50, 30), (200, 0, 0, 0))
    picture.save(tmp_path / "cmyk.jpg")
    picture.convert("RGB").save(tmp_path / "rgb.jp2")
    inputs = [tmp_path / name for name in ("in.leaf", "cmyk.jpg", "rgb.jp2")]
    inputs += [FIXTURES / "demo.leaf", FIXTURES / "parts.leaf"]
    notes_of(inputs, output := tmp_path / "out.pdf", shrink=True, pdfa=True)
    copy = open_document(output)
    assert copy.outline[0].title == "One" and "keeper" in copy[0].text
    assert b"<dc:title>" in tool("pdfinfo", "-meta", output)
    assert tool("verapdf", "--flavour", "2b", "--format", "text", output).startswith(b"PASS")
