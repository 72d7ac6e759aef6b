"""The five topics: their names, what they look like now, and their creation."""

import itertools
import re
import time
from contextlib import suppress
from typing import NamedTuple

import structlog
from kafka import KafkaAdminClient, errors

from musterd.transport.kafka.clients.background import within
from musterd_schemas.connection import KafkaSettings
from musterd_schemas.errors import MusterdError, UsageError

_log = structlog.get_logger()
_MIB = 1 << 20
_CONFIGS: dict[str, dict[str, tuple[object, ...]]] = {
    # Each has the value that is wanted, and then those that will do. None leaves it to the cluster.
    # The largest event must fit again when it is forwarded, and one record may hire a whole workforce.
    "events": {"cleanup.policy": ("delete", None), "max.message.bytes": (2 * _MIB, None)},
    "assignments": {
        "cleanup.policy": ("delete", None),
        "max.message.bytes": (16 * _MIB, 8 * _MIB, 2 * _MIB, None),
    },
    "checkpoints": {
        "cleanup.policy": ("compact",),
        # The newest segment is never compacted, and every restore reads it.
        "segment.bytes": (16 * _MIB, 64 * _MIB, None),
        "segment.ms": (3_600_000, None),
        "min.cleanable.dirty.ratio": (0.1, None),
        "delete.retention.ms": (3_600_000, None),
    },
}
_REFUSALS = (errors.PolicyViolationError, errors.InvalidConfigurationError, errors.InvalidRequestError)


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
    leaders: dict[int, int]
    """By partition: its leader's id, or -1."""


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
                {each["partition_index"]: each["leader_id"] for each in topic["partitions"]},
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
            _log.info("created topics", topics=list(created))
        for words in filter(None, created.values()):
            _log.warning(words)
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
) -> dict[str, str]:
    """Creates the topics that are not in `found`, or with `dry` asks whether it could.

    Gives each with a sentence on the settings that the cluster refused, which is empty if it took all.
    """
    topics = Topics.named(settings.topic_prefix)
    replicas = settings.replicas or min(3, len(admin.describe_cluster()["brokers"]))
    safety: dict[str, tuple[object, ...]] = {
        # A majority, unless the restart of one broker would then stop all writes.
        "min.insync.replicas": (max(min(replicas // 2 + 1, replicas - 1), 1), None),
        "unclean.leader.election.enable": ("false", None),
    }
    partitions = found[topics.events].partitions if topics.events in found else settings.partitions
    shape = {"num_partitions": partitions, "replication_factor": replicas}
    created = {}
    for kind, name in topics._asdict().items():
        if name not in found:
            with suppress(errors.TopicAlreadyExistsError):
                created[name] = _create(admin, name, shape, safety | _CONFIGS.get(kind, {}), dry)
    return created


def _create(
    admin: KafkaAdminClient,
    name: str,
    shape: dict[str, int],
    choices: dict[str, tuple[object, ...]],
    dry: bool,
) -> str:
    """A managed cluster refuses some settings, each in words of its own. So the nearest are tried in turn."""
    refusal = ""
    for ranks in sorted(itertools.product(*(range(len(values)) for values in choices.values())), key=sum):
        chosen = {key: values[rank] for (key, values), rank in zip(choices.items(), ranks, strict=True)}
        configs = {key: str(value) for key, value in chosen.items() if value is not None}
        asked = {name: shape | {"configs": configs}}
        (result,) = admin.create_topics(asked, validate_only=dry, raise_errors=False)["topics"]
        error = errors.for_code(result["error_code"])
        if error is errors.NoError:
            changes = [
                f"{key}={choices[key][0]} is " + ("left out" if value is None else f"replaced by {value}")
                for key, value in chosen.items()
                if value != choices[key][0]
            ]
            return f"the cluster refuses some settings of {name}: {', '.join(changes)}" if changes else ""
        refusal = f"creating {name}: {result['error_message']}"
        if error not in _REFUSALS:
            raise error(refusal)
    raise errors.PolicyViolationError(refusal)
