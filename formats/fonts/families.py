"""Installed fonts by family name, as fontconfig chooses them where the system has it."""

import re
import subprocess
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from ..errors import DocumentError
from .font import Font
from .loading import load_font

# CSS weights in hundreds, on fontconfig's scale.
_WEIGHTS = (0, 0, 40, 50, 80, 100, 180, 200, 205, 210, 215)


class Face(NamedTuple):
    """A font as CSS asks for it."""

    families: tuple[str, ...] = ()
    weight: int = 400
    italic: bool = False
    width: int = 100  # per cent of the normal


def installed_fonts(face: Face, character: str) -> Iterator[Font]:
    """The outline fonts that have the character, the nearest to `face` first."""
    for path, index, ranges in _matches(face):
        if bisect_right(_range_ends(ranges), ord(character)) % 2:
            with suppress(DocumentError):  # a broken font on this system is not the file's fault
                yield load_font(path, index)


@lru_cache(maxsize=128)
def _matches(face: Face) -> list[tuple[str, int, str]]:
    # Names come from documents: unescaped, one could add terms to the pattern, or be an option.
    names = ",".join(re.sub(r"([-\\:,=])", r"\\\1", name) for name in face.families)
    pattern = f"{names}:weight={_WEIGHTS[round(face.weight / 100)]}:slant={100 * face.italic}"
    fields = "%{fontformat}\t%{file}\t%{index}\t%{charset}\n"
    command = ["fc-match", "--sort", "--format", fields, f"{pattern}:width={face.width}"]
    try:
        output = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=60)
    except (OSError, ValueError, subprocess.TimeoutExpired):
        return []
    rows = (line.split("\t") for line in output.stdout.decode(errors="replace").splitlines())
    return [
        (row[1], int(row[2]), row[3])
        for row in rows
        if len(row) == 4 and row[0] in ("TrueType", "CFF")
    ]


@lru_cache(maxsize=1024)
def _range_ends(text: str) -> list[int]:
    """The first code of each range, and the one after its last."""
    spans = (span.split("-") for span in text.split())
    return [code for span in spans for code in (int(span[0], 16), int(span[-1], 16) + 1)]
