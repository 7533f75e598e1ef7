"""The CSS cascade: attributes, style sheets and `style`, then inheritance."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import Element

import tinycss2

from . import values
from .losses import Losses

Style = Mapping[str, str]
_Declarations = tuple[dict[str, str], dict[str, str]]  # ordinary, and !important

MARKERS = ("marker-start", "marker-mid", "marker-end")
_INHERITED = frozenset(
    """color fill fill-opacity fill-rule clip-rule stroke stroke-width stroke-opacity
    stroke-linecap stroke-linejoin stroke-miterlimit stroke-dasharray stroke-dashoffset paint-order
    marker-start marker-mid marker-end visibility font-family font-size font-weight font-style
    text-anchor letter-spacing word-spacing dominant-baseline writing-mode white-space xml:space
    text-decoration text-transform -inkscape-stroke font-stretch font-variant font-variant-ligatures
    font-feature-settings font-size-adjust text-shadow direction image-rendering text-align
    line-height""".split()  # noqa: SIM905
)
_ATTRIBUTES = _INHERITED | frozenset(
    """display opacity overflow transform transform-origin clip-path mask filter mix-blend-mode
    vector-effect stop-color stop-opacity baseline-shift alignment-baseline unicode-bidi mask-type
    transform-box""".split()  # noqa: SIM905
)
# Attributes of shapes that CSS may set too.
_GEOMETRY = frozenset(("x", "y", "cx", "cy", "r", "rx", "ry", "width", "height", "d"))
WIDTHS = {  # per cent
    "ultra-condensed": 50,
    "extra-condensed": 63,
    "condensed": 75,
    "narrower": 75,
    "semi-condensed": 87,
    "semi-expanded": 113,
    "expanded": 125,
    "wider": 125,
    "extra-expanded": 150,
    "ultra-expanded": 200,
}
_FONT_SIZES = {
    "xx-small": "9",
    "x-small": "10",
    "small": "13",
    "medium": "16",
    "large": "18",
    "x-large": "24",
    "xx-large": "32",
    "smaller": "83%",
    "larger": "120%",
}
_FONT = re.compile(r"((?:[a-z-]+ |[1-9]00 ){0,4}?)([\d.]+(?:[a-z]+|%))(?: ?/ ?\S+)? (.+)")
_VARIABLE = re.compile(r"var\( ?(--[\w-]+) ?(?:,((?:[^()]|\([^()]*\))*))?\)")
_LIGHT_DARK = re.compile(r"light-dark\( ?((?:[^(),]|\([^()]*\))*?) ?,(?:[^()]|\([^()]*\))*\)")
_LONGEST_VARIABLE = 1000  # variables made of variables could otherwise double at each step
_MOST_SELECTOR_STEPS = 20_000  # to match one selector against one element


class Styles:
    def __init__(self, root: Element, losses: Losses) -> None:
        self._losses = losses
        self._parsed: dict[str, _Declarations] = {}
        self._own: dict[Element, dict[str, str]] = {}
        self._matches = self._match_sheets(root)

    def computed(self, element: Element, parent: Style, defaults: Style | None = None) -> Style:
        """The element's style under `parent`. Its font-size is a plain number of user units."""
        style = {
            key: value for key, value in parent.items() if key in _INHERITED or key[:2] == "--"
        }
        declared = self._declared(element)
        for key, value in ({**defaults, **declared} if defaults else declared).items():
            if "var(" in value:
                value = _substituted(value, style)
            if "light-dark(" in value:  # paper is light
                value = _LIGHT_DARK.sub(r"\1", value[:_LONGEST_VARIABLE])
            if value == "initial":
                style.pop(key, None)
            elif value in ("inherit", "unset", "") or (key, value) == ("color", "currentColor"):
                style |= {key: parent[key]} if key in parent else {}
            elif key == "font-size":
                above = font_size(parent)
                try:
                    size = values.length(_FONT_SIZES.get(value, value), above, above)
                    style[key] = repr(abs(size))
                except ValueError:
                    self._losses.invalid(key, value)
            else:
                style[key] = value
        return style

    def note_ignored(self, style: Style, names: tuple[str, ...]) -> None:
        for name in names:
            if style.get(name, "none") not in ("none", "normal"):
                self._losses.note(f"{name} is ignored")

    def _declared(self, element: Element) -> dict[str, str]:
        if element not in self._own:
            own = {key: value.strip() for key, value in element.items() if key in _ATTRIBUTES}
            blocks = [*self._matches.get(element, ()), self._inline(element.get("style", ""))]
            for importance in (0, 1):
                for block in blocks:
                    own |= block[importance]
            if element.tag in ("rect", "circle", "ellipse", "path", "image"):
                for name in _GEOMETRY.intersection(own):
                    element.set(name, own[name].removeprefix("path(").strip("\"')"))
            self._own[element] = dict(sorted(own.items()))  # variables come first
        return self._own[element]

    def _inline(self, text: str) -> _Declarations:
        if text not in self._parsed:
            self._parsed[text] = _declarations(text)
        return self._parsed[text]

    def _match_sheets(self, root: Element) -> dict[Element, list[_Declarations]]:
        sheets = ["".join(style.itertext()) for style in root.iter("style")]
        rules = [rule for sheet in sheets for rule in self._rules(sheet)]
        if not rules:
            return {}
        import cssselect2

        matcher = cssselect2.Matcher()
        depth, breadth = _shape_of(root)
        for rule in rules:
            written = tinycss2.serialize(rule.prelude).strip()
            try:
                if _steps(written, depth, breadth) > _MOST_SELECTOR_STEPS:
                    raise cssselect2.SelectorError
                selectors = cssselect2.compile_selector_list(rule.prelude)
            except (cssselect2.SelectorError, RecursionError, SyntaxError):
                self._losses.invalid("the CSS selector", written)
                continue
            block = _declarations(rule.content)
            for selector in selectors:
                if selector.pseudo_element is None:
                    matcher.add_selector(selector, block)
        wrappers = cssselect2.ElementWrapper.from_xml_root(root).iter_subtree()
        return {each.etree_element: [m[-1] for m in matcher.match(each)] for each in wrappers}

    def _rules(self, sheet: Any, nested: bool = False) -> Iterator[Any]:
        for rule in tinycss2.parse_stylesheet(sheet, skip_comments=True, skip_whitespace=True):
            if rule.type == "qualified-rule":
                yield rule
            elif rule.type != "at-rule":
                continue
            elif rule.lower_at_keyword == "import":
                self._losses.external("style sheet")
            elif rule.lower_at_keyword == "font-face":
                self._losses.note("@font-face is not read; name the font's file with --font")
            elif rule.lower_at_keyword == "media" and rule.content and not nested:
                media = tinycss2.serialize(rule.prelude).lower().split(",")
                if any(medium.strip() in ("all", "screen") for medium in media):
                    yield from self._rules(rule.content, nested=True)


