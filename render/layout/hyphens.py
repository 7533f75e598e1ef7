"""Tells the hyphens that only end a line from those that belong to their word."""

import re
from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

_WORD = re.compile(r"[^\W\d_]+(?:-[^\W\d_]+)*-?")
_LAST, _FIRST = re.compile(r"[^\W\d_]*$"), re.compile(r"[^\W\d_]*")
# English words and prefixes that are seldom joined to the next without a hyphen,
_HEADS = frozenset(["non", "self", "well", "so", "cross", "half", "quasi", "third", "ill"])
# and those that are seldom joined to the one before.
_TAILS = frozenset(
    "based specific like defined dependent independent oriented related level known style".split()  # noqa: SIM905
)
_STEM = 3  # letters after the hyphen that a known word must match to count as the same word


class Vocabulary:
    """The words of some lines, without the halves of those that the ends of lines divide."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._lines = lines

    @cached_property
    def words(self) -> set[str]:
        text = re.sub(r"[^\W\d_]*[-‐\xad]\n[^\W\d_]*", " ", "\n".join(self._lines).lower())
        found = set(_WORD.findall(text))
        for compound in [each for each in found if "-" in each]:
            parts = compound.split("-")
            found.update(f"{a}-{b}" for a, b in pairwise(parts))
            found.update(
                [*(f"{each}-" for each in parts[:-1]), *(f"-{each}" for each in parts[1:])]
            )
        return found

    @cached_property
    def joined_words(self) -> str:
        return " " + " ".join(self.words)


def is_soft(before: str, after: str, vocabularies: Iterable[Vocabulary]) -> bool:
    """Whether to remove the hyphen between two words. It is removed if their text is unknown."""
    if not before or not after or before.endswith("\N{SOFT HYPHEN}"):
        return True
    before = before.rstrip("-\N{HYPHEN}")
    head, tail = (m[0] if m else "" for m in (_LAST.search(before), _FIRST.match(after)))
    if (
        (len(head) < 2 and (not head or head != before))
        or not tail
        or (tail[0].isupper() and head[-1].islower())
    ):
        return False
    if head.isupper() and len(head) > 1 and tail.islower():
        return False
    head, tail, known = head.lower(), tail.lower(), list(vocabularies)

    def seen(word: str) -> bool:
        return any(word in each.words for each in known)

    if seen(head + tail):
        return True
    if seen(f"{head}-{tail}"):
        return False
    if any(f" {head}{tail[:_STEM]}" in each.joined_words for each in known):
        return True
    if len(tail) < 3:
        return True
    if (head in _HEADS and (len(head) > 3 or seen(tail) or head == "non")) or (
        tail in _TAILS and len(head) > 2
    ):
        return False
    is_head = seen(head + "-") or (len(head) > 3 and seen(head))
    is_tail = seen("-" + tail) or (len(tail) > 3 and seen(tail) and tail not in ("able", "less"))
    return not (is_head and is_tail)
