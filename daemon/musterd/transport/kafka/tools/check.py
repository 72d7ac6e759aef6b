"""Whether a daemon could run on this cluster. Nothing here changes it."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from kafka import KafkaAdminClient, errors

from musterd.transport.kafka.clients import faults
from musterd.transport.kafka.clients.background import within
from musterd.transport.kafka.clients.client import Client
from musterd.transport.kafka.clients.workarounds import admin_requests
from musterd.transport.kafka.cluster import topic_settings
from musterd.transport.kafka.cluster.layout import Layout, checked, read_pin
from musterd.transport.kafka.cluster.topics import Topic, Topics, create, describe
from musterd_schemas.errors import MusterdError

_NEEDS = {"events": {"READ", "WRITE"}, "assignments": {"READ", "WRITE"}, "checkpoints": {"READ", "WRITE"}}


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


def _group(client: Client, admin: KafkaAdminClient) -> Finding:
    prefix = client.settings.topic_prefix
    error = within(
        client.settings.connect_seconds,
        lambda: admin_requests.try_transaction(admin, f"{prefix}-check", prefix),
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
    for gravity, words in topic_settings.flaws(admin, topics, found):
        yield Finding("warning" if gravity == "warning" else "failed", words)
    if not permitted:
        return
    if absent := ", ".join(name for name in topics if name not in found):
        try:
            created = create(admin, client.settings, found, dry=True)
            yield Finding("ok", f"absent, and created by `run` or `send`: {absent}")
            yield from (Finding("warning", words) for words in created.values() if words)
        except errors.AuthorizationError:
            yield Finding("failed", f"absent, and may not be created: {absent}; create them, or grant CREATE")
    elif pin := read_pin(client, topics):
        checked(Layout(topics, found, pin))
        if found[topics.events].partitions > pin.homes:
            yield Finding(
                "warning",
                f"pools stay on the first {pin.homes} partitions of {topics.events}; the rest only forward",
            )
