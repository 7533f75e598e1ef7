"""Turns a TIFF image's samples, of whatever depth and colour model, into a page's pixels."""

from functools import cached_property

import numpy as np
from PIL import Image

from ...errors import MalformedError
from ...pages.raster import Box, Bytes, Kind
from ...pages.raster_page import ALPHA, DEEP_SAMPLES
from ...pages.samples import (
    Samples,
    clear_spare_bits,
    cmyk_to_rgb,
    lab_to_rgb,
    likely_range,
    over_white,
    plainest_kind,
    raster_data,
    to_bytes,
)
from ..images.profiles import changes_colors, in_srgb
from ..libtiff.tags import Compression, Photometric, Tag
from .planar_ycbcr import planar_rgb
from .segments import Segments

_CHANNELS: dict[int, int] = {
    **dict.fromkeys((Photometric.WHITE_IS_ZERO, Photometric.BLACK_IS_ZERO, Photometric.MASK), 1),
    **dict.fromkeys((Photometric.PALETTE, Photometric.LOG_L), 1),
    **dict.fromkeys((Photometric.RGB, Photometric.YCBCR, Photometric.LOG_LUV), 3),
    **dict.fromkeys((Photometric.CIE_LAB, Photometric.ICC_LAB), 3),
    Photometric.SEPARATED: 4,
}
_SIGNED, _FLOAT = 2, 3
_PREMULTIPLIED, _STRAIGHT = 1, 2
_BETWEEN_D65_AND_D50 = 0.33  # their chromaticities have x = 0.313 and 0.346
_SAMPLES_AT_ONCE = 1 << 18


