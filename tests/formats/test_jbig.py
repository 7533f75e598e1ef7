"""Our JBIG against JBIG-KIT's programs, and against the figures in the standard."""

import io
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from dotleaf.formats import DocumentError, LimitError, RasterPage, open_document, save_document
from dotleaf.formats.codecs.jbig.decoding import JbigStream
from dotleaf.formats.codecs.jbig.encoding import FAX, JbigParameters, encode_planes
from dotleaf.formats.codecs.jbig.header import Header
from dotleaf.formats.codecs.jbig.markers import AdaptivePixelMove, Stripe
from dotleaf.formats.codecs.jbig.stripes import Coding
from dotleaf.formats.codecs.jbig.tables import DEFAULT_PREDICTION
from dotleaf.formats.pages.raster import Raster
from tests.environment import tool
from tests.formats.plain_jbig import decode_lowest_layer
from tests.itu import NUMBERS, itu_pixels, jbig_testdata
from tests.strategies import as_bytes, picture, pictures


def from_pnm(data):
    return np.asarray(Image.open(io.BytesIO(data)).convert("L"))


def kit_encode(pixels, *options):
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PPM")
    return tool("pbmtojbg", *options, input=file.getvalue())


def kit_decode(data, *options):
    return from_pnm(tool("jbgtopbm", *options, input=data))


def encode(pixels, layout):
    return encode_planes([Raster.from_array(pixels)], layout)


def levels(data):
    with open_document(io.BytesIO(data)) as document:
        return [level.whole().samples() for level in document[0].levels]


