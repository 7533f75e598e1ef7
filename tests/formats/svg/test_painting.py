"""Gradients, opacity, clips, masks, patterns and pictures, in and out, against rsvg-convert."""

import base64

import numpy as np
import pytest
from PIL import Image

from dotleaf.formats import Drawing, DrawingPage, RasterPage
from dotleaf.formats.drawing.painted_page import painted_page
from dotleaf.formats.pages.annotations import Link
from dotleaf.formats.pages.vector.commands import Group, Picture, Region, Text
from dotleaf.render import render
from tests.environment import existing, shared

from .comparing import (
    drawn,
    drawn_by_rsvg,
    exported,
    image_element,
    mismatch,
    mismatch_with_rsvg,
    read,
    stored,
    svg,
)

STOPS = """<stop stop-color="red"/><stop offset=".5" stop-color="#00f" stop-opacity=".5"/>
<stop offset="1"/>"""
FULL = '<rect x="10" y="10" width="100" height="80" {}/>'
BAR = '<path d="M0 50h120" stroke="green" stroke-width="14"/>'
PAIR = '<circle cx="45" cy="50" r="30" fill="red"/><circle cx="75" cy="45" r="30" fill="navy"/>'
TILE = '<rect width="10" height="10" fill="teal"/><circle cx="17" cy="15" r="6"/>'
RAMP = np.indices((40, 40)).sum(axis=0).astype(np.uint8) * 3
GLASS = np.dstack([RAMP, RAMP[::-1], 255 - RAMP, RAMP[:, ::-1]])
ICON = base64.b64encode(svg(PAIR, 'viewBox="20 20 80 50"').encode()).decode()
CASES = {
    "linear": '<linearGradient id="g" x2=".3" y2=".3" '
    f'spreadMethod="reflect">{STOPS}</linearGradient>' + BAR + FULL.format('fill="url(#g)"'),
    "radial": '<radialGradient id="g" fx=".3" '
    f'gradientTransform="skewX(9)">{STOPS}</radialGradient>' + FULL.format('fill="url(#g)"'),
    "borrowed gradient on a stroke": '<linearGradient id="a" gradientUnits="userSpaceOnUse" '
    'x1="20"/>'
    f'<linearGradient id="g" href="#a" x2="80%">{STOPS}</linearGradient>'
    + FULL.format('fill="none" stroke="url(#g)" stroke-width="12" transform="rotate(5)"'),
    "group opacity": f'{BAR}<g opacity=".5">{PAIR}</g>',
    "fill and stroke opacity": BAR
    + FULL.format(
        'fill="red" fill-opacity=".4" stroke="navy" stroke-opacity=".5" stroke-width="12"'
    ),
    "a stroke that crosses itself": '<path d="M9 9L99 90M9 90L99 9" stroke="navy" '
    'stroke-width="15" stroke-opacity=".5"/>',
    "clip of two shapes": f'<clipPath id="c">{PAIR}</clipPath>'
    + FULL.format('clip-path="url(#c)"'),
    "clip in a group's box": '<clipPath id="c" clipPathUnits="objectBoundingBox">'
    '<circle cx=".5" cy=".5" r=".4"/>'
    f'</clipPath><g clip-path="url(#c)" transform="scale(.9)">{PAIR}</g>',
    "mask": '<linearGradient id="g"><stop stop-color="#fff"/><stop offset="1"/>'
    '</linearGradient><mask id="m" x=".2" '
    'maskContentUnits="objectBoundingBox"><rect width="1" height=".8" fill="url(#g)"/>'
    f'</mask>{BAR}<g mask="url(#m)">{PAIR}</g>',
    "borrowed pattern": '<pattern id="a" width="20" height="20" '
    f'patternUnits="userSpaceOnUse">{TILE}</pattern>'
    '<pattern id="b" href="#a" x="5"/><pattern id="p" href="#b" patternTransform="scale(1.2 .8)"/>'
    '<path d="M60 10l26 80-68-50h84l-68 50z" fill="url(#p)"/>',
    "pattern that borrows only its size": '<pattern id="a" width=".25" height=".3125" '
    'viewBox="0 0 20 20"/>'
    f'<pattern id="p" href="#a">{TILE}</pattern>' + FULL.format('fill="url(#p)"'),
    "pattern on a stroke": '<pattern id="p" width="20" height="20" '
    f'patternUnits="userSpaceOnUse">{TILE}</pattern>'
    + FULL.format('fill="none" stroke="url(#p)" stroke-width="16"'),
    "translucent picture": BAR
    + image_element(GLASS, 'x="30" width="70" height="70" transform="rotate(15)"'),
    "cut picture": BAR
    + image_element(RAMP, 'x="9" width="90" height="40" preserveAspectRatio="xMidYMid slice"'),
    "file in an image": '<image x="9" width="90" height="90" '
    f'href="data:image/svg+xml;base64,{ICON}"/>',
    "context paint": '<defs><circle id="c" cx="50" cy="50" r="30" fill="context-stroke"/></defs>'
    '<use href="#c" stroke="red"/>',
    "vast shapes": '<path d="M-9e3-8e3L9e3 8e3H-9e3z" fill="gold"/><circle cx="-9940" cy="50" '
    'r="1e4" fill="none" '
    'stroke="navy" stroke-width="8"/>',
}
SHARED = """arabic clip-rules context-paint gradient hindi light-dark masked-line picture rtl-anchor
translucent"""


