"""A record that musterd refused, as it is published."""

import base64
import codecs
from typing import Literal

from msgspec import Struct

RECORD_BYTES = 1 << 16
REASON_CHARACTERS = 2_000


class Rejected(Struct, kw_only=True, omit_defaults=True):
    """A refused record: why, where it stood (topic, partition and offset, or file and line), and its bytes.

    `record` holds the first 64 KiB of the `size` bytes: as text, or in base64 where they are not UTF-8.
    """

    v: int
    code: str
    reason: str
    topic: str | None = None
    partition: int | None = None
    offset: int | None = None
    file: str | None = None
    line: int | None = None
    number: int | None = None
    """Counts records from 1, in a file without lines."""
    column: str | None = None
    size: int
    encoding: Literal["utf-8", "base64"]
    record: str

    @classmethod
    def of(
        cls,
        code: str,
        reason: str,
        record: bytes | None,
        *,
        topic: str | None = None,
        partition: int | None = None,
        offset: int | None = None,
        file: str | None = None,
        line: int | None = None,
        number: int | None = None,
        column: str | None = None,
    ) -> "Rejected":
        record = record or b""
        kept = record[:RECORD_BYTES]
        encoding: Literal["utf-8", "base64"] = "utf-8"
        try:
            # A character that the cut has split is dropped.
            text = codecs.getincrementaldecoder("utf-8")().decode(kept, final=len(kept) == len(record))
        except UnicodeDecodeError:
            encoding, text = "base64", base64.b64encode(kept).decode()
        return cls(
            v=1,
            code=code,
            reason=_encodable(reason[:REASON_CHARACTERS]),
            topic=topic,
            partition=partition,
            offset=offset,
            file=file and _encodable(file),
            line=line,
            number=number,
            column=column,
            size=len(record),
            encoding=encoding,
            record=text,
        )

    def place(self) -> str:
        if self.file is None:
            return f"{self.topic}, partition {self.partition}, offset {self.offset}"
        where = f"record {self.number}" if self.line is None else f"line {self.line}"
        return f"{self.file}, {where}" + (f", column {self.column}" if self.column else "")

    def __str__(self) -> str:
        return f"{self.place()}: {self.reason}"


def _encodable(text: str) -> str:
    """A file's name can hold bytes that are no characters."""
    return text.encode(errors="backslashreplace").decode()
