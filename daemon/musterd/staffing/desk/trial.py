"""The model of one desk at one moment, to try rosters on."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from musterd.cover.candidates import new_candidates
from musterd.staffing.desk import model
from musterd.staffing.desk.diary import TIME, WIDEST, Diary
from musterd.staffing.desk.on_duty import OnDuty
from musterd.staffing.desk.replay import COST, Workings, replay
from musterd.staffing.desk.rotas import SHIFT, Rotas
from musterd_schemas.settings import PoolSettings
from musterd_schemas.values import MILLION, duration_millis
from musterd_state.arrays import Floats, Ints, Records
from musterd_state.workers import Workers

Flags = NDArray[np.bool_]

HOUR = 3_600_000

STRETCHES = 40
_SHARES = np.cumprod([1.0] + [0.8] * (STRETCHES - 1))[::-1]

PATIENCE = 10
"""In mean lengths of a task."""
UNDONE = 4
"""Work that goes undone is priced at so many times the highest salary for it."""

_MOST_OPTIONS, _MOST_LOOKS = 1_000_000, 100_000_000
_NO_OPTIONS = np.zeros(0, model.OPTION)
_NO_SHIFTS = np.zeros(0, SHIFT), np.zeros(0, np.int64), np.zeros(0, model.BREAK)


class Moment(NamedTuple):
    """Where a pool stands. Money is in millionths."""

    now: int
    is_timed: bool  # if not, time is counted in tasks
    number: int  # of the latest ticket
    steps: int
    cost: float
    waits: float
    running: Ints  # the numbers of the open tasks of unknown length, rising, each with its time so far


class Trial:
    def __init__(
        self, diary: Diary, count: int, workers: Workers, settings: PoolSettings, moment: Moment
    ) -> None:
        """Of the diary's last `count` entries, or of fewer where their skills have very many holders."""
        self.workers, self._tasks, self.work = workers, diary.numbered(workers), 0
        """`work` counts the steps taken so far."""
        self.breadth = 0
        """The holders of a skill of each kind of task, added up."""
        rotas = Rotas(workers, moment.now, moment.is_timed)
        if rotas.earliest:
            count = min(count, max(int((diary.entries()[:, TIME] >= rotas.earliest).sum()), 1))
        while True:
            read, self.stretches, self.mean_length = _read(diary, count, workers, settings, moment)
            lanes, options, looks = model.size_up(
                read, self._tasks, workers.index, np.zeros(len(workers.skills.names))
            )
            excess = max(options / _MOST_OPTIONS, looks / _MOST_LOOKS)
            if excess <= 1 or count <= 1:
                break
            count = max(int(min(count, len(diary)) / excess * 0.9), 1)
        self.spans, tasks = self.stretches["span"], self.stretches["tasks"]
        wrap_up = settings.millis("wrap_up") if moment.is_timed else 0
        self.mean_length += wrap_up
        if settings.salary_period == "task":
            self.periods, self.task_periods = tasks, max(self.mean_length * tasks[-1] / self.spans[-1], 1.0)
        else:
            period = duration_millis(settings.salary_period) if moment.is_timed else math.inf
            self.periods, self.task_periods = self.spans / period, self.mean_length / period
        """The salary periods of each stretch, and those that a task lasts."""
        self.on_duty = OnDuty(rotas, len(read.people), self.spans, settings.salary_period != "task")
        read = self.on_duty.entered_in(read)
        top_salary = (workers.rows["salary"][: len(read.people)] / self.on_duty.duties).max(initial=0)
        may_wait = settings.busy == "wait"
        self.model = read._replace(
            options=np.empty(options, model.OPTION),
            fee_period=0.0 if settings.fee_period == "task" else float(duration_millis(settings.fee_period)),
            patience=PATIENCE * self.mean_length if may_wait else 0.0,
            undone=float(max(UNDONE * top_salary * self.task_periods, 1.0)),
            wrap_up=float(wrap_up),
            outsource_after=float(settings.millis("outsource_after") if moment.is_timed and may_wait else 0),
        )
        savings = np.zeros((len(read.people), STRETCHES))
        self._workings = Workings(
            np.empty(lanes), np.empty(lanes), np.empty(WIDEST, np.int64), np.empty(WIDEST), savings
        )
        self._found = new_candidates(len(read.people), 1)

    def seat(self, staff: Flags, may_join: Flags) -> None:
        """Lay the model out for this roster."""
        people = self.model.people
        people["on_staff"], people["may_join"] = staff[: len(people)], may_join[: len(people)]
        erlangs = self.mean_length * self.stretches["tasks"][-1] / self.spans[-1]
        by_fee, cheaper = (
            people["own_fee"].argsort(kind="stable"),
            np.zeros(len(self.workers.skills.names), np.int64),
        )
        model.set_fees(people, self.workers.index, by_fee, cheaper, int(16 + 6 * erlangs))
        self.breadth = model.lay_out(
            self.model, self._tasks, self.workers.index, self._found, self._workings.prices
        )
        self.work += 8 * self.breadth

    def unseat(self, slot: int) -> None:
        person = self.model.people[slot]
        person["on_staff"], person["fee"] = False, person["own_fee"]

    def screened(self) -> tuple[Records, Floats]:
        """The roster's costs, and by slot and band about what each who may join would have saved."""
        self._workings.savings[:] = 0
        self.work += self._workings.savings.size
        return self.costs(screens=True), self._workings.savings

    def costs(self, moved: int = -1, screens: bool = False) -> Records:
        """Of the roster, or of that with one person hired or fired."""
        costs = np.empty(len(self.model.entries), COST)
        self.work += replay(self.model, moved, costs, self._workings, screens) + 8 * len(costs)
        return costs


def _read(
    diary: Diary, count: int, workers: Workers, settings: PoolSettings, moment: Moment
) -> tuple[model.Model, Records, float]:
    kinds, stretches = np.zeros(len(diary.kinds), model.KINDS), np.zeros(STRETCHES, model.STRETCH)
    kinds["weight"], own, share = diary.terms()
    kinds["waiting_cost"] = np.where(own < 0, settings.waiting_cost, own) * share * (MILLION / HOUR)
    stretches["span"] = _SHARES
    people = np.zeros(len(workers.ids.names), model.PERSON)
    read = model.Model(np.empty(len(diary), model.ENTRY), kinds, _NO_OPTIONS, people, *_NO_SHIFTS)
    size, mean = model.read_diary(
        diary.entries(), max(len(diary) - count, 0), moment.now, moment.running, read, stretches
    )
    return read._replace(entries=read.entries[:size]), stretches, mean