class Pixels:
    """The pixels of one image, as stored: its orientation is not applied."""

    def __init__(self, segments: Segments) -> None:
        self._segments = segments
        self._layout = layout = segments.layout
        self._format = segments.tags.number(Tag.SAMPLE_FORMAT, 1)
        self._channels = _CHANNELS.get(layout.photometric, 0)
        if layout.samples < self._channels:
            self._channels = 1 if layout.samples < 3 else 3
        extras = segments.tags.numbers(Tag.EXTRA_SAMPLES) or (_STRAIGHT,)
        has_alpha = layout.samples > self._channels and extras[0] in (_PREMULTIPLIED, _STRAIGHT)
        self._alpha = extras[0] if has_alpha else 0

    @property
    def unsupported(self) -> str:
        """What dotleaf cannot read in this image, if anything."""
        layout = self._layout
        if not self._segments.supported:
            return f"compression {layout.compression}"
        if not self._channels:
            return f"colour model {layout.photometric}"
        depths = self._segments.tags.numbers(Tag.BITS_PER_SAMPLE)[: layout.samples]
        usable = (16, 32, 64) if self._format == _FLOAT else (*range(1, 33), 64)
        if len({*depths}) > 1 or layout.bits not in usable or self._format > 4:
            return f"samples of {'+'.join(map(str, depths))} bits in format {self._format}"
        if layout.tiled and self.kind == "bilevel" and layout.segment[0] % 8:
            return f"bilevel tiles {layout.segment[0]} wide"
        return ""

    def left_out(self) -> list[str]:
        """Names what the file has and an 8-bit opaque page cannot hold."""
        inks = self._layout.photometric == Photometric.SEPARATED and self._channels > 3
        lost = [DEEP_SAMPLES] * (self._layout.bits > 8) + ["the separate CMYK inks"] * inks
        return lost + [ALPHA] * bool(self._alpha)

    @cached_property
    def kind(self) -> Kind:
        layout = self._layout
        plainest: Kind = "bilevel" if layout.bits == 1 else "gray"
        if layout.photometric == Photometric.PALETTE:
            plainest = plainest_kind(self._palette)
        if self._channels > 1:
            return "color"
        return "gray" if plainest == "bilevel" and self._alpha and layout.bits > 1 else plainest

    def decode(self, box: Box) -> Bytes:
        """The `Raster.data` of one chunk."""
        layout = self._layout
        if (
            layout.photometric == Photometric.YCBCR
            and (layout.planes, layout.bits) == (3, 8)
            and layout.compression != Compression.OLD_JPEG
        ):
            return planar_rgb(self._segments, box)
        if layout.needs_rgb_reader:
            return raster_data(self._segments.rgb(box), self.kind)
        rows = self._segments.rows(box)
        if layout.bits == layout.samples == 1 and layout.photometric != Photometric.PALETTE:
            packed = np.ascontiguousarray(rows[0, :, : (box.width + 7) // 8])
            if layout.photometric == Photometric.BLACK_IS_ZERO:
                np.invert(packed, out=packed)
            return clear_spare_bits(packed, box.width)
        if layout.bits == 8 and self._format == 1 and layout.samples == self._channels:
            plain = (Photometric.BLACK_IS_ZERO, Photometric.RGB)
            if layout.photometric in plain and self._range[1] == 255:
                return raster_data(self._samples(rows, box.width), self.kind)
        step = max(1, _SAMPLES_AT_ONCE // (box.width * layout.samples))
        parts = (
            self._samples(rows[:, y : y + step], box.width) for y in range(0, box.height, step)
        )
        return np.concatenate([raster_data(self._colors(part), self.kind) for part in parts])

    def _samples(self, rows: Bytes, width: int) -> Samples:
        """Decoded bytes as numbers, of shape (rows, width, samples)."""
        bits, (planes, height, _) = self._layout.bits, rows.shape
        count = width * self._layout.samples // planes
        order = self._segments.sample_order
        values: Samples
        if bits in (8, 16, 32, 64):
            letter = {_SIGNED: "i", _FLOAT: "f"}.get(self._format, "u")
            values = rows.view(f"{order}{letter}{bits // 8}")[..., :count]
        elif bits == 24:
            wide = np.zeros((planes, height, count, 4), np.uint8)
            triples = rows[..., : 3 * count].reshape(planes, height, count, 3)
            big = np.dtype(f"{order}u4") == np.dtype(">u4")
            wide[..., 1:] = triples[..., ::-1] if big else triples
            values = wide.view("<i4" if self._format == _SIGNED else "<u4")[..., 0] >> 8
        else:
            digits = np.unpackbits(rows, axis=2, count=count * bits)
            values = np.zeros((planes, height, count), np.uint16 if bits <= 16 else np.uint32)
            for place in range(bits):
                values = values << 1 | digits[..., place::bits]
        return values[0].reshape(height, width, -1) if planes == 1 else np.moveaxis(values, 0, 2)

    def _colors(self, samples: Samples) -> Bytes:
        """Grey of shape (h, w, 1) or RGB, on white paper."""
        photometric, own = self._layout.photometric, samples[..., : self._channels]
        black, white = self._range
        if photometric == Photometric.PALETTE:
            colors = self._palette[own[..., 0]]
        elif photometric in (Photometric.CIE_LAB, Photometric.ICC_LAB) and self._channels == 3:
            colors = self._from_lab(own)
        else:
            colors = to_bytes(own, white, black)
            if photometric == Photometric.SEPARATED:
                colors = self._from_inks(colors) if self._channels == 4 else ~colors
            elif photometric in (Photometric.WHITE_IS_ZERO, Photometric.MASK):
                colors = ~colors
        if not self._alpha:
            return colors
        if self._alpha == _PREMULTIPLIED and photometric in (0, Photometric.SEPARATED):
            return colors  # premultiplied ink values already show the colour on white
        alpha = to_bytes(samples[..., self._channels : self._channels + 1], white, black)
        return over_white(colors, alpha, self._alpha == _PREMULTIPLIED)

    def _from_inks(self, inks: Bytes) -> Bytes:
        profile = self._segments.tags.data(Tag.ICC_PROFILE)
        if not changes_colors(profile, "CMYK"):
            return cmyk_to_rgb(inks)
        image = Image.frombytes("CMYK", inks.shape[1::-1], inks.tobytes())
        return np.asarray(in_srgb(image, profile))

    def _from_lab(self, samples: Samples) -> Bytes:
        values = samples.astype(np.float32)
        daylight = 0 < self._segments.tags.real(Tag.WHITE_POINT) < _BETWEEN_D65_AND_D50
        if self._format == _FLOAT:
            return lab_to_rgb(values[..., 0], values[..., 1], values[..., 2], d65=daylight)
        steps = 2**self._layout.bits
        chroma = values[..., 1:] * (256 / steps)
        if self._layout.photometric == Photometric.CIE_LAB:  # signed; ICC_LAB is offset by 128
            chroma = (chroma + 128) % 256
        a, b = np.moveaxis(chroma - 128, 2, 0)
        return lab_to_rgb(values[..., 0] * (100 / (steps - 1)), a, b, d65=daylight)

    @cached_property
    def _palette(self) -> Bytes:
        table = np.array(self._segments.tags.numbers(Tag.COLOR_MAP))
        if self._layout.bits > 16 or len(table) % 3 or len(table) < 3 << self._layout.bits:
            raise MalformedError("its palette is missing or too short")
        colors = table.reshape(3, -1).T[: 1 << self._layout.bits]
        # Some writers store 8-bit values, and some shift them up instead of scaling them.
        if colors.max() < 256:
            return colors.astype(np.uint8)
        return to_bytes(colors, 65535 if (colors % 256).any() else 65280)

    @cached_property
    def _range(self) -> tuple[float, float]:
        """The values of black and white. For floats and wide integers, this reads every sample."""
        bits = self._layout.bits
        if self._format == _FLOAT:
            return likely_range(*self._extremes())
        low = -(2 ** (bits - 1)) if self._format == _SIGNED and bits % 8 == 0 else 0
        stated = self._segments.tags.number(Tag.MAX_SAMPLE_VALUE)
        if not low and _means_white(stated, bits) and self._extremes()[1] <= stated:
            return 0, stated
        if bits >= 32:  # these often hold narrower numbers
            least, most = self._extremes()
            if least >= 0 and most < 2**16:
                return 0, 255 if most < 256 else 65535
        return low, low + 2**bits - 1

    def _extremes(self) -> tuple[float, float]:
        layout = self._layout
        whole, (across, down) = Box(0, 0, layout.width, layout.height), layout.chunk
        low = high = 0
        for y in range(0, layout.height, down):
            for x in range(0, layout.width, across):
                box = Box(x, y, across, down).within(whole)
                samples = self._samples(self._segments.rows(box), box.width)
                finite = np.isfinite(samples)
                low = samples.min(initial=low, where=finite).item()
                high = samples.max(initial=high, where=finite).item()
        return low, high


def _means_white(most: int, bits: int) -> bool:
    """Whether a MaxSampleValue is a narrower sensor's limit, and not just the brightest pixel."""
    all_ones, far_below = most & (most + 1) == 0, bits > 8 and most < 2**bits // 4
    return 0 < most < 2**bits - 1 and (all_ones or far_below)
