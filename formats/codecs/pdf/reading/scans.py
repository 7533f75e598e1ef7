"""PDF pages that are scans, and so have a resolution of their own.

A page is taken as its one image, or as two layers, only if nothing else shows on it, and
nothing is done to the images but turning, cropping and framing. PDFium paints any other scan, at
its finest picture's resolution.
"""

import ctypes
import re
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....errors import MalformedError
from ....pages.annotations import BBox
from ....pages.layers import LayeredLevel, can_be_layers
from ....pages.orientation import upright, upright_pair
from ....pages.original import Original
from ....pages.raster import Box, Raster, Size, row_shape
from ....pages.raster_page import Level, LossyLevel, level_of
from ....pages.resolution import whole_if_near
from ....pages.samples import clear_spare_bits, raster_data
from ....pages.tiled_level import band_height
from ..pdfium import Handle, Matrix, annotation_types, api, bbox_of, page_points
from ..syntax.content import page_content, painted_objects, resources_of
from ..syntax.filters import decode_stream
from ..syntax.structure import Structure
from ..syntax.values import Dictionary
from .file import PdfFile
from .images import Image
from .page_objects import MOST_SKEW, PlacedObject, cover, visible_objects

_SLACK = 1.0  # points; writers round the page's size, often to whole points
_LEAST_LAYER = 0.05  # of the page; a finer picture that is smaller is a stamp or a logo
_UNSEEN_ANNOTATIONS = (api.FPDF_ANNOT_LINK, api.FPDF_ANNOT_POPUP)
# By whether rows run down the page, and whether x and y then fall.
_ORIENTATIONS = (((1, 4), (2, 3)), ((5, 8), (6, 7)))


class Placement(NamedTuple):
    """How an image becomes the page: turned upright, then cut to `box`."""

    orientation: int
    box: Box
    pixels_per_point: tuple[float, float]


