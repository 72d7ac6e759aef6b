"""Exactly once on Kafka.

A task's path: `group` polls it, `intake` decodes and decides it, `partition` packs the outputs, and
`publisher` commits them. `daemon` is the loop around those, and `restore` brings a partition back.
`settling` ends what a failed transaction has left behind.
"""
