"""Files as Graphviz, Matplotlib, Inkscape and Illustrator write them."""

import io

import numpy as np
import pytest

from tests.environment import tool
from tests.render.specimens import font_path

from .comparing import NAMESPACES, mismatch_with_rsvg, read


def test_graphviz():
    graph = """digraph { node [fontname="DejaVu Sans"]; edge [fontname="DejaVu Sans"]
        subgraph cluster_a { style="filled,rounded"; a [label="Größe & co", shape=box] }
        a -> b [label=yes, style=dashed]; b -> c [color=red, penwidth=3]; c -> c
        c [shape=doublecircle, URL="c.html"] }"""
    markup = tool("dot", "-Tsvg", input=graph.encode())
    page = read(markup)
    assert mismatch_with_rsvg(page, markup) < 0.01
    assert {"Größe & co", "yes", "b", "c"} == set(page.text.splitlines())


def plotted(draw, fonttype="path"):
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4, 3), layout="constrained")
    draw(figure.add_subplot())
    buffer = io.BytesIO()
    with rc_context({"svg.fonttype": fonttype}):
        figure.savefig(buffer, format="svg")
    return buffer.getvalue()


@pytest.mark.parametrize("fonttype", ["path", "none"])
def test_matplotlib(fonttype):
    def draw(axes):
        x = np.linspace(-7, 7, 50)
        axes.plot(x, np.sin(x), "o-", x, x / 3, "--")
        axes.bar([-3], [0.8], hatch="//")
        axes.set(xlim=(-5, 5), ylim=(-1, 1), title="The first fit, a < b", ylabel="Voltage (µV)")

    if fonttype == "none":
        font_path("DejaVuSans")  # skips where it is not installed
    markup = plotted(draw, fonttype)
    page = read(markup)
    assert (page.width / page.dpi[0], page.height / page.dpi[1]) == (4, 3)
    assert mismatch_with_rsvg(page, markup) < 0.02
    assert {"The first fit, a < b", "Voltage (µV)", "−4"} <= set(page.text.splitlines())


def test_translucent_bars_show_through_one_another():
    def draw(axes):
        axes.bar([0, 1, 2], [3, 1, 2], alpha=0.5)
        axes.bar([0.3, 1.3, 2.3], [1, 3, 2.5], alpha=0.7)
        axes.set_axis_off()

    markup = plotted(draw)
    assert mismatch_with_rsvg(read(markup), markup, scale=2) < 0.005


def test_inkscape():
    markup = f"""<?xml version="1.0" encoding="UTF-8" standalone="no"?>
    <svg width="60mm" height="40mm" viewBox="0 0 60 40" version="1.1" {NAMESPACES}
       xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"
       xmlns:sodipodi="http://sodipodi.sourceforge.net/DTD/sodipodi-0.dtd">
      <sodipodi:namedview pagecolor="#ffffff"><inkscape:grid type="xygrid"/></sodipodi:namedview>
      <defs><inkscape:path-effect effect="spiro"/>
        <marker id="Arrow" style="overflow:visible" refX="0" refY="0" orient="auto">
          <path transform="scale(0.5)" style="fill:#000080" d="M 6,0 -3,5 V -5 Z"/></marker></defs>
      <g inkscape:groupmode="layer" style="display:none"><rect width="60" height="40"/></g>
      <g inkscape:groupmode="layer" transform="translate(-10,-20)">
        <path style="fill:none;stroke:#000080;stroke-width:0.8;stroke-miterlimit:4;
           stroke-dasharray:none;stroke-opacity:1;marker-end:url(#Arrow)"
           d="m 15,55 c 10,-12 20,8 45,-5" sodipodi:nodetypes="cc"/>
        <text xml:space="preserve" x="14" y="30" style="font-size:6.35px;line-height:1.25;
           font-family:'DejaVu Sans';-inkscape-font-specification:'DejaVu Sans';letter-spacing:0px;
           fill:#000000;stroke:none;stroke-width:0.264583"><tspan sodipodi:role="line" x="14"
           y="30">First line</tspan><tspan sodipodi:role="line" x="14" y="38">Second</tspan></text>
      </g></svg>"""
    page = read(markup)
    assert page.text == "First line\nSecond"
    assert mismatch_with_rsvg(page, markup) < 0.02


def test_illustrator():
    markup = """<?xml version="1.0" encoding="utf-8"?>
    <!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd" [
      <!ENTITY ns_svg "http://www.w3.org/2000/svg"> <!ENTITY ns_ai "urn:illustrator">
      <!ENTITY red "#f00"> <!ENTITY st0 "fill:&red;;">]>
    <svg xmlns="&ns_svg;" xmlns:i="&ns_ai;" x="0px" y="0px" viewBox="0 0 50 50">
      <switch><foreignObject requiredExtensions="&ns_ai;"><i:pgfRef/></foreignObject>
      <g i:extraneous="self"><rect style="&st0;" width="20" height="20"/></g></switch>
      <i:pgf>private data</i:pgf></svg>"""
    assert [command.color for command in read(markup).commands] == [(255, 0, 0)]
