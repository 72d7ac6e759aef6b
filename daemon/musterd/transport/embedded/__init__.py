"""The daemon without Kafka: follows a file or standard input, and appends to output files, exactly once."""

from musterd.transport.embedded.daemon import run

__all__ = ["run"]
