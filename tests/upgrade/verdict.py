"""Judges what was published by rules that hold however a release decides, and whatever fields it adds."""

from collections import Counter, defaultdict
from datetime import datetime, timedelta
from typing import NamedTuple

from tests.upgrade.timeline import spans

_COSTS = ("hiring", "salary", "outsourcing")


class Published(NamedTuple):
    assignments: list[dict]
    costs: list[dict]
    rejected: list[int | None]
    """The index, among the records sent, of the one that each rejection points to."""


class Fault(NamedTuple):
    kind: str
    detail: str

    def __str__(self):
        return f"{self.kind}: {self.detail}"


class Verdict(NamedTuple):
    faults: list[Fault]
    counts: Counter
    """What the run had in it, such as the tasks that were open and waiting at the handover."""


def judge(sent, before, after):
    """`before` is what had been published at the handover, and `after` what had been at the end."""
    faults, counts = list(_rejections(sent, after.rejected)), Counter(rejected=len(after.rejected))
    for pool in sorted({each.pool for each in sent} | {record["pool"] for record in after.assignments}):
        early, records, costs = (
            [record for record in stream if record["pool"] == pool]
            for stream in (before.assignments, after.assignments, after.costs)
        )
        audit = _Audit([each for each in sent if each.pool == pool])
        audit.follow(early, records, costs)
        faults += [Fault(kind, f"{pool}, {detail}") for kind, detail in audit.faults]
        counts.update(audit.counts)
    return Verdict(faults, counts)


def _rejections(sent, rejected):
    found, wanted = Counter(rejected), Counter(index for index, each in enumerate(sent) if each.refused)
    for index in found | wanted:
        if found[index] != wanted[index]:
            record = "a record that was not sent" if index is None else sent[index].encode().decode()
            yield Fault("rejection", f"{record} was rejected {found[index]} times, not {wanted[index]}")


class _Work(NamedTuple):
    """A task's team, and the bounds of the time at which its duration ends."""

    team: list[str]
    ends_earliest: datetime | None
    ends_latest: datetime | None


