"""A PDF page's letters with their fonts and tags, and the boxes of its paths and images."""

import ctypes
import math
import re
from collections.abc import Iterator
from ctypes import c_int, c_ulong, c_void_p
from itertools import repeat

import numpy as np

from ....pages.annotations import BBox
from ....pages.content import (
    BOX,
    IMAGE,
    SHAPE,
    TINT,
    WITHIN_WORD,
    Array,
    ContentRun,
    PageContent,
    Typeface,
    has_even_advances,
)
from ....pages.raster import Size
from ..pdfium import (
    TEXT_STYLE,
    Handle,
    Matrix,
    address,
    annotation_of,
    api,
    quick,
    read_text_objects,
    text_from,
    to_units,
)
from .file import PdfFile
from .words import PageCharacters, layer_letters, text_layer

_BOLD = re.compile(
    r"bold|black|heavy|demi|-medi|^(cm|ec|sf)(ss)?(bx|b\d|bi|sx)|cmmib|[-,]bd?(it?)?$"
)
_ITALIC = re.compile(r"ital|obli|slant|^(cm|ec|sf)(bx|ss)?(ti|sl|it|bi|i\d)|cmmi|[-,](bd?)?it?$")
_MONOSPACE = re.compile(
    r"mono(?!type)|monl|courier|consol|menlo|typewr|^(cm|ec|sf|tx|t1x)(sl|i)?tt"
)
_MATH = re.compile(
    r"math|symbol|^(cm|lm|r?tx|r?px|mt|rmt)(mi|sy|ex|bsy)|^(msam|msbm|eufm|eusm|rsfs)"
)
_ITALIC_FLAG = 1 << 6
_SAMPLED_LETTERS = 80  # of a font, to tell whether it is monospaced
_BOX_SEGMENTS = range(4, 23)  # a rectangle has 4 or 5, and one with round corners 17 to 22
_PALE, _WHITE = 200, 252  # greys
_MOST_OBJECTS = 20_000  # in a form; with more it is a map or a plot, and is taken whole
_DEEPEST = 40  # forms within forms, or tags within tags
_DRAWN_ANNOTATIONS = ("FREETEXT", "INK", "STAMP", "WIDGET")
_BLOCK_TAGS = re.compile(r"P|H[1-6]?|Title|LI|Caption|Note|FENote|Code|BlockQuote|TOCI")
_WHOLE_TAGS = ("Table", "Figure", "Formula", "Note", "FENote", "Caption")  # with all that they hold


def page_content(pdf: PdfFile, index: int, size: Size) -> PageContent:
    """In the units of a page of `size`."""
    with pdf.document() as document:
        tagged = api.FPDFCatalog_IsTagged(document)
    with pdf.page(index) as page:
        matrix = to_units(page, size)
        with text_layer(page) as layer:
            letters = layer_letters(layer, page, size)
            pdf.recent.put(("letters", index, size), letters, letters.nbytes)
            numbers, runs = _runs(layer, letters, matrix, _tags(page) if tagged else None)
        found = [*_graphics(address(page), "FPDFPage", matrix), *_annotations(page, matrix)]
    graphics = np.nan_to_num(np.array(found, float).reshape(-1, 5))
    boxes, kinds = graphics[:, :4].clip(0, size * 2), graphics[:, 4].astype(np.intp)
    seen = (boxes[:, 2:] > boxes[:, :2]).all(axis=1)
    return PageContent(*letters[:4], numbers, runs, boxes[seen], kinds[seen])


def _runs(
    layer: int, letters: PageCharacters, to_page: Matrix, tags: dict[int, tuple[str, int]] | None
) -> tuple[Array, list[ContentRun]]:
    """The distinct runs, and for each letter the number of its own."""
    if not letters.text:
        return letters.indexes, []
    objects = read_text_objects(layer, letters.indexes)
    own_tags = [
        _tag_of(item, tags) if tags is not None and item else ("", -1)
        for item in objects["address"].tolist()
    ]
    keys: dict[tuple[bytes, tuple[str, int]], int] = {}
    styles = objects["style"].tolist()
    numbers = [keys.setdefault(key, len(keys)) for key in zip(styles, own_tags, strict=True)]
    run_numbers = np.repeat(numbers, np.diff(objects["first"], append=len(letters.text)))

    unpacked = [TEXT_STYLE.unpack(style) for style, _ in keys]
    fonts = np.array([each[0] for each in unpacked], np.uint64)[run_numbers]
    axes = np.array([each[2:6] for each in unpacked]).reshape(-1, 2, 2)
    sizes = np.array([each[1] for each in unpacked])[:, None, None]
    turns = np.nan_to_num(axes @ to_page[:2, :2].T * sizes).clip(-1e9, 1e9).tolist()
    faces: dict[int, Typeface] = {}
    runs = []
    for (_, tag), style, ((a, b), (c, d)) in zip(keys, unpacked, turns, strict=True):
        font, *_, red, green, blue, _ = style
        if font not in faces:
            faces[font] = _typeface(font, letters, np.flatnonzero(fonts == font))
        em = abs(a * d - b * c) / (math.hypot(a, b) or 1)
        rgb = red << 16 | green << 8 | blue
        runs.append(ContentRun(em, math.degrees(math.atan2(b, a)), faces[font], rgb, *tag))
    return run_numbers, runs


