"""JBIG streams."""

from dotleaf.formats.codecs.jbig.encoding import FAX, JbigParameters, encode_planes
from dotleaf.formats.codecs.jbig.header import Header
from dotleaf.formats.codecs.jbig.markers import AdaptivePixelMove, Stripe
from dotleaf.formats.codecs.jbig.stripes import Coding
from dotleaf.formats.codecs.jbig.tables import DEFAULT_PREDICTION
from dotleaf.formats.pages.raster import Raster
from tests.fuzz.target import Target, read_everything
from tests.strategies import picture


def jbig_seeds():
    plane = Raster.from_array(picture("bilevel", 171, 43))
    private = Coding(prediction=b"\xaa" * 9 + DEFAULT_PREDICTION[9:])
    layouts = [
        FAX,
        JbigParameters(
            coding=Coding(options=72), stripe_rows=9, announced_height=99, comment=b"note"
        ),
        JbigParameters(differential_layers=3, stripe_rows=2, resets=True, order=13),
        JbigParameters(differential_layers=1, coding=private),
    ]
    moving = Stripe(
        bytes(range(90, 250)),
        (AdaptivePixelMove(0, 100, 0), AdaptivePixelMove(2, -5, 1), AdaptivePixelMove(3, 7, 0)),
    )
    return [
        *(encode_planes([plane] * planes, layout) for layout in layouts for planes in (1, 3)),
        Header(0, 1, 1, 150, 20, 10, 127, 2, 0, 28).to_bytes() + moving.to_bytes() * 2,
    ]


TARGET = Target(jbig_seeds, read_everything)
