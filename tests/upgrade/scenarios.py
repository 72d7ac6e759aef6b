"""The ways to hand a desk over from the old release to the new one."""

import json
import signal
import time
from collections import Counter

from tests.transport.kafka.rig import until
from tests.upgrade.desk import Desk
from tests.upgrade.group import Group
from tests.upgrade.load import load
from tests.upgrade.releases import FIRST_RELEASE
from tests.upgrade.sites import NEVER, POOLS, TRANSACTION_SECONDS, Files, Kafka
from tests.upgrade.verdict import judge

_STRETCH = 100
"""The records that each pool gets between two steps of a scenario."""


class Handover:
    """One run of a scenario. Each public method is a scenario, and returns its verdict."""

    def __init__(self, site, old, new, seed):
        self._site, self._old, self._new = site, old, new
        self._desk = Desk(POOLS, seed)
        self.notes = []

    def after_sigterm(self):
        old = self._open()
        with self._load():
            self._work(old)
            old.stop()
            before = self._site.published()
            new = self._site.start(self._new)
            self._work(new)
        assert not self._site.rebuilds(new), "a clean stop should leave nothing to rebuild"
        return self._close(before, new)

    def after_kill(self):
        old = self._open_past_a_checkpoint()
        with self._load():
            self._work(old)
            if isinstance(self._site, Kafka):
                before, new = self._replace_inside_a_transaction(old)
            else:
                before, new = self._replace_after_kill(old)
            self._work(new)
        self.notes.append(f"{self._site.rebuilds(new)} rebuilt")
        return self._close(before, new)

    def after_kill_in_disagreement(self):
        old = self._open_past_a_checkpoint()
        with self._load():
            self._work(old)
        # The load rests, so that the kill comes while the two releases' clocks are still apart.
        self._site.send(self._desk.refused_from_the_future())
        for _ in range(5):
            self._site.send(self._desk.minute())
        self._await_answers(old)
        before, new = self._replace_after_kill(old)
        with self._load():
            self._work(new)
        rebuilds = self._site.rebuilds(new)
        self.notes.append(f"{rebuilds} rebuilt")
        verdict = self._close(before, new)
        # Later releases treat the refused event as the working tree does, and may well agree with it.
        assert rebuilds or self._old.name != FIRST_RELEASE, (
            f"nothing was rebuilt: does a refused event still move the clock, as in {FIRST_RELEASE}?"
        )
        return verdict

    def rolling(self):
        group = Group(self._site, self._old, self._new)
        group.start_old("a", "b", "c")
        until(group.ready, every=0.3)
        self._site.send(self._desk.opening())
        with self._load():
            self._work(group)
            group.stop("a")
            before = self._site.published()
            group.start_new("a")
            group.await_answers_from_each()
            assert group.is_mixed(), "the old daemons stopped before both releases had answered at once"
            self.notes.append("both releases answered at once")
            group.replace("b")

            # As when a machine is drained in mid-update: the last old daemon gets what the new ones have had.
            group.stop("a", "b")
            goal = self._goal()
            self._await(lambda: not group.daemons or self._has_reached(goal), [group])
            self.notes.append(
                f"{group.outdated} old stopped at a newer format"
                if group.outdated
                else "old took over from new"
            )
            group.start_new("a", "b")
            group.await_answers_from_each()
            group.replace("c")
            self._work(group)
        return self._close(before, *group.daemons.values(), state="a")

    def _open(self):
        old = self._site.start(self._old)
        until(old.ready)
        self._site.send(self._desk.opening())
        return old

    def _open_past_a_checkpoint(self):
        """An old daemon that has a checkpoint of a busy desk, and will take no further one."""
        old = self._open()
        with self._load():
            self._work(old)
        old.stop()
        old = self._site.start(self._old, snapshot_seconds=NEVER)
        until(old.ready)
        return old

    def _replace_after_kill(self, old):
        old.end()
        before = self._site.published()
        shown = self._old.run("state", "show", "--json", "--state-dir", self._site.folder / "state")
        saved = {pool["pool"]: pool["seq"] for log in shown.splitlines() for pool in json.loads(log)["pools"]}
        published = Counter(record["pool"] for record in before.assignments)
        assert all(0 < saved.get(pool, 0) < published[pool] for pool in POOLS), (
            f"each pool should have a checkpoint and work past it: saved {saved}, published {published}"
        )
        self.notes.append(f"{published.total() - sum(saved.values())} records past the checkpoint")
        return before, self._site.start(self._new)

    def _replace_inside_a_transaction(self, old):
        site = self._site

        def frozen_in_transaction():
            old.check()
            old.signal(signal.SIGSTOP)
            time.sleep(0.2)  # A commit that is already on its way must arrive first.
            if site.has_ongoing_transaction() and (starts := site.uncommitted("assignments")):
                return starts
            old.signal(signal.SIGCONT)
            return None

        def is_ended():
            new.check()
            ends = site.ends("assignments")
            return all(ends[number] > start for number, start in starts.items())

        starts = until(frozen_in_transaction, every=0.13)
        before, new = self._replace_after_kill(old)
        began = time.monotonic()
        assert not is_ended(), "the transaction did not outlast the kill"
        until(is_ended, TRANSACTION_SECONDS / 5, every=0.2)
        seconds = time.monotonic() - began
        self.notes.append(f"open transaction ended in {seconds:.0f} s (timeout {TRANSACTION_SECONDS} s)")
        return before, new

    def _load(self):
        return load(self._desk, self._site.send)

    def _work(self, daemon):
        """Lets a daemon, or a group, answer for a stretch in every pool."""
        until(daemon.ready)
        goal = self._goal()
        self._await(lambda: self._has_reached(goal), [daemon])

    def _goal(self):
        published = Counter(record["pool"] for record in self._site.read("assignments"))
        return Counter({pool: published[pool] + _STRETCH for pool in POOLS})

    def _has_reached(self, goal):
        return Counter(record["pool"] for record in self._site.read("assignments")) >= goal

    def _await_answers(self, *daemons):
        """Waits for the answer to each pool's latest task."""
        tasks = [each for each in self._site.sent if not each.refused and each.event["type"] == "task"]
        wanted = set({each.pool: each.event["id"] for each in tasks}.items())
        self._await(
            lambda: wanted <= {(each["pool"], each["task"]) for each in self._site.read("assignments")},
            daemons,
        )

    def _await(self, condition, daemons):
        def holds():
            for daemon in daemons:
                daemon.check()
            return condition()

        until(holds, every=0.5)

    def _close(self, before, *daemons, state="state"):
        site = self._site
        site.send(self._desk.closing())
        self._await_answers(*daemons)
        for daemon in daemons:
            daemon.stop()
        until(site.is_settled, 30)
        verdict = judge(site.sent, before, site.published())
        if not verdict.faults:
            self._new.run("state", "verify", *site.flags(state))
        return verdict


SCENARIOS = {
    "embedded-sigterm": (Files, Handover.after_sigterm),
    "embedded-kill": (Files, Handover.after_kill),
    "embedded-disagree": (Files, Handover.after_kill_in_disagreement),
    "kafka-sigterm": (Kafka, Handover.after_sigterm),
    "kafka-kill": (Kafka, Handover.after_kill),
    "kafka-disagree": (Kafka, Handover.after_kill_in_disagreement),
    "kafka-rolling": (Kafka, Handover.rolling),
}
