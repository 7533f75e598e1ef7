"""The layout of one page."""

from dataclasses import dataclass
from itertools import count, pairwise

from dotleaf.formats import Page
from dotleaf.formats.book.model import (
    Block,
    BookWord,
    Gap,
    Position,
    PrintedWord,
    Region,
    Role,
    TextStyle,
    Writing,
)

from ..page_cache import page_cache
from .layout import layout_of, text_layout


@dataclass(frozen=True)
class Layout:
    """A page's blocks in reading order, furniture included. Their page number is 0."""

    blocks: tuple[Block, ...] = ()
    em: float = 0  # of the body text, in the page's units; 0 where there is none
    writing: Writing = "ltr"
    skew: float = 0  # degrees clockwise
    columns: tuple[int, ...] = ()  # for each block, the number of its column in reading order

    @property
    def nbytes(self) -> int:
        return 600 * sum(2 + len(block.words) for block in self.blocks)


_ROLES: dict[str, Role] = {
    "prose": "paragraph",
    "heading": "heading",
    "picture": "figure",
    "table": "table",
    "code": "code",
    "formula": "formula",
    "rule": "rule",
}


@page_cache
def analyse_page(page: Page, direction: str = "auto") -> Layout:
    """A page that is blank, a photograph or too intricate has no blocks."""
    known = page.words()
    old = text_layout(page, direction, True) if known else layout_of(page, direction)
    numbers, blocks, columns, lanes = count(), [], [], []
    for block in old.blocks:
        lanes += [block.lane] if lanes[-1:] != [block.lane] else []
        for lines in [each.lines for each in block.paragraphs] if block.flows else [block.lines]:
            words = []
            for line in lines:
                for word in line.words:
                    gap: Gap = "break" if line.spaceless else "space"
                    if word is line.words[-1] and (line.hyphenated or not block.flows):
                        gap = "break" if block.flows else "newline"
                    box = old.to_level.edges(word.edges)
                    level = old.to_level.edges((0, word.baseline, 0, word.baseline))
                    em = line.em * (abs(old.to_level.xx) + abs(old.to_level.xy))
                    printed = PrintedWord(box, level[old.writing != "vertical"], em)
                    text = known[word.number].text if word.number >= 0 else ""
                    style = TextStyle(line.em / (old.em or line.em))
                    words.append(BookWord(text, Position(0, next(numbers)), gap, style, printed))
            boxes = [old.to_level.edges(line.edges) for line in lines]
            cuts = tuple((a[3] + b[1]) / 2 for a, b in pairwise(boxes) if a[3] <= b[1])
            box = old.to_level.edges(block.edges)
            if block.flows:
                box = (
                    *(min(b[i] for b in boxes) for i in (0, 1)),
                    *(max(b[i] for b in boxes) for i in (2, 3)),
                )
            em = old.em * (abs(old.to_level.xx) + abs(old.to_level.xy))
            blocks.append(
                Block(
                    role=_ROLES[block.kind],
                    position=words[0].position if words else Position(0, next(numbers)),
                    words=tuple(words),
                    level=2 if block.kind == "heading" else 0,
                    regions=(Region(0, box, em, old.skew, cuts),),
                    as_printed=not block.flows,
                    writing=old.writing,
                )
            )
            columns.append(len(lanes) - 1)
    em = old.em * (abs(old.to_level.xx) + abs(old.to_level.xy))
    return Layout(tuple(blocks), em, old.writing, old.skew, tuple(columns))
