"""An engine's snapshot, with the place in the log where it was taken."""

import struct
import zlib
from collections.abc import Sequence

import msgspec
from msgspec import Struct

from musterd_schemas.errors import BadSnapshot, NewerSnapshot

VERSION = 1
_MAGIC = b"musterd-checkpoint\n"
# The version, the body's length, and a CRC-32 of those two and the body. Every version keeps this frame.
_FRAME = struct.Struct(">HQ")
_CHECKSUM = struct.Struct(">I")
_BODY = len(_MAGIC) + _FRAME.size + _CHECKSUM.size


class Digest(Struct, frozen=True, array_like=True):
    """Stands for all the assignments published so far, however they were batched."""

    records: int = 0
    crc: int = 0

    def plus(self, messages: Sequence[bytes]) -> "Digest":
        return Digest(self.records + len(messages), zlib.crc32(b"".join(messages), self.crc))


class Checkpoint(Struct, frozen=True, kw_only=True):
    """`engine` has applied the events of the log `source` before `offset`."""

    source: str
    """What tells this log from another of the same name: in Kafka, the topic's id."""
    offset: int
    digest: Digest
    engine: bytes
    marks: dict[str, int] = {}
    """Other positions that the transport needs, such as where its outputs ended."""

    def encode(self) -> bytes:
        body = msgspec.msgpack.encode(self)
        frame = _FRAME.pack(VERSION, len(body))
        return b"".join((_MAGIC, frame, _CHECKSUM.pack(zlib.crc32(body, zlib.crc32(frame))), body))

    @classmethod
    def decode(cls, data: bytes) -> "Checkpoint":
        """Raises BadSnapshot, or NewerSnapshot for one that is intact but of a later format."""
        if not _MAGIC.startswith(data[: len(_MAGIC)]):
            raise BadSnapshot("it is not a musterd checkpoint")
        if len(data) < _BODY:
            raise BadSnapshot(f"it is cut short, at {len(data)} bytes")
        frame, body = data[len(_MAGIC) : _BODY - _CHECKSUM.size], memoryview(data)[_BODY:]
        version, length = _FRAME.unpack(frame)
        if len(body) != length:
            raise BadSnapshot(f"it is cut short or damaged: it has {len(body):,} bytes of {length:,}")
        if _CHECKSUM.unpack_from(data, _BODY - _CHECKSUM.size) != (zlib.crc32(body, zlib.crc32(frame)),):
            raise BadSnapshot("it is damaged: its checksum does not match")
        if version > VERSION:
            raise NewerSnapshot(f"it has format {version}, and this musterd reads up to {VERSION}")
        try:
            return msgspec.msgpack.decode(body, type=cls)
        except (msgspec.DecodeError, ValueError, RecursionError) as error:
            raise BadSnapshot(f"its contents are wrong: {error}") from None
