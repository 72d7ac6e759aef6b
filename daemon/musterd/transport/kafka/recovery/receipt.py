"""The metadata that is committed with each offset."""

import zlib

import msgspec
from msgspec import Struct

from musterd.transport.checkpoint import Digest
from musterd_schemas import config
from musterd_schemas.errors import NewerSnapshot
from musterd_schemas.settings import PoolSettings

VERSION = 1


class _Versioned(Struct):
    v: int


class Receipt(Struct, frozen=True, kw_only=True):
    """What a partition has published up to its committed offset."""

    v: int = VERSION
    digest: Digest
    published: int
    """The offset that follows its last assignment."""
    homes: int
    settings: int
    """The fingerprint of the settings that a daemon last declared, so that it declares a change once."""
    costs_due: bool = False
    """Some totals have changed since they were last published."""

    def encode(self) -> str:
        return msgspec.json.encode(self).decode()

    @classmethod
    def decode(cls, metadata: str | None) -> "Receipt | None":
        """None where the offset was not committed by musterd."""
        try:
            if (version := msgspec.json.decode(metadata or "", type=_Versioned).v) > VERSION:
                raise NewerSnapshot(
                    f"the committed offset has format {version}: run the musterd that wrote it"
                )
            return msgspec.json.decode(metadata or "", type=cls)
        except msgspec.DecodeError:
            return None


def fingerprint(settings: PoolSettings) -> int:
    """Defaults are left out, so that a release which adds a setting changes no fingerprint."""
    return zlib.crc32(msgspec.json.encode(config.differences(PoolSettings(), settings), order="sorted"))
