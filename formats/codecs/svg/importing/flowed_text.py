"""Text that wraps in a box: `flowRoot`, and HTML labels as draw.io and Mermaid write them.

Only paragraphs, line breaks, inline styles, alignment and a background are supported.
"""

import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from . import values
from .shaping import PositionedCluster, StyledCharacter, append_text
from .styles import Style, font_size
from .text_layout import DEEPEST_SPAN, TextRenderer, extend_runs, place_chunk
from .tree import State, Tree

_BLOCKS = frozenset(
    "div p pre li tr hr blockquote body h1 h2 h3 h4 h5 h6 flowPara flowLine".split()  # noqa: SIM905
)
_INLINE = frozenset(("span", "font", "a", "br", "label", "center", "flowSpan", "flowDiv"))
_SKIPPED = frozenset(("style", "script", "title", "flowRegion", "flowRegionExclude"))
_TAG_STYLES: dict[str, Style] = {
    **{tag: {"font-weight": "bold"} for tag in ("b", "strong", "h4")},
    **{tag: {"font-style": "italic"} for tag in ("i", "em")},
    **{tag: {"font-family": "monospace"} for tag in ("code", "tt")},
    **{tag: {"text-decoration": "line-through"} for tag in ("s", "strike", "del")},
    **{
        f"h{n}": {"font-weight": "bold", "font-size": size}
        for n, size in enumerate(("2em", "1.5em", "1.17em"), 1)
    },
    **{tag: {"font-size": "smaller"} for tag in ("sub", "sup", "small")},
    "pre": {"font-family": "monospace", "white-space": "pre"},
    "u": {"text-decoration": "underline"},
}
_BASELINE_SHIFTS = {"sub": 0.25, "sup": -0.4}  # ems
_ALIGNMENTS = {
    "center": 0.5,
    "right": 1.0,
    "end": 1.0,
    "flex-end": 1.0,
}  # share of free space first
_LINE_HEIGHT = 1.2  # ems
_MIDDLE = 0.34  # ems from the baseline up to the middle of a line; typical of most fonts
_FONT_SIZES = dict(zip("1234567", ("10", "13", "16", "18", "24", "32", "48"), strict=True))


def draw_flowed_text(
    element: Element, state: State, tree: Tree, text_renderer: TextRenderer
) -> None:
    frame = next(element.iter("rect"), element)
    corner, size = tree.pair(frame, "x", "y", state), tree.pair(frame, "width", "height", state)
    outer = next((child for child in element if child.tag.endswith("}div")), None)
    box = {} if outer is None else tree.styles.computed(outer, {})
    if "#Extensibility" not in element.get("requiredFeatures", "") and box.get("display") != "flex":
        tree.losses.note(f"<{element.tag}> is drawn as plain lines of text")

    def length(name: str, default: float = 0.0) -> float:
        return tree.length("x", box.get(name), replace(state, viewport=size), default)

    corner += complex(length("margin-left"), length("padding-top"))
    width, height = length("width", size.real), length("height")
    paragraphs: list[list[StyledCharacter]] = [[]]
    _collect_characters(element, state, tree, paragraphs, 0)
    lines = [
        line
        for letters in paragraphs
        if letters
        for line in _wrap_lines(letters, width, tree, text_renderer)
    ]
    if not lines:
        return
    widths = [sum(each.advance for each in line) for line in lines]
    heights = [max(_line_height(each.letter.state, tree) for each in line) for line in lines]
    block = max(widths) if box.get("display") == "flex" else max(width, *widths)
    left = corner.real + (width - block) * _alignment_fraction(box.get("justify-content", ""))
    top = corner.imag + (height - sum(heights)) * _alignment_fraction(box.get("align-items", ""))
    runs: list[list[PositionedCluster]] = []
    for line, own_width, own_height in zip(lines, widths, heights, strict=True):
        first = line[0].letter.state
        x = left + (block - own_width) * _alignment_fraction(first.style.get("text-align", ""))
        em = max(font_size(each.letter.state.style) for each in line)
        pen = complex(
            x + own_width * (first.style.get("direction") == "rtl"),
            top + own_height / 2 + _MIDDLE * em,
        )
        strip = x, top, x + own_width, top + own_height
        text_renderer.painter.background(strip, first.style.get("--background", "none"), first)
        place_chunk(line, pen)
        extend_runs(runs, line)
        top += own_height
    text_renderer.draw_runs(runs)


