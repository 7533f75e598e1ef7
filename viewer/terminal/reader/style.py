"""The reader's colours, and making a document's text safe to print."""

from collections.abc import Iterable

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip

from dotleaf.formats.errors import printable

from ..image_layer import HOLE

# The grey around the page. Both sixel's percentages and a ramp of 16 greys represent it exactly.
BACKGROUND = 51

BAR = Style(color="#d0d0d0", bgcolor="#121212")
FAINT = BAR + Style(color="#949494")
STRONG = BAR + Style(color="#ffffff", bold=True)
ACCENT = BAR + Style(color="#87d787")
WARNING = BAR + Style(color="#ffd75f")
CHOSEN = Style(color="#000000", bgcolor="#87d787")
BEHIND_PICTURE = Style(bgcolor="#333333")

# A document's text has the terminal's own colours, which its user has chosen to read in.
PLAIN = Style()
HEADING = Style(bold=True)
FOOTNOTE = Style(dim=True)
SELECTED = Style(reverse=True)
OTHER_MATCH = Style(color="#000000", bgcolor="#ffff87")
CURRENT_MATCH = Style(color="#000000", bgcolor="#ff8700", bold=True)


Labels = dict[int, list[tuple[int, str]]]  # for each row


def sanitize_text(text: str) -> str:
    """Text without control codes. Give it to Textual as `Text`, never as markup."""
    return printable(text).replace(HOLE, "\ufffd")


def add_labels(strip: Strip, labels: Iterable[tuple[int, str]]) -> Strip:
    """A line with short labels written over it, each at its column."""
    for x, label in labels:
        before = strip.crop(0, x).adjust_cell_length(x, PLAIN)
        after = strip.crop(x + len(label))
        strip = Strip([*before, Segment(label, CHOSEN), *after]).crop(0, strip.cell_length)
    return strip


def fit_text(text: str, width: int, style: Style) -> Segment:
    """Exactly `width` cells of a document's text."""
    width = max(width, 0)
    text = sanitize_text(text[: 4 * width + 4])
    if cell_len(text) > width > 0:
        text = set_cell_size(text, width - 1) + "…"
    return Segment(set_cell_size(text, width), style)
