"""Encodings, damage, limits, and what an import warns of."""

import gzip
import io
import socket

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from dotleaf.formats import DocumentError, LimitError, Limits, open_document, save_document
from tests.environment import dotleaf

from .comparing import drawn, image_element, mismatch_with_rsvg, read, read_with_warnings, svg
from .test_painting import CASES as PAINTS
from .test_shapes import CASES as SHAPES

BOX = '<rect width="30" height="20"/>'


def sample(words, declared=None):
    declaration = f'<?xml version="1.0" encoding="{declared}"?>\n' if declared else ""
    body = f'\n<title>{words}</title>\n<path d="M0 0\nh9\nv9z"/>\n<text y="50">{words}\n.</text>\n'
    return declaration + svg(body)


@pytest.mark.parametrize(
    ("words", "data"),
    [
        *(
            ("Größe", (mark + sample("Größe", declared)).encode(codec))
            for mark, declared, codec in [
                ("\ufeff", None, "utf-8"),
                ("\ufeff", "UTF-16", "utf-16-le"),
                ("\ufeff", "UTF-8", "utf-16-be"),
                ("", "UTF-16", "utf-16-le"),
                ("", None, "utf-16-be"),
                ("\ufeff", None, "utf-32-le"),
                ("", "UTF-16", "utf-8"),
                ("\n ", "ISO-8859-1", "latin-1"),
            ]
        ),
        ("“5 €”", sample("“5 €”", "ISO-8859-1").encode("cp1252")),
        ("Чертёж", sample("Чертёж", "KOI8-R").encode("koi8-r")),
        ("図表①", sample("図表①", "Shift_JIS").encode("cp932")),
        ("図面", sample("図面", "EUC-JP").encode("euc-jp")),
        ("Größe", sample("Größe", "UTF-8").replace("\n", "\r\n").encode()),
        ("Größe", gzip.compress(sample("Größe").encode("utf-16"), mtime=0)),
    ],
    ids=lambda value: value[:12].hex() if isinstance(value, bytes) else "",
)
def test_every_encoding_gives_the_same_page(words, data):
    page, _ = read_with_warnings(data)
    assert page.text == f"{words} ."
    assert open_document(io.BytesIO(data)).title == words
    assert (drawn(page) == drawn(read_with_warnings(sample(words))[0])).all()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (sample("Größe").encode("latin-1"), "line 2 is not valid UTF-8.*declare its encoding"),
        (sample("a", "x-unheard-of"), "x-unheard-of, is unknown"),
        (sample("a", "zlib"), "zlib, is unknown"),
        (sample("a")[:-20], "cut short"),
        (sample("a & b"), "line 2: not well-formed"),
        (gzip.compress(sample("a").encode(), mtime=0)[:-12], "damaged"),
        ("<feed><entry/></feed>", "not an SVG file.*<feed>"),
        (svg(BOX, 'width="0" height="9"'), "its width is 0"),
    ],
    ids=range(8),
)
def test_a_bad_file_is_refused_with_its_cause(data, cause):
    with pytest.raises(DocumentError, match=cause):
        read(data)


def tenfold_uses(depth, leaf):
    groups = (f'<g id="g{n + 1}">' + f'<use href="#g{n}"/>' * 10 + "</g>" for n in range(depth))
    return svg(f'<defs><g id="g0">{leaf}</g>{"".join(groups)}</defs><use href="#g{depth}"/>')


def with_entities(declarations, body):
    return f"<!DOCTYPE svg [{declarations}]>{svg(body)}"


TENFOLD_ENTITIES = '<!ENTITY e0 "ha">' + "".join(
    f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10)
)
USE_CHAIN = "".join(f'<use id="u{n + 1}" href="#u{n}"/>' for n in range(300))
DASHED = 'fill="none" stroke="black" stroke-dasharray="{}"'
MASKED = '<circle r="9" mask="url(#m)"/>'
ROUND = '<clipPath id="c"><circle r="25"/></clipPath>'
PAST_LIMITS = {
    "uses": ("commands", tenfold_uses(12, BOX)),
    "empty uses": ("commands", tenfold_uses(12, "")),
    "dashes": ("commands", svg(f'<path d="M0 0{"h99h-99" * 99}" {DASHED.format(0.1)}/>')),
    "many small uses": ("commands", tenfold_uses(5, '<path d="M0 0h9"/>')),
    "markers": (
        "commands",
        svg(f'<marker id="m">{BOX * 99}</marker><path d="M0 0{"h1" * 400}" marker-mid="url(#m)"/>'),
    ),
    "masks": ("commands", tenfold_uses(3, f'<mask id="m">{BOX * 999}</mask>{MASKED}')),
    "translucent groups": (
        "nested",
        svg(f'<g opacity=".9" clip-path="url(#c)">{BOX}' * 150 + "</g>" * 150 + ROUND),
    ),
    "groups": ("nesting=5000", svg("<g>" * 5000 + "</g>" * 5000)),
    "chain": ("nesting", svg(f'<defs><g id="u0"/>{USE_CHAIN}</defs><use href="#u300"/>')),
    "size": ("pixels", svg(BOX, 'width="1e9" height="1e9"')),
    "entities": ("entities", with_entities(TENFOLD_ENTITIES, "<text>&e10;</text>")),
    "one long entity": (
        "entities",
        with_entities(f'<!ENTITY e "{"x" * 50_000}">', f"<text>{'&e;' * 50_000}</text>"),
    ),
}


