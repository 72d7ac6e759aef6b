"""Places a pool's records among its events, as far as can be done for any release.

Records need not hold a time. But a task's first record answers its event, so all other records lie between
two known events. The clock is known within bounds too: a refused event moves it in some releases only.
"""

from datetime import UTC, datetime
from typing import NamedTuple


class Moment(NamedTuple):
    events: int
    """How many of the pool's events have been applied."""
    clock: datetime


class Span(NamedTuple):
    earliest: Moment
    latest: Moment


def spans(sent, records):
    """When each record can have been made, and one more span for the end of the events."""
    slow = fast = datetime.min.replace(tzinfo=UTC)
    beginning = Moment(0, slow)
    arrivals = {}
    for count, each in enumerate(sent, 1):
        if isinstance(each.event, dict):
            fast = max(fast, each.event["time"])
            if not each.refused:
                slow = max(slow, each.event["time"])
                if each.event["type"] == "task":
                    arrivals[each.event["id"]] = Span(Moment(count, slow), Moment(count, fast))
    end = Span(Moment(len(sent), slow), Moment(len(sent), fast))

    known = [arrivals.pop(record["task"], None) for record in records] + [end]
    earliest = _carried_on([span and span.earliest for span in known], beginning)
    latest = _carried_on([span and span.latest for span in reversed(known)], end.latest)
    return list(map(Span, earliest, reversed(latest)))


def _carried_on(moments, last):
    return [last := moment or last for moment in moments]
