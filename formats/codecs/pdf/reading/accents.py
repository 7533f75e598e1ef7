"""Accents that are set as glyphs of their own, over or under a letter, as TeX sets them."""

import re
import unicodedata
from typing import Any

import numpy as np

Boxes = np.ndarray[Any, Any]  # a row for each character, from left, top, right and bottom on

_COMBINING = {
    "`": "\u0300",
    "´": "\u0301",
    "^": "\u0302",
    "ˆ": "\u0302",
    "~": "\u0303",
    "˜": "\u0303",
    "¯": "\u0304",
    "ˉ": "\u0304",
    "˘": "\u0306",
    "˙": "\u0307",
    "¨": "\u0308",
    "˚": "\u030a",
    "˝": "\u030b",
    "ˇ": "\u030c",
    "¸": "\u0327",
    "˛": "\u0328",
}
_DOTTED = {"ı": "i", "ȷ": "j", "\uf6be": "j"}
_LEAST_OVERLAP = 0.5  # of the accent's line; one over a capital keeps 0.7, and the next line 0.1
_WIDEST_LETTER_GAP = 0.12  # of a line's height; a thin space is wider, and a kern narrower
# TeX prints © and ® as a letter in a large circle, for which its fonts have no Unicode.
_CIRCLES, _CIRCLED = "\ufffd○◯\u20dd", {"c": "©", "C": "©", "r": "®", "R": "®"}
CIRCLE = re.compile(f"[{_CIRCLES}]")
ACCENT = re.compile(f"[{re.escape(''.join(_COMBINING))}]")


def add_accent(letter: str, accent: str) -> str:
    return unicodedata.normalize("NFC", _DOTTED.get(letter, letter) + _COMBINING[accent])


def join_circled_letters(text: str, boxes: Boxes) -> tuple[str, Boxes]:
    """Replaces a circle and the letter in it by one character, which has the circle's box."""
    characters = list(text)
    left, top, right, bottom = boxes.T[:4]
    for circle in (match.start() for match in CIRCLE.finditer(text)):
        for at in range(max(circle - 3, 0), min(circle + 4, len(text))):
            if text[at] not in _CIRCLED:
                continue
            margin = min(left[at] - left[circle], right[circle] - right[at])
            is_level = bottom[circle] < (top[at] + bottom[at]) / 2 < top[circle]
            if is_level and margin > 0.1 * (right[circle] - left[circle]):
                first, last = sorted((at, circle))
                if not text[first + 1 : last].strip():
                    characters[first : last + 1] = [""] * (last + 1 - first)
                    characters[circle] = _CIRCLED[text[at]]
    return "".join(characters), boxes.repeat(list(map(len, characters)), axis=0)


def join_accents(text: str, boxes: Boxes) -> tuple[str, Boxes]:
    """Letters are found by place, since PDFium may list a raised accent some words away."""
    characters = list(text)
    left, top, right, bottom = boxes.T[:4]
    is_letter = np.fromiter(map(str.isalpha, ACCENT.sub(" ", text)), bool, len(text))
    taken = []
    for match in ACCENT.finditer(text):
        index = match.start()
        middle = (left[index] + right[index]) / 2
        overlap = np.minimum(top, top[index]) - np.maximum(bottom, bottom[index])
        overlap *= is_letter & (left < middle) & (middle < right)
        letter = overlap.argmax()
        if overlap[letter] > _LEAST_OVERLAP * max(0, top[index] - bottom[index]):
            characters[letter], characters[index] = add_accent(characters[letter], match[0]), ""
            taken.append(index)
    for index in taken:  # PDFium has put spaces round the accent, which may now split a word
        before = next((at for at in range(index, -1, -1) if characters[at].strip()), None)
        after = next((at for at in range(index, len(text)) if characters[at].strip()), None)
        if before is not None and after is not None:
            height = top[before] - bottom[before]
            if abs(bottom[after] - bottom[before]) < height / 2:
                touch = abs(left[after] - right[before]) < _WIDEST_LETTER_GAP * height
                characters[before + 1 : after] = [""] * (after - before - 1)
                characters[index] = "" if touch else " "
    return "".join(characters), boxes.repeat(list(map(len, characters)), axis=0)
