"""The parts of CSS that SVG and HTML share: parsing, matching selectors, and the cascade."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import Element

import tinycss2

from ..errors import MalformedError

Declarations = tuple[dict[str, str], dict[str, str]]  # ordinary, and !important
Expander = Callable[[str, str], Mapping[str, str]]  # a property and its value, as longhands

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
FONT_SIZES = {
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
LONGEST_VARIABLE = 1000  # variables made of variables could otherwise double at each step
_FONT = re.compile(r"((?:[a-z-]+ |[1-9]00 ){0,4}?)([\d.]+(?:[a-z]+|%))(?: ?/ ?\S+)? (.+)")
_VARIABLE = re.compile(r"var\( ?(--[\w-]+) ?(?:,((?:[^()]|\([^()]*\))*))?\)")
_MOST_SELECTOR_STEPS = 20_000  # to match one selector against one element


def parse_rules(sheet: Any, nested: bool = False) -> Iterator[Any]:
    """The rules of a style sheet, with those for screens taken out of their `@media`."""
    for rule in _parse(tinycss2.parse_stylesheet, sheet):
        if rule.type == "at-rule" and rule.lower_at_keyword == "media":
            media = tinycss2.serialize(rule.prelude).lower().split(",")
            if rule.content and not nested and {"all", "screen"} & {*map(str.strip, media)}:
                yield from parse_rules(rule.content, nested=True)
        elif rule.type in ("qualified-rule", "at-rule"):
            yield rule


def parse_declarations(block: Any, expand: Expander) -> Declarations:
    found: Declarations = ({}, {})
    for item in _parse(tinycss2.parse_blocks_contents, block):
        if item.type != "declaration":
            continue
        name = item.name if item.name.startswith("--") else item.lower_name
        tokens = (token for token in item.value if token.type != "comment")
        value = " ".join(tinycss2.serialize(tokens).split())
        into = found[item.important]
        if name == "font" and (font := _FONT.fullmatch(value)):
            words = font[1].split()
            into["font-style"] = next((w for w in words if w in ("italic", "oblique")), "normal")
            into["font-weight"] = next((w for w in words if "bold" in w or w.isdigit()), "normal")
            into["font-stretch"] = next((w for w in words if w in WIDTHS), "normal")
            into |= {"font-variant": "small-caps"} if "small-caps" in words else {}
            into["font-size"], into["font-family"] = font[2], font[3]
        else:
            into |= expand(name, value)
    return found


def _parse(parser: Callable[..., list[Any]], text: Any) -> list[Any]:
    try:
        return parser(text, skip_comments=True, skip_whitespace=True)
    except ValueError:  # from `int`, for thousands of digits
        raise MalformedError("a number in its CSS is too long") from None


def compile_selectors(selectors: str, shape: tuple[int, int]) -> list[Any] | None:
    """None if they are invalid, or would take too long on a tree of this `tree_shape`."""
    import cssselect2

    if is_too_slow(selectors, shape):
        return None
    try:
        compiled = cssselect2.compile_selector_list(selectors)
    except (cssselect2.SelectorError, RecursionError, SyntaxError):
        return None
    return [selector for selector in compiled if selector.pseudo_element is None]


def cascade(blocks: Iterable[Declarations]) -> dict[str, str]:
    """The winning values, from blocks in rising order of specificity."""
    ordinary: dict[str, str] = {}
    important: dict[str, str] = {}
    for block in blocks:
        ordinary |= block[0]
        important |= block[1]
    return ordinary | important


def substitute_variables(value: str, style: Mapping[str, str]) -> str:
    filled = _VARIABLE.sub(lambda found: style.get(found[1], found[2] or "").strip(), value)
    return filled[:LONGEST_VARIABLE]


def tree_shape(root: Element) -> tuple[int, int]:
    """The tree's depth, and the most children that an element has."""
    depth, breadth, level = 0, 0, [root]
    while level:
        depth, breadth = depth + 1, max(breadth, *map(len, level))
        level = [child for element in level for child in element]
    return depth, breadth


def is_too_slow(selectors: str, shape: tuple[int, int]) -> bool:
    """At worst, `a b c` tries every pair of ancestors, and `a ~ b ~ c` every pair of siblings."""
    worst, (depth, breadth) = 1, shape
    for selector in [selectors] if "(" in selectors else selectors.split(","):
        ancestors = len(re.sub(r" ?([>+~,]) ?", r"\1", " ".join(selector.split())).split()) - 1
        siblings = selector.count("~") - selector.count("~=") + selector.count(":has(")
        steps = math.comb(depth, min(ancestors, depth // 2)) * breadth ** min(siblings, 20)
        worst = max(worst, steps)
    return worst > _MOST_SELECTOR_STEPS
