"""Makes reflow.png. Run from the checkout: python -m docs.pictures.reflow"""

from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from dotleaf.render import screenfuls
from fixtures.scans import article
from tests.render.specimens import font_path

PANEL = 480, 800
BEZEL, GAP, CAPTION = 14, 24, 34
VIEWS = {"the whole page": "page", "--fit-to reflow": "reflow"}


def main():
    page, (width, height) = article(), (side + 2 * BEZEL for side in PANEL)
    sheet = Image.new("L", (len(VIEWS) * (width + GAP) - GAP, height + CAPTION), 255)
    pen, font = ImageDraw.Draw(sheet), ImageFont.truetype(font_path("LiberationMono-Regular"), 18)
    for number, (caption, fit_to) in enumerate(VIEWS.items()):
        x, screen = number * (width + GAP), screenfuls(page, PANEL, fit_to=fit_to, levels=2)[0]
        pen.rounded_rectangle((x, 0, x + width - 1, height - 1), BEZEL, fill=150)
        sheet.paste(Image.fromarray(screen.render()), (x + BEZEL, BEZEL))
        pen.text((x + width / 2, height + 10), caption, 0, font, "ma")
    sheet.save(Path(__file__).with_suffix(".png"), optimize=True)


if __name__ == "__main__":
    main()
