"""The text layer of a reflowed screen, whose lines end elsewhere than the page's did."""

from collections.abc import Sequence

from dotleaf.formats import Word


def in_new_lines(words: Sequence[Word], sideways: bool) -> list[Word]:
    """`words` are placed on the screen already. The halves of a hyphenated one are joined."""
    found: list[Word] = []
    for word in words:
        if found:
            last = found.pop()
            word = _as_high_as(last, word, sideways)
            level = _share_a_line(last, word, sideways)
            if level and last.ends_line and last.text.endswith("-") and word.text[:1].islower():
                word = _joined(last, word)
            else:
                found.append(last._replace(ends_line=not level))
        found.append(word)
    return [*found[:-1], *(word._replace(ends_line=True) for word in found[-1:])]


def _as_high_as(last: Word, word: Word, sideways: bool) -> Word:
    """Undoes rounding to pixels, which PDF readers would take for a change of font."""
    if sideways:
        right = word.left + last.right - last.left
        return word._replace(right=right) if abs(right - word.right) <= 1 else word
    bottom = word.top + last.bottom - last.top
    return word._replace(bottom=bottom) if abs(bottom - word.bottom) <= 1 else word


def _share_a_line(one: Word, other: Word, sideways: bool) -> bool:
    spans = [
        (each.left, each.right) if sideways else (each.top, each.bottom) for each in (one, other)
    ]
    shared = min(end for _, end in spans) - max(start for start, _ in spans)
    return 2 * shared >= min(end - start for start, end in spans)


def _joined(first: Word, second: Word) -> Word:
    left, top = min(first.left, second.left), min(first.top, second.top)
    right, bottom = max(first.right, second.right), max(first.bottom, second.bottom)
    return Word(first.text[:-1] + second.text, left, top, right, bottom, second.ends_line)
