"""Topics as a read_committed consumer on librdkafka sees them. It shares no code with the product."""

import time
from collections import defaultdict
from contextlib import closing

from confluent_kafka import OFFSET_BEGINNING, Consumer, KafkaError, TopicPartition


def read(bootstrap, topic, seconds=300):
    """All readable records, by partition and then in order."""
    options = {
        "bootstrap.servers": bootstrap,
        "group.id": "outsider",
        "isolation.level": "read_committed",
        "enable.auto.commit": False,
        "enable.partition.eof": True,
        "fetch.wait.max.ms": 20,
        "fetch.queue.backoff.ms": 20,
        "log_level": 0,
    }
    with closing(Consumer(options)) as consumer:
        unread = set(consumer.list_topics(topic, timeout=seconds).topics[topic].partitions)
        consumer.assign([TopicPartition(topic, number, OFFSET_BEGINNING) for number in unread])
        records, deadline = [], time.monotonic() + seconds
        while unread:
            assert time.monotonic() < deadline, f"partitions {unread} of {topic} cannot be read"
            for record in consumer.consume(10_000, 0.05):
                if not record.error():
                    records.append(record)
                elif record.error().code() == KafkaError._PARTITION_EOF:
                    unread.discard(record.partition())
    return sorted(records, key=lambda record: record.partition())


def assignments(bootstrap, prefix):
    """Each pool's messages."""
    pools = defaultdict(list)
    for record in read(bootstrap, f"{prefix}.assignments"):
        pools[record.key().decode()].append(record.value())
    return dict(pools)
