"""Keeps the time of an import in proportion to the length of the file.

A few bytes can ask for a million references, dashes or markers, and each takes as long as an
element that is written out. So work is counted in steps, of about one plain element each. The
file's length pays for some, and the rest count against the limit on commands.
"""

from ....files.source import Source
from ..sniffing import GZIP_MAGIC

_COMMANDS_IN_A_STEP = 100
_BYTES_FOR_A_STEP = 5
_USUAL_COMPRESSION = 10


class Effort:
    def __init__(self, source: Source) -> None:
        self._source = source
        packed = source.read_at(0, min(source.size, 2)) == GZIP_MAGIC
        self._owed = -source.size * (_USUAL_COMPRESSION if packed else 1) / _BYTES_FOR_A_STEP

    def take(self, steps: float) -> None:
        """Call before the work is done, so that too much is refused at once."""
        self._owed += steps
        amount = int(min(self._owed, 1e15) * _COMMANDS_IN_A_STEP)
        # Asking for twice as much leaves room for the work that has not been counted yet.
        if amount > self._source.limits.commands:
            self._source.limits.check("commands", 2 * amount, self._source.name)
