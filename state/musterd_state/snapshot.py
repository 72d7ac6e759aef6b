"""The envelope of a snapshot: a mark, the format version, a checksum, and a MessagePack body."""

import struct
import zlib
from typing import Any

import msgspec

from musterd_schemas.errors import BadSnapshot, NewerSnapshot
from musterd_state.migrations import migrated

VERSION = 5
"""The latest format. `migrations` says how the older ones differ."""

_MARK = b"musterd\x00"
_HEADER = struct.Struct("<8sIIQ")


def seal(state: dict[str, Any]) -> bytes:
    body = msgspec.msgpack.encode(state)
    return _HEADER.pack(_MARK, VERSION, _checksum(VERSION, body), len(body)) + body


def unseal(snapshot: bytes) -> Any:
    """The state in today's format."""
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
    return migrated(msgspec.msgpack.decode(body), version)


def version_of(snapshot: bytes) -> int:
    """Of one that `unseal` has accepted."""
    return int(_HEADER.unpack_from(snapshot)[1])


def _checksum(version: int, body: bytes | memoryview) -> int:
    # The version is covered, so that a flipped bit in it is not taken for a newer format.
    return zlib.crc32(body, version)
