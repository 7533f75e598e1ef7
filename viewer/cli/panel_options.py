"""The options that give a frame the size, depth and pixel layout that a device needs."""

import argparse
from typing import Any

from dotleaf.render.panel_options import DEPTHS, with_panel
from dotleaf.render.panel_table import panel_list, panel_named
from dotleaf.render.pixel_formats import PIXEL_FORMATS

from .usage import keyword_error


class _PanelAction(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, name: Any, option: Any = None) -> None:
        if name == "list":
            print(panel_list())
            parser.exit()
        try:
            namespace.panel = panel_named(name).name
        except ValueError as error:
            raise keyword_error(error) from None


def add_panel_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--panel",
        action=_PanelAction,
        metavar="NAME",
        help="size, rotation, inks and depth for a device; `--panel list` prints the names",
    )


def add_device_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("device")
    add_panel_option(group)
    add = group.add_argument
    add("--pad", action="store_true", default=None, help="fill out to exactly the size of --fit")
    add("--depth", type=int, choices=DEPTHS, help="bits for each pixel of a PNG or BMP")


def add_pixel_options(group: argparse._ArgumentGroup, purpose: str) -> None:
    group.add_argument(
        "--pixel-format",
        choices=PIXEL_FORMATS,
        metavar="NAME",
        help=f"{purpose}: {', '.join(PIXEL_FORMATS)}",
    )
    group.add_argument(
        "--bit-order",
        choices=("msb", "lsb"),
        help="below 8 bits, which end of a byte holds the leftmost pixel (default: msb)",
    )


def given_device(arguments: argparse.Namespace, others: dict[str, Any]) -> dict[str, Any]:
    """`others` and the device options, checked together, as keywords of `render` and `convert`."""
    options = others | {name: getattr(arguments, name) for name in ("panel", "pad", "depth")}
    try:
        with_panel(options)
    except ValueError as error:
        raise keyword_error(error) from None
    return {name: value for name, value in options.items() if value is not None}
