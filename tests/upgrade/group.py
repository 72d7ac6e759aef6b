"""A consumer group in a rolling update: daemons of both releases, each named by its state folder."""

import re

from tests.transport.kafka.rig import until
from tests.upgrade.sites import PARTITIONS

_DECISIONS = "musterd_decision_seconds_count"
_ANSWERS = 20
_NEWER_FORMAT = re.compile(r"has format \d+")
"""In each message with which a release stops at a checkpoint or an offset that a later one wrote."""


class Group:
    def __init__(self, site, old, new):
        self._site, self._old, self._new = site, old, new
        self.daemons, self._old_states = {}, set()
        self.outdated = 0
        """How many old daemons have stopped at a newer format."""

    def start_old(self, *states):
        self._old_states.update(states)
        self.daemons |= {state: self._site.start(self._old, state) for state in states}

    def start_new(self, *states):
        self._old_states.difference_update(states)
        self.daemons |= {state: self._site.start(self._new, state) for state in states}

    def stop(self, *states):
        self.check()
        for state in states:
            if daemon := self.daemons.pop(state, None):
                daemon.stop()

    def replace(self, state):
        self.stop(state)
        self.start_new(state)
        self.await_answers_from_each()

    def is_mixed(self):
        return {state in self._old_states for state in self.daemons} == {True, False}

    def check(self):
        """Only an old daemon may end by itself, and only as the manual says: with 1, at a newer format."""
        for state, daemon in list(self.daemons.items()):
            if (code := daemon.process.poll()) is None:
                continue
            if not (state in self._old_states and code == 1 and _NEWER_FORMAT.search(daemon.output())):
                daemon.check()
            del self.daemons[state]
            self.outdated += 1

    def ready(self):
        """Whether every daemon is a member, and is live on a share of the partitions."""
        self.check()
        try:
            if not all(daemon.ready() for daemon in self.daemons.values()):
                return False
        except OSError:  # One is just ending, and the next check judges why.
            return False
        shares = self._site.shares()
        return len(shares) == len(self.daemons) and all(shares) and sum(shares) == PARTITIONS

    def await_answers_from_each(self):
        """Waits until all are in the group, and then until each of them has committed further answers."""
        until(self.ready, every=0.3)
        goals = {state: daemon.metric(_DECISIONS) + _ANSWERS for state, daemon in self.daemons.items()}
        until(
            lambda: (
                self.ready() and all(each.metric(_DECISIONS) >= goals[n] for n, each in self.daemons.items())
            ),
            every=0.3,
        )
