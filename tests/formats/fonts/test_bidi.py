"""The bidirectional algorithm, against FriBidi."""

import ctypes
import ctypes.util

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dotleaf.formats.fonts.bidi import bidi_levels, visual_order
from tests.environment import missing

# One character of each class but the paragraph separator, and some brackets.
PLAIN = "aאا1٣+$,\u0301 \t!()[]"
EMBEDDINGS, ISOLATES = "\u202a\u202b\u202c\u202d\u202e\u00ad", "\u2066\u2067\u2068\u2069"
DIRECTIONS = {None: 0x40, False: 0x110, True: 0x111}


@pytest.fixture(scope="module")
def fribidi():
    library = ctypes.CDLL(ctypes.util.find_library("fribidi") or missing("libfribidi"))

    def resolve(text, rtl):
        order, levels = (ctypes.c_int * len(text))(), (ctypes.c_int8 * len(text))()
        base = ctypes.byref(ctypes.c_uint32(DIRECTIONS[rtl]))
        codes = (ctypes.c_uint32 * len(text))(*map(ord, text))
        assert library.fribidi_log2vis(codes, len(text), base, None, None, order, levels)
        return list(levels), list(order)

    return resolve


@settings(max_examples=400)
@given(
    # FriBidi has known faults where marks or brackets meet explicit levels.
    st.text(PLAIN.replace("\u0301", ""), min_size=1, max_size=14)
    | st.text(PLAIN[:-4], min_size=1, max_size=14)
    | st.text("aא1 !" + EMBEDDINGS, min_size=1, max_size=14)
    | st.text("aא1 !" + ISOLATES, min_size=1, max_size=14),
    st.sampled_from(list(DIRECTIONS)),
)
def test_levels_and_order_are_fribidis(fribidi, text, rtl):
    levels, order = fribidi(text, rtl)
    ours = bidi_levels(text, rtl)
    shown = [index for index, character in enumerate(text) if character not in EMBEDDINGS]
    assert [ours[index] for index in shown] == [levels[index] for index in shown]
    if "\u0301" not in text and len(shown) == len(text):  # FriBidi also moves marks
        assert visual_order(ours) == order


def test_embeddings_past_the_deepest_level_are_ignored():
    assert bidi_levels("\u202b" * 200 + "א")[-1] == 125