class PlacedScan:
    """A page that pictures cover. To be used under `pdf.objects()` and `pdf.page()`."""

    def __init__(self, pdf: PdfFile, index: int, objects: Structure, page: Handle) -> None:
        self._pdf, self._index, self._page = pdf, index, page
        self._images: list[Image] = []
        self._is_unaltered = True
        self._forms: set[Hashable] = set()
        try:
            own = objects.page(index)
            waiting = [(page_content(own), own.child("Resources"))]
            while waiting:
                waiting += self._visit(*waiting.pop())
        except MalformedError:  # PDFium paints what it can, and `Document.check` tells
            self._is_unaltered = False

    def own_pixels(self) -> tuple[Level, tuple[float, float]] | None:
        """The page's level, and its pixels to 72 of the page's units.

        The level is the page's one image, or a background with a masked foreground over it.
        """
        images = self._images
        if not self._is_unaltered or len(images) > 2 or any("OC" in each.head for each in images):
            return None
        found = _only_images(self._page)
        if not images or len(found) != len(images):
            return None
        if len(images) == 2:
            return self._layers(*found)
        (image,), (placed,) = images, found
        if image.is_masked or (image.is_stencil and any(_fill_color(placed.item))):
            return None
        if not (place := _placement(placed.matrix, image.size, page_points(self._page))):
            return None
        return self._place_level(image.level(), place), _resolution(place)

    def _layers(
        self, under: PlacedObject, over: PlacedObject
    ) -> tuple[Level, tuple[float, float]] | None:
        background, top = sorted(self._images, key=lambda each: each.is_masked or each.is_stencil)
        if background.is_masked or background.is_stencil:
            return None
        if (under.size, over.size) != (background.stated_size, top.stated_size):
            return None
        if background.stated_size == top.stated_size and background is not self._images[0]:
            return None
        if top.is_stencil:
            color = _fill_color(over.item)
            pixel = np.array([[color if len(set(color)) > 1 else color[0]]], np.uint8)
            mask, foreground = top.level(), level_of(Raster.from_array(pixel))
        elif (opacity := top.mask()) and "Matte" not in opacity.head:
            mask, foreground = self._invert_mask(opacity.level()), top.level()
        else:
            return None
        layers = [mask, foreground, background.level()]
        paper, size = page_points(self._page), (mask.width, mask.height)
        place, below = (_placement(each.matrix, size, paper) for each in (over, under))
        if not (place and below and place[:2] == below[:2] and can_be_layers(*layers)):
            return None
        if place.box != (0, 0, *upright_pair(size, place.orientation)):
            return None
        for number, layer in enumerate(layers):
            whole = Box(0, 0, *upright_pair((layer.width, layer.height), place.orientation))
            layers[number] = self._place_level(layer, place._replace(box=whole), ("layer", number))
        level = LayeredLevel(*layers)
        self._pdf.source.check_size(self._index, level.kind, level.width, level.height)
        return level, _resolution(place)

    def _invert_mask(self, mask: Level) -> Level:
        if mask.kind != "bilevel":
            return mask

        def pixels() -> Raster:
            return Raster("bilevel", clear_spare_bits(~mask.whole().data, mask.width), mask.width)

        size = mask.width, mask.height
        return self._pdf.source.whole_level(self._index, "bilevel", *size, pixels, "layer mask")

    def resolution(self, placed: list[PlacedObject]) -> float:
        """Pixels to 72 of the page's units, of the finest layer or mask."""
        finest = {}
        for image in self._images:
            mask = image.mask()
            finest[image.stated_size] = finest[image.size] = np.maximum(
                image.size, mask.size if mask else 0
            )
        shares: dict[float, float] = {}
        for each in placed:
            if (extent := np.hypot(*each.matrix[:2, :2])).min() > 0:
                dpi = 72 * float((finest.get(each.size, each.size) / extent).max())
                dpi = round(dpi) if abs(dpi - round(dpi)) < 0.1 else round(dpi, 1)
                shares[dpi] = shares.get(dpi, 0) + cover([each], self._page)
        return max((dpi for dpi, share in shares.items() if share >= _LEAST_LAYER), default=0)

    def replacements(self) -> dict[bytes, bytes]:
        return dict(filter(None, (image.replacement() for image in self._images)))

    def _visit(self, content: bytes, resources: Dictionary) -> Iterator[tuple[bytes, Dictionary]]:
        """Notes the images, and what PDFium's objects do not show. Yields the forms."""
        states = resources.child("ExtGState")
        transfers = (
            states.child(name).get(key) for name in states.entries for key in ("TR", "TR2")
        )
        is_patterned = bool(resources.child("Pattern")) and b"scn" in content
        self._is_unaltered &= not is_patterned and not re.search(rb"/OC\b", content)
        self._is_unaltered &= all(each is None or isinstance(each, str) for each in transfers)
        for stream in painted_objects(content, resources):
            if stream.head.name("Subtype") == "Image":
                self._images.append(Image(self._pdf, self._index, stream, resources))
            elif stream.head.identity not in self._forms:
                self._forms.add(stream.head.identity)
                self._is_unaltered &= "OC" not in stream.head
                yield decode_stream(stream), resources_of(stream.head, resources)

    def _place_level(self, level: Level, place: Placement, key: Hashable = 0) -> Level:
        orientation, box, _ = place
        is_whole = box == (0, 0, *upright_pair((level.width, level.height), orientation))
        if is_whole and orientation == 1:
            return level

        def pixels() -> Raster:
            turned = upright(level.whole(), orientation)
            return turned if is_whole else _pad_to_box(turned, box)

        def original() -> Original | None:
            if not (own := level.original()):
                return None
            return replace(own, orientation=orientation, box=None if is_whole else box)

        made = self._pdf.source.whole_level(self._index, level.kind, *box[2:], pixels, key)
        return LossyLevel(made, original) if isinstance(level, LossyLevel) else made


def has_only_images(page: Handle) -> bool:
    others = (api.FPDF_PAGEOBJ_TEXT, api.FPDF_PAGEOBJ_PATH, api.FPDF_PAGEOBJ_SHADING)
    seen = visible_objects(page, others)
    return not annotation_types(page).difference(_UNSEEN_ANNOTATIONS) and all(
        each.kind == api.FPDF_PAGEOBJ_PATH and _is_white_background(each.item) for each in seen
    )


def _resolution(place: Placement) -> tuple[float, float]:
    x, y = (whole_if_near(round(72 * scale, 3)) for scale in place.pixels_per_point)
    return x, y


