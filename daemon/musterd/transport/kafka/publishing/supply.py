"""Keeps a daemon supplied with a publisher, as each serves only until its first failure."""

from collections.abc import Callable
from concurrent.futures import Future, wait

import structlog
from kafka import KafkaAdminClient
from kafka.errors import KafkaError

from musterd.transport.kafka.clients import background, faults
from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.publishing.publisher import Publisher

_log = structlog.get_logger()


class Supply:
    """For one identity. `is_member` is called on another thread: an id is settled only from in the group."""

    def __init__(
        self, client: Client, admin: KafkaAdminClient, identity: str, is_member: Callable[[], bool]
    ) -> None:
        self.identity = identity
        self.publisher: Publisher | None = None
        self._next: Future[Publisher] | None = None
        self._closed = False
        self._make = lambda: Publisher(client, admin, identity, lambda _: is_member() and not self._closed)

    def replenish(self) -> bool:
        """Says whether there is a publisher. Making one takes as long as a partition has no leader."""
        if not (self.publisher or self._next):
            self._next = background.start(self._make)
        if self._next and wait([self._next], 0.05).done:
            made, self._next = self._next, None
            try:
                self.publisher = made.result()
            except KafkaError as error:
                faults.raise_if_lasting(error)
                _log.warning("cannot publish yet; waiting", cause=faults.describe(error))
        return self.publisher is not None

    def confirmed(self) -> Publisher | None:
        """The publisher, once its last commit has reached every partition. Otherwise the next repeats it."""
        try:
            if self.publisher:
                self.publisher.confirm()
        except KafkaError as error:
            _log.warning("repeating the last commit", cause=faults.describe(error))
            self.drop()
        return self.publisher

    def drop(self) -> None:
        if self.publisher:
            self.publisher.abandon()
        self.publisher = None

    def close(self) -> None:
        self._closed = True
        self.drop()
        if self._next:
            self._next.add_done_callback(lambda made: None if made.exception() else made.result().abandon())
