"""Drawings: their size when stored, and the time to code and to draw them.

Sizes are of 512×512 pages of 200 random elements in 8 colours and 4 widths, made by the builder.
Times are medians of CPU time, with the contenders taking turns. A page is drawn by `render` at
1024×1024, after a first frame. Cairo draws the same commands on white with its default
antialiasing. It replays a recording, so that no Python is timed; with text it is called directly
as well, and the quicker way counts. The zoomed window lies on the circle's edge. Dot glyphs are 25
kanji of jiskan24, and the cost of calling the kernel at all is taken off both sides.
"""

import io
import math
import time

import cairo
import numpy as np

from dotleaf.formats import Drawing, DrawingPage, RasterPage, save_document
from dotleaf.formats.drawing.coding.plain import decode_commands, encode_commands
from dotleaf.formats.drawing.commands import Circle, Region, Stroke, Text
from dotleaf.formats.fonts.loading import load_font
from dotleaf.formats.pages.raster import Box
from dotleaf.render import render
from dotleaf.render.drawing.painting import paint_drawing
from dotleaf.render.options import RenderOptions
from dotleaf.render.view import View
from tests.dot_scaling import KANJI, arguments, scale_dots
from tests.drawings import tiles
from tests.itu import itu_pixels

from .measuring import figure, medians

COLORS = ["black", "red", "green", "blue", "orange", "purple", "teal", "gray"]
WORDS = ["valve", "Pump 4", "380 V", "basin", "overflow", "Main"]
FONT = "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf"


def cpu(contenders, rounds=9):
    return medians(contenders, rounds, time.process_time)


def drawing(kinds, count, side, reach, widths=(1, 2, 3, 4), whole=True, colors=COLORS):
    """Elements up to `reach` across, on whole units and degrees or anywhere."""
    random, made = np.random.default_rng(1), Drawing(side, side)

    def numbers(low, high, size):
        values = random.uniform(low, high, size)
        return np.floor(values) if whole else values

    for _ in range(count):
        kind, color = random.choice(kinds), str(random.choice(colors))
        pen = {"width": float(random.choice(widths)), "color": color}
        points = numbers(0, side - reach, 2) + numbers(0, reach, (5, 2))
        (radius,) = numbers(2, reach / 2, 1)
        if kind == "line":
            made.line(*points[0], *points[1], **pen)
        elif kind == "arc":
            start, sweep = numbers(5, 355, 2)
            made.arc(*points[0], radius, start, start + sweep, **pen)
        elif kind == "circle":
            made.circle(*points[0], radius, **pen)
        elif kind == "disc":
            made.circle(*points[0], radius, color=None, fill=color)
        elif kind == "polygon":
            made.region(points, color=color)
        else:
            size = float(random.choice([10, 12, 16]))
            made.text(*points[0], str(random.choice(WORDS)), size=size, color=color, font=FONT)
    return made.page()


def stored_sizes():
    for kind, target in ("line", 50), ("arc", 70):
        bits = 8 * len(encode_commands(drawing([kind], 200, 512, 512).commands)) / 200
        figure(f"bits for each {kind}", bits, at_most=target)
        bits = 8 * len(encode_commands(drawing([kind], 200, 512, 512, whole=False).commands)) / 200
        figure("  with arbitrary floats, kept to 1/64 of a pixel", bits)
    file = io.BytesIO()
    save_document([drawing(["line", "arc", "circle"], 200, 512, 512)], file, format="leaf")
    figure("raw bitmap / whole file, 200 elements", 512 * 512 / 8 / file.tell(), "×", at_least=19)


def coding():
    regions = [Region((border,)) for border in tiles(71, 40, pieces=5)]
    data = encode_commands(regions)
    times = cpu(
        {"encode": lambda: encode_commands(regions), "decode": lambda: decode_commands(data)}
    )
    for name, value in times.items():
        figure(f"{name} a map of 100,820 pieces", value, "ms")


def trace_path(context, path, closed):
    points = path[:, 0] + 1j * path[:, 1]
    context.move_to(*path[0, :2])
    pieces = list(zip(points, np.roll(points, -1), path[:, 2], strict=True))
    for start, end, bulge in pieces if closed else pieces[:-1]:
        if bulge:
            centre = (start + end) / 2 + 1j * (end - start) * (1 / bulge - bulge) / 4
            angle = np.angle(start - centre)
            circle = centre.real, centre.imag, abs(start - centre)
            sweep = context.arc if bulge > 0 else context.arc_negative
            sweep(*circle, angle, angle + 4 * math.atan(bulge))
        else:
            context.line_to(end.real, end.imag)


def draw_with_cairo(surface, page):
    context = cairo.Context(surface)
    context.set_source_rgb(1, 1, 1)
    context.paint()
    context.set_line_cap(cairo.LINE_CAP_ROUND)
    context.set_line_join(cairo.LINE_JOIN_ROUND)
    context.set_fill_rule(cairo.FILL_RULE_EVEN_ODD)
    context.select_font_face("DejaVu Sans")
    for command in page.commands:
        red, green, blue = command.color
        context.set_source_rgb(red / 255, green / 255, blue / 255)
        if isinstance(command, Text):
            context.set_font_size(command.size)
            context.move_to(command.x, command.y)
            context.show_text(command.characters)
            context.new_path()
        elif isinstance(command, Region):
            for border in command.borders:
                trace_path(context, border, True)
            context.fill()
        else:
            if isinstance(command, Circle):
                context.arc(command.x, command.y, command.radius, 0, 2 * math.pi)
            elif isinstance(command, Stroke):
                trace_path(context, command.path, command.closed)
            context.set_line_width(command.width or 1)
            context.stroke()


