"""Sets up the terminal for a Textual app with pictures, runs it, and restores the terminal."""

import gc
import signal
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING

from .connection import Connection
from .probe import best_protocol, make_graphics, probe, text_colors
from .tmux import passthrough_allowed

if TYPE_CHECKING:
    from .driver import DriverMaker, PictureApp
    from .image_layer import ImageLayer

AppMaker = Callable[["ImageLayer", "DriverMaker"], "PictureApp"]


def run_app(protocol: str, load: Callable[[], AppMaker]) -> int:
    """Returns the exit status. `load` imports the app, while the terminal is being probed."""
    connection = Connection()
    # Until the app installs its handlers, a signal must still restore the terminal's modes.
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    with ExitStack() as stack:
        # Echo stays off from the first query to the last reply, however late that comes.
        stack.enter_context(connection.raw(signals=True))
        with ThreadPoolExecutor(1) as pool:
            # Loading Textual takes about as long as a distant terminal takes to answer.
            probing = pool.submit(probe, connection)
            gc.disable()
            from textual import constants

            from .driver import PictureDriver
            from .image_layer import ImageLayer

            make_app = load()
            gc.freeze()
            gc.enable()
        capabilities = probing.result()
        graphics = make_graphics(
            best_protocol(capabilities) if protocol == "auto" else protocol, capabilities
        )
        if not graphics.route.direct:
            stack.enter_context(passthrough_allowed())
        system = {16: "standard", 256: "256"}.get(text_colors(capabilities), "truecolor")
        constants.COLOR_SYSTEM = system  # type: ignore[misc]
        image_layer = ImageLayer(graphics)
        app = make_app(image_layer, partial(PictureDriver, connection, capabilities, image_layer))
        stack.enter_context(warnings.catch_warnings())
        warnings.showwarning = lambda message, *_: app.call_later(app.show_notice, str(message))  # type: ignore[assignment]
        # By default, a key would wait 5 ms for the GIL each time that a background thread holds it.
        sys.setswitchinterval(0.001)
        app.run()
    if app.failure is not None:
        raise app.failure
    return app.return_code or 0
