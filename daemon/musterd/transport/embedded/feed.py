"""The events file or standard input, read from where the last run left off."""

import codecs
import os
import select
import stat
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path

import structlog

from musterd.files import Chunk, Reading
from musterd.files.ordering import SortedChunk
from musterd.files.reader import is_message_stream, read_rest
from musterd.files.reading import place_of
from musterd.transport.embedded.messages import Messages
from musterd_schemas.errors import MusterdError, UsageError

_BLOCK = 1 << 18
_PRINT_BYTES = 4_096
_log = structlog.get_logger()


class Feed:
    """Gives chunks of events, and `marks` that say how far they reach. A pipe has no place to return to."""

    def __init__(self, name: str, marks: Mapping[str, int], reading: Reading, cleanup: ExitStack) -> None:
        self.ended = False
        self._path = None if name == "-" else Path(name)
        self._file = "standard input" if name == "-" else name
        self._name_mark = zlib.crc32(os.fsencode(name if name == "-" else Path(name).name))
        self._reading = reading
        self._descriptor = self._open()
        cleanup.callback(lambda: os.close(self._descriptor))
        self._is_file = stat.S_ISREG(os.fstat(self._descriptor).st_mode)
        self._table: Iterator[Chunk] | None = None
        self._started = False
        self._print = self._fingerprint(0)
        self._sorted = 0
        """How many records are done, while a table is being read in another order than its own."""
        self.messages = Messages(self._file, *self._resume(marks))
        self._read_to = self.messages.offset

    def marks(self) -> dict[str, int]:
        return {
            "input_name": self._name_mark,
            "input_offset": self.messages.offset if self._is_file else 0,
            "input_records": self.messages.count if self._is_file else 0,
            "input_print": self._print,
            "input_sorted": self._sorted,
        }

    def behind(self) -> int:
        """About how many records are yet to be read."""
        left = os.fstat(self._descriptor).st_size - self._read_to if self._is_file else 0
        return max(left, 0) * self.messages.count // max(self.messages.offset, 1)

    def read(self, seconds: float) -> Chunk | None:
        """Waits for at most `seconds`."""
        block = self._next_block(seconds) if self._table is None else None
        # A table that was left halfway has no new bytes to show for it.
        if (block or self.messages.offset) and not self._started:
            self._start(block or b"")
        if self._table is None:
            chunk = self._from_block(block, seconds)
        elif not (chunk := next(self._table, None)):
            time.sleep(seconds)
        if chunk:
            self._print = self._fingerprint(self.messages.offset)
        return chunk

    def _from_block(self, block: bytes | None, seconds: float) -> Chunk | None:
        if block:
            self._read_to += len(block)
            return self.messages.feed(block)
        self.ended = block is not None and self._path is None
        chunk = self.messages.finish() if self.ended else self.messages.last_line()
        if block is not None and not self.ended and not chunk:
            time.sleep(seconds)
        return chunk

    def _next_block(self, seconds: float) -> bytes | None:
        """Empty at the end of the input; None when a pipe is quiet."""
        if not self._is_file:
            ready = select.select([self._descriptor], [], [], seconds)[0]
            return os.read(self._descriptor, _BLOCK) if ready else None
        self._check_unchanged()
        return os.pread(self._descriptor, _BLOCK, self._read_to)

    def _start(self, block: bytes) -> None:
        self._started = True
        head = os.pread(self._descriptor, _BLOCK, 0) if self._is_file else block
        self.messages.expect(head.removeprefix(codecs.BOM_UTF8))
        if is_message_stream(head):
            return
        if not self._is_file or self._path is None:
            raise UsageError(
                f"{self._file} is not JSON Lines or MessagePack: save it to a file, "
                "and name that with --events"
            )
        _log.info("the events file is not JSON Lines or MessagePack: it is read once, and not followed")
        self._read_to = os.fstat(self._descriptor).st_size
        self._table = self._from_table(self._path)

    def _from_table(self, path: Path) -> Iterator[Chunk]:
        """A file that can only be read from its top: the records done before are passed over."""
        if self._sorted:
            # Further rows would change the order, so the bytes that were being read are finished first.
            yield from self._part(path, self.messages.offset)
        yield from self._part(path, self._read_to)

    def _part(self, path: Path, size: int) -> Iterator[Chunk]:
        """Sorted records are counted, as their places do not tell which of them are done."""
        self.messages.offset, last, seen = size, self.messages.count, 0
        for chunk in read_rest(path, self._reading, size, last):
            last = max([last, *chunk.places, *map(place_of, chunk.rejected)])
            if isinstance(chunk, SortedChunk):
                done, seen = max(self._sorted - seen, 0), seen + len(chunk.events) + len(chunk.rejected)
                if seen <= self._sorted:
                    continue
                # A sorted chunk has either events or rejections.
                chunk = Chunk(
                    chunk.file, chunk.by_line, chunk.events[done:], chunk.places[done:], chunk.rejected[done:]
                )
                self._sorted = seen
            else:
                self.messages.count = last
            yield chunk
        if self._sorted:
            self.messages.count, self._sorted = last, 0
            yield Chunk(self._file)

    def _open(self) -> int:
        try:
            if self._path is None:
                return os.dup(0)
            if self._path.is_dir():
                raise UsageError(f"--events {self._file} is a folder: name a file")
            if not self._path.exists():
                self._path.touch()
                _log.info("created the events file: append events to it", file=self._file)
            return os.open(self._path, os.O_RDONLY | os.O_NONBLOCK)
        except OSError as error:
            raise UsageError(
                f"cannot read {self._file}: {error.strerror}; name another with --events"
            ) from None

    def _resume(self, marks: Mapping[str, int]) -> tuple[int, int]:
        offset = marks.get("input_offset", 0)
        if not self._is_file or not offset:
            return 0, 0
        if self._fingerprint(offset) == marks["input_print"]:
            self._print, self._sorted = marks["input_print"], marks.get("input_sorted", 0)
            return offset, marks["input_records"]
        if self._path and marks["input_name"] == self._name_mark:
            raise self._replaced()
        _log.info("the input is another one than last time: reading it from its start", file=self._file)
        return 0, 0

    def _check_unchanged(self) -> None:
        """An editor saves by replacing the file. That is fine as long as it has only grown."""
        if (
            self._path
            and self._path.exists()
            and not os.path.samestat(self._path.stat(), os.fstat(self._descriptor))
        ):
            descriptor = self._open()
            os.close(self._descriptor)
            self._descriptor = descriptor
        if self._fingerprint(self.messages.offset) != self._print:
            raise self._replaced()

    def _fingerprint(self, offset: int) -> int:
        """Of the first and the last bytes before `offset`."""
        if not self._is_file:
            return 0
        length = min(offset, _PRINT_BYTES)
        return zlib.crc32(
            os.pread(self._descriptor, length, 0) + os.pread(self._descriptor, length, offset - length)
        )

    def _replaced(self) -> MusterdError:
        return MusterdError(
            f"{self._file} was cut or rewritten after musterd had read from it: "
            "put it back as it was and only "
            "append, or give the new file another name, and it is read from its start"
        )
