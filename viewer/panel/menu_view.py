"""Draws a menu over the bottom of the page, or the library over the whole screen; locates taps."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dotleaf.formats import RasterPage
from dotleaf.formats.pages.raster import Box, Bytes, Size
from dotleaf.render import render
from dotleaf.render.options import RenderOptions

from ..reading.menu import BACK_BUTTON, TITLE_BUTTON, Item, KeyboardMenu, Menu, TextMenu
from ..reading.menu_items import LibraryMenu
from .canvas import Metrics, PanelCanvas, text_width, wrap_text

_COVER_ASPECT = 1.42  # height over width
_DEEPEST_INDENT = 4

# What a tap hits: the index of an item or title button, a key's row and column, or a direction.
TapTarget = int | tuple[int, int] | str


@dataclass
class _MenuPage:
    """One page of a menu, drawn with nothing selected."""

    pixels: Bytes
    top: int  # the first row of pixels that the menu covers
    menu: Menu
    items: Sequence[Item] | None  # as the menu had them then
    background: Bytes | None  # the book's page
    key: tuple[object, ...] = ()  # the other values that the pixels depend on
    targets: dict[TapTarget, Box] = field(default_factory=dict)


class MenuView:
    """It caches the last menu page, so that moving the selection only redraws the highlight."""

    def __init__(self, size: Size, metrics: Metrics, render_options: RenderOptions) -> None:
        self.size = self._width, self._height = size
        self._metrics = metrics
        self._color_options: dict[str, Any] = {
            "levels": render_options.levels,
            "palette": render_options.palette,
        }
        self._drawn: _MenuPage | None = None

    def wrap(self, text: str) -> Sequence[str]:
        return wrap_text(text, self._width - 2 * self._metrics.gap, self._metrics.em)

    def per_page(self, menu: Menu) -> int:
        columns, rows, _ = self._grid(menu)
        return columns * rows

    def draw(self, menu: Menu, page: Bytes | None, paper: int) -> Bytes:
        """Returns a new frame. `page` is the book's page behind the menu."""
        per_page = self.per_page(menu)
        first = menu.shown_index // per_page * per_page
        typed = menu.typed if isinstance(menu, KeyboardMenu) else ""
        key, drawn = (first, typed, paper), self._drawn
        if not (drawn and self.shows(menu) and drawn.background is page and drawn.key == key):
            drawn = self._drawn = self._draw_page(menu, range(first, first + per_page), page, paper)
            drawn.key = key
        canvas, targets = PanelCanvas(drawn.pixels.copy(), paper), drawn.targets
        if isinstance(menu, KeyboardMenu) and menu.selected >= 0:
            keys = range(len(menu.rows[menu.selected])) if menu.column is None else [menu.column]
            for column in keys:
                canvas.invert(targets[menu.selected, column])
        elif menu.selected >= 0 and self._shows_covers(menu):
            canvas.outline(targets[menu.selected], max(3 * self._metrics.rule, 3))
        elif menu.selected in targets:
            canvas.invert(targets[menu.selected])
        return canvas.pixels

    def target_at(self, x: float, y: float) -> TapTarget | None:
        """What a tap at this pixel hits in the last menu drawn; "outside" if above the menu."""
        if self._drawn is None or y < self._drawn.top:
            return "outside"
        targets = self._drawn.targets.items()
        return next((t for t, b in targets if b.x <= x < b.right and b.y <= y < b.bottom), None)

    def shows(self, menu: Menu) -> bool:
        """Whether this menu was the last one drawn, and its items have not changed since."""
        drawn = self._drawn
        return drawn is not None and drawn.menu is menu and drawn.items is menu.items

    def _shows_covers(self, menu: Menu) -> bool:
        has_room = self._height >= 14 * self._metrics.em
        return isinstance(menu, LibraryMenu) and menu.shows_covers and has_room

    @property
    def _has_footer(self) -> bool:
        """A short screen has no footer. The menu's page counter then goes in the title row."""
        return self._height >= 10 * self._metrics.row

    def _grid(self, menu: Menu) -> tuple[int, int, int]:
        """Columns, rows, and the height of a row."""
        em, row = self._metrics.em, self._metrics.row
        room = self._height - row
        if isinstance(menu, KeyboardMenu):
            return 1, len(menu.rows), max(min(row * 5 // 4, room // len(menu.rows)), 1)
        if self._shows_covers(menu):
            room -= row * self._has_footer
            most = 4 if self._width < self._height else 5
            columns = min(max(self._width // (5 * em), 1), most)
            cell = _COVER_ASPECT * self._width / columns + self._caption_height
            rows = max(round(room / cell + 0.2), 1)
            return columns, rows, room // rows
        items = menu.items or ()
        if isinstance(menu, TextMenu):
            row = round(1.35 * em)
        elif self._has_footer and items and (items[0].detail or items[0].book):
            row = max(row, round(1.5 * (em + self._metrics.small_em)))
        if len(items) * row > room:
            room -= self._metrics.row * self._has_footer
        return 1, max(room // row, 1), row

    @property
    def _caption_em(self) -> int:
        """The size of the text under covers. It is smaller on a narrow screen."""
        return max(min(self._metrics.small_em, self._width // 25), 12)

    @property
    def _caption_height(self) -> int:
        return round(1.25 * self._caption_em) * 3 + self._metrics.gap // 2

    def _draw_page(self, menu: Menu, shown: range, page: Bytes | None, paper: int) -> _MenuPage:
        metrics, width = self._metrics, self._width
        columns, rows, row_height = self._grid(menu)
        items = menu.items_between(shown.start, shown.stop)
        pages = -(-len(menu.items or ()) // len(shown))
        message = self.wrap(menu.notice if menu.items is None else "" if items else menu.empty)
        top = 0
        if not isinstance(menu, LibraryMenu) and pages <= 1:
            count = rows if isinstance(menu, KeyboardMenu) else len(items) + len(message)
            space = metrics.gap * isinstance(menu, TextMenu) * 2
            top = max(self._height - metrics.row - count * row_height - space, 0)
            top = top if top >= metrics.row else 0
        is_color = self._color_options["palette"] is not None
        if top and page is not None:
            pixels = page.copy()
        else:
            pixels = np.empty((self._height, width, 3)[: 2 + is_color], np.uint8)
            top = top if page is not None else 0
        canvas, drawn = PanelCanvas(pixels, paper), _MenuPage(pixels, top, menu, menu.items, page)
        canvas.clear(Box(0, top, width, self._height))
        if top:
            canvas.clear(Box(0, top - 4 * metrics.rule, width, 2 * metrics.rule))
            canvas.fill(Box(0, top - 2 * metrics.rule, width, 2 * metrics.rule))
        counter = f"{shown.start // len(shown) + 1} / {pages}" if pages > 1 else ""
        self._draw_title(canvas, drawn, menu, "" if self._has_footer else counter.replace(" ", ""))
        if counter and self._has_footer:
            self._draw_footer(canvas, drawn, counter)
        top += metrics.row
        if isinstance(menu, KeyboardMenu):
            self._draw_keys(canvas, drawn, menu, top, row_height)
        if isinstance(menu, TextMenu):
            top += min(metrics.gap, max(self._height - top - rows * row_height, 0))
        for number, item in enumerate(items or map(Item, message)):
            left, right = (width * (number % columns + side) // columns for side in (0, 1))
            box = Box(left, top + number // columns * row_height, right - left, row_height)
            if not items:
                box = Box(0, top + number * metrics.row, width, metrics.row)
            elif not isinstance(menu, TextMenu):
                drawn.targets[shown.start + number] = box
            if isinstance(menu, LibraryMenu) and items and self._shows_covers(menu):
                self._draw_cover(canvas, menu, item, box)
            else:
                self._draw_row(canvas, item, box)
        return drawn

    def _draw_title(self, canvas: PanelCanvas, drawn: _MenuPage, menu: Menu, counter: str) -> None:
        em, small, row, gap, rule = vars(self._metrics).values()
        right, height = self._width, row - rule
        if menu.button:
            label = menu.button.label if self._width > 14 * em else "…"
            width = text_width(label, small) + 2 * gap
            box = drawn.targets[TITLE_BUTTON] = Box(right - width, drawn.top, width, height)
            canvas.text(label, box, small, align=0.5)
            canvas.fill(Box(box.x, box.y + gap // 2, rule, height - gap))
            right = box.x
        if counter:
            right -= gap + canvas.text(
                counter, Box(0, drawn.top, right - gap, height), small, align=1
            )
        drawn.targets[BACK_BUTTON] = Box(0, drawn.top, right, height)
        left = gap
        if menu.has_back:
            left += canvas.text("‹ ", Box(gap, drawn.top, right, height), em, bold=True)
        box = Box(left, drawn.top, right - left - gap, height)
        if isinstance(menu, KeyboardMenu) and menu.typed:
            typed = f"{menu.typed}_"
            while len(typed) > 1 and text_width(typed, em) > box.width:
                typed = typed[1:]
            canvas.text(typed, box, em)
        else:
            canvas.text(menu.title, box, em, bold=True)
        canvas.fill(Box(0, drawn.top + height, self._width, rule))

    def _draw_footer(self, canvas: PanelCanvas, drawn: _MenuPage, counter: str) -> None:
        row, half = self._metrics.row, self._width // 2
        top = self._height - row
        canvas.text(counter, Box(0, top, self._width, row), self._metrics.small_em, align=0.5)
        for direction, left, sign in ("left", 0, "‹"), ("right", half, "›"):
            box = drawn.targets[direction] = Box(left, top, half, row)
            align = 0.15 if direction == "left" else 0.85
            canvas.text(sign, box, self._metrics.em, align=align, bold=True)

    def _draw_row(self, canvas: PanelCanvas, item: Item, row: Box) -> None:
        em, small, _, gap, _ = vars(self._metrics).values()
        left = gap + min(item.depth, _DEEPEST_INDENT) * em * 3 // 4
        box = Box(left, row.y, row.width - left - gap, row.height)
        if item.value:
            value_box = Box(box.right - box.width // 2, box.y, box.width // 2, box.height)
            box = box._replace(
                width=box.width - gap - canvas.text(item.value, value_box, small, align=1)
            )
        if item.detail and row.height >= 1.3 * (em + small):
            first = round(1.3 * em)
            top = box.y + (box.height - first - round(1.3 * small)) // 2
            canvas.text(item.detail, Box(left, top + first, box.width, round(1.3 * small)), small)
            box = Box(left, top, box.width, first)
        canvas.text(item.label, box, em, bold=item.is_current)

    def _draw_cover(self, canvas: PanelCanvas, menu: LibraryMenu, item: Item, cell: Box) -> None:
        """Draws a cover. Below it are two lines for the title, and one for the author."""
        em, rule = self._caption_em, self._metrics.rule
        line, gap = round(1.25 * em), max(self._metrics.gap * 2 // 3, 4 * rule)
        left, width = cell.x + gap, cell.width - 2 * gap
        cover_bottom = cell.bottom - self._caption_height - gap
        height = max(min(cover_bottom - cell.y - gap, round(_COVER_ASPECT * width * 1.1)), 1)
        assert item.book
        if (cover := menu.library.cover(item.book, (width, height))) is None:
            across = min(width, round(height / _COVER_ASPECT))
            place = Box(left + (width - across) // 2, cover_bottom - height, across, height)
            canvas.paragraph(item.label, Box(place.x + gap, place.y, across - 2 * gap, height), em)
        else:
            page = RasterPage.from_array(cover)
            pixels = render(page, size=cover.shape[::-1], gray=True, **self._color_options)
            place = canvas.paste(pixels, Box(left, cover_bottom - len(cover), width, len(cover)))
        canvas.outline(place, rule)
        if item.book.progress is not None:
            bar = Box(place.x, cover_bottom + rule, place.width, max(self._metrics.gap // 2, 4))
            canvas.progress_bar(bar, item.book.progress, rule)
        top = cell.bottom - gap * 2 // 3 - 3 * line
        room = Box(left, top, width, line * (2 if item.detail else 3))
        top += line * canvas.paragraph(item.label, room, em, align_down=0)
        canvas.text(item.detail, Box(left, top, width, line), max(em * 7 // 8, 12), align=0.5)

    def _draw_keys(
        self, canvas: PanelCanvas, drawn: _MenuPage, menu: KeyboardMenu, top: int, height: int
    ) -> None:
        for row, keys in enumerate(menu.rows):
            for column, key in enumerate(keys):
                left, right = (self._width * (column + side) // len(keys) for side in (0, 1))
                box = Box(left, top + row * height, right - left, height)
                drawn.targets[row, column] = box
                em = self._metrics.em if len(key) == 1 else self._metrics.small_em
                canvas.text(key, box, em, align=0.5)
                if self._has_footer:
                    rule = self._metrics.rule
                    canvas.fill(Box(left, box.bottom - rule, box.width, rule))
                    canvas.fill(Box(right - rule, box.y, rule * (right < self._width), height))
