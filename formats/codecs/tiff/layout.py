"""How one TIFF image is stored: its samples, and its grid of strips or tiles."""

from dataclasses import dataclass
from typing import Self

from ...errors import MalformedError
from ...pages.raster import Size
from ...pages.tiled_level import BAND_BYTES
from ..libtiff.tags import Compression, Photometric, Tag
from .directories import Directory


@dataclass(frozen=True)
class TiffLayout:
    """A segment is a strip or a tile. They are listed by plane, then by row, then by column."""

    width: int
    height: int
    samples: int
    bits: int
    planes: int
    compression: int
    photometric: int
    tiled: bool
    segment: Size
    offsets: tuple[int, ...]
    lengths: tuple[int, ...]

    @classmethod
    def of(cls, tags: Directory, file_size: int) -> Self:
        width, height = tags.number(Tag.WIDTH), tags.number(Tag.LENGTH)
        compression = tags.number(Tag.COMPRESSION, Compression.NONE)
        old_jpeg = compression == Compression.OLD_JPEG
        gray = tags.number(Tag.PHOTOMETRIC, Photometric.YCBCR) <= Photometric.BLACK_IS_ZERO
        samples = tags.number(Tag.SAMPLES_PER_PIXEL, 3 if old_jpeg and not gray else 1)
        bits = tags.number(Tag.BITS_PER_SAMPLE, 8 if old_jpeg else 1)
        usual = Photometric.BLACK_IS_ZERO if bits > 1 else Photometric.WHITE_IS_ZERO
        channels = samples - len(tags.numbers(Tag.EXTRA_SAMPLES))
        usual = {3: Photometric.RGB, 4: Photometric.SEPARATED}.get(min(channels, 4), usual)
        photometric = tags.number(Tag.PHOTOMETRIC, usual)
        if old_jpeg and (samples == 3 or photometric == Photometric.YCBCR):  # the tag may be wrong
            photometric = Photometric.YCBCR if samples == 3 else Photometric.BLACK_IS_ZERO
        tiled = Tag.TILE_WIDTH in tags
        segment = (width, min(height, tags.number(Tag.ROWS_PER_STRIP) or height))
        if tiled:
            segment = tags.number(Tag.TILE_WIDTH), tags.number(Tag.TILE_LENGTH)
        if min(width, height, *segment, samples, bits) < 1:
            raise MalformedError("it has no size")
        offsets = tags.numbers(Tag.TILE_OFFSETS) or tags.numbers(Tag.STRIP_OFFSETS)
        lengths = tags.numbers(Tag.TILE_BYTE_COUNTS) or tags.numbers(Tag.STRIP_BYTE_COUNTS)
        if old_jpeg and not offsets:
            offsets = tags.numbers(Tag.JPEG_STREAM)
        if not any(lengths) and any(offsets):
            # Old writers leave the lengths out: each segment then runs up to the next.
            starts = sorted({*offsets})
            ends = dict(zip(starts, [*starts[1:], file_size], strict=True))
            lengths = tuple(ends[offset] - offset for offset in offsets)
        planes = samples if tags.number(Tag.PLANAR_CONFIGURATION) == 2 else 1
        description = width, height, samples, bits, planes, compression, photometric
        return cls(*description, tiled, segment, offsets, lengths)

    @property
    def row_bytes(self) -> int:
        """Of one row of one segment, decoded."""
        return (self.segment[0] * self.bits * self.samples // self.planes + 7) // 8

    @property
    def plain(self) -> bool:
        """Whether any row can be read straight from the file."""
        return self.compression == Compression.NONE and not self.needs_rgb_reader

    @property
    def needs_rgb_reader(self) -> bool:
        if self.photometric == Photometric.YCBCR:
            return self.samples == 3
        return self.photometric in (Photometric.LOG_L, Photometric.LOG_LUV)

    @property
    def chunk(self) -> Size:
        """What is decoded and cached at once: a tile, or about a band's worth of strips."""
        across, down = self.segment
        if self.tiled:
            return across, down
        if self.compression == Compression.OLD_JPEG:
            return across, self.height  # its strips are pieces of one stream
        rows = max(1, BAND_BYTES // (self.row_bytes * self.planes))
        return across, rows if self.plain else max(down, rows - rows % down)

    def place(self, plane: int, x: int, y: int) -> tuple[int, int]:
        """The offset and length of the segment that holds a pixel."""
        across, down = self.segment
        columns, rows = -(-self.width // across), -(-self.height // down)
        index = (plane * rows + y // down) * columns + x // across
        if index >= min(len(self.offsets), len(self.lengths)):
            raise MalformedError(f"it lists too few {'tiles' if self.tiled else 'strips'}")
        return self.offsets[index], self.lengths[index]
