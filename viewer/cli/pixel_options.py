"""The options that name a layout of pixels, shared by `render` and `fb`."""

import argparse

from dotleaf.render.pixel_formats import PIXEL_FORMATS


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
