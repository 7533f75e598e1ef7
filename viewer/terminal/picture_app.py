"""The base of a Textual app that shows pictures; `session.run_app` gives it the terminal."""

from collections.abc import Callable

from textual.app import App
from textual.await_complete import AwaitComplete

from .driver import PictureDriver
from .image_layer import ImageLayer

DriverMaker = Callable[..., PictureDriver]


class PictureApp(App[None]):
    """Without a `driver` it runs only headless, as under Textual's pilot."""

    ALLOW_SELECT = False

    def __init__(self, image_layer: ImageLayer, driver: DriverMaker | None = None) -> None:
        super().__init__(driver_class=driver)  # type: ignore[arg-type]
        self.animation_level = "none"
        self.image_layer = image_layer
        self.failure: Exception | None = None

    @property
    def terminal(self) -> PictureDriver | None:
        return self._driver if isinstance(self._driver, PictureDriver) else None

    def show_notice(self, notice: str) -> None:
        """Shows one line, such as a warning, to the user."""
        self.notify(notice, markup=False)

    def draw(self) -> None:
        """Sends the pictures that have changed."""
        if self.terminal:
            self.terminal.flush()

    def action_redraw(self) -> None:
        if self.terminal:
            self.terminal.redraw()

    def action_suspend_process(self) -> None:
        if self.terminal:
            self.terminal.suspend(whole_job=True)

    def pop_screen(self) -> AwaitComplete:
        # Two quick presses of Enter make the command palette close itself twice.
        return super().pop_screen() if len(self.screen_stack) > 1 else AwaitComplete()

    def _fatal_error(self) -> None:
        # Textual would print every local variable, a password among them. The caller raises it.
        self.failure = self._exception
        self._close_messages_no_wait()
