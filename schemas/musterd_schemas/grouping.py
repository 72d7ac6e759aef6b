"""Events and settings for splitting a pool into teams for the most profit."""

from msgspec import Struct

from musterd_schemas.envelope import BaseEvent
from musterd_schemas.values import Amount, Name


class Project(Struct, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """Work that pays `profit` each time a team does it."""

    id: Name
    skills: list[Name]
    profit: Amount


class Batch(BaseEvent, tag="batch"):
    """Projects to staff together."""

    id: Name
    tasks: list[Project]


class GroupingSettings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How a `batch` is solved."""
