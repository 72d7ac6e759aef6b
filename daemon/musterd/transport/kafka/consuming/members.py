"""The daemons of the group, as its coordinator sees them."""

from typing import NamedTuple

from kafka import KafkaAdminClient
from kafka.errors import CoordinatorNotAvailableError

from musterd.transport.kafka.clients.background import within
from musterd.transport.kafka.clients.workarounds import admin_requests


class Member(NamedTuple):
    name: str
    """Its client id, which is also its transactional id."""
    partitions: frozenset[int]


def describe(admin: KafkaAdminClient, group: str) -> dict[str, Member]:
    """By member id. Empty during a rebalance. Raises KafkaError."""
    with admin_requests.relearning(admin):
        found = within(admin_requests.ASKING_SECONDS, lambda: admin.describe_groups([group]))[group]
        if found["error"]:
            raise CoordinatorNotAvailableError(found["error"])
    if found["group_state"] != "Stable":
        return {}
    members = {}
    for each in found["members"]:
        topics = each["member_assignment"]["assigned_partitions"] if each["member_assignment"] else ()
        numbers = frozenset(number for topic in topics for number in topic["partitions"])
        members[each["member_id"]] = Member(each["client_id"], numbers)
    return members
