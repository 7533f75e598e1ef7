"""Every kind of command, painted and stored."""

from dotleaf.formats import open_document, save_document
from dotleaf.render import render
from tests.drawings import rich_page


def run(folder):
    for seed in range(4):
        save_document([rich_page(seed, 20)], folder / "rich.leaf")
        with open_document(folder / "rich.leaf") as document:
            for levels in 2, 4, 256:
                render(document[0], size=(83, 71), levels=levels)
