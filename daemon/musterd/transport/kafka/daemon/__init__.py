"""`musterd run` on Kafka: the start, the loop, and the partitions that are live."""
