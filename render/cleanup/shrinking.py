"""Lossy storage for a grey or colour scan: a mask of the ink over two small JPEGs.

The mask is the page's own ink, thresholded, and is coded without loss. No letter is ever replaced
by another that looks like it.
"""

import io

import numpy as np
from PIL import Image

from dotleaf.formats.codecs.images.lossy import decode_original
from dotleaf.formats.pages.layers import LayeredLevel
from dotleaf.formats.pages.original import Original
from dotleaf.formats.pages.raster import Bytes, Raster
from dotleaf.formats.pages.raster_page import Level, LossyLevel, WholeLevel, level_of

from ..filters.components import Array, pack_flags
from ..filters.tone import to_gray
from .planes import BAND, by_cell, cell_means, chroma, dilate, inpaint, repeat_cells
from .segmentation import Segmentation, above_threshold, segment

DEFAULT_QUALITY = 30
_LEAST_SMOOTH_QUALITY = 50  # for layers without detail, which cost little and show banding below it
LONGEST_JPEG_SIDE = 65_500
_ALL_PICTURES, _MOSTLY_PICTURES = 0.75, 0.5  # of the page
_LEAST_LETTER = 12  # pixels of the mask; coarser letters lose their shapes at two levels
_MOST_MASK_PIXELS = 40_000_000  # of one that is made finer than its page
_SAME_HUE, _SAME_TONE = 22, 32  # greys; ink this near to the page's usual ink is given its colour
_NEUTRAL = 6  # greys between the channels of a layer that is stored as grey


def shrunk(raster: Raster, quality: int) -> Level | None:
    """In layers, or as one JPEG if it is mostly pictures. None if it is too large for JPEG."""
    if max(raster.width, raster.height) > LONGEST_JPEG_SIDE:
        return None
    segmentation = segment(raster)
    background = segmentation.background
    # At a low resolution pictures keep every pixel, and a mask beside them would only add bytes.
    most = _ALL_PICTURES if background.letter_size >= _LEAST_LETTER else _MOSTLY_PICTURES
    if background.is_photograph or background.pictures.mean() > most:
        return as_jpeg(raster, quality)
    return as_layers(raster, segmentation, quality)


def as_jpeg(raster: Raster, quality: int, *, full_color: bool = False) -> Level:
    """A level that writers store as this JPEG. `full_color` keeps the chroma's resolution."""
    file = io.BytesIO()
    subsampling = 0 if full_color or quality >= 90 else 2
    raster.to_image().save(file, "JPEG", quality=quality, optimize=True, subsampling=subsampling)
    original, kind = Original("jpeg", [file.getvalue()], raster.box[2:]), raster.kind
    decoded: list[Raster] = []

    def load() -> Raster:
        decoded[:] = decoded or [decode_original(original, kind)]
        return decoded[0]

    return LossyLevel(WholeLevel(kind, *raster.box[2:], load), lambda: original)


def as_layers(raster: Raster, segmentation: Segmentation, quality: int) -> LayeredLevel:
    """Its size is a whole multiple of the raster's: small print gets a finer mask."""
    ink = segmentation.ink.flags()
    foreground = _ink_colors(raster.data, ink, segmentation)
    background = _background(raster.data, ink, segmentation, quality)
    smooth = max(quality, _LEAST_SMOOTH_QUALITY)
    has_detail = segmentation.background.pictures.any()
    return LayeredLevel(
        level_of(_mask(ink, segmentation)),
        _encode_layer(foreground, smooth, full_color=True),
        _encode_layer(background, quality if has_detail else smooth, full_color=False),
    )


def _mask(ink: Array, segmentation: Segmentation) -> Raster:
    background, (height, width) = segmentation.background, ink.shape
    times = 1 if background.letter_size >= _LEAST_LETTER else 2
    if times == 1 or times**2 * ink.size > _MOST_MASK_PIXELS:
        return pack_flags(ink)
    size = width * times, height * times
    darkness = Image.fromarray(segmentation.darkness).resize(size, Image.Resampling.LANCZOS)
    fine = above_threshold(np.asarray(darkness), segmentation.threshold, background.cell * times)
    return pack_flags(fine & repeat_cells(dilate(ink, 1), times, size))


