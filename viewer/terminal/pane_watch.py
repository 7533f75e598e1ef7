"""Keeps pictures that pass through tmux in step with their pane.

tmux does not track such pictures. It drops them while the pane is hidden or about to be redrawn,
and leaves them on the screen when it shows another window. It sends no notice of this, so we poll
it. The pane may move between polls, so a picture may be drawn at its old place. tmux is then told
to repaint.
"""

import asyncio
import time
from collections.abc import Callable

from dotleaf.formats.pages.raster import Size

from .image_layer import ImageLayer
from .tmux import Passthrough, current_pane, repaint

_POLL_SECONDS = 0.4


class PaneWatch:
    def __init__(
        self, route: Passthrough, image_layer: ImageLayer, draw: Callable[[], None]
    ) -> None:
        self._route = route
        self._image_layer = image_layer
        self._draw = draw
        self._resend = False
        self._assumed: set[tuple[str, Size]] = (
            set()
        )  # the layouts used for pictures since the last poll
        self._task = asyncio.create_task(self._watch())

    @property
    def visible(self) -> bool:
        return self._route.pane is None or self._route.pane.visible

    def expect_redraw(self) -> None:
        """After the screen is cleared, pictures are sent once more when tmux has settled."""
        # A resize may have moved the pane, and a picture at its old place would spoil another.
        self._route.pane = current_pane() or self._route.pane
        self._resend = True

    def sending(self) -> None:
        if self._route.pane is not None and not self._image_layer.graphics.floats:
            self._assumed.add((self._route.pane.layout, self._image_layer.size))

    def pane_closed(self) -> None:
        if self._remove_pictures():
            time.sleep(_POLL_SECONDS)
            self._remove_pictures()

    def close(self) -> None:
        self._task.cancel()

    def _remove_pictures(self) -> bool:
        """Returns whether there were any. Call it twice: tmux may still have output queued."""
        codes = self._image_layer.erase_pictures()
        self._route.send_while_hidden(codes)
        return bool(codes)

    async def _watch(self) -> None:
        while True:
            resend, self._resend = self._resend, False
            assumed, self._assumed = self._assumed, set()
            await asyncio.sleep(_POLL_SECONDS)
            known = self._route.pane
            pane = await asyncio.to_thread(current_pane)
            if pane is None or known is not self._route.pane:  # resized during this poll
                self._assumed |= assumed
            elif pane.visible and assumed - {(pane.layout, self._image_layer.size)}:
                self._route.pane, self._resend = pane, True
                await asyncio.to_thread(repaint, pane)
            elif resend or pane != known:
                if not (pane.visible or self._image_layer.graphics.moves_with_text):
                    self._resend |= self._remove_pictures() and pane != known
                self._route.pane = pane
                self._image_layer.resend()
                self._draw()
