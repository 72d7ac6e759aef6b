"""Whether a transaction's markers are written, as told by the partitions themselves.

The coordinator's word is not enough: it skips the marker of a partition without a leader (KAFKA-20734), and
calls the transaction complete. The records there hang until the same producer's next marker, of either kind.
"""

import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from kafka import KafkaAdminClient, TopicPartition, errors
from kafka.protocol.admin.transactions import DescribeProducersRequest
from kafka.protocol.consumer import ListOffsetsRequest, OffsetFetchRequest
from kafka.protocol.metadata import CoordinatorType

from musterd.transport.kafka.clients import faults
from musterd.transport.kafka.clients.workarounds import admin_requests
from musterd.transport.kafka.cluster import topics
from musterd.transport.kafka.cluster.topics import Topics
from musterd.transport.kafka.publishing import transactions
from musterd.transport.kafka.publishing.transactions import by_topic, require

Ends = dict[TopicPartition, int]
_USUAL_SECONDS, _SLOW_SECONDS, _PATIENCE_SECONDS = 0.001, 0.03, 2.0
"""How long markers take after a commit."""
_SURVEY_SECONDS = 0.5
_LATEST = -1


class Survey(NamedTuple):
    """Where transactions are open, in all of musterd's topics and in the group's offsets."""

    producers: Mapping[TopicPartition, set[int]]
    """Whose they are, where Kafka tells."""
    unattributed: Collection[TopicPartition]
    """Where a transaction stays open, and Kafka does not tell whose: that takes the permission to read."""
    offsets: bool
    """Some offsets stay pending. Kafka never tells whose."""

    def places(self, producer_id: int) -> set[TopicPartition]:
        """Where records of this producer may hang."""
        return {place for place, ids in self.producers.items() if producer_id in ids} | {*self.unattributed}


