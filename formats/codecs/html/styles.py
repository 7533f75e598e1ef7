"""The CSS of a book that carries meaning. Colours, borders and positions are ignored."""

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import tinycss2

from ...book.model import Alignment, TextStyle, Writing
from .. import css
from ..svg.importing.values import length
from .parsing import local_name
from .resources import Resources

_EM = 16  # CSS pixels
_LINE = 30 * _EM  # what a percentage of the width is taken of
_SMALLEST, _LARGEST = 0.5, 4  # text sizes, times that of the body
_MOST_IMPORT_DEPTH = 4
_MOST_SIBLINGS = 2000  # for selectors that look at all of them for each one
_SCANS_SIBLINGS = re.compile("~(?!=)|-of-type")
# Other selectors cannot tell two equal neighbours apart, if those round them are equal too.
_COUNTS_SIBLINGS = re.compile(r"nth-|~(?!=)|\+.*\+|:has|:empty")
_MOST_MATCHES = 10_000_000  # of rules against elements, in one file
_SIDES = ("top", "right", "bottom", "left")
_URL = re.compile(r"""url\(\s*["']?([^"')]+)|["']([^"']+)""", re.I)
_MONOSPACE = re.compile(r"monospace|courier|consolas|menlo|\bmono\b")
_KEPT_AT_ROOT = ("font-family", "direction", "writing-mode", "text-align", "lang", "white-space")
_SCRIPTS = {"super": 1, "sub": -1}
_ALIASES = {
    "page-break-before": "break-before",
    "page-break-after": "break-after",
    "font-variant-caps": "font-variant",
    "text-decoration-line": "text-decoration",
    "list-style": "list-style-type",
    "margin-inline-start": "margin-left",
    "margin-inline-end": "margin-right",
    "margin-block-start": "margin-top",
    "margin-block-end": "margin-bottom",
}
_HONOURED = re.compile(
    r"--.*|display|visibility|font-(family|size|weight|style|variant)|direction|writing-mode"
    r"|text-(align|indent|decoration|transform)|vertical-align|white-space|list-style-type"
    r"|width|height|break-(before|after)|margin-(top|right|bottom|left)|padding-(right|left)"
)
_BROWSER_RULES = {
    "html body address article aside blockquote caption center dd details div dl dt fieldset "
    "figcaption figure footer form h1 h2 h3 h4 h5 h6 header hgroup hr legend main menu nav ol p "
    "pre section summary table tbody td tfoot th thead tr ul listing xmp": "display: block",
    "li": "display: list-item",
    "head title style script template rp annotation annotation-xml select datalist "
    "case": "display: none",  # the `case` of an `epub:switch`, whose `default` is shown
    "i em cite dfn var address": "font-style: italic",
    "b strong th dt summary h1 h2 h3 h4 h5 h6": "font-weight: bold",
    "code kbd samp tt pre listing xmp": "font-family: monospace",
    "pre listing xmp": "white-space: pre",
    "u ins": "text-decoration: underline",
    "s del strike": "text-decoration: line-through",
    "sup": "vertical-align: super",
    "sub": "vertical-align: sub",
    "small": "font-size: smaller",
    "big h3": "font-size: larger",
    "h1": "font-size: 1.7em",
    "h2": "font-size: 1.4em",
    "center caption figcaption": "text-align: center",
    "dd": "margin-left: 1.5em",
    "ol": "list-style-type: decimal",
    "ul menu": "list-style-type: disc",
}
_LIST_TYPES = {
    "1": "decimal", "a": "lower-alpha", "A": "upper-alpha", "i": "lower-roman", "I": "upper-roman",
}  # fmt: skip


def _by_tag() -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    for tags, rule in _BROWSER_RULES.items():
        name, value = rule.split(": ")
        for tag in tags.split():
            found.setdefault(tag, {})[name] = value
    return found


_BROWSER_STYLES = _by_tag()


class ElementStyle(NamedTuple):
    """Lengths are in ems of the body text."""

    # Inherited:
    text: TextStyle = TextStyle()
    writing: Writing = "ltr"
    align: str = "start"
    indent: float = 0
    white_space: str = "normal"
    transform: str = "none"  # the case of its letters
    list_type: str = "disc"
    visible: bool = True
    margins: tuple[float, float] = (0, 0)  # at the start and end of lines, with those of ancestors
    variables: tuple[tuple[str, str], ...] = ()
    # Not inherited:
    display: str = "inline"
    space_before: float | None = None
    space_after: float | None = None
    break_before: bool = False
    break_after: bool = False
    width: float = 0
    height: float = 0

    @property
    def alignment(self) -> Alignment:
        end = "left" if self.writing == "rtl" else "right"
        return (
            "center" if self.align == "center" else "end" if self.align in (end, "end") else "start"
        )


