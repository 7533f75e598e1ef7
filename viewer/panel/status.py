"""What the reader draws beside menus: the status line, a message, and the sleep screen."""

import time
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dotleaf.formats.pages.raster import Box, Bytes

from .canvas import Metrics, PanelCanvas, text_width, wrapped

POWER_SUPPLIES = Path("/sys/class/power_supply")
_BATTERY_SECONDS = 60  # between readings; each may be a transfer on a slow bus


class Battery(NamedTuple):
    percent: int
    is_charging: bool


class Status(NamedTuple):
    title: str  # of the chapter, or else of the book
    position: str  # such as "12 / 340"
    progress: float
    battery: Battery | None


def battery() -> Battery | None:
    """The device's own, if the kernel reports one."""
    return _read_battery(POWER_SUPPLIES, int(time.monotonic() / _BATTERY_SECONDS))


@lru_cache(maxsize=1)
def _read_battery(supplies: Path, _period: int) -> Battery | None:
    def value(supply: Path, name: str) -> str:
        with suppress(OSError, ValueError):
            return (supply / name).read_text().strip()
        return ""

    for supply in sorted(supplies.glob("*")):
        # A pen or a wireless keyboard has the scope "Device".
        is_own = value(supply, "type") == "Battery" and value(supply, "scope") != "Device"
        if is_own and (capacity := value(supply, "capacity")).isdecimal():
            return Battery(min(int(capacity), 100), value(supply, "status") == "Charging")
    return None


def status_height(metrics: Metrics) -> int:
    return round(1.15 * metrics.small_em) + metrics.gap * 2 // 3


def draw_status(canvas: PanelCanvas, metrics: Metrics, status: Status) -> None:
    """Along the foot of the canvas, under a line that thickens as far as the book has been read.

    If the page has ink there, only the position is drawn, in the corner.
    """
    height, width = canvas.pixels.shape[:2]
    em, gap, rule = metrics.small_em, metrics.gap, metrics.rule
    top = height - status_height(metrics)
    line = Box(gap, top + 2 * rule, width - 2 * gap, height - top - 2 * rule)
    if (canvas.area(Box(0, top, width, height)) != canvas.paper).any():
        left = line.right - sum(text_width(each, em) for each in status.position) - gap // 2
        canvas.clear(Box(left, line.y, width, height))
        canvas.figures(status.position, line, em, align=1)
        return
    canvas.fill(Box(gap, top, line.width, 1))
    canvas.fill(Box(gap, top, round(line.width * status.progress), 2 * rule))
    used = canvas.figures(status.position, line, em, align=1) + em
    if status.battery and line.width - used > 5 * em:
        figure = f"{status.battery.percent}%{'+' * status.battery.is_charging}"
        used += canvas.figures(figure, line._replace(width=line.width - used), em, align=1)
        size = round(1.2 * em), round(0.65 * em)
        left, y = line.right - used - size[0] - em // 2, line.y + (line.height - size[1]) // 2
        canvas.gauge(Box(left, y, *size), status.battery.percent / 100, rule)
        canvas.fill(Box(left + size[0], y + size[1] // 3, rule + 1, size[1] - size[1] // 3 * 2))
        used = line.right - left + em
    if line.width - used > 4 * em:
        canvas.text(status.title, line._replace(width=line.width - used), em)


def draw_notice(canvas: PanelCanvas, metrics: Metrics, text: str) -> None:
    """Across the top: a device may have nowhere else to show a message."""
    height, width = canvas.pixels.shape[:2]
    em, gap = metrics.small_em, metrics.gap
    pitch = round(1.3 * em)
    lines = wrapped(text, width - 2 * gap, em)[: max((height // 2 - 2 * gap) // pitch, 1)]
    bottom = len(lines) * pitch + 2 * gap
    canvas.clear(Box(0, 0, width, bottom))
    canvas.fill(Box(0, bottom, width, metrics.rule))
    for number, line in enumerate(lines):
        canvas.text(line, Box(gap, gap + number * pitch, width - 2 * gap, pitch), em)


def sleep_screen(
    size: tuple[int, int], metrics: Metrics, cover: Bytes | None, title: str, progress: float | None
) -> Bytes:
    """The cover, which is at most `size` less one row, over a line that says so."""
    (width, height), em, gap = size, metrics.small_em, metrics.gap
    channels = () if cover is None else cover.shape[2:]
    canvas = PanelCanvas(np.full((height, width, *channels), 255, np.uint8), 255)
    if cover is not None:
        canvas.paste(cover, Box(0, 0, width, height - metrics.row))
    else:
        canvas.paragraph(
            title, Box(gap, 0, width - 2 * gap, height - metrics.row), metrics.em * 3 // 2
        )
    line = Box(gap, height - metrics.row, width - 2 * gap, metrics.row)
    label = "Asleep" if progress is None else f"Asleep at {progress:.0%}"
    used = canvas.text(label, line, em, align=1, bold=True) + em
    canvas.text(title, line._replace(width=line.width - used), em)
    canvas.invert(Box(0, line.y, width, line.height))
    return canvas.pixels
