"""The envelope of a snapshot: a mark, the format version, a checksum, and a MessagePack body."""

import struct
import zlib
from typing import Any

import msgspec

from musterd_schemas.errors import BadSnapshot, NewerSnapshot

VERSION = 2
"""The latest format. Format 2 is format 1 with the setting `max_time_ahead`."""

_MARK = b"musterd\x00"
_HEADER = struct.Struct("<8sIIQ")


def seal(state: dict[str, Any], version: int) -> bytes:
    body = msgspec.msgpack.encode(state)
    return _HEADER.pack(_MARK, version, _checksum(version, body), len(body)) + body


def unseal(snapshot: bytes) -> Any:
    """The state in today's format. A migration from an older one belongs here."""
    if len(snapshot) < _HEADER.size or not snapshot.startswith(_MARK):
        raise BadSnapshot("this is not a musterd snapshot: give the bytes that `snapshot()` returned")
    _, version, checksum, length = _HEADER.unpack_from(snapshot)
    body = memoryview(snapshot)[_HEADER.size :]
    if len(body) != length or _checksum(version, body) != checksum:
        raise BadSnapshot("the snapshot is cut short or damaged (its checksum differs): restore an older one")
    if version > VERSION:
        raise NewerSnapshot(
            f"the snapshot has format {version} and this musterd reads {VERSION}: upgrade musterd"
        )
    return msgspec.msgpack.decode(body)


def _checksum(version: int, body: bytes | memoryview) -> int:
    # The version is covered, so that a flipped bit in it is not taken for a newer format.
    return zlib.crc32(body, version)
