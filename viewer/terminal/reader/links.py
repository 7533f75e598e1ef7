"""Following links: hint labels, previews, and asking before a web address is opened."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, product
from urllib.parse import urlsplit

from rich.cells import chop_cells

from dotleaf.formats import DocumentError
from dotleaf.formats.pages.annotations import Link
from dotleaf.formats.pages.raster import Size
from dotleaf.render.flow.options import FlowOptions
from dotleaf.viewer.reading.composing import compose
from dotleaf.viewer.reading.links import LONGEST_ADDRESS, Address, LinkDestination, destination
from dotleaf.viewer.reading.loaded_file import Place
from dotleaf.viewer.reading.programs import open_address
from dotleaf.viewer.reading.scene import Scene

from ..graphics.protocol import GraphicsProtocol
from .background import in_background
from .rows import Row, RowsView, StyledSpan
from .screen_map import CellRect, ScreenMap
from .style import CHOSEN, Labels, fit_text, sanitize_text
from .text_page import TextPageOptions, picture_rows, wrap_page
from .views import Views

_HINT_LETTERS = "asdfghjklwertuiop"  # the home row first
_Hints = dict[str, tuple[Link, CellRect]]

_WIDEST_PICTURE = 100  # cells; a wider page would show too few of its lines
_HEADROOM = 0.015  # of a page, about a line: a formula may reach above the spot that a link names


class LinkController:
    """Shows link labels and previews, and receives all keys while they are shown."""

    def __init__(self, views: Views, copy: Callable[[str], None]) -> None:
        self._views = views
        self._copy = copy
        self._choose: Callable[[Link], None] | None = None  # while a label is being typed
        self._hints: _Hints | None = None  # None until the links in view are known
        self._typed = ""
        self._box_keys: dict[str, Callable[[], None]] | None = None  # what each key does in the box
        self._box: PreviewBox | None = None

    @property
    def active(self) -> bool:
        return self._choose is not None or self._box_keys is not None

    def show_hints(self, choose: Callable[[Link], None]) -> None:
        """Labels the links in view, and calls `choose` with the one whose label is typed."""
        self.close()
        self._choose = choose
        self._views.with_map(self._make_hints)

    def handle_key(self, key: str) -> None:
        if self._choose is None:
            answer = (self._box_keys or {}).get(key)
            self.close()
            if answer:
                answer()
        elif len(key) == 1 or (key == "backspace" and self._typed):
            self._typed = self._typed + key.lower() if len(key) == 1 else self._typed[:-1]
            self._filter_hints()
        else:
            self.close()

    def close(self) -> None:
        if self._choose is not None:
            self._views.label({})
            self._views.status.show_notice("")
        if self._box is not None:
            self._box.remove()
        self._choose = self._hints = self._box_keys = self._box = None
        self._typed = ""

    def open_link(self, link: Link) -> None:
        try:
            if address := self._views.reading.follow_link(link):
                self._confirm(address)
        except DocumentError as error:
            self._views.status.show_notice(str(error))
        self._views.changed()

    def preview_link(self, link: Link) -> None:
        views = self._views
        target = destination(link, views.reading.file)
        if isinstance(target, Address):
            self._confirm(target)
            return
        self._box_keys = {"enter": partial(self.open_link, link)}
        title = f"{_describe_destination(target)} · Enter goes there, Esc closes"
        show = partial(self._show_box, self._box_keys, title)
        if target.path is not None:
            show(_text_rows(str(target.path), self._width))
            return
        place, graphics = (
            Place(target.page or 0, target.spot, target.word),
            views.image_layer.graphics,
        )
        size = self._width, max(views.size.height // 2, 1)
        as_text = views.as_text or graphics.is_text
        work = partial(_preview_rows, views.reading.scene, place, size, graphics, as_text)
        in_background(views, work, show)

    @property
    def _width(self) -> int:
        return max(self._views.size.width - 2 * PreviewBox.MARGIN, 1)

    def _confirm(self, address: Address) -> None:
        if not address.text:
            self._views.status.show_notice(address.refusal)
            return
        self._box_keys = {"c": partial(self._copy, address.text)}
        if address.refusal:
            title = f"{address.refusal} · c copies, Esc closes"
        else:
            self._box_keys["y"] = partial(self._open, address)
            title = f"Open {_host(address.text)}? y opens, c copies, Esc closes"
        self._show_box(
            self._box_keys, title, _text_rows(address.text[:LONGEST_ADDRESS], self._width)
        )

    def _open(self, address: Address) -> None:
        try:
            open_address(address)
        except DocumentError as error:
            self._views.status.show_notice(str(error))
        else:
            self._views.status.show_notice(f"Opened {address.text}")

    def _show_box(self, box_keys: object, title: str, rows: Sequence[Row]) -> None:
        if box_keys is self._box_keys:
            self._box = PreviewBox(self._views.image_layer, self._views.draw)
            self._box.fill(title, rows, self._views.size.width)
            self._views.mount(self._box)

    def _make_hints(self, shown: ScreenMap) -> None:
        if self._choose is None:
            return
        links = [(link, areas[0]) for link, areas in shown.links]
        links.sort(key=lambda each: (int(each[1].top + each[1].bottom) // 2, each[1].left))
        self._hints = dict(zip(hint_labels(len(links)), links, strict=True))
        if links:
            self._filter_hints()
        else:
            self.close()
            self._views.status.show_notice("There are no links in view")

    def _filter_hints(self) -> None:
        if self._hints is None or (choose := self._choose) is None:
            return
        typed = self._typed[: len(next(iter(self._hints)))]
        left = {label: hint for label, hint in self._hints.items() if label.startswith(typed)}
        if not left or typed in left:
            self.close()
            if left:
                choose(left[typed][0])
        else:
            self._views.label(_place_labels(left))
            self._views.status.show_notice(f"Type a link's label (Esc stops) {typed}")


def hint_labels(count: int) -> list[str]:
    """That many labels, as short as possible and of one length, so none is a prefix."""
    length = 1
    while len(_HINT_LETTERS) ** length < count:
        length += 1
    combinations = islice(product(_HINT_LETTERS, repeat=length), count)
    return ["".join(reversed(letters)) for letters in combinations]


def _place_labels(hints: _Hints) -> Labels:
    """Each label just before its link, or after the label that is there already."""
    labels: Labels = {}
    for label, (_, area) in hints.items():
        row = labels.setdefault(int(area.top + area.bottom) // 2, [])
        free = row[-1][0] + len(label) + 1 if row else 0
        row.append((max(int(area.left) - len(label), free), label))
    return labels


def _describe_destination(target: LinkDestination) -> str:
    page = [] if target.page is None else [f"page {target.page + 1}"]
    return ", ".join([*([target.path.name] if target.path else []), *page])


def _host(address: str) -> str:
    """The host is shown separately, since an address can begin with another site's name."""
    try:
        return urlsplit(address.replace("\\", "/")).hostname or "this address"
    except ValueError:
        return "this address"