class FontFace(NamedTuple):
    bold: bool
    italic: bool
    path: str


class _Rule:
    """Compiling a selector is slow, and most of a shared sheet is for other chapters."""

    def __init__(self, selector: str, content: Any) -> None:
        self.selector = re.sub(r"(?<=\w)\|(?=\w)", r"\\:", selector)  # prefixes are part of names
        plain = re.sub(r"\[[^\]]*\]|\(.*\)", "", selector)
        self.classes = frozenset(() if "\\" in plain else re.findall(r"\.([\w-]+)", plain))
        self._content = content
        self._compiled: list[Any] | None = None

    @cached_property
    def declarations(self) -> css.Declarations:
        return css.parse_declarations(self._content, _longhands)

    def compiled(self, shape: tuple[int, int]) -> list[Any]:
        among_many = shape[1] > _MOST_SIBLINGS and _SCANS_SIBLINGS.search(self.selector)
        if among_many or css.is_too_slow(self.selector, shape):
            return []
        if self._compiled is None:
            self._compiled = css.compile_selectors(self.selector, shape) or []
        return self._compiled


class StyleSheets:
    """The style sheets of one book, each parsed once, and the fonts that they name."""

    def __init__(self, resources: Resources) -> None:
        self._resources = resources
        self._files: dict[str, list[_Rule]] = {}
        self.fonts: dict[str, list[FontFace]] = {}

    def rules_for(self, root: Element, path: str) -> list[_Rule]:
        """The rules that may apply to this file, in order."""
        rules: list[_Rule] = []
        for element in root.iter():
            media = element.get("media", "all").lower() if element.tag in ("style", "link") else ""
            if "all" not in media and "screen" not in media:
                continue
            if element.tag == "style":
                rules += self._parse(element.text or "", path, 0)
            elif element.get("rel", "").lower().split() == ["stylesheet"]:
                rules += self._file(element.get("href", ""), path, 0)
        elements = list(root.iter())
        classes = {name for element in elements for name in element.get("class", "").split()}
        last_of_each = list(dict.fromkeys(reversed(rules)))[::-1]
        rules = [
            rule for rule in last_of_each if rule.classes <= classes and any(rule.declarations)
        ]
        if len(elements) * sum(not rule.classes for rule in rules) > _MOST_MATCHES:
            self._resources.warn(f"{path} has too many style rules, which are ignored")
            return []
        return rules

    def _file(self, address: str, base: str, depth: int) -> list[_Rule]:
        path = self._resources.resolve(address, base)
        if path is None or depth > _MOST_IMPORT_DEPTH:
            return []
        if path not in self._files:
            self._files[path] = []  # in case it imports itself
            rules = self._parse(self._resources.style_sheet(path), path, depth)
            self._files[path] = list(dict.fromkeys(rules))
        return self._files[path]

    def _parse(self, sheet: str, base: str, depth: int) -> Iterator[_Rule]:
        try:
            for rule in css.parse_rules(sheet):
                prelude = tinycss2.serialize(rule.prelude).strip()
                if rule.type == "qualified-rule":
                    for selector in [prelude] if "(" in prelude else prelude.split(","):
                        yield _Rule(selector, rule.content)
                elif rule.lower_at_keyword == "import" and (url := _URL.match(prelude)):
                    yield from self._file(url[1] or url[2], base, depth + 1)
                elif rule.lower_at_keyword == "font-face" and rule.content:
                    self._add_font(rule.content, base)
        except RecursionError:
            self._resources.warn("a style sheet is nested too deeply, and is ignored")

    def _add_font(self, content: Any, base: str) -> None:
        declared = css.cascade([css.parse_declarations(content, lambda name, value: {name: value})])
        urls = (url for url, _ in _URL.findall(declared.get("src", "")) if url)
        paths = (self._resources.resolve(url, base) for url in urls if not url.endswith("eot"))
        path = next((path for path in paths if path and self._resources.size(path)), None)
        if path and (family := _families(declared.get("font-family", ""))[0]):
            bold = _is_bold(declared.get("font-weight", ""))
            italic = declared.get("font-style", "").startswith(("italic", "oblique"))
            self.fonts.setdefault(family, []).append(FontFace(bold, italic, path))


