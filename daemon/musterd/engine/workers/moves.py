"""A policy's move between tasks is made, or under `advise` published as advice."""

from msgspec.structs import replace

from musterd.engine.pool import Pool
from musterd.engine.records import publish_record, publish_roster
from musterd.engine.workers.roster import move
from musterd.engine.workers.standing import vacancies
from musterd_schemas.outputs import Reason


def make_move(pool: Pool, reason: Reason) -> None:
    """Somebody who is fired goes when their work is done."""
    name = reason.worker or ""
    slot = pool.workers.ids.numbers[name]
    if name in pool.advice:
        withdraw(pool, name, reason.figures)
    elif pool.settings.roster_changes == "advise":
        pool.advice[name] = advice = replace(reason, figures=(reason.figures or {}) | _expected(reason))
        publish_record(pool, None, "advice", [], [], [advice])
    elif reason.action == "hire":
        move(pool, slot, reason, pool.workers.profiles[slot].hiring_fee, by_policy=True)
        publish_roster(pool)
    else:
        pool.notices[name] = reason
        pool.workers.set_leaving(slot, True)


def withdraw(pool: Pool, name: str, figures: dict[str, float] | None = None) -> None:
    publish_record(
        pool, None, "advice", [], [], [Reason("withdraw", pool.advice.pop(name).action, name, figures)]
    )


def recheck_advice(pool: Pool) -> None:
    """After a change to the workers or the settings. Advice that was followed ends without a word."""
    workers, advises = pool.workers, pool.desk and pool.settings.roster_changes == "advise"
    for name, advice in reversed(list(pool.advice.items())):
        row = workers.rows[workers.ids.numbers[name]] if name in workers.ids.numbers else None
        is_hire = advice.action == "hire"
        if row is not None and (row["on_staff"] and not row["leaving"]) == is_hire:
            del pool.advice[name]
        elif row is None or row["pinned"] or not advises or (is_hire and vacancies(pool) < 0):
            withdraw(pool, name)


def _expected(reason: Reason) -> dict[str, float]:
    """The saving if demand stays as it was in the stretch that decided."""
    figures = reason.figures or {}
    gain = figures.get("credit", figures.get("debt", 0.0))
    if figures.get("hours"):
        return {"saving_per_day": round(24 * gain / figures["hours"], 6)}
    return {"saving_per_task": round(gain / figures["tasks"], 6)} if figures.get("tasks") else {}
