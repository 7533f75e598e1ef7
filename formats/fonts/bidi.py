"""The Unicode bidirectional algorithm (UAX #9), for one line. Comments name its rules.

A character's level is even if it runs left to right, and odd if right to left.
"""

import unicodedata
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from fontTools.unicodedata import mirrored

_DEEPEST_LEVEL, _DEEPEST_BRACKET = 125, 63
_EMBEDDINGS = ("LRE", "RLE", "LRO", "RLO")
_ISOLATES = ("LRI", "RLI", "FSI")
_REMOVED = frozenset((*_EMBEDDINGS, "PDF", "BN"))
_NEUTRAL = frozenset((*_ISOLATES, "PDI", "B", "S", "WS", "ON"))
_TRAILING = frozenset((*_ISOLATES, "PDI", "WS", *_REMOVED))
_REORDERING = frozenset(("R", "AL", "AN", *_EMBEDDINGS, *_ISOLATES))
_SIDES = {"L": "L", "R": "R", "EN": "R", "AN": "R"}  # as neutrals see them


def bidi_levels(text: str, rtl: bool | None = None) -> list[int]:
    """Each character's level. If `rtl` is None, the first letter gives the line's direction."""
    given = [unicodedata.bidirectional(character) or "L" for character in text]
    if not rtl and _REORDERING.isdisjoint(given):
        return [0] * len(text)
    closers, directions = _isolates(given)
    base = int(directions.get(-1, False) if rtl is None else rtl)
    kinds = given.copy()
    explicit = _explicit_levels(kinds, base, directions)
    levels = explicit.copy()
    kept = [index for index, kind in enumerate(given) if kind not in _REMOVED]  # X9
    before = {second: first for first, second in pairwise(kept)}
    after = dict(pairwise(kept))
    for sequence in _sequences(kept, explicit, closers):  # X10
        first, last = sequence[0], sequence[-1]
        level = explicit[first]
        beside = before.get(first), None if given[last] in _ISOLATES else after.get(last)
        start, end = ("LR"[max(level, base if i is None else explicit[i]) % 2] for i in beside)
        own = [start, *(kinds[index] for index in sequence), end]
        marks = [kind == "NSM" for kind in own]
        _resolve_weak(own)
        _resolve_brackets(own, f" {''.join(text[i] for i in sequence)} ", marks, "LR"[level % 2])
        _resolve_neutral(own, "LR"[level % 2])
        for index, kind in zip(sequence, own[1:], strict=False):  # I1, I2
            levels[index] += (kind != "R") if level % 2 else {"L": 0, "R": 1}.get(kind, 2)
    for index, kind in enumerate(given):
        if kind in _REMOVED:
            levels[index] = levels[index - 1] if index else base
    trailing = True
    for index in reversed(range(len(text))):  # L1
        trailing = given[index] in ("B", "S") or (trailing and given[index] in _TRAILING)
        if trailing:
            levels[index] = base
    return levels


def visual_order(levels: Sequence[int]) -> list[int]:
    """The indices of things with these levels, from left to right (L2)."""
    order = list(range(len(levels)))
    for level in range(max(levels, default=0), 0, -1):
        runs = groupby(order, [each >= level for each in levels].__getitem__)
        order = [index for deep, run in runs for index in list(run)[:: -1 if deep else 1]]
    return order


def _isolates(kinds: list[str]) -> tuple[dict[int, int], dict[int, bool]]:
    """Where each isolate ends, and whether its first letter is right-to-left. The line is -1."""
    closers, directions, opened = {}, dict[int, bool](), [-1]
    for index, kind in enumerate(kinds):
        if kind in _ISOLATES:
            opened.append(index)
        elif kind == "PDI" and len(opened) > 1:
            closers[opened.pop()] = index
        elif kind in ("L", "R", "AL"):
            directions.setdefault(opened[-1], kind != "L")
    return closers, directions


