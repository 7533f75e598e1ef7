"""Parsers for the values of options."""

import math
import re
from argparse import ArgumentTypeError


def positive_integer(text: str) -> int:
    if not text.strip().isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def positive_number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise ArgumentTypeError(f"{text!r} is not a number above 0")
    return value


def size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*0*([1-9]\d*)\s*[xX×]\s*0*([1-9]\d*)\s*", text)
    if not match:
        raise ArgumentTypeError(f"{text!r} is not a size such as 745x1024")
    return int(match[1]), int(match[2])


def window(text: str) -> tuple[int, int, int, int]:
    parts = text.split(",")
    if len(parts) != 4 or not all(part.strip().isdecimal() for part in parts):
        raise ArgumentTypeError(f"{text!r} is not a window such as 0,100,640,480")
    return int(parts[0]), int(parts[1]), positive_integer(parts[2]), positive_integer(parts[3])
