"""All the pools of one partition."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import msgspec

from musterd.cover.scratch import Scratch
from musterd.engine import runs, timing, views, warming
from musterd.engine.ahead import AheadLimits
from musterd.engine.assigning import duplicate
from musterd.engine.configuring import reconfigure
from musterd.engine.dispatch import dispatch, follow_up
from musterd.engine.pool import Pool
from musterd.engine.rebuilding import Story, restate
from musterd.engine.scenes import Witness
from musterd.engine.storing import dump_pools, load_pool
from musterd_schemas import limits
from musterd_schemas.config import changed
from musterd_schemas.errors import BadEvent, BadSnapshot
from musterd_schemas.events import ClockSet, Configure, Event, Task, Tick
from musterd_schemas.outputs import Assignment, Refusal, Totals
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
        outputs: list[Any] = [None] * len(events)
        pending: dict[str, list[int]] = {}  # by pool: the places of plain tasks not yet decided
        extras, none, witness, one_each = runs.extras, runs.NO_EXTRAS, self._witness, True
        ahead = AheadLimits(self._settings_of)
        for place, event in enumerate(events):
            name = event.pool or DEFAULT_POOL
            if timestamps is not None and ahead[name] and not self._is_stale(name, event):
                outputs[place] = ahead.refusal(name, event, timestamps[place], place)
                if outputs[place]:
                    continue
            if type(event) is Task and extras(event) == none and not (witness and witness.wants(event)):
                if name in pending:
                    pending[name].append(place)
                    continue
                if name in self._pools and self._pools[name].is_plain:
                    pending[name] = [place]
                    continue
            for_all = type(event) is Configure and event.scope == "defaults"
            for waiting in list(pending) if for_all else [name] if name in pending else ():
                self._run(self._pools[waiting], events, pending.pop(waiting), outputs)
            outputs[place], one_each = self._apply_one(name, event, place), False
            if type(event) is Configure:
                ahead.clear()
        for name, places in pending.items():
            self._run(self._pools[name], events, places, outputs)
        if one_each:
            return outputs
        return [one for output in outputs for one in (output if type(output) is list else (output,))]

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
        stories: dict[str, Story] = defaultdict(Story)
        # A `clock_set` ends a part, so that the step it makes can be read off.
        cuts = [place + 1 for place, event in enumerate(events) if type(event) is ClockSet]
        for start, stop in pairwise([0, *cuts, len(events)]):
            steps = {name: pool.clock_steps for name, pool in engine._pools.items()}
            outputs = engine.apply(events[start:stop], None if timestamps is None else timestamps[start:stop])
            codes = {output.index: output.code for output in outputs if isinstance(output, Refusal)}
            for place, event in enumerate(events[start:stop]):
                name = event.pool or DEFAULT_POOL
                stories[name].add(event, refused_as=codes.get(place), clock_steps=steps.get(name, 0))
        for record in published:
            stories[record.pool].published.append(record)
        for name, pool in engine._pools.items():
            if name in stories:
                restate(
                    pool, before._pools.get(name) or Pool(name, pool.settings, pool.scratch), stories[name]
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
        return [ticket.task for ticket in self._pools[pool].tickets.queue[:limit]]

    def clocks(self) -> dict[str, int | None]:
        """The pools that want `tick` events, each with its time in milliseconds if it has seen one."""
        clocks = ((name, pool.clock) for name, pool in self._pools.items() if pool.clock.in_use)
        return {name: clock.now if clock.known else None for name, clock in clocks}

    def clock_steps(self, pool: str) -> int:
        """How far `clock_set` events have moved the pool's clock in all, since this engine was made."""
        return self._pools[pool].clock_steps

    def _settings_of(self, name: str) -> PoolSettings:
        return self._pools[name].settings if name in self._pools else self.settings

    def _is_stale(self, name: str, event: Event) -> bool:
        """Whether it is a tick to ignore: for no pool, or from before the pool's clock was set back."""
        return type(event) is Tick and (name not in self._pools or timing.is_stale(self._pools[name], event))

    def _run(self, pool: Pool, events: Sequence[Any], places: list[int], outputs: list[Any]) -> None:
        for start in range(0, len(places), runs.LONGEST):
            run = places[start : start + runs.LONGEST]
            tasks = [events[place] for place in run]
            if repeats := pool.seen.add_all([task.id for task in tasks]):
                for at in reversed(repeats):
                    error, place = duplicate(pool, tasks.pop(at).id), run.pop(at)
                    outputs[place] = Refusal(place, error.code, error.reason)
            records = runs.staff_run(pool, tasks, among_many=len(self._pools) > _FEW_POOLS)
            for place, record in zip(run, records, strict=True):
                outputs[place] = record

    def _apply_one(self, name: str, event: Event, place: int) -> list[Output]:
        outputs: list[Output] = []
        touched: list[Pool] = []
        refusal = None
        try:
            if isinstance(event, Configure) and event.scope == "defaults":
                touched = list(self._pools.values())
                self._configure_all(event)
            elif not self._is_stale(name, event):
                touched = [pool := self._pools.get(name) or self._new_pool(name)]
                pool.witness = self._witness.see if self._witness else None
                dispatch(pool, event)
                # Only now, so that an event that is refused, or has no effect, leaves no pool behind.
                if pool.clock.in_use or not isinstance(event, ClockSet):
                    self._pools[name] = pool
        except BadEvent as error:
            refusal = Refusal(place, error.code, error.reason)
        if self._witness:
            self._witness.conclude(accepted=refusal is None)
        for pool in touched:
            outputs += pool.outbox
            pool.outbox.clear()
        return [refusal] if refusal else outputs

    def _new_pool(self, name: str) -> Pool:
        if len(self._pools) >= limits.POOLS_PER_PARTITION:
            raise BadEvent(
                "limit",
                f"pool {name!r} would be past the limit of {limits.POOLS_PER_PARTITION:,} pools a partition: "
                "use an existing pool, or a topic with more partitions",
            )
        return Pool(name, self.settings, self._scratch)

    def _configure_all(self, event: Configure) -> None:
        defaults = changed(self.settings, event.settings)
        settings = [
            changed(defaults, pool.overrides) if pool.overrides else defaults for pool in self._pools.values()
        ]
        self.settings, timeless = defaults, msgspec.structs.replace(event, time=None)
        for pool, own in zip(self._pools.values(), settings, strict=True):
            if own != pool.settings:
                reconfigure(pool, own)
                follow_up(pool, timeless)
