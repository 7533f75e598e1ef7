"""Caches the results of analysing pages, within one budget of bytes.

Pages are held weakly. A result must not refer to its page, or the page would never be freed.
"""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar, cast
from weakref import WeakKeyDictionary

from dotleaf.formats import Page
from dotleaf.formats.files.cache import Cache

BUDGET = 4 << 20  # bytes: the layouts of some fifteen dense pages
_LEAST_BYTES = 16 << 10  # charged for a result, so that small ones do not pile up

Result = TypeVar("Result")
Made = TypeVar("Made", bound=Page)
Options = ParamSpec("Options")

_results = Cache(BUDGET)
_identities: WeakKeyDictionary[Page, Hashable] = WeakKeyDictionary()


def page_cache(
    analyse: Callable[Concatenate[Page, Options], Result],
) -> Callable[Concatenate[Page, Options], Result]:
    """Decorates a function of a page and hashable options. A large result states its `nbytes`."""

    @wraps(analyse)
    def cached(page: Page, /, *options: Options.args, **named: Options.kwargs) -> Result:
        key = _identity(page), analyse, options, tuple(named.items())
        return _results.fetch(
            key,
            lambda: (analyse(page, *options, **named),),  # boxed, as a result may be None
            lambda boxed: max(_LEAST_BYTES, getattr(boxed[0], "nbytes", 0)),
        )[0]

    return cast(Callable[Concatenate[Page, Options], Result], cached)


def share_cache(made: Made, source: Page, recipe: Hashable) -> Made:
    """`made`, sharing its cached results with every page made from `source` by the same recipe."""
    _identities[made] = _identity(source), recipe
    return made


def _identity(page: Page) -> Hashable:
    return _identities.setdefault(page, object())
