"""Reduces a noisy, antialiased or JPEG picture to the flat colours that it was made of."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...native import bind
from ...pages.raster import Bytes
from .options import MOST_COLORS
from .runs import Array, Regions, Runs
from .surface import SmoothedPicture, sample_evenly
from .window_filter import over_window

_label_flat = bind("trace_label_flat", "ppq pii p")
_label_edges = bind("trace_label_edges", "ppii pq pii pp")

_MOST_THIN_COLORS = 12  # added to the palette for lines that have no flat area
_UNKNOWN = 255
_LARGEST_MISFIT = 22  # a pixel further than this from any mixture of the palette needs a new colour
_MOST_TEXTURE_CONTRAST = 36  # the largest local contrast within an area of one colour
_VISIBLE_ERROR = 44  # greys in one channel
_HIGH_CONTRAST = 110  # a contrast at which even one pixel of ink is kept, in a clean picture
_LEAST_REGION_WEIGHT = 260  # area times contrast; a region with less is noise
_NEVER_MIXED = 4  # colours; a picture with so few has no antialiasing
_SMALL_PALETTE = 64  # colours; noise and JPEG make more
_FLAT_RUN = 3  # pixels in the mean run of a picture that is mostly flat
_LEAST_INNER_SHARE = 0.25  # a colour with fewer of its pixels inside areas is an edge colour
# The share of the colours, or two if that is more, that may occur only in thin lines.
_LINE_COLOR_SHARE = 1 / 8
_RGB = np.array([1 << 16, 1 << 8, 1])
# The RGB distance within one flat colour, and the most that noise adds to it.
_SAME_COLOR, _MOST_NOISE = 14, 8
_SAMPLED_PIXELS = 20_000  # edge pixels that are sampled to find the colours of lines
# A line's colour has no flat area, so it counts as this share of the picture.
_LINE_WEIGHT = 1 / 200
_MOST_MIXED_TONES = 24  # added to the palette for small text
_FEWEST_PIXELS = 4  # a colour with fewer is noise
_SHADE_DISTANCE = 42  # the greatest distance between neighbouring shades of one colour
_SOFT_BORDER = 0.25  # of a colour's border; if this much has no edge, the colour is a shade
# The least pixels of a textured colour: in all, and away from its edges.
_TEXTURE, _TEXTURE_CORE = 40, 8
# This share of edge pixels may fit no mixture of two colours, because three colours meet there.
_UNEXPLAINED_SHARE = 1 / 250
_PUREST = 0.85  # above this quantile of error, pixels are least mixed with the background
_SAME_LINE = 40  # the RGB distance within which those pixels have one colour
# Greys: the lightest channel that ink has, and the most noise that a clean picture has.
_INK, _CLEAN = 80, 4
_LEAST_CONTRAST = 6  # greys; a lower contrast is raised to this, to limit a speck's area


@dataclass(frozen=True, eq=False)
class FlatPicture:
    """Runs whose values index `colors`, which go from the commonest to the rarest."""

    runs: Runs
    colors: Bytes

    @classmethod
    def of(cls, runs: Runs, colors: Array) -> "FlatPicture":
        """Sorts the colours, so that the rarer of two is the one that connects diagonally."""
        areas = np.bincount(runs.values, runs.lengths, len(colors))
        order = np.argsort(-areas, kind="stable")
        used = order[: np.count_nonzero(areas)]
        return cls(runs.with_values(np.argsort(order)[runs.values]), colors[used].astype(np.uint8))

    @cached_property
    def regions(self) -> Regions:
        return Regions.of(self.runs)


def own_colors(samples: Bytes) -> FlatPicture:
    """The picture in its own colours, however many."""
    runs = Runs.of_samples(samples)
    values, indexes = np.unique(runs.values, return_inverse=True)
    colors = values[:, None] // _RGB % 256 if samples.ndim == 3 else values[:, None].repeat(3, 1)
    return FlatPicture.of(Runs(runs.width, runs.rows, runs.lefts, indexes.astype(np.int32)), colors)


def exact_picture(samples: Bytes, *, lenient: bool) -> FlatPicture | None:
    """The picture in its own colours, if it is flat already: few colours, or no mixed ones.

    Being lenient admits any picture with a palette's worth of colours that is mostly flat.
    """
    trial = Runs.of_samples(samples[:: len(samples) // 64 + 1])
    busy = len(trial.lefts) > trial.width * trial.height / 2
    if busy and len(np.unique(trial.values)) > _SMALL_PALETTE:
        return None
    picture = own_colors(samples)
    runs, count = picture.runs, len(picture.colors)
    mostly_flat = runs.width * runs.height > _FLAT_RUN * len(runs.lefts)
    if count <= _NEVER_MIXED or (lenient and count <= (256 if mostly_flat else _SMALL_PALETTE)):
        return picture
    # A mixed colour lies along edges, in runs that the next row does not repeat.
    below = runs.index_at(runs.lefts + runs.lengths // 2, np.minimum(runs.ys + 1, runs.height - 1))
    solid = (runs.values[below] == runs.values) & (runs.lengths > (not lenient))
    shares = np.bincount(runs.values, solid * runs.lengths) / np.bincount(runs.values, runs.lengths)
    return (
        picture
        if np.count_nonzero(shares < _LEAST_INNER_SHARE) <= max(2, _LINE_COLOR_SHARE * count)
        else None
    )


def reduce_to_palette(surface: SmoothedPicture, most: int = MOST_COLORS) -> FlatPicture:
    """The picture in at most so many colours, found from its flat areas and its thin lines."""
    flat = surface.flat
    radius = _SAME_COLOR + min(surface.noise, _MOST_NOISE)
    places = (
        sample_evenly(np.flatnonzero(flat)) if flat.any() else sample_evenly(np.arange(flat.size))
    )
    colors = _find_common_colors(
        surface.smooth.reshape(-1, 3)[places], radius, MOST_COLORS - 2 * _MOST_THIN_COLORS
    )
    labels = _flat_labels(surface, flat, colors, 3 * radius)
    colors, merged = _merge_shades(colors, labels)
    labels = merged[labels]
    colors = _add_texture_colors(surface, labels, colors)

    places = np.flatnonzero(labels == _UNKNOWN).astype(np.int64)
    colors = _add_line_colors(surface, labels, colors, sample_evenly(places, _SAMPLED_PIXELS))
    if len(colors) > most:
        counts = np.bincount(sample_evenly(labels), minlength=256)[: len(colors)]
        colors, merged = _reduce_colors(colors, counts + _LINE_WEIGHT * counts.sum() + 1, most)
        labels = merged[labels]
    labels.ravel()[places] = _edge_labels(surface, labels, colors, places)[0]
    return FlatPicture.of(_remove_specks(Runs.of_samples(labels), colors, surface.noise), colors)


def add_mixed_tones(
    picture: FlatPicture, samples: Bytes, most: int, where: Array | bool = True
) -> FlatPicture:
    """Gives the pixels that are far from their flat colour one of a few mixed tones instead."""
    labels, colors = picture.runs.to_bytes(), picture.colors
    pixels = np.broadcast_to(np.atleast_3d(samples), (*labels.shape, 3))
    off = (np.abs(colors[labels].astype(np.int16) - pixels) > _VISIBLE_ERROR).any(axis=2) & where
    strays = np.ascontiguousarray(pixels[off])
    if not len(strays) or len(colors) >= most:
        return picture
    tones = _find_common_colors(
        strays[sample_evenly(np.arange(len(strays)))],
        _VISIBLE_ERROR,
        min(_MOST_MIXED_TONES, most - len(colors)),
    )
    colors, nearest = np.concatenate([colors, tones]), np.empty(len(strays), np.uint8)
    _label_flat(strays, np.ones_like(nearest), len(strays), colors, len(colors), 512, nearest)
    labels[off] = nearest
    return FlatPicture.of(Runs.of_samples(labels), colors)


def _find_common_colors(pixels: Bytes, radius: float, most: int) -> Bytes:
    """The commonest colours, each standing for all within `radius` of it."""
    packed = pixels @ _RGB
    _, bins, counts = np.unique(packed & 0xFCFCFC, return_inverse=True, return_counts=True)
    means = np.column_stack([np.bincount(bins, channel) for channel in pixels.T]) / counts[:, None]
    peaks: list[Array] = []
    while counts.any() and len(peaks) < most:
        top = int(counts.argmax())
        centre = means[top]
        for _ in range(3):
            weights = counts * (_distances(means, centre) <= radius / 2)
            centre = weights @ means / weights.sum()
        # A colour without noise is kept exactly.
        exact, repeats = np.unique(packed[bins == top], return_counts=True)
        if repeats.max() > weights.sum() / 2:
            centre = exact[repeats.argmax()] // _RGB % 256
        elif centre.min() > 255 - radius / 2:  # noise on white can only darken it
            centre = np.full(3, 255)
        members = _distances(means, centre) <= radius
        members[top] = True
        if counts[members].sum() < _FEWEST_PIXELS and peaks:
            break
        peaks.append(centre)
        counts[members] = 0
    return np.asarray(np.rint(peaks), np.uint8)


def _merge_shades(colors: Bytes, labels: Bytes) -> tuple[Bytes, Bytes]:
    """Merges like colours that pass into each other without an edge, as unevenly lit paper does.

    Returns the colours left, and the new label for each old one.
    """
    count = len(colors)
    meetings = np.zeros(1 << 16)
    for one, other in (labels[1:], labels[:-1]), (labels[:, 1:], labels[:, :-1]):
        differ = one != other
        meetings += np.bincount(one[differ].astype(np.intp) << 8 | other[differ], minlength=1 << 16)
    meetings = meetings.reshape(256, 256) + meetings.reshape(256, 256).T
    targets = np.arange(count)
    for color in range(1, count):
        soft = np.bincount(targets[:color], meetings[color, :color], count)
        soft[_distances(colors, colors[color]) > _SHADE_DISTANCE] = 0
        if soft.max() > _SOFT_BORDER * meetings[color].sum():
            targets[color] = soft.argmax()
    return _relabel(colors, targets)


def _add_texture_colors(surface: SmoothedPicture, labels: Bytes, colors: Bytes) -> Bytes:
    """Adds the colours of areas that are rough all over, as printed tints are, and labels them."""
    places = np.flatnonzero(
        (over_window(np.maximum, surface.local_contrast) < _MOST_TEXTURE_CONTRAST)
        & (labels == _UNKNOWN)
    )
    pixels = surface.smooth.reshape(-1, 3)[places]
    known = np.empty(len(pixels), np.uint8)
    _label_flat(
        pixels, np.ones_like(known), len(known), colors, len(colors), _MOST_TEXTURE_CONTRAST, known
    )
    places, pixels = places[known == _UNKNOWN], pixels[known == _UNKNOWN]
    for color in (
        _find_common_colors(
            pixels[sample_evenly(np.arange(len(pixels)))], _MOST_TEXTURE_CONTRAST, _MOST_THIN_COLORS
        )
        if len(pixels)
        else ()
    ):
        near = places[_distances(pixels, color) < _MOST_TEXTURE_CONTRAST]
        # A blurred edge is rough too, but it is a strip and not an area.
        if (
            len(near) >= _TEXTURE
            and np.isin(near[:, None] + _around(labels), near).all(1).sum() >= _TEXTURE_CORE
        ):
            labels.ravel()[near] = len(colors)
            colors = np.concatenate([colors, [color]])
    return colors


def _around(plane: Bytes) -> Array:
    return np.array([-2, 2, -2 * plane.shape[1], 2 * plane.shape[1]])


def _reduce_colors(colors: Bytes, weights: Array, most: int) -> tuple[Bytes, Bytes]:
    """Removes colours one by one, each time the one whose loss would show least."""
    targets = np.arange(len(colors))
    costs = _distances(colors[:, None], colors) ** 2
    np.fill_diagonal(costs, np.inf)
    for _ in range(len(colors) - most):
        lost, kept = divmod(int((costs * weights[:, None]).argmin()), len(colors))
        targets[targets == lost] = kept
        weights[kept] += weights[lost]
        costs[lost] = costs[:, lost] = np.inf
    return _relabel(colors, targets)


def _relabel(colors: Bytes, targets: Array) -> tuple[Bytes, Bytes]:
    kept, labels = np.unique(targets, return_inverse=True)
    return colors[kept], np.append(labels, [_UNKNOWN] * (256 - len(labels))).astype(np.uint8)


def _add_line_colors(
    surface: SmoothedPicture, labels: Bytes, colors: Bytes, places: Array
) -> Bytes:
    """Adds colours while many edge pixels fit no mixture, taking those that fit worst."""
    pixels = surface.pixels.reshape(-1, 3)[places]
    for _ in range(_MOST_THIN_COLORS):
        misfits = _edge_labels(surface, labels, colors, places)[1]
        odd = misfits > (_LARGEST_MISFIT + 2 * surface.noise) ** 2
        if np.count_nonzero(odd) <= max(3, _UNEXPLAINED_SHARE * len(places)):
            break
        worst = pixels[misfits >= np.quantile(misfits[odd], _PUREST)]
        found = _find_common_colors(worst, _SAME_LINE, 1)
        if _distances(colors, found[0]).min() < _LARGEST_MISFIT:
            break
        colors = np.concatenate([colors, found])
    return colors


def _remove_specks(runs: Runs, colors: Bytes, noise: int) -> Runs:
    """Gives each faint speck the nearest colour among its larger neighbours."""
    contrasts = _distances(colors[:, None], colors) / np.sqrt(3)
    is_ink = (
        (colors.max(axis=1, keepdims=True) < _INK) & (contrasts > _HIGH_CONTRAST) & (noise < _CLEAN)
    )
    contrasts = np.where(is_ink, _LEAST_REGION_WEIGHT, contrasts.clip(max=_HIGH_CONTRAST / 2))
    for _ in range(3):
        regions = Regions.of(runs)
        small = np.flatnonzero(
            regions.areas[regions.of_run] < _LEAST_REGION_WEIGHT / _LEAST_CONTRAST
        )
        x, y = runs.lefts[small] + runs.lengths[small] // 2, runs.ys[small]
        beside = [
            small - (runs.lefts[small] > 0),
            small + (runs.lefts[small] + runs.lengths[small] < runs.width),
            *(runs.index_at(x, np.clip(y + step, 0, runs.height - 1)) for step in (-1, 1)),
        ]
        own, other = regions.of_run[np.tile(small, 4)], regions.of_run[np.concatenate(beside)]
        contrast = contrasts[regions.values[own], regions.values[other]]
        rank = regions.areas + np.arange(len(regions)) / len(regions)
        faint = np.flatnonzero(
            (rank[other] > rank[own]) & (contrast * regions.areas[own] < _LEAST_REGION_WEIGHT)
        )
        if not len(faint):
            break
        faint = faint[np.argsort(contrast[faint], kind="stable")]
        specks, nearest = np.unique(own[faint], return_index=True)
        values = regions.values.copy()
        values[specks] = regions.values[other[faint[nearest]]]
        runs = runs.with_values(values[regions.of_run])
    return runs


def _flat_labels(surface: SmoothedPicture, flat: Array, colors: Bytes, radius: int) -> Bytes:
    labels = np.empty(flat.shape, np.uint8)
    _label_flat(surface.smooth, flat, flat.size, colors, len(colors), radius, labels)
    return labels


def _edge_labels(
    surface: SmoothedPicture, flat_labels: Bytes, colors: Bytes, places: Array
) -> tuple[Bytes, Array]:
    labels, misfits = np.empty(len(places), np.uint8), np.empty(len(places), np.int32)
    _label_edges(
        *(surface.pixels, flat_labels, *flat_labels.shape[::-1], places, len(places)),
        *(colors, len(colors), surface.noise, labels, misfits),
    )
    return labels, misfits


def _distances(colors: Array, color: Array) -> Array:
    return np.asarray(np.sqrt(((colors - color.astype(float)) ** 2).sum(axis=-1)))