def _explicit_levels(kinds: list[str], base: int, directions: dict[int, bool]) -> list[int]:
    """X1 to X8. Overrides change `kinds`."""
    levels = []
    stack = [(base, "", False)]  # level, override, and whether an isolate began it
    lost_isolates = lost_embeddings = 0
    for index, kind in enumerate(kinds):
        if kind == "PDI" and lost_isolates:
            lost_isolates -= 1
        elif kind == "PDI" and any(entry[2] for entry in stack):
            lost_embeddings = 0
            while not stack.pop()[2]:
                pass
        elif kind == "PDF" and not lost_isolates:
            if lost_embeddings:
                lost_embeddings -= 1
            elif len(stack) > 1 and not stack[-1][2]:
                stack.pop()
        level, override, _ = stack[-1]
        levels.append(level)
        kinds[index] = override or kind
        if kind in _EMBEDDINGS or kind in _ISOLATES:
            rtl = directions.get(index, False) if kind == "FSI" else kind[0] == "R"
            deeper = level + 1 + (level % 2 == rtl)
            if deeper <= _DEEPEST_LEVEL and not lost_isolates + lost_embeddings:
                stack.append((deeper, kind[0] if kind[2] == "O" else "", kind in _ISOLATES))
            elif kind in _ISOLATES:
                lost_isolates += 1
            elif not lost_isolates:
                lost_embeddings += 1
    return levels


def _sequences(kept: list[int], levels: list[int], closers: dict[int, int]) -> list[list[int]]:
    """Runs of one level, joined across the isolates that interrupt them (BD13)."""
    sequences, waiting = [], dict[int, list[int]]()
    for _, group in groupby(kept, levels.__getitem__):
        run = list(group)
        sequence = waiting.pop(run[0], [])
        if not sequence:
            sequences.append(sequence)
        sequence += run
        if run[-1] in closers:
            waiting[closers[run[-1]]] = sequence
    return sequences


def _stretches(kinds: list[str], wanted: frozenset[str]) -> Iterator[tuple[int, int]]:
    start = 0
    for inside, run in groupby([kind in wanted for kind in kinds]):
        end = start + len(list(run))
        if inside:
            yield start, end
        start = end


def _resolve_weak(kinds: list[str]) -> None:
    """W1 to W7. Here and below, `kinds` has the directions at its two ends added."""
    strong = kinds[0]
    for index, kind in enumerate(kinds):
        if kind == "NSM":
            kind = "ON" if kinds[index - 1] in (*_ISOLATES, "PDI") else kinds[index - 1]
        strong = kind if kind in ("L", "R", "AL") else strong
        kinds[index] = "AN" if (kind, strong) == ("EN", "AL") else kind
    for index in range(1, len(kinds) - 1):
        before, kind, after = kinds[index - 1 : index + 2]
        if before == after and (before, kind) in (("EN", "ES"), ("EN", "CS"), ("AN", "CS")):
            kinds[index] = before
    for start, end in _stretches(kinds, frozenset(("ET",))):
        if "EN" in (kinds[start - 1], kinds[end]):
            kinds[start:end] = ["EN"] * (end - start)
    for index, kind in enumerate(kinds):
        kind = {"AL": "R", "ES": "ON", "ET": "ON", "CS": "ON"}.get(kind, kind)
        strong = kind if kind in ("L", "R") else strong
        kinds[index] = "L" if (kind, strong) == ("EN", "L") else kind


def _resolve_brackets(kinds: list[str], text: str, marks: list[bool], embedding: str) -> None:
    """N0: both brackets of a pair take one direction."""
    pairs, opened = [], list[tuple[str, int]]()
    for index, character in enumerate(text):
        if kinds[index] != "ON":
            continue
        character = {"\u2329": "\u3008", "\u232a": "\u3009"}.get(character, character)
        if unicodedata.category(character) == "Ps" and (closer := mirrored(ord(character))):
            if len(opened) == _DEEPEST_BRACKET:
                break
            opened.append((chr(closer), index))
        elif depths := [depth for depth, entry in enumerate(opened) if entry[0] == character]:
            pairs.append((opened[depths[-1]][1], index))
            del opened[depths[-1] :]
    side, seen = kinds[0], 0
    for start, end in sorted(pairs):
        for kind in kinds[seen:start]:
            side = _SIDES.get(kind, side)
        seen = start
        if inside := {_SIDES[kind] for kind in kinds[start:end] if kind in _SIDES}:
            for index in (start, end):
                kinds[index] = embedding if embedding in inside else side
                while marks[index := index + 1]:
                    kinds[index] = kinds[index - 1]


def _resolve_neutral(kinds: list[str], embedding: str) -> None:
    """N1, N2."""
    for start, end in _stretches(kinds, _NEUTRAL):
        before, after = _SIDES[kinds[start - 1]], _SIDES[kinds[end]]
        kinds[start:end] = [before if before == after else embedding] * (end - start)
