"""Settings for teams chosen by past scores."""

from msgspec import Struct


class QualitySettings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The objective of the `quality` team rule."""
