"""Lines of UTF-8, from text in any Unicode form and with any line ends."""

import codecs
from collections.abc import Iterable, Iterator

from musterd_schemas import limits
from musterd_schemas.errors import UsageError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_EMPTY = b" \t\r\n,;|"
_STRETCH = 2 * limits.REF_BYTES
"""Over half of it must be empty: more than fits in any cell that is kept, so no such cell loses lines."""


def marked_encoding(head: bytes) -> str | None:
    """The encoding that the first bytes leave no doubt about."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    half = len(head[:200]) // 2
    zeros = (head[0:200:2].count(0), head[1:200:2].count(0))
    if half > 1 and max(zeros) > half * 0.6 and min(zeros) < half * 0.1:
        return "utf-16-be" if zeros[0] > zeros[1] else "utf-16-le"
    return None


def as_utf8(blocks: Iterable[bytes], encoding: str | None, file: str) -> Iterator[bytes]:
    """Without an encoding, or with UTF-8, the bytes pass unchecked but for a byte-order mark."""
    if encoding in (None, "utf-8"):
        for number, block in enumerate(blocks):
            yield block if number else block.removeprefix(codecs.BOM_UTF8)
        return
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for block in blocks:
            text = decoder.decode(block)
            line += text.count("\n")
            yield text.encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].count(b"\n")
        raise UsageError(
            f"{file}, line {line}: this is not {encoding} text: save it as UTF-8, or give its --encoding"
        ) from None


class Lines:
    """Cuts blocks into lines. Of a line past the size limit only enough is kept to show that it is."""

    def __init__(self) -> None:
        self.rest = b""
        self._after_return = False

    def feed(self, block: bytes) -> list[bytes]:
        """The lines that this block completes, without their ends."""
        if not block:
            return []
        if self._after_return:
            block = block.removeprefix(b"\n")
        self._after_return = block.endswith(b"\r")
        lines = block.splitlines()
        if lines and self.rest:
            lines[0] = self.rest if len(self.rest) > limits.MESSAGE_BYTES else self.rest + lines[0]
        self.rest = lines.pop() if lines and not block.endswith((b"\n", b"\r")) else b""
        return lines


def line_lists(blocks: Iterable[bytes]) -> Iterator[tuple[int, list[bytes]]]:
    """The lines of each block, with the number of the first. Long runs of empty rows are only counted."""
    cutter, number = Lines(), 1
    for block in blocks:
        for text, skipped in _around_empty_rows(block):
            if lines := cutter.feed(text):
                yield number, lines
            number += len(lines) + skipped
    if cutter.rest:
        yield number, [cutter.rest]


def _around_empty_rows(block: bytes) -> Iterator[tuple[bytes, int]]:
    """The parts of a block to keep, each with the number of whole empty lines that follow it."""
    kept = 0
    for start in range(0, len(block) - _STRETCH + 1, _STRETCH):
        if block[start : start + 16].strip(_EMPTY + b'"'):
            continue
        end = b"\n" if block.find(b"\n", start, start + _STRETCH) >= 0 else b"\r"
        first = block.find(end, start) + 1
        # Stops short, as a return in the last byte may have its newline in the next.
        last = block.rfind(end, start, start + _STRETCH - 1) + 1
        rows = block[first:last]
        if len(rows) > limits.REF_BYTES and not rows.replace(b'""', b"").translate(None, _EMPTY):
            count = rows.count(b"\n")
            if b"\r" in rows:
                count += rows.count(b"\r") - rows.count(b"\r\n")
            yield block[kept:first], count
            kept = last
    yield block[kept:], 0
