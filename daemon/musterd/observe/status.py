"""What the probes and the status page say. It runs on HTTP threads, and each list in it is bounded."""

import heapq
from typing import Any

import numpy as np

from musterd.observe.monitor import Monitor
from musterd.observe.partition import Detail, Partition
from musterd_schemas.outputs import Assignment, Totals

Json = dict[str, Any]
_POOLS_SHOWN = 50
_DECISIONS_SHOWN = 10
_ITEMS_SHOWN = 8
_ADVICE_SHOWN = 50
_BARS = 20


def health(monitor: Monitor) -> Json:
    return {
        "status": "ok" if monitor.is_healthy() else "stalled",
        "idle_seconds": round(monitor.idle_seconds(), 3),
    }


def readiness(monitor: Monitor) -> Json:
    partitions = [_partition(number, p) for number, p in sorted(monitor.partitions.copy().items())]
    if not monitor.is_healthy():
        word = "stalled"
    elif any(partition["state"] == "restoring" for partition in partitions):
        word = "restoring"
    else:
        word = "ready" if monitor.is_ready() else "waiting"
    return {"status": word, "partitions": partitions}


def view(monitor: Monitor, pool: str) -> Json:
    """The daemon, and one pool: that which is named, or else the oldest."""
    partitions = sorted(monitor.partitions.copy().items())
    homes = {
        name: (number, partition, totals)
        for number, partition in partitions
        for name, totals in partition.totals.copy().items()
    }
    busiest = heapq.nlargest(_POOLS_SHOWN, (totals for _, _, totals in homes.values()), key=lambda t: t.seq)
    home = homes.get(pool or next(iter(homes), ""))
    return readiness(monitor) | {
        "pool_count": len(homes),
        "pools": busiest,
        "pool": _pool(monitor, *home) if home else None,
        "rejected": sum(dict(monitor.rejected).values()),
        "rejections": [
            {"code": r.code, "place": r.place(), "reason": r.reason}
            for r in reversed(monitor.rejections.copy())
        ],
    }


def _partition(number: int, partition: Partition) -> Json:
    report: Json = {"partition": number, "state": partition.state, "lag": partition.lag}
    if partition.state == "restoring":
        report["done"], report["total"] = partition.restored
    return report


def _pool(monitor: Monitor, number: int, partition: Partition, totals: Totals) -> Json:
    key = (number, totals.pool)
    detail = monitor.details.get(key)
    if detail is None or detail.commit != partition.commits:
        monitor.wanted[key] = None
    recent = [decision for decision in reversed(monitor.assignments.copy()) if decision.pool == totals.pool]
    if not recent and (latest := partition.latest.get(totals.pool)):
        recent = [latest]
    moves = [d for d in reversed(monitor.moves.copy()) if d.pool == totals.pool]
    return {
        "totals": totals,
        "history": [
            (t.seq, t.total_cost, t.shadows) for t in (*partition.history.get(totals.pool, ()), totals)
        ],
        "decisions": [_decision(decision) for decision in recent[:_DECISIONS_SHOWN]],
        "moves": [_decision(decision) for decision in moves[:_DECISIONS_SHOWN]],
        "people": _people(detail) if detail else None,
    }


def _decision(decision: Assignment) -> Json:
    return {
        "seq": decision.seq,
        "task": decision.task,
        "status": decision.status,
        "revision": decision.revision,
        "team": [(m.worker, m.role, _few(m.skills)) for m in decision.team[:_ITEMS_SHOWN]],
        "team_size": len(decision.team),
        "uncovered": _few(decision.uncovered),
        "hired": _few(decision.hired),
        "fired": _few(decision.fired),
        "cost": decision.cost.hiring + decision.cost.salary + decision.cost.outsourcing,
        "reasons": (decision.reasons or [])[:_ITEMS_SHOWN],
        "reason_count": len(decision.reasons or ()),
    }


def _people(detail: Detail) -> Json:
    people = detail.busiest
    return {
        "staff": int(detail.loads.on_staff.sum()),
        "roster": [
            {
                "id": people.ids[worker],
                "skills": _few(people.skills[worker]),
                "away": bool(people.away[worker]),
                "off_shift": people.off_shift[worker],
                **{
                    column: float(getattr(people, column)[worker])
                    for column in ("load", "open", "capacity", "salary")
                },
            }
            for worker in range(len(people.ids))
        ],
        "advice": detail.advice[:_ADVICE_SHOWN],
        "advice_count": len(detail.advice),
        "loads": _loads(*detail.loads),
        "queue": [
            {"id": task.id, "skills": _few(task.skills), "priority": task.priority, "deadline": task.deadline}
            for task in detail.queue
        ],
    }


def _loads(loads: "np.ndarray[Any, Any]", on_staff: "np.ndarray[Any, Any]") -> Json:
    """Those with no load are counted apart: in a marketplace they would dwarf every other bar."""
    working = loads > 0
    width = max(1, int(np.ceil(loads.max(initial=0) / _BARS)))
    bars = np.ceil(loads[working] / width).astype(np.int64) - 1
    everyone = np.bincount(bars)
    staff = np.bincount(bars[on_staff[working]], minlength=len(everyone))
    return {
        "idle": len(loads) - len(bars),
        "width": width,
        "staff": staff.tolist(),
        "freelance": (everyone - staff).tolist(),
    }


def _few(names: list[str] | tuple[str, ...]) -> list[str]:
    hidden = len(names) - _ITEMS_SHOWN
    return [*names[:_ITEMS_SHOWN], f"and {hidden:,} more"] if hidden > 1 else list(names)
