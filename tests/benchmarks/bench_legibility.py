"""The words that Tesseract misreads on a whole page in black and white.

The page is prose at 9 to 11 points in ten fonts on which `auto` was not fitted, thresholded at 200
dpi. The peer is Pillow's Floyd–Steinberg dither of the area-scaled page.
"""

from dotleaf.formats import RasterPage
from dotleaf.render import render
from tests.benchmarks.measuring import figure
from tests.render.legibility import floyd_steinberg, misread
from tests.render.specimens import typeset

FONTS = (
    *("NimbusRoman-Regular", "NimbusSans-Regular", "NimbusMonoPS-Regular", "P052-Italic"),
    *("C059-Bold", "URWBookman-LightItalic", "OpenSans-Light", "OpenSans-Italic"),
    *("EBGaramond12-Regular", "Caladea-Regular"),
)
EMS = 25, 28, 31  # pixels


def main():
    gray, lines = typeset([(font, em) for font in FONTS for em in EMS * 2])
    page, size = RasterPage.from_array(gray >= 128, 200), gray.shape[::-1]

    def percent(frame):
        return 100 * misread(frame, size, lines) / sum(map(len, lines))

    for width, most in (745, 5), (600, 15):
        scale = width / page.width
        figure(
            f"{width} pixels wide", percent(render(page, scale=scale, levels=2)), "%", at_most=most
        )
    smooth = render(page, method="area", scale=745 / page.width)
    figure("745 pixels wide, Floyd–Steinberg", percent(floyd_steinberg(smooth, 2)), "%")


if __name__ == "__main__":
    main()
