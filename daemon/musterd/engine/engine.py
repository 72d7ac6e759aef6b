"""All the pools of one partition."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import msgspec

from musterd.cover.scratch import Scratch
from musterd.engine import views, warming
from musterd.engine.configuring import reconfigure
from musterd.engine.evidence import Witness
from musterd.engine.pool import Pool
from musterd.engine.step import ring_timers, settle, step
from musterd.engine.storage.rebuilding import restate
from musterd.engine.storage.snapshots import dump_pools, load_pool
from musterd.engine.storage.story import Story, moment_of, taken_events, tell
from musterd.engine.tasks import runs, timed_runs
from musterd.engine.tasks.events import duplicate
from musterd.engine.time import TIMERS, clock
from musterd.engine.time.ahead import AheadLimits
from musterd_schemas import limits
from musterd_schemas.config import changed
from musterd_schemas.errors import BadEvent, BadSnapshot
from musterd_schemas.events import ClockSet, Configure, Event, Task, Tick
from musterd_schemas.outputs import Assignment, Reason, Refusal, Totals
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import DEFAULT_POOL
from musterd_state.snapshot import unseal

Output = Assignment | Refusal

_FEW_POOLS = 16
_UNREADABLE = (
    msgspec.MsgspecError,
    BadEvent,
    ArithmeticError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
)


class Engine:
    """For one thread at a time. Records share parts with its state: do not change them."""

    def __init__(self, settings: PoolSettings) -> None:
        self.settings = settings
        """The defaults for all pools."""
        self._pools: dict[str, Pool] = {}
        self._scratch = Scratch()
        self._witness: Witness | None = None

    def apply(self, events: Sequence[Event], timestamps: Sequence[int] | None = None) -> list[Output]:
        """The outputs, in the order of the events. How a stream is cut into batches changes none of them.

        `timestamps` are those of the events' Kafka records, in milliseconds, and negative where unknown.
        """
        outputs: list[Any] = []
        runs_of: dict[str, list[int]] = defaultdict(list)
        """By pool: where the records of its run belong. Until then, each task's place stands there."""
        pools, witness, ahead = self._pools, self._witness, AheadLimits(self._settings_of)
        astuple, extras, none = msgspec.structs.astuple, runs.EXTRAS, runs.NO_EXTRAS
        taken, next_try, reach, pause = 0, 0, timed_runs.SHORTEST * 8, 1
        """The events before `taken` were in a timed run. After one that was cut short, the next try waits."""
        for place, event in enumerate(events):
            if place < taken:
                continue
            pool = pools.get(name := event.pool or DEFAULT_POOL)
            if type(event) is Tick and (pool is None or clock.is_stale(pool, event)):
                continue
            if timestamps and ahead[name] and (late := ahead.refusal(name, event, timestamps[place], place)):
                outputs.append(late)
                continue
            if (
                pool is not None
                and not pool.keeps_open
                and type(event) is Task
                and (name in runs_of or pool.is_plain)
                and astuple(event)[extras] == none
                and not (witness and witness.wants(event))
            ):
                runs_of[name].append(len(outputs))
                outputs.append(place)
                continue
            for_all = False
            if type(event) is Configure:
                for_all = event.scope == "defaults"
                ahead.clear()
            if runs_of:
                for each in list(runs_of) if for_all else [name] if name in runs_of else ():
                    self._run(pools[each], events, runs_of.pop(each), outputs)
            if place >= next_try and type(event) is Task and pool is not None and not witness:
                count = 0
                if timed_runs.is_open_to_runs(pool) and not (timestamps and ahead[name]):
                    pool.outbox = outputs
                    count = timed_runs.staff_run(pool, events, place, reach)
                pause = 1 if count >= timed_runs.SHORTEST else min(2 * pause, 64)
                taken, next_try, reach = place + count, place + count + pause, max(4 * count, reach // 2, 32)
                if count:
                    continue
            refusal = None
            try:
                if pool is None or for_all:
                    self._apply_beyond_pools(name, event, outputs)
                else:
                    pool.outbox = outputs
                    step(pool, event)
            except BadEvent as error:
                outputs.append(refusal := Refusal(place, error.code, error.reason))
            if witness:
                witness.conclude(accepted=refusal is None)
        for name, places in runs_of.items():
            self._run(pools[name], events, places, outputs)
        # Pools keep a reference to this list, which must not keep a whole batch alive.
        finished = outputs[:]
        outputs.clear()
        return finished

    def snapshot(self) -> bytes:
        return dump_pools(self.settings, self._pools)

    @classmethod
    def restore(cls, snapshot: bytes) -> "Engine":
        try:
            state = unseal(snapshot)
            engine = cls(msgspec.convert(state["settings"], PoolSettings))
            for name, dumped in msgspec.convert(state["pools"], dict[str, dict[str, Any]]).items():
                engine._pools[name] = load_pool(name, dumped, engine.settings, engine._scratch)
        except _UNREADABLE as error:
            raise BadSnapshot(
                f"the snapshot cannot be read ({str(error)[:200]}): restore an older one"
            ) from None
        return engine

    @classmethod
    def rebuild(
        cls,
        snapshot: bytes,
        events: Sequence[Event],
        published: Sequence[Assignment],
        timestamps: Sequence[int] | None = None,
    ) -> "Engine":
        """The state after the events, where this engine would have decided otherwise than was published."""
        before, engine = cls.restore(snapshot), cls.restore(snapshot)
        stories = {name: Story(moment_of(pool)) for name, pool in engine._pools.items()}
        (events, timestamps), stop = taken_events(snapshot, events, timestamps), 0
        # Tasks change neither a pool's terms nor its `clock_steps`, so only they are applied together.
        for are_tasks, run in groupby(events, lambda event: type(event) is Task):
            for part in [list(run)] if are_tasks else ([event] for event in run):
                start, stop = stop, stop + len(part)
                outputs = engine.apply(part, timestamps[start:stop])
                tell(stories, engine._pools, part, outputs)
        for record in published:
            if record.pool in stories:
                stories[record.pool].published.append(record)
        for name, story in stories.items():
            if story.entries and story.published != story.replayed:
                pool = engine._pools[name]
                restate(
                    pool, before._pools.get(name) or Pool(name, pool.settings, pool.scratch, TIMERS), story
                )
        return engine

    def warm(self) -> None:
        """Compile or load now the kernels that the settings in force need."""
        for settings in {self.settings, *(pool.settings for pool in self._pools.values())}:
            Engine(settings).apply(warming.EXERCISE)
            warming.note_compiled(settings)

    def watch(self, witness: Witness) -> None:
        """Show the witness the tasks that it wants. No decision changes."""
        self._witness = witness
        for pool in self._pools.values():
            pool.witness = witness.see

    def pools(self) -> list[str]:
        return list(self._pools)

    def totals(self, pool: str) -> Totals:
        return views.totals(self._pools[pool])

    def workforce(self, pool: str, busiest: int | None = None) -> views.Workforce:
        """Everybody, or just so many of the staff, the most loaded first."""
        return views.workforce(self._pools[pool], busiest)

    def loads(self, pool: str) -> views.Loads:
        return views.loads(self._pools[pool])

    def queue(self, pool: str, limit: int) -> list[Task]:
        return [ticket.task for ticket in self._pools[pool].tickets.queue.earliest(limit)]

    def advice(self, pool: str) -> list[Reason]:
        """That which stands, the oldest first."""
        return list(self._pools[pool].advice.values())

    def clocks(self) -> dict[str, int | None]:
        """The pools that want `tick` events, each with its time in milliseconds if it has seen one."""
        clocks = ((name, pool.clock) for name, pool in self._pools.items() if pool.clock.in_use)
        return {name: own.now if own.known else None for name, own in clocks}

    def clock_steps(self, pool: str) -> int:
        """How far `clock_set` events have moved the pool's clock in all, since this engine was made."""
        return self._pools[pool].clock_steps

    def _settings_of(self, name: str) -> PoolSettings:
        return self._pools[name].settings if name in self._pools else self.settings

    def _run(self, pool: Pool, events: Sequence[Any], places: list[int], outputs: list[Any]) -> None:
        for start in range(0, len(places), runs.LONGEST):
            run = places[start : start + runs.LONGEST]
            tasks = [events[outputs[at]] for at in run]
            for repeat in reversed(pool.seen.add_all([task.id for task in tasks])):
                error, at = duplicate(pool, tasks.pop(repeat).id), run.pop(repeat)
                outputs[at] = Refusal(outputs[at], error.code, error.reason)
            records = runs.staff_run(pool, tasks, among_many=len(self._pools) > _FEW_POOLS)
            for at, record in zip(run, records, strict=True):
                outputs[at] = record

    def _apply_beyond_pools(self, name: str, event: Event, outputs: list[Any]) -> None:
        """An event for the defaults, or for a pool that does not exist yet."""
        if isinstance(event, Configure) and event.scope == "defaults":
            self._configure_all(event, outputs)
            return
        pool = self._new_pool(name)
        pool.outbox, pool.witness = outputs, self._witness.see if self._witness else None
        step(pool, event)
        # Only now, so that an event that is refused, or has no effect, leaves no pool behind.
        if pool.clock.in_use or not isinstance(event, ClockSet):
            self._pools[name] = pool

    def _new_pool(self, name: str) -> Pool:
        if len(self._pools) >= limits.POOLS_PER_PARTITION:
            raise BadEvent(
                "limit",
                f"pool {name!r} would be past the limit of {limits.POOLS_PER_PARTITION:,} pools a partition: "
                "use an existing pool, or a topic with more partitions",
            )
        return Pool(name, self.settings, self._scratch, TIMERS)

    def _configure_all(self, event: Configure, outputs: list[Any]) -> None:
        defaults = changed(self.settings, event.settings)
        settings = [
            changed(defaults, pool.overrides) if pool.overrides else defaults for pool in self._pools.values()
        ]
        self.settings = defaults
        for pool, own in zip(self._pools.values(), settings, strict=True):
            if own != pool.settings:
                pool.event, pool.outbox = None, outputs
                reconfigure(pool, own)
                settle(pool)
                ring_timers(pool, pool.clock.now)
