"""Whole comics through `convert`: spreads, webtoons, cropping, metadata and CBZ."""

import io
import zipfile

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from dotleaf.formats import Drawing, RasterPage, open_document
from dotleaf.render import convert, render, screenfuls
from dotleaf.render.cleanup.content import crop_box
from dotleaf.render.flow.webtoon import recut_document
from tests.formats.comic_archives import COMIC_INFO, image_file, plain_page, zip_archive
from tests.render.specimens import typeset

SCREEN = {"fit": (300, 400), "pad": True}


def sheet(size, boxes, paper=255):
    """`boxes` maps each panel to its grey."""
    image = Image.new("L", size, paper)
    for box, grey in boxes.items():
        ImageDraw.Draw(image).rectangle(box, grey, 0, 2)
    return image


def comic(images, info=None):
    files = {f"{number}.png": image_file(image) for number, image in enumerate(images)}
    return io.BytesIO(zip_archive(files | ({"ComicInfo.xml": info} if info else {})))


def converted(source, format="cbz", **options):
    output = io.BytesIO()
    convert(source, output, format=format, **options)
    return output


def pictures(output):
    with zipfile.ZipFile(output) as archive:
        names = [name for name in archive.namelist() if name.endswith(".png")]
        return [np.asarray(Image.open(archive.open(name)).convert("L")) for name in sorted(names)]