class Cascade:
    """The styles of one file's elements."""

    def __init__(
        self, root: Element, path: str, sheets: StyleSheets, language: str, shape: tuple[int, int]
    ) -> None:
        self._fonts, self.language = sheets.fonts, language.partition("-")[0].lower()
        self._matches = _match(root, sheets.rules_for(root, path), shape)
        self._computed: dict[tuple[Any, ...], ElementStyle] = {}

    def style_of(self, element: Element, parent: ElementStyle) -> ElementStyle:
        """`parent` must outlive this object, as earlier results do: its identity is a key."""
        rules = self._matches.get(element, ())
        hints = _hints(element) if element.attrib else ()
        key = id(parent), element.tag, rules, hints, element.get("style")
        if key not in self._computed:
            tag = local_name(element)
            blocks: list[css.Declarations] = [(_BROWSER_STYLES.get(tag, {}) | dict(hints), {})]
            blocks += (rule.declarations for rule in rules)
            if inline := element.get("style"):
                blocks.append(css.parse_declarations(inline, _longhands))
            self._computed[key] = self._compute(css.cascade(blocks), parent, tag)
        return self._computed[key]

    def _compute(self, declared: dict[str, str], parent: ElementStyle, tag: str) -> ElementStyle:
        variables = dict(parent.variables)
        for name, value in sorted(declared.items()):  # variables come first
            declared[name] = value = css.substitute_variables(value, variables)
            if name.startswith("--"):
                variables[name] = value
            elif value in ("inherit", "unset", ""):
                del declared[name]
        if tag in ("html", "body"):  # the reader's own size and margins win
            declared = {name: declared[name] for name in _KEPT_AT_ROOT if name in declared}
            declared["display"] = "block"
        text = self._text_style(declared, parent.text)

        def ems(name: str) -> float | None:
            try:
                return length(declared[name], _LINE, text.size * _EM) / _EM
            except (KeyError, ValueError):
                return None

        writing = parent.writing
        if declared.get("writing-mode", "").startswith(("vertical", "tb")):
            writing = "vertical"
        elif "writing-mode" in declared or (writing != "vertical" and "direction" in declared):
            writing = "rtl" if declared.get("direction", writing) == "rtl" else "ltr"
        before, end, after, start = {
            "ltr": _SIDES,
            "rtl": ("top", "left", "bottom", "right"),
            "vertical": ("right", "bottom", "left", "top"),
        }[writing]
        display, margins = declared.get("display", "inline"), parent.margins
        # Lists and quotations are indented by their level.
        if not display.startswith("inline") and tag not in ("ul", "ol", "li", "blockquote"):
            margins = (
                margins[0] + (ems(f"margin-{start}") or 0) + (ems(f"padding-{start}") or 0),
                margins[1] + (ems(f"margin-{end}") or 0) + (ems(f"padding-{end}") or 0),
            )
        indent = ems("text-indent")
        breaks = ("always", "page", "left", "right", "recto", "verso")
        return ElementStyle(
            text=text,
            writing=writing,
            align=declared.get("text-align", parent.align),
            indent=parent.indent if indent is None else indent,
            white_space=declared.get("white-space", parent.white_space),
            transform=declared.get("text-transform", parent.transform),
            list_type=declared.get("list-style-type", parent.list_type),
            visible=declared.get("visibility", "visible" if parent.visible else "") == "visible",
            margins=margins,
            variables=tuple(variables.items()),
            display=display,
            space_before=ems(f"margin-{before}"),
            space_after=ems(f"margin-{after}"),
            break_before=declared.get("break-before") in breaks,
            break_after=declared.get("break-after") in breaks,
            width=ems("width") or 0,
            height=ems("height") or 0,
        )

    def _text_style(self, declared: dict[str, str], parent: TextStyle) -> TextStyle:
        changes: dict[str, Any] = {}
        readers: dict[str, Callable[[str], dict[str, Any]]] = {
            "font-weight": lambda value: {"bold": _is_bold(value)},
            "font-style": lambda value: {"italic": value.startswith(("italic", "oblique"))},
            "font-variant": lambda value: {"small_caps": "small-caps" in value},
            "font-family": self._family,
            "font-size": lambda value: {"size": _font_size(value, parent.size)},
            "vertical-align": lambda value: {"script": _SCRIPTS.get(value, parent.script)},
            "text-decoration": lambda value: {
                "underline": parent.underline or "underline" in value,
                "strike": parent.strike or "line-through" in value,
            },
            "lang": lambda value: {
                "language": "" if value.partition("-")[0].lower() == self.language else value
            },
        }
        for name, read in readers.items():
            changes |= read(declared[name]) if name in declared else {}
        if changes.get("script"):
            changes.pop("size", None)  # the typesetter makes it smaller
        return parent._replace(**changes)

    def _family(self, value: str) -> dict[str, Any]:
        families = _families(value)
        embedded = next((family for family in families if family in self._fonts), "")
        generic = "sans-serif" if families[-1] == "sans-serif" else ""
        return {"family": embedded or generic, "monospace": bool(_MONOSPACE.search(value))}


