"""Opens an SVG file as a document of one page."""

from functools import cache
from itertools import dropwhile
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ....drawing.commands import IDENTITY, WHITE, Command
from ....drawing.extents import extent
from ....files.source import Source
from ....fonts.loading import load_font
from ....pages.document import Document, Page
from ....pages.drawing_page import DrawingPage
from . import values
from .canvas import Canvas, Mark, flat_ground
from .lone_picture import exported_words, scan_of
from .losses import Losses
from .markup import parse_markup
from .pictures import Pictures
from .placing import scaling, translation
from .shaping import Shaper
from .tree import State, Tree
from .walker import Walker

# Rounding a side this short to whole units would change the page's shape, so it gets finer ones.
_SMALL_SIDE, _FINE_SIDE = 50, 512
_SEARCH_SIDE = 1 << 16  # how far to look for the content of a file that has no size
_TOLERANCE = 0.03  # page units, or a ten-thousandth of a small page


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
    words = exported_words(tree.root)
    shaper = Shaper([load_font(name) for name in source.fonts], tree.losses)
    pictures = Pictures(source, tree.losses)

    def drawn(state: State) -> Canvas:
        canvas = Canvas(source, min(_TOLERANCE, max(state.window) / 10_000))
        Walker(tree, canvas, shaper, pictures).draw(state)
        return canvas

    if (size := tree.stated_size()) is None:
        everything = drawn(State(IDENTITY, values.DEFAULT_SIZE, (0, 0, _SEARCH_SIDE, _SEARCH_SIDE)))
        ink = extent(mark.command for mark in everything.marks if mark.edges[2] < _SEARCH_SIDE)
        size = complex(*ink[2:]) if ink and min(ink[2:]) > 0 else values.DEFAULT_SIZE
    width, height, dpi, state = _sheet(tree.root, size)
    source.limits.check("pixels", width * height, f"{source.name}: page 1")
    canvas = drawn(state)
    shaper.report_missing()
    drawing = DrawingPage(
        width,
        height,
        _without_paper(canvas, state),
        dpi,
        label=tree.root.get("data-label", ""),
        hidden_words=lambda: words,
        annotations=lambda: canvas.links,
    )
    return scan_of(drawing, source) or drawing


def _without_paper(canvas: Canvas, state: State) -> tuple[Command, ...]:
    """Leaves out the white rectangles with which many files begin."""

    def is_paper(mark: Mark) -> bool:
        ground = flat_ground(mark, state.window, 1)
        return ground is not None and ground.color == WHITE

    return tuple(mark.command for mark in dropwhile(is_paper, canvas.marks))


def _sheet(root: Element, size: complex) -> _Sheet:
    """A unit is a CSS pixel, adjusted a little so that the longer side is a whole number."""
    box, width, height = values.view_box(root), size.real, size.imag
    if box and root.get("class") == "dotleaf":  # our own export: user units are page units
        across, down = max(1, round(box[1].real)), max(1, round(box[1].imag))
        x, y = (float(f"{values.PIXELS_PER_INCH * n:.6g}") for n in (across / width, down / height))
        return _Sheet(
            across, down, (x, y), State(translation(-box[0]), box[1], (0, 0, across, down))
        )
    longer = max(size.real, size.imag)
    scale = round(longer) / longer
    if min(size.real, size.imag) < _SMALL_SIDE and (size.real % 1 or size.imag % 1):
        scale = max(scale, _FINE_SIDE / longer)
    across, down = max(1, round(width * scale)), max(1, round(height * scale))
    dpi = round(values.PIXELS_PER_INCH * scale, 4)
    state = State(scaling(scale, scale), size, (0, 0, across, down)).in_viewport(root, size)
    return _Sheet(across, down, (dpi, dpi), state)