def middles(output):
    return [int(each[len(each) // 2, each.shape[1] // 2]) for each in pictures(output)]


def manga(info=COMIC_INFO):
    single = [sheet((200, 300), {(15, 15, 185, 285): grey}) for grey in (40, 60, 120)]
    spread = sheet((400, 300), {(15, 15, 185, 285): 100, (215, 15, 385, 285): 80})
    return comic([*single[:2], spread, single[2]], info)


@pytest.mark.parametrize("format", ["cbz", "leaf", "pdf", "xtc", "xtch", "epub", "kepub.epub"])
def test_comic_info_survives(format):
    with open_document(manga()) as before, open_document(converted(manga(), format)) as after:
        assert (after.title, after.outline) == (before.title, before.outline)
        for field in "author", "language", "series", "number", "direction", "cover", "double_pages":
            assert getattr(after.metadata, field) == getattr(before.metadata, field), field


def test_metadata_follows_the_pages_that_are_chosen_or_split():
    with open_document(converted(manga(), pages="3-4")) as chosen:
        assert (chosen.metadata.cover, chosen.metadata.double_pages) == (None, (0,))
    with open_document(converted(manga(), split=True)) as split:
        assert (split.metadata.cover, split.metadata.double_pages) == (0, ())
        assert split.outline == (("Neap", 1, 0), ("Spring", 4, 0))


def test_the_book_says_which_half_comes_first_unless_the_user_does():
    assert middles(converted(manga(), split=True)) == [40, 60, 80, 100, 120]
    assert middles(converted(manga(), fit_to="panels", **SCREEN)) == [40, 60, 80, 100, 120]
    assert middles(converted(manga(), split=True, direction="ltr")) == [40, 60, 100, 80, 120]


@pytest.mark.parametrize("bleeds", [False, True])
def test_a_picture_across_the_fold_is_turned_and_then_halved(bleeds):
    image = sheet((800, 600), {(0, 0, 799, 599) if bleeds else (30, 30, 770, 570): 200})
    ImageDraw.Draw(image).ellipse((150, 100, 500, 400), 60)
    options = {"split": True, "direction": "rtl", "fit": (600, 800)}
    whole, right, left = pictures(converted(comic([image]), **options))
    assert np.array_equal(whole, np.rot90(image))
    assert (left == 60).sum() > 3 * (right == 60).sum() > 0
    wide = screenfuls(
        RasterPage.from_array(np.asarray(image)), (800, 600), fit_to="page", split=True
    )
    assert len(wide) == 3 and np.array_equal(wide[0].render(), image)


def test_a_wide_page_of_text_is_not_a_spread():
    pixels = typeset([("LiberationSerif-Regular", 16)] * 14, 500, margin=24)[0]
    assert 1.1 < pixels.shape[1] / len(pixels) < 1.75
    assert len(pictures(converted(comic([pixels]), split=True, **SCREEN))) == 1


def strip(heights, gap=70, paper=255):
    tops = np.cumsum([gap, *(height + gap for height in heights)]).tolist()
    boxes = {
        (10, top, 189, top + h - 1): 50 + 10 * n
        for n, (top, h) in enumerate(zip(tops, heights, strict=False))
    }
    return np.array(sheet((200, tops[-1]), boxes, paper))


@pytest.mark.parametrize("paper", [255, 0])
@pytest.mark.parametrize("tile", [97, 320, 5000])
def test_a_webtoon_is_cut_between_its_panels(paper, tile):
    pixels = strip([230, 60, 70, 330, 250, 140], paper=paper)
    tiles = [pixels[top : top + tile] for top in range(0, len(pixels), tile)]
    pages = pictures(converted(comic(tiles), webtoon=True))
    assert len(pages) == 5  # the two short panels share one
    for grey in range(50, 110, 10):
        counts = [(page == grey).sum() for page in pages]
        assert max(counts) == sum(counts) == (pixels == grey).sum()


@pytest.mark.parametrize("paper", [255, 140])
def test_a_webtoon_with_panels_as_wide_as_itself_or_with_coloured_gutters(paper):
    pixels = strip([150, 230, 240, 150], paper=paper)
    pixels = pixels[:, 20:180] if paper == 255 else pixels
    pages = pictures(converted(comic([pixels]), webtoon=True))
    for grey in range(50, 90, 10):
        assert max((page == grey).sum() for page in pages) == (pixels == grey).sum()


def test_a_very_tall_panel_is_cut_with_an_overlap_and_not_through_a_balloon():
    image = Image.fromarray(strip([900]))
    ImageDraw.Draw(image).ellipse((40, 280, 160, 340), 222, 0, 2)
    pages = pictures(converted(comic([image]), webtoon=True))
    assert max(map(len, pages)) <= 400 and sum(map(len, pages)) > 930
    assert max((page == 222).sum() for page in pages) == (np.asarray(image) == 222).sum()


def test_a_webtoon_keeps_its_chapters_and_maps_to_the_files_pages():
    narrow = Image.fromarray(strip([60])).resize((100, 100)).convert("RGB")
    info = b'<ComicInfo><Pages><Page Image="2" Bookmark="Two"/></Pages></ComicInfo>'
    with open_document(comic([strip([200]), strip([40], 20), narrow], info)) as document:
        recut = recut_document(document, (300, 400))
        assert [(page.width, page.kind) for page in recut] == [(200, "gray")] * 2 + [(200, "color")]
        assert recut.outline == (("Two", 2, 0),)
        assert [recut.page_of(recut.source_page(index)) for index in range(3)] == [0, 1, 2]


def numbered(box, at, text="41"):
    image = sheet((400, 600), {box: 150})
    ImageDraw.Draw(image).text(at, text, 0, ImageFont.load_default(12), "mm")
    return image


@pytest.mark.parametrize("at", [(25, 580), (200, 510), (380, 15), (385, 300)])
def test_a_page_number_is_cropped_off(at):
    page = RasterPage.from_array(np.asarray(numbered((60, 80, 340, 490), at)))
    assert crop_box(page, True) == pytest.approx((56, 76, 289, 419), abs=1)


def test_a_caption_or_a_short_last_line_is_not_a_page_number():
    caption = numbered((60, 80, 340, 490), (200, 580), "To be continued")
    assert crop_box(RasterPage.from_array(np.asarray(caption)), True).bottom > 585
    text = Image.new("L", (400, 600), 255)
    lines = "the tide went out and the boats lay on the mud\n" * 26 + "now."
    ImageDraw.Draw(text).text((40, 40), lines, 0, ImageFont.load_default(14), spacing=6)
    last_row = np.flatnonzero((np.asarray(text) < 128).any(axis=1))[-1]
    assert 520 < last_row < crop_box(RasterPage.from_array(np.asarray(text)), True).bottom


@pytest.mark.parametrize(("text", "kept"), [("12", False), ("Fin", True)])
def test_a_pages_own_words_say_whether_it_is_a_number(text, kept):
    drawing = Drawing(400, 600).rectangle(60, 80, 280, 400).text(190, 570, text, size=12)
    assert (crop_box(drawing.page(), True).bottom > 570) == kept


def test_uniform_crop_gives_one_scale_except_to_a_full_cover():
    odd, even, sparse = (50, 80, 330, 490), (70, 80, 350, 490), (150, 150, 205, 190)
    images = [numbered(box, (200, 580)) for box in (odd, even, odd, even, sparse)]
    cover, *pages = pictures(
        converted(
            comic([sheet((400, 600), {(0, 0, 399, 599): 150}), *images]),
            uniform_crop=True,
            **SCREEN,
        )
    )
    widths = [(page == 150).any(axis=0).sum() for page in pages]
    assert widths == pytest.approx([264, 264, 264, 264, 49], abs=3)
    assert (cover == 150).any(axis=1).sum() > 390


@pytest.mark.parametrize(
    ("paper", "options", "bar"),
    [(0, {}, 0), (255, {}, 255), (0, {"invert": True}, 255), (0, {"night": True}, 0)],
)
def test_the_bars_beside_a_page_match_its_edge(paper, options, bar):
    page = RasterPage.from_array(np.asarray(sheet((200, 400), {(20, 20, 180, 380): 200}, paper)))
    (screen,) = screenfuls(page, (300, 400), fit_to="page", levels=4, **options)
    for frame in render(page, levels=4, **SCREEN, **options), screen.render():
        assert (frame[:, :45] == bar).all() and (frame[:, -45:] == bar).all()


@pytest.mark.parametrize("jobs", [1, 2])
def test_unchanged_pictures_are_copied_byte_for_byte(jobs):
    kinds = {"1.jpg": "JPEG", "2.png": "PNG", "3.webp": "WEBP", "4.gif": "GIF"}
    files = {name: plain_page(90, format=kind) for name, kind in kinds.items()}
    with zipfile.ZipFile(converted(io.BytesIO(zip_archive(files)), jobs=jobs)) as archive:
        assert [archive.read(name) for name in archive.namelist()[:4]] == list(files.values())


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"subsampling": 2}])
def test_a_grey_jpeg_has_pillows_pixels_after_it_was_checked(options):
    file = io.BytesIO()
    noise = np.random.default_rng(0).integers(0, 256, (75, 53), np.uint8)
    Image.fromarray(noise).save(file, "JPEG", **options)
    expected = np.asarray(Image.open(file))
    with open_document(file) as document:
        document.check(0)
        assert np.array_equal(document[0].to_array(), expected)


@pytest.mark.parametrize("format", ["cbz", "epub"])
@pytest.mark.parametrize(
    ("panel", "size", "bits"), [("kobo-clara", (1072, 1448), 4), ("xteink-x4", (480, 800), 1)]
)
def test_pages_have_the_panels_size_and_depth(format, panel, size, bits):
    with zipfile.ZipFile(converted(manga(), format, panel=panel, jobs=2)) as archive:
        files = [archive.read(name) for name in archive.namelist() if name.endswith(".png")]
    assert [(Image.open(io.BytesIO(data)).size, data[24]) for data in files] == [(size, bits)] * 4
