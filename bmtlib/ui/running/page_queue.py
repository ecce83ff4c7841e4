"""Pages are drawn one after another, in the order in which they were asked for.

Python runs one thread at a time anyway. If twenty pages are drawn at once, none is ready until nearly all are, and
switching between them wastes time.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

LONGEST_TURN = 0.4  # seconds. After that the next page begins beside it, so a slow page holds up nobody for long


class PageQueue:
    def __init__(self, longest_turn: float = LONGEST_TURN) -> None:
        self._longest_turn = longest_turn
        self._changed = threading.Condition()
        self._waiting: list[object] = []
        self._holder: object = None
        self._held_until = 0.0

    @property
    def others_wait(self) -> bool:
        return bool(self._waiting)

    @contextmanager
    def turn(self) -> Iterator[None]:
        me = object()
        self._wait_for_turn(me)
        try:
            yield
        finally:
            with self._changed:
                if self._holder is me:
                    self._held_until = 0.0
                    self._changed.notify_all()

    def _wait_for_turn(self, me: object) -> None:
        with self._changed:
            self._waiting.append(me)
            self._changed.wait_for(lambda: self._waiting[0] is me)
            self._changed.wait_for(lambda: time.monotonic() >= self._held_until, self._held_until - time.monotonic())
            self._waiting.pop(0)
            self._holder = me
            self._held_until = time.monotonic() + self._longest_turn
            self._changed.notify_all()


shared = PageQueue()
