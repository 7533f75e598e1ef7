"""Levels as PDF images, without loss. A lossy source's own bytes pass through where they can."""

import io
import zlib
from collections.abc import Iterable, Iterator
from hashlib import blake2b

from ....pages.layers import LayeredLevel
from ....pages.orientation import upright_pair
from ....pages.original import Original
from ....pages.raster import Box, Raster, Size
from ....pages.raster_page import Level
from ....pages.tiled_level import band_height, bands
from ....save_options import SaveOptions
from ...images.deflate import differences, effort
from ...libtiff.libtiff import encode_group_4
from ..syntax.values import numbers
from .objects import ObjectWriter
from .resources import ResourceDictionary

_DEVICE_SPACES = {1: "/DeviceGray", 3: "/DeviceRGB", 4: "/DeviceCMYK"}
_HUFFMAN_FRAMES = (0xC0, 0xC1, 0xC2)  # the kinds of JPEG that PDF allows
_OTHER_FRAMES = (0xC3, *range(0xC5, 0xD0), 0xDA)
_SYCC = b"colr\1\0\0\0\0\0\x12"  # the box by which JPEG 2000 says that its samples are YCC
_PLAIN_COLORS = (b"colr\1\0\0\0\0\0\x10", b"colr\1\0\0\0\0\0\x11")
_UPSIDE_DOWN = "1 0 0 -1 0 1 cm"  # PDF puts an image's first row at the top of its square
# For each of TIFF's orientations, the matrix from the stored unit square to the upright one.
_TURNS = {
    2: "-1 0 0 1 1 0",
    3: "-1 0 0 -1 1 1",
    4: "1 0 0 -1 0 1",
    5: "0 1 1 0 0 0",
    6: "0 1 -1 0 1 0",
    7: "0 -1 -1 0 1 1",
    8: "0 -1 1 0 0 1",
}
_MOST_SHARED_PIXELS = 1 << 22  # a larger picture is no logo, and is not looked for among the others


class Images:
    """The document's images. One that repeats, as a logo does, is written once."""

    def __init__(self, objects: ObjectWriter, options: SaveOptions) -> None:
        self._objects, self._options = objects, options
        self._written: dict[bytes, int] = {}

    def operators(
        self,
        level: Level,
        resources: ResourceDictionary,
        *,
        mask: Level | None = None,
        is_stencil: bool = False,
        smooth: bool = False,
    ) -> str:
        """Operators that paint it on the unit square, first row at y = 0. They change the CTM."""
        entries = "/Interpolate true" if smooth and not self._options.pdfa else ""
        if mask:
            entries += f"/SMask {self._pixels(mask, entries)} 0 R"
        elif not is_stencil and (layered := level.layered()):
            return self._layers(layered, resources)
        if is_stencil:
            return _draw_operator(self._pixels(level, entries, is_stencil=True), resources)
        return self._image(level, entries, resources, is_masked=mask is not None)

    def _image(
        self, level: Level, entries: str, resources: ResourceDictionary, *, is_masked: bool
    ) -> str:
        original = level.original()
        tiles = _tiles(original) if original and (original.is_plain or not is_masked) else []
        # PDF/A allows only some JPEG 2000, and CMYK only with a profile.
        if original and self._options.pdfa:
            is_bare_cmyk = not original.profile and any(colors == 4 for _, colors in tiles)
            if is_bare_cmyk or (original.codec == "jpeg2000" and not _is_baseline_jp2(original)):
                tiles = []
        if original and tiles:
            return self._original(original, tiles, entries, resources)
        return _draw_operator(self._pixels(level, entries), resources)

    def _layers(self, level: LayeredLevel, resources: ResourceDictionary) -> str:
        background = self.operators(level.background, resources, smooth=True)
        stencil, ink = self._pixels(level.mask, "", is_stencil=True), level.foreground
        if (ink.width, ink.height) == (1, 1):
            color = ink.whole().samples().ravel() / 255
            fill = f"{numbers(*color.tolist())} {'rg' if len(color) == 3 else 'g'}"
            return f"q {background} Q {fill} {_draw_operator(stencil, resources)}"
        foreground = self._image(ink, f"/Mask {stencil} 0 R", resources, is_masked=True)
        return f"q {background} Q {foreground}"

    def _original(
        self,
        original: Original,
        tiles: list[tuple[Box, int]],
        entries: str,
        resources: ResourceDictionary,
    ) -> str:
        width, height = original.size
        steps = []
        if box := original.box:
            across, down = upright_pair(original.size, original.orientation)
            place = (
                across / box.width,
                0,
                0,
                down / box.height,
                -box.x / box.width,
                -box.y / box.height,
            )
            steps.append(f"0 0 1 1 re W n {_precise_numbers(*place)} cm")
        if original.orientation in _TURNS:
            steps.append(f"{_TURNS[original.orientation]} cm")
        if original.tile:
            steps.append("0 0 1 1 re W n")
        entries += "/Filter/DCTDecode" if original.codec == "jpeg" else "/Filter/JPXDecode"
        for stream, (tile, colors) in zip(original.streams, tiles, strict=True):
            head = _head(tile[2:], self._space(colors, original.profile), 8) + entries
            head += "/Decode[1 0 1 0 1 0 1 0]" if colors == 4 else ""  # as JPEG files have CMYK
            name = resources.name("XObject", self._write_once(head, stream))
            place = (
                tile.width / width,
                0,
                0,
                -tile.height / height,
                tile.x / width,
                tile.bottom / height,
            )
            steps.append(f"q {_precise_numbers(*place)} cm{name} Do Q")
        return " ".join(steps)

    def _pixels(self, level: Level, entries: str, is_stencil: bool = False) -> int:
        level, profile = level.unconverted()
        size, colors = (level.width, level.height), 3 if level.kind == "color" else 1
        pieces: Iterable[bytes]
        if level.kind == "bilevel":
            head = _head(size, "" if is_stencil else _DEVICE_SPACES[1], 1)
            coding, data = self._bilevel(level.whole())
            pieces = [data]
        else:
            head = _head(size, self._space(colors, profile), 8)
            settings = f"/Predictor 2/Colors {colors}/Columns {level.width}"
            coding, pieces = (
                f"/Filter/FlateDecode/DecodeParms<<{settings}>>",
                self._deflate_image(level),
            )
        if level.width * level.height > _MOST_SHARED_PIXELS:
            return self._objects.add_stream(head + entries + coding, pieces)
        return self._write_once(head + entries + coding, b"".join(pieces))

    def _bilevel(self, raster: Raster) -> tuple[str, bytes]:
        from ...jbig2.encoding import MOST_SIDE, encode_image

        if self._options.codec != "fast" and max(raster.width, raster.height) <= MOST_SIDE:
            return "/Filter/JBIG2Decode", encode_image(raster)
        fax = encode_group_4(raster)
        # Group 4 makes halftones larger.
        if len(fax) > raster.data.nbytes // 4:
            deflated = zlib.compress((~raster.data).tobytes(), effort(self._options))
            if len(deflated) < len(fax):
                return "/Filter/FlateDecode", deflated
        settings = f"/K -1/Columns {raster.width}/Rows {raster.height}"
        return f"/Filter/CCITTFaxDecode/DecodeParms<<{settings}>>", fax

    def _deflate_image(self, level: Level) -> Iterator[bytes]:
        compressor = zlib.compressobj(effort(self._options))
        for band in bands(level, band_height(level.kind, level.width)):
            yield compressor.compress(differences(band.data).data)
        yield compressor.flush()

    def _space(self, colors: int, profile: bytes) -> str:
        if profile[16:20] != {1: b"GRAY", 3: b"RGB ", 4: b"CMYK"}[colors]:
            return _DEVICE_SPACES[colors]
        number = self._write_once(f"/N {colors}/Filter/FlateDecode", zlib.compress(profile))
        return f"[/ICCBased {number} 0 R]"

    def _write_once(self, entries: str, data: bytes) -> int:
        key = blake2b(entries.encode() + data, digest_size=16).digest()
        if key not in self._written:
            self._written[key] = self._objects.add_stream(entries, [data])
        return self._written[key]