def _collect_characters(
    element: Element, state: State, tree: Tree, paragraphs: list[list[StyledCharacter]], depth: int
) -> None:
    tag = element.tag.rpartition("}")[2]
    if depth:
        defaults = dict(_TAG_STYLES.get(tag, {}))
        for attribute, name in ("color", "color"), ("face", "font-family"), ("align", "text-align"):
            defaults |= {name: element.attrib[attribute]} if attribute in element.attrib else {}
        if tag == "font" and element.get("size") in _FONT_SIZES:
            defaults["font-size"] = _FONT_SIZES[element.attrib["size"]]
        style = dict(tree.styles.computed(element, state.style, defaults))
        if tag in _SKIPPED or style.get("display") == "none":
            return
        if depth > DEEPEST_SPAN or not (tag in _BLOCKS or tag in _INLINE or tag in _TAG_STYLES):
            tree.losses.note(f"HTML's <{tag[:40]}> is drawn as plain text, or left out", "HTML")
            if depth > DEEPEST_SPAN:
                return
        if element.tag.startswith(f"{{{values.XHTML}"):
            style |= {"fill": "currentColor", "stroke": "none"}
        if "background-color" in style:  # a custom property is inherited
            style["--background"] = style["background-color"]
        state = replace(state, style=style | {"text-anchor": "start"})
    if tag == "br":  # the space gives an empty line its height
        paragraphs[-1].append(StyledCharacter(" ", state))
    if tag == "br" or tag in _BLOCKS:
        paragraphs.append([])
    texts = [element.text, *(child.tail for child in element)]
    for text, child in zip(texts, [*element, None], strict=True):
        keeps_lines = state.style.get("white-space", "").startswith("pre")
        for number, line in enumerate((text or "").split("\n") if keeps_lines else [text]):
            paragraphs += [[]] * bool(number)
            append_text(
                paragraphs[-1], line, state, _BASELINE_SHIFTS.get(tag, 0) * font_size(state.style)
            )
        if child is not None:
            _collect_characters(child, state, tree, paragraphs, depth + 1)
    if tag in _BLOCKS:
        paragraphs.append([])
    elif tag in ("td", "th"):
        append_text(paragraphs[-1], " ", state)


def _wrap_lines(
    letters: list[StyledCharacter], width: float, tree: Tree, text_renderer: TextRenderer
) -> Iterator[list[PositionedCluster]]:
    """Wraps a paragraph after spaces and hyphens, and before wide characters such as kanji."""
    line: list[PositionedCluster] = []
    used, last_break = 0.0, 0
    for each in text_renderer.shaper.shape_clusters(letters, [0], tree):
        character, style = each.letter.character, each.letter.state.style
        wraps = width > 0 and style.get("white-space") not in ("nowrap", "pre")
        if wraps and unicodedata.east_asian_width(character) == "W" and character.isalpha():
            last_break = len(line)
        if last_break and character != " " and used + each.advance > width + 0.01:
            yield _trim_trailing_spaces(line[:last_break])
            line, last_break = line[last_break:], 0
            used = sum(kept.advance for kept in line)
        line.append(each)
        used += each.advance
        if wraps and character in " -":
            last_break = len(line)
    yield _trim_trailing_spaces(line)


def _trim_trailing_spaces(line: list[PositionedCluster]) -> list[PositionedCluster]:
    while len(line) > 1 and line[-1].letter.character == " ":
        line.pop()
    return line


def _line_height(state: State, tree: Tree) -> float:
    text, em = state.style.get("line-height", "normal"), font_size(state.style)
    text += "em" * text.replace(".", "", 1).isdigit()
    return tree.length("y", text, replace(state, viewport=em * 1j), _LINE_HEIGHT * em)


def _alignment_fraction(alignment: str) -> float:
    return _ALIGNMENTS.get(alignment.rpartition(" ")[2], 0.0)
