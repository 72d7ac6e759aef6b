"""Exactly once on Kafka.

A task's path: `consuming.group` polls it, `consuming.intake` decodes and decides it, `daemon.partition` packs
the outputs, and `publishing.publisher` commits them. `daemon.loop` drives those steps. `recovery.restore`
brings a partition back, and `publishing.settling` ends what a failed transaction has left behind.
"""
