"""The reader under Textual's pilot, without a terminal."""

import asyncio
import functools
import re
import time

from textual import events

from dotleaf.viewer.reading.state import Reading
from dotleaf.viewer.terminal.graphics.kitty import Kitty
from dotleaf.viewer.terminal.image_layer import HOLE, ImageLayer
from dotleaf.viewer.terminal.reader.app import ReaderApp
from dotleaf.viewer.terminal.reader.views import ReaderOptions
from tests.viewer.terminal.desktop import TIMEOUT_SECONDS


class Session:
    def __init__(self, *files, size=(100, 31), graphics=None, **options):
        self.reading = Reading(list(map(str, files)), viewport=(1, 1))
        self.app = ReaderApp(
            self.reading, ImageLayer(graphics or Kitty((5, 10))), ReaderOptions(**options)
        )
        self._running = self.app.run_test(size=size)

    async def __aenter__(self):
        self.pilot = await self._running.__aenter__()
        views = self.app.views
        await self.until(lambda: views._current)
        await (self.pilot.pause() if views.shows_text else self.frame())
        return self

    async def __aexit__(self, *error):
        await self._running.__aexit__(*error)
        self.reading.close()

    def text(self):
        strips = self.app.screen._compositor.render_strips()
        return "\n".join(strip.text for strip in strips).replace(HOLE, " ")

    async def until(self, condition):
        deadline = time.monotonic() + TIMEOUT_SECONDS
        while not (value := condition()):
            assert time.monotonic() < deadline, self.text()
            await asyncio.sleep(0.01)
        return value

    async def words(self):
        """Those of `write_manual` that are in view, once the pages there have been set."""
        view = self.app.views.text_view
        await self.until(lambda: view.page_at() and view.idle)
        await self.pilot.pause()
        return re.findall(r"\b[k-s]\d\d[a-g]\b", self.text().rpartition("\n")[0])

    async def shows(self, text):
        await self.until(lambda: text in self.text())

    async def starts_with(self, word):
        """Waits for a word in the top line of text."""
        await self.until(lambda: word in self.text().lstrip().split("\n")[0])

    def cell_of(self, word):
        rows = enumerate(self.text().split("\n"))
        return next((line.index(word), y) for y, line in rows if word in line)

    def style_of(self, word):
        return self.app.screen.get_style_at(*self.cell_of(word))

    async def click(self, x, y, **how):
        await self.mouse(events.MouseDown, x, y, **how)
        await self.mouse(events.MouseUp, x, y, **how)

    async def frame(self):
        """The pixels in the image layer, once they are those of the scene at rest."""
        view = self.app.views.page_view

        def is_current():
            frame = view.frame
            fresh = frame and self.reading.shows(frame) and not frame.preview
            return fresh and frame.scene.viewport == view.pixel_size

        await self.until(is_current)
        return self.app.image_layer.pictures["PageView"].pixels

    async def mouse(self, kind, x, y, ctrl=False, button=1):
        self.app.post_message(kind(None, x, y, 0, 0, button, False, False, ctrl))
        await self.pilot.pause()


def piloted(test):
    @functools.wraps(test)
    def run(**fixtures):
        asyncio.run(test(**fixtures))

    return run
