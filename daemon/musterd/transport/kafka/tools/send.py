"""Sends events to their pools' home partitions."""

import time
from collections import deque
from collections.abc import Iterable
from typing import Any

from kafka.errors import AuthorizationError, KafkaError

from musterd.transport.kafka.clients import faults
from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.clients.workarounds import producing
from musterd.transport.kafka.cluster.layout import establish, home, is_for_partition
from musterd.transport.kafka.cluster.topics import Topics, describe
from musterd_schemas import codec
from musterd_schemas.errors import MusterdError
from musterd_schemas.events import Event
from musterd_schemas.values import DEFAULT_POOL

_UNCONFIRMED = 20_000


class Sender:
    """Creates the topics that are missing. `sent` counts what the brokers have confirmed."""

    def __init__(self, client: Client, admin: Any) -> None:
        self._client = client
        self.topic = Topics.named(client.settings.topic_prefix).events
        self.sent = 0
        try:
            self._homes = establish(client, admin).pin.homes
        except AuthorizationError:
            # A producer may be permitted the events topic alone. The daemon forwards whatever lands amiss.
            if not (found := describe(admin, [self.topic], client.settings.connect_seconds)):
                raise
            self._homes = found[self.topic].partitions

    def send(self, events: Iterable[Event], pool: str | None = None, rate: float | None = None) -> None:
        """Blocks until all are confirmed. `pool` is for events that name none; `rate` is events a second."""
        producer = self._client.producer(linger_ms=5)
        pending: deque[list[Any]] = deque()
        began = time.monotonic()
        try:
            try:
                for count, event in enumerate(events):
                    if rate and (early := began + count / rate - time.monotonic()) > 0:
                        time.sleep(early)
                    name = event.pool or pool or DEFAULT_POOL
                    numbers = range(self._homes) if is_for_partition(event) else [home(name, self._homes)]
                    value, key = codec.encode(event), name.encode()
                    pending.append([producer.send(self.topic, value, key, None, n) for n in numbers])
                    while pending and (len(pending) > _UNCONFIRMED or pending[0][-1].is_done):
                        self._confirm(pending.popleft())
            except (MusterdError, KeyboardInterrupt):
                self._confirm_all(pending)
                raise
            self._confirm_all(pending)
        except KafkaError as error:
            faults.raise_if_lasting(error)
            raise MusterdError(
                f"Kafka confirmed the first {self.sent:,} events and then failed ({faults.describe(error)}). "
                "Later ones may or may not have arrived; a task that is sent twice is rejected as a duplicate"
            ) from None
        finally:
            producing.abandon(producer)

    def _confirm_all(self, pending: deque[list[Any]]) -> None:
        while pending:
            self._confirm(pending.popleft())

    def _confirm(self, copies: list[Any]) -> None:
        for future in copies:
            if not future.succeeded():
                future.get(4 * self._client.settings.transaction_seconds)
        self.sent += 1
