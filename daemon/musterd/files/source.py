"""The bytes of a file or pipe, unzipped."""

import gzip
import io
import os
import shutil
import stat
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import cast

from musterd_schemas.errors import UsageError

BLOCK = 1 << 18
_GZIP = b"\x1f\x8b"


class Source:
    """`head` is the first block. A pipe gives its bytes as they come, but only once, unless it is spooled."""

    def __init__(self, path: Path | str, cleanup: ExitStack, size: int | None = None) -> None:
        """With a `size`, a copy of so many of the file's bytes is read in its place."""
        self.name = "standard input" if str(path) == "-" else os.fspath(path)
        self._cleanup = cleanup
        self._pipe: io.BufferedIOBase | None = None
        self._path = Path(path)
        self.head = b""
        with self._errors():
            if str(path) == "-":
                self._pipe = cast(io.BufferedIOBase, sys.stdin.buffer)
            elif not stat.S_ISREG(self._path.stat().st_mode):
                self._pipe = cleanup.enter_context(self._path.open("rb"))
            elif size is not None:
                self._copy_start(size)
            if self._pipe is None:
                self._read_head()
                return
            while len(self.head) < BLOCK and _may_grow(self.head) and (block := self._pipe.read1(BLOCK)):
                self.head += block
        if self.head.startswith(_GZIP):
            self.spool()

    @property
    def rereadable(self) -> bool:
        return self._pipe is None

    def spool(self) -> None:
        """Reads a pipe to its end into a temporary file, for a format that takes more than one pass."""
        if self._pipe is None:
            return
        with self._errors():
            copy = self._cleanup.enter_context(tempfile.NamedTemporaryFile(prefix="musterd-"))  # noqa: SIM115
            copy.write(self.head)
            shutil.copyfileobj(self._pipe, copy)
            copy.flush()
            self._pipe, self._path = None, Path(copy.name)
            self._read_head()

    def blocks(self) -> Iterator[bytes]:
        if self._pipe is not None:
            with self._errors():
                yield self.head
                while block := self._pipe.read1(BLOCK):
                    yield block
            return
        with self._errors(), self.open() as file:
            while block := file.read(BLOCK):
                yield block

    def open(self) -> io.BufferedIOBase:
        """Not for a pipe."""
        with self._path.open("rb") as file:
            zipped = file.read(2) == _GZIP
        return gzip.open(self._path) if zipped else self._path.open("rb")

    def _read_head(self) -> None:
        with self.open() as file:
            self.head = file.read(BLOCK)
            # Blank lines tell nothing of the format.
            while self.head.isspace() and (block := file.read(BLOCK)):
                self.head = b"\n" + block

    def _copy_start(self, size: int) -> None:
        copy = self._cleanup.enter_context(tempfile.NamedTemporaryFile(prefix="musterd-"))  # noqa: SIM115
        with self._path.open("rb") as file:
            while block := file.read(min(BLOCK, size - copy.tell())):
                copy.write(block)
        copy.flush()
        self._path = Path(copy.name)

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except (gzip.BadGzipFile, zlib.error, EOFError) as error:
            raise UsageError(f"{self.name}: the gzip data is damaged ({error}): copy the file anew") from None
        except OSError as error:
            raise UsageError(f"cannot read {self.name}: {error.strerror}; check the path") from None


def _may_grow(head: bytes) -> bool:
    """Whether a pipe has yet to show its format: text by a line with something on it, MessagePack at once."""
    if len(head) >= 8 and 0x80 <= head[0] <= 0xDF:
        return False
    return b"\n" not in head.lstrip()
