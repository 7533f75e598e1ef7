"""Makes the frame of a scene: renders the pages in view, and highlights matches and selections."""

from collections.abc import Iterator, Sized
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from dotleaf.formats import DocumentError, Page, RasterPage
from dotleaf.formats.book.model import Position
from dotleaf.formats.errors import ChangedError, RemoteError, reading
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render import render
from dotleaf.render.options import RenderOptions
from dotleaf.render.scaling.pages import preview_level

from .scene import Color, PagePlacement, Scene
from .search import matched_words

OTHER_MATCH, CURRENT_MATCH, SELECTED = (255, 235, 90), (255, 165, 60), (170, 205, 255)
_Tint = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class Frame:
    """A viewport's pixels: (h, w), or (h, w, 3) if a page or the background has colour."""

    scene: Scene
    pixels: Bytes
    page: int  # the page being read
    placements: tuple[PagePlacement, ...] = ()
    label: str = ""  # as printed on `page`
    problems: tuple[str, ...] = ()  # one line for each damaged page, which is left as background
    damaged: tuple[int, ...] = ()  # the damaged pages, without those that a server withheld
    outdated: bool = False  # the server has a newer version, and no longer serves this one
    preview: bool = False
    encoded: Sized = b""  # the pixels in the form that a front end uses; see `FrameRenderer`


def compose(scene: Scene, preview: bool = False) -> Frame:
    """Never raises for a damaged page. With `preview`, it trades quality for speed if it can."""
    if scene.reflows:
        return _compose_reflowed(scene)
    whole, options = Box(0, 0, *scene.viewport), scene.page_render_options
    placements, main_page = tuple(scene.placements()), scene.main_page
    parts, label, is_preview = [], "", False
    black_edges: list[bool] = []
    errors: dict[int, DocumentError] = {}
    for index, box in placements:
        shown = box.within(whole)
        size, window = box[2:], Box(shown.x - box.x, shown.y - box.y, *shown[2:])
        try:
            with reading(scene.file.name, index):
                page = scene.file.page(index)
                if index == main_page:
                    label = page.label
                if scene.paged:
                    pixels = scene.screenful().render(scene.render_options)
                elif (
                    preview and (quick := _render_preview(page, size, window, options)) is not None
                ):
                    pixels, is_preview = quick, True
                else:
                    pixels = render(page, size=size, window=window, **asdict(options))
                black_edges.append(shown != whole and _has_black_edge(page, pixels, options))
            parts.append((shown, pixels))
        except DocumentError as error:
            errors[index] = error
    background = scene.background
    if parts and not errors and all(black_edges):
        background = 255 if options.invert else 0
    pixels = _draw_highlights(_paste_parts(parts, whole, background), scene)
    return _with_errors(
        Frame(scene, pixels, main_page, placements, label, preview=is_preview), errors
    )


def _compose_reflowed(scene: Scene) -> Frame:
    """A reflowed screen reports damaged pages in its text. `problems` is set only if it fails."""
    file, page, whole = scene.file, scene.main_page, Box(0, 0, *scene.viewport)
    frame = Frame(scene, _paste_parts([], whole, scene.background), page, (*scene.placements(),))
    try:
        with reading(file.name, scene.page):
            screen = scene.book_screen or scene.book_screens().at(Position(scene.page))
            pixels = _draw_highlights(
                np.ascontiguousarray(screen.render(scene.render_options)), scene
            )
            frame = replace(
                frame, pixels=pixels, label=file.printed_label(page, scene.flow.direction)
            )
    except DocumentError as error:
        return _with_errors(frame, {scene.page: error})
    try:
        for index in screen.pages if file.remote else ():
            with reading(file.name, index):
                file.page(index).words()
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


def _render_preview(
    page: Page, size: Size, window: Box, render_options: RenderOptions
) -> Bytes | None:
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


def _paste_parts(parts: list[tuple[Box, Bytes]], whole: Box, background: Color) -> Bytes:
    if len(parts) == 1 and parts[0][0] == whole:
        return np.ascontiguousarray(parts[0][1])
    color = isinstance(background, tuple) or any(pixels.ndim == 3 for _, pixels in parts)
    canvas = np.full((whole.height, whole.width, 3)[: 2 + color], background, np.uint8)
    for box, pixels in parts:
        part = pixels[..., None] if pixels.ndim < canvas.ndim else pixels
        canvas[box.y : box.bottom, box.x : box.right] = part
    return canvas


def _draw_highlights(pixels: Bytes, scene: Scene) -> Bytes:
    """Returns a copy with tinted matches and selection, or the same array if there are none."""
    pages = scene.pages() if scene.match or scene.selection else ()
    highlights = [mark for page in pages for mark in _highlight_boxes(scene, page)]
    if not highlights:
        return pixels
    if scene.render_options.gray or scene.render_options.palette:
        return _highlight_without_color(pixels, highlights)
    source = pixels.reshape(*pixels.shape[:2], -1)
    marked = source.repeat(3 // source.shape[2], 2)
    for box, tint in highlights:
        part = np.s_[box.y : box.bottom, box.x : box.right]
        # A tint would not show on a black background.
        under = ~source[part] if scene.render_options.dark else source[part]
        marked[part] = under * np.array(tint) // 255
    return marked


def _highlight_without_color(pixels: Bytes, highlights: list[tuple[Box, _Tint]]) -> Bytes:
    """Without colour: the current match is inverted, and the others are underlined."""
    marked = pixels.copy()
    for box, tint in highlights:
        top = box.bottom - max(box.height // 10, 1) if tint == OTHER_MATCH else box.y
        part = np.s_[top : box.bottom, box.x : box.right]
        marked[part] = ~pixels[part]
    return marked


def _highlight_boxes(scene: Scene, page: int) -> Iterator[tuple[Box, _Tint]]:
    tints: dict[int, _Tint] = {}
    if match := scene.match:
        tints |= dict.fromkeys(matched_words(scene.file, page, match.query), OTHER_MATCH)
        tints |= {word.number: CURRENT_MATCH for word in match.words if word.page == page}
    tints |= {word.number: SELECTED for word in scene.selection if word.page == page}
    for boxes, tint in zip(scene.word_boxes(page, list(tints)), tints.values(), strict=True):
        yield from ((box, tint) for box in boxes)
