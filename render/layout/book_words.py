"""Converts a page's array of words to `BookWord`s, and joins words across line ends."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import groupby, repeat
from typing import Any, NamedTuple

import numpy as np

from dotleaf.formats.book.model import BookWord, Position, PrintedWord, TextStyle
from dotleaf.formats.pages.annotations import BBox, Link

from .boxes import LEFT, RIGHT, Array, as_boxes, grown, heights, overlaps, widths
from .extraction import PageText
from .words import GAPS, transform_boxes

# Given the words on both sides of a line's end, whether to remove the hyphen there.
HyphenTest = Callable[[str, str], bool]

_SAME_SIZE = 0.04  # type within this share of the body's size is given the body's size
_SCRIPT = 0.9  # of its line's size: a superscript or subscript is smaller
_RAISED, _LOWERED = 0.15, 0.08  # ems from the baseline, at least
_INITIAL_SIZE = 1.3  # of a drop capital once it is brought into its line
_TRAITS = "size", "bold", "italic", "monospace", "script", "underline"
_AROUND_ADDRESS = "()[]<>.,;:“”\"'"
# The last character of a line, a space, and the next line. After a full stop, a capital starts a
# new sentence, unless the word has more of an address in it.
_BROKEN_ADDRESS = re.compile(r"[-_=?&#~%] \S|\. ([a-z]|\w+[./]\w)")
_HYPHENS = "-\N{HYPHEN}\N{SOFT HYPHEN}"


class PageWords(NamedTuple):
    """The words of `PageText.words` and `.others`, and the positions left for other things."""

    in_lines: list[BookWord]
    others: list[list[BookWord]]
    picture_numbers: list[int]
    free_number: int  # and all after it


def page_words(text: PageText, page: int, em: float, links: Sequence[Link]) -> PageWords:
    """Each picture takes a number among the words, whether or not it proves to be a block."""
    line, places = text.words["line"], text.picture_places
    numbers = np.arange(len(line)) + np.searchsorted(np.sort(places), line, "right")
    pictures = text.starts[places] + np.argsort(np.argsort(places, kind="stable"))
    words = _make_book_words(
        text, text.words, text.baselines[line], text.ems[line], em, page, numbers
    )
    if links:
        boxes = transform_boxes(text.words["box"], text.to_page)
        middles = grown(boxes, -0.4 * widths(boxes), -0.4 * heights(boxes))
        linked = overlaps(middles, as_boxes(link.bbox for link in links))
        for at, number in zip(*linked, strict=True):
            words[at] = words[at]._replace(link=links[number])
        _join_linked_addresses(words, sorted(set(linked[0].tolist())))
    _join_plain_addresses(words, text)
    free, others = len(line) + len(places), []
    for own, _ in text.others:
        numbers = free + np.arange(len(own))
        others.append(_make_book_words(text, own, own["baseline"], own["em"], em, page, numbers))
        free += len(own)
    return PageWords(words, others, pictures.tolist(), free)


def _join_linked_addresses(words: list[BookWord], linked: list[int]) -> None:
    """Removes the gaps within a web address that is printed over its own link.

    Such gaps come from the ends of lines, and from justified text.
    """
    addresses = ((at, link.address) for at in linked if (link := words[at].link) and link.address)
    for (_, address), run in groupby(enumerate(addresses), lambda n: (n[1][0] - n[0], n[1][1])):
        places = [at for _, (at, _) in run]
        printed = "".join(words[at].text for at in places).strip(_AROUND_ADDRESS)
        if ("/" in printed or "." in printed) and printed in address:
            for at in places[:-1]:
                if words[at].gap == "space":
                    words[at] = words[at]._replace(gap="break")


def _join_plain_addresses(words: list[BookWord], text: PageText) -> None:
    """Removes the gap at the end of a line that stops within a web address without a link."""
    if not any("://" in line or "www." in line for line in text.texts):
        return
    in_address = False  # whether the line before ended within one
    for line, following, end in zip(text.texts, text.texts[1:], text.starts[1:], strict=False):
        last = line.rpartition(" ")[2]
        in_address = (in_address and last == line) or "://" in last or last.startswith("www.")
        in_address = in_address and bool(_BROKEN_ADDRESS.match(f"{last[-1:]} {following}"))
        if in_address and not words[end - 1].link:
            words[end - 1] = words[end - 1]._replace(gap="break")


def _make_book_words(
    text: PageText, words: Array, baselines: Array, ems: Array, em: float, page: int, numbers: Array
) -> list[BookWord]:
    """`baselines` and `ems` are those of each word's line, and `em` is the body's."""
    to_page, vertical = text.to_page, text.writing == "vertical"
    rise = (baselines - words["baseline"]) / ems
    small = (words["em"] < _SCRIPT * ems) & (not vertical)
    script = (small & (rise > _RAISED)).astype(int) - (small & (rise < -_LOWERED))
    own_ems = np.where(script, ems, words["em"])
    size = np.where(words["initial"], _INITIAL_SIZE * ems, own_ems) / em
    size = np.where(abs(size - 1) < _SAME_SIZE, 1, size.round(2))
    is_italic = words["italic"] & ~words["leader"] & (words["text"] != "©")  # from maths fonts
    traits = size, words["bold"] > 0.5, is_italic, words["monospace"], script
    keys = list(zip(*(each.tolist() for each in (*traits, words["underline"])), strict=True))
    # A scan's lines bend, so there each word has a baseline of its own.
    baselines = np.where(words["initial"] | (not text.runs), words["baseline"], baselines)
    baselines = transform_boxes(np.outer(baselines, (0, 1, 0, 1)), to_page)[:, 0 if vertical else 1]
    printed = _make_tuples(
        PrintedWord,
        box=map(tuple, transform_boxes(words["box"], to_page).tolist()),
        baseline=baselines.tolist(),
        em=(own_ems * text.scale).tolist(),
        source=words["source"].tolist(),
    )
    made = _make_tuples(
        BookWord,
        text=words["text"].tolist(),
        position=_make_tuples(Position, page=repeat(page), word=numbers.tolist()),
        gap=map(GAPS.__getitem__, words["gap"].tolist()),
        style=map(_text_style, keys),
        printed=printed,
    )
    for at in words["masked"].nonzero()[0]:
        masked = transform_boxes(as_boxes(words["masked"][at]), to_page).tolist()
        made[at] = replace_printed(made[at], masked=tuple(map(tuple, masked)))
    for at in words["ruby"].nonzero()[0]:
        reading, box = words["ruby"][at]
        made[at] = replace_printed(made[at], ruby=text.on_page(box.tolist()))._replace(ruby=reading)
    return made


@lru_cache(256)
def _text_style(traits: tuple[Any, ...]) -> TextStyle:
    return TextStyle(**dict(zip(_TRAITS, traits, strict=True)))


def _make_tuples(kind: Any, **columns: Any) -> list[Any]:
    """Named tuples from columns. A page has hundreds of words, and calling `kind` is slow."""
    fields = (columns.get(name, repeat(kind._field_defaults.get(name))) for name in kind._fields)
    return list(map(tuple.__new__, repeat(kind), zip(*fields, strict=False)))


def join_line_end(word: BookWord, after: BookWord, is_soft: HyphenTest) -> BookWord:
    """Returns the last word of a line as it is in running text, where `after` follows it.

    A word that ends in a hyphen comes with `printed.hyphen`, and still has it in its text and box.
    """
    printed, text = word.printed, word.text
    if word.gap == "break" and printed and printed.hyphen:  # within a web address
        return replace_printed(word, hyphen=None)
    if printed and printed.hyphen:
        if not is_soft(text, after.text):
            return replace_printed(word, hyphen=None)._replace(gap="break")
        word = replace_printed(word, box=_cut_off_hyphen(printed.box, printed.hyphen))
        return word._replace(text=text.rstrip(_HYPHENS), gap="hyphen")
    if text.endswith("/") and word.link and word.link.address and not after.link:
        return word  # the address ends here
    if text[-1:] in "-/\N{EM DASH}\N{EN DASH}" and text[-2:-1].isalnum():
        return word._replace(gap="break")
    return word


def replace_printed(word: BookWord, **changes: Any) -> BookWord:
    return word._replace(printed=word.printed and word.printed._replace(**changes))


def _cut_off_hyphen(box: BBox, hyphen: BBox) -> BBox:
    left, top, right, bottom = box
    if hyphen[LEFT] > left + 1e-6:
        return left, top, hyphen[LEFT], bottom
    return (hyphen[RIGHT], top, right, bottom) if hyphen[RIGHT] < right - 1e-6 else box
