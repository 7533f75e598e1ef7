"""The layout of a page, found from its ink or from its words."""

from dotleaf.formats import Page

from .content import content_box
from .memory import remembered
from .model import Block, Layout, Line, Paragraph, WordBox


@remembered
def layout_of(page: Page, direction: str = "auto") -> Layout:
    """From the ink, so that every mark but borders and specks is in some block."""
    box = content_box(page)
    return Layout((Block("picture", (box.x, box.y, box.right, box.bottom)),), 0)


@remembered
def text_layout(page: Page, direction: str = "auto") -> Layout:
    """From `page.words()`, each of which is in exactly one line."""
    lines, boxes, words = [], [], page.words()
    for number, word in enumerate(words):
        boxes.append(WordBox(word[1:5], word.bottom, number))
        if word.ends_line or number == len(words) - 1:
            left, top, right, bottom = zip(*(box.edges for box in boxes), strict=True)
            edges = min(left), min(top), max(right), max(bottom)
            lines.append(Line(edges, tuple(boxes), edges[3] - edges[1]))
            boxes = []
    blocks = tuple(Block("prose", line.edges, (Paragraph((line,)),)) for line in lines)
    return Layout(blocks, sorted(line.em for line in lines)[len(lines) // 2] if lines else 0)
