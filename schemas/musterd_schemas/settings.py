"""The settings that shape decisions. They are part of a pool's state."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from musterd_schemas.grouping import GroupingSettings
from musterd_schemas.quality import QualitySettings
from musterd_schemas.social import SocialSettings
from musterd_schemas.values import Amount, Duration, duration_millis

Staffing = Literal[
    "auto",
    "adaptive",
    "tfo",
    "lumpsum",
    "tfo-heuristic",
    "lumpsum-heuristic",
    "always-hire",
    "always-outsource",
    "everyone",
]
TeamRule = Literal["expload", "expload-paper", "size", "maxload", "sumload", "social", "quality"]
Fallback = Literal["partial", "wait", "refuse"]

_DURATIONS = {
    "salary_period": "task",
    "fee_period": "task",
    "min_tenure": "off",
    "load_half_life": None,
    "max_time_jump": None,
    "max_time_ahead": "off",
    "decline_lapses": "off",
}
"""The settings that are durations, each with the word that may stand in place of one."""
DESK_TIMES = ("accept_within", "outsource_after", "open_timeout", "min_gap", "wrap_up")
"""These are durations too. For them 0 is the same as `off`."""


class PoolSettings(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """How a pool decides."""

    staffing: Annotated[
        Staffing, Meta(description="Who is on the payroll. `auto` is `adaptive`, or `everyone` without fees.")
    ] = "auto"
    team: Annotated[TeamRule, Meta(description="Which of the staff do a task.")] = "expload"
    seed: Annotated[int, Meta(ge=0, le=2**63 - 1, description="Seeds every random choice.")] = 0
    cover: Annotated[
        Literal["best", "greedy"],
        Meta(description="How freelancers are chosen: exactly or nearly so, or by the papers' greedy."),
    ] = "best"
    cover_steps: Annotated[
        int, Meta(ge=0, le=10**9, description="The most steps spent on improving one large cover.")
    ] = 3_000_000
    hiring_fee_factor: Annotated[
        float, Meta(ge=0, le=1e6, description="A missing hiring fee is this times the outsourcing fee.")
    ] = 12.0
    salary_factor: Annotated[
        float, Meta(ge=0, le=1e6, description="A missing salary is this times the outsourcing fee.")
    ] = 0.1
    salary_period: Annotated[
        Duration, Meta(description="What one salary pays for: `task`, or a duration of event time.")
    ] = "task"
    fee_period: Annotated[
        Duration, Meta(description="What one outsourcing fee pays for: `task`, or a duration of the work.")
    ] = "task"
    waiting_cost: Annotated[
        Amount, Meta(description="What an hour of a task's waiting costs. It is not in the ledger.")
    ] = 0.0
    roster_changes: Annotated[
        Literal["apply", "advise"], Meta(description="Whether the policy hires and fires, or only advises.")
    ] = "apply"
    min_tenure: Annotated[
        Duration, Meta(description="No policy fires somebody who has been on staff for less, or `off`.")
    ] = "off"
    max_staff: Annotated[
        int, Meta(ge=0, le=10**6, description="No policy hires past this many on staff; 0 is no cap.")
    ] = 0
    fairness_percent: Annotated[
        float, Meta(ge=0, le=1000, description="How much more a less loaded freelancer may cost.")
    ] = 0.0
    load: Annotated[
        Literal["total", "recent", "open"], Meta(description="The load that team rules balance.")
    ] = "total"
    load_half_life: Annotated[Duration, Meta(description="How fast `recent` load fades.")] = "1d"
    uncoverable: Annotated[
        Fallback, Meta(description="What becomes of a task with a skill that nobody in the pool has.")
    ] = "partial"
    busy: Annotated[
        Fallback, Meta(description="What becomes of a task with a skill whose holders are all full or away.")
    ] = "wait"
    keep_open: Annotated[
        bool, Meta(description="Keep every task open until `task_done`, even where nobody has a capacity.")
    ] = False
    decline_lapses: Annotated[
        Duration,
        Meta(description="After this long, somebody who declined a task may be asked again, or `off`."),
    ] = "off"
    accept_within: Annotated[
        Duration, Meta(description="A team is an offer, which lapses unless accepted this soon, or `off`.")
    ] = "off"
    outsource_after: Annotated[
        Duration, Meta(description="How long a task waits for staff before a freelancer is paid, or `off`.")
    ] = "off"
    open_timeout: Annotated[
        Duration, Meta(description="Frees the team of a task without a duration after this long, or `off`.")
    ] = "off"
    min_gap: Annotated[
        Duration, Meta(description="The least time between two new tasks for one worker, or `off`.")
    ] = "off"
    wrap_up: Annotated[
        Duration, Meta(description="How long a task still takes its room after it has ended, or `off`.")
    ] = "off"
    priority_per_hour: Annotated[
        Amount, Meta(description="What each hour of a task's age adds to its priority in the queue.")
    ] = 0.0
    max_waiting: Annotated[int, Meta(ge=0, le=10**6, description="The most tasks in the queue.")] = 10_000
    max_open: Annotated[
        int, Meta(ge=1, le=10**6, description="The most open tasks; past it, new ones wait.")
    ] = 100_000
    max_time_jump: Annotated[
        Duration, Meta(description="An event further than this ahead of the pool's clock is rejected.")
    ] = "366d"
    max_time_ahead: Annotated[
        Duration,
        Meta(description="On Kafka: the most that a `time` may be past its record's timestamp, or `off`."),
    ] = "off"
    profile: Annotated[
        Literal["maximum", "additive", "multiplicative"],
        Meta(description="How members' levels make the team's level."),
    ] = "maximum"
    score: Annotated[
        Literal["s1", "s2", "s3", "s4", "s5"], Meta(description="How a team is scored against a task.")
    ] = "s3"
    max_team_size: Annotated[
        int, Meta(ge=0, le=10**6, description="The most people on one team; 0 is no cap.")
    ] = 0
    social: SocialSettings = SocialSettings()
    quality: QualitySettings = QualitySettings()
    grouping: GroupingSettings = GroupingSettings()

    def __post_init__(self) -> None:
        for name, word in (_DURATIONS | dict.fromkeys(DESK_TIMES, "off")).items():
            value = getattr(self, name)
            try:
                if value != word and duration_millis(value) <= 0 and name not in DESK_TIMES:
                    raise ValueError("it must be a millisecond or longer")
            except ValueError as error:
                raise ValueError(f"`{name}`: {error}" + (f", or `{word}`" if word else "")) from None

    @property
    def need_clock(self) -> bool:
        by_time = self.salary_period != "task" or self.fee_period != "task" or self.waiting_cost > 0
        is_timed = any(map(self.millis, ("decline_lapses", "min_tenure", *DESK_TIMES)))
        return by_time or is_timed or self.load == "recent" or self.priority_per_hour > 0

    def millis(self, name: str) -> int:
        """A setting that is a duration. It is 0 where a word stands in its place."""
        value = getattr(self, name)
        return 0 if value in ("off", "task") else duration_millis(value)
