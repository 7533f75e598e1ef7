"""Refuses a small file that would take very long to import.

A few bytes can ask for a million references, dashes or markers. So work is counted in steps, each
about the cost of one simple element. The file gets free steps in proportion to its size, and the
rest count against the `commands` limit.
"""

from ....files.source import Source
from ..sniffing import GZIP_MAGIC

_COMMANDS_PER_STEP = 100
_BYTES_PER_STEP = 5
_USUAL_COMPRESSION = 10


class WorkBudget:
    def __init__(self, source: Source) -> None:
        self._source = source
        packed = source.read_at(0, min(source.size, 2)) == GZIP_MAGIC
        self._excess_steps = -source.size * (_USUAL_COMPRESSION if packed else 1) / _BYTES_PER_STEP

    def charge(self, steps: float) -> None:
        """Counts work. Call it before doing the work, so that too much is refused at once."""
        self._excess_steps += steps
        amount = int(min(self._excess_steps, 1e15) * _COMMANDS_PER_STEP)
        # Report twice the amount, so that the suggested limit also covers the work still to come.
        if amount > self._source.limits.commands:
            self._source.limits.check("commands", 2 * amount, self._source.name)