def _match(
    root: Element, rules: list[_Rule], shape: tuple[int, int]
) -> dict[Element, tuple[_Rule, ...]]:
    if not rules:
        return {}
    import cssselect2

    matcher = cssselect2.Matcher()
    for rule in rules:
        for selector in rule.compiled(shape):
            matcher.add_selector(selector, rule)
    # Matching is the slowest step, and a chapter is mostly paragraphs that are all alike.
    can_share = not any(_COUNTS_SIBLINGS.search(rule.selector) for rule in rules)
    matches: dict[Element, tuple[_Rule, ...]] = {}
    waiting = [cssselect2.ElementWrapper.from_html_root(root)]
    matches[root] = tuple(match[-1] for match in matcher.match(waiting[0]))
    while waiting:
        children = list(waiting.pop().iter_children())
        kinds = [(child.etree_element.tag, child.etree_element.attrib) for child in children]
        own: tuple[_Rule, ...] = ()
        for index, child in enumerate(children):
            in_run = index >= 2 and kinds[index - 2 : index + 2] == 4 * kinds[index : index + 1]
            if not (can_share and in_run):
                own = tuple([match[-1] for match in matcher.match(child)])
            matches[child.etree_element] = own
            if len(child.etree_element):
                waiting.append(child)
    return matches


def _hints(element: Element) -> tuple[tuple[str, str], ...]:
    """The attributes that stand for CSS."""
    found = []
    for name, value in element.items():
        if name in ("lang", "xml:lang"):
            found.append(("lang", value))
        elif name == "dir" and value.lower() in ("ltr", "rtl"):
            found.append(("direction", value.lower()))
        elif name == "hidden":
            found.append(("display", "none"))
        elif name == "align" and element.tag != "table":
            found.append(("text-align", value.lower()))
        elif name in ("width", "height"):
            found.append((name, value))
        elif name == "type" and value in _LIST_TYPES:
            found.append(("list-style-type", _LIST_TYPES[value]))
    return tuple(found)


def _longhands(name: str, value: str) -> dict[str, str]:
    name = re.sub("^-(epub|webkit)-", "", name)
    name, parts = _ALIASES.get(name, name), value.lower().split()
    if name in ("margin", "padding") and 1 <= len(parts) <= 4:
        order = ((0, 0, 0, 0), (0, 1, 0, 1), (0, 1, 2, 1), (0, 1, 2, 3))[len(parts) - 1]
        return {f"{name}-{side}": parts[index] for side, index in zip(_SIDES, order, strict=True)}
    if name == "list-style-type":
        kinds = [part for part in parts if part not in ("inside", "outside") and "(" not in part]
        return {name: kinds[0]} if kinds else {}
    return {name: value.lower()} if _HONOURED.fullmatch(name) else {}


def _families(value: str) -> list[str]:
    return [family.strip(" \"'").lower() for family in value.split(",")]


def _is_bold(weight: str) -> bool:
    return weight.startswith("bold") or re.fullmatch("[6-9]\\d\\d", weight) is not None


def _font_size(value: str, parent: float) -> float:
    try:
        size = length(css.FONT_SIZES.get(value, value), parent * _EM, parent * _EM) / _EM
    except ValueError:
        return parent
    return round(min(max(size, _SMALLEST), _LARGEST), 3)