def font_size(style: Style) -> float:
    return float(style.get("font-size", 16))


def _substituted(value: str, style: Style) -> str:
    filled = _VARIABLE.sub(lambda found: style.get(found[1], found[2] or "").strip(), value)
    return filled[:_LONGEST_VARIABLE]


def _declarations(block: Any) -> _Declarations:
    found: _Declarations = ({}, {})
    for item in tinycss2.parse_blocks_contents(block, skip_comments=True, skip_whitespace=True):
        if item.type != "declaration":
            continue
        name = item.name if item.name.startswith("--") else item.lower_name
        tokens = (token for token in item.value if token.type != "comment")
        value = " ".join(tinycss2.serialize(tokens).split())
        into = found[item.important]
        if name == "marker":
            into |= dict.fromkeys(MARKERS, value)
        elif name == "font" and (font := _FONT.fullmatch(value)):
            words = font[1].split()
            into["font-style"] = next((w for w in words if w in ("italic", "oblique")), "normal")
            into["font-weight"] = next((w for w in words if "bold" in w or w.isdigit()), "normal")
            into["font-stretch"] = next((w for w in words if w in WIDTHS), "normal")
            into["font-size"], into["font-family"] = font[2], font[3]
        elif name == "background":
            into["background-color"] = value
        else:
            into[name] = value
    return found


def _shape_of(root: Element) -> tuple[int, int]:
    """The tree's depth, and the most children that an element has."""
    depth, breadth, level = 0, 0, [root]
    while level:
        depth, breadth = depth + 1, max(breadth, *map(len, level))
        level = [child for element in level for child in element]
    return depth, breadth


def _steps(selectors: str, depth: int, breadth: int) -> int:
    """At worst, `a b c` tries every pair of ancestors, and `a ~ b ~ c` every pair of siblings."""
    worst = 1
    for selector in [selectors] if "(" in selectors else selectors.split(","):
        ancestors = len(re.sub(r" ?([>+~,]) ?", r"\1", " ".join(selector.split())).split()) - 1
        siblings = selector.count("~") - selector.count("~=") + selector.count(":has(")
        steps = math.comb(depth, min(ancestors, depth // 2)) * breadth ** min(siblings, 20)
        worst = max(worst, steps)
    return worst
