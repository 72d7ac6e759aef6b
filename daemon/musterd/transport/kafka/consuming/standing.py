"""What one member can tell of its place in the group: whether it has its share, and whether it has a twin."""

import time

import structlog
from kafka import KafkaAdminClient
from kafka.errors import KafkaError

from musterd.transport.kafka.clients import faults
from musterd.transport.kafka.consuming import members
from musterd.transport.kafka.consuming.group import Group
from musterd_schemas.connection import KafkaSettings

_ASK_EVERY_SECONDS = 0.1
_YIELD_SECONDS = 1.0
"""Long enough for the other twin to notice too."""
_log = structlog.get_logger()


class Standing:
    """For one member id. A twin is another member of the same identity, and each would fence the other."""

    def __init__(self, admin: KafkaAdminClient, settings: KafkaSettings) -> None:
        self._admin, self._settings = admin, settings
        self.has_share = False
        """It has seen every partition given to a member. A newcomer's first rebalance only frees some."""
        self.may_publish = False
        self.must_yield = False
        self._generation: int | None = None
        """The last one in which nothing was left to find out."""
        self._asked = float("-inf")
        self._twin_since: float | None = None

    def update(self, group: Group, partitions: int) -> None:
        """Call it on every turn as a member. It asks only after a rebalance."""
        now = time.monotonic()
        if group.member.generation_id == self._generation or now - self._asked < _ASK_EVERY_SECONDS:
            return
        self._asked, own = now, group.member.member_id
        try:
            found = members.describe(self._admin, self._settings.topic_prefix)
        except KafkaError as error:
            faults.raise_if_lasting(error)
            return
        if own not in found or found[own].partitions != group.owned():
            return
        self.has_share |= sum(len(each.partitions) for each in found.values()) >= partitions
        twins = [other for other, each in found.items() if each.name == found[own].name and other != own]
        if not twins:
            self._twin_since, self.may_publish = None, True
            self._generation = group.member.generation_id if self.has_share else None
            return
        if self._twin_since is None:
            self._twin_since = now
            _log.warning(
                "another daemon of the group has this one's identity, so one of the twins will yield",
                identity=found[own].name,
                cause="a state folder was copied, or its last daemon died in the middle of a rebalance",
                cure="give each new daemon an empty state folder",
            )
        self.may_publish = own < min(twins)
        # The one that stays yields too in the end, as its twin may be of a release that never does.
        patience = 2 * self._settings.session_seconds if self.may_publish else 0
        self.must_yield = now - self._twin_since > patience + _YIELD_SECONDS
