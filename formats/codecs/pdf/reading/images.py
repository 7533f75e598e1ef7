"""A PDF's image as a level of its own pixels, without its mask.

JPEG and Group 4 are decoded directly where the image's dictionary proves that nothing is done to
their samples. PDFium paints any other image, alone, on a page of its size.
"""

from collections.abc import Hashable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from ....errors import MalformedError, reading
from ....pages.original import Original
from ....pages.raster import Box, Bytes, Kind, Raster, Size, row_shape
from ....pages.raster_page import Level, LossyLevel
from ....pages.samples import clear_spare_bits, plainest_kind, raster_data
from ...images.deflate import inflated_pieces
from ..pdfium import api, paint_box
from ..syntax.excerpt import excerpt
from ..syntax.filters import PICTURE_CODECS, decode_stream, filters
from ..syntax.values import Dictionary, Stream, dictionary
from .file import PdfFile
from .page_objects import INSET

_COMPONENTS = {"DeviceGray": 1, "CalGray": 1, "DeviceRGB": 3, "CalRGB": 3, "DeviceCMYK": 4}
_BAND_PIXELS = 1 << 25
_DECODERS_GAP = 3  # steps of 255 by which two sound decoders of JPEG 2000 may differ


class Image:
    """To be created and used under `pdf.objects()`. The levels that it gives need no lock."""

    def __init__(self, pdf: PdfFile, index: int, stream: Stream, resources: Dictionary) -> None:
        self._pdf, self._index, self._resources = pdf, index, resources
        self._stream, self.head = stream, stream.head
        self._codec, self._settings = [("", Dictionary({})), *filters(stream)][-1]
        self.is_stencil = self.head.get("ImageMask") is True
        self.stated_size = self.head.integer("Width"), self.head.integer("Height")
        if min(self.stated_size) < 1:
            raise MalformedError("an image has no size")

    @cached_property
    def size(self) -> Size:
        """A JPEG's own size counts, whatever the dictionary states."""
        if self._codec == "DCTDecode":
            from ...images.jpeg import frame_of

            return frame_of(self._jpeg).size
        return self.stated_size

    @property
    def is_masked(self) -> bool:
        return "SMask" in self.head or "Mask" in self.head or bool(self.head.get("SMaskInData"))

    def replacement(self) -> tuple[bytes, bytes] | None:
        """Its data and a repaired JPEG, if the JPEG's header states a wrong height."""
        if self._codec != "DCTDecode" or self.is_masked or "Decode" in self.head:
            return None
        from ...images.jpeg import frame_of

        is_sound = frame_of(decode_stream(self._stream)).size == self.size
        return None if is_sound else (self._stream.raw(), self._jpeg)

    def mask(self) -> "Image | None":
        """White where the image shows."""
        if isinstance(soft := self.head.get("SMask"), Stream):
            return Image(self._pdf, self._index, soft, Dictionary({}))
        if isinstance(hard := self.head.get("Mask"), Stream):
            ends = hard.head.reals("Decode", 2) or [0, 1]
            head = hard.head.changed(Decode=ends[::-1], ImageMask=True)
            return Image(self._pdf, self._index, Stream(head, hard.raw), Dictionary({}))
        return None

    def mask_level(self) -> Level | None:
        if mask := self.mask():
            return mask.level()
        if not self.is_masked:
            return None

        def opacity() -> Raster:
            with self._pdf.objects():
                on_white, on_black = (self._paint_image("gray", paper).data for paper in (1, 0))
            return Raster("gray", ~(on_white - np.minimum(on_white, on_black)), self.size[0])

        key = self._key, "mask"
        return self._pdf.source.whole_level(self._index, "gray", *self.size, opacity, key)

    def level(self) -> Level:
        """A stencil is black where it paints."""
        source, index = self._pdf.source, self._index
        source.check_size(index, "bilevel", *self.size)
        kind = self._stated_kind() or source.cache.fetch(
            (self._key, "kind"), self._rendered_kind, lambda _: 0
        )
        if original := self._plain_jpeg():
            from ...images.lossy import original_level

            return original_level(source, index, kind, original, self._key)
        level = source.whole_level(index, kind, *self.size, lambda: self._decode(kind), self._key)
        if self._codec == "JPXDecode" and kind != "bilevel":
            return LossyLevel(level, lambda: self._jpeg_2000(level))
        return level

    def check(self) -> None:
        """Raises `MalformedError` for an image that PDFium would silently paint only in part."""
        names, (width, height) = [name for name, _ in filters(self._stream)], self.stated_size
        bits = 1 if self.is_stencil else self.head.integer("BitsPerComponent", 1)
        row = (width * bits * (self._components or 1) + 7) // 8
        least = (row + (self._settings.integer("Predictor") >= 10)) * height
        if self._codec == "DCTDecode":
            from ...images.jpeg import END, jpeg_faults

            if (
                faults := jpeg_faults(self._jpeg)
                if END in self._jpeg
                else ["its JPEG is cut short"]
            ):
                raise MalformedError(faults[0])
        elif self._codec in ("CCITTFaxDecode", "JPXDecode", "JBIG2Decode"):
            decode_stream(self._stream)
        elif names == ["FlateDecode"]:
            sizes = [least, least * 32]  # the components of a special colour space are not known
            if sum(map(len, inflated_pieces(self._stream.raw(), sizes))) < row * height:
                raise MalformedError("an image lacks rows")
        elif len(decode_stream(self._stream)) < row * height:
            raise MalformedError("an image lacks rows")

    def check_fully(self) -> None:
        """As `check`, and with what only decoding shows."""
        self._pdf.source.check_size(self._index, "bilevel", *self.size)
        self.check()
        if self._is_group_4:
            self._group_4()
        elif self._codec in ("JPXDecode", "JBIG2Decode") and self._plain_jbig2() is None:
            with self._page_with_image(self._stream) as page:
                bitmap = api.FPDFImageObj_GetBitmap(api.FPDFPage_GetObject(page, 0))
                api.FPDFBitmap_Destroy(bitmap)
            if not bitmap:
                raise MalformedError("an image cannot be decoded")

    @cached_property
    def _key(self) -> Hashable:
        if self.head.identity:
            return "image", self.head.identity
        return repr(self.head.entries), self._stream.raw()

    @cached_property
    def _space(self) -> list[Any]:
        return self.head.items("ColorSpace") or [None]

    @cached_property
    def _components(self) -> int:
        """0 unless they are plain grey, RGB or CMYK."""
        if self._space[0] == "ICCBased":
            return dictionary(self._space[-1]).integer("N")
        return _COMPONENTS.get(str(self._space[0]), 0)

    @property
    def _is_remapped(self) -> bool:
        """Whether the page replaces the device's colour spaces."""
        return any(name.startswith("Default") for name in self._spaces.entries)

    @property
    def _spaces(self) -> Dictionary:
        return self._resources.child("ColorSpace")

    def _stated_kind(self) -> Kind | None:
        if self.is_stencil:
            return "bilevel"
        if self._components != 1:
            return "color" if self._components else None
        is_pure = all(end in (0, 1) for end in self.head.items("Decode"))
        return "bilevel" if self.head.get("BitsPerComponent") == 1 and is_pure else "gray"

    def _rendered_kind(self) -> Kind:
        """For a palette or a special colour space, whose colours are known only by rendering."""
        self._pdf.source.check_size(self._index, "color", *self.size)
        colors = self._decode("color").data
        kind = plainest_kind(colors)
        raster = Raster(kind, raster_data(colors, kind), self.size[0])
        self._pdf.source.cache.put((self._index, self._key), raster, raster.data.nbytes)
        return kind

    @cached_property
    def _jpeg(self) -> bytes:
        from .jpegs import repair_height

        return repair_height(decode_stream(self._stream), self.stated_size)

    @property
    def _profile(self) -> bytes:
        from ...images.profiles import changes_colors

        mode = {1: "L", 3: "RGB", 4: "CMYK"}.get(self._components, "")
        with suppress(MalformedError):
            if self._space[0] == "ICCBased" and isinstance(stream := self._space[-1], Stream):
                return profile if changes_colors(profile := decode_stream(stream), mode) else b""
        return b""

    def _plain_jpeg(self) -> Original | None:
        if self._codec != "DCTDecode" or self._is_remapped or self._stated_kind() == "bilevel":
            return None
        from .jpegs import as_original

        ends = self.head.items("Decode") or [0, 1] * self._components
        transform = self._settings.integer("ColorTransform", 1)
        return as_original(self._jpeg, ends, self._profile, bool(transform))

    def _jpeg_2000(self, level: Level) -> Original | None:
        """Such a stream has a colour space of its own, so it is kept only if its pixels match."""
        from ...images.lossy import decode_original

        with reading(self._pdf.source.name, self._index), self._pdf.objects():
            original = Original(
                "jpeg2000", [decode_stream(self._stream)], self.size, profile=self._profile
            )
            try:
                ours, theirs = decode_original(original, level.kind).data, level.whole().data
            except MalformedError:
                return None
        gap = np.maximum(ours, theirs) - np.minimum(ours, theirs)
        return original if gap.max() <= _DECODERS_GAP else None

    @property
    def _is_group_4(self) -> bool:
        settings = self._settings
        return (
            self._codec == "CCITTFaxDecode"
            and settings.integer("K") < 0
            and not settings.get("EncodedByteAlign")
            and settings.integer("Columns", 1728) == self.stated_size[0]
        )

    def _group_4(self) -> Bytes:
        """Packed rows, with 1 for what the code calls black."""
        from ...libtiff.single_strip import decode_group_4

        return decode_group_4(decode_stream(self._stream), self.stated_size)

    def _plain_jbig2(self) -> Bytes | None:
        """Packed rows, with 1 for black, if it is the kind of JBIG2 that needs no PDFium."""
        if self._codec != "JBIG2Decode" or "JBIG2Globals" in self._settings:
            return None
        from ...jbig2.decoding import decode_plain

        raster = decode_plain(self.stated_size, decode_stream(self._stream))
        return raster.data if raster else None

    def _decode(self, kind: Kind) -> Raster:
        with self._pdf.objects():
            is_gray = self.is_stencil or (self._space == ["DeviceGray"] and not self._is_remapped)
            ends = self.head.items("Decode") or [0, 1]
            is_plain = kind == "bilevel" and is_gray and ends in ([0, 1], [1, 0])
            if is_plain and self._is_group_4:
                with suppress(MalformedError):  # PDFium shows what it can; `check_fully` reports
                    is_negative = (self._settings.get("BlackIs1") is True) != (ends == [1, 0])
                    return self._bits(self._group_4(), is_negative)
            if is_plain and (bits := self._plain_jbig2()) is not None:
                return self._bits(bits, ends == [1, 0])
            self.check()
            if is_plain and self._codec not in PICTURE_CODECS:
                shape = self.size[1], *row_shape(kind, self.size[0])
                rows = np.frombuffer(decode_stream(self._stream), np.uint8)[: shape[0] * shape[1]]
                if rows.size == shape[0] * shape[1]:
                    return self._bits(rows.reshape(shape).copy(), ends == [0, 1])
            return self._paint_image(kind)

    def _bits(self, rows: Bytes, is_negative: bool) -> Raster:
        rows = np.invert(rows, out=rows) if is_negative else rows
        return Raster("bilevel", clear_spare_bits(rows, self.size[0]), self.size[0])

    def _page_with_image(self, stream: Stream, paper: int = 1) -> Any:
        width, height = self.size
        background = "" if paper else f"0 0 {width} {height} re f "
        place = f"{width - 2 * INSET} 0 0 {height - 2 * INSET} {INSET} {INSET} cm"
        resources = {"XObject": {"I": stream}, "ColorSpace": self._spaces}
        return excerpt(self.size, f"{background}{place}/I Do", Resources=resources)

    def _paint_image(self, kind: Kind, paper: int | None = None) -> Raster:
        """Without its mask; or with it, on white `paper` (1) or black (0)."""
        head = self.head.changed(OC=None, Interpolate=None)
        head = head.changed(SMask=None, Mask=None) if paper is None else head
        stream = Stream(head, self._stream.raw)
        if self._codec == "DCTDecode":
            head = head.changed(Filter=self._codec, DecodeParms=self._settings)
            stream = Stream(head, lambda: self._jpeg)
        width, height = self.size
        data = np.empty((height, *row_shape(kind, width)), np.uint8)
        step = max(1, _BAND_PIXELS // width)
        with self._page_with_image(stream, paper != 0) as page:
            facts = api.FPDF_IMAGEOBJ_METADATA()
            item = api.FPDFPage_GetObject(page, api.FPDFPage_CountObjects(page) - 1)
            api.FPDFImageObj_GetImageMetadata(item, page, facts)
            if not facts.bits_per_pixel:
                raise MalformedError("an image cannot be decoded")
            for y in range(0, height, step):
                band = paint_box(
                    page,
                    self.size,
                    Box(0, y, width, min(step, height - y)),
                    kind == "color",
                    api.FPDF_RENDER_NO_SMOOTHIMAGE,
                )
                data[y : y + step] = raster_data(np.atleast_3d(band), kind)
        return Raster(kind, data, width)