class Markers:
    """For one thread at a time. Methods raise KafkaError, also for a partition without a leader."""

    def __init__(self, admin: KafkaAdminClient, group: str) -> None:
        self._admin, self._group, self._topics = admin, group, Topics.named(group)
        self._leaders: dict[TopicPartition, int] = {}

    def wait_for(self, name: str, ends: Ends, offsets: Ends) -> None:
        """Blocks until this id's commit has reached its records, which end at `ends`, and its offsets."""
        began, pause = time.monotonic(), _USUAL_SECONDS
        while ends or offsets:
            time.sleep(pause)
            if (waited := time.monotonic() - began) > _PATIENCE_SECONDS:
                places = ", ".join(f"{topic}-{number}" for topic, number in ends) or "the offsets"
                raise errors.KafkaTimeoutError(f"the last commit has not reached {places}")
            try:
                with admin_requests.relearning(self._admin):
                    ends, offsets = self._unwritten(ends, offsets)
                    if ends and waited > _SLOW_SECONDS:
                        written = self._held_up_by_others(name, ends)
                        ends = {place: end for place, end in ends.items() if place not in written}
                pause = waited / 10
            except errors.KafkaError as error:
                faults.raise_if_lasting(error)
                self._leaders.clear()
                pause = 0.05

    def survey(self) -> Survey:
        """What it does not name for a producer has none of the transactions that were complete before."""
        places = [*self._led()]
        producers = self._producers(places)
        ends = _ends(self._ask(self._ends_requests({*places} - producers.keys(), stable=False)))
        offsets = {place: -1 for place in places if place.topic == self._topics.events}
        # The transactions of running daemons come and go meanwhile.
        deadline = time.monotonic() + _SURVEY_SECONDS
        while True:
            ends, offsets = self._unwritten(ends, offsets)
            if not (ends or offsets) or time.monotonic() > deadline:
                return Survey(producers, ends, bool(offsets))
            time.sleep(0.01)

    def _unwritten(self, ends: Ends, offsets: Ends) -> tuple[Ends, Ends]:
        """Of where a transaction's records end and the offsets that it commits, those not yet readable."""
        requests = self._ends_requests(ends, stable=True)
        responses = self._ask([*requests, *self._offsets_requests(offsets)])
        stable, committed = _ends(responses[: len(requests)]), _offsets(responses[len(requests) :])
        return (
            {place: end for place, end in ends.items() if stable[place] < end},
            {place: offset for place, offset in offsets.items() if committed.get(place, -2) < offset},
        )

    def _held_up_by_others(self, name: str, places: Collection[TopicPartition]) -> set[TopicPartition]:
        """Those of the places where this id's transaction has ended, though another's keeps it unreadable."""
        found = transactions.describe(self._admin, name)
        if not found or found.state != "CompleteCommit":
            return set()
        return {place for place, ids in self._producers(places).items() if found.producer_id not in ids}

    def _producers(self, places: Iterable[TopicPartition]) -> dict[TopicPartition, set[int]]:
        topic, requests = DescribeProducersRequest.TopicRequest, []
        for leader, own in self._by_leader(places).items():
            listed = [topic(name=name, partition_indexes=numbers) for name, numbers in own.items()]
            requests.append((leader, DescribeProducersRequest(topics=listed)))
        try:
            responses = self._ask(requests)
        except errors.IncompatibleBrokerVersion:
            return {}
        return {
            place: {each.producer_id for each in found.active_producers if each.current_txn_start_offset >= 0}
            for place, found in _partitions(responses, errors.TopicAuthorizationFailedError)
        }

    def _ends_requests(self, places: Iterable[TopicPartition], stable: bool) -> list[tuple[int, Any]]:
        topic, requests = ListOffsetsRequest.ListOffsetsTopic, []
        for leader, own in self._by_leader(places).items():
            listed = [
                topic(
                    name=name,
                    partitions=[topic.ListOffsetsPartition(partition_index=n, timestamp=_LATEST) for n in ns],
                )
                for name, ns in own.items()
            ]
            options = {"replica_id": -1, "isolation_level": int(stable), "min_version": 2}
            requests.append((leader, ListOffsetsRequest(topics=listed, **options)))
        return requests

    def _offsets_requests(self, places: Collection[TopicPartition]) -> list[tuple[int, Any]]:
        if not places:
            return []
        topic = OffsetFetchRequest.OffsetFetchRequestTopic
        listed = [topic(name=name, partition_indexes=numbers) for name, numbers in by_topic(places).items()]
        request = OffsetFetchRequest(group_id=self._group, topics=listed, require_stable=True, version=7)
        return [(admin_requests.coordinator(self._admin, CoordinatorType.GROUP, self._group), request)]

    def _by_leader(self, places: Iterable[TopicPartition]) -> dict[int, dict[str, list[int]]]:
        grouped = defaultdict(list)
        for place in places:
            if self._leaders.get(place, -1) < 0 and self._led().get(place, -1) < 0:
                raise errors.LeaderNotAvailableError(f"{place.topic}-{place.partition} has no leader")
            grouped[self._leaders[place]].append(place)
        return {leader: by_topic(own) for leader, own in grouped.items()}

    def _led(self) -> dict[TopicPartition, int]:
        found = topics.describe(self._admin, list(self._topics), admin_requests.ASKING_SECONDS)
        if len(found) < len(self._topics):
            raise errors.UnknownTopicOrPartitionError
        self._leaders = {
            TopicPartition(name, number): leader
            for name, topic in found.items()
            for number, leader in topic.leaders.items()
        }
        return self._leaders

    def _ask(self, requests: list[tuple[int, Any]]) -> list[Any]:
        return admin_requests.ask(self._admin, requests) if requests else []


def _ends(responses: list[Any]) -> Ends:
    return {place: found.offset for place, found in _partitions(responses)}


def _offsets(responses: list[Any]) -> Ends:
    """Those that no transaction has pending. One that was never committed is -1."""
    for response in responses:
        require(response.error_code)
    stable = _partitions(responses, errors.UnstableOffsetCommitError)
    return {place: found.committed_offset for place, found in stable}


def _partitions(responses: list[Any], left_out: Any = None) -> Iterable[tuple[TopicPartition, Any]]:
    for topic in (topic for response in responses for topic in response.topics):
        for found in topic.partitions:
            if errors.for_code(found.error_code) is not left_out:
                require(found.error_code)
                yield TopicPartition(topic.name, found.partition_index), found
