"""Requests to Kafka's transaction coordinator, made without a producer.

Each names the epoch that was last seen, so the broker refuses one from a daemon that is far behind.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from kafka import KafkaAdminClient, TopicPartition, errors
from kafka.protocol.admin.transactions import DescribeTransactionsRequest
from kafka.protocol.metadata import CoordinatorType
from kafka.protocol.producer import (
    AddOffsetsToTxnRequest,
    AddPartitionsToTxnRequest,
    EndTxnRequest,
    InitProducerIdRequest,
)

from musterd.transport.kafka.clients.workarounds import admin_requests


class Transaction(NamedTuple):
    """The latest transaction of a transactional id, as its coordinator has it. Methods raise KafkaError."""

    name: str
    state: str
    producer_id: int
    epoch: int
    timeout_ms: int
    started_ms: int

    def fence(self, admin: KafkaAdminClient, timeout_ms: int) -> "Transaction":
        """Takes a new epoch, with this timeout. The coordinator forgets how the transaction ended.

        An open transaction is aborted instead: the timeout then stays, and ConcurrentTransactionsError comes.
        """
        request = InitProducerIdRequest(
            **self._named(), transaction_timeout_ms=timeout_ms, min_version=3, max_version=4
        )
        response = self._ask(admin, request)
        require(response.error_code)
        return Transaction(self.name, "Empty", response.producer_id, response.producer_epoch, timeout_ms, -1)

    def enlist(self, admin: KafkaAdminClient, places: Iterable[TopicPartition], group: str | None) -> None:
        """Opens a transaction without records, on these partitions and on that of the group's offsets."""
        if topics := by_topic(places):
            named = {f"v3_and_below_{field}": value for field, value in self._named().items()}
            topic = AddPartitionsToTxnRequest.AddPartitionsToTxnTopic
            listed = [topic(name=name, partitions=numbers) for name, numbers in topics.items()]
            request = AddPartitionsToTxnRequest(**named, v3_and_below_topics=listed, max_version=3)
            for _, results in self._ask(admin, request).results_by_topic_v3_and_below:
                for _, code in results:
                    require(code)
        if group:
            request = AddOffsetsToTxnRequest(**self._named(), group_id=group, max_version=3)
            require(self._ask(admin, request).error_code)

    def end(self, admin: KafkaAdminClient, committed: bool) -> None:
        request = EndTxnRequest(**self._named(), committed=committed, max_version=3)
        require(self._ask(admin, request).error_code)

    def _named(self) -> dict[str, Any]:
        return {"transactional_id": self.name, "producer_id": self.producer_id, "producer_epoch": self.epoch}

    def _ask(self, admin: KafkaAdminClient, request: Any) -> Any:
        return _ask(admin, self.name, request)


def describe(admin: KafkaAdminClient, name: str) -> Transaction | None:
    try:
        request = DescribeTransactionsRequest(transactional_ids=[name])
        (found,) = _ask(admin, name, request).transaction_states
        require(found.error_code)
    # Brokers that are too old for the question are too old to skip markers.
    except (errors.TransactionalIdNotFoundError, errors.IncompatibleBrokerVersion):
        return None
    times = (found.transaction_timeout_ms, found.transaction_start_time_ms)
    return Transaction(name, found.transaction_state, found.producer_id, found.producer_epoch, *times)


def require(error_code: int) -> None:
    if error_code:
        raise errors.for_code(error_code)()


def by_topic(places: Iterable[TopicPartition]) -> dict[str, list[int]]:
    topics = defaultdict(list)
    for topic, number in places:
        topics[topic].append(number)
    return topics


def _ask(admin: KafkaAdminClient, name: str, request: Any) -> Any:
    return admin_requests.ask(
        admin, [(admin_requests.coordinator(admin, CoordinatorType.TRANSACTION, name), request)]
    )[0]
