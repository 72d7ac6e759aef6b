"""SIGTERM and Ctrl-C ask the daemon to stop, and give it a deadline."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue

import structlog

_log = structlog.get_logger()


@contextmanager
def on_signal(seconds: float) -> Iterator[threading.Event]:
    """The first signal sets the event. A second one, or the deadline, ends the process with code 1."""
    stop = threading.Event()
    # A signal handler may take no lock, and this queue needs none. None means that the work is over.
    signals: SimpleQueue[int | None] = SimpleQueue()

    def watch() -> None:
        if (first := signals.get()) is None:
            return
        _log.info("stopping", signal=signal.Signals(first).name)
        stop.set()
        with suppress(Empty):
            if signals.get(timeout=seconds) is None:
                return
        _log.error("stopped without finishing; nothing is lost, and the next start catches up")
        os._exit(1)

    threading.Thread(target=watch, name="shutdown", daemon=True).start()
    before = {
        number: signal.signal(number, lambda received, _: signals.put(received))
        for number in (signal.SIGTERM, signal.SIGINT)
    }
    try:
        yield stop
    finally:
        signals.put(None)
        for number, handler in before.items():
            signal.signal(number, handler)