def _typeface(font: int, letters: PageCharacters, own: Array) -> Typeface:
    """`own` are the letters in this font. Its name is used, as its flags are often wrong."""
    name = ctypes.create_string_buffer(128)
    quick("FPDFFont_GetBaseFontName", c_ulong, c_void_p, c_void_p, c_ulong)(font, name, len(name))
    flags = max(0, quick("FPDFFont_GetFlags", c_int, c_void_p)(font))
    text = name.value.decode("latin-1").rpartition("+")[2].lower().removesuffix("-identity-h")
    monospace = bool(_MONOSPACE.search(text))
    if not monospace:
        own = own[letters.breaks[own] == WITHIN_WORD][:_SAMPLED_LETTERS]
        sample = "".join(letters.text[at] for at in own.tolist())
        monospace = has_even_advances(sample, letters.origins[own + 1, 0] - letters.origins[own, 0])
    italic = bool(_ITALIC.search(text) or flags & _ITALIC_FLAG)
    return Typeface(text, bool(_BOLD.search(text)), italic, monospace, bool(_MATH.search(text)))


def _tags(page: Handle) -> dict[int, tuple[str, int]]:
    """For each marked-content identifier, the type and number of the block that holds it."""
    found: dict[int, tuple[str, int]] = {}
    blocks = 0

    def visit(element: Handle, tag: tuple[str, int], depth: int) -> None:
        nonlocal blocks
        kind = text_from(api.FPDF_StructElement_GetType, element)
        inline = tag[0] == "P" and kind in ("Code", "Formula", "Figure")
        is_block = (kind in _WHOLE_TAGS or _BLOCK_TAGS.fullmatch(kind)) and not inline
        is_part = tag[0] in _WHOLE_TAGS or (tag[0], kind) == ("LI", "P")
        if is_block and (kind == "Caption" or not is_part):
            blocks += 1
            tag = kind, blocks
        for at in range(api.FPDF_StructElement_CountChildren(element) if depth < _DEEPEST else 0):
            if child := api.FPDF_StructElement_GetChildAtIndex(element, at):
                visit(child, tag, depth + 1)
            elif (mark := api.FPDF_StructElement_GetChildMarkedContentID(element, at)) >= 0:
                found[mark] = tag

    tree = api.FPDF_StructTree_GetForPage(page)
    try:
        for at in range(api.FPDF_StructTree_CountChildren(tree)):
            if top := api.FPDF_StructTree_GetChildAtIndex(tree, at):
                visit(top, ("", -1), 0)
    finally:
        api.FPDF_StructTree_Close(tree)
    return found


def _tag_of(item: int, tags: dict[int, tuple[str, int]]) -> tuple[str, int]:
    if (mark := quick("FPDFPageObj_GetMarkedContentID", c_int, c_void_p)(item)) in tags:
        return tags[mark]
    handle = ctypes.cast(item, api.FPDF_PAGEOBJECT)
    name, length = (ctypes.c_ushort * 16)(), c_ulong()
    for at in range(api.FPDFPageObj_CountMarks(handle)):
        api.FPDFPageObjMark_GetName(api.FPDFPageObj_GetMark(handle, at), name, 32, length)
        if bytes(name).startswith("Artifact".encode("utf-16-le")):
            return "Artifact", -1
    return "", -1


