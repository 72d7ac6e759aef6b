"""What commands that run an engine on files say on standard error."""

import gc
import sys
from collections.abc import Sequence

from musterd.engine import Engine, is_compiled
from musterd_schemas.outputs import Totals
from musterd_schemas.rejected import Rejected

_POOLS_SHOWN = 10


def note(words: str) -> None:
    _say(f"musterd: note: {words}")


def rejection(rejected: Rejected) -> None:
    _say(f"musterd: rejected: {rejected}")


def warm(*engines: Engine) -> None:
    """Loads the engines' kernels, with a word if that takes long."""
    if not all(is_compiled(engine.settings) for engine in engines):
        _say(
            "musterd: compiling the kernels for these settings; this happens once, and takes a minute or two"
        )
    for engine in engines:
        engine.warm()
    # Numba leaves a great many objects behind, and the collector would walk them all again and again.
    gc.freeze()
    gc.set_threshold(100_000, 10, 100)


def summary(pools: Sequence[Totals], rejected: int, seconds: float, has_revisions: bool) -> None:
    tasks = sum(sum(pool.tasks.values()) for pool in pools)
    _say(f"{_counted(tasks, 'decision')} in {seconds:.2f} s; {_counted(rejected, 'record')} rejected")
    for pool in sorted(pools, key=lambda pool: -pool.total_cost)[:_POOLS_SHOWN]:
        cost = pool.cost
        _say(f"pool {pool.pool}: staffing {pool.staffing}, team rule {pool.team}")
        counts = ", ".join(f"{n:,} {status}" for status, n in pool.tasks.items() if n)
        again = " (a task counts again at each revision)" if has_revisions and counts else ""
        _say(f"  tasks  {counts or 'none'}{again}")
        if pool.open or pool.waiting:
            _say(f"  left   {pool.open:,} open and {pool.waiting:,} waiting")
        _say(
            f"  cost   {pool.total_cost:,.2f} = hiring {cost.hiring:,.2f} + salary {cost.salary:,.2f}"
            f" + outsourcing {cost.outsourcing:,.2f}"
        )
        if pool.waiting_cost:
            _say(f"  waits  {pool.waiting_cost:,.2f}, which is not part of the cost")
        _say(
            f"  staff  {pool.staff:,} of {_counted(pool.workers, 'worker')}, "
            f"after {_counted(pool.hires, 'hire')} and {_counted(pool.fires, 'fire')}"
        )
        if pool.teams:
            _say(
                f"  teams  mean size {pool.team_members / pool.teams:.2f}, maximum load {pool.max_load:,.10g}"
            )
    if len(pools) > _POOLS_SHOWN:
        total = sum(pool.total_cost for pool in pools)
        _say(f"and {_counted(len(pools) - _POOLS_SHOWN, 'more pool')}; all together cost {total:,.2f}")
    if tasks and not any(pool.workers for pool in pools if any(pool.tasks.values())):
        note(
            "the tasks' pool has no workers: give --workers FILE, "
            "and check that both files name the same pool"
        )


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _say(line: str) -> None:
    if not line.isprintable():
        # Imported only now: structlog would add a tenth of a second to every start.
        from musterd.observe.logs import printable

        line = printable(line)
    print(line, file=sys.stderr)
