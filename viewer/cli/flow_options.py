"""The options that say how pages are cut into screenfuls, shared by `view`, `fb` and `convert`."""

import argparse
from typing import Any

from dotleaf.render.flow.options import DIRECTIONS, FITS, LARGEST_TEXT, SMALLEST_TEXT

from .values import positive_number

FLOW_OPTIONS = ("fit_to", "text_size", "split", "direction")


def add_flow_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("flow")
    add = group.add_argument
    add(
        "--fit-to",
        choices=FITS,
        help="what fills the screen; reflow sets the page's own words in lines that fit",
    )
    add("--text-size", type=_text_size, metavar="PIXELS", help="the em of reflowed body text")
    add("--split", action="store_true", default=None, help="make two pages of each spread")
    add(
        "--direction",
        choices=DIRECTIONS,
        help="the order of columns and of a spread's halves (default: auto)",
    )
    return group


def add_reader_flow_options(parser: argparse.ArgumentParser) -> None:
    """Those, and the one that only a reader has."""
    add_flow_options(parser).add_argument(
        "--two-pages", action="store_true", help="show pages side by side, after the cover"
    )


def given_reader_flow(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options that were given, as the `flow` of a `Reading`."""
    return given_flow(arguments) | ({"pairing": 1} if arguments.two_pages else {})


def given_flow(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flow options that were given, as keywords of `convert`."""
    given = {name: getattr(arguments, name) for name in FLOW_OPTIONS}
    return {name: value for name, value in given.items() if value is not None}


def _text_size(text: str) -> float:
    size = positive_number(text)
    if not SMALLEST_TEXT <= size <= LARGEST_TEXT:
        raise argparse.ArgumentTypeError(f"{text!r} is not from {SMALLEST_TEXT} to {LARGEST_TEXT}")
    return size