def _graphics(
    holder: int, family: str, outer: Matrix, depth: int = 0
) -> Iterator[tuple[float, ...]]:
    """The box and kind of each visible path, shading and image of a page or form."""
    get = quick(f"{family}_GetObject", c_void_p, c_void_p, c_ulong)
    kind_of = quick("FPDFPageObj_GetType", c_int, c_void_p)
    bounds_of = quick("FPDFPageObj_GetBounds", c_int, *[c_void_p] * 5)
    count_in = quick("FPDFFormObj_CountObjects", c_int, c_void_p)
    bounds = (ctypes.c_float * 4)()
    sides = range(ctypes.addressof(bounds), ctypes.addressof(bounds) + 16, 4)
    count = quick(f"{family}_CountObjects", c_int, c_void_p)(holder)
    items = list(map(get, repeat(holder), range(count)))
    rows = outer[:2].tolist()
    for item, kind in zip(items, map(kind_of, items), strict=True):
        if kind == api.FPDF_PAGEOBJ_TEXT or not bounds_of(item, *sides):
            continue
        if (clipped := _clip_box(item, bounds[:])) is None:
            continue
        box = _transform_box(rows, clipped)
        if kind == api.FPDF_PAGEOBJ_FORM and count_in(item) < _MOST_OBJECTS and depth < _DEEPEST:
            api.FPDFPageObj_GetMatrix(ctypes.cast(item, api.FPDF_PAGEOBJECT), m := api.FS_MATRIX())
            inner = outer @ np.nan_to_num([[m.a, m.c, m.e], [m.b, m.d, m.f], [0, 0, 1]])
            for *own, sort in _graphics(item, "FPDFFormObj", inner.clip(-1e9, 1e9), depth + 1):
                yield *map(max, own[:2], box[:2]), *map(min, own[2:], box[2:]), sort
        elif kind != api.FPDF_PAGEOBJ_PATH:
            yield *box, IMAGE
        elif (path_kind := _path_kind(item)) is not None:
            yield *box, path_kind


def _clip_box(item: int, box: list[float]) -> list[float] | None:
    """The part of an object's box that lies within the boxes of its simple clipping paths."""
    clip = quick("FPDFPageObj_GetClipPath", c_void_p, c_void_p)(item)
    x, y = ctypes.c_float(), ctypes.c_float()
    for path in range(quick("FPDFClipPath_CountPaths", c_int, c_void_p)(clip)):
        count = quick("FPDFClipPath_CountPathSegments", c_int, c_void_p, c_int)(clip, path)
        points = []
        for at in range(count if count in _BOX_SEGMENTS else 0):
            segment = quick("FPDFClipPath_GetPathSegment", c_void_p, c_void_p, c_int, c_int)
            point_of = quick("FPDFPathSegment_GetPoint", c_int, c_void_p, c_void_p, c_void_p)
            point_of(segment(clip, path, at), ctypes.addressof(x), ctypes.addressof(y))
            points.append((x.value, y.value))
        if points:
            xs, ys = zip(*points, strict=True)
            box = [*map(max, box[:2], (min(xs), min(ys))), *map(min, box[2:], (max(xs), max(ys)))]
    return box if box[0] <= box[2] and box[1] <= box[3] else None


def _path_kind(item: int) -> int | None:
    """None for a path that leaves no mark on white paper."""
    values = (ctypes.c_uint * 4)()
    places = range(ctypes.addressof(values), ctypes.addressof(values) + 16, 4)
    quick("FPDFPath_GetDrawMode", c_int, c_void_p, c_void_p, c_void_p)(item, *places[:2])
    stroked = values[1]
    name = "FPDFPageObj_GetStrokeColor" if stroked and not values[0] else "FPDFPageObj_GetFillColor"
    outlined = stroked and values[0]
    known = quick(name, c_int, *[c_void_p] * 5)(item, *places)
    if known and not outlined and (min(values[:3]) >= _WHITE or not values[3]):
        return None
    if quick("FPDFPath_CountSegments", c_int, c_void_p)(item) not in _BOX_SEGMENTS:
        return SHAPE
    return TINT if known and not stroked and sum(values[:3]) > 3 * _PALE else BOX


def _annotations(page: Handle, matrix: Matrix) -> Iterator[tuple[float, ...]]:
    drawn = [getattr(api, f"FPDF_ANNOT_{name}") for name in _DRAWN_ANNOTATIONS]
    for number in range(api.FPDFPage_GetAnnotCount(page)):
        with annotation_of(page, number) as annotation:
            if api.FPDFAnnot_GetSubtype(annotation) in drawn:
                api.FPDFAnnot_GetRect(annotation, box := api.FS_RECTF())
                sides = [box.left, box.bottom, box.right, box.top]
                yield *_transform_box(matrix[:2].tolist(), sides), IMAGE


def _transform_box(rows: list[list[float]], box: list[float]) -> BBox:
    (a, c, e), (b, d, f) = rows
    xs = [a * x + c * y + e for x in box[::2] for y in box[1::2]]
    ys = [b * x + d * y + f for x in box[::2] for y in box[1::2]]
    return min(xs), min(ys), max(xs), max(ys)
