"""The CSS cascade: attributes, style sheets and `style`, then inheritance."""

import re
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import Element

import tinycss2

from ... import css
from . import values
from .losses import Losses

Style = Mapping[str, str]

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
_LIGHT_DARK = re.compile(r"light-dark\( ?((?:[^(),]|\([^()]*\))*?) ?,(?:[^()]|\([^()]*\))*\)")


class Styles:
    def __init__(self, root: Element, losses: Losses) -> None:
        self._losses = losses
        self._parsed: dict[str, css.Declarations] = {}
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
                value = css.substitute_variables(value, style)
            if "light-dark(" in value:  # paper is light
                value = _LIGHT_DARK.sub(r"\1", value[: css.LONGEST_VARIABLE])
            if value == "initial":
                style.pop(key, None)
            elif value in ("inherit", "unset", "") or (key, value) == ("color", "currentColor"):
                style |= {key: parent[key]} if key in parent else {}
            elif key == "font-size":
                above = font_size(parent)
                try:
                    size = values.length(css.FONT_SIZES.get(value, value), above, above)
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
            own |= css.cascade(blocks)
            if element.tag in ("rect", "circle", "ellipse", "path", "image"):
                for name in _GEOMETRY.intersection(own):
                    element.set(name, own[name].removeprefix("path(").strip("\"')"))
            self._own[element] = dict(sorted(own.items()))  # variables come first
        return self._own[element]

    def _inline(self, text: str) -> css.Declarations:
        if text not in self._parsed:
            self._parsed[text] = css.parse_declarations(text, _longhands)
        return self._parsed[text]

    def _match_sheets(self, root: Element) -> dict[Element, list[css.Declarations]]:
        sheets = ["".join(style.itertext()) for style in root.iter("style")]
        rules = [rule for sheet in sheets for rule in self._rules(sheet)]
        if not rules:
            return {}
        import cssselect2

        matcher = cssselect2.Matcher()
        shape = css.tree_shape(root)
        for rule in rules:
            written = tinycss2.serialize(rule.prelude).strip()
            selectors = css.compile_selectors(written, shape)
            if selectors is None:
                self._losses.invalid("the CSS selector", written)
            block = css.parse_declarations(rule.content, _longhands)
            for selector in selectors or ():
                matcher.add_selector(selector, block)
        wrappers = cssselect2.ElementWrapper.from_xml_root(root).iter_subtree()
        return {each.etree_element: [m[-1] for m in matcher.match(each)] for each in wrappers}

    def _rules(self, sheet: str) -> Iterator[Any]:
        for rule in css.parse_rules(sheet):
            if rule.type == "qualified-rule":
                yield rule
            elif rule.lower_at_keyword == "import":
                self._losses.external("style sheet")
            elif rule.lower_at_keyword == "font-face":
                self._losses.note("@font-face is not read; name the font's file with --font")


def font_size(style: Style) -> float:
    return float(style.get("font-size", 16))


def _longhands(name: str, value: str) -> dict[str, str]:
    if name == "marker":
        return dict.fromkeys(MARKERS, value)
    return {"background-color" if name == "background" else name: value}