def _draw_operator(image: int, resources: ResourceDictionary) -> str:
    return f"{_UPSIDE_DOWN}{resources.name('XObject', image)} Do"


def _is_baseline_jp2(original: Original) -> bool:
    """Whether each stream is a JP2 file whose colours are sRGB or grey."""
    return all(any(box in stream[:256] for box in _PLAIN_COLORS) for stream in original.streams)


def _head(size: Size, space: str, bits: int) -> str:
    """An image's dictionary entries. Without a colour space it is a stencil mask."""
    colors = f"/ColorSpace{space}" if space else "/ImageMask true"
    return f"/Subtype/Image/Width {size[0]}/Height {size[1]}{colors}/BitsPerComponent {bits}"


def _precise_numbers(*values: float) -> str:
    """For the unit square, where a pixel is a small fraction."""
    return numbers(*values, places=10)


def _tiles(original: Original) -> list[tuple[Box, int]]:
    """Each stream's place and number of colours; none if PDF cannot hold one of them."""
    across, down = original.tile or original.size
    columns, found = -(-original.size[0] // across), []
    for number, stream in enumerate(original.streams):
        if not (frame := _frame(original.codec, stream)):
            return []
        row, column = divmod(number, columns)
        found.append((Box(column * across, row * down, *frame[0]), frame[1]))
    return found


def _frame(codec: str, stream: bytes) -> tuple[Size, int] | None:
    if codec == "jpeg" and _is_ordinary_jpeg(stream):
        from ...images.jpeg import frame_of

        return frame if (frame := frame_of(stream)).components in _DEVICE_SPACES else None
    if codec == "jpeg2000":
        from ...images.pillow import open_image

        with open_image(io.BytesIO(stream), codec) as image:
            # The image's own colour space would override a stream's palette or YCC.
            colors = {"L": 1, "RGB": 3}.get(image.mode)
            return (image.size, colors) if colors and _SYCC not in stream[:256] else None
    return None


def _is_ordinary_jpeg(stream: bytes) -> bool:
    position = 2
    while position + 4 <= len(stream) and stream[position] == 0xFF:
        marker = stream[position + 1]
        if marker in _HUFFMAN_FRAMES or marker in _OTHER_FRAMES:
            return marker in _HUFFMAN_FRAMES
        position += 2 + int.from_bytes(stream[position + 2 : position + 4], "big")
    return False
