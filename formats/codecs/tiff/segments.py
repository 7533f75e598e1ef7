"""Decompresses the strips or tiles of a TIFF image."""

import re
import struct
import warnings
import zlib
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from ...errors import DamageWarning, DocumentWarning, MalformedError
from ...files.source import Source
from ...pages.raster import Box, Bytes
from ..images.deflate import inflated_pieces
from ..libtiff import libtiff
from ..libtiff.tags import HEADER_BYTES, Compression, Flavor, Photometric, Tag, Value
from .directories import Directory
from .layout import TiffLayout

_CODEC_TAGS = (
    *(Tag.FILL_ORDER, Tag.PLANAR_CONFIGURATION, Tag.T4_OPTIONS, Tag.T6_OPTIONS, Tag.PREDICTOR),
    *(Tag.SAMPLE_FORMAT, Tag.EXTRA_SAMPLES, Tag.JPEG_TABLES, Tag.JPEG_PROCESS),
    *(Tag.JPEG_RESTART_INTERVAL, Tag.YCBCR_COEFFICIENTS, Tag.YCBCR_SUBSAMPLING),
    Tag.REFERENCE_BLACK_WHITE,
)
# libtiff is told that these are plain grey, so that it returns the samples unchanged.
_RAW: dict[int, int] = dict.fromkeys(
    (Photometric.WHITE_IS_ZERO, Photometric.PALETTE), Photometric.BLACK_IS_ZERO
)
_END_OF_LINE = 11  # zero bits in a row; no run-length code has so many
_LAST_ROWS = 4  # scanners often end a Group 4 page a row or two early
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


