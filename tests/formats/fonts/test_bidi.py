"""The bidirectional algorithm, against ICU."""

import ctypes
import ctypes.util
import random

import pytest

from dotleaf.formats.fonts.bidi import bidi_levels, visual_order
from tests.environment import missing

# ICU does not give a mark the direction of the bracket before it, so those two are kept apart.
PLAIN, MARK, BRACKETS = "aאا1٣+$, \t!", "\u0301", "()[]"
REMOVED, ISOLATES = "\u202a\u202b\u202c\u202d\u202e\u00ad", "\u2066\u2067\u2068\u2069"
BASE_LEVELS = {None: 254, False: 0, True: 1}


@pytest.fixture(scope="module")
def icu_order():
    name = ctypes.util.find_library("icuuc") or missing("libicuuc")
    library, version = ctypes.CDLL(name), name.partition(".so.")[2]
    new, set_text, visual_map = (
        getattr(library, f"ubidi_{each}_{version}") for each in ("open", "setPara", "getVisualMap")
    )
    new.restype = ctypes.c_void_p
    state = ctypes.c_void_p(new())

    def order(text, rtl):
        units, error = text.encode("utf-16-le"), ctypes.c_int()
        indices = (ctypes.c_int32 * len(text))()
        set_text(state, units, len(text), BASE_LEVELS[rtl], None, ctypes.byref(error))
        visual_map(state, indices, ctypes.byref(error))
        assert error.value == 0
        return list(indices)

    return order


@pytest.mark.parametrize("more", [MARK, BRACKETS, REMOVED, ISOLATES, REMOVED + ISOLATES + BRACKETS])
def test_the_order_is_icus(icu_order, more):
    chance = random.Random(0)
    for _ in range(400):
        text = "".join(chance.choices(PLAIN + more, k=chance.randint(1, 16)))
        rtl = chance.choice(list(BASE_LEVELS))
        ours, theirs = visual_order(bidi_levels(text, rtl)), icu_order(text, rtl)
        shown = [[index for index in each if text[index] not in REMOVED] for each in (ours, theirs)]
        assert shown[0] == shown[1], ascii(text)


def test_a_mark_goes_with_its_bracket():
    assert bidi_levels("א[1]\u0301a", rtl=False) == [1, 1, 2, 1, 1, 0]


def test_embeddings_past_the_deepest_level_are_ignored():
    assert bidi_levels("\u202b" * 200 + "א")[-1] == 125