def screened(width=333, height=207, period=7):
    """Patches beside a coarse screen, which makes the adaptive pixel move."""
    pixels = picture("bilevel", width, height, seed=3)
    columns = np.random.default_rng(1).random((height, period)) > 0.5
    pixels[height // 4 :] = np.tile(columns, width)[height // 4 :, :width]
    return pixels


@pytest.mark.parametrize(
    ("layers", "rows", "options", "farthest", "size"),
    [
        (0, 1951, 0, 0, 317_384),
        (0, 1951, 64, 0, 317_132),
        (0, 128, 8, 8, 253_653),
        (6, 2, 28, 8, 279_314),
    ],
)
def test_the_standards_sizes(layers, rows, options, farthest, size):
    pixels = from_pnm(jbig_testdata("test-t82.pbm").read_bytes())
    coding = Coding(options=options, farthest=farthest, delay_moves=True)
    layout = JbigParameters(differential_layers=layers, stripe_rows=rows, order=0, coding=coding)
    data = encode(pixels > 0, layout)
    assert len(data) == size
    assert np.array_equal(levels(data)[0], pixels)


@pytest.mark.parametrize("number", NUMBERS)
def test_itu_pages_and_their_layers(number):
    data = jbig_testdata(f"ccitt{number}.jbg").read_bytes()
    found = levels(data)
    assert len(found) == 4
    for level in found:
        assert np.array_equal(level, kit_decode(data, "-x", level.shape[1], "-y", level.shape[0]))


@pytest.mark.parametrize(
    "options",
    [
        *(f"-d 2 -s 5 -o {order}" for order in (0, 2, 3, 4, 5, 6, 8, 10, 11, 12, 13, 14)),
        *(f"-d {d} -s 30 -p {p}" for d in (0, 3) for p in (0, 4, 6, 8, 16, 28, 30, 64, 92)),
        *(f"-d {d} -s 20 -m 127 {more}" for d in (0, 1) for more in ("", "-c", "-r", "-p 64")),
        *("-f", "-f -Y 999", "-f -Y 4294967295", "-d 2 -s 9 -Y 500", "-q -s 300 -Y 250"),
        *("-C remark", "-d 9", "-d 3 -s 1 -r", "-x 50 -y 50"),
    ],
)
@pytest.mark.parametrize("period", [7, 45])
def test_reads_every_option_of_pbmtojbg(options, period):
    pixels = screened(period=period)
    assert np.array_equal(levels(kit_encode(pixels, *options.split()))[0], as_bytes(pixels))


layouts = st.builds(
    JbigParameters,
    differential_layers=st.integers(0, 4),
    stripe_rows=st.integers(1, 40),
    order=st.sampled_from([0, 2, 3]),
    coding=st.builds(
        Coding,
        options=st.sampled_from([a | b for a in (0, 4, 16, 20) for b in (0, 8, 64, 72)]),
        farthest=st.sampled_from([0, 8, 127]),
        delay_moves=st.booleans(),
        review_rows=st.sampled_from([0, 16]),
    ),
    resets=st.booleans(),
    comment=st.sampled_from([b"", b"\xff\x02 not a marker"]),
    announced_height=st.sampled_from([0, 5000]),
)
screens = st.builds(screened, st.integers(150, 400), st.integers(40, 99), st.integers(3, 60))


@given(pictures(["bilevel"]) | screens, layouts)
def test_jbgtopbm_reads_what_we_write(pixels, layout):
    data = encode(pixels, layout)
    assert np.array_equal(kit_decode(data), as_bytes(pixels))
    assert np.array_equal(levels(data)[0], as_bytes(pixels))


@given(pictures(["bilevel"]), st.booleans())
def test_our_reduction_is_pbmtojbgs_at_any_size(pixels, resets):
    theirs = kit_encode(pixels, "-d", 3, "-s", 2, *["-r"] * resets)
    ours = encode(pixels, JbigParameters(differential_layers=3, stripe_rows=2, resets=resets))
    assert all(map(np.array_equal, levels(ours), levels(theirs)))


@pytest.mark.parametrize("layers", [0, 1])
@pytest.mark.parametrize("period", [7, 45])
def test_the_adaptive_pixel_finds_a_screens_period(layers, period):
    pixels = screened(600, 300, period)
    layout = JbigParameters(differential_layers=layers, stripe_rows=20)
    fixed = encode(pixels, replace(layout, coding=Coding(farthest=0)))
    moving = encode(pixels, replace(layout, coding=Coding(farthest=60)))
    assert len(moving) < 0.9 * len(fixed)


@pytest.mark.parametrize(
    "move",
    [
        AdaptivePixelMove(2, -9, 1),
        AdaptivePixelMove(0, 127, 3),
        AdaptivePixelMove(5, 0, 2),
        AdaptivePixelMove(1, 32, 0),
    ],
)
def test_moves_that_jbig_kit_never_makes(move):
    coded = np.random.default_rng(5).bytes(300)
    header = Header(0, 0, 1, 150, 12, 12, 127, 3, 0, 0)
    expected = decode_lowest_layer(coded, 150, 12, move)
    assert np.array_equal(
        levels(header.to_bytes() + Stripe(coded, (move,)).to_bytes())[0], expected
    )


def test_private_prediction_table():
    pixels, table = screened(), b"\xaa" * 200 + DEFAULT_PREDICTION[200:]
    data = encode(pixels, JbigParameters(differential_layers=2, coding=Coding(prediction=table)))
    assert data[20 : 20 + 1728] == table
    assert np.array_equal(kit_decode(data), as_bytes(pixels))
    assert np.array_equal(levels(data)[0], as_bytes(pixels))


def test_a_wrong_prediction_table_is_refused():
    with pytest.raises(ValueError, match="prediction table"):
        encode(
            screened(), JbigParameters(differential_layers=1, coding=Coding(prediction=bytes(1728)))
        )


@pytest.mark.parametrize("order", [4, 5, 6, 8, 11, 13])
def test_other_orders_are_pbmtojbgs(order):
    """jbgtopbm cannot read these orders; our reader is checked on them above."""
    layout = JbigParameters(
        differential_layers=2, stripe_rows=9, order=order, coding=Coding(farthest=0)
    )
    theirs = JbigStream(kit_encode(screened(), "-d", 2, "-s", 9, "-m", 0, "-o", order))
    ours = JbigStream(encode(screened(), layout))
    assert ours.header == theirs.header
    assert np.array_equal(ours.decode(2)[0].data, theirs.decode(2)[0].data)


def test_layers_split_over_two_entities():
    pixels = screened()
    lower = kit_encode(pixels, "-d", 3, "-s", 4, "-h", 1)
    upper = kit_encode(pixels, "-d", 3, "-s", 4, "-l", 2)
    assert np.array_equal(levels(lower)[0], kit_decode(lower))
    assert np.array_equal(levels(lower + upper)[0], as_bytes(pixels))
    with pytest.raises(DocumentError, match="starts at layer 2"):
        levels(upper)


@pytest.mark.parametrize("order", [0, 2, 3, 4, 5, 6])
def test_reads_grey_planes(order):
    gray = picture("gray", 91, 47)
    assert np.array_equal(levels(kit_encode(gray, "-d", 2, "-s", 3, "-o", order))[0], gray)


def test_few_planes_span_black_to_white():
    gray = picture("gray", 91, 47)
    assert np.array_equal(levels(kit_encode(gray, "-t", 2))[0], (gray >> 6) * 85)


@pytest.mark.parametrize("kind", ["bilevel", "gray"])
def test_saved_file(kind, tmp_path):
    pixels = picture(kind, 401, 333)
    save_document([RasterPage.from_array(pixels)], tmp_path / "page.jbg")
    assert np.array_equal(kit_decode((tmp_path / "page.jbg").read_bytes()), as_bytes(pixels))


def test_fax_profile_in_both_directions(tmp_path):
    pixels = itu_pixels(2)
    save_document([RasterPage.from_array(pixels)], tmp_path / "fax.jbg", codec="fast")
    data = (tmp_path / "fax.jbg").read_bytes()
    assert data == encode(pixels, FAX)
    tool("jbgtopbm85", tmp_path / "fax.jbg", tmp_path / "fax.pbm")
    assert np.array_equal(from_pnm((tmp_path / "fax.pbm").read_bytes()), as_bytes(pixels))
    theirs = tool("pbmtojbg85", "-Y", 9999, 2370, tmp_path / "fax.pbm")
    assert np.array_equal(levels(theirs)[0], as_bytes(pixels))


def test_every_truncation_is_refused():
    data = encode(picture("bilevel", 40, 30), JbigParameters(differential_layers=1, stripe_rows=4))
    for length in range(len(data)):
        with pytest.raises(DocumentError):
            levels(data[:length])


def test_a_vast_image_is_refused_before_decoding():
    header = Header(0, 0, 1, 10**6, 10**6, 10**6, 0, 0, 0, 0)
    with pytest.raises(LimitError, match="pixels"):
        levels(header.to_bytes() + Stripe(b"").to_bytes())
