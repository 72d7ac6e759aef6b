"""Whether the cluster answers, and whether the topics are still the same ones."""

import time

import structlog
from kafka import KafkaAdminClient
from kafka.errors import KafkaError

from musterd.transport.kafka.clients import faults
from musterd.transport.kafka.cluster.layout import START_AFRESH, Layout
from musterd.transport.kafka.cluster.topics import describe
from musterd_schemas.errors import MusterdError

_TRUSTED_SECONDS = 1.0
_MISSING_SECONDS = 3.0
_log = structlog.get_logger()


class Watch:
    """The client fetches by a topic's name, so it would read on into another topic of that name."""

    def __init__(self, admin: KafkaAdminClient, layout: Layout) -> None:
        self._admin, self._known = admin, layout.found
        self._seen = time.monotonic()
        self._missing_since: float | None = None
        self._away = False
        self._events = layout.topics.events

    @property
    def partitions(self) -> int:
        """Of the events topic."""
        return self._known[self._events].partitions

    def all_well(self) -> bool:
        """As of the last second. Blocks for a few seconds at most; raises where a topic is gone."""
        now = time.monotonic()
        if now - self._seen < _TRUSTED_SECONDS:
            return True
        try:
            found = describe(self._admin, list(self._known), 3)
        except KafkaError as error:
            faults.raise_if_lasting(error)
            if not self._away:
                _log.warning("Kafka does not answer; waiting", cause=faults.describe(error))
            self._away, self._missing_since = True, None
            return False
        for name, topic in self._known.items():
            if name not in found:
                # A broker may be a moment behind the others.
                self._missing_since = self._missing_since or now
                if now - self._missing_since < _MISSING_SECONDS:
                    return False
            if name not in found or found[name].id != topic.id:
                raise MusterdError(
                    f"the topic {name} was deleted while musterd ran. Start musterd again: it goes on if "
                    f"what is left is enough. {START_AFRESH}"
                )
        if self._away:
            _log.info("Kafka answers again")
        self._known, self._seen, self._away, self._missing_since = found, now, False, None
        return True
