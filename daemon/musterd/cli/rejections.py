"""Where a command's rejections go: by cause to standard error, and one by one to `--rejected`."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from musterd.files import write_csv
from musterd.files.rejections import Tally
from musterd_schemas import codec
from musterd_schemas.errors import MusterdError, UsageError
from musterd_schemas.rejected import Rejected

_FIRST_WAIT, _LONGEST_WAIT = 1.0, 60.0
_COLUMNS = ("file", "line", "number", "column", "code", "reason", "record")


class Rejections:
    """Holds messages back until `flush`. Behind a pipe, which may never end, it also flushes now and then."""

    def __init__(self, say: Callable[[str], None], keep: Callable[[Rejected], None], piped: bool) -> None:
        self._say, self._keep, self._piped = say, keep, piped
        self._tally, self._fate = Tally(), ""
        self._lock = threading.RLock()
        self._timer: threading.Timer | None = None
        self._wait = _FIRST_WAIT

    def add(self, rejected: Rejected, fate: str) -> None:
        """`fate` is the command's word for what becomes of such records."""
        self._keep(rejected)
        with self._lock:
            self._fate = fate
            self._tally.add(rejected)
            if self._tally.is_full:
                self.flush()
            elif self._piped and self._timer is None:
                self._timer = threading.Timer(self._wait, self.flush)
                self._timer.daemon = True
                self._timer.start()
                self._wait = min(2 * self._wait, _LONGEST_WAIT)

    def flush(self) -> None:
        with self._lock:
            if self._timer:
                self._timer.cancel()
            tally, self._tally, self._timer = self._tally, Tally(), None
            for message in tally.messages():
                self._say(f"musterd: {self._fate}: {message}")


@contextmanager
def kept_in(path: Path | None) -> Iterator[Callable[[Rejected], None]]:
    """Gives what writes one rejection: as a line of JSON or, for a name in .csv, as a row."""
    if path is None:
        yield lambda _: None
        return
    is_table = path.suffix.lower() == ".csv"
    try:
        # By the line, so that a full disk shows in `keep`, and a reader need not wait for the end.
        file = path.open("w", 1, encoding="utf-8-sig" if is_table else "utf-8", newline="")
        if is_table:
            write_csv(file, _COLUMNS, ())
    except OSError as error:
        raise UsageError(
            f"--rejected {path} cannot be written: {error.strerror}; name another file"
        ) from None

    def keep(rejected: Rejected) -> None:
        try:
            _write(file, rejected, is_table)
        except OSError as error:
            raise MusterdError(f"cannot write {path}: {error.strerror}; name another file") from None

    try:
        yield keep
    finally:
        with suppress(OSError):
            file.close()


def _write(file: TextIO, rejected: Rejected, is_table: bool) -> None:
    if is_table:
        write_csv(file, (), [[getattr(rejected, name) for name in _COLUMNS]])
    else:
        file.write(f"{codec.encode(rejected).decode()}\n")
