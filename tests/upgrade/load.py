"""Sends a desk's events at a steady pace, on a thread, whether or not a daemon is there to read them."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

_SECONDS_PER_MINUTE = 0.04


@contextmanager
def load(desk, send):
    """Runs the desk while the context is open."""
    stop = threading.Event()

    def run():
        while not stop.wait(_SECONDS_PER_MINUTE):
            send(desk.minute())

    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(run)
        try:
            yield
        finally:
            stop.set()
        running.result()
