"""A file that any release wrote opens, whole, in every later one."""

import hashlib
from dataclasses import astuple

import numpy as np
import pytest

from dotleaf.formats import open_document
from dotleaf.formats.codecs.jbig.reduction import reduce_bilevel
from dotleaf.formats.codecs.leaf import layout
from dotleaf.formats.pages.document import spot_of
from dotleaf.render import render
from fixtures import parts, version_1
from tests.conversion_support import gap
from tests.environment import FIXTURES, dotleaf
from tests.formats.leaf_surgery import blocks
from tests.strategies import as_bytes

FROZEN = FIXTURES / "version-1.leaf"


@pytest.fixture(scope="module")
def document():
    with open_document(FROZEN) as document:
        yield document


def test_the_file_is_untouched_and_has_every_codec():
    data = FROZEN.read_bytes()
    assert hashlib.sha256(data).hexdigest()[:16] == "96a825b949ddcb2d"
    tiles = {codec for tag, codec, _, _ in blocks(data) if tag == b"TILE"}
    assert tiles == {b"none", b"mask", b"zlib", b"medz", b"jbig", b"jbgd", b"jpeg"}
    assert {tag for tag, *_ in blocks(data)} == {b"TILE", b"PAGE", b"DRAW", b"text", b"info"}


def test_pixels(document):
    for page, (_, pixels) in zip(document, version_1.LOSSLESS, strict=False):
        assert page.dpi == version_1.DPI
        assert np.array_equal(page.to_array(), as_bytes(pixels))
    assert np.abs(document[6].to_array() - version_1.JPEG_PIXELS).max() < 6
    full, half = (level.whole() for level in document[0].levels[:2])
    assert np.array_equal(half.data, reduce_bilevel(full).data)


def test_commands(document):
    np.testing.assert_equal(
        [(type(command), astuple(command)) for command in document[7].commands],
        [(type(command), astuple(command)) for command in version_1.COMMANDS],
    )


def test_text(document):
    assert (document.title, document.outline) == (version_1.TITLE, version_1.OUTLINE)
    assert [page.label for page in document] == ["iv", *[""] * 6, "A-1"]
    assert (document[0].words(), document[7].text) == (version_1.WORDS, "十v十")


def test_every_fixture_verifies():
    assert dotleaf("verify", *FIXTURES.glob("*.leaf")).returncode == 0


def test_the_frozen_files_have_every_tag_and_codec_between_them():
    data = (FIXTURES / "parts.leaf").read_bytes()
    assert hashlib.sha256(data).hexdigest()[:16] == "e53ed24aa1cd64fd"
    frozen = (FIXTURES / f"{name}.leaf" for name in ("version-1", "symbols", "parts", "layers"))
    found = {name for path in frozen for block in blocks(path.read_bytes()) for name in block[:2]}
    tags = {tag for tag in vars(layout).values() if isinstance(tag, bytes) and len(tag) == 4}
    assert tags - found == {layout.SCALABLE, layout.SPARE_GLYPHS}  # no block, and a copy of one


def test_the_later_parts():
    with open_document(FIXTURES / "parts.leaf") as document:
        drawing, painted, profiled, *lossy = document
        assert (document.metadata, document.outline) == (parts.METADATA, parts.OUTLINE)
        assert spot_of(document.outline[0]) == (0.25, 0.5)
        assert drawing.annotations() == parts.ANNOTATIONS
        assert (drawing.words()[0], painted.text) == (parts.WORDS[0], "fin")
        assert gap(render(drawing, scale=4), render(parts.DRAWING, scale=4)).mean() < 0.2
        assert (painted.kind, painted.scalable) == ("color", True)
        assert gap(painted.to_array(), render(parts.DRAWING)).mean() < 2
        assert gap(profiled.to_array(), parts.PIXELS[..., [1, 0, 2]]).max() <= 1
        for page, format in zip(lossy, parts.LOSSY, strict=True):
            expected = np.rot90(parts.PIXELS, 0 if format == "JPEG2000" else -1)
            assert gap(page.to_array(), expected).mean() < 2, format
