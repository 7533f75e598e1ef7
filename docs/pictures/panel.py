"""Makes panel-library.png and panel-menu.png. From the checkout: python -m docs.pictures.panel"""

import math
import os
import tempfile
from pathlib import Path

from PIL import Image, ImageDraw

from dotleaf.formats import Drawing, open_document
from dotleaf.formats.pages.metadata import Metadata
from dotleaf.formats.saving import save_document
from dotleaf.viewer import Reader

BEZEL, GAP = 14, 24
# The titles, the authors and the text are invented. The last figure is the page reached, of 20.
BOOKS = (
    ("Salt Roads", "I. Marrow", 15),
    ("A Year of Fog", "T. Alder", 4),
    ("Nine Lamps", "R. Okoro", None),
    ("The Winter Ferry", "M. Quill", None),
    ("Tide Tables", "E. Voss", None),
    ("Under the Pier", "L. Hart", None),
    ("Wrack", "S. Imrie", None),
)
STORY = """
The ferry did not run after the first of November, so the keeper's daughter rowed the post across
herself. She went on the last of the ebb, when the channel was narrow and the sandbanks broke the
swell, and she came back on the flood with flour, lamp oil and whatever the town had to say.

It was four miles by the chart and nearer six by the way that the water allowed. She had counted
the strokes once, in a calm, and had been sorry ever since to know the number.
"""


class FakeDisplay:
    """A 4.26 inch panel, in black and white."""

    size, levels, ppi = (480, 800), 2, 219

    def show(self, frame, changed, full_refresh):
        self.frame = frame


def cover(number, title):
    drawing = Drawing(300, 440).rectangle(0, 0, 300, 440, color=None, fill=(255 - 30 * number,) * 3)
    drawing.circle(70 + 55 * (number % 4), 220, 45, fill="white", width=4)
    for wave in range(3):
        crest = [
            (x, 270 + 55 * wave + 16 * math.sin(x / (20 + 7 * number) + wave)) for x in range(301)
        ]
        drawing.region([*crest, (300, 440), (0, 440)], color=(150 - 75 * wave,) * 3)
    drawing.rectangle(0, 40, 300, 125, color=None, fill="white")
    return drawing.text(150, 97, title, size=min(48, 560 / len(title)), anchor="middle").page()


def write_library(folder):
    for number, (title, author, page) in enumerate(BOOKS):
        path, pages = folder / f"{number}.leaf", [cover(number, title)] * 20
        save_document(pages, path, title=title)
        with open_document(path) as document:
            document.metadata = Metadata(author=author)
            save_document(document, path)
        if page:
            Reader(FakeDisplay(), path, page=page).close()
    chapters = (f"## {name}\n{STORY * 8}" for name in ("The Ebb", "Slack Water", "The Flood"))
    (folder / "Low Water.md").write_text("\n".join(["# Low Water", *chapters]))


def save(frames, name):
    width, height = (side + 2 * BEZEL for side in FakeDisplay.size)
    sheet = Image.new("L", (len(frames) * (width + GAP) - GAP, height), 255)
    for number, frame in enumerate(frames):
        x = number * (width + GAP)
        ImageDraw.Draw(sheet).rounded_rectangle((x, 0, x + width - 1, height - 1), BEZEL, fill=150)
        sheet.paste(Image.fromarray(frame), (x + BEZEL, BEZEL))
    sheet.save(Path(__file__).with_name(name), optimize=True)


def main(folder):
    os.environ.update(XDG_STATE_HOME=str(folder / ".state"), XDG_CACHE_HOME=str(folder / ".cache"))
    write_library(folder)
    with Reader(display := FakeDisplay(), folder / "Low Water.md") as reader:

        def after(actions):
            for action in actions.split():
                reader.press(action)
                reader.show()
            return display.frame

        page = after("toggle_outline down down confirm")
        menu = after("confirm down")
        settings = after("down down down down down confirm down")
        covers = after("open_library")
        listed = after("up confirm last_page confirm")
    save([covers, listed], "panel-library.png")
    save([page, menu, settings], "panel-menu.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
