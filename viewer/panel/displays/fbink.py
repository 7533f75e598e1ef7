"""The screen of a Kobo or a jailbroken Kindle, through the `fbink` program, as a display."""

import os
import re
import subprocess
import tempfile
from collections.abc import Sequence

from dotleaf.formats import DocumentError
from dotleaf.formats.pages.raster import Box, Bytes, Size

from ..refresh import has_grays

_WAVEFORMS = {"menu": "A2", "partial": "DU", "text": "GL16", "full": "GC16"}
_TIMEOUT_SECONDS = 20


class FbinkDisplay:
    """Runs `program`, which must have been built with image support, for each frame.

    Its size is FBInk's viewport, which leaves out any rows that the bezel hides.
    """

    levels = 16
    modes = tuple(_WAVEFORMS)

    def __init__(self, program: str | os.PathLike[str] = "fbink") -> None:
        self._program = os.fspath(program)
        state = dict(re.findall(r"(\w+)=(\d+)", self._run("--eval")))
        if not (int(state.get("viewWidth", 0)) and int(state.get("viewHeight", 0))):
            raise DocumentError(f"{self._program}: --eval does not give the screen's size")
        self.size: Size = int(state["viewWidth"]), int(state["viewHeight"])
        self.ppi = int(state.get("DPI", 0)) or None

    def show(self, frame: Bytes, changed: Sequence[Box], full_refresh: bool) -> None:
        self.refresh(frame, changed, "full" if full_refresh else "text")

    def refresh(self, frame: Bytes, changed: Sequence[Box], mode: str) -> None:
        """Draws the bounding box of the changes, since each rectangle would need a process."""
        boxes = [Box(0, 0, *self.size)] if mode == "full" else [Box(*box) for box in changed]
        if not boxes:
            return
        left, top = min(box.x for box in boxes), min(box.y for box in boxes)
        pixels = frame[top : max(b.bottom for b in boxes), left : max(b.right for b in boxes)]
        if mode in ("menu", "partial") and has_grays(pixels):
            mode = "text"  # A2 and DU would turn greys between the rectangles to black or white
        try:
            with tempfile.NamedTemporaryFile(suffix=".pgm") as file:
                file.write(b"P5\n%d %d\n255\n" % pixels.shape[::-1] + pixels.tobytes())
                file.flush()
                self._run(
                    *("--img", file.name, "--image", f"x={left},y={top}"),
                    *("--waveform", _WAVEFORMS[mode], "--wait"),
                    *(["--flash"] if mode == "full" else []),
                )
        except OSError as error:
            raise DocumentError(
                f"{self._program}: its picture cannot be written to {tempfile.gettempdir()} "
                f"({error.strerror}); TMPDIR chooses another folder"
            ) from None

    def _run(self, *arguments: str) -> str:
        try:
            result = subprocess.run(
                [self._program, "--quiet", *arguments],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=_TIMEOUT_SECONDS,
            )
        except OSError as error:
            raise DocumentError(
                f"{self._program}: it cannot be run ({error.strerror}); "
                "install FBInk on the device, in a folder of PATH"
            ) from None
        except subprocess.TimeoutExpired:
            raise DocumentError(
                f"{self._program}: it did not finish in {_TIMEOUT_SECONDS} seconds"
            ) from None
        if result.returncode:
            cause = result.stderr.strip().partition("\n")[0] or f"status {result.returncode}"
            raise DocumentError(f"{self._program}: it failed ({cause})")
        return result.stdout
