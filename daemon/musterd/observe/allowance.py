"""Keeps watching cheap: work is done only while it has used less than its share of the time."""

import time
from collections.abc import Iterator
from contextlib import contextmanager


class Allowance:
    """A token bucket of processor seconds, for one thread at a time. It fills at `share`, up to `burst`."""

    def __init__(self, share: float, burst: float) -> None:
        self._share = share
        self._burst = burst
        self._left = burst
        self._filled = time.monotonic()

    def left(self) -> float:
        now = time.monotonic()
        self._left = min(self._burst, self._left + (now - self._filled) * self._share)
        self._filled = now
        return self._left

    def wait(self) -> float:
        """Seconds until there is some again."""
        return max(0.0, -self.left() / self._share)

    @contextmanager
    def spending(self) -> Iterator[None]:
        started = time.thread_time()
        try:
            yield
        finally:
            self._left -= time.thread_time() - started
