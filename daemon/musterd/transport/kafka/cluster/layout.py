"""Which partition holds what. The counts are pinned at first start, so adding partitions moves no pool."""

import functools
from typing import NamedTuple

import msgspec
from kafka import KafkaAdminClient, TopicPartition
from kafka.partitioner import murmur2
from msgspec import Struct

from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.clients.reader import Reader
from musterd.transport.kafka.clients.workarounds import producing
from musterd.transport.kafka.cluster.topics import Topic, Topics, describe, ensure
from musterd_schemas.errors import MusterdError
from musterd_schemas.events import Configure, Event

_PIN_KEY = b"layout"
START_AFRESH = "To start afresh, use another --topic-prefix"


class Pin(Struct, frozen=True):
    """The first record of the checkpoints topic."""

    v: int
    source: str
    """The id of the events topic."""
    homes: int
    assignments: int
    checkpoints: int


class Layout(NamedTuple):
    """Methods take the number of a partition of the events topic, and give the place that goes with it."""

    topics: Topics
    found: dict[str, Topic]
    pin: Pin

    def home(self, pool: str) -> int:
        return home(pool, self.pin.homes)

    def numbers(self) -> range:
        return range(self.found[self.topics.events].partitions)

    def events(self, number: int) -> TopicPartition:
        return TopicPartition(self.topics.events, number)

    def assignments(self, number: int) -> TopicPartition:
        return TopicPartition(self.topics.assignments, number % self.pin.assignments)

    def checkpoints(self, number: int) -> TopicPartition:
        return TopicPartition(self.topics.checkpoints, number % self.pin.checkpoints)

    def costs(self, number: int) -> TopicPartition:
        return self._among(self.topics.costs, number)

    def rejected(self, number: int) -> TopicPartition:
        return self._among(self.topics.rejected, number)

    def _among(self, topic: str, number: int) -> TopicPartition:
        return TopicPartition(topic, number % min(self.found[topic].partitions, self.pin.homes))


def establish(client: Client, admin: KafkaAdminClient) -> Layout:
    """Creates the topics and pins their counts, where that is still to do."""
    topics = Topics.named(client.settings.topic_prefix)
    found = ensure(admin, client.settings)
    pin = read_pin(client, topics)
    if pin is None:
        counts = (found[name].partitions for name in (topics.events, topics.assignments, topics.checkpoints))
        pin = Pin(1, found[topics.events].id, *counts)
        producer = client.producer(enable_idempotence=False)
        try:
            sent = producer.send(topics.checkpoints, msgspec.json.encode(pin), _PIN_KEY, partition=0)
            sent.get(client.settings.connect_seconds)
        finally:
            producing.abandon(producer)
    return checked(Layout(topics, found, pin))


def existing(client: Client, admin: KafkaAdminClient) -> Layout:
    """For commands that only read."""
    settings = client.settings
    topics = Topics.named(settings.topic_prefix)
    found = describe(admin, list(topics), settings.connect_seconds)
    if len(found) < len(topics) or not (pin := read_pin(client, topics)):
        raise MusterdError(
            f"musterd has not run on the topics {settings.topic_prefix}.* of {settings.bootstrap}: "
            "check --topic-prefix, or start `musterd run`"
        )
    return checked(Layout(topics, found, pin))


def read_pin(client: Client, topics: Topics) -> Pin | None:
    place = TopicPartition(topics.checkpoints, 0)
    with Reader(client) as reader:
        for _, key, value, _ in reader.records(place, reader.start(place), reader.stable_end(place)):
            if key == _PIN_KEY and value:
                try:
                    pin = msgspec.json.decode(value, type=Pin)
                except msgspec.DecodeError:
                    pin = None
                if pin is None or pin.v > 1 or min(pin.homes, pin.assignments, pin.checkpoints) < 1:
                    raise MusterdError(
                        f"the layout in {topics.checkpoints} is not one that this musterd knows: "
                        "run the later musterd that wrote it"
                    )
                return pin
    return None


def checked(layout: Layout) -> Layout:
    topics, found, pin = layout
    if found[topics.events].id != pin.source:
        raise MusterdError(
            f"{topics.events} was deleted and made again, so the state in {topics.checkpoints} belongs to "
            f"another topic of that name. {START_AFRESH}, or delete {topics.checkpoints} and the state folder"
        )
    if found[topics.assignments].partitions < pin.assignments:
        raise MusterdError(
            f"{topics.assignments} has fewer partitions than at first start: raise them to {pin.assignments}"
        )
    return layout


@functools.lru_cache(maxsize=1 << 16)
def home(pool: str, homes: int) -> int:
    """Where Java's producers would put the pool's name as a key."""
    return (int(murmur2(pool.encode(errors="replace"))) & 0x7FFFFFFF) % homes


def is_for_partition(event: Event) -> bool:
    """A change of the defaults has no home: it holds wherever it arrives."""
    return isinstance(event, Configure) and event.scope == "defaults"