@dataclass(frozen=True)
class Segments:
    """The stored data of one image on page `page`. Each box is one `layout.chunk`."""

    source: Source
    page: int
    order: str
    tags: Directory
    layout: TiffLayout

    @property
    def supported(self) -> bool:
        if self.layout.compression == Compression.JBIG:
            return self.layout.bits == self.layout.samples == 1
        return self.layout.plain or libtiff.has_codec(self.layout.compression)

    @property
    def sample_order(self) -> str:
        """The byte order of what `rows` gives: libtiff swaps to the machine's."""
        return self.order if self.layout.plain else "="

    def rows(self, box: Box) -> Bytes:
        """The decoded bytes, in a new array of shape (planes, rows, bytes)."""
        layout = self.layout
        height = layout.segment[1] if layout.tiled else box.height
        data = np.zeros((layout.planes, height, layout.row_bytes), np.uint8)
        step = layout.segment[1]
        if layout.plain:
            for plane, rows in enumerate(data):
                self._copy_rows(plane, box, rows)
        elif layout.compression == Compression.JBIG:
            for top, stream in zip(range(0, height, step), self._streams(box), strict=True):
                self._decode_jbig(stream, data[0, top : top + step])
        elif layout.compression == Compression.GROUP_3 and not layout.tiled:
            self._decode_group_3(box, data)
        elif any(streams := self._streams(box)) or not layout.tiled:  # tiles may be left out
            self._report_faults(self._decode(streams, data), height)
        return data[:, : box.height]

    def rgb(self, box: Box) -> Bytes:
        """The pixels, for a layout that `needs_rgb_reader`."""
        width, height = self.layout.segment if self.layout.tiled else box[2:]
        tiff = self._wrap_in_tiff(self._streams(box), height)
        pixels, faults = libtiff.read_rgb(tiff, width, height)
        self._report_faults(faults, height)
        return pixels[: box.height, : box.width]

    def _decode(self, streams: list[bytes], data: Bytes) -> list[str]:
        """Fills `data`, of shape (planes, rows, bytes). Returns the errors that were not fatal."""
        height, step = data.shape[1], self.layout.segment[1]
        strips = [rows[top : top + step] for rows in data for top in range(0, height, step)]
        return libtiff.read_strips(self._wrap_in_tiff(streams, height), strips)

    def _decode_group_3(self, box: Box, data: Bytes) -> None:
        layout, streams = self.layout, self._streams(box)
        if not _starts_with_end_of_line(self._in_fill_order(streams[0][:2])):
            relabelled = replace(layout, compression=Compression.MODIFIED_HUFFMAN)
            with suppress(MalformedError):
                if not replace(self, layout=relabelled)._decode(streams, data):
                    return
        elif box.bottom == layout.height and layout.planes == 1:
            two_dimensional = bool(self.tags.number(Tag.T4_OPTIONS) & 1)
            last = _count_fax_rows(self._in_fill_order(streams[-1]), two_dimensional)
            rows = (len(streams) - 1) * layout.segment[1] + last
            with suppress(MalformedError):
                if last and rows < box.height and not self._decode(streams, data[:, :rows]):
                    data[:, rows:] = 255 if layout.photometric == Photometric.BLACK_IS_ZERO else 0
                    message = (
                        f"{self._subject} ends {box.height - rows:,} rows early; they are blank"
                    )
                    warnings.warn(DocumentWarning(message), stacklevel=2)
                    return
        self._report_faults(self._decode(streams, data), box.height)

    def _copy_rows(self, plane: int, box: Box, rows: Bytes) -> None:
        down, size, y = self.layout.segment[1], self.layout.row_bytes, box.y
        while y < box.bottom:
            count = min(box.bottom - y, down - y % down)
            offset, _ = self.layout.place(plane, box.x, y)
            if offset:
                data = self.source.read_at(offset + y % down * size, count * size)
                data = self._in_fill_order(data)
                rows[y - box.y :][:count] = np.frombuffer(data, np.uint8).reshape(count, size)
            elif not self.layout.tiled:
                raise MalformedError("a strip is missing")
            y += count

    def _streams(self, box: Box) -> list[bytes]:
        places = [
            self.layout.place(plane, box.x, y)
            for plane in range(self.layout.planes)
            for y in range(box.y, box.bottom, self.layout.segment[1])
        ]
        # Strips may overlap, so together they can be far larger than the file.
        total = sum(length for _, length in places if length <= self.source.size)
        self.source.limits.check("decompressed", total, self._subject)
        streams = [self.source.read_at(*place) for place in places]
        if self.layout.compression in (Compression.DEFLATE, Compression.OLD_DEFLATE):
            return [stream and self._checked_deflate(stream) for stream in streams]
        return streams

    def _checked_deflate(self, stream: bytes) -> bytes:
        """Checks and inflates the data, and wraps it again for libtiff to undo the predictor."""
        size = self.layout.row_bytes * self.layout.segment[1]
        whole_rows = range(0, size + 1, self.layout.row_bytes)
        data = b"".join(inflated_pieces(self._in_fill_order(stream), whole_rows))
        return self._in_fill_order(zlib.compress(memoryview(data)[:size], 0))

    def _in_fill_order(self, data: bytes) -> bytes:
        return data.translate(_REVERSED_BITS) if self.tags.number(Tag.FILL_ORDER) == 2 else data

    def _decode_jbig(self, stream: bytes, rows: Bytes) -> None:
        from ..jbig.file import decode_image

        # Writers disagree on the fill order here. The header's count of planes, 1, shows it.
        if stream[2:3] == b"\x80":
            stream = stream.translate(_REVERSED_BITS)
        stated = int.from_bytes(stream[4:8], "big")
        if stated != self.layout.segment[0]:
            raise MalformedError("its pixels do not match its header")
        raster = decode_image(stream, self.source.limits, self._subject)
        if raster.height < len(rows):
            raise MalformedError("its pixels do not match its header")
        rows[:] = raster.data[: len(rows)]

    def _wrap_in_tiff(self, streams: list[bytes], height: int) -> bytes:
        """A file whose strips are these segments, so that libtiff never sees the rest."""
        layout = self.layout
        tags: dict[Tag, Value] = {tag: self.tags[tag] for tag in _CODEC_TAGS if tag in self.tags}
        pieces = [b""]

        def add(parts: list[bytes]) -> list[int]:
            start = HEADER_BYTES + sum(map(len, pieces))
            pieces.extend(parts)
            return list(accumulate(map(len, parts[:-1]), initial=start))

        if layout.compression == Compression.OLD_JPEG:
            for tag, parts in self._old_jpeg_parts().items():
                tags[tag] = add(parts)
                if tag == Tag.JPEG_STREAM:
                    tags[Tag.JPEG_STREAM_LENGTH] = len(parts[0])
        tags |= {
            Tag.WIDTH: layout.segment[0],
            Tag.LENGTH: height,
            Tag.ROWS_PER_STRIP: layout.segment[1],
            Tag.SAMPLES_PER_PIXEL: layout.samples,
            Tag.BITS_PER_SAMPLE: layout.bits,
            Tag.COMPRESSION: layout.compression,
            Tag.PHOTOMETRIC: _RAW.get(layout.photometric, layout.photometric),
            Tag.STRIP_OFFSETS: add(streams),
            Tag.STRIP_BYTE_COUNTS: [len(stream) for stream in streams],
        }
        (end,) = add([b""])
        flavor, position = Flavor(self.order), end + end % 2
        try:
            directory = flavor.directory(tags, position)
        except struct.error:
            raise MalformedError("a tag's value is out of range") from None
        return b"".join([flavor.header(position), *pieces, bytes(end % 2), directory])

    def _old_jpeg_parts(self) -> dict[Tag, list[bytes]]:
        """The tables and headers that old-style JPEG keeps elsewhere in the file."""

        def at_most(offset: int, length: int) -> bytes:
            return self.source.read_at(offset, min(length, self.source.size - offset))

        longest = {Tag.JPEG_Q_TABLES: 64, Tag.JPEG_DC_TABLES: 272, Tag.JPEG_AC_TABLES: 272}
        parts = {
            tag: [at_most(offset, length) for offset in self.tags.numbers(tag)[:3]]
            for tag, length in longest.items()
            if 0 < self.tags.number(tag) < self.source.size
        }
        if 0 < (start := self.tags.number(Tag.JPEG_STREAM)) < self.source.size:
            length = self.tags.number(Tag.JPEG_STREAM_LENGTH) or self.source.size
            parts[Tag.JPEG_STREAM] = [at_most(start, length)]
        return parts

    def _report_faults(self, faults: list[str], height: int) -> None:
        """Refuses damaged data, except where it spoils only a few rows of a fax."""
        if not faults:
            return
        if not _is_slight_damage(faults, self.layout.compression, height):
            raise MalformedError(re.sub(r" of (strip|tile) \d+", "", faults[0]))
        message = f"{self._subject} has some faulty fax rows; they are kept as they decode"
        warnings.warn(DamageWarning(message), stacklevel=2)

    @property
    def _subject(self) -> str:
        return f"{self.source.name}: page {self.page + 1}"


