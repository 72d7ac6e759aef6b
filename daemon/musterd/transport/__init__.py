"""Reads events, publishes outputs, commits and recovers: on Kafka or on files."""
