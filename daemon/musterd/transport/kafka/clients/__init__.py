"""Kafka clients with safe settings, their errors, and the workarounds for kafka-python's defects."""
