"""Who a daemon is to Kafka and to the other daemons."""

import hashlib
import re
import socket
from collections.abc import Iterable
from pathlib import Path

_DIGITS = 16


def of(state_dir: Path) -> str:
    """Unique, as the folder is locked. A restart has the same, so it ends an open transaction at once."""
    place = f"{socket.gethostname()} {state_dir.resolve()} {state_dir.stat().st_ino}"
    return hashlib.sha256(place.encode(errors="replace")).hexdigest()[:_DIGITS]


def name(group: str, identity: str) -> str:
    """Its transactional id and its client id alike, so that others see which transactions have an owner."""
    return f"{group}-{identity}"


def among(group: str, names: Iterable[str]) -> set[str]:
    """Those of this group. The whole name must match, as another group's prefix may begin with ours."""
    ours = re.compile(name(re.escape(group), f"([0-9a-f]{{{_DIGITS}}})"))
    return {match[1] for match in map(ours.fullmatch, names) if match}
