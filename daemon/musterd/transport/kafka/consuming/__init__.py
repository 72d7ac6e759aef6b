"""Membership of the consumer group, and the way from polled records to decisions."""