def _starts_with_end_of_line(stream: bytes) -> bool:
    """True for Group 3. False for modified Huffman, which some fax programs label as Group 3."""
    return int.from_bytes(stream[:2].ljust(2, b"\0"), "big") >> 16 - _END_OF_LINE == 0


def _count_fax_rows(stream: bytes, two_dimensional: bool) -> int:
    """How many rows of Group 3 data follow an end-of-line code."""
    bits = np.unpackbits(np.frombuffer(stream + b"\0", np.uint8))
    ones = np.flatnonzero(bits)
    ends = np.flatnonzero(np.diff(ones, prepend=-1) > _END_OF_LINE)
    # The end-of-line codes that close the page have no row between them, only a 1D/2D mode bit.
    between = np.diff(ends, append=len(ones)) - 1 - (bits[ones[ends] + 1] if two_dimensional else 0)
    return int(np.count_nonzero(between > 0))


def _is_slight_damage(faults: list[str], compression: int, height: int) -> bool:
    """Whether a decoder's faults spoil only a few rows of a fax."""
    rows = [int(row) for fault in faults for row in re.findall(r"at line (\d+)", fault)]
    if compression == Compression.GROUP_4:  # each row is coded from the one above
        return bool(rows) and min(rows) >= max(height - _LAST_ROWS, height * 0.99)
    # Group 3 recovers at the next row, and received faxes often have line noise.
    cut_short = any("EOF" in fault for fault in faults)
    return compression == Compression.GROUP_3 and not cut_short and len(faults) <= height / 4
