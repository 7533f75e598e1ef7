"""Opens an SVG file as a document of one page."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ...errors import MalformedError
from ...files.source import Source
from ...fonts.loading import load_font
from ...pages.document import Document, Page
from ...pages.drawing_page import DrawingPage
from ...pages.raster_page import RasterPage
from ...pages.text_layer import Word
from . import values
from .affine import Affine, scaling, translation
from .canvas import Canvas
from .losses import Losses
from .markup import parse_markup
from .scene import Scene
from .tree import State, Tree

_DEFAULT_SIZE = 300 + 150j  # CSS's, for an image that states none
# Rounding a side this short to whole units would change the page's shape, so it gets finer ones.
_SMALL_SIDE, _FINE_SIDE = 50, 512
_SEARCH_SIDE = 1 << 16  # how far to look for the content of a file that has no size


class _Sheet(NamedTuple):
    width: int
    height: int
    dpi: tuple[float, float]
    state: State


def read_document(source: Source) -> Document:
    losses = Losses(source.name)
    root = parse_markup(source, losses)

    @cache
    def page() -> Page:
        made = _read_page(source, Tree(root, losses))
        losses.warn()
        return made

    def load_page(_: int) -> Page:
        with source.lock:
            return page()

    title = " ".join(root.findtext("title", "").split())
    return Document(source, "svg", 1, load_page, title=lambda: title)


def _read_page(source: Source, tree: Tree) -> Page:
    fonts = [load_font(name) for name in source.fonts]
    sheet = _sheet(tree.root, tree.losses)
    if sheet is None:
        canvas = Canvas(source, tree, _SEARCH_SIDE, _SEARCH_SIDE)
        Scene(source, tree, canvas, fonts).draw(State(Affine(), _DEFAULT_SIZE))
        size = canvas.reach if min(canvas.reach.real, canvas.reach.imag) > 0 else _DEFAULT_SIZE
        sheet = _sheet_of_size(tree.root, size)
    source.limits.check("pixels", sheet.width * sheet.height, f"{source.name}: page 1")
    canvas = Canvas(source, tree, sheet.width, sheet.height)
    picture = Scene(source, tree, canvas, fonts).draw(sheet.state)
    commands, label = tuple(canvas.layers.commands()), tree.root.get("data-label", "")
    drawing = DrawingPage(sheet.width, sheet.height, commands, sheet.dpi, label=label)
    return drawing if picture is None else _raster_page(picture, drawing, tree.root)


def _sheet(root: Element, losses: Losses) -> _Sheet | None:
    """The page's size, if the file gives one."""
    box = values.view_box(root)
    width, height = _side(root, "width", losses), _side(root, "height", losses)
    if box:
        shape = box[1].real / box[1].imag
        width = width or (height * shape if height else box[1].real)
        height = height or width / shape
    if not (width and height):
        return None
    if box and root.get("class") == "dotleaf":  # our own export: user units are page units
        across, down = max(1, round(box[1].real)), max(1, round(box[1].imag))
        x, y = (float(f"{values.PIXELS_PER_INCH * n:.6g}") for n in (across / width, down / height))
        return _Sheet(across, down, (x, y), State(translation(-box[0]), box[1]))
    return _sheet_of_size(root, complex(width, height))


def _sheet_of_size(root: Element, size: complex) -> _Sheet:
    """A unit is a CSS pixel, adjusted a little so that the longer side is a whole number."""
    longer = max(size.real, size.imag)
    scale = round(longer) / longer
    if min(size.real, size.imag) < _SMALL_SIDE and (size.real % 1 or size.imag % 1):
        scale = max(scale, _FINE_SIDE / longer)
    width, height = max(1, round(size.real * scale)), max(1, round(size.imag * scale))
    matrix = scaling(scale, scale)
    if box := values.view_box(root):
        matrix, size = matrix @ values.fitted(root, *box, size), box[1]
    dpi = round(values.PIXELS_PER_INCH * scale, 4)
    return _Sheet(width, height, (dpi, dpi), State(matrix, size))


def _side(root: Element, name: str, losses: Losses) -> float | None:
    text = root.get(name, "auto").strip()
    if text in ("auto", "") or text.endswith("%"):
        return None
    try:
        side = values.length(text, 0)
    except ValueError:
        losses.invalid(name, text)
        return None
    if side < 1e-6:
        raise MalformedError(f"its {name} is {text}")
    return side


def _raster_page(page: RasterPage, sheet: DrawingPage, root: Element) -> RasterPage:
    """The picture at the sheet's physical size, with the invisible text over it as its words."""
    x, y = page.width / sheet.width, page.height / sheet.height

    def words() -> Sequence[Word]:
        return _exported_words(root) or [
            Word(
                word.text,
                word.left * x,
                word.top * y,
                word.right * x,
                word.bottom * y,
                word.ends_line,
            )
            for word in sheet.words()
        ]

    return replace(page, dpi=(sheet.dpi[0] * x, sheet.dpi[1] * y), label=sheet.label, words=words)


def _exported_words(root: Element) -> list[Word]:
    words = []
    for line in root.iterfind("g[@class='words']/text"):
        for span in line:
            try:
                left, bottom, width, height = (
                    values.length(span.get(name, ""), 0)
                    for name in ("x", "y", "textLength", "font-size")
                )
            except ValueError:
                return []
            box = left, bottom - height, left + width, bottom
            words.append(Word(span.text or "", *box, ends_line=span is line[-1]))
    return words
