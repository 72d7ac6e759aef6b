"""Every metric, with its documentation. Values are read at each scrape, so nothing stale is left behind."""

import itertools
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Generic, Literal, NamedTuple, TypeVar, get_args

import msgspec
from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.metrics_core import Metric as Family

from musterd.observe.monitor import DECISION_BUCKETS, Monitor
from musterd.observe.partition import Partition
from musterd.observe.sums import added, savings
from musterd_schemas.outputs import Status, Totals

Subject = TypeVar("Subject")
OTHER_POOLS = "(other)"
_CAUSES_SHOWN = 50
_TASK_STATUSES = dict.fromkeys(
    (status for status in get_args(Status) if status not in ("roster", "advice")), 0
)


class Buckets(NamedTuple):
    """A histogram's counts, one more than its bounds; a summary has no bounds."""

    counts: tuple[int, ...]
    sum: float
    bounds: tuple[float, ...] = ()


class Metric(NamedTuple, Generic[Subject]):
    """`read` gives None for no sample, and a mapping where the metric has a `label` of its own."""

    name: str
    kind: Literal["counter", "gauge", "histogram", "summary"]
    help: str
    read: Callable[[Subject], float | Buckets | Mapping[str, float] | None]
    label: str = ""


class Pools(NamedTuple):
    """What stands behind one value of the `pool` label."""

    totals: Totals
    savings: dict[str, float]


# fmt: off
POOL_METRICS: tuple[Metric[Pools], ...] = (
    Metric("musterd_tasks_total", "counter", "Decisions about tasks, by status.",
           lambda p: _TASK_STATUSES | p.totals.tasks, "status"),
    Metric("musterd_cost", "gauge", "Cost so far: hiring, salary or outsourcing. A refund lowers it.",
           lambda p: msgspec.structs.asdict(p.totals.cost), "kind"),
    Metric("musterd_shadow_cost", "gauge",
           "What another policy would have cost so far; always-outsource is never hiring.",
           lambda p: p.totals.shadows, "policy"),
    Metric("musterd_saving", "gauge", "A shadow's cost less the real cost, which may be negative.",
           lambda p: p.savings, "policy"),
    Metric("musterd_waiting_cost", "gauge", "What the waits that have ended cost. It is no part of the cost.",
           lambda p: p.totals.waiting_cost or 0),
    Metric("musterd_hires_total", "counter", "Workers hired.", lambda p: p.totals.hires),
    Metric("musterd_fires_total", "counter", "Workers fired.", lambda p: p.totals.fires),
    Metric("musterd_workers", "gauge", "Workers in the pool.", lambda p: p.totals.workers),
    Metric("musterd_staff", "gauge", "Workers on staff.", lambda p: p.totals.staff),
    Metric("musterd_max_load", "gauge", "The highest load of any worker.", lambda p: p.totals.max_load),
    Metric("musterd_mean_load", "gauge", "The mean load of a worker.", lambda p: p.totals.mean_load),
    Metric("musterd_team_size", "summary", "People on a team.",
           lambda p: Buckets((p.totals.teams,), p.totals.team_members)),
    Metric("musterd_waiting_tasks", "gauge", "Tasks in the queue.", lambda p: p.totals.waiting),
    Metric("musterd_open_tasks", "gauge", "Tasks staffed and not yet done.", lambda p: p.totals.open),
)
PARTITION_METRICS: tuple[Metric[Partition], ...] = (
    Metric("musterd_pools", "gauge", "Pools on the partition.", lambda p: len(p.totals)),
    Metric("musterd_lag_records", "gauge", "Records in the log that are still to be read.", lambda p: p.lag),
    Metric("musterd_restored_ratio", "gauge", "How far the restore has come; 1 when live.",
           lambda p: p.progress()),
    Metric("musterd_snapshot_bytes", "gauge", "The size of the last snapshot taken.",
           lambda p: p.snapshot_bytes),
    Metric("musterd_unsaved_seconds", "gauge", "The age of the oldest commit that no snapshot holds, or 0.",
           lambda p: time.monotonic() - since if (since := p.unsaved_since) else 0),
    Metric("musterd_assignment_faults", "gauge",
           "Stretches of doubled or missing assignments that the last restore found.",
           lambda p: p.assignment_faults),
)
DAEMON_METRICS: tuple[Metric[Monitor], ...] = (
    Metric("musterd_decision_seconds", "histogram", "Time to decide; each counts as its batch's mean.",
           lambda m: Buckets(*m.decisions, DECISION_BUCKETS)),
    Metric("musterd_rejected_total", "counter", "Records rejected, by cause.",
           lambda m: _capped(m.rejected), "code"),
    Metric("musterd_unknown_fields_total", "counter", "Fields of events that were ignored.",
           lambda m: m.unknown_fields),
    Metric("musterd_forwarded_total", "counter", "Events sent on to their pool's home partition.",
           lambda m: m.forwarded),
    Metric("musterd_recoveries_total", "counter", "Times that state was discarded and restored, by cause.",
           lambda m: _capped(m.recoveries), "cause"),
    Metric("musterd_loop_idle_seconds", "gauge", "Time since the main loop last advanced.",
           lambda m: m.idle_seconds()),
    Metric("musterd_ready", "gauge", "1 when /readyz passes, else 0.", lambda m: m.is_ready()),
)
# fmt: on


class Exposition:
    """The text of /metrics."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)

    def render(self) -> bytes:
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Family]:
        monitor = self._monitor
        partitions = [({"partition": str(n)}, p) for n, p in sorted(monitor.partitions.copy().items())]
        pools = [
            (labels | {"pool": name}, Pools(added(group), savings(group)))
            for labels, partition in partitions
            for name, group in _labelled(partition, monitor.pool_labels).items()
        ]
        yield from (_family(metric, pools) for metric in POOL_METRICS)
        yield from (_family(metric, partitions) for metric in PARTITION_METRICS)
        yield from (_family(metric, [({}, monitor)]) for metric in DAEMON_METRICS)


def _labelled(partition: Partition, most: int) -> dict[str, list[Totals]]:
    """The oldest pools keep their names, so a pool has the same label on whichever daemon holds it."""
    groups: dict[str, list[Totals]] = {}
    for number, (pool, totals) in enumerate(partition.totals.copy().items()):
        groups.setdefault(pool if number < most else OTHER_POOLS, []).append(totals)
    return groups


def _capped(counts: Mapping[str, int]) -> dict[str, int]:
    """`other` is always there, so that a sum over the label starts from 0 and its first step shows."""
    items = list(dict(counts).items())
    shown = dict(items[:_CAUSES_SHOWN])
    return shown | {"other": shown.get("other", 0) + sum(count for _, count in items[_CAUSES_SHOWN:])}


def _family(metric: Metric[Subject], subjects: list[tuple[dict[str, str], Subject]]) -> Family:
    family = Family(metric.name.removesuffix("_total"), metric.help, metric.kind)
    for labels, subject in subjects:
        value = metric.read(subject)
        if isinstance(value, Buckets):
            if value.bounds:
                bounds = [*map(str, value.bounds), "+Inf"]
                for bound, count in zip(bounds, itertools.accumulate(value.counts), strict=True):
                    family.add_sample(f"{metric.name}_bucket", labels | {"le": bound}, count)
            family.add_sample(f"{metric.name}_count", labels, sum(value.counts))
            family.add_sample(f"{metric.name}_sum", labels, value.sum)
        elif isinstance(value, Mapping):
            for key, amount in value.items():
                family.add_sample(metric.name, labels | {metric.label: key}, amount)
        elif value is not None:
            family.add_sample(metric.name, labels, value)
    return family
