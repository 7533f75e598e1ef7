import select
import threading
from dataclasses import replace

import numpy as np
import pytest

from dotleaf.formats import RasterPage
from dotleaf.formats.pages.raster import Raster
from dotleaf.formats.pages.raster_page import WholeLevel
from dotleaf.viewer.reading import renderer
from dotleaf.viewer.reading.renderer import FrameRenderer
from tests.viewer.reading.books import flat_page, reading_of
from tests.viewer.terminal.desktop import eventually


def level(gray, size=(60, 80), on_read=lambda: None):
    def load():
        on_read()
        return Raster.from_array(np.full(size[::-1], gray, np.uint8))

    return WholeLevel("gray", *size, load)


def next_frame(source):
    assert select.select([source], [], [], 60)[0]
    return source.take()


def test_the_neighbours_are_ready_and_encoded_before_they_are_asked_for():
    reading = reading_of([flat_page(gray) for gray in (10, 20, 30)], page=1)
    with FrameRenderer(lambda frame: replace(frame, encoded=bytes(frame.pixels[0, :1]))) as source:
        source.request_current(reading)
        assert source.wait_until_idle(60)
        for page in (2, 0):
            source.request(reading.scene.at(page))
            assert source.take().encoded == bytes([10 * page + 10])
            assert source.take() is None


def test_requests_passed_over_are_never_rendered():
    gate, read = threading.Event(), set()
    pages = [
        RasterPage([level(n, on_read=lambda n=n: (read.add(n), gate.wait(60)))]) for n in range(9)
    ]
    scene = reading_of(pages).scene
    with FrameRenderer(previews=False) as source:
        for page in (0, 1):
            source.request(scene.at(page))
            eventually(lambda page=page: page in read)
        for page in range(2, 9):
            source.request(scene.at(page))
        gate.set()
        assert next_frame(source).page == 8
    assert read == {0, 1, 8}


def test_a_slow_prefetch_does_not_hold_up_the_page_wanted():
    begun, gate = threading.Event(), threading.Event()
    slow = RasterPage([level(0, on_read=lambda: (begun.set(), gate.wait(60)))])
    reading = reading_of([flat_page(10), slow, flat_page(30)])
    with FrameRenderer() as source:
        source.request_current(reading)
        assert begun.wait(60)
        source.request(reading.scene.at(2))
        assert next_frame(source).pixels[0, 0] == 30
        gate.set()


def test_a_held_key_gets_the_small_level_and_rest_gets_the_full_page(monkeypatch):
    scene = reading_of([RasterPage([level(200), level(102, (30, 40))])] * 2).scene
    with FrameRenderer() as source:
        source.request(scene)
        assert not next_frame(source).preview
        monkeypatch.setattr(renderer, "KEY_REPEAT_SECONDS", 1000)
        source.request(scene.at(1))
        preview = next_frame(source)
        assert (preview.preview, preview.pixels[0, 0]) == (True, 102)
        monkeypatch.setattr(renderer, "KEY_REPEAT_SECONDS", 0.01)
        source.request(scene.at(1), again=True)
        assert source.wait_until_idle(60)
        refined = source.take()
        assert (refined.preview, refined.pixels[0, 0]) == (False, 200)


@pytest.mark.parametrize(
    ("budget", "kept"),
    [
        ({"cache_bytes": 1 << 20}, True),
        ({"cache_bytes": 12_000}, False),
        ({"cache_frames": 4}, True),
        ({"cache_frames": 3}, False),
    ],
)
def test_the_cache_keeps_only_what_its_budget_holds(budget, kept):
    scene = reading_of([flat_page(n) for n in range(4)]).scene
    with FrameRenderer(**budget) as source:
        frames = []
        for page in (0, 1, 2, 3, 0):
            source.request(scene.at(page))
            frames.append(next_frame(source))
        assert (frames[0] is frames[-1]) == kept


def test_a_fault_in_the_background_is_raised_in_the_foreground():
    with FrameRenderer(lambda frame: 1 / 0) as source:
        source.request(reading_of([flat_page(0)]).scene)
        with pytest.raises(ZeroDivisionError):
            next_frame(source)
