"""What every event has."""

from datetime import datetime

from msgspec import Struct

from musterd_schemas.values import Name


class BaseEvent(Struct, tag_field="type", kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """Unknown fields fail the strict first reading only: the codec then drops and counts them."""

    pool: Name | None = None
    time: datetime | None = None
