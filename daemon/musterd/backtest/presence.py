"""When the log shows that each person was at work."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from musterd.backtest.handling import WORKING_DAY, Handling
from musterd.backtest.log import Entry
from musterd.backtest.people import tasks_by_person
from musterd.backtest.spans import HOUR, MINUTE, joined
from musterd_schemas.shifts import Span

MOMENT = 5 * MINUTE
"""How long a reply or a change shows that somebody was there, where it is all that the log has."""
AT_ONCE = 10_000
"""The time that it may take to pick up."""
_PAUSES = 30 * MINUTE, HOUR, 2 * HOUR, 4 * HOUR
_USUALLY = 0.9


class Presence(NamedTuple):
    """A stint is a stretch at work, with no pause longer than `pause`. In `open`, anybody was at work.

    `breaks` counts the shorter pauses in which somebody was plainly not there.
    """

    stints: dict[str, list[Span]]
    open: list[Span]
    pause: int
    breaks: int


def presence_of(entries: Sequence[Entry], handling: Handling, wrap_up: int) -> Presence:
    signs = {person: joined(own) for person, own in _signs(entries, handling).items()}
    pauses = {person: [(last[1], then[0]) for last, then in pairwise(own)] for person, own in signs.items()}
    longest = _longest_pause([end - start for own in pauses.values() for start, end in own])
    breaks = set(_breaks(entries, handling, wrap_up))
    stints, taken = {}, 0
    for person, own in pauses.items():
        short = [(start, end) for start, end in own if end - start <= longest]
        there = [(start, end) for start, end in short if (person, end) not in breaks]
        stints[person], taken = joined([*signs[person], *there]), taken + len(short) - len(there)
    return Presence(stints, joined((span for own in signs.values() for span in own), longest), longest, taken)


def _signs(entries: Sequence[Entry], handling: Handling) -> dict[str, list[Span]]:
    signs: dict[str, list[Span]] = defaultdict(list)
    for entry, (start, end) in zip(entries, handling.spans, strict=True):
        if handling.is_work and end - start <= WORKING_DAY:
            # They go just before the end, or they would be handed the next task on their way out.
            own = [(start, max(end - 1, start + 1))]
            moments = [entry.end] if entry.end and entry.end > end + MOMENT else []
        else:
            own, moments = [], [time for time in (entry.start, entry.end) if time] or [start]
        for person in entry.team or [""]:
            signs[person] += [*own, *((time, time + MOMENT) for time in moments)]
        for person, time in entry.marks:
            signs[person].append((time, time + MOMENT))
    return signs


def _longest_pause(pauses: Sequence[int]) -> int:
    """People who leave few traces a day are still at work between them."""
    usual = np.quantile([pause for pause in pauses if pause < WORKING_DAY] or [0], _USUALLY)
    return next((pause for pause in _PAUSES if usual <= pause), _PAUSES[-1])


def _breaks(entries: Sequence[Entry], handling: Handling, wrap_up: int) -> Iterator[tuple[str, int]]:
    """Where work is handed out at once, as calls are, whoever lets a task like their last wait is away.

    Gives the person and the end of each such pause. Where people pick their own tickets, there are none.
    """
    if not handling.is_work:
        return
    spans, people = handling.spans, tasks_by_person(entries, handling)
    turns = [(person, last, then) for person, own in people.items() for last, then in pairwise(own)]
    prompt = sum(
        entries[then].start is not None
        and spans[then][0] <= max(entries[then].arrival, spans[last][1] + wrap_up) + AT_ONCE
        for _, last, then in turns
    )
    if 2 * prompt <= len(turns):
        return
    waits: dict[tuple[str, ...], list[Span]] = defaultdict(list)
    for entry in entries:
        if entry.start and entry.start > entry.arrival + AT_ONCE:
            waits[tuple(entry.task.skills)].append((entry.arrival + AT_ONCE, entry.start))
    waits = {skills: joined(own) for skills, own in waits.items()}
    for person, last, then in turns:
        free, busy = spans[last][1] + wrap_up + AT_ONCE, spans[then][0]
        for own in (waits.get(tuple(entries[number].task.skills), []) for number in (last, then)):
            if free < busy and (before := bisect_left(own, (busy,))) and own[before - 1][1] > free:
                yield person, busy