def _ink_colors(pixels: Bytes, ink: Array, segmentation: Segmentation) -> Bytes:
    """About one pixel for each letter; or a single pixel, if all the ink has one colour."""
    cell = segmentation.background.cell
    # The edge of a stroke is part paper, so only its middle gives the colour.
    deeper = np.minimum(segmentation.threshold * 1.6, 254).astype(np.uint8)
    colors, counts = _means_under(
        pixels, ink & above_threshold(segmentation.darkness, deeper, cell), 2 * cell
    )
    known = counts >= 4
    if not known.any():
        return np.zeros((1, 1), np.uint8)
    usual = np.median(colors[known], axis=0).astype(np.uint8)
    difference = np.atleast_3d(colors.astype(np.int16) - usual)
    is_usual = (np.ptp(difference, axis=2) < _SAME_HUE) & (abs(difference).min(axis=2) < _SAME_TONE)
    if is_usual[known].all():
        return np.asarray(usual[None, None])
    colors[is_usual | ~known] = usual
    return inpaint(colors, known | ~dilate(known & ~is_usual, 2))


def _background(pixels: Bytes, ink: Array, segmentation: Segmentation, quality: int) -> Bytes:
    """The page without its ink. Only pictures keep their detail."""
    background = segmentation.background
    letter = background.letter_size * (1 if quality < 80 else 0.5)
    bare = ~dilate(ink, max(1, round(background.letter_size / 9)))
    coarse = max(4, 2 * round(letter / 8))
    colors, counts = _means_under(pixels, bare, coarse)
    smooth = inpaint(colors, counts >= coarse**2 / 4)
    if not background.pictures.any():
        return _resample_cells(smooth, coarse, ink.shape)
    fine = max(1, round(letter / 11))
    detail = cell_means(pixels, fine)
    height, width = detail.shape[:2]
    rows, columns = (np.arange(side) * fine // background.cell for side in (height, width))
    is_picture = background.pictures[rows][:, columns]
    box = (
        0,
        0,
        min(width * fine / coarse, smooth.shape[1]),
        min(height * fine / coarse, len(smooth)),
    )
    out = np.array(Image.fromarray(smooth).resize((width, height), Image.Resampling.BILINEAR, box))
    out[is_picture] = detail[is_picture]
    return _resample_cells(out, fine, ink.shape)


def _resample_cells(cells: Bytes, cell: int, shape: tuple[int, ...]) -> Bytes:
    """Resampled to span exactly the page, whose last cells may be partial."""
    box = 0, 0, shape[1] / cell, shape[0] / cell
    image = Image.fromarray(cells)
    return np.asarray(image.resize(image.size, Image.Resampling.BICUBIC, box))


def _means_under(pixels: Bytes, flags: Array, cell: int) -> tuple[Bytes, Array]:
    """For each square of `cell` pixels, the mean of those that are flagged, and their number."""
    skip = 2 if cell % 2 == 0 else 1  # a quarter of the pixels are enough for a mean
    pixels, flags, cell = pixels[::skip, ::skip], flags[::skip, ::skip], cell // skip
    means, counts, step = [], [], max(1, BAND // cell) * cell
    wide = np.uint16 if cell <= 16 else np.uint32
    for top in range(0, len(pixels), step):
        band, chosen = np.atleast_3d(pixels[top : top + step]), flags[top : top + step]
        counts.append(by_cell(np.add, chosen.astype(wide), cell))
        planes = (np.multiply(band[..., n], chosen, dtype=wide) for n in range(band.shape[2]))
        sums = np.dstack([by_cell(np.add, plane, cell) for plane in planes])
        means.append((sums / np.maximum(counts[-1], 1)[..., None] + 0.5).astype(np.uint8))
    joined = np.concatenate(means)
    return joined if pixels.ndim == 3 else joined[..., 0], np.concatenate(counts) * skip**2


def _encode_layer(pixels: Bytes, quality: int, *, full_color: bool) -> Level:
    if pixels.ndim == 3 and chroma(pixels).max() <= _NEUTRAL:
        pixels = to_gray(pixels)
    if (pixels == pixels[0]).all() and (pixels[0] == pixels[0, 0]).all():
        return level_of(Raster.from_array(pixels[:1, :1]))
    return as_jpeg(Raster.from_array(pixels), quality, full_color=full_color)
