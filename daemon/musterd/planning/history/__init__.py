"""What a stream's events say of each pool, whoever is hired or fired."""

from collections.abc import Sequence

from musterd.planning.history.people import Person
from musterd.planning.history.timeline import History, Revision, Visit
from musterd_schemas.config import changed
from musterd_schemas.events import Configure, Event, TaskCancelled, TaskDone, TaskReopened
from musterd_schemas.outputs import Refusal
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import DEFAULT_POOL

__all__ = ["History", "Person", "Visit", "histories"]


def histories(
    events: Sequence[Event], settings: PoolSettings, refusals: Sequence[Refusal]
) -> dict[str, History]:
    """By pool. `refusals` are those of any one run of the events."""
    reopened = {event.id for event in events if isinstance(event, TaskReopened)}
    refused = {
        each.index
        for each in refusals
        if each.code == "time" or not _needs_team(events[each.index], reopened)
    }
    pools: dict[str, History] = {}
    for_all: dict[int, Event] = {}
    for place, event in enumerate(events):
        if place in refused:
            continue
        if isinstance(event, Configure) and event.scope == "defaults":
            settings = changed(settings, event.settings)
            for_all[place] = event
            for history in pools.values():
                history.take_defaults(place, event, settings)
            continue
        if (name := event.pool or DEFAULT_POOL) not in pools:
            pools[name] = History(settings, for_all)
        pools[name].take(place, event, _needs_team(event, reopened))
    return pools


def _needs_team(event: Event, reopened: set[str]) -> bool:
    """Whether one schedule may accept the event and another refuse it."""
    return isinstance(event, Revision | TaskCancelled) or bool(
        isinstance(event, TaskDone) and (event.scores or event.id in reopened)
    )
