"""Text that wraps in a box: HTML labels, as draw.io and Mermaid write them, and `flowRoot`.

Paragraphs, line breaks, inline styles, alignment and a background are kept. This is no browser.
"""

import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

from . import values
from .lettering import DEEPEST_SPAN, Lettering, extend_runs, place_chunk
from .shaping import Letter, Placed, append_text
from .styles import Style, font_size
from .tree import State, Tree

_BLOCKS = frozenset(
    "div p pre li tr hr blockquote body h1 h2 h3 h4 h5 h6 flowPara flowLine".split()  # noqa: SIM905
)
_INLINE = frozenset(("span", "font", "a", "br", "label", "center", "flowSpan", "flowDiv"))
_SKIPPED = frozenset(("style", "script", "title", "flowRegion", "flowRegionExclude"))
_LOOKS: dict[str, Style] = {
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
_DROPS = {"sub": 0.25, "sup": -0.4}  # ems
_SHARES = {"center": 0.5, "right": 1.0, "end": 1.0, "flex-end": 1.0}  # of the spare room, before
_LINE_HEIGHT = 1.2  # ems
_MIDDLE = 0.34  # ems from the baseline up to the middle of a line; typical of most fonts
_FONT_SIZES = dict(zip("1234567", ("10", "13", "16", "18", "24", "32", "48"), strict=True))


def draw_flowed_text(element: Element, state: State, tree: Tree, lettering: Lettering) -> None:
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
    paragraphs: list[list[Letter]] = [[]]
    _gather(element, state, tree, paragraphs, 0)
    lines = [
        line
        for letters in paragraphs
        if letters
        for line in _wrapped(letters, width, tree, lettering)
    ]
    if not lines:
        return
    widths = [sum(each.advance for each in line) for line in lines]
    heights = [max(_line_height(each.letter.state, tree) for each in line) for line in lines]
    block = max(widths) if box.get("display") == "flex" else max(width, *widths)
    left = corner.real + (width - block) * _share(box.get("justify-content", ""))
    top = corner.imag + (height - sum(heights)) * _share(box.get("align-items", ""))
    runs: list[list[Placed]] = []
    for line, own_width, own_height in zip(lines, widths, heights, strict=True):
        first = line[0].letter.state
        x = left + (block - own_width) * _share(first.style.get("text-align", ""))
        em = max(font_size(each.letter.state.style) for each in line)
        pen = complex(
            x + own_width * (first.style.get("direction") == "rtl"),
            top + own_height / 2 + _MIDDLE * em,
        )
        strip = x, top, x + own_width, top + own_height
        lettering.brush.background(strip, first.style.get("--background", "none"), first)
        place_chunk(line, pen)
        extend_runs(runs, line)
        top += own_height
    lettering.draw_runs(runs)


def _gather(
    element: Element, state: State, tree: Tree, paragraphs: list[list[Letter]], depth: int
) -> None:
    tag = element.tag.rpartition("}")[2]
    if depth:
        defaults = dict(_LOOKS.get(tag, {}))
        for attribute, name in ("color", "color"), ("face", "font-family"), ("align", "text-align"):
            defaults |= {name: element.attrib[attribute]} if attribute in element.attrib else {}
        if tag == "font" and element.get("size") in _FONT_SIZES:
            defaults["font-size"] = _FONT_SIZES[element.attrib["size"]]
        style = dict(tree.styles.computed(element, state.style, defaults))
        if tag in _SKIPPED or style.get("display") == "none":
            return
        if depth > DEEPEST_SPAN or not (tag in _BLOCKS or tag in _INLINE or tag in _LOOKS):
            tree.losses.note(f"HTML's <{tag[:40]}> is drawn as plain text, or left out", "HTML")
            if depth > DEEPEST_SPAN:
                return
        if element.tag.startswith(f"{{{values.XHTML}"):
            style |= {"fill": "currentColor", "stroke": "none"}
        if "background-color" in style:  # under this name it is inherited
            style["--background"] = style["background-color"]
        state = replace(state, style=style | {"text-anchor": "start"})
    if tag == "br":  # the space gives an empty line its height
        paragraphs[-1].append(Letter(" ", state))
    if tag == "br" or tag in _BLOCKS:
        paragraphs.append([])
    texts = [element.text, *(child.tail for child in element)]
    for text, child in zip(texts, [*element, None], strict=True):
        keeps_lines = state.style.get("white-space", "").startswith("pre")
        for number, line in enumerate((text or "").split("\n") if keeps_lines else [text]):
            paragraphs += [[]] * bool(number)
            append_text(paragraphs[-1], line, state, _DROPS.get(tag, 0) * font_size(state.style))
        if child is not None:
            _gather(child, state, tree, paragraphs, depth + 1)
    if tag in _BLOCKS:
        paragraphs.append([])
    elif tag in ("td", "th"):
        append_text(paragraphs[-1], " ", state)


def _wrapped(
    letters: list[Letter], width: float, tree: Tree, lettering: Lettering
) -> Iterator[list[Placed]]:
    """Lines break after spaces and hyphens, and round wide characters, such as kanji."""
    line: list[Placed] = []
    used, last_break = 0.0, 0
    for each in lettering.shaper.shaped(letters, [0], tree):
        character, style = each.letter.character, each.letter.state.style
        wraps = width > 0 and style.get("white-space") not in ("nowrap", "pre")
        if wraps and unicodedata.east_asian_width(character) == "W" and character.isalpha():
            last_break = len(line)
        if last_break and character != " " and used + each.advance > width + 0.01:
            yield _trimmed(line[:last_break])
            line, last_break = line[last_break:], 0
            used = sum(kept.advance for kept in line)
        line.append(each)
        used += each.advance
        if wraps and character in " -":
            last_break = len(line)
    yield _trimmed(line)


def _trimmed(line: list[Placed]) -> list[Placed]:
    while len(line) > 1 and line[-1].letter.character == " ":
        line.pop()
    return line


def _line_height(state: State, tree: Tree) -> float:
    text, em = state.style.get("line-height", "normal"), font_size(state.style)
    text += "em" * text.replace(".", "", 1).isdigit()
    return tree.length("y", text, replace(state, viewport=em * 1j), _LINE_HEIGHT * em)


def _share(alignment: str) -> float:
    return _SHARES.get(alignment.rpartition(" ")[2], 0.0)