@pytest.mark.parametrize("case", PAST_LIMITS)
def test_input_past_a_limit_is_refused(case):
    limit, markup = PAST_LIMITS[case]
    with pytest.raises(LimitError, match=limit):
        read(markup)


def test_limits_can_be_changed():
    deep = svg("<g>" * 3000 + BOX + "</g>" * 3000)
    assert len(read(deep, limits=Limits(nesting=4000)).commands) == 1
    assert len(read(svg(BOX * 5), limits=Limits(commands=20)).commands) == 5
    with pytest.raises(LimitError, match="commands=99"):
        read(svg(f'<path d="M0 0{"h1v1" * 49}"/><line/>'), limits=Limits(commands=20))
    with pytest.raises(LimitError, match="commands=24"):
        read(svg(BOX * 6), limits=Limits(commands=20))
    with pytest.raises(LimitError, match="decompressed"):
        read(gzip.compress(svg(" " * 100_000).encode()), limits=Limits(decompressed=50_000))


@pytest.mark.parametrize(
    "shape", ['path d="M-1e9 50.5H1e9"', 'circle cx="-999999.5" cy="0" r="1000050"']
)
def test_a_vast_dashed_shape_keeps_the_dashes_that_show_in_step(shape):
    frame = drawn(read(svg(f"<{shape} {DASHED.format('7 3')}/>")))[..., 0]
    line = frame[50, :100] if shape.startswith("path") else frame[:, 50]
    assert (line < 128).tolist() == [place % 10 < 7 for place in range(100)]


def test_a_longer_file_may_draw_more_elements():
    uses = "".join(f'<use href="#d" x="{n / 9:.3f}"/>' for n in range(900))
    markup = svg(f'<defs><path id="d" d="M0 0v9" stroke="red" fill="none"/></defs>{uses}')
    assert len(read(markup, limits=Limits(commands=2000)).commands) == 900


def test_a_pale_dotted_grid_in_a_round_frame_is_within_the_limit():
    rules = "".join(f"M0 {n}h120M{n} 0v100" for n in range(0, 120, 3))
    frame = '<clipPath id="c"><circle cx="60" cy="50" r="50"/></clipPath>'
    grid = f'<path d="{rules}" {DASHED.format(1)} opacity=".3" clip-path="url(#c)"/>'
    assert mismatch_with_rsvg(read(svg(frame + grid)), svg(frame + grid)) < 0.004


def test_the_limit_that_a_refusal_names_admits_the_file():
    markup = tenfold_uses(2, BOX)
    with pytest.raises(LimitError) as refusal:
        read(markup, limits=Limits(commands=1000))
    named = int(str(refusal.value).split("commands=")[1].split()[0])
    assert len(read(markup, limits=Limits(commands=named)).commands) == 100


def test_external_references_are_never_followed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "note.txt").write_text("private")
    (tmp_path / "red.css").write_text("rect { fill: red }")
    (tmp_path / "other.svg").write_text(svg('<circle id="c" r="99"/>'))
    Image.new("L", (9, 9)).save(tmp_path / "black.png")
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        here = f"http://127.0.0.1:{server.getsockname()[1]}"
        markup = f'<!DOCTYPE svg SYSTEM "{here}/a.dtd" [<!ENTITY note SYSTEM "note.txt">]>' + svg(
            f'<style>@import "red.css";</style>{BOX}<use href="other.svg#c"/><text y="50">a&note;'
            f'</text><image href="black.png"/><image href="{here}/a.png"/>'
        )
        page, warnings = read_with_warnings(markup)
        with pytest.raises(BlockingIOError):
            server.accept()
    assert page.text == "a"
    assert [command.color for command in page.commands] == [(0, 0, 0)] * 2
    assert len(warnings) == 4
    assert all("external" in warning for warning in warnings)


