"""Renders frames in the background: the requested one first, then its likely successors."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

from dotleaf.formats.files.cache import Cache

from .background import WakeupPipe, WorkQueue
from .composing import Frame, compose
from .moves import Navigator, Target
from .scene import Scene
from .state import Reading

KEY_REPEAT_SECONDS = 0.12  # requests closer than this mean that a key is held
_SLOW_SECONDS = 0.25  # after a frame this slow, even a single request gets a preview first
_QUICK_SECONDS = 0.03  # frames this quick keep up with a held key, so scrolling stays sharp
_DELIVERY_SECONDS = 0.02  # prefetching waits this long, while the last frame is being sent


class _RenderJob(NamedTuple):
    target: Target
    preview: bool = False


class FrameRenderer:
    """Renders only the newest request, so that a held key builds no backlog.

    It is readable, for `select`, when `take` has a frame. `encode` runs in the background too. It
    returns the frame with `encoded` set, and that frame is cached. Turn `previews` off for e-paper,
    where an extra refresh costs more than it saves. `cache_frames` limits the cache to a number of
    frames, instead of to `cache_bytes`.
    """

    def __init__(
        self,
        encode: Callable[[Frame], Frame] = lambda frame: frame,
        *,
        cache_bytes: int = 8 << 20,
        cache_frames: int = 0,
        previews: bool = True,
    ) -> None:
        self._encode = encode
        self._previews = previews
        self._cache = Cache(cache_bytes)
        # With `cache_frames`, each frame is counted as an equal share of the cache.
        self._share = cache_frames and int(cache_bytes / (cache_frames + 0.5))
        self._wakeup = WakeupPipe()
        self._queue = WorkQueue[_RenderJob](self._work, self._finish, keep_thread=True)
        self._navigator = Navigator()
        self._requested: Target | None = None
        self._requested_at = self._delivered_at = 0.0
        self._wants_preview = False
        self._render_seconds = 0.0  # for the last frame in full quality
        self._best_frame: Frame | None = None  # the best frame so far for `_requested`
        self._ready: Frame | None = None
        self._failure: Exception | None = None
        self._upcoming: list[Target] = []
        self._closed = False

    def fileno(self) -> int:
        return self._wakeup.fileno()

    def request_current(self, reading: Reading, again: bool = False) -> None:
        """Requests a reading's current frame, and prefetches its neighbours."""
        self._navigator = reading.navigator
        self._request(reading.target, reading.upcoming, again)

    def request(self, scene: Scene, upcoming: Sequence[Scene] = (), again: bool = False) -> None:
        """Never blocks. A cached frame is ready on return.

        Asking for the same scene twice gives one frame, unless it is wanted `again`.
        """
        self._request(Target(scene), lambda: [Target(each) for each in upcoming], again)

    def take(self) -> Frame | None:
        """The frame of the newest request, once; a preview may come before it."""
        with self._queue.lock:
            self._wakeup.drain()
            if self._failure is not None:
                raise self._failure
            frame, self._ready = self._ready, None
            return frame

    def wait_until_idle(self, timeout: float | None = None) -> bool:
        """Waits for the wanted frame in full quality, and for all prefetching."""
        with self._queue.lock:
            return self._queue.lock.wait_for(lambda: self._queue.idle, timeout)

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._queue.close(timeout=0.5)
            self._wakeup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _request(self, target: Target, upcoming: Callable[[], list[Target]], again: bool) -> None:
        with self._queue.lock:
            if self._is_requested(target) and not again:
                return
            now, scene = time.monotonic(), target.scene
            held = now - self._requested_at < KEY_REPEAT_SECONDS
            turning = self._requested and scene.page != self._requested.scene.page and not scene.y
            slow = self._render_seconds > _SLOW_SECONDS or (
                scene.file.remote and not self._render_seconds
            )
            self._wants_preview = self._previews and (
                slow or (held and (turning or self._render_seconds > _QUICK_SECONDS))
            )
            self._requested, self._requested_at, self._upcoming = target, now, upcoming()
            self._best_frame = self._ready = None
            if self._failure is None:
                self._wakeup.drain()
            if frame := self._cached(target):
                self._deliver(frame)
            self._schedule()

    @property
    def _has_final_frame(self) -> bool:
        return self._best_frame is not None and not self._best_frame.preview

    def _is_requested(self, target: Target) -> bool:
        known = self._navigator.known
        return self._requested is not None and known(target) == known(self._requested)

    def _cached(self, target: Target) -> Frame | None:
        target = self._navigator.known(target)
        return None if target.moves else self._cache.get(target.scene)

    def _deliver(self, frame: Frame) -> None:
        self._best_frame = self._ready = frame
        self._delivered_at = time.monotonic()
        self._wakeup.wake()

    def _schedule(self) -> None:
        queue, wanted, now = self._queue, self._requested, time.monotonic()
        if wanted is None or self._failure is not None:
            queue.submit(())
        elif self._has_final_frame:
            self._upcoming = [each for each in self._upcoming if self._cached(each) is None]
            delay = self._delivered_at + _DELIVERY_SECONDS - now
            queue.submit(map(_RenderJob, self._upcoming), delay=delay)
        elif any(self._is_requested(job.target) for job in queue.running):
            queue.submit(())
        elif self._best_frame is None:
            queue.submit([_RenderJob(wanted, self._wants_preview)], urgent=True)
        else:
            queue.submit(
                [_RenderJob(wanted)],
                delay=self._requested_at + KEY_REPEAT_SECONDS - now,
                urgent=True,
            )

    def _work(self, job: _RenderJob) -> Frame | Exception:
        try:
            scene = self._navigator.resolve(job.target).scene
            return self._cache.get(scene) or self._render(scene, job.preview)
        except Exception as error:
            return error

    def _render(self, scene: Scene, preview: bool) -> Frame:
        start = time.monotonic()
        if self._share:  # evict the oldest frame first, so that memory is free for this one
            self._cache.put(scene, None, self._share)
        frame = self._encode(compose(scene, preview))
        if not frame.preview:
            self._render_seconds = time.monotonic() - start
            # A fault may be temporary (a network share, a file being written), so it is not kept.
            if not frame.problems:
                self._cache.put(
                    scene, frame, self._share or frame.pixels.nbytes + len(frame.encoded)
                )
        return frame

    def _finish(self, job: _RenderJob, result: Frame | Exception) -> None:
        if isinstance(result, Exception):
            self._failure = result
            self._wakeup.wake()
        elif self._is_requested(job.target) and not self._has_final_frame:
            self._deliver(result)
        elif job.preview and not self._best_frame and self._is_same_view(result.scene):
            # Keys can repeat faster than previews are made; a late one still shows progress.
            self._ready = result
            self._wakeup.wake()
        if job.target in self._upcoming:
            self._upcoming.remove(job.target)
        self._schedule()

    def _is_same_view(self, scene: Scene) -> bool:
        wanted = self._requested.scene if self._requested else None
        return wanted is not None and (scene.file, scene.viewport) == (wanted.file, wanted.viewport)
