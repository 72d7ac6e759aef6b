"""Who a daemon is to Kafka and to the other daemons.

The identity is kept in the state folder, so that a restart has the same and ends an open transaction at once.
"""

import hashlib
import re
import secrets
import socket
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import structlog

from musterd.transport.store import write_whole

_DIGITS = 16
_IDENTITY = f"[0-9a-f]{{{_DIGITS}}}"
_FILE = "identity"
_log = structlog.get_logger()


def of(state_dir: Path, was_used: bool) -> str:
    """Only for the holder of the folder's lock. `was_used` says whether a daemon has had it before."""
    file = state_dir / _FILE
    with suppress(OSError, UnicodeError):
        if re.fullmatch(_IDENTITY, stored := file.read_text("ascii").strip()):
            return stored
    if file.exists() or not was_used:
        return renew(state_dir)
    # The first release kept no identity, and went by this one.
    place = f"{socket.gethostname()} {state_dir.resolve()} {state_dir.stat().st_ino}"
    return _keep(file, hashlib.sha256(place.encode(errors="replace")).hexdigest()[:_DIGITS])


def renew(state_dir: Path) -> str:
    return _keep(state_dir / _FILE, secrets.token_hex(_DIGITS // 2))


def name(group: str, identity: str) -> str:
    """Its transactional id and its client id alike, so that others see which transactions have an owner."""
    return f"{group}-{identity}"


def among(group: str, names: Iterable[str]) -> set[str]:
    """Those of this group. The whole name must match, as another group's prefix may begin with ours."""
    return set(filter(re.compile(name(re.escape(group), _IDENTITY)).fullmatch, names))


def _keep(file: Path, identity: str) -> str:
    try:
        write_whole(file, f"{identity}\n".encode())
    except OSError as error:
        _log.error(
            "cannot save the daemon's identity",
            cause=f"{file}: {error.strerror}",
            cure="free space there; until then each start takes another identity, which loses nothing",
        )
    return identity
