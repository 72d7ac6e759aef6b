"""What a desk pays if it hires and fires nobody, as the real one and the baseline are taken to do."""

from collections.abc import Sequence

from msgspec.structs import replace

from musterd.backtest.desk import Desk, Outcome, Start, is_on_staff
from musterd.engine import Engine
from musterd_schemas.events import Tick, Worker
from musterd_schemas.values import DEFAULT_POOL, duration_millis, millis_time


def has_money(desk: Desk) -> bool:
    return any(worker.outsourcing_fee or worker.salary or worker.hiring_fee for worker in desk.workers)


def priced(desk: Desk, outcome: Outcome) -> Outcome:
    worked = {name for start in outcome.starts if start for name in start.team}
    staff = [replace(worker, on_staff=True) for worker in desk.workers if is_on_staff(worker, worked)]
    fees = {worker.id: worker.outsourcing_fee or 0 for worker in desk.workers if not worker.on_staff}
    period = desk.settings.millis("fee_period")
    starts: list[Start | None] = []
    for task, start in zip(desk.tasks, outcome.starts, strict=True):
        periods = duration_millis(task.duration or 0.0) / period if period else 1
        starts.append(start and start._replace(fees=periods * sum(fees.get(name, 0) for name in start.team)))
    served = [start for start in starts if start]
    return outcome._replace(
        starts=starts, cost=sum(s.fees for s in served) + _salaries(desk, staff, len(served))
    )


def _salaries(desk: Desk, staff: Sequence[Worker], tasks: int) -> float:
    settings = replace(desk.settings, staffing="always-outsource")
    if settings.salary_period == "task":
        salaries = (
            (w.outsourcing_fee or 0) * settings.salary_factor if w.salary is None else w.salary for w in staff
        )
        return tasks * sum(salaries)
    if not staff:
        return 0.0
    # The engine knows how shifts are paid.
    engine = Engine(settings)
    engine.apply([*staff, *(Tick(time=millis_time(time)) for time in desk.span)])
    return engine.totals(DEFAULT_POOL).cost.salary
