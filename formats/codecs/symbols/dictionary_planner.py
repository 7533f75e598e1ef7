"""Shares one shape dictionary among consecutive similar pages."""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .coding import encode_shapes
from .components import SymbolComponents, stack_pages
from .matching import Clusters, cluster, find_similar, match_with_shared, sort_by_use
from .page_symbols import PageSymbols, build_page_symbols
from .shapes import Array, Shapes

_LEAST_MATCHED = 0.5  # the share of a page's instances that must match, or a new dictionary starts
# The dictionary is rebuilt once this many pages have used it. Four make a book 3.5% smaller than
# one does, and twelve only 0.3% smaller again.
_SAMPLE_PAGES = 4


@dataclass(frozen=True, eq=False)
class SharedDictionary:
    payload: bytes
    shapes: Shapes
    uses: Array  # the mean uses of each shape per page
    pages: int  # the number of pages that it was built from


class SymbolPlan(NamedTuple):
    """How to code a page. `own` is the payload of the shapes that it adds, if any."""

    shared: SharedDictionary | None
    own: bytes | None
    page_symbols: PageSymbols


class DictionaryPlanner:
    """Keeps the current shared dictionary, and the last pages that used it."""

    def __init__(self) -> None:
        self.dictionary: SharedDictionary | None = None
        self._samples: deque[SymbolComponents] = deque(maxlen=_SAMPLE_PAGES)

    def plan(self, page: Clusters, *, is_stored: bool) -> SymbolPlan:
        """Plans a page. `is_stored` says whether it can refer to the dictionary already written."""
        if not len(page.shapes):
            return SymbolPlan(None, None, build_page_symbols(page))
        shared = self.dictionary
        if shared and _is_similar(shared, page):
            self._samples.append(page.components)
            if not is_stored or shared.pages < len(self._samples) == _SAMPLE_PAGES:
                shared = self.dictionary = self._build_from_samples()
            joined = match_with_shared(page, shared.shapes, shared.uses)
            page_symbols = build_page_symbols(joined)
            adds = len(page_symbols.shapes) > joined.known
            own = (
                encode_shapes(page_symbols.shapes, page_symbols.parents, joined.known)
                if adds
                else None
            )
            return SymbolPlan(shared, own, page_symbols)
        page_symbols = build_page_symbols(page)
        self.dictionary = _build_dictionary(page_symbols, 1)
        self._samples.clear()
        self._samples.append(page.components)
        return SymbolPlan(self.dictionary, None, page_symbols)

    def _build_from_samples(self) -> SharedDictionary:
        """Builds a dictionary of the shapes that two or more of the sample pages use."""
        joint = cluster(stack_pages(self._samples))
        pages = np.zeros(len(joint.shapes) + 1, int)
        ends = np.cumsum([len(sample.places) for sample in self._samples])
        for places in np.split(joint.components.places, ends[:-1]):
            pages[joint.matches["shape"][places["shape"]]] += 1
        matches = joint.matches.copy()
        matches["shape"][pages[matches["shape"]] < 2] = -1
        return _build_dictionary(
            build_page_symbols(sort_by_use(joint.components, joint.shapes, matches)), len(ends)
        )


def _is_similar(shared: SharedDictionary, page: Clusters) -> bool:
    matched = page.uses[find_similar(page.shapes, shared.shapes)]
    return bool(matched.sum() > _LEAST_MATCHED * page.uses.sum())


def _build_dictionary(page_symbols: PageSymbols, pages: int) -> SharedDictionary:
    uses = np.bincount(page_symbols.instances["shape"], minlength=len(page_symbols.shapes)) // pages
    return SharedDictionary(
        encode_shapes(page_symbols.shapes, page_symbols.parents), page_symbols.shapes, uses, pages
    )
