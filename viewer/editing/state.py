"""Everything that the editor's screen shows, and the few changes that all its commands share."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from dotleaf.formats import Document, DrawingPage, RasterPage
from dotleaf.formats.drawing.editing.editor import Editor
from dotleaf.formats.drawing.editing.pages import as_picture
from dotleaf.formats.pages.raster import Size
from dotleaf.formats.pages.vector.commands import BLACK, Color

from ..terminal.reader.prompt import Prompt
from .edited_file import EditedFile, PageVersion
from .page_image import PageImage, Point
from .palette import ColorPalette

_FINE_REACH = 2.0  # pixels round a cursor that was placed by the pixel, and at most half a cell
_LINES_TO_A_PAGE = 32  # of new text, at its first size

Background = Callable[
    [Callable[[], object], Callable[[Any], object], Callable[[str], object]], None
]


class MarkPreview(NamedTuple):
    """Marks being drawn: shown in one colour, and not yet on the page."""

    marks: DrawingPage
    color: Color | None = None  # None means the cursor's colour


class Mode:
    """A temporary state, such as moving or typing, in which keys have other meanings."""

    title = ""
    buttons: Sequence[tuple[str, str]] = ()  # keys, and what they do here
    keeps: Collection[str] = ()  # commands that work as usual and do not end it
    chosen_key = ""  # the button that is down

    def handle_key(self, key: str, command: str) -> bool:
        """Returns whether it handled the key, whose usual meaning is `command`."""
        return False

    def click(self) -> bool:
        """Returns whether it handled a click, which has already placed the cursor."""
        return False

    def mark_preview(self) -> MarkPreview | None:
        return None


class EditorState:
    """Moves of the cursor and selection are batched until `apply_pending_moves`, for speed.

    `background` runs work on a thread, then one function with its result, or another with the
    message of its `DocumentError`.
    """

    def __init__(
        self,
        file: EditedFile,
        opener: Callable[[str], Document],
        background: Background,
        levels: int,
    ) -> None:
        self.file, self.opener, self.background = file, opener, background
        self.palette = ColorPalette()
        self.editor = self.first_editor = Editor(_as_drawing(file))
        self.left_editor: Editor | None = (
            None  # the editor that was replaced by undoing past its first edit
        )
        file.saved = self.editor.version
        page = self.editor.page
        self.image = PageImage(file.document, page, levels)
        self.cell: Size = 1, 1  # in pixels of the view
        self.cursor: Point = page.width / 2, page.height / 2
        self.reach = 1.0  # units: the distance from the cursor within which things are picked
        self.mode: Mode | None = None
        self.prompt: Prompt | None = None
        self.previewing = False  # the page in view is a preview of a tracing
        self.notice = ""  # until the next key
        self.text_size = float(max(round(max(page.width, page.height) / _LINES_TO_A_PAGE), 12))
        self.text_color = BLACK
        self._pointed = False
        self._shift: Point = 0, 0
        self.use(self.editor)

    def use(self, editor: Editor) -> None:
        self.editor, self._pointed = editor, False
        editor.on_change = lambda boxes: self.image.update(editor.page, boxes)
        self.image.show(editor.page)

    def show_notice(self, notice: str) -> None:
        self.notice = notice

    def point_at(self, point: Point, *, fine: bool = False, select: bool = True) -> None:
        page, (across, down) = self.editor.page, self.image.pixel
        x = min(max(point[0], 0), page.width - min(across, 1) / 2)
        y = min(max(point[1], 0), page.height - min(down, 1) / 2)
        half_cell = max(self.cell[0] * across, self.cell[1] * down) / 2
        self.reach = min(_FINE_REACH * across, half_cell) if fine else half_cell
        self.cursor, self._pointed = (x, y), select
        self.image.reveal(self.cursor)

    def shift(self, right: float, down: float) -> None:
        """Moves the selection, and the cursor with it."""
        self._shift = self._shift[0] + right, self._shift[1] + down
        self.point_at((self.cursor[0] + right, self.cursor[1] + down), fine=True, select=False)

    def apply_pending_moves(self) -> None:
        pointed, shift, self._pointed, self._shift = self._pointed, self._shift, False, (0, 0)
        if pointed and self.mode is None:
            self.editor.select(*self.cursor, reach=self.reach)
        selection = self.editor.selection  # a key may have changed it during a drag
        if any(shift) and selection and selection.rows:
            self.editor.move(*shift)
        version = PageVersion(self.editor.page, self.editor.version)
        self.file.follow(None if self.previewing else version)


def _as_drawing(file: EditedFile) -> DrawingPage:
    if file.drawing is not None:
        return file.drawing
    assert isinstance(file.page, RasterPage)
    return as_picture(file.page)


def direction_of(key: str) -> tuple[int, int]:
    """The direction of an arrow key, with or without Shift."""
    directions = {"left": (-1, 0), "right": (1, 0), "up": (0, -1), "down": (0, 1)}
    return directions[key.removeprefix("shift+")]
