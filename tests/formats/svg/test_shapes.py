"""Geometry and style, against rsvg-convert."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dotleaf.formats.pages.vector.commands import Circle, Stroke

from .comparing import drawn, drawn_by_rsvg, mismatch, mismatch_with_rsvg, read, svg

PEN = 'fill="none" stroke="black" stroke-width="6"'
STAR = "M60 10l26 80-68-50h84l-68 50z"
BOX = '<rect width="30" height="20"/>'
ARROW = """<marker id="m" viewBox="0 0 10 10" refX="5" refY="5" markerWidth="6" markerHeight="6"
    orient="{}"><path d="M0 0L10 5L0 10z" fill="red"/></marker>
    <path d="M15 20L60 20Q100 20 90 50L40 80" fill="none" stroke="blue" stroke-width="2"
    marker-start="url(#m)" marker-mid="url(#m)" marker-end="url(#m)"/>"""
CASES = {
    "rounded rect": '<rect x="10" y="10" width="90" height="70" rx="30" ry="12" fill="teal"/>',
    "one radius, too large": '<rect x="10" y="10" width="90" height="50" ry="99"/>',
    "percentages and units": '<rect x="10%" y="5mm" width="50%" height="0.5in"/>'
    '<circle cx="80pt" cy="5pc" r="10%"/>',
    "ellipse": f'<ellipse cx="60" cy="50" rx="50" ry="20" {PEN}/>',
    "polyline is filled": '<polyline points="10,10 100,20 50,90" fill="gold" stroke="navy"/>',
    "polygon": f'<polygon points="10 10,100 20 50 90" {PEN}/>',
    "even-odd": f'<path d="{STAR}" fill-rule="evenodd"/>',
    "nonzero": f'<path d="{STAR}"/>',
    "smooth curves": f'<path d="M5 50C20 0 40 0 45 50s30 40 30 0q10-50 20 0t20 0" {PEN}/>',
    "loop": f'<path d="M20 80C150 0-30 0 100 80" {PEN}/>',
    "arc flags": "".join(
        f'<path d="M45 40A25 20 30 {large} {sweep} 70 55" fill="none" stroke="{color}"/>'
        for large, sweep, color in ((0, 0, "red"), (0, 1, "blue"), (1, 0, "green"), (1, 1, "black"))
    ),
    "packed arc flags": '<path d="M20 50a5 5 0 0140 0a20\n20 0 1040 0z"/>',
    "odd numbers": '<path d="M010 010L1.e2 20 .5e2.9e2z"/>',
    "drawing on after z": f'<path d="M20 20h40v30zl10 60" {PEN}/>',
    "caps": "".join(
        f'<path d="M20 {y}h70" stroke="black" stroke-width="14" stroke-linecap="{cap}"/>'
        for y, cap in ((20, "butt"), (50, "round"), (80, "square"))
    ),
    "joins": "".join(
        f'<path d="M{x} 80l14-40 14 40" {PEN} stroke-linejoin="{join}"/>'
        for x, join in ((8, "miter"), (46, "round"), (84, "bevel"))
    ),
    "mitre limits": f'<path d="M20 90l6-45 6 45" {PEN} stroke-miterlimit="10"/>'
    f'<path d="M60 90l20-45 20 45" {PEN} stroke-miterlimit="1.5"/>',
    "dashes": f'<circle cx="60" cy="50" r="40" {PEN} stroke-dasharray="17 5 3"/>'
    f'<rect x="40" y="30" width="40" height="40" {PEN} stroke-dasharray="12,8" '
    'stroke-dashoffset="6"/>',
    "dots": f'<path d="M10 50h95" {PEN} stroke-dasharray="0 12" stroke-linecap="round"/>',
    "transform list": '<g transform="translate(60,10) rotate(30 5 5)scale(1.5) skewX(20)">'
    f"{BOX}</g>",
    "mirrored arcs": '<path transform="matrix(-1 0 0 1 120 0)" d="M10 10a40 40 0 0 1 50 70z"/>',
    "squeezed pen": f'<g transform="scale(3 1)" {PEN}><circle cx="20" cy="35" r="14"/>'
    '<path d="M5 70l10 20 20-20" stroke-linecap="square"/></g>',
    "inheritance": '<g fill="red" color="blue" stroke-width="5"><g stroke="currentColor">'
    '<rect x="10" y="10" width="40" height="40" fill="inherit"/></g></g>',
    "cascade": "<style>rect{fill:red} .a{fill:#0a0} g > .a{fill:blue} #b{fill:gold!important}"
    '/* .a{fill:black} */</style><rect class="z a" width="30" height="30" fill="black"/>'
    '<g><rect class="a" x="40" width="30" height="30"/><rect class="a" y="50" width="30" '
    'height="30" style="fill:hsl(300,100%,25%)"/></g><rect id="b" x="80" width="30" height="30" '
    'style="fill:black"/>',
    "hidden": f'<g display="none">{BOX}</g><g visibility="hidden">{BOX}'
    '<circle cx="70" cy="60" r="20" visibility="visible"/></g>',
    "paint order": '<circle cx="60" cy="50" r="30" fill="gold" stroke="navy" stroke-width="20" '
    'paint-order="stroke"/>',
    "use": f'<defs><g id="a">{BOX}</g><use id="b" xlink:href="#a" y="30"/></defs>'
    '<use href="#a" x="9" fill="red"/><use xlink:href="#b" x="20" transform="scale(1.5)"/>',
    "symbol": '<symbol id="s" viewBox="-5 -5 10 10"><circle r="5"/></symbol>'
    '<use href="#s" x="10" y="10" width="100" height="50"/>',
    "nested svg": '<svg x="20" y="20" width="80" height="40" viewBox="0 0 10 10" '
    'preserveAspectRatio="xMinYMax slice"><circle cx="5" cy="5" r="5"/></svg>',
    "switch": f'<switch><g requiredExtensions="x">{BOX}</g><circle cx="60" cy="50" r="20"/>{BOX}'
    "</switch>",
    "clip": '<clipPath id="c"><circle cx="60" cy="50" r="35"/></clipPath><g clip-path="url(#c)">'
    f'<path d="{STAR}" fill="red"/><path d="M0 0L120 100" {PEN}/>'
    '<path d="M0 70H120V30H0" fill="none" stroke="blue"/></g>',
    "concave clip": f'<clipPath id="c"><path d="{STAR}"/></clipPath>'
    '<rect width="70" height="100" clip-path="url(#c)"/>',
    "clip in box units": '<clipPath id="c" clipPathUnits="objectBoundingBox"><rect width=".5" '
    'height=".7"/></clipPath><circle cx="60" cy="50" r="40" clip-path="url(#c)"/>',
    "markers": ARROW.format("auto"),
    "fixed markers": ARROW.format("45"),
    "hatching": '<pattern id="p" width="12" height="12" patternUnits="userSpaceOnUse" '
    'patternTransform="rotate(30)"><rect width="5" height="12"/></pattern>'
    '<circle cx="60" cy="50" r="40" fill="url(#p)"/>',
    "swatch": '<linearGradient id="a"><stop stop-color="red"/></linearGradient>'
    '<linearGradient id="b" href="#a"/><circle cx="60" cy="50" r="40" fill="url(#b)"/>',
    "far off the page": '<path d="M-9000 -9000L9000 9000H-9000z"/>',
}


@pytest.mark.parametrize("case", CASES)
def test_looks_as_rsvg_draws_it(case):
    markup = svg(CASES[case])
    assert mismatch_with_rsvg(read(markup), markup) < 0.004


def test_the_comparison_notices_a_shift_of_one_unit():
    moved = svg(f'<g transform="translate(1)">{CASES["ellipse"]}</g>')
    assert mismatch(drawn(read(moved), 3), drawn_by_rsvg(svg(CASES["ellipse"]), 360, 300)) > 0.02


@settings(max_examples=15)
@given(st.lists(st.integers(5, 95), min_size=12, max_size=12), st.integers(0, 359), st.booleans())
def test_random_paths_fill_as_in_rsvg(n, degrees, even_odd):
    data = "M{} {}C{} {} {} {} {} {}A{} {} 20 1 0 {} {}z".format(*n)
    rule = "evenodd" if even_odd else "nonzero"
    markup = svg(
        f'{BOX}<path d="{data}" fill-rule="{rule}" transform="rotate({degrees} 60 50) skewX(9)"/>'
    )
    assert mismatch_with_rsvg(read(markup), markup) < 0.01


@pytest.mark.parametrize(
    ("size", "inches"),
    [
        ('width="210mm" height="297mm" viewBox="0 0 21 29.7"', (210 / 25.4, 297 / 25.4)),
        ('width="144pt" height="1in"', (2, 1)),
        ('viewBox="0 0 192 96"', (2, 1)),
        ('width="100%" height="100%" viewBox="5,5,192,96"', (2, 1)),
        ('width="10cm" viewBox="0 0 2 1"', (10 / 2.54, 5 / 2.54)),
        ('width="3mm" height="2mm"', (3 / 25.4, 2 / 25.4)),
    ],
)
def test_physical_size(size, inches):
    page = read(svg("", size))
    assert (page.width / page.dpi[0], page.height / page.dpi[1]) == pytest.approx(inches, rel=2e-3)


def test_a_file_with_no_size_is_as_large_as_its_content():
    page = read(svg('<rect x="100" y="50" width="400" height="250"/>', ""))
    assert (page.width, page.height) == (500, 300)


def test_circles_and_arcs_stay_single_commands():
    body = f'<g {PEN}><circle cx="30" cy="20" r="9"/><path d="M0 9A9 9 0 0 1 9 0"/></g>'
    circle, arc = read(svg(body)).commands
    assert circle == Circle(30, 20, 9, 6)
    assert isinstance(arc, Stroke)
    np.testing.assert_allclose(arc.path, [(0, 9, math.tan(math.pi / 8)), (9, 0, 0)], atol=1e-9)


def test_nothing_is_lost_at_any_angle():
    marks = f"{BOX}<text>a</text>"
    turned = (
        f'<g transform="translate(60 50)rotate({a})scale(.7)">{marks}</g>' for a in range(360)
    )
    assert len(read(svg("".join(turned))).commands) == 720


def test_non_scaling_strokes():
    line = '<path d="M1 1h9" stroke="red" stroke-width="{}" vector-effect="non-scaling-stroke"/>'
    page = read(svg(f'<g transform="scale(5)">{line.format(1)}{line.format(3)}</g>'))
    assert [command.width for command in page.commands] == [0, 3]


def test_css_variables():
    body = '<style>svg{--ink:#00f}</style><rect width="9" height="9" style="fill:var(--ink, red)"/>'
    assert read(svg(body)).commands[0].color == (0, 0, 255)
