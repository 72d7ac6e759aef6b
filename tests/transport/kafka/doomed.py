"""Makes a daemon send itself a signal at a chosen point of its commit."""

import functools
import importlib
import itertools
import signal

POINTS = {
    "decided": "musterd.transport.kafka.publishing.publisher Publisher.send",
    "half-sent": "kafka KafkaProducer.flush",
    "sent": "musterd.transport.kafka.publishing.publisher Publisher.commit",
    "offsets-sent": "kafka KafkaProducer.commit_transaction",
    "committed": "musterd.transport.kafka.daemon.partition Partition.committed",
    "half-saved": "pathlib Path.replace",
    "saved-on-disk": "musterd.transport.kafka.recovery.archive Archive.save",
}
REPEATING = "musterd.transport.kafka.publishing.transactions Transaction.end"
"""A point that only the repeat of a transaction's outcome passes."""


def at(point, count=None, fate=signal.SIGKILL):
    """For `Rig.process`: the signal comes at the `count`th passage, or at the first after SIGUSR1.

    After SIGUSR2 the next passage freezes the daemon instead.
    """
    return functools.partial(_doom, point, count, fate)


def _doom(point, count, fate):
    module, path = POINTS.get(point, point).split()
    owner, method = path.split(".")
    owner = getattr(importlib.import_module(module), owner)
    original, calls, armed = getattr(owner, method), itertools.count(1), []
    signal.signal(signal.SIGUSR1, lambda *_: armed.append(fate))
    signal.signal(signal.SIGUSR2, lambda *_: armed.append(signal.SIGSTOP))

    def fatal(*arguments, **options):
        if next(calls) == count or armed:
            # To this very thread, which would otherwise run on for a moment.
            signal.raise_signal(armed.pop() if armed else fate)
        return original(*arguments, **options)

    setattr(owner, method, fatal)