CHECKS = np.array([[0, 200], [100, 50]], np.uint8)
FULL = '<rect width="120" height="100" {}/>'
LOSSES = {
    "filter": ('<filter id="f"><feTile/></filter>' + FULL.format('filter="url(#f)"'), (0, 0, 0)),
    "mix-blend-mode": (FULL.format('style="mix-blend-mode:screen"'), (0, 0, 0)),
    "font-variant": ('<text y="90" font-variant="small-caps">a</text>', None),
    "circle(": (FULL.format('clip-path="circle(9px)"'), (0, 0, 0)),
    "<mask> that contains itself": (
        '<mask id="m">'
        + FULL.format('fill="#fff" mask="url(#m)"')
        + "</mask>"
        + FULL.format('mask="url(#m)"'),
        (0, 0, 0),
    ),
    "pattern": (
        '<pattern id="p" width=".001" height=".001"><rect width=".03" height="1"/></pattern>'
        + FULL.format('fill="#fff"')
        + FULL.format('fill="url(#p)"'),
        (191, 191, 191),
    ),
    "script": ("<script>go()</script>", None),
    "animation": ('<rect width="1" height="1"><animate attributeName="x"/></rect>', None),
    "foreignObject": ("<foreignObject><p>words</p></foreignObject>", None),
    "contains itself": (f'<g id="g">{BOX}<use href="#g"/></g>', (0, 0, 0)),
    "#gone": (FULL.format('fill="url(#gone) red"'), (255, 0, 0)),
    "error in its data": ('<path d="M0 0H99V99H0L5"/>', (0, 0, 0)),
    "rotate(oops)": (FULL.format('transform="rotate(oops)"'), (0, 0, 0)),
    "hsl(": (FULL.format('fill="hsl(0,1e999%,25%)"'), None),
    "inline-size": ('<text y="90" style="inline-size:9px">a b</text>', None),
    "<hatch> as": ('<defs><hatch id="h"/></defs>' + FULL.format('fill="url(#h) red"'), (255, 0, 0)),
    "<font>": ('<defs><font><glyph unicode="a"/></font></defs>', None),
    "browsers do not show": ('<image href="data:image/png;base64,iVBORwAAAAAA"/>', None),
    "damaged <image>": ('<image href="data:image/png;base64,iVBORw0KGgoAAAAN"/>', None),
}


@pytest.mark.parametrize("name", LOSSES)
def test_each_loss_is_named_once_and_drawn_as_nearly_as_can_be(name):
    body, color = LOSSES[name]
    page, warnings = read_with_warnings(svg(body * 2))
    assert sum(name in warning for warning in warnings) == 1
    if color:
        assert tuple(drawn(page)[10, 10]) == pytest.approx(color, abs=2)


def test_a_lone_image_keeps_its_pixels_and_its_margins():
    page = read(svg(image_element(CHECKS, 'x="20" y="40" width="40" height="40"')))
    expected = np.full((5, 6), 255)
    expected[2:4, 1:3] = CHECKS
    assert (page.to_array() == expected).all()
    assert page.dpi == pytest.approx((4.8, 4.8))


def test_the_command_tells_a_loss_in_one_line(tmp_path):
    (tmp_path / "a.svg").write_text(svg(LOSSES["script"][0]))
    result = dotleaf("convert", tmp_path / "a.svg", "-o", tmp_path / "a.png", text=True)
    assert result.returncode == 0
    (line,) = result.stderr.splitlines()
    assert "a.svg: <script>" in line


ODD_VALUES = ["", "0", "-1", "1e-300", "1e999", "1e14", "nan", "50%", "none", "url(#m)", "(", "0 0"]


@settings(max_examples=150)
@given(
    st.sampled_from([*SHAPES.values(), *PAINTS.values()]),
    st.integers(0, 999),
    st.sampled_from(ODD_VALUES),
)
def test_one_odd_value_never_costs_the_page(body, which, value):
    parts = body.split('"')
    parts[1 + 2 * (which % (len(parts) // 2))] = value
    try:
        page, _ = read_with_warnings(svg('"'.join(parts)), limits=Limits(commands=5000))
    except LimitError:
        return
    stored = io.BytesIO()
    save_document([page], stored, format="leaf")
    assert drawn(open_document(stored)[0]).shape == (100, 120, 3)
