"""Plays a desk's arrivals, comings and goings to a router."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from musterd.backtest.desk import Desk, Outcome, Router, Start
from musterd.backtest.spans import MINUTE
from musterd.engine import Engine
from musterd_schemas.errors import UsageError
from musterd_schemas.events import Event, Tick, WorkerAway, WorkerBack
from musterd_schemas.outputs import Refusal
from musterd_schemas.values import DEFAULT_POOL, millis_time, time_millis

OVERTIME = 30 * MINUTE
"""Without any, a task that a replay starts a minute late at closing time would wait all night."""
_GOES, _COMES, _ARRIVES = range(3)
_BATCH = 2_000


class Musterd:
    """The daemon's engine as a router."""

    def __init__(self, desk: Desk) -> None:
        self._engine = Engine(desk.settings)
        self.apply(desk.workers)

    @property
    def cost(self) -> float:
        return self._engine.totals(DEFAULT_POOL).total_cost

    def apply(self, events: Sequence[Event]) -> dict[str, Start]:
        starts: dict[str, Start] = {}
        for record in self._engine.apply(events):
            if isinstance(record, Refusal):
                raise UsageError(f"the log cannot be replayed: {record.reason}")
            if record.task and record.team and record.time:
                team = [member.worker for member in record.team]
                starts[record.task] = Start(time_millis(record.time), team, record.cost.outsourcing)
        return starts


def replay(desk: Desk, router: Router, progress: Callable[[float], object] = lambda _: None) -> Outcome:
    first, last = desk.span
    events: list[Event] = [Tick(time=millis_time(first))]
    events += [WorkerAway(id=name) for name in desk.come_and_go if not _is_there_at_first(desk, name)]
    agenda = sorted(_agenda(desk))
    starts: dict[str, Start] = {}
    owed: dict[str, list[int]] = defaultdict(list)
    """By person: the tasks that they really took, and that may still be waiting here."""
    staying: dict[int, int] = {}
    """Who stays on, and since when. Their next stint takes over from that."""
    applied = overtime = 0

    def catch_up() -> None:
        nonlocal applied
        starts.update(router.apply(events[applied:]))
        applied = len(events)

    def must_stay(name: str, now: int, due: int) -> bool:
        if now - due >= OVERTIME or not owed[name]:
            return False
        events.append(Tick(time=millis_time(now)))
        catch_up()
        owed[name] = [number for number in owed[name] if desk.tasks[number].id not in starts]
        return any(desk.duties[number][1] <= due for number in owed[name])

    while agenda and agenda[0][0] <= last:
        now, what, number, due = heapq.heappop(agenda)
        if what == _ARRIVES:
            events.append(desk.tasks[number])
            for name in desk.duties[number][0] if desk.duties else ():
                owed[name].append(number)
            if number % _BATCH == 0:
                catch_up()
                progress(number / len(desk.tasks))
        elif what == _COMES and number in staying:
            overtime += now - staying.pop(number)
        elif what == _COMES:
            events.append(WorkerBack(id=desk.come_and_go[number], time=millis_time(now)))
        elif now > due and staying.get(number) != due:
            continue
        elif must_stay(desk.come_and_go[number], now, due):
            heapq.heappush(agenda, (now + MINUTE, what, number, due))
            staying[number] = due
        else:
            events.append(WorkerAway(id=desk.come_and_go[number], time=millis_time(now)))
            overtime += now - staying.pop(number, now)
    events.append(Tick(time=millis_time(last)))
    catch_up()
    return Outcome([starts.get(task.id) for task in desk.tasks], None, overtime, events)


def _is_there_at_first(desk: Desk, name: str) -> bool:
    return any(start <= desk.span[0] < end for start, end in desk.stints[name])


def _agenda(desk: Desk) -> Iterator[tuple[int, int, int, int]]:
    """When, what, whose or which, and when it was due."""
    for number, task in enumerate(desk.tasks):
        yield time_millis(task.time) if task.time else 0, _ARRIVES, number, 0
    for number, name in enumerate(desk.come_and_go):
        for start, end in desk.stints[name]:
            if start > desk.span[0]:
                yield start, _COMES, number, start
            if end > desk.span[0]:
                yield end, _GOES, number, end
