"""Teaches Pillow to open and save .leaf files. Importing this module registers the format."""

from collections.abc import Iterator
from typing import IO, Any, BinaryIO, cast

from PIL import Image, ImageFile, ImageSequence

from dotleaf.formats import DocumentError, Page, open_document
from dotleaf.formats.codecs.images.reader import page_from_image
from dotleaf.formats.format_table import LEAF_MAGIC
from dotleaf.formats.pages.raster import Raster
from dotleaf.formats.saving import save_document

from .pipeline import render

_MODES = {"bilevel": "1", "gray": "L", "color": "RGB", "drawing": "RGB"}


class LeafImageFile(ImageFile.ImageFile):
    """Each page is a frame. A drawing is rendered at its own size."""

    format = "LEAF"
    format_description = "dotleaf document"
    _close_exclusive_fp_after_loading = False
    _unread: Page | None

    def _open(self) -> None:
        self._fp = cast(BinaryIO, self.fp)  # Pillow closes this one with the image
        try:
            self._document = open_document(cast(BinaryIO, self.fp))
        except DocumentError as error:
            raise OSError(str(error)) from error
        self.n_frames = len(self._document)
        self.is_animated = self.n_frames > 1
        self._select(0)

    def seek(self, frame: int) -> None:
        if self._seek_check(frame):
            self._select(frame)

    def tell(self) -> int:
        return self._frame

    def load(self) -> Any:
        if self._unread is not None:
            Image._decompression_bomb_check(self.size)
            try:
                self.im = _picture(self._unread).im
            except DocumentError as error:
                raise OSError(str(error)) from error
            self._unread = None
        return Image.Image.load(self)

    def _select(self, frame: int) -> None:
        try:
            page = self._document[frame]
        except DocumentError as error:
            raise OSError(str(error)) from error
        self._frame, self._im = frame, None
        self._unread = page
        self._mode, self._size = _MODES[page.kind], (page.width, page.height)
        self.info["dpi"] = page.dpi


def _picture(page: Page) -> Image.Image:
    if page.full_level:
        return page.full_level.whole().to_image()
    return Raster.from_array(render(page, size=(page.width, page.height))).to_image().convert("RGB")


def _save(image: Image.Image, file: IO[bytes], _name: str | bytes, every: bool = False) -> None:
    settings = dict(image.encoderinfo)

    def pages() -> Iterator[Page]:
        for each in [image, *settings.get("append_images", ())] if every else [image]:
            for frame in ImageSequence.Iterator(each) if every else [each]:
                yield page_from_image(frame, settings.get("dpi"))

    save_document(pages(), cast(BinaryIO, file), format="leaf", codec=settings.get("codec"))


Image.register_open("LEAF", LeafImageFile, lambda head: head.startswith(LEAF_MAGIC))
Image.register_save("LEAF", _save)
Image.register_save_all("LEAF", lambda image, file, name: _save(image, file, name, every=True))
Image.register_extension("LEAF", ".leaf")
