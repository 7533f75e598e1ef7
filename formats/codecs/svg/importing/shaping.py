"""Shapes styled characters into glyph clusters with bidi levels and advances."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from ....fonts.bidi import bidi_levels
from ....fonts.families import Face
from ....fonts.font import Cluster, Font
from ....fonts.typesetter import Typesetter, named_characters
from ...css import WIDTHS
from .losses import Losses
from .styles import Style, font_size
from .tree import State, Tree

_MOST_FACES = 64  # each needs a fontconfig query
_WEIGHTS = {"bold": 700, "bolder": 700, "lighter": 300}
_CASES = {"uppercase": str.upper, "lowercase": str.lower, "capitalize": str.title}


@dataclass(slots=True)
class StyledCharacter:
    character: str
    state: State
    drop: float = 0.0  # baseline shift, positive downwards
    given: dict[str, float] = field(default_factory=dict)  # x, y, dx, dy and rotate
    opens: str = ""  # directional controls that `unicode-bidi` puts before it
    closes: str = ""  # and after it


@dataclass(slots=True)
class PositionedCluster:
    """A shaped cluster and its position, in user units."""

    index: int  # of its first letter
    letter: StyledCharacter
    cluster: Cluster
    level: int
    advance: float
    place: complex = 0j
    angle: float = 0.0
    x_scale: float = 1.0


class Shaper:
    def __init__(self, fonts: Sequence[Font], losses: Losses) -> None:
        self._fonts = fonts
        self._losses = losses
        self._typesetters: dict[Face, Typesetter] = {}

    def shape_clusters(
        self, letters: list[StyledCharacter], starts: Sequence[int], tree: Tree
    ) -> list[PositionedCluster]:
        """Returns clusters in logical order. Each index in `starts` begins a bidi paragraph."""
        line, levels = "".join(letter.character for letter in letters), []
        for start, end in zip(starts, [*starts[1:], len(letters)], strict=True):
            levels += _levels(letters[start:end])
        keys = [(id(letter.state), bisect_right(starts, i)) for i, letter in enumerate(letters)]
        found = []
        for _, group in groupby(range(len(line)), keys.__getitem__):
            first, *rest = group
            state, style = letters[first].state, letters[first].state.style
            spacing = tree.length("letter-spacing", style.get("letter-spacing"), state)
            between_words = tree.length("word-spacing", style.get("word-spacing"), state)
            ligatures = not spacing and not any(letters[index].given for index in rest)
            ligatures &= style.get("font-variant-ligatures") != "none"
            for index, cluster in self._typesetter(style).clusters(
                line, levels, slice(first, first + 1 + len(rest)), ligatures=ligatures
            ):
                advance = cluster.advance * font_size(style) + spacing * bool(cluster.advance)
                advance += between_words * (line[index] == " ")
                found.append(
                    PositionedCluster(index, letters[index], cluster, levels[index], advance)
                )
        return found

    def report_missing(self) -> None:
        missing = {each: None for one in self._typesetters.values() for each in one.missing}
        if missing:
            self._losses.note(
                f"no font has a glyph for {named_characters(missing)}; name one with --font"
            )

    def _typesetter(self, style: Style) -> Typesetter:
        face = _face(style)
        if face not in self._typesetters and len(self._typesetters) >= _MOST_FACES:
            self._losses.note(f"fonts after the first {_MOST_FACES} are replaced")
            face = Face()
        if face not in self._typesetters:
            self._typesetters[face] = Typesetter(self._fonts, face, by_ink=False)
        return self._typesetters[face]


def append_text(
    letters: list[StyledCharacter], text: str | None, state: State, drop: float = 0.0
) -> None:
    """Appends the characters of `text`, applying the style's white-space and case rules."""
    text = re.sub(r"[\t\r\n]", " ", unicodedata.normalize("NFC", text or ""))
    if not keeps_spaces(state.style):
        text = re.sub(" +", " ", text)
        if not letters or letters[-1].character == " ":
            text = text.lstrip(" ")
    text = _CASES.get(state.style.get("text-transform", ""), str)(text)
    letters += (StyledCharacter(character, state, drop) for character in text)


def keeps_spaces(style: Style) -> bool:
    return style.get("xml:space") == "preserve" or style.get("white-space") in ("pre", "pre-wrap")


def _levels(letters: list[StyledCharacter]) -> list[int]:
    text, places = "", []
    for letter in letters:
        places.append(len(text) + len(letter.opens))
        text += letter.opens + letter.character + letter.closes
    levels = bidi_levels(text, letters[0].state.style.get("direction") == "rtl")
    return [levels[place] for place in places]


def _face(style: Style) -> Face:
    names = (name.strip(" '\"")[:100] for name in style.get("font-family", "").split(",")[:32])
    weight, stretch = style.get("font-weight", ""), style.get("font-stretch", "")
    percent = re.fullmatch(r"([0-9]{1,3})(\.[0-9]*)?%", stretch)
    return Face(
        tuple(filter(None, names)),
        int(weight) if re.fullmatch("[0-9]{1,3}", weight) else _WEIGHTS.get(weight, 400),
        style.get("font-style", "").startswith(("italic", "oblique")),
        int(percent[1]) if percent else WIDTHS.get(stretch, 100),
    )
