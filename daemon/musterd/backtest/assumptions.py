"""What a backtest took for granted, in sentences."""

from collections.abc import Iterator, Sequence

from musterd.backtest import costs
from musterd.backtest.desk import Outcome
from musterd.backtest.inference import Inference
from musterd.backtest.log import ANY_SKILL, Log
from musterd.backtest.presence import AT_ONCE, MOMENT
from musterd.backtest.replay import OVERTIME
from musterd.backtest.spans import HOUR
from musterd.report.wording import counted, span
from musterd.transport.fees import fee_sentences
from musterd_schemas.complaints import quoted

_CURE = "If you know how long a task takes, give it like --handling 20m."


def assumptions(log: Log, found: Inference, baseline: Outcome, replayed: Outcome) -> list[str]:
    return [
        *_people(log, found),
        *_presence(found, baseline, replayed),
        *_handling(found),
        *_waits(log, baseline, replayed),
        *_money(found),
    ]


def _people(log: Log, found: Inference) -> Iterator[str]:
    workers = found.desk.workers
    if found.people == "events":
        yield (
            "The file holds musterd's own events, so the actual figures are what musterd makes of them. "
            "The replays take its workers and settings as they stood at the end."
        )
        if log.known and (others := log.known.not_replayed):
            kinds = ", ".join(f"{count:,} {kind}" for kind, count in others.most_common())
            yield f"The replays differ from the actual figures because they skip these events: {kinds}."
        if log.left_out:
            yield "The tasks that are left out may have held people up, so the replays can differ a little."
        return
    if found.people == "seats":
        yield (
            "The log names nobody, so the replays have a seat for each task that was worked on at the same "
            "time. Each person's load is unknown. If a column names them, give --column HEADING=assignee."
        )
    elif found.people == "named":
        yield "Each person has the skills of the tasks that they took, and is as quick as anybody else."
    else:
        yield "The people and their skills are those of the roster, and all are equally quick."
        ids = {worker.id for worker in workers}
        worked = found.worked
        if strangers := [name for name in worked if name not in ids]:
            yield f"The roster lacks {_some(strangers)}, who took tasks. The replays do without them."
        if added := [worker.id for worker in workers if worked and worker.id not in worked]:
            yield (
                f"The log does not show {_some(added)} of the roster. They count in both replays, but not in "
                "the actual figures, so what they add is part of the model's gap."
            )
    if capacities := sorted(worker.capacity for worker in workers if worker.capacity is not None):
        low, high = capacities[0], capacities[-1]
        held = f"{low:g}" if low == high else f"{low:g} to {high:g}"
        source = "as many as they usually had at most in the log"
        source = "the roster's capacity or else what the log shows" if found.people == "roster" else source
        yield (
            "Everybody works on one task at a time."
            if low == high == 1
            else f"People hold {held} tasks at once: {source}."
        )
    if shared := sum(len(team) > 1 for team in found.teams):
        yield (
            f"Several people shared {counted(shared, 'task')}. The actual loads count each of them, "
            "and the replays use as few as the skills need."
        )
    if bare := sum(task.skills == [ANY_SKILL] for task in found.desk.tasks):
        who = (
            "anybody" if found.people == "roster" or bare == len(log.entries) else "whoever took one like it"
        )
        yield f"The log gives no skill for {counted(bare, 'task')}, which {who} can do."


