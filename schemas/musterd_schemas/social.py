"""Events and settings for teams that work well together."""

from msgspec import Struct

from musterd_schemas.envelope import BaseEvent
from musterd_schemas.values import Amount, Name


class Link(BaseEvent, tag="link"):
    """How hard two workers find it to work together. A null distance removes the link."""

    a: Name
    b: Name
    distance: Amount | None = 1.0


class SocialWishes(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """What one task asks of the `social` team rule."""

    leader: Name | None = None


class SocialSettings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The objective of the `social` team rule."""
