"""Comics: converting a volume, finding panels, and cutting a webtoon.

The volume has generated pages of 1,600×2,400 with screentones, greys and line art, as JPEG files.
It is converted to a CBZ for a 1,072×1,448 panel of 16 greys, with cropping. The peer is a Pillow
script that takes KCC's steps: crop, autocontrast, Lanczos, quantise with dithering, and PNG. Each
has as many threads as there are cores. The volume has 70 pages, or 200 with `--full`.

Panels are found on generated pages of seven kinds: plain, with black gutters, slanted, borderless,
with balloons across gutters, bleeding off the page, and all of those mixed. A page is right if
every panel is found whole, with its balloons, in order. The finder was developed on other seeds.
Its time is set against a plain frame of the same decoded page for that panel.

The webtoon is 800×100,000 pixels in colour, which is 52 screens of that panel. Its peak memory is
given above that of an ordinary conversion of eight of its tiles.
"""

import io
import os
import sys
import tempfile
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from PIL import Image, ImageOps

from dotleaf.formats import RasterPage
from dotleaf.render import convert, render
from dotleaf.render.flow.comic_panels import find_panels
from tests.benchmarks.measuring import figure, medians, peak_megabytes
from tests.render.comic_pages import KINDS, comic_page, is_right

SCREEN = 1072, 1448
CORES = len(os.sched_getaffinity(0))
UNSEEN_SEEDS = 70_000
GREYS = Image.new("P", (1, 1))
GREYS.putpalette([17 * level for level in range(16) for _ in range(3)])


def jpeg(image):
    file = io.BytesIO()
    image.save(file, "JPEG", quality=85)
    return file.getvalue()


def write_archive(path, files, count):
    with zipfile.ZipFile(path, "w") as archive:
        for number in range(count):
            archive.writestr(f"{number:03d}.jpg", files[number % len(files)])


def pillow_page(data):
    image = Image.open(io.BytesIO(data)).convert("L")
    image = image.crop(image.point(lambda grey: 255 * (grey < 224)).getbbox())
    image = ImageOps.pad(ImageOps.autocontrast(image), SCREEN, Image.Resampling.LANCZOS, color=255)
    file = io.BytesIO()
    image.convert("RGB").quantize(palette=GREYS).save(file, "PNG", bits=4)
    return file.getvalue()


def pillow_volume(source, output):
    with (
        zipfile.ZipFile(source) as archive,
        zipfile.ZipFile(output, "w") as written,
        ThreadPoolExecutor(CORES) as pool,
    ):
        for number, data in enumerate(pool.map(pillow_page, map(archive.read, archive.namelist()))):
            written.writestr(f"{number:03d}.png", data)


def volume(folder, pages, count):
    source, ours, theirs = (folder / name for name in ("in.cbz", "ours.cbz", "theirs.cbz"))
    write_archive(source, [jpeg(Image.fromarray(page.pixels)) for page in pages], count)
    contenders = {
        "dotleaf": lambda: convert(source, ours, panel="kobo-clara", crop=True, jobs=CORES),
        "Pillow": lambda: pillow_volume(source, theirs),
    }
    times, used = {}, {}
    for name, work in contenders.items():
        start = time.perf_counter(), time.process_time()
        work()
        times[name], used[name] = time.perf_counter() - start[0], time.process_time() - start[1]
    figure(f"A volume of {count} pages for a 16-grey panel", times["dotleaf"], "s")
    figure("  its time over Pillow's", times["dotleaf"] / times["Pillow"], "×", at_most=0.5)
    figure("  its processor time over Pillow's", used["dotleaf"] / used["Pillow"], "×", at_most=0.5)
    figure("  its bytes over Pillow's", ours.stat().st_size / theirs.stat().st_size, "×", at_most=1)


def panel_time(pages):
    def each_page(work):
        for page in rasters:
            work(replace(page))  # a new object, about which nothing is cached

    rasters = [RasterPage.from_array(page.pixels) for page in pages]
    contenders = {
        "panels": partial(each_page, partial(find_panels, right_to_left=False)),
        "frame": partial(each_page, partial(render, panel="kobo-clara")),
    }
    times = medians(contenders, rounds=2, clock=time.process_time)
    figure("Finding a page's panels", times["panels"] / len(pages), "ms")
    figure("  in plain frames", times["panels"] / times["frame"], "×", at_most=2)


def panel_accuracy(count):
    pages = map(comic_page, range(UNSEEN_SEEDS, UNSEEN_SEEDS + count))
    right = sum(
        is_right(find_panels(RasterPage.from_array(page.pixels), page.right_to_left).boxes, page)
        for page in pages
    )
    figure(f"  pages right, of {count}", 100 * right / count, "%", at_least=95)


def webtoon(folder, pages):
    def peak(tiles, **options):
        write_archive(folder / "strip.cbz", files, tiles)
        paths = str(folder / "strip.cbz"), str(folder / "cut.cbz")
        return peak_megabytes(
            "from dotleaf.render import convert\n"
            f"convert(*{paths}, panel='kobo-clara', **{options})"
        )

    tiles = (Image.fromarray(page.pixels).resize((800, 1250)) for page in pages)
    files = [jpeg(ImageOps.colorize(tile, "navy", "white")) for tile in tiles]
    more = peak(80, webtoon=True) - peak(8)
    screens = more / (3 * SCREEN[0] * SCREEN[1] / 1e6)
    figure("Memory for a 100,000-pixel webtoon, in colour screens", screens, "×", at_most=4)


def main():
    full = "--full" in sys.argv
    pages = [comic_page(UNSEEN_SEEDS + seed, (1600, 2400)) for seed in range(2 * len(KINDS))]
    with tempfile.TemporaryDirectory() as folder:
        volume(Path(folder), pages, 200 if full else 70)
        panel_time(pages)
        panel_accuracy(700 if full else 280)
        webtoon(Path(folder), pages)


if __name__ == "__main__":
    main()
