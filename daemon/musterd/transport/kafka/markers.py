"""Makes up for a broker that has ended a transaction without writing its markers (KAFKA-20734).

Kafka 4.3 skips the marker of a partition that has no leader, as on a lone broker just after a crash. The
records there then hang, until the same producer's next marker ends them: perhaps the wrong way. So before a
producer sends anything, it repeats its last outcome on every partition, in a transaction without records.
"""

import time
from collections.abc import Iterable

from kafka import KafkaAdminClient, KafkaProducer, TopicPartition, errors

from musterd.transport.kafka import mends
from musterd.transport.kafka.background import within

_COMMITTED = {"PrepareCommit": True, "CompleteCommit": True, "PrepareAbort": False, "CompleteAbort": False}


def last_committed(admin: KafkaAdminClient, transactional_id: str, seconds: float) -> bool | None:
    """None unless a transaction has just ended. Ask before a new producer starts: that wipes the answer."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            found = within(seconds, lambda: mends.describe_transaction(admin, transactional_id))
            return _COMMITTED.get(found.state.value)
        # Brokers that are too old for the question are too old for the defect.
        except (errors.TransactionalIdNotFoundError, errors.IncompatibleBrokerVersion):
            return None
        except errors.RetriableError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.05)


def repeat(producer: KafkaProducer, committed: bool, places: Iterable[TopicPartition], group: str) -> None:
    producer.begin_transaction()
    mends.enlist(producer, places)
    # No offset, but this enlists the partition that holds the group's.
    producer.send_offsets_to_transaction({}, group)
    (producer.commit_transaction if committed else producer.abort_transaction)()
