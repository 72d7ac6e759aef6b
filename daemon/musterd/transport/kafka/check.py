"""Whether a daemon could run on this cluster. Nothing here changes it."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from kafka import KafkaAdminClient, errors
from kafka.admin import ConfigResource, ConfigResourceType

from musterd.transport.kafka import faults, mends
from musterd.transport.kafka.background import within
from musterd.transport.kafka.client import BATCH_BYTES, Client
from musterd.transport.kafka.layout import Layout, checked, read_pin
from musterd.transport.kafka.topics import Topic, Topics, create, describe
from musterd_schemas import limits
from musterd_schemas.errors import MusterdError

_NEEDS = {"events": {"READ", "WRITE"}, "assignments": {"READ", "WRITE"}, "checkpoints": {"READ", "WRITE"}}
_HOUR = 3_600_000
_BATCH_OVERHEAD = 2_000


class Finding(NamedTuple):
    verdict: Literal["ok", "warning", "failed"]
    words: str


def cluster(client: Client) -> Iterator[Finding]:
    try:
        with faults.explained(), client.admin() as admin:
            brokers = len(admin.describe_cluster()["brokers"])
            yield Finding("ok", f"Kafka answers at {client.settings.bootstrap}, with {brokers} broker(s)")
            yield _group(client, admin)
            yield from _topics(client, admin)
    except MusterdError as error:
        yield Finding("failed", str(error))


def topic_settings(admin: KafkaAdminClient, topics: Topics, found: dict[str, Topic]) -> Iterator[Finding]:
    """Only what is amiss."""
    resources = [ConfigResource(ConfigResourceType.TOPIC, name) for name in found]
    described = admin.describe_configs(resources, config_filter="all").get("topic", {}) if found else {}
    for kind, name in topics._asdict().items():
        config = {key: entry["value"] for key, entry in described.get(name, {}).items()}
        if config:
            yield from _amiss(kind, name, config, found[name].replicas)
        elif name in found:
            yield Finding("warning", f"the settings of {name} go unchecked: grant DESCRIBE_CONFIGS on it")


def _amiss(kind: str, name: str, config: dict[str, str], replicas: int) -> Iterator[Finding]:
    policy = config.get("cleanup.policy", "delete")
    if kind == "checkpoints" and policy != "compact":
        yield Finding("failed", f"{name} would lose its checkpoints to retention: set cleanup.policy=compact")
    if kind in ("events", "assignments", "rejected") and "compact" in policy:
        yield Finding("failed", f"{name} would lose records to compaction: set cleanup.policy=delete")
    if kind in ("events", "assignments") and 0 <= int(config.get("retention.ms", -1)) < 24 * _HOUR:
        yield Finding("warning", f"{name} keeps under a day, which an outage may outlast: raise retention.ms")
    largest = int(config.get("max.message.bytes", limits.MESSAGE_BYTES))
    if largest < BATCH_BYTES + _BATCH_OVERHEAD:
        yield Finding("failed", f"{name} cannot take a batch of records: raise max.message.bytes to 2 MiB")
    elif largest < limits.MESSAGE_BYTES:
        yield Finding(
            "warning", f"{name} refuses records that musterd allows: raise max.message.bytes to 2 MiB"
        )
    if replicas > 2 and int(config.get("min.insync.replicas", 2)) < 2:
        yield Finding("warning", f"{name} can lose commits with one broker: set min.insync.replicas=2")
    if config.get("unclean.leader.election.enable") == "true":
        yield Finding("warning", f"{name} can lose commits: set unclean.leader.election.enable=false")


def _group(client: Client, admin: KafkaAdminClient) -> Finding:
    prefix = client.settings.topic_prefix
    error = within(
        client.settings.connect_seconds, lambda: mends.try_transaction(admin, f"{prefix}-check", prefix)
    )
    if error is errors.TransactionalIdAuthorizationFailedError:
        return Finding(
            "failed", f"transactions are denied: grant WRITE on transactional ids prefixed {prefix}-"
        )
    if error is errors.GroupAuthorizationFailedError:
        return Finding("failed", f"the group is denied: grant READ on the group {prefix}")
    return Finding("ok", f"transactions and the group {prefix} are permitted")


def _topics(client: Client, admin: KafkaAdminClient) -> Iterator[Finding]:
    topics = Topics.named(client.settings.topic_prefix)
    found: dict[str, Topic] = {}
    permitted = True
    for kind, name in topics._asdict().items():
        lacking = _NEEDS.get(kind, {"WRITE"})
        try:
            found |= describe(admin, [name], client.settings.connect_seconds)
            lacking = lacking - found[name].operations if name in found else set()
        except errors.AuthorizationError:
            pass
        if lacking:
            permitted = False
            yield Finding("failed", f"{name} is denied: grant {' and '.join(sorted(lacking))} on it")
        elif name in found:
            yield Finding(
                "ok", f"{name}: {found[name].partitions} partition(s), {found[name].replicas} replica(s)"
            )
    yield from topic_settings(admin, topics, found)
    if not permitted:
        return
    if absent := ", ".join(name for name in topics if name not in found):
        try:
            create(admin, client.settings, found, dry=True)
            yield Finding("ok", f"absent, and created by `run` or `send`: {absent}")
        except errors.AuthorizationError:
            yield Finding("failed", f"absent, and may not be created: {absent}; create them, or grant CREATE")
    elif pin := read_pin(client, topics):
        checked(Layout(topics, found, pin))
        if found[topics.events].partitions > pin.homes:
            yield Finding(
                "warning",
                f"pools stay on the first {pin.homes} partitions of {topics.events}; the rest only forward",
            )