def beside_cairo(name, page, first_frame=False):
    recording = cairo.RecordingSurface(cairo.CONTENT_COLOR, None)
    draw_with_cairo(recording, page)
    surface = cairo.ImageSurface(cairo.FORMAT_RGB24, 1024, 1024)

    def replay():
        context = cairo.Context(surface)
        context.set_source_surface(recording)
        context.paint()

    contenders = {"dotleaf": lambda: render(page), "replay": replay}
    if first_frame:
        contenders["dotleaf"] = lambda: render(DrawingPage(1024, 1024, page.commands))
    if any(isinstance(command, Text) for command in page.commands):
        contenders["direct"] = lambda: draw_with_cairo(surface, page)
    times = cpu(contenders, 3)
    ours = times.pop("dotleaf")
    speed = min(times.values()) / ours
    figure(f"10,000 {name}: {ours:.0f} ms; Cairo's time / ours", speed, "×", at_least=1)


def pages_beside_cairo():
    everything = ["line", "arc", "circle", "disc", "polygon", "text"]
    for name, kinds, reach, widths in (
        ("commands of all kinds", everything, 80, (0, 1, 2, 4)),
        ("long hairlines", ["line"], 1024, (0,)),
        ("long wide lines", ["line"], 1024, (1, 2, 3, 4)),
        ("short wide lines", ["line"], 40, (1, 2, 3, 4)),
        ("wide arcs", ["arc"], 100, (1, 2, 3, 4)),
        ("polygons", ["polygon"], 60, (1,)),
        ("words", ["text"], 40, (1,)),
    ):
        page = drawing(kinds, 10_000, 1024, reach, widths, whole=False)
        beside_cairo(name, page)
        if kinds is everything:
            beside_cairo("of those, first frame", page, first_frame=True)
    cells = [Region((b,), (i % 251, 90, 200)) for i, b in enumerate(tiles(100, 10.24))]
    beside_cairo("cells of a map", DrawingPage(1024, 1024, cells))


def edit():
    """A page that differs by one command is a new page, and is laid out afresh."""
    kinds = ["line", "arc", "circle", "disc", "polygon", "text"]
    commands = drawing(kinds, 10_000, 1024, 80, (0, 1, 2, 4), whole=False).commands

    def repaint():
        page = DrawingPage(1024, 1024, (*commands, Circle(500, 500, 60)))
        render(page, window=(400, 400, 200, 200))

    figure("10,000 commands: 200×200 pixels after an edit", cpu({0: repaint})[0], "ms", at_most=50)


def pictures():
    scan = RasterPage.from_array(itu_pixels(1), 200)
    surface = cairo.ImageSurface(cairo.FORMAT_A8, 745, 1024)
    ink = np.ascontiguousarray(~scan.to_array())
    source = cairo.ImageSurface.create_for_data(ink, cairo.FORMAT_A8, scan.width, scan.height)
    for name, angle in ("upright", 0), ("turned by 1°", 1):
        page = Drawing(scan.width, scan.height).picture(0, 0, scan, angle=angle).page()

        def with_cairo(angle=angle):
            context = cairo.Context(surface)
            context.scale(745 / scan.width, 1024 / scan.height)
            context.rotate(math.radians(angle))
            context.set_source_surface(source)
            context.paint()

        times = cpu({"ours": lambda page=page: render(page, size=(745, 1024)), "Cairo": with_cairo})
        subject = f"a placed scan, {name}: {times['ours']:.0f} ms; Cairo's time / ours"
        figure(subject, times["Cairo"] / times["ours"], "×")


def levels():
    view = View((1024, 1024), Box(0, 0, 1024, 1024))
    for name, widths in ("hairlines", (0,)), ("strokes 2 to 4 wide", (2, 3, 4)):
        page = drawing(["line", "arc"], 1000, 1024, 300, widths, colors=["black"])
        looks = {count: RenderOptions(levels=count) for count in (2, 8)}
        times = cpu({n: lambda k=k, p=page: paint_drawing(p, view, k) for n, k in looks.items()})
        figure(f"{name}: eight levels / two", times[8] / times[2], "×", at_most=4)


def zoom():
    for name, style in (
        ("hairline", {"width": 0}),
        ("wide", {"width": 2}),
        ("filled", {"color": None, "fill": "black"}),
    ):
        page = Drawing(1024, 1024).circle(512, 512, 500, **style).page()
        window = 812_000 - 512, 912_000 - 512, 1024, 1024
        contenders = {
            "whole": lambda page=page: render(page),
            "zoomed": lambda page=page, window=window: render(page, scale=1000, window=window),
        }
        times = cpu(contenders, 101)
        figure(f"{name} circle at 1,000× / whole", times["zoomed"] / times["whole"], "×", at_most=1)


def dot_glyphs():
    font = load_font("jiskan24")
    glyphs = [font.glyph(character) for character in KANJI]
    for name, sizes, target in ("RALTH", (12, 16, 20), 2.2), ("MACS", (30, 36, 48), 1.5):
        given = {
            plain: [arguments(glyph, size, plain) for glyph in glyphs for size in sizes]
            for plain in (False, True)
        }
        calls = {
            plain: [(a[0].ctypes.data, *a[1:9], a[9].ctypes.data, *a[10:]) for a in lists]
            for plain, lists in given.items()
        }
        calls["call"] = [(a[0], 0, 0, *a[3:10], 0, 0) for a in calls[True]]
        times = cpu(
            {key: lambda c=c: [scale_dots(*a) for a in c] for key, c in calls.items()}, 1001
        )
        ratio = (times[False] - times["call"]) / (times[True] - times["call"])
        figure(f"{name} / plain scaling", ratio, "×", at_most=target)


if __name__ == "__main__":
    stored_sizes()
    coding()
    pages_beside_cairo()
    edit()
    pictures()
    levels()
    zoom()
    dot_glyphs()
