"""The reasons of a record, and figures, in plain words."""

from musterd_schemas.outputs import Reason

_WORDS = {
    ("hire", "pays_off"): "on staff they would lately have saved {credit} more than their salaries, "
    "past the threshold of {threshold}",
    ("hire", "drawn"): "the primal-dual rounding drew them, at a hiring fraction of {fraction}",
    (
        "hire",
        "nobody_drawn",
    ): "the rounding drew nobody for a skill, and they were the cheapest hire, at a fraction of {fraction}",
    (
        "hire",
        "fees_reached",
    ): "their fees came to {fees}, and hiring them is priced at {threshold}",
    ("hire", "skill_needed"): "no available staff had a skill of theirs; the hiring fee was {hiring_fee}",
    (
        "hire",
        "guard",
    ): "the cost so far, {cost}, was too far above tfo's {tfo_cost}, so tfo leads",
    ("hire", "operator"): "an operator said so; the hiring fee was {hiring_fee}",
    ("hire", "existing_employee"): "they joined as an existing employee, without a hiring fee",
    ("fire", "idle"): "their salaries had come to {debt} more than they saved, and the limit is {threshold}",
    ("fire", "term_ended"): "their term of {periods} salary periods was over",
    (
        "fire",
        "guard",
    ): "the cost so far, {cost}, was too far above tfo's {tfo_cost}, so tfo leads",
    ("fire", "operator"): "an operator said so",
    ("fire", "freelance"): "they had counted as unpaid staff, and now have an outsourcing fee",
    ("revise", "time_worked"): "their fee changed by {fee}, for the time that they had worked",
    ("withdraw", "hire"): "hiring them no longer pays, or is no longer possible",
    ("withdraw", "fire"): "firing them no longer pays, or is no longer possible",
    ("fire", "left"): "they left the pool",
    ("revise", "declined"): "they declined; {refund} was refunded",
    ("revise", "left"): "they left the pool; {refund} was refunded",
    ("revise", "lapsed"): "they did not accept the offer in time; {refund} was refunded",
    ("revise", "withdrawn"): "their offer was taken back; {refund} was refunded",
    ("revise", "released"): "they went away and handed their work back; {refund} was refunded",
    ("revise", "transferred"): "they no longer fit what the task asks for; {refund} was refunded",
    ("revise", "reassigned"): "an operator moved their work; {refund} was refunded",
    ("choose", "operator"): "an operator said so",
    ("choose", "same_team"): "they had worked on the task before, and were free",
    ("choose", "prefer"): "the task prefers them, and they were free",
    ("choose", "affinity"): "they last served the task's affinity, and were free",
    ("choose", "shift_started"): "their shift had just started",
    ("choose", "returned"): "their absence had just ended",
    ("choose", "gap_ended"): "`min_gap` had just passed since their latest task",
    ("choose", "wrapped_up"): "they had just finished wrapping up",
    (
        "choose",
        "outsource_after",
    ): "the task had waited {seconds} seconds for staff, and could wait no longer",
    (
        "unstaffed",
        "awaiting_staff",
    ): "it waits up to {seconds} seconds for staff, before a freelancer is paid",
    ("unstaffed", "off_shift"): "for {skills} of its skills, nobody is on shift",
    ("unstaffed", "resting"): "for {skills} of its skills, somebody is wrapping up or within `min_gap`",
    ("unstaffed", "ended_while_offered"): "it ended before all its members had accepted",
    ("unstaffed", "no_holder"): "the pool lacks the people or the level for {skills} of its skills",
    ("unstaffed", "all_busy"): "for {skills} of its skills, those who could do it are full, away, not hired "
    "or kept for earlier tasks",
    ("unstaffed", "size_cap"): "the cap on the team's size leaves {skills} of its skills uncovered",
    ("unstaffed", "included_busy"): "it includes {worker}, who is full or away",
    ("unstaffed", "too_many_open"): "{max_open} tasks are open already, which is `max_open`",
    ("unstaffed", "queue_full"): "the queue was full, at {max_waiting} tasks",
    ("unstaffed", "deadline"): "its deadline passed while it waited",
    ("unstaffed", "cancelled"): "it was cancelled",
    ("unstaffed", "ended_while_waiting"): "it ended while it was still waiting",
    ("unstaffed", "disconnected"): "no linked group has all its skills",
    ("unstaffed", "max_diameter"): "no team with its skills is within `grouping.max_diameter`",
    ("unstaffed", "unprofitable"): "no team would make a profit",
    ("unstaffed", "outbid"): "other projects of the batch took the people",
    ("unstaffed", "steps"): "no team was found within `grouping.steps`",
}
_SENTENCES = {
    ("offer", "pending"): "{worker} has {seconds} seconds to accept the offer.",
    ("offer", "accepted"): "{worker} accepted the offer.",
    ("revise", "updated"): "An update changed what the task asks for.",
    ("revise", "step"): "It had waited {seconds} seconds, so it now asks for what its step {step} says.",
    ("revise", "paused"): "It was paused, so it takes nobody's room and its duration stands still.",
    ("revise", "resumed"): "It was resumed.",
    ("revise", "reopened"): "It was reopened.",
    ("choose", "aged"): "Its age had raised its priority to {priority}.",
    ("unstaffed", "open_timeout"): "Its end did not arrive within `open_timeout`, so its team was freed.",
}
_OPENINGS = {
    "choose": "{} got the task",
    "hire": "{} was hired",
    "fire": "{} was taken off the staff",
    "revise": "{} was taken off the team",
    "unstaffed": "It was not staffed in full",
    "withdraw": "The advice about {} was withdrawn",
}
_ADVISING = {"hire": "The advice is to hire {}", "fire": "The advice is to fire {}"}
_ON_A_DESK = {
    "pays_off": "over the last {stretch}, on staff they would have saved {savings}, for {salary} in salary; "
    "that gain of {credit} is past the threshold of {threshold}",
    "idle": "over the last {stretch}, having them on staff saved {savings}, for {salary} in salary; "
    "that loss of {debt} is past the threshold of {threshold}",
}
_DESK_GUARD = "the cost so far, {cost}, was too far above the {never_hiring_cost} of never hiring"
_POSTSCRIPTS = {
    "severance": " The severance was {severance}.",
    "saving_per_day": " That should save {saving_per_day} a day.",
    "saving_per_task": " That should save {saving_per_task} a task.",
}
_UNITS = ((86_400, "days"), (3_600, "h"), (60, "min"))


