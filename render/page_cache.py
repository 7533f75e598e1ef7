"""What is known about pages: each fact is worked out once, and all are kept within one bound.

The memory holds no page, so a fact must not refer to its page, or the page would outlive its use.
"""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar, cast
from weakref import WeakKeyDictionary

from dotleaf.formats import Page
from dotleaf.formats.files.cache import Cache

BUDGET = 4 << 20  # bytes: the layouts of some fifteen dense pages
_LEAST_BYTES = 16 << 10  # charged for a fact; else thousands of small ones outlive their pages

Fact = TypeVar("Fact")
Made = TypeVar("Made", bound=Page)
Options = ParamSpec("Options")

_facts = Cache(BUDGET)
_identities: WeakKeyDictionary[Page, Hashable] = WeakKeyDictionary()


def page_cache(
    find: Callable[Concatenate[Page, Options], Fact],
) -> Callable[Concatenate[Page, Options], Fact]:
    """Decorates a function of a page and hashable options. A large fact states its `nbytes`."""

    @wraps(find)
    def recall(page: Page, /, *options: Options.args, **named: Options.kwargs) -> Fact:
        key = _identity(page), find, options, tuple(named.items())
        return _facts.fetch(
            key,
            lambda: (find(page, *options, **named),),  # boxed, as a fact may be None
            lambda boxed: max(_LEAST_BYTES, getattr(boxed[0], "nbytes", 0)),
        )[0]

    return cast(Callable[Concatenate[Page, Options], Fact], recall)


def derived(made: Made, source: Page, recipe: Hashable) -> Made:
    """`made`, sharing its facts with every page made from `source` by the same recipe."""
    _identities[made] = _identity(source), recipe
    return made


def _identity(page: Page) -> Hashable:
    return _identities.setdefault(page, object())
