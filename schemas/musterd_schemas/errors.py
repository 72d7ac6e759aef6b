"""Errors meant for people. A message names the place, the cause and the cure."""


class MusterdError(Exception):
    """The work cannot go on."""

    exit_code = 1


class UsageError(MusterdError):
    """A flag, a setting or a whole input file is wrong."""

    exit_code = 2


class BadEvent(MusterdError):
    """One record is refused; the stream goes on. `code` is one of a few fixed words, fit for a label."""

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(reason)
        self.code = code
        self.reason = reason


class BadSnapshot(MusterdError):
    """Stored state is damaged, or is not a snapshot."""


class NewerSnapshot(BadSnapshot):
    """Stored state was written by a later musterd."""
