"""The reasons of a record, in plain words."""

from musterd_schemas.outputs import Reason

_WORDS = {
    ("hire", "pays_off"): "on staff they would lately have saved {credit} more than their salaries, "
    "past the threshold of {threshold}",
    ("hire", "drawn"): "the primal-dual rounding drew them, at a hiring fraction of {fraction}",
    (
        "hire",
        "nobody_drawn",
    ): "the rounding drew nobody for a skill, and they were the cheapest hire",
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
    ("fire", "left"): "they left the pool",
    ("revise", "declined"): "they declined; {refund} was refunded",
    ("revise", "left"): "they left the pool; {refund} was refunded",
    ("unstaffed", "no_holder"): "the pool lacks the people or the level for {skills} of its skills",
    ("unstaffed", "all_busy"): "for {skills} of its skills, those who could do it are full, away or kept for "
    "earlier tasks",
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
_OPENINGS = {
    "hire": "{} was hired",
    "fire": "{} was taken off the staff",
    "revise": "{} was taken off the team",
    "unstaffed": "It was not staffed in full",
}


class _Figures(dict[str, str]):
    def __missing__(self, name: str) -> str:
        return "some"


def sentence(reason: Reason) -> str:
    figures = _Figures({name: amount(figure) for name, figure in (reason.figures or {}).items()})
    figures["worker"] = reason.worker or ""
    words = _WORDS.get((reason.action, reason.code), reason.code.replace("_", " "))
    return f"{_OPENINGS[reason.action].format(reason.worker)}: {words.format_map(figures)}."


def amount(figure: float) -> str:
    return f"{figure:,.2f}".rstrip("0").rstrip(".") if abs(figure) >= 1 else f"{figure:.3g}"