def _placement(matrix: Matrix, size: Size, paper: tuple[float, float]) -> Placement | None:
    """None if the image is askew, small, or so coarse that its margins are no whole pixels."""
    axes = matrix[:2, :2] * (1, -1)  # of columns and rows, since the first row is the top
    is_turned = bool(abs(axes[0, 1]) > abs(axes[0, 0]))
    pixels = np.array(size[::-1] if is_turned else size)
    axes = axes[:, ::-1] if is_turned else axes
    extent = abs(axes.diagonal())
    if not extent.min() > 0:
        return None
    scale = pixels / extent
    if not (abs(axes[::-1].diagonal()) * scale[::-1]).max() <= MOST_SKEW:
        return None
    corner = np.array(bbox_of(matrix)[:2])
    margins = np.array([corner, paper - corner - extent])
    whole = np.where(abs(margins) <= _SLACK, 0, np.rint(margins * scale))
    if not abs(whole / scale - margins).max() <= _SLACK or (whole.sum(axis=0) + pixels).min() < 1:
        return None
    (left, top), (across, down) = whole[0].tolist(), (whole.sum(axis=0) + pixels).tolist()
    orientation = _ORIENTATIONS[is_turned][int(axes[0, 0] < 0)][int(axes[1, 1] < 0)]
    box = Box(-int(left), -int(top), int(across), int(down))
    return Placement(orientation, box, (float(scale[0]), float(scale[1])))


def _pad_to_box(picture: Raster, box: Box) -> Raster:
    """`box` of the picture, with white paper where it reaches beyond."""
    kind, step = picture.kind, band_height("color", box.width)
    data = np.empty((box.height, *row_shape(kind, box.width)), np.uint8)
    for y in range(0, box.height, step):
        band = Box(box.x, box.y + y, box.width, step).within(box)
        samples = np.full((band.height, band.width, 3 if kind == "color" else 1), 255, np.uint8)
        if (inside := band.within(picture.box)).width and inside.height:
            place = samples[inside.y - band.y :, inside.x - band.x :]
            place[: inside.height, : inside.width] = np.atleast_3d(picture.samples(inside))
        data[y : y + step] = raster_data(samples, kind)
    return Raster(kind, data, box.width)


def _only_images(page: Handle) -> list[PlacedObject]:
    """The images, if nothing else is seen, and they are neither translucent nor clipped."""
    if annotation_types(page).difference(_UNSEEN_ANNOTATIONS):
        return []
    found: list[PlacedObject] = []
    clips: list[BBox] = []
    forms: list[PlacedObject] = []  # since the last image; later ones hold only OCR text
    for each in visible_objects(page):
        if each.kind == api.FPDF_PAGEOBJ_PATH and not found and _is_white_background(each.item):
            continue
        if each.kind == api.FPDF_PAGEOBJ_FORM:
            forms.append(each)
            continue
        holders, forms = [*forms, each], []
        is_translucent = any(api.FPDFPageObj_HasTransparency(one.item) for one in holders)
        if each.kind != api.FPDF_PAGEOBJ_IMAGE or is_translucent or len(found) == 2:
            return []
        clips += [clip for one in holders for clip in _clips(one)]
        found.append(each)
    for each in found:
        seen = np.clip(bbox_of(each.matrix), 0, page_points(page) * 2)
        if any(((np.array(clip) - seen) * (1, 1, -1, -1)).max() > _SLACK for clip in clips):
            return []
    return found


def _clips(placed: PlacedObject) -> Iterator[BBox]:
    """Each rectangle that clips an object, as shown; an empty one for any other shape."""
    clip = api.FPDFPageObj_GetClipPath(placed.item)
    x, y = ctypes.c_float(), ctypes.c_float()
    for path in range(api.FPDFClipPath_CountPaths(clip)):
        count, points = api.FPDFClipPath_CountPathSegments(clip, path), []
        for number in range(count if count in (4, 5) else 0):
            segment = api.FPDFClipPath_GetPathSegment(clip, path, number)
            api.FPDFPathSegment_GetPoint(segment, x, y)
            if api.FPDFPathSegment_GetType(segment) != api.FPDF_SEGMENT_BEZIERTO:
                points.append(placed.outer[:2] @ (x.value, y.value, 1))
        sides = abs(np.diff(np.reshape([*points, *points[:1]], (-1, 2)), axis=0))
        if len({*map(tuple, points)}) == 4 and sides.min(axis=1).max() < MOST_SKEW:
            yield (*np.min(points, axis=0), *np.max(points, axis=0))
        else:
            yield 0, 0, 0, 0


def _is_white_background(item: Handle) -> bool:
    """Print drivers fill the paper before they lay the image on it."""
    rule, stroked = ctypes.c_int(), ctypes.c_int()
    api.FPDFPath_GetDrawMode(item, rule, stroked)
    is_white = _fill_color(item) == (255, 255, 255)
    return is_white and not stroked.value and not api.FPDFPageObj_HasTransparency(item)


def _fill_color(item: Handle) -> tuple[int, ...]:
    channels = [ctypes.c_uint() for _ in "RGBA"]
    api.FPDFPageObj_GetFillColor(item, *channels)
    return tuple(channel.value for channel in channels[:3])
