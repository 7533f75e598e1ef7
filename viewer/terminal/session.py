"""Takes over a terminal for the reader, and hands it back."""

import gc
import signal
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from dotleaf.viewer.reading import Reading

from .choice import best_protocol, make_graphics, text_colors
from .connection import Connection
from .probe import probe
from .tmux import passthrough_allowed


def run_reader(
    reading: Reading, protocol: str, passwords: dict[str, str], levels_given: bool
) -> int:
    """Returns the exit status."""
    connection = Connection()
    # Until the app takes these over, they must still unwind, to restore the terminal's modes.
    for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, lambda number, _: sys.exit(128 + number))
    with ExitStack() as held:
        # Echo stays off from the first question to the last answer, however late that comes.
        held.enter_context(connection.raw(signals=True))
        with ThreadPoolExecutor(1) as pool:
            # Loading Textual takes about as long as a distant terminal takes to answer.
            asking = pool.submit(probe, connection)
            gc.disable()
            from textual import constants

            from .driver import PictureDriver
            from .reader.app import Reader
            from .reader.style import BACKGROUND
            from .stage import Stage

            gc.freeze()
            gc.enable()
        abilities = asking.result()
        graphics = make_graphics(
            best_protocol(abilities) if protocol == "auto" else protocol, abilities
        )
        if not graphics.route.direct:
            held.enter_context(passthrough_allowed())
        if not levels_given:
            reading.set_look(levels=graphics.levels)
        reading.scene = replace(reading.scene, background=BACKGROUND)
        system = {16: "standard", 256: "256"}.get(text_colors(abilities), "truecolor")
        constants.COLOR_SYSTEM = system  # type: ignore[misc]
        stage = Stage(graphics)
        app = Reader(
            reading, stage, passwords, partial(PictureDriver, connection, abilities, stage)
        )
        held.enter_context(warnings.catch_warnings())
        warnings.showwarning = lambda message, *_: app.call_later(app.status.tell, str(message))  # type: ignore[assignment]
        # A key would otherwise wait 5 ms at each turn for a thread that is busy in Python.
        sys.setswitchinterval(0.001)
        app.run()
    if app.failure is not None:
        raise app.failure
    return app.return_code or 0
