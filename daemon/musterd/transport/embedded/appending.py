"""Output files that only ever grow, so that whoever follows them sees each line once."""

import fcntl
import os
from pathlib import Path

from musterd_schemas.errors import MusterdError


class Output:
    """`size` is how much of the file is accounted for. After a crash, the file itself may hold more."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.size = 0
        self._descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o666)
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self.close()
            raise MusterdError(
                f"{path} is being written by another musterd: stop that one, or give each its own --out-dir"
            ) from None

    def size_on_disk(self) -> int:
        return os.fstat(self._descriptor).st_size

    def extend(self, data: bytes) -> None:
        """Writes only what the file lacks of `data`: that completes a line that a crash cut short."""
        there = self.read(self.size, min(len(data), max(self.size_on_disk() - self.size, 0)))
        if not data.startswith(there) or self.size_on_disk() < self.size:
            raise self.changed()
        append(self._descriptor, data[len(there) :])
        self.size += len(data)

    def read(self, start: int, length: int) -> bytes:
        return os.pread(self._descriptor, length, start) if length else b""

    def changed(self) -> MusterdError:
        return MusterdError(
            f"{self.path} does not hold what musterd wrote, around byte {self.size:,}: "
            "put the file back as it "
            "was, or after an upgrade start the earlier version once and stop it with SIGTERM; "
            "to start anew, name another --state-dir and --out-dir"
        )

    def sync(self) -> None:
        os.fsync(self._descriptor)

    def close(self) -> None:
        os.close(self._descriptor)


def append(descriptor: int, data: bytes) -> None:
    left = memoryview(data)
    while left:
        left = left[os.write(descriptor, left) :]
