"""Makes frames in the background: the one wanted first, then those likely to be wanted next."""

import threading
import time
from collections.abc import Callable, Sequence, Sized
from dataclasses import replace
from typing import Self

from dotleaf.formats.files.cache import Cache

from .composing import Frame, compose
from .moves import known, settled
from .scene import Scene
from .wakeup import WakeupPipe

REST_SECONDS = 0.12  # requests closer than this mean that a key is held
_SLOW_SECONDS = 0.25  # after a frame this slow, even a single request gets a preview first
_QUICK_SECONDS = 0.03  # frames this quick keep up with a held key, so scrolling stays sharp
_DELIVERY_SECONDS = 0.02  # prefetching waits this long, leaving the cores to the frame on its way
_Job = tuple[Scene, bool]  # and whether a preview will do


class Painter:
    """Holds only the newest request, so work that is no longer wanted is never begun.

    It is readable, for `select`, when `take` has a frame. `encode` runs in the background too,
    and its result is cached as `Frame.encoded`. Turn `previews` off for e-paper, where an extra
    refresh costs more than it saves.

    A spare thread takes the page that is wanted while the first is busy with one left behind. It
    does nothing else, since each thread that analyses pages keeps a heap of its own.
    """

    def __init__(
        self,
        encode: Callable[[Frame], Sized] | None = None,
        *,
        cache_bytes: int = 8 << 20,
        previews: bool = True,
    ) -> None:
        self._encode = encode
        self._previews = previews
        self._cache = Cache(cache_bytes)
        self._bell = WakeupPipe()
        self._changed = threading.Condition()
        self._wanted: Scene | None = None
        self._requested_at = self._served_at = 0.0
        self._wants_preview = False
        self._cost = 0.0  # of the last frame in full quality, in seconds
        self._served: Frame | None = None  # the best yet for `_wanted`
        self._ready: Frame | None = None
        self._failure: Exception | None = None
        self._upcoming: list[Scene] = []
        self._busy: set[_Job] = set()
        self._closed = False
        self._threads = [
            threading.Thread(target=self._work, args=(spare,), daemon=True)
            for spare in (False, True)
        ]
        for thread in self._threads:
            thread.start()

    def fileno(self) -> int:
        return self._bell.fileno()

    def request(self, scene: Scene, upcoming: Sequence[Scene] = (), again: bool = False) -> None:
        """Never blocks. A cached frame is ready on return.

        Asking for the same scene twice gives one frame, unless it is wanted `again`.
        """
        with self._changed:
            scene = known(scene)
            if self._is_wanted(scene) and not again:
                return
            now = time.monotonic()
            held = now - self._requested_at < REST_SECONDS
            turning = self._wanted is not None and scene.page != self._wanted.page and not scene.y
            slow = self._cost > _SLOW_SECONDS or (scene.book.remote and not self._cost)
            self._wants_preview = self._previews and (
                slow or (held and (turning or self._cost > _QUICK_SECONDS))
            )
            self._wanted, self._requested_at, self._upcoming = scene, now, list(upcoming)
            self._served = self._ready = None
            if self._failure is None:
                self._bell.heard()
            if frame := self._cache.get(scene):
                self._serve(frame)
            self._changed.notify_all()

    def take(self) -> Frame | None:
        """The frame of the newest request, once; a preview may come before it."""
        with self._changed:
            self._bell.heard()
            if self._failure is not None:
                raise self._failure
            frame, self._ready = self._ready, None
            return frame

    def wait_until_idle(self, timeout: float | None = None) -> bool:
        """Waits for the wanted frame in full quality, and for all prefetching."""
        with self._changed:
            return self._changed.wait_for(
                lambda: (
                    self._failure is not None
                    or (self._refined and not self._upcoming and not self._busy)
                ),
                timeout,
            )

    def close(self) -> None:
        with self._changed:
            if self._closed:
                return
            self._closed = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join(0.5)
        self._bell.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def _refined(self) -> bool:
        return self._wanted is None or (self._served is not None and not self._served.preview)

    def _is_wanted(self, scene: Scene) -> bool:
        return self._wanted is not None and known(scene) == known(self._wanted)

    def _serve(self, frame: Frame) -> None:
        self._served = self._ready = frame
        self._served_at = time.monotonic()
        self._bell.ring()

    def _work(self, spare: bool) -> None:
        while job := self._next_job(spare):
            try:
                # A scene's pending moves may turn out to lead to a frame that is ready.
                scene = settled(job[0])
                frame = self._cache.get(scene) or self._paint(scene, preview=job[1])
            except Exception as error:
                self._fail(error)
                return
            self._finish(job, frame)

    def _paint(self, scene: Scene, preview: bool) -> Frame:
        start = time.monotonic()
        frame = compose(scene, preview)
        encoded = self._encode(frame) if self._encode else b""
        frame = replace(frame, encoded=encoded)
        if not frame.preview:
            self._cost = time.monotonic() - start
            # A fault may pass (a network share, a file being written), so it is tried again.
            if not frame.problems:
                self._cache.put(scene, frame, frame.pixels.nbytes + len(encoded))
        return frame

    def _next_job(self, spare: bool) -> _Job | None:
        with self._changed:
            while not self._closed:
                job, delay = self._choose() if self._busy or not spare else (None, None)
                if job:
                    self._busy.add(job)
                    return job
                self._changed.wait(delay)
            return None

    def _choose(self) -> tuple[_Job | None, float | None]:
        """A job, or how long to wait before choosing again."""
        scene = self._wanted
        if scene is not None and not self._refined:
            if any(self._is_wanted(each) for each, _ in self._busy):
                return None, None
            if self._served is None:
                return (scene, self._wants_preview), None
            delay = self._requested_at + REST_SECONDS - time.monotonic()
            return (None, delay) if delay > 0 else ((scene, False), None)
        delay = self._served_at + _DELIVERY_SECONDS - time.monotonic()
        if self._upcoming and delay > 0:
            return None, delay
        while self._upcoming and not self._busy:
            scene = self._upcoming.pop(0)
            if self._cache.get(known(scene)) is None:
                return (scene, False), None
            if not self._upcoming:
                self._changed.notify_all()
        return None, None

    def _finish(self, job: _Job, frame: Frame) -> None:
        with self._changed:
            self._busy.discard(job)
            if self._closed:
                return
            if self._is_wanted(job[0]) and not self._refined:
                self._serve(frame)
            elif job[1] and self._wanted and not self._served and self._is_on_the_way(frame.scene):
                # Keys can repeat faster than previews are made; a late one still shows progress.
                self._ready = frame
                self._bell.ring()
            self._changed.notify_all()

    def _is_on_the_way(self, scene: Scene) -> bool:
        wanted = self._wanted
        return wanted is not None and (scene.book, scene.viewport) == (wanted.book, wanted.viewport)

    def _fail(self, error: Exception) -> None:
        with self._changed:
            self._failure = error
            if not self._closed:
                self._bell.ring()
            self._changed.notify_all()
