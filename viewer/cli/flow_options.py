"""The options that say how pages are cut into screenfuls, shared by `view`, `fb` and `convert`."""

import argparse
from typing import Any

from .values import positive_number

FLOW_OPTIONS = ("fit_to", "text_size", "split", "direction")
SMALLEST_TEXT, LARGEST_TEXT = 4, 400  # pixels to the em


def add_flow_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("flow").add_argument
    add(
        "--fit-to",
        choices=("page", "width", "content", "columns", "reflow"),
        help="what fills the screen; reflow sets the page's own words in lines that fit",
    )
    add("--text-size", type=_text_size, metavar="PIXELS", help="the em of reflowed body text")
    add("--split", action="store_true", default=None, help="make two pages of each spread")
    add(
        "--direction",
        choices=("auto", "ltr", "rtl"),
        help="the order of columns and of a spread's halves (default: auto)",
    )


def given_flow(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flow options that were given, as keywords of `convert` and `Reader`."""
    given = {name: getattr(arguments, name) for name in FLOW_OPTIONS}
    return {name: value for name, value in given.items() if value is not None}


def _text_size(text: str) -> float:
    size = positive_number(text)
    if not SMALLEST_TEXT <= size <= LARGEST_TEXT:
        raise argparse.ArgumentTypeError(f"{text!r} is not from {SMALLEST_TEXT} to {LARGEST_TEXT}")
    return size
