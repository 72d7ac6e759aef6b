"""A record's key names the pool of an event that names none. The daemon and a replay must read it alike."""

import functools

from musterd_schemas import limits
from musterd_schemas.errors import BadEvent
from musterd_schemas.values import DEFAULT_POOL

_CURE = "make the key the pool's name, or name the pool in the event's `pool` field"


@functools.lru_cache(maxsize=limits.POOLS_PER_PARTITION)
def pool_of(key: bytes | None) -> str:
    """Raises BadEvent."""
    if not key:
        return DEFAULT_POOL
    try:
        pool = key.decode()
    except UnicodeDecodeError:
        raise BadEvent("invalid", f"the record's key is not UTF-8 text: {_CURE}") from None
    if len(pool) > limits.NAME_CHARACTERS:
        raise BadEvent(
            "limit", f"the record's key is past the limit of {limits.NAME_CHARACTERS} characters: {_CURE}"
        )
    return pool