@pytest.mark.parametrize("case", CASES)
def test_looks_as_rsvg_draws_it_after_storing_and_exporting(case):
    markup = svg(CASES[case])
    page, theirs = stored(read(markup)), drawn_by_rsvg(markup, 240, 200)
    assert mismatch(drawn(page, 2), theirs) < 0.004
    assert np.abs(drawn(page, 2).astype(int) - theirs).mean() < 1.5
    assert mismatch(drawn_by_rsvg(exported(page), 240, 200), theirs) < 0.004


@pytest.mark.parametrize("name", SHARED.split())
def test_the_shared_cases(name):
    existing("/usr/share/fonts/truetype/noto")
    page = stored(read(shared(f"cases/drawings/{name}.svg").read_bytes()))
    right = Image.open(shared(f"cases/drawings/{name}.expected.png")).convert("RGB")
    assert mismatch(drawn(page, 3), np.asarray(right)) < 0.004


def test_a_clip_path_may_be_clipped_as_a_whole_or_in_part():
    half = '<clipPath id="a"><path d="M0 0h60v99H0z"/></clipPath>'
    for whole, part in ('clip-path="url(#a)"', ""), ("", 'clip-path="url(#a)"'):
        disc = f'<clipPath id="c" {whole}><circle cx="60" cy="50" r="35" {part}/></clipPath>'
        frame = drawn(read(svg(half + disc + FULL.format('clip-path="url(#c)"'))))
        assert (1 - frame[..., 0] / 255).sum() == pytest.approx(np.pi * 35**2 / 2, rel=0.005)


def test_no_seams_show_between_tiles():
    tile = '<rect width="9" height="9" fill="navy"/><circle r="2"/>'
    pattern = f'<pattern id="p" width=".073" height=".091">{tile}</pattern>'
    assert drawn(read(svg(pattern + FULL.format('fill="url(#p)"'))))[10:90, 10:110, 0].max() == 0


@pytest.mark.parametrize(("opacity", "scale", "grey"), [(1, 1, 127), (0.4, 10, 204)])
def test_stripes_that_overflow_their_tile_keep_their_tone(opacity, scale, grey):
    stripe = f'<rect y="-1" width="2" height="5" opacity="{opacity}"/>'
    pattern = f'<pattern id="p" width=".04" height=".03">{stripe}</pattern>'
    page = read(svg(pattern + FULL.format('fill="url(#p)"')))
    frame = render(page, size=(30 * scale, 25 * scale))
    assert frame[5 * scale : 20 * scale, 5 * scale : 25 * scale].mean() == pytest.approx(
        grey, abs=7
    )


