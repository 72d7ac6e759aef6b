"""Work off the main loop, which must keep polling to keep its place in the group."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from kafka.errors import KafkaTimeoutError

Result = TypeVar("Result")


def start(work: Callable[[], Result]) -> Future[Result]:
    """Runs on a thread of its own. An executor's threads would hold up the exit of the process."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """The watchdog for client calls that never time out. The call is left behind, its outcome unknown."""
    try:
        return start(work).result(max(seconds, 0))
    except TimeoutError:
        raise KafkaTimeoutError("the broker did not answer in time") from None