def _presence(found: Inference, baseline: Outcome, replayed: Outcome) -> Iterator[str]:
    desk = found.desk
    if found.presence == "throughout":
        yield (
            "Everybody counts as present throughout, because musterd then starts every task just when the "
            "log says. Occupancy leaves out the hours in which nobody worked."
        )
    elif found.presence == "stints" and desk.come_and_go:
        signs = (
            "their work on a task" if found.handling.is_work else f"{_time(MOMENT)} after each thing they did"
        )
        hours = sum(end - start for name in desk.come_and_go for start, end in desk.stints[name])
        yield (
            f"People count as present only where the log shows it: for {signs}, and in pauses of up to "
            f"{_time(found.pause)} between two such times. That makes {hours / HOUR:,.1f} hours. "
            "The replays take those pauses for free time, though people may have had other duties."
        )
        if found.breaks:
            yield (
                "Most tasks were handed out at once, so a pause counts as a break if a task like that "
                f"person's own waited in it for over {_time(AT_ONCE)}. "
                f"That makes {counted(found.breaks, 'break')}."
            )
        if baseline.overtime or replayed.overtime:
            yield (
                f"In a replay, somebody stays up to {_time(OVERTIME)} longer while a task that they really "
                f"took still waits. In all, that adds {_time(baseline.overtime)} to the plain queue and "
                f"{_time(replayed.overtime)} to musterd."
            )
    if found.people == "roster":
        worked = found.worked
        if any(worker.shifts for worker in desk.workers):
            yield "Those who have shifts are present for all of each shift, and at no other time."
        if unseen := [w.id for w in desk.workers if w.id not in worked and not w.shifts]:
            yield f"Nothing tells the hours of {_some(unseen)}, so they are those in which the desk was open."


def _handling(found: Inference) -> Iterator[str]:
    handling, median = found.handling, _time(found.typical_handling)
    if handling.source == "given":
        yield f"Every task takes {median}, as --handling says."
    elif handling.source == "stated":
        yield f"A task takes the handling time that the log states. The median is {median}."
    elif handling.source == "pace":
        yield (
            "The log does not say how long a task took, so occupancy and the replays' waits are unknown, and "
            f"their loads are rough. They keep a person for the usual time from one task to the next. {_CURE}"
        )
    elif handling.source == "arrival to end":
        yield (
            f"The log gives only the time to resolution (median {median}), which is not handling time. The "
            "replays keep each task with somebody for that long to share out the load, but their waits and "
            f"occupancy are unknown. {_CURE}"
        )
    elif found.handling_is_known:
        yield f"The time from answer to end is taken for handling time. The median is {median}."
    else:
        effect = (
            "is unknown. In the replays a task takes up room for that long, and waits only for room."
            if found.tells_waits
            else "and the replays' waits are unknown."
        )
        yield (
            f"The time from first answer to resolution (median {median}) is not handling time, so occupancy "
            f"{effect} {_CURE}"
        )
    if handling.filled:
        yield f"The log lacks that time for {counted(handling.filled, 'task')}, so the median stands in."
    if found.wrap_up:
        yield (
            f"After each task people need {_time(found.wrap_up)} to wrap up, which was their median pause "
            "when the next one was already waiting."
        )


def _waits(log: Log, baseline: Outcome, replayed: Outcome) -> Iterator[str]:
    untimed = sum(entry.start is None for entry in log.entries)
    if untimed == len(log.entries):
        yield (
            "The log does not say when tasks were answered, so the actual waits are unknown. "
            "If a column does, name it with --column HEADING=answered."
        )
    elif untimed:
        yield f"All three leave out the waits of {counted(untimed, 'task')} without a time of answer."
    if all((entry.arrival + log.offset) % (24 * HOUR) == 0 for entry in log.entries):
        yield "The log has dates without times of day, so all of a day's tasks arrive at midnight."
    plain, own = (outcome.starts.count(None) for outcome in (baseline, replayed))
    if plain or own:
        yield (
            f"When the log ends, {counted(plain, 'task')} in the plain queue and {own:,} under musterd had "
            "not started. Their waits count until then."
        )


def _money(found: Inference) -> Iterator[str]:
    if not costs.has_money(found.desk):
        return
    fixed = "The plain queue pays" if found.people == "events" else "The real desk and the plain queue pay"
    yield f"{fixed} the roster's fees and salaries without hiring or firing, which musterd may do."
    yield from fee_sentences(found.desk.workers, found.desk.settings)


def _time(millis: float) -> str:
    return span(millis / 1000)


def _some(names: Sequence[str]) -> str:
    return quoted(names[0]) + (f" and {len(names) - 1:,} more" if names[1:] else "")