class _Audit:
    """Keeps one pool's roster, queue, open work and ledger from its records alone."""

    def __init__(self, sent):
        self.faults, self.counts = [], Counter()
        self._sent = sent
        self._tasks, self._capacity, self._done, self._declines = {}, {}, {}, defaultdict(set)
        self._pinned = {}
        """Whether each pinned worker must be on staff in the end."""
        for count, each in enumerate(sent, 1):
            if not each.refused:
                self._note(count, each)
        self._status, self._answers, self._teams = {}, Counter(), Counter()
        self._work, self._waiting, self._staff, self._ledger = {}, set(), set(), Counter()
        self._last_team = {}
        self._place = "before its first record"

    def follow(self, early, records, costs):
        if records[: len(early)] != early:
            self._fault("rewritten", "what was published before the handover has changed")
        when, totals, seq = spans(self._sent, records), defaultdict(list), 0
        for each in costs:
            totals[each["seq"]].append(each)
        for index, record in enumerate(records):
            span, self._place = when[index], f"seq {record['seq']}"
            if record["seq"] != seq + 1:
                self._fault("sequence", f"it follows seq {seq}")
            seq = record["seq"]
            self._follow_roster(record)
            self._ledger.update({kind: _millionths(record["cost"][kind]) for kind in _COSTS})
            if record["task"] is not None:
                self._follow_task(record, span)
            for each in totals[seq]:
                # Totals may be taken at any moment up to the next record.
                self._check_totals(each, span.earliest, when[index + 1].latest)
            if index + 1 == len(early):
                self._count_at_handover(span.latest)
        self._place = "at the end"
        if not self.counts["open"] or not self.counts["waiting"]:
            self._fault("idle handover", "the handover did not find both open and waiting tasks")
        if not costs or costs[-1]["seq"] != seq:
            self._fault("totals", f"the last totals are not those of seq {seq}")
        self._check_end()

    def _note(self, count, sent):
        event = sent.event
        match event["type"]:
            case "task":
                self._tasks[event["id"]] = sent
            case "task_done":
                self._done[event["id"]] = count
            case "task_declined":
                self._declines[event["id"]].add(event["worker"])
            case "worker":
                self._capacity[event["id"]] = event["capacity"]
                if event.get("pinned"):
                    self._pinned[event["id"]] = event.get("on_staff", False)
            case "hire" | "fire" if event["id"] in self._pinned:
                self._pinned[event["id"]] = event["type"] == "hire"

    def _follow_roster(self, record):
        for worker in record["fired"]:
            if worker not in self._staff:
                self._fault("roster", f"{worker} is fired while not on staff")
            self._staff.discard(worker)
        for worker in record["hired"]:
            if worker in self._staff:
                self._fault("roster", f"{worker} is hired while on staff")
            self._staff.add(worker)
        self.counts.update(hires=len(record["hired"]), fires=len(record["fired"]))

    def _follow_task(self, record, span):
        name, status, revision = record["task"], record["status"], record.get("revision", 0)
        if name not in self._tasks:
            self._fault("invented", f"{name} was never sent")
            return
        if revision != self._answers[name]:
            self._fault("revision", f"record {self._answers[name]} of {name} has revision {revision}")
        self._answers[name] += 1
        self._teams[name] += status != "waiting"
        if self._teams[name] > 1 + len(self._declines[name]):
            self._fault("answered twice", f"{name} is {status} after it was {self._status[name]}")
        self._check_deadline(name, status, span)
        self._status[name] = status
        self._waiting.discard(name)
        if status == "waiting":
            self._waiting.add(name)
        self._follow_team(name, record["team"], span)

    def _check_deadline(self, name, status, span):
        deadline = self._tasks[name].event.get("deadline")
        if status == "expired" and (deadline is None or span.latest.clock < deadline):
            self._fault("deadline", f"{name} expired early")
        if status == "assigned" and name in self._waiting and deadline and span.earliest.clock > deadline:
            self._fault("deadline", f"{name} waited past its deadline")

    def _follow_team(self, name, members, span):
        earlier = self._work.pop(name, None)
        team = self._last_team[name] = [member["worker"] for member in members]
        if not team:
            return
        ends_earliest = ends_latest = None
        if duration := self._tasks[name].event.get("duration"):
            length = timedelta(minutes=int(duration.removesuffix("m")))
            ends_earliest = earlier.ends_earliest if earlier else span.earliest.clock + length
            ends_latest = span.latest.clock + length
        self._work = {task: self._work[task] for task in self._maybe_open(span.earliest)}
        self._work[name] = _Work(team, ends_earliest, ends_latest)
        others = [task for task in self._surely_open(span.latest) if task != name]
        for member in members:
            worker = member["worker"]
            if earlier and worker in earlier.team:
                continue
            if (member["role"] == "staff") != (worker in self._staff):
                self._fault("roster", f"{worker} works on {name} as {member['role']}, against the roster")
            held = [name, *(task for task in others if worker in self._work[task].team)]
            capacity = self._capacity.get(worker, 0)
            if sum(self._tasks[task].event.get("weight", 1) for task in held) > capacity:
                self._fault("capacity", f"{worker} has a capacity of {capacity}, and holds {held}")

    def _surely_open(self, latest):
        return [task for task, work in self._work.items() if self._lasts(task, work.ends_earliest, latest)]

    def _maybe_open(self, earliest):
        return [task for task, work in self._work.items() if self._lasts(task, work.ends_latest, earliest)]

    def _lasts(self, task, ends, moment):
        is_done = task in self._done and self._done[task] <= moment.events
        return not is_done and (ends is None or ends > moment.clock)

    def _check_totals(self, totals, earliest, latest):
        found = {kind: _millionths(totals["cost"][kind]) for kind in _COSTS}
        found["total_cost"] = _millionths(totals["total_cost"])
        found |= {name: totals[name] for name in ("hires", "fires", "staff", "waiting")}
        wanted = {
            **self._ledger,
            "total_cost": self._ledger.total(),
            "hires": self.counts["hires"],
            "fires": self.counts["fires"],
            "staff": len(self._staff),
            "waiting": len(self._waiting),
        }
        for name, value in found.items():
            if value != wanted[name]:
                self._fault("totals", f"`{name}` is {value}, but the records give {wanted[name]}")
        least, most = len(self._surely_open(latest)), len(self._maybe_open(earliest))
        if not least <= totals["open"] <= most:
            self._fault(
                "open work", f"{totals['open']} tasks are open, but the records give {least} to {most}"
            )

    def _count_at_handover(self, latest):
        self.counts.update(open=len(self._surely_open(latest)), waiting=len(self._waiting))

    def _check_end(self):
        self.counts["tasks"] = len(self._tasks)
        for name, task in self._tasks.items():
            status = self._status.get(name)
            if status in (None, "waiting"):
                self._fault("lost", f"{name} is {status or 'not answered'}")
            elif status not in ([task.outcome] if task.outcome else ["assigned", "expired"]):
                self._fault("outcome", f"{name} is {status}, not {task.outcome or 'assigned or expired'}")
            for worker in self._declines[name].intersection(self._last_team.get(name, ())):
                self._fault("decline", f"{worker} has declined {name}, but is on its team")
        for worker, on_staff in self._pinned.items():
            if (worker in self._staff) != on_staff:
                self._fault(
                    "roster", f"{worker} is pinned, and should be {'on' if on_staff else 'off'} staff"
                )

    def _fault(self, kind, detail):
        self.faults.append(Fault(kind, f"{self._place}: {detail}"))


def _millionths(amount):
    return round(amount * 10**6)
