"""The words of a page, with their places, for search and for reading as plain text."""

from collections.abc import Iterable
from typing import NamedTuple


class Word(NamedTuple):
    """A word and its box, in the units of the page's width and height."""

    text: str
    left: float
    top: float
    right: float
    bottom: float
    ends_line: bool = False


def plain_text(words: Iterable[Word]) -> str:
    return "".join(word.text + ("\n" if word.ends_line else " ") for word in words).rstrip()
