"""DjVu files made by DjVuLibre's programs."""

import numpy as np
from PIL import Image

from tests.environment import tool
from tests.scanned_book import blots

WIDTH, HEIGHT = 331, 610
KINDS = {
    "mask": "bilevel",
    "photo": "color",
    "gray": "gray",
    "palette": "color",
    "compound": "color",
    "turned": "bilevel",
}
EDITS = """create-shared-ant
set-meta
title "Shore Birds"
author "The dotleaf project"
year "1999"
.
select 1
set-page-title "iv"
set-txt
(page 0 0 331 610
 (line 10 500 200 540 (word 10 500 90 540 "naïve") (word 100 500 200 540 "tern"))
 (line 10 400 100 440 "four five"))
.
set-ant
(maparea "#+2" "" (rect 10 500 80 40))
(maparea "https://example.org/" "" (poly 1 1 50 2 30 40))
(maparea "" "a note" (text 10 10 80 40))
.
select 6
set-txt
(page 0 0 331 610 (line 20 570 60 590 (word 20 570 60 590 "mark")))
.
select
set-outline
(bookmarks ("One" "#iv" ("By name" "#gray.djvu" ("By number" "#4")))
 ("Nowhere" "" ("Last" "#turned.djvu")))
.
save
"""


def write_djvu_files(folder):
    """A file for each of KINDS, and book.djvu, which bundles them in that order."""

    def run(*words, **options):
        tool(*words, cwd=folder, **options)

    y, x = np.mgrid[:HEIGHT, :WIDTH]
    photo = Image.fromarray(np.dstack([x // 2, y // 3, (x + y) // 4]).astype(np.uint8))
    mark = np.ones((HEIGHT, WIDTH), bool)
    mark[20:40, 20:60] = False
    photo.save(folder / "photo.ppm")
    photo.convert("L").save(folder / "gray.pgm")
    photo.quantize(5).convert("RGB").save(folder / "palette.ppm")
    Image.fromarray(blots(0, (WIDTH, HEIGHT))).save(folder / "mask.pbm")
    Image.fromarray(mark).save(folder / "turned.pbm")
    for program, name in [("cjb2", "mask.pbm"), ("cjb2", "turned.pbm"), ("c44", "photo.ppm")]:
        run(program, "-dpi", 150, name, name[:-3] + "djvu")
    run("c44", "gray.pgm", "gray.djvu")
    run("cpaldjvu", "palette.ppm", "palette.djvu")
    run(
        "djvumake", "compound.djvu", f"INFO={WIDTH},{HEIGHT},300", "Sjbz=mask.djvu", "PPM=photo.ppm"
    )
    run("djvused", "turned.djvu", "-e", "select 1; set-rotation 1; save")
    run("djvm", "-c", "book.djvu", *(f"{name}.djvu" for name in KINDS))
    run("djvused", "book.djvu", input=EDITS.encode())
    return folder
