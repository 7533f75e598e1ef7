"""The places inside a word at which a line may end."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path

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
_DIGITS = "0123456789"
_SYSTEM_DICTIONARIES = Path("/usr/share/hyphen")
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
    if letters[1][0].isupper() and not language.startswith("de"):  # it may be a name
        return ()
    points = hyphenation_points(letters[1], language)
    return [(letters.start(1) + index, "hyphen") for index in points]


def hyphenation_points(word: str, language: str) -> list[int]:
    """By Liang's method: each pattern in the word puts digits in it; odd ones are breaks."""
    patterns, dotted = _patterns(language), f".{word.lower()}."
    if not patterns or len(dotted) != len(word) + 2:
        return []
    digits = ["0"] * (len(dotted) + 1)
    for start, end in combinations(range(len(dotted) + 1), 2):
        index = start
        for character in patterns.get(dotted[start:end], ""):
            if character in _DIGITS:
                digits[index] = max(digits[index], character)
            else:
                index += 1
    allowed = range(_FEWEST_BEFORE, len(word) - _FEWEST_AFTER + 1)
    return [index for index in allowed if digits[index + 1] in "13579"]


@lru_cache(maxsize=4)
def _patterns(language: str) -> dict[str, str]:
    """Each pattern by its letters. Pyphen parses them all at once, which is much slower."""
    if not (path := _dictionary(language)):
        return {}
    encoding, _, body = path.read_bytes().partition(b"\n")
    try:
        text = body.decode(encoding.decode().strip().removeprefix("microsoft-"))
    except (LookupError, ValueError):
        return {}
    # Left out are comments, settings, and patterns that change the spelling at a break.
    lines = re.sub(r"(?m)^(?:[%#A-Z]|.*/).*", "", text).split()
    letters = "\n".join(lines).translate(dict.fromkeys(map(ord, _DIGITS))).split("\n")
    return dict(zip(letters, lines, strict=False))


def _dictionary(language: str) -> Path | None:
    """From Pyphen, which is optional because its licence is not permissive, or from the system."""
    spec = find_spec("pyphen")
    folders = [Path(spec.origin).with_name("dictionaries")] if spec and spec.origin else []
    files = {
        path.stem.removeprefix("hyph_").lower(): path
        for folder in (_SYSTEM_DICTIONARIES, *folders)
        for path in sorted(folder.glob("hyph_*.dic"))
    }
    tag = language.lower().replace("-", "_")
    base = tag.partition("_")[0].replace("no", "nb")
    others = (name for name in files if name.startswith(f"{base}_"))
    names = tag, base, "en_us" if base == "en" else f"{base}_{base}", *others
    return next((files[name] for name in names if name in files), None)
