"""Detects the variants of Group 3 that fax programs write, and tells slight damage from serious."""

import re

import numpy as np

from ..libtiff.tags import Compression

_END_OF_LINE = 11  # zero bits in a row; no run-length code has so many
_LAST_ROWS = 4  # scanners often end a Group 4 page a row or two early


def starts_with_end_of_line(stream: bytes) -> bool:
    """Group 3 does, and its rows' codes packed to whole bytes (compression 2) do not."""
    return int.from_bytes(stream[:2].ljust(2, b"\0"), "big") >> 16 - _END_OF_LINE == 0


def coded_rows(stream: bytes, two_dimensional: bool) -> int:
    """How many rows of Group 3 data follow an end-of-line code."""
    bits = np.unpackbits(np.frombuffer(stream + b"\0", np.uint8))
    ones = np.flatnonzero(bits)
    ends = np.flatnonzero(np.diff(ones, prepend=-1) > _END_OF_LINE)
    # The codes that end the page have nothing between them, but for a bit that names the coding.
    between = np.diff(ends, append=len(ones)) - 1 - (bits[ones[ends] + 1] if two_dimensional else 0)
    return int(np.count_nonzero(between > 0))


def is_slight_damage(faults: list[str], compression: int, height: int) -> bool:
    """Whether a decoder's faults spoil only a few rows of a fax."""
    rows = [int(row) for fault in faults for row in re.findall(r"at line (\d+)", fault)]
    if compression == Compression.GROUP_4:  # each row is coded from the one above
        return bool(rows) and min(rows) >= max(height - _LAST_ROWS, height * 0.99)
    # Group 3 recovers at the next row, and received faxes often have line noise.
    cut_short = any("EOF" in fault for fault in faults)
    return compression == Compression.GROUP_3 and not cut_short and len(faults) <= height / 4
