"""How long a task lasts in a replay, where its table has an end and no duration."""

from typing import Any

from musterd.files.headings import key_of
from musterd.files.layout import Layout
from musterd.files.reading import Reading
from musterd_schemas.complaints import quoted

_CURE = "if a column has the handling time, give --column 'HEADING=duration'"


def unused_fields(layout: Layout) -> set[str]:
    """A task is staffed anew, and its later times serve only to tell its duration."""
    header = layout.header
    is_stated = header.is_plain and any(key_of(c.heading).startswith("duration") for c in header.columns)
    has_end = header.fields & {"resolved", "turnaround"} and header.fields & {"time", "answered"}
    if not is_stated and (has_end or (header.of_calls and "duration" in header.fields)):
        return {"assignee"}
    # In a plain list of work, a lone `Start date` may mean anything.
    doubtful = () if {"time", "duration"} <= header.fields else header.guessed
    return {"assignee", "answered", "resolved", "turnaround", "wait", *doubtful}


class Durations:
    """Says what it takes for one, as that decides who is free and what is paid."""

    def __init__(self, layout: Layout, reading: Reading, is_folded: bool) -> None:
        self._place, self._reading = layout.place, reading
        named = {column.field: quoted(column.heading) for column in layout.header.columns}
        self._shows_answers = layout.header.of_calls and bool(named.keys() & {"answered", "wait"})
        answer = named.get("answered", f"the end of {named['wait']}" if "wait" in named else "its taking up")
        created = "its creation" if is_folded else named.get("time")
        end = named.get("resolved", "its end")
        lacking = " that states none" if "duration" in named else ""
        self._notes = {
            "answered": f"the duration of a task{lacking} is the time from {answer} to {end}; {_CURE}",
            "time": f"where nothing else tells it, a task's duration is taken as the time from {created} to "
            f"{end}. That is the time to resolution, which includes waiting, so people will seem busier than "
            f"they were; {_CURE}",
        }

    def of(self, ticket: dict[str, Any], place: str) -> float | None:
        if self._shows_answers and "answered" not in ticket:
            self._say("unanswered", f"a call that nobody answered takes no time; the first is at {place}")
            return 0.0
        end = ticket.get("resolved")
        for start, words in self._notes.items():
            if end and start in ticket and ticket[start] <= end:
                self._say(start, words)
                return float((end - ticket[start]).total_seconds())
        cause = "whose end is before its start" if end and "time" in ticket else "without an end"
        self._say(cause, f"a task {cause} has no duration, and stays open; the first is at {place}")
        return None

    def _say(self, topic: str, words: str) -> None:
        self._reading.note(self._place, f"duration {topic}", words)