class _Figures(dict[str, str]):
    def __missing__(self, name: str) -> str:
        return "some"


def sentence(reason: Reason, is_advice: bool = False) -> str:
    figures = _Figures({name: amount(figure) for name, figure in (reason.figures or {}).items()})
    figures["worker"] = reason.worker or ""
    if whole := _SENTENCES.get((reason.action, reason.code)):
        return whole.format_map(figures)
    words = _WORDS.get((reason.action, reason.code), reason.code.replace("_", " "))
    if "never_hiring_cost" in figures:
        words = _DESK_GUARD
    elif "tasks" in figures and reason.code in _ON_A_DESK and reason.action != "withdraw":
        words, tasks = _ON_A_DESK[reason.code], f"{figures['tasks']} tasks"
        figures["stretch"] = f"{figures['hours']} hours, with {tasks}" if "hours" in figures else tasks
        figures["savings"] = f"{figures['fees']} in fees"
        if figures["waits"] != "0":
            figures["savings"] += f" and {figures['waits']} in waits"
    opening = (_OPENINGS | _ADVISING if is_advice else _OPENINGS)[reason.action].format(reason.worker)
    postscript = "".join(text for name, text in _POSTSCRIPTS.items() if name in figures)
    return f"{opening}: {f'{words}.{postscript}'.format_map(figures)}"


def amount(figure: float) -> str:
    return f"{figure:,.2f}".rstrip("0").rstrip(".") if abs(figure) >= 1 else f"{figure:.3g}"


def span(seconds: float | None) -> str:
    """In the largest unit of which there are at least two: 23.5 s, 4.2 min, 3.1 h."""
    if seconds is None:
        return "unknown"
    size, unit = next((each for each in _UNITS if seconds >= 2 * each[0]), (1, "s"))
    return f"{seconds / size:,.{int(seconds < 99.95 * size)}f}".removesuffix(".0") + f" {unit}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
