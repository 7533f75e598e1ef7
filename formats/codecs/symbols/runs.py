"""Shares one dictionary of shapes among a run of like pages, as they come."""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .coding import encode_shapes
from .matching import Clusters, by_use, cluster, resembles, sharing
from .pieces import Pieces, stacked
from .setting import Setting, set_page
from .shapes import Array, Shapes

_LEAST_SERVED = 0.5  # of a page's stamps; with fewer like the dictionary's, it starts a new run
# A dictionary is made from so many pages once the run has them. Four make a book 3.5% smaller than
# one does, and twelve only 0.3% smaller again.
_SAMPLE_PAGES = 4


@dataclass(frozen=True, eq=False)
class Dictionary:
    payload: bytes
    shapes: Shapes
    uses: Array  # of each shape, on one page
    pages: int  # that it was made from


class Plan(NamedTuple):
    """How to code a page. `own` is the payload of the shapes that it adds, if any."""

    shared: Dictionary | None
    own: bytes | None
    setting: Setting


class Run:
    """The dictionary in use, and the last pages that it served."""

    def __init__(self) -> None:
        self.dictionary: Dictionary | None = None
        self._samples: deque[Pieces] = deque(maxlen=_SAMPLE_PAGES)

    def plan(self, page: Clusters, *, is_stored: bool) -> Plan:
        """`is_stored` says whether the page can use the dictionary without writing it again."""
        if not len(page.shapes):
            return Plan(None, None, set_page(page))
        shared = self.dictionary
        if shared and _suits(shared, page):
            self._samples.append(page.pieces)
            if not is_stored or shared.pages < len(self._samples) == _SAMPLE_PAGES:
                shared = self.dictionary = self._from_samples()
            joined = sharing(page, shared.shapes, shared.uses)
            setting = set_page(joined)
            adds = len(setting.shapes) > joined.known
            own = encode_shapes(setting.shapes, setting.parents, joined.known) if adds else None
            return Plan(shared, own, setting)
        setting = set_page(page)
        self.dictionary = _dictionary(setting, 1)
        self._samples.clear()
        self._samples.append(page.pieces)
        return Plan(self.dictionary, None, setting)

    def _from_samples(self) -> Dictionary:
        """The shapes that two or more of the sample pages use."""
        joint = cluster(stacked(self._samples))
        pages = np.zeros(len(joint.shapes) + 1, int)
        ends = np.cumsum([len(sample.places) for sample in self._samples])
        for places in np.split(joint.pieces.places, ends[:-1]):
            pages[joint.matches["shape"][places["shape"]]] += 1
        matches = joint.matches.copy()
        matches["shape"][pages[matches["shape"]] < 2] = -1
        return _dictionary(set_page(by_use(joint.pieces, joint.shapes, matches)), len(ends))


def _suits(shared: Dictionary, page: Clusters) -> bool:
    served = page.uses[resembles(page.shapes, shared.shapes)]
    return bool(served.sum() > _LEAST_SERVED * page.uses.sum())


def _dictionary(setting: Setting, pages: int) -> Dictionary:
    uses = np.bincount(setting.stamps["shape"], minlength=len(setting.shapes)) // pages
    return Dictionary(encode_shapes(setting.shapes, setting.parents), setting.shapes, uses, pages)
