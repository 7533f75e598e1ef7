"""A page's annotations: links, comments and filled form fields."""

from dataclasses import dataclass, field

from ..geometry import BBox as BBox

WEB_SCHEMES = ("http", "https", "mailto")  # a browser would run others, such as `javascript:`


@dataclass(frozen=True)
class Link:
    """A box that leads to a page of this document, or to `address`, or to a page of that file.

    `address` is a URL or a file's path, as the document gives it, and is not to be trusted.
    """

    bbox: BBox
    page: int | None = None  # from 0
    spot: tuple[float, float] | None = None  # on that page, as fractions of its width and height
    address: str = ""
    target: str = field(default="", compare=False)  # in a text file: one of a block's `targets`


def leads_to_web(link: Link) -> bool:
    scheme, colon, _ = link.address.partition(":")
    return bool(colon) and scheme.lower() in WEB_SCHEMES


@dataclass(frozen=True)
class Comment:
    """A note that someone attached to a place on the page."""

    bbox: BBox
    text: str
    author: str = ""


@dataclass(frozen=True)
class FormValue:
    """A filled field of a form."""

    bbox: BBox
    name: str
    value: str


Annotation = Link | Comment | FormValue
