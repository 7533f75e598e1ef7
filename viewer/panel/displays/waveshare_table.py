"""How Waveshare's drivers differ: which of their methods make each kind of refresh.

Sizes and inks are in `render/panel_table.py`. A driver that is not listed here has only a full
refresh, made by `init()` and `display()`.
"""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Refresh:
    """Names of the driver's methods that start a mode and that show a picture in it."""

    init: str = "init"
    display: str = "display"
    init_arguments: tuple[int | str, ...] = ()  # text is the name of an attribute of the driver
    # The arguments of `display`. "picture": a two-level buffer. "grays": a four-level buffer.
    # "window": the buffer and a rectangle. "old": the previous buffer and the new one.
    takes: Literal["picture", "grays", "window", "old"] = "picture"
    after: tuple[str, ...] = ()  # methods to call after `display`


@dataclass(frozen=True)
class Driver:
    full: Refresh = Refresh()
    fast: Refresh | None = None
    partial: Refresh | None = None
    gray: Refresh | None = None
    # A partial refresh compares two memories, which sleep erases. These commands write the old
    # picture. On most Solomon (SSD) chips that is done between the full and the partial `init`,
    # and on UltraChip (UC) ones after the partial `init`.
    old_picture_commands: tuple[int, ...] = (0x26, 0x24)
    old_picture_first: bool = True
    cursor: tuple[tuple[int, ...], ...] = ()  # commands, with their data, that go before it
    two_chips: bool = False  # each has half of every row; the second's commands have 0x80 added
    # `getbuffer` loops over every pixel in Python, which takes longer than a partial refresh.
    # Where its layout is plain rows of bits, this is the value of a black pixel.
    black_bit: int | None = None
    opens_bus_once: bool = False  # in its constructor, though `sleep` closes the bus
    sleep: str = "sleep"


def _gray(init: str) -> Refresh:
    return Refresh(init, "display_4Gray", takes="grays")


def _ultrachip(
    fast: Refresh, partial: Refresh, gray: Refresh | None = None, black_bit: int = 0
) -> Driver:
    return Driver(Refresh(), fast, partial, gray, (0x10,), False, black_bit=black_bit)


_PARTIAL = Refresh(display="display_Partial")
_FAST = Refresh("init_Fast", "display_Fast")
_7IN5_PARTIAL = Refresh("init_part", "display_Partial", takes="window")
_LUT_ARGUMENT = Driver(Refresh(init_arguments=("lut_full_update",)), black_bit=0)

# Partial refresh is left out where the driver's cannot be relied on to give the picture:
# - epd1in54, epd2in13 and epd2in9 alternate between two memories, and write one only to show it;
# - epd2in13d, epd2in9d, epd3in52 and epd4in2 give no access to the old picture or its polarity;
# - epd13in3k cuts its window's coordinates to nine bits, which is less than its size;
# - boards with a third ink cannot remove that ink in a partial refresh.
DRIVERS = {
    "epd1in02": Driver(
        Refresh("Init"),
        partial=Refresh("Partial_Init", "DisplayPartial", takes="old"),
        old_picture_commands=(),
        sleep="Sleep",
    ),
    "epd1in54": _LUT_ARGUMENT,
    "epd1in54_V2": Driver(
        Refresh(init_arguments=(0,)), partial=Refresh("init", "displayPart", (1,)), black_bit=0
    ),
    "epd2in13": Driver(_LUT_ARGUMENT.full),
    "epd2in13_V2": Driver(
        Refresh(init_arguments=("FULL_UPDATE",)),
        partial=Refresh("init", "displayPartial", ("PART_UPDATE",)),
    ),
    "epd2in13_V3": Driver(partial=Refresh(display="displayPartial")),
    "epd2in13_V4": Driver(
        fast=Refresh("init_fast", "display_fast"), partial=Refresh(display="displayPartial")
    ),
    "epd2in66": Driver(
        Refresh(init_arguments=(0,)),
        partial=Refresh(init_arguments=(1,)),
        cursor=((0x4E, 0x01), (0x4F, 0x27, 0x01)),
        black_bit=0,
    ),
    "epd2in7": Driver(gray=_gray("Init_4Gray"), black_bit=0),
    "epd2in7_V2": Driver(
        fast=_FAST,
        partial=Refresh(display="display_Partial", takes="window"),
        gray=_gray("Init_4Gray"),
        black_bit=0,
    ),
    "epd2in9": _LUT_ARGUMENT,
    "epd2in9_V2": Driver(
        fast=Refresh("init_Fast"), partial=_PARTIAL, gray=_gray("Init_4Gray"), black_bit=0
    ),
    "epd2in9b_V4": Driver(fast=_FAST, black_bit=0),
    "epd3in52": Driver(Refresh(after=("lut_GC", "refresh")), black_bit=0),
    "epd3in7": Driver(
        Refresh("init", "display_4Gray", (0,), takes="grays"),
        partial=Refresh("init", "display_1Gray", (1,)),
        gray=Refresh("init", "display_4Gray", (0,), takes="grays"),
        old_picture_first=False,  # its `init` fills both memories with white
        black_bit=0,
    ),
    "epd4in2": Driver(gray=_gray("Init_4Gray"), black_bit=0),
    "epd4in2_V2": Driver(
        fast=Refresh("init_fast", "display_Fast", ("Seconds_1_5S",)),
        partial=_PARTIAL,
        gray=_gray("Init_4Gray"),
        black_bit=0,
    ),
    "epd4in26": Driver(fast=_FAST, partial=_PARTIAL, gray=_gray("init_4GRAY"), black_bit=0),
    "epd4in2b_V2": Driver(opens_bus_once=True),
    "epd4in2b_V2_old": Driver(opens_bus_once=True),
    "epd5in79": Driver(
        fast=_FAST,
        partial=Refresh("init_Partial", "display_Partial"),
        gray=_gray("init_4Gray"),
        two_chips=True,
        black_bit=0,
    ),
    "epd5in83_V2": _ultrachip(_FAST, Refresh("init_Part", "display_Partial"), _gray("init_4GRAY")),
    "epd7in5_V2": _ultrachip(Refresh("init_fast"), _7IN5_PARTIAL, _gray("init_4Gray"), black_bit=1),
    "epd7in5_V2_old": _ultrachip(Refresh("init_fast"), _7IN5_PARTIAL, black_bit=1),
    "epd7in5b_V2": Driver(fast=Refresh("init_Fast")),
    "epd13in3b": Driver(opens_bus_once=True, black_bit=0),
    "epd13in3k": Driver(gray=_gray("init_4GRAY"), opens_bus_once=True, black_bit=0),
}
