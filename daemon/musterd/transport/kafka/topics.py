"""The five topics: their names, what they look like now, and their creation."""

import re
import time
from typing import Any, NamedTuple

import structlog
from kafka import KafkaAdminClient, errors

from musterd.transport.kafka.background import within
from musterd_schemas.connection import KafkaSettings
from musterd_schemas.errors import MusterdError, UsageError

_log = structlog.get_logger()
_CONFIGS = {
    # The largest event must fit again when it is forwarded, and one record may hire a whole workforce.
    "events": {"cleanup.policy": "delete", "max.message.bytes": str(2 << 20)},
    "assignments": {"cleanup.policy": "delete", "max.message.bytes": str(16 << 20)},
    "checkpoints": {
        "cleanup.policy": "compact",
        # The newest segment is never compacted, and every restore reads it.
        "segment.bytes": str(16 << 20),
        "segment.ms": str(3_600_000),
        "min.cleanable.dirty.ratio": "0.1",
        "delete.retention.ms": str(3_600_000),
    },
}


class Topics(NamedTuple):
    events: str
    assignments: str
    costs: str
    rejected: str
    checkpoints: str

    @classmethod
    def named(cls, prefix: str) -> "Topics":
        if not re.fullmatch(r"[A-Za-z0-9._-]{1,200}", prefix):
            raise UsageError("`topic_prefix` takes up to 200 letters, digits, dots, dashes and underscores")
        return cls(*(f"{prefix}.{kind}" for kind in cls._fields))


class Topic(NamedTuple):
    id: str
    partitions: int
    replicas: int
    operations: frozenset[str]
    """What this client is permitted to do there."""
    led: bool
    """Whether every partition has a leader."""


def describe(admin: KafkaAdminClient, names: list[str], seconds: float) -> dict[str, Topic]:
    """Those that exist."""
    found = {}
    for topic in within(seconds, lambda: admin.describe_topics(names)):
        error = errors.for_code(topic["error_code"])
        if error is errors.NoError:
            found[topic["name"]] = Topic(
                str(topic["topic_id"]),
                len(topic["partitions"]),
                min(len(partition["replica_nodes"]) for partition in topic["partitions"]),
                frozenset(topic.get("authorized_operations") or ()),
                all(partition["leader_id"] >= 0 for partition in topic["partitions"]),
            )
        elif error is not errors.UnknownTopicOrPartitionError:
            raise error(topic["name"])
    return found


def ensure(admin: KafkaAdminClient, settings: KafkaSettings) -> dict[str, Topic]:
    """Creates those that are absent. Any number of processes may do so at once."""
    names = list(Topics.named(settings.topic_prefix))
    found = describe(admin, names, settings.connect_seconds)
    if len(found) < len(names):
        if created := create(admin, settings, found):
            _log.info("created topics", topics=created)
        admin.wait_for_topics(names, settings.connect_seconds * 1000)
    deadline = time.monotonic() + settings.connect_seconds
    # One broker may learn of a topic later than another.
    while len(found) < len(names):
        if time.monotonic() > deadline:
            raise MusterdError(f"the topics {settings.topic_prefix}.* did not appear: try again")
        found = describe(admin, names, settings.connect_seconds)
    return found


def create(
    admin: KafkaAdminClient, settings: KafkaSettings, found: dict[str, Topic], dry: bool = False
) -> list[str]:
    """Creates the topics that are not in `found`, or with `dry` asks whether it could."""
    topics = Topics.named(settings.topic_prefix)
    replicas = settings.replicas or min(3, len(admin.describe_cluster()["brokers"]))
    safety = {"min.insync.replicas": str(replicas // 2 + 1), "unclean.leader.election.enable": "false"}
    partitions = found[topics.events].partitions if topics.events in found else settings.partitions
    wanted: dict[str, Any] = {
        name: {
            "num_partitions": partitions,
            "replication_factor": replicas,
            "configs": safety | _CONFIGS.get(kind, {}),
        }
        for kind, name in topics._asdict().items()
        if name not in found
    }
    created = []
    for result in admin.create_topics(wanted, validate_only=dry, raise_errors=False)["topics"]:
        error = errors.for_code(result["error_code"])
        if error is errors.NoError:
            created.append(result["name"])
        elif error is not errors.TopicAlreadyExistsError:
            raise error(f"creating {result['name']}: {result['error_message']}")
    return created
