"""Makes up for a broker that has ended a transaction without writing its markers (KAFKA-20734).

Kafka 4.3 skips the marker of a partition that has no leader, as on a lone broker just after a crash. The
records there then hang, until the same producer's next marker ends them: perhaps the wrong way. So before a
producer sends anything, it repeats its last outcome, in a transaction without records.
"""

import time
from contextlib import suppress
from typing import Any, NamedTuple

from kafka import KafkaAdminClient, KafkaProducer, TopicPartition, errors

from musterd.transport.kafka import mends
from musterd.transport.kafka.background import within
from musterd.transport.kafka.layout import Layout

_COMMITTED = {"PrepareCommit": True, "CompleteCommit": True, "PrepareAbort": False, "CompleteAbort": False}
UNSETTLED = ("Ongoing", *_COMMITTED)
"""The states of a transaction that a new publisher ends or repeats."""


class Ending(NamedTuple):
    committed: bool
    places: set[TopicPartition]
    """Where its marker may be missing."""

    def repeat(self, producer: KafkaProducer, group: str) -> None:
        producer.begin_transaction()
        mends.enlist(producer, self.places)
        # No offset, but this enlists the partition that holds the group's.
        producer.send_offsets_to_transaction({}, group)
        (producer.commit_transaction if self.committed else producer.abort_transaction)()


def last_ending(
    admin: KafkaAdminClient, layout: Layout, transactional_id: str, seconds: float
) -> Ending | None:
    """None unless a transaction has just ended. Ask before a new producer starts: that wipes the answer."""
    found = _described(admin, transactional_id, seconds)
    if found is None or found.state.value not in _COMMITTED:
        return None
    outputs = (layout.assignments, layout.checkpoints, layout.costs, layout.rejected)
    places = {place(number) for place in outputs for number in layout.numbers()}
    # A needless marker among the events would move the offsets that people record and look up.
    events = set(map(layout.events, layout.numbers()))
    with suppress(errors.KafkaError):
        events = {
            place
            for place, state in within(seconds, lambda: admin.describe_producers(events)).items()
            for each in state.active_producers
            if each.producer_id == found.producer_id and each.current_transaction_start_offset >= 0
        }
    return Ending(_COMMITTED[found.state.value], places | events)


def _described(admin: KafkaAdminClient, transactional_id: str, seconds: float) -> Any:
    deadline = time.monotonic() + seconds
    while True:
        try:
            return within(seconds, lambda: mends.describe_transaction(admin, transactional_id))
        # Brokers that are too old for the question are too old for the defect.
        except (errors.TransactionalIdNotFoundError, errors.IncompatibleBrokerVersion):
            return None
        except errors.RetriableError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.05)
