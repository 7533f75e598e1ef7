import io

import numpy as np
import pytest
from PIL import Image, ImageSequence

import dotleaf.render.pillow_plugin  # noqa: F401
from dotleaf.formats import DrawingPage, open_document, save_document
from tests.conversion_support import arrays, page, same
from tests.strategies import KINDS, as_bytes, picture


def test_pillow_opens_each_page_as_a_frame(tmp_path):
    pages = [page(kind, 20 + seed, seed=seed, dpi=(204, 98)) for seed, kind in enumerate(KINDS)]
    save_document([*pages, DrawingPage(7, 5, ())], tmp_path / "a.leaf")
    with Image.open(tmp_path / "a.leaf") as image:
        assert (image.format, image.n_frames, image.info["dpi"]) == ("LEAF", 4, (204, 98))
        frames = ImageSequence.all_frames(image)
    assert [frame.mode for frame in frames] == ["1", "L", "RGB", "RGB"]
    expected = [*(each.to_array() for each in pages), np.full((5, 7), 255)]
    assert same([as_bytes(np.asarray(frame)) for frame in frames], expected)


def test_pillow_saves_one_image_or_many(tmp_path):
    pictures = [picture(kind, 30, 20) for kind in KINDS]
    first, *rest = map(Image.fromarray, pictures)
    clear = Image.new("RGBA", (3, 2), (9, 9, 9, 0))
    first.save(tmp_path / "a.leaf", save_all=True, append_images=[*rest, clear], dpi=(300, 300))
    assert same(arrays(tmp_path / "a.leaf"), [*map(as_bytes, pictures), np.full((2, 3), 255)])
    with open_document(tmp_path / "a.leaf") as document:
        assert {each.dpi for each in document} == {(300, 300)}
    rest[0].convert("P").save(file := io.BytesIO(), "LEAF")
    assert same(arrays(file), [pictures[1]])
    with pytest.raises(OSError):
        Image.open(io.BytesIO(file.getvalue()[:-40])).load()
