"""Makes a daemon send itself a signal at a chosen point of its commit."""

import functools
import importlib
import itertools
import os
import signal

POINTS = {
    "decided": "musterd.transport.kafka.publisher Publisher.send",
    "half-sent": "kafka KafkaProducer.flush",
    "sent": "musterd.transport.kafka.publisher Publisher.commit",
    "offsets-sent": "kafka KafkaProducer.commit_transaction",
    "committed": "musterd.transport.kafka.partition Partition.committed",
    "half-saved": "pathlib Path.replace",
    "saved-on-disk": "musterd.transport.kafka.archive Archive.save",
}


def at(point, count=None, fate=signal.SIGKILL):
    """For `Rig.process`: the signal comes at the `count`th passage, or at the first after SIGUSR1."""
    return functools.partial(_doom, point, count, fate)


def _doom(point, count, fate):
    module, path = POINTS[point].split()
    owner, method = path.split(".")
    owner = getattr(importlib.import_module(module), owner)
    original, calls, armed = getattr(owner, method), itertools.count(1), []
    signal.signal(signal.SIGUSR1, lambda *_: armed.append(True))

    def fatal(*arguments, **options):
        if next(calls) == count or armed:
            os.kill(os.getpid(), fate)
        return original(*arguments, **options)

    setattr(owner, method, fatal)
