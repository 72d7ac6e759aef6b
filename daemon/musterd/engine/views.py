"""Copies of a pool's state, in users' units, for metrics and the status page."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from musterd.engine.pool import Pool
from musterd.engine.records import VERSION
from musterd.engine.workers.standing import moment_of, owed
from musterd_schemas.outputs import Cost, Totals
from musterd_schemas.values import MILLION
from musterd_state.arrays import Floats
from musterd_state.availability import slots_of


class Workforce(NamedTuple):
    """Each field is by worker."""

    ids: list[str]
    skills: list[tuple[str, ...]]
    on_staff: NDArray[np.bool_]
    away: NDArray[np.bool_]  # absent, or off shift
    off_shift: list[bool]
    load: Floats  # the weight of all their tasks so far
    open: Floats
    capacity: Floats
    outsourcing_fee: Floats
    hiring_fee: Floats
    salary: Floats


class Loads(NamedTuple):
    """Of everybody. Unlike a `Workforce`, it takes no Python object for each worker."""

    load: Floats
    on_staff: NDArray[np.bool_]


def workforce(pool: Pool, busiest: int | None) -> Workforce:
    workers = pool.workers
    chosen = np.flatnonzero(workers.rows["present"])
    if busiest is not None:
        chosen = chosen[workers.rows["on_staff"][chosen] | pool.everyone]
        chosen = chosen[np.argsort(-workers.rows["work"][chosen], kind="stable")[:busiest]]
    slots = chosen.tolist()
    rows, profiles = workers.rows[slots], [workers.profiles[slot] for slot in slots]
    off_shift = set(slots_of(workers.off_shift))
    return Workforce(
        ids=[workers.ids.names[slot] for slot in slots],
        skills=[profile.skills for profile in profiles],
        on_staff=rows["on_staff"] | pool.everyone,
        away=rows["away"],
        off_shift=[slot in off_shift for slot in slots],
        load=rows["work"] / MILLION,
        open=rows["open"] / MILLION,
        capacity=rows["capacity"] / MILLION,
        outsourcing_fee=rows["outsourcing_fee"] / MILLION,
        hiring_fee=np.array([profile.hiring_fee for profile in profiles], float) / MILLION,
        salary=np.array([profile.salary for profile in profiles], float) / MILLION,
    )


def loads(pool: Pool) -> Loads:
    rows, present = pool.workers.rows, pool.workers.rows["present"]
    return Loads(rows["work"][present] / MILLION, rows["on_staff"][present] | pool.everyone)


def totals(pool: Pool) -> Totals:
    ledger, workers, everyone, staffing = pool.ledger, pool.workers, pool.everyone, pool.settings.staffing
    work = workers.rows["work"]
    return Totals(
        v=VERSION,
        pool=pool.name,
        seq=ledger.seq,
        staffing="everyone" if everyone else "adaptive" if staffing == "auto" else staffing,
        team=pool.settings.team,
        cost=Cost(ledger.hiring / MILLION, ledger.salary / MILLION, ledger.outsourcing / MILLION),
        total_cost=ledger.total / MILLION,
        tasks=dict(sorted(ledger.tasks.items())),
        hires=ledger.hires,
        fires=ledger.fires,
        workers=len(workers),
        staff=len(workers) if everyone else workers.staff,
        teams=ledger.teams,
        team_members=ledger.team_members,
        max_load=float(work.max()) / MILLION,
        mean_load=round(float(work.sum()) / MILLION / max(len(workers), 1), 6),
        waiting=len(pool.tickets.queue),
        open=pool.tickets.open,
        shadows={name: round(cost) / MILLION for name, cost in _shadows(pool).items()},
        waiting_cost=ledger.waiting / MILLION or None,
    )


def _shadows(pool: Pool) -> dict[str, float]:
    if not pool.desk:
        return {} if pool.everyone else pool.policy.shadows(pool.settings)
    if not (pool.desk.is_from_start and pool.desk.never.is_true):
        return {}
    never = pool.desk.never.at(moment_of(pool), pool.desk.diary, pool.workers, pool.settings)
    return {"always-outsource": never.cost - owed(pool)} if never.may_be_shown else {}
