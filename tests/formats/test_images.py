import io

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats import DocumentError, LimitError, Limits, open_document
from dotleaf.formats.codecs.images.jpeg import plain_jpeg
from tests.conversion_support import arrays, by_imagemagick, decoded, gap, photograph, same
from tests.environment import shared, tool
from tests.strategies import as_bytes, picture

FADE = "-alpha set -channel A -fx i/w +channel"


def saved(pixels, format, **options):
    Image.fromarray(pixels).save(file := io.BytesIO(), format, **options)
    return file


@pytest.mark.parametrize(
    ("name", "options", "kind"),
    [
        ("a.png", "-monochrome", "bilevel"),
        ("a.png", "-monochrome -define png:color-type=3", "bilevel"),
        ("a.png", "-monochrome -transparent black", "bilevel"),
        ("a.png", "-colorspace gray -depth 2", "gray"),
        ("a.png", "-colorspace gray -depth 16 -define png:bit-depth=16", "gray"),
        ("a.png", "-colorspace gray -colors 9 -define png:color-type=3", "gray"),
        ("a.png", f"-colorspace gray {FADE}", "gray"),
        ("a.png", f"-colorspace gray {FADE} -define png:bit-depth=16", None),
        ("a.png", f"{FADE} -interlace png", "color"),
        ("a.png", f"{FADE} -colors 40", "color"),
        ("a.png", "-define png:bit-depth=16", "color"),
        ("a.jpg", "-interlace jpeg", "color"),
        ("a.jpg", "-colorspace cmyk", "color"),
        ("a.gif", "-transparent blue", "color"),
        ("a.gif", "-monochrome", "bilevel"),
        ("a.webp", f"{FADE} -define webp:lossless=true", "color"),
        ("a.bmp", "-monochrome", "bilevel"),
        ("a.bmp", "-colors 12 -compress none", "color"),
        ("a.bmp", "-colors 200 -type palette -compress rle", "color"),
        ("a.bmp", FADE, "color"),
        ("a.jp2", "-quality 100", "color"),
        ("a.pbm", "", "bilevel"),
        ("a.pbm", "-compress none", "bilevel"),
        ("a.pgm", "-depth 4", "gray"),
        ("a.pgm", "-depth 12", "gray"),
        ("a.pgm", "-depth 16 -compress none", "gray"),
        ("a.ppm", "-depth 16 -set comment hello", "color"),
        ("a.pam", FADE, "color"),
        ("a.pam", "-colorspace gray", None),
    ],
)
def test_agrees_with_imagemagick(tmp_path, name, options, kind):
    source = saved(photograph(45, 31), "PPM").getvalue()
    tool("convert", "ppm:-", *options.split(), tmp_path / name, input=source)
    with open_document(tmp_path / name) as document:
        assert kind in (None, document[0].kind)
        assert gap(document[0].to_array(), by_imagemagick(tmp_path / name)).max() <= 2


def test_the_scans_of_the_corpus():
    files = [*shared("corpus/scans").glob("*.jpg"), *shared("corpus/scans").glob("*.png")]
    assert len(files) == 5
    for file in files:
        assert same(arrays(file), [np.asarray(Image.open(file).convert("RGB"))])


@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP"])
@pytest.mark.parametrize(("orientation", "turns"), [(1, 0), (3, 2), (6, -1), (8, 1)])
def test_exif_rotation(format, orientation, turns):
    exif = Image.Exif()
    exif[0x112] = orientation
    file = saved(photograph(), format, exif=exif, dpi=(200, 100))
    page = open_document(file)[0]
    assert same([page.to_array()], [np.rot90(decoded(file.getvalue()), turns)])
    assert format == "WEBP" or page.dpi == ((100, 200) if turns % 2 else (200, 100))
    assert plain_jpeg(page.levels[0]) == (
        file.getvalue() if (format, turns) == ("JPEG", 0) else None
    )


@pytest.mark.parametrize("format", ["GIF", "WEBP", "PNG"])
def test_each_frame_is_a_page_in_any_order(format):
    frames = [picture("gray", 40, 30, seed) for seed in range(4)]
    rest = [Image.fromarray(frame) for frame in frames[1:]]
    file = saved(frames[0], format, save_all=True, append_images=rest, lossless=True)
    with open_document(file, cache_bytes=0) as document:
        pages = [document[index] for index in (3, 0, 2, 1)]
        assert same([page.to_array() for page in pages], [frames[i] for i in (3, 0, 2, 1)])
    for length in range(40, len(file.getvalue()) - 30, 97):
        with pytest.raises(DocumentError):
            arrays(io.BytesIO(file.getvalue()[:length]))


def test_a_netpbm_stream_has_several_pages():
    pictures = [picture(kind, 21, 9) for kind in ("bilevel", "color", "gray")]
    data = b"".join(saved(each, "PPM").getvalue() for each in pictures)
    assert same(arrays(io.BytesIO(data + b"\n")), [*map(as_bytes, pictures)])
    with pytest.raises(DocumentError, match=r"page 3 is damaged .*cut short"):
        arrays(io.BytesIO(data[:-1]))


@pytest.mark.parametrize("format", ["JPEG", "PNG", "GIF", "BMP", "WEBP"])
def test_a_cut_image_is_refused(format):
    data = saved(photograph(), format).getvalue()
    with pytest.raises(DocumentError, match="damaged"):
        level = open_document(io.BytesIO(data[: len(data) * 2 // 3]))[0].levels[0]
        plain_jpeg(level) or level.whole()


@pytest.mark.filterwarnings("error")
def test_our_limit_decides_and_not_pillows(monkeypatch):
    file = saved(np.ones((1500, 1500), bool), "PNG")
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 500_000)
    assert arrays(file)[0].shape == (1500, 1500)
    assert Image.MAX_IMAGE_PIXELS == 500_000
    with pytest.raises(LimitError, match="--limit pixels=2250000"):
        arrays(file, limits=Limits(pixels=2_000_000))


@pytest.mark.parametrize("count", [1, 40, 150, 1990, 2047, 70_000])
def test_any_number_of_stray_bytes_after_the_start_of_a_jpeg(count):
    Image.linear_gradient("L").save(file := io.BytesIO(), "JPEG")
    data = file.getvalue()
    stray = (bytes(range(255)) * 300)[:count]
    with open_document(io.BytesIO(data[:2] + stray + data[2:])) as document:
        document.check(0)
        assert np.array_equal(document[0].to_array(), Image.open(file))
