"""Opens an SVG file as a document of one page."""

from functools import cache
from itertools import dropwhile
from typing import NamedTuple
from xml.etree.ElementTree import Element

from ....files.source import Source
from ....fonts.loading import load_font
from ....geometry import IDENTITY
from ....pages.document import Document, Page
from ....pages.drawing_page import DrawingPage
from ....pages.vector.commands import WHITE, Command
from ....pages.vector.extents import extent
from . import values
from .boxes import scaling, translation
from .item_stack import DrawnItem, ItemStack, find_solid_background
from .losses import Losses
from .markup import parse_markup
from .pictures import Pictures
from .shaping import Shaper
from .single_image import pop_exported_words, to_raster_page
from .tree import State, Tree
from .walker import Walker

# Rounding a side below `_SMALL_SIDE` to whole units would change the aspect ratio, so such a page
# is scaled up to `_FINE_SIDE`.
_SMALL_SIDE, _FINE_SIDE = 50, 512
_SEARCH_SIDE = 1 << 16  # how far to look for the content of a file that has no size
_TOLERANCE = 0.03  # page units, or a ten-thousandth of a small page


class _PageSetup(NamedTuple):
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
    words = pop_exported_words(tree.root)
    shaper = Shaper([load_font(name) for name in source.fonts], tree.losses)
    pictures = Pictures(source, tree.losses)

    def drawn(state: State) -> ItemStack:
        stack = ItemStack(source, min(_TOLERANCE, max(state.window) / 10_000))
        Walker(tree, stack, shaper, pictures).draw(state)
        return stack

    if (size := tree.stated_size()) is None:
        everything = drawn(State(IDENTITY, values.DEFAULT_SIZE, (0, 0, _SEARCH_SIDE, _SEARCH_SIDE)))
        ink = extent(item.command for item in everything.items if item.bbox[2] < _SEARCH_SIDE)
        size = complex(*ink[2:]) if ink and min(ink[2:]) > 0 else values.DEFAULT_SIZE
    width, height, dpi, state = _choose_page_setup(tree.root, size)
    source.limits.check("pixels", width * height, f"{source.name}: page 1")
    stack = drawn(state)
    shaper.report_missing()
    drawing = DrawingPage(
        width,
        height,
        _drop_white_background(stack, state),
        dpi,
        label=tree.root.get("data-label", ""),
        hidden_words=lambda: words,
        annotations=lambda: stack.links,
    )
    return to_raster_page(drawing, source) or drawing


def _drop_white_background(stack: ItemStack, state: State) -> tuple[Command, ...]:
    """Returns the commands without the white background rectangles that many files start with."""

    def is_white_background(item: DrawnItem) -> bool:
        background = find_solid_background(item, state.window, 1)
        return background is not None and background.color == WHITE

    return tuple(item.command for item in dropwhile(is_white_background, stack.items))


def _choose_page_setup(root: Element, size: complex) -> _PageSetup:
    """Chooses the page's size and dpi. A unit is about a CSS pixel; the longer side is whole."""
    box, width, height = values.view_box(root), size.real, size.imag
    if box and root.get("class") == "dotleaf":  # our own export: user units are page units
        across, down = max(1, round(box[1].real)), max(1, round(box[1].imag))
        x, y = (float(f"{values.PIXELS_PER_INCH * n:.6g}") for n in (across / width, down / height))
        return _PageSetup(
            across, down, (x, y), State(translation(-box[0]), box[1], (0, 0, across, down))
        )
    longer = max(size.real, size.imag)
    scale = round(longer) / longer
    if min(size.real, size.imag) < _SMALL_SIDE and (size.real % 1 or size.imag % 1):
        scale = max(scale, _FINE_SIDE / longer)
    across, down = max(1, round(width * scale)), max(1, round(height * scale))
    dpi = round(values.PIXELS_PER_INCH * scale, 4)
    state = State(scaling(scale, scale), size, (0, 0, across, down)).in_viewport(root, size)
    return _PageSetup(across, down, (dpi, dpi), state)
