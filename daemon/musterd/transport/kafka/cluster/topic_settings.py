"""The settings of a topic that can lose musterd's data, or stop its writes."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from kafka import KafkaAdminClient
from kafka.admin import ConfigResource, ConfigResourceType

from musterd.transport.kafka.clients.client import BATCH_BYTES
from musterd.transport.kafka.cluster.topics import Topic, Topics
from musterd_schemas import limits

_MINUTE, _DAY = 60_000, 86_400_000
_LEAST_RETAINED_BYTES = 100 << 20
"""About the events that a busy partition gets between two snapshots."""
_BATCH_OVERHEAD = 2_000


class Flaw(NamedTuple):
    gravity: Literal["warning", "failed", "fatal"]
    """`check` fails on the last two. `run` refuses only the last, as the others may never do harm."""
    words: str


def flaws(admin: KafkaAdminClient, topics: Topics, found: dict[str, Topic]) -> Iterator[Flaw]:
    resources = [ConfigResource(ConfigResourceType.TOPIC, name) for name in found]
    described = admin.describe_configs(resources, config_filter="all").get("topic", {}) if found else {}
    for kind, name in topics._asdict().items():
        entries = described.get(name, {})
        config = {key: entry["value"] for key, entry in entries.items() if entry["value"] is not None}
        if config:
            yield from _retention(kind, name, config)
            yield from _writing(name, config)
            yield from _replication(name, config, found[name].replicas)
        elif name in found:
            yield Flaw("warning", f"the settings of {name} go unchecked: grant DESCRIBE_CONFIGS on it")


def _retention(kind: str, name: str, config: dict[str, str]) -> Iterator[Flaw]:
    policy = config.get("cleanup.policy", "delete")
    if kind == "checkpoints" and policy != "compact":
        yield Flaw("fatal", f"{name} would lose its checkpoints to retention: set cleanup.policy=compact")
    if kind in ("events", "assignments", "rejected") and "compact" in policy:
        yield Flaw("fatal", f"{name} would lose records to compaction: set cleanup.policy=delete")
    # Each record of costs replaces the earlier ones.
    if kind in ("checkpoints", "costs") or "delete" not in policy:
        return
    age, size = int(config.get("retention.ms", -1)), int(config.get("retention.bytes", -1))
    if 0 <= age < _MINUTE:
        yield Flaw("failed", f"{name} would lose records within a minute: raise retention.ms to days")
    elif 0 <= age < _DAY:
        yield Flaw("warning", f"{name} keeps under a day, which an outage may outlast: raise retention.ms")
    if size >= 0:
        yield Flaw(
            "failed" if size < _LEAST_RETAINED_BYTES and kind != "rejected" else "warning",
            f"{name} keeps only {size:,} bytes a partition, so a backlog would lose records that nobody has "
            "read: set retention.bytes=-1",
        )


def _writing(name: str, config: dict[str, str]) -> Iterator[Flaw]:
    largest = int(config.get("max.message.bytes", limits.MESSAGE_BYTES))
    if largest < BATCH_BYTES + _BATCH_OVERHEAD:
        yield Flaw("fatal", f"{name} cannot take a batch of records: raise max.message.bytes to 2 MiB")
    elif largest < limits.MESSAGE_BYTES:
        yield Flaw("warning", f"{name} refuses records that musterd allows: raise max.message.bytes to 2 MiB")
    if config.get("message.timestamp.type") != "LogAppendTime":
        for key in (f"message.timestamp.{side}.max.ms" for side in ("before", "after")):
            if int(config.get(key, _DAY)) < _MINUTE:
                yield Flaw("warning", f"{name} refuses records that are slow or off the clock: raise {key}")


def _replication(name: str, config: dict[str, str], replicas: int) -> Iterator[Flaw]:
    in_sync = int(config.get("min.insync.replicas", 0))
    if replicas > 2 and in_sync == 1:
        yield Flaw("warning", f"{name} can lose commits with one broker: set min.insync.replicas=2")
    if in_sync >= replicas > 1:
        yield Flaw(
            "warning",
            f"{name} takes no writes while a broker restarts: set min.insync.replicas={replicas - 1}",
        )
    if config.get("unclean.leader.election.enable") == "true":
        yield Flaw("warning", f"{name} can lose commits: set unclean.leader.election.enable=false")
