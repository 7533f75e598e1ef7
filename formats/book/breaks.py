"""The places inside a word at which a line may end."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import cache, lru_cache

from .model import Gap

Break = tuple[int, Gap]  # an index into a text, and whether a hyphen is shown there

SOFT_HYPHEN = "\xad"
# Chinese and Japanese. Korean is as wide, but has spaces between its words.
UNSPACED = re.compile(
    "[\u2e80-\u312f\u3190-\u9fff\uf900-\ufaff\ufe30-\ufe4f\uff01-\uff9f\U00020000-\U0003ffff]"
)
# The characters that may not start or end a line, after JIS X 4051.
_NEVER_FIRST = frozenset(
    "、。，．：；！？）」』】〉》〕］｝〟ー々ゝゞヽヾ・…‥—―〜ぁぃぅぇぉっゃゅょゎァィゥェォッャュョヮヵヶ"
    ",.:;!?)]}’”%\ufe00\ufe0f"
)
_NEVER_LAST = frozenset("（「『【〈《〔［｛〝([{‘“")
_AFTER_PUNCTUATION = re.compile(
    r"(?<=\w\w)[-\u2010\u2013/]+(?=\w\w)|(?<=\w)\u2014+(?=\w)| +|\u200b"
)
_LETTERS = re.compile(r"\W*([^\W\d_]{6,70})(?:\W*|['’]s\W*)")
_FEWEST_BEFORE, _FEWEST_AFTER = 2, 3  # letters on each side of a hyphen


def unspaced_breaks(text: str) -> list[int]:
    """The indexes at which a line may start, beside a Chinese or Japanese character."""
    wide = [bool(UNSPACED.match(character)) for character in text]
    return [
        index
        for index in range(1, len(text))
        if (wide[index - 1] or wide[index]) and may_break_between(text[index - 1], text[index])
    ]


def may_break_between(before: str, after: str) -> bool:
    return not (after in _NEVER_FIRST or before in _NEVER_LAST or is_mark(after))


def is_mark(character: str) -> bool:
    """Whether it must stay with the character before it."""
    return unicodedata.category(character) in ("Mn", "Mc", "Me") or character in "\u200c\u200d"


@lru_cache(maxsize=4096)
def word_breaks(text: str, language: str) -> Sequence[Break]:
    """After dashes, slashes and spaces; or else by hyphenation, if there is a `language`."""
    if SOFT_HYPHEN in text:
        return [(each.end(), "hyphen") for each in re.finditer(f"{SOFT_HYPHEN}(?=.)", text)]
    ends = [each.end() for each in _AFTER_PUNCTUATION.finditer(text) if each.end() < len(text)]
    if ends:
        return [(index, "break") for index in ends]
    letters = _LETTERS.fullmatch(text)
    if not (language and letters and letters[1][1:].islower()):  # not acronyms or identifiers
        return ()
    return [(letters.start(1) + index, "hyphen") for index in _hyphenator(language)(letters[1])]


@cache
def _hyphenator(language: str) -> Callable[[str], Sequence[int]]:
    """Pyphen is optional, since its licence and those of its dictionaries are not permissive."""
    try:
        import pyphen
    except ImportError:
        return lambda _: ()
    name = pyphen.language_fallback("en_US" if language.lower() == "en" else language)
    if not name:
        return lambda _: ()
    patterns = pyphen.Pyphen(lang=name, left=_FEWEST_BEFORE, right=_FEWEST_AFTER)

    def positions(word: str) -> list[int]:
        # A position with data changes the spelling, as in Hungarian. Pyphen's cache has no bound.
        found = [int(each) for each in patterns.positions(word) if not each.data]
        patterns.hd.cache.clear()
        return found

    return positions