class PreviewBox(RowsView):
    DEFAULT_CSS = "PreviewBox { layer: message; dock: bottom; width: 100%; max-height: 100%; }"
    ON_TOP = True

    def fill(self, title: str, rows: Sequence[Row], width: int) -> None:
        bar = Row((StyledSpan(fit_text(f"  {title}", width + 1, CHOSEN).text),), CHOSEN)
        indented = (replace(row, runs=(StyledSpan(" " * 2), *row.runs)) for row in rows)
        self.styles.height = len(rows) + 1
        self.show_rows([bar, *indented], -1)


def _text_rows(text: str, width: int) -> list[Row]:
    """A document's text, broken wherever the line is full."""
    return [Row((StyledSpan(line),)) for line in chop_cells(sanitize_text(text), max(width, 2))]


def _preview_rows(
    scene: Scene, place: Place, size: Size, graphics: GraphicsProtocol, as_text: bool
) -> list[Row]:
    """Rows that show a page from a place on. It reads the page: call it in the background."""
    page_options = TextPageOptions.of(scene, size, graphics)
    if (as_text or scene.reflows) and not (page := wrap_page(page_options, place.page)).is_picture:
        index, row = page.row_at(place)
        rows = list((page if index == page.index else wrap_page(page_options, index)).rows[row:])
        if len(rows) < size[1] and index + 1 < scene.file.count:
            rows += wrap_page(page_options, index + 1).rows
        return rows[: size[1]]
    columns, (width, height) = min(size[0], _WIDEST_PICTURE), graphics.cell
    small = Scene(
        scene.file,
        (columns * width, size[1] * height),
        replace(scene.render_options, crop=True),
        flow=FlowOptions(fit_to="width"),
        scrolled=True,
        background=scene.background,
        pixel_aspect=graphics.pixel_aspect,
    )
    spot = place.spot and (place.spot[0], max(place.spot[1] - _HEADROOM, 0))
    frame = compose(small.at_place(Place(place.page, spot)))
    if frame.problems:
        return _text_rows(frame.problems[0], size[0])
    return picture_rows(frame.pixels, graphics.cell, (size[0] - columns) // 2)
