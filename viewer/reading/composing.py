"""Makes the frame of a scene: each page in view through `render`, on a background."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from dotleaf.formats import DocumentError, Page, RasterPage
from dotleaf.formats.book.model import Position
from dotleaf.formats.errors import ChangedError, RemoteError, reading
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render import render
from dotleaf.render.options import RenderOptions
from dotleaf.render.scaling.level_choice import preview_level

from .highlights import with_highlights
from .scene import Color, PagePlacement, Scene


@dataclass(frozen=True, eq=False)
class Frame:
    """A viewport's pixels: (h, w), or (h, w, 3) if a page or the background has colour."""

    scene: Scene
    pixels: Bytes
    page: int  # the one being read
    placements: tuple[PagePlacement, ...] = ()
    label: str = ""  # as printed on `page`
    problems: tuple[str, ...] = ()  # one line for each damaged page, which is left as background
    damaged: tuple[int, ...] = ()  # those pages, unless the fault was a server's
    outdated: bool = False  # the server has a newer version, and no longer serves this one
    preview: bool = False
    encoded: object = None  # the front end's own form of the pixels; see `FrameRenderer`


def compose(scene: Scene, preview: bool = False) -> Frame:
    """Never raises for a damaged page. A preview is made cheaply, where there is a way to."""
    if scene.reflows:
        return _reflowed(scene)
    whole, options = Box(0, 0, *scene.viewport), scene.page_render_options
    placements, main_page = tuple(scene.placements()), scene.main_page
    parts, label, rough = [], "", False
    black_edges: list[bool] = []
    errors: dict[int, DocumentError] = {}
    for index, box in placements:
        shown = box.within(whole)
        size, window = box[2:], Box(shown.x - box.x, shown.y - box.y, *shown[2:])
        try:
            with reading(scene.book.name, index):
                page = scene.book.page(index)
                if index == main_page:
                    label = page.label
                if scene.paged:
                    pixels = scene.screenful().render(scene.render_options)
                elif preview and (quick := _preview(page, size, window, options)) is not None:
                    pixels, rough = quick, True
                else:
                    pixels = render(page, size=size, window=window, **asdict(options))
                black_edges.append(shown != whole and _has_black_edge(page, pixels, options))
            parts.append((shown, pixels))
        except DocumentError as error:
            errors[index] = error
    background = scene.background
    if parts and not errors and all(black_edges):
        background = 255 if options.invert else 0
    pixels = with_highlights(_pasted(parts, whole, background), scene)
    return _with_errors(Frame(scene, pixels, main_page, placements, label, preview=rough), errors)


def _reflowed(scene: Scene) -> Frame:
    """The screen names a damaged page in its own text, so it is a problem only if nothing shows."""
    book, page, whole = scene.book, scene.main_page, Box(0, 0, *scene.viewport)
    frame = Frame(scene, _pasted([], whole, scene.background), page, (*scene.placements(),))
    try:
        with reading(book.name, scene.page):
            screen = scene.book_screen or scene.book_screens().at(Position(scene.page))
            pixels = with_highlights(
                np.ascontiguousarray(screen.render(scene.render_options)), scene
            )
            frame = replace(
                frame, pixels=pixels, label=book.printed_label(page, scene.flow.direction)
            )
    except DocumentError as error:
        return _with_errors(frame, {scene.page: error})
    try:
        for index in screen.pages if book.remote else ():
            with reading(book.name, index):
                book.page(index).words()
    except DocumentError as error:
        return replace(frame, outdated=isinstance(error, ChangedError))
    return frame


def _with_errors(frame: Frame, errors: dict[int, DocumentError]) -> Frame:
    return replace(
        frame,
        problems=tuple(map(str, errors.values())),
        damaged=tuple(page for page, error in errors.items() if not isinstance(error, RemoteError)),
        outdated=any(isinstance(error, ChangedError) for error in errors.values()),
    )


def _has_black_edge(page: Page, pixels: Bytes, options: RenderOptions) -> bool:
    """Checks the frame's edges first, which rules most pages out without reading them."""
    if options.night or (pixels[:, [0, -1]].mean() > 127) != options.invert:
        return False
    from dotleaf.render.cleanup.content import has_black_edge

    return has_black_edge(page, options.crop)


def _preview(page: Page, size: Size, window: Box, render_options: RenderOptions) -> Bytes | None:
    options: dict[str, Any] = asdict(render_options) | {
        "method": "area",
        "dither": "none",
        "cell": 1,
    }
    if isinstance(page, RasterPage) and not page.scalable:
        if page.kind != "color":
            options["levels"] = min(render_options.levels, 16)  # half the bytes to send
        level = preview_level(page, (size[1], size[0]) if render_options.rotate % 180 else size)
        return render(page, size=size, window=window, level=level, **options) if level else None
    # Vector pages cost time for each pixel, so a preview draws a quarter of them.
    x, y = window.x // 2, window.y // 2
    half = Box(x, y, (window.right + 1) // 2 - x, (window.bottom + 1) // 2 - y)
    options["method"] = "auto"
    pixels = render(page, size=((size[0] + 1) // 2, (size[1] + 1) // 2), window=half, **options)
    doubled = pixels.repeat(2, 1).repeat(2, 0)[window.y % 2 :, window.x % 2 :]
    return doubled[: window.height, : window.width]


def _pasted(parts: list[tuple[Box, Bytes]], whole: Box, background: Color) -> Bytes:
    if len(parts) == 1 and parts[0][0] == whole:
        return np.ascontiguousarray(parts[0][1])
    color = isinstance(background, tuple) or any(pixels.ndim == 3 for _, pixels in parts)
    canvas = np.full((whole.height, whole.width, 3)[: 2 + color], background, np.uint8)
    for box, pixels in parts:
        part = pixels[..., None] if pixels.ndim < canvas.ndim else pixels
        canvas[box.y : box.bottom, box.x : box.right] = part
    return canvas
