"""Every kind of command, painted and stored."""

from dotleaf.render import render
from tests.drawings import rich_page


def run(folder):
    for seed in range(4):
        page = rich_page(seed, 20)
        for levels in 2, 4, 256:
            render(page, size=(83, 71), levels=levels)
