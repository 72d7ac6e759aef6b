"""`python -m tests.transport.kafka.doomed SIGNAL POINT COUNT ...` is musterd, but it sends itself a signal
when it comes to a point of its commit for the COUNTth time, or for the first time after SIGUSR1."""

import importlib
import itertools
import os
import signal
import sys

POINTS = {
    "decided": "musterd.transport.kafka.publisher Publisher.send",
    "half-sent": "kafka KafkaProducer.flush",
    "sent": "musterd.transport.kafka.publisher Publisher.commit",
    "offsets-sent": "kafka KafkaProducer.commit_transaction",
    "committed": "musterd.transport.kafka.partition Partition.committed",
    "half-saved": "pathlib Path.replace",
    "saved-on-disk": "musterd.transport.kafka.archive Archive.save",
}


def program(point, count, name="SIGKILL"):
    return "tests.transport.kafka.doomed", name, point, str(count)


def main():
    name, point, count = sys.argv[1:4]
    del sys.argv[1:4]
    module, path = POINTS[point].split()
    owner, method = path.split(".")
    owner = getattr(importlib.import_module(module), owner)
    original, calls = getattr(owner, method), itertools.count(1)

    armed = []
    signal.signal(signal.SIGUSR1, lambda *_: armed.append(True))

    def fatal(*arguments, **options):
        if next(calls) == int(count) or armed:
            os.kill(os.getpid(), signal.Signals[name])
        return original(*arguments, **options)

    setattr(owner, method, fatal)
    importlib.import_module("musterd.cli.main").main()


if __name__ == "__main__":
    main()
