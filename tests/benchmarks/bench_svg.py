"""Real SVG files, from Debian's inkscape package: what is lost, and how near to rsvg-convert."""

import time
from pathlib import Path

from dotleaf.render import render
from tests.formats.svg.comparing import (
    as_rgb,
    drawn_by_rsvg,
    exported,
    mismatch,
    read_with_warnings,
    stored,
)

from .measuring import figure

INKSCAPE = Path("/usr/share/inkscape")
SIDE = 800  # pixels
VISIBLE = 0.02  # of the ink, with nothing of its colour within a pixel in the other picture


def main():
    icons = sorted(INKSCAPE.glob("icons/*/scalable/**/*.svg"))[::10]
    files = [*sorted(INKSCAPE.glob("examples/*.svg")), *icons]
    if not files:
        print(f"  skipped, for want of {INKSCAPE}")
        return
    seconds, warned, silent, miswritten = 0.0, 0, [], []
    for file in files:
        markup, start = file.read_bytes(), time.process_time()
        page, losses = read_with_warnings(markup)
        seconds += time.process_time() - start
        ours = as_rgb(render(stored(page), fit=(SIDE, SIDE)))
        size = ours.shape[1::-1]
        warned += bool(losses)
        if ours.min() == 255:
            continue
        if not losses and mismatch(ours, drawn_by_rsvg(markup, *size)) > VISIBLE:
            silent.append(file.name)
        if mismatch(ours, drawn_by_rsvg(exported(page), *size)) > VISIBLE:
            miswritten.append(file.name)
    figure("files", len(files))
    figure("reading them", seconds, "s")
    figure("with a warning", warned)
    figure("unlike rsvg-convert after a trip through .leaf, with no warning", len(silent))
    print("   ", *silent)
    figure("unlike what rsvg-convert draws from our SVG", len(miswritten))
    print("   ", *miswritten)


if __name__ == "__main__":
    main()
