"""The options that divide pages into screens and set text, shared by `view`, `fb` and `convert`."""

import argparse
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from dotleaf.render.flow.options import DIRECTIONS, FITS, FlowOptions

FLOW_OPTIONS = tuple(each.name for each in fields(FlowOptions) if each.name != "hidden_edges")


def add_flow_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("flow")
    switch: dict[str, Any] = {"action": "store_true", "default": None}
    add = group.add_argument
    add(
        "--fit-to",
        choices=FITS,
        help="what fills the screen; reflow sets the text in new lines; panels is for comics",
    )
    add("--split", **switch, help="make two pages of each spread")
    add(
        "--direction",
        choices=DIRECTIONS,
        help="the order of columns and of a spread's halves (default: auto)",
    )
    add("--webtoon", **switch, help="join the pages into one strip, and cut it between panels")
    add("--uniform-crop", **switch, help="crop the margins, and show all pages at one scale")

    add = parser.add_argument_group("type, in reflow").add_argument
    add(
        "--text-size",
        type=_value_parser("text_size", str),
        metavar="SIZE",
        help="in pixels, or as 10pt (default: 10pt if the ppi is known, else 18)",
    )
    add(
        "--ppi",
        type=_value_parser("ppi", float),
        metavar="N",
        help="the display's pixels to the inch (default: the panel's own)",
    )
    add("--margin", type=_value_parser("margin", str), metavar="SIZE", help="in pixels, or as 4mm")
    add(
        "--line-spacing",
        type=_value_parser("line_spacing", float),
        metavar="FACTOR",
        help="times the usual distance between lines",
    )
    add("--justify", **switch, help="make the lines equally long")
    add("--by-page", **switch, help="reflow each page by itself, with its heads and hyphens")
    return group


def add_reader_flow_options(parser: argparse.ArgumentParser) -> None:
    """Adds the flow options, and `--two-pages`, which only a reader has."""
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


def _value_parser(name: str, parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """A parser for one option's value, which applies the checks of `FlowOptions`."""

    def check(text: str) -> Any:
        try:
            value = parse(text)
        except ValueError:
            value = text
        try:
            return getattr(FlowOptions(**{name: value}), name)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error).removeprefix(f"{name} ")) from None

    return check