def test_a_hidden_root_shows_nothing():
    assert not read(svg(PAIR, 'width="120" height="100" style="display:none"')).commands


def test_the_light_colour_is_taken():
    body = FULL.format('style="fill:light-dark(rgb(1, 2, 3), var(--dark, #fff))"')
    assert read(svg(body)).commands[0].color == (1, 2, 3)


def test_a_mask_by_alpha_and_a_clip_of_two_rules_come_back():
    ring = "M{0} 20h40v40h-40zM{1} 30h20v20h-20z"
    page = read(
        svg(
            '<mask id="m" mask-type="alpha"><rect width="120" height="45" opacity=".6"/></mask>'
            '<clipPath id="c">'
            f'<path d="{ring.format(10, 20)}"/><path d="{ring.format(60, 70)}" '
            'clip-rule="evenodd"/></clipPath>' + FULL.format('mask="url(#m)" clip-path="url(#c)"')
        )
    )
    for frame in drawn(page), drawn_by_rsvg(exported(page), 120, 100):
        assert frame[[40, 40, 40, 55], [30, 65, 80, 15], 0] == pytest.approx(
            [102, 102, 255, 255], abs=2
        )


def test_a_clip_costs_no_group_where_it_cuts_nothing_and_one_for_a_row_of_shapes():
    def commands(side):
        shapes = FULL.format('clip-path="url(#c)"') * 3
        return read(
            svg(f'<clipPath id="c"><rect width="{side}" height="99"/></clipPath>{shapes}')
        ).commands

    assert list(map(type, commands(110))) == [Region] * 3
    (group,) = commands(109)
    assert isinstance(group, Group)
    assert len(group.commands) == 3


def test_a_repeated_picture_is_one_picture_at_its_own_resolution():
    page = read(svg(image_element(RAMP > 99, 'width="9"') + image_element(RAMP > 99, 'x="50"')))
    first, second = page.commands
    assert first.pixels is second.pixels
    assert (first.pixels.kind, first.pixels.width, first.matrix[3]) == (
        "bilevel",
        40,
        pytest.approx(9),
    )
    assert exported(page).count(b"data:image") == 1


def test_stencils_and_text_that_leans_and_drops_are_written():
    (text,) = Drawing(9, 9).text(10, 90, "Ab", size=40).page().commands
    leaning = Text(10, 90, 40, text.glyphs, text.offsets, drops=(0, -0.3), stretch=1.4, slant=0.3)
    dots = RasterPage.from_array(RAMP > 99).levels[0]
    page = DrawingPage(
        120, 100, [leaning, Picture(dots, (30, 0, 0, 30, 80, 20), stencil=(200, 0, 0))]
    )
    assert mismatch_with_rsvg(page, exported(page)) < 0.004
    assert mismatch(drawn(read(exported(page)), 3), drawn(page, 3)) < 0.004


def test_a_raster_page_that_has_commands_is_written_as_vectors():
    drawing = Drawing(120, 100).text(10, 60, "Type", size=40).page()
    page = painted_page(drawing, (240, 200), "gray")
    assert b"<image" not in exported(page)
    assert mismatch_with_rsvg(page, exported(page), scale=2) < 0.004
    assert read(exported(page)).text == "Type"


def test_links_are_kept_but_never_a_script():
    page = read(
        svg(
            "".join(
                f'<a href="{to}">{FULL.format("")}</a>'
                for to in ("https://example.org/?a&amp;b", "javascript:go()")
            )
        )
    )
    assert len(page.annotations()) == 2
    assert read(exported(page)).annotations() == [
        Link((10, 10, 110, 90), address="https://example.org/?a&b")
    ]
