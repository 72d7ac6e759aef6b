"""A pool's workers and the inverted index from skills to them. A worker's number is their `slot`."""

import copy
import math
from collections.abc import Callable
from typing import Any

import msgspec
import numpy as np

from musterd_schemas import limits
from musterd_schemas.values import MILLION
from musterd_state.arrays import (
    Records,
    dump_array,
    grown,
    load_array,
    require,
    room_for,
    view,
)
from musterd_state.attendance import ATTENDING, Attendance
from musterd_state.availability import Availability, slots_of
from musterd_state.names import Numbering
from musterd_state.ragged import Ragged
from musterd_state.worker_rows import (
    FREELANCE,
    NEVER,
    WORKER,
    Columns,
    Index,
    Prices,
    Profile,
)


class Workers:
    def __init__(self) -> None:
        self.ids = Numbering()
        self.skills = Numbering()
        self.profiles: dict[int, Profile] = {}
        self.rows: Records = np.zeros(8, WORKER)
        self.columns = Columns(self.rows)
        self.sets = Availability(self)
        self.holders = Ragged()
        self.peak = np.zeros(1)
        self._peak = view(self.peak)
        self.payroll = 0
        """The salaries that accrue at present."""
        self.staff = 0
        self.with_fees = 0
        self.with_capacity = 0
        self.with_severance = 0
        self.staff_only = 0
        self.employees = 0
        """Those of `staff_only` who cost something, whether on staff or applying."""
        self.absent = self.off_shift = 0
        """As bits by slot: those who have said that they are away, and those outside their shifts."""
        self.attendance: dict[int, Attendance] = {}
        """By slot, for those who have ever needed one."""
        self.leaving: set[int] = set()
        self.load_is_open = False
        """Whether each load is to follow the open work."""
        self.everyone = False
        self.pays_shifts = False
        """Whether a salary accrues only during its worker's shifts."""
        self._limits: dict[int, float] = {}
        """By slot: the room without open work."""
        self._journal: dict[int, Attendance] | None = None
        self._index: Index | None = None
        self._skills_of = Ragged()
        self._prices: Prices | None = None
        self._packed: bytes | None = None

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def index(self) -> Index:
        if self._index is None:
            self._index = Index(self.rows, self.holders.lists, self._skills_of.lists, self.peak)
        return self._index

    @property
    def prices(self) -> Prices:
        if self._prices is None:
            present = self.rows["present"]
            hiring = self.rows["hiring_fee"][present]
            hiring = hiring[hiring < NEVER]
            fees = np.concatenate([hiring, self.rows["outsourcing_fee"][present]])
            unit = float(fees[fees > 0].min()) if fees.any() else 1.0
            typical = float(np.median(hiring)) if len(hiring) else 0.0
            self._prices = Prices(unit, float(hiring.max(initial=0)), typical)
        return self._prices

    def put(self, name: str, profile: Profile) -> int:
        """Add the worker, or describe a known one anew. Returns the slot."""
        slot = self.ids.add(name)
        self._reserve(slot + 1)
        former = self._withdraw(slot)
        self._enter(slot, profile)
        self._drop_unheld(former)
        return slot

    def remove(self, slot: int) -> None:
        self.set_staff(slot, False)
        if attendance := self.attendance.get(slot):
            attendance.take_over(Attendance(slot))
        self.set_off_shift(slot, False)
        self.set_absent(slot, False)
        self._drop_unheld(self._withdraw(slot))
        self._limits[slot] = 0.0
        self.occupy(slot, 0)
        self.rows[slot] = np.zeros((), WORKER)
        self.ids.remove(slot)

    def set_staff(self, slot: int, on_staff: bool) -> None:
        if self.rows["on_staff"][slot] != on_staff:
            self.rows["on_staff"][slot] = on_staff
            self.count_staff(slot, 1 if on_staff else -1)
            self.set_leaving(slot, False)

    def count_staff(self, slot: int, change: int) -> None:
        """Follow a hire (1) or fire (-1) that a kernel has made."""
        self.staff += change
        self.sets.staff_changed()
        self.payroll += change * self._pay(slot)

    def count_everyone(self, everyone: bool) -> None:
        """While all count as staff, nobody is an applicant."""
        if everyone != self.everyone:
            self.everyone = everyone
            self.sets.staff_changed()
            for slot in np.flatnonzero(self.rows["staff_only"]).tolist():
                self.refresh(slot)

    def pay_shifts(self, only_shifts: bool) -> None:
        if only_shifts != self.pays_shifts:
            self.pays_shifts, slots = only_shifts, self.with_shifts()
            self.payroll = sum(map(self._pay, np.flatnonzero(self.rows["on_staff"]).tolist()))
            self.rows["salary"][slots] = list(map(self._mean_pay, slots))

    def with_shifts(self) -> list[int]:
        return [
            slot for slot in sorted(self.attendance) if slot in self.profiles and self.profiles[slot].shifts
        ]

    def set_absent(self, slot: int, is_absent: bool) -> None:
        self.absent = self.absent & ~(1 << slot) | is_absent << slot
        self._follow_presence(slot)

    def set_off_shift(self, slot: int, is_off: bool) -> None:
        before = self._pay(slot)
        self.off_shift = self.off_shift & ~(1 << slot) | is_off << slot
        self.payroll += (self._pay(slot) - before) * self.columns.on_staff[slot]
        self._follow_presence(slot)

    def attendance_of(self, slot: int) -> Attendance:
        """To change it. So `save` need not copy them all."""
        attendance = self.attendance.get(slot) or self.attendance.setdefault(slot, Attendance(slot))
        if self._journal is not None and slot not in self._journal:
            self._journal[slot] = copy.copy(attendance)
        return attendance

    def set_leaving(self, slot: int, leaving: bool) -> None:
        self.rows["leaving"][slot] = leaving
        (self.leaving.add if leaving else self.leaving.discard)(slot)
        self.sets.staff_changed()
        self.refresh(slot)

    def set_pinned(self, slot: int, pinned: bool) -> None:
        self.rows["pinned"][slot] = pinned
        self.refresh(slot)

    def occupy(self, slot: int, weight: int, held: float = 0.0) -> None:
        """Add open work, or free it with a negative weight. Room that is `held` is so until the next call."""
        columns = self.columns
        in_hand = columns.open[slot] = columns.open[slot] + weight
        if self.load_is_open:
            columns.load[slot] = in_hand / MILLION * columns.pace[slot]
        before = columns.room[slot]
        room = columns.room[slot] = self._limits[slot] - in_hand - held
        if room == before:
            return
        free = self.sets.free
        for least in free:
            if (room >= least) != (before >= least):
                free[least] ^= 1 << slot

    def add_work(self, slot: int, weight: int, stamp: int) -> None:
        """Count a task towards the worker's load. It comes before `occupy`."""
        columns = self.columns
        columns.work[slot] += weight
        columns.last[slot] = stamp
        if self.load_is_open:
            load = (columns.open[slot] + weight) / MILLION * columns.pace[slot]
        else:
            load = columns.load[slot] = columns.load[slot] + weight / MILLION * columns.pace[slot]
        if load > self._peak[0]:
            self._peak[0] = load

    def take_back_work(self, slot: int, weight: int) -> None:
        columns = self.columns
        columns.work[slot] = max(columns.work[slot] - weight, 0.0)
        if not self.load_is_open:
            columns.load[slot] = max(columns.load[slot] - weight / MILLION * columns.pace[slot], 0.0)

    def save(self) -> Callable[[bool], list[Attendance]]:
        """Returns what, if told so, puts back loads, open work, roster and presence. No profile may change.

        That must be called, and returns the attendances that it has put back.
        """
        rows, peak, leaving = self.rows.view(np.uint8).copy(), self.peak.copy(), self.leaving.copy()
        figures = self.payroll, self.staff, self.absent, self.off_shift, self._limits.copy()
        journal = self._journal = {}

        def conclude(undo: bool) -> list[Attendance]:
            self._journal = None
            if not undo:
                return []
            self.rows.view(np.uint8)[:] = rows
            self.peak[:], self.leaving, self._prices = peak, leaving, None
            self.payroll, self.staff, self.absent, self.off_shift, self._limits = figures
            for slot, before in journal.items():
                self.attendance[slot].take_over(before)
            self.sets.free.clear()
            self.sets.staff_changed()
            self.sets.presence_changed()
            return [self.attendance[slot] for slot in journal]

        return conclude

    def dump(self) -> dict[str, Any]:
        if self._packed is None:
            profiles = [self.profiles.get(slot) for slot in range(len(self.ids.names))]
            self._packed = msgspec.msgpack.encode([self.ids.names, self.skills.names, profiles])
        rows = dump_array(self.rows[: len(self.ids.names)][list(_STORED)])
        return {
            "profiles": self._packed,
            "rows": rows,
            "peak": float(self.peak[0]),
            "absent": list(slots_of(self.absent)),
            "off_shift": list(slots_of(self.off_shift)),
            "attendance": [
                each for slot, each in sorted(self.attendance.items()) if each != Attendance(slot)
            ],
        }

    @classmethod
    def load(cls, dumped: dict[str, Any]) -> "Workers":
        workers = cls()
        shape = tuple[list[str], list[str], list[Profile | None]]
        names, skills, profiles = msgspec.msgpack.decode(dumped["profiles"], type=shape)
        workers.ids, workers.skills = Numbering(names), Numbering(skills)
        workers._reserve(len(names))
        load_array(workers.rows[: len(names)][list(_STORED)], dumped["rows"])
        workers.peak[0] = dumped["peak"]
        loads = np.concatenate([workers.rows["load"], workers.rows["work"], workers.peak])
        require(((loads >= 0) & (loads < 1e30)).all(), "a load is not a number")
        rows = workers.rows
        require((np.abs(rows["hired_at"]) < 2**50).all(), "a date of hire is out of range")
        workers._load_presence(dumped, {slot for slot, profile in enumerate(profiles) if profile})
        workers.leaving = set(np.flatnonzero(rows["leaving"] & rows["on_staff"]).tolist())
        for slot, (name, profile) in enumerate(zip(names, profiles, strict=True)):
            require(bool(name) == (profile is not None), "a worker has no profile")
            if profile is not None:
                require(_is_sound(profile), "a profile is out of range")
                workers._enter(slot, profile)
                if profile.shifts:
                    workers.attendance_of(slot)
        workers.holders.reserve(len(skills))
        workers._index = None
        require(
            all(len(workers.holders[skill]) for skill in workers.skills.numbers.values()), "an unheld skill"
        )
        return workers

    def _load_presence(self, dumped: dict[str, Any], slots: set[int]) -> None:
        absent, off_shift = (msgspec.convert(dumped[key], set[int]) for key in ("absent", "off_shift"))
        self.attendance = {
            each.number: each for each in msgspec.convert(dumped["attendance"], list[Attendance])
        }
        require(slots >= absent | off_shift | self.attendance.keys(), "somebody unknown is away")
        require(all(each.state == ATTENDING for each in self.attendance.values()), "a state is unknown")
        self.absent, self.off_shift = (sum(1 << slot for slot in some) for some in (absent, off_shift))
        self.rows["away"][list(absent | off_shift)] = True

    def _follow_presence(self, slot: int) -> None:
        self.columns.away[slot] = bool((self.absent | self.off_shift) >> slot & 1)
        self.sets.presence_changed()
        self.refresh_room(slot)

    def _pay(self, slot: int) -> int:
        return 0 if self.pays_shifts and self.off_shift >> slot & 1 else self.profiles[slot].salary

    def _mean_pay(self, slot: int) -> int:
        profile = self.profiles[slot]
        return (
            round(profile.salary * profile.schedule.duty)
            if self.pays_shifts and profile.schedule
            else profile.salary
        )

    def _reserve(self, count: int) -> None:
        if count > len(self.rows):
            self.rows = grown(self.rows, room_for(count))
            self.columns = Columns(self.rows)

    def _enter(self, slot: int, profile: Profile) -> None:
        self.profiles[slot] = profile
        numbers = list(map(self.skills.add, profile.skills))
        # One string per skill, however many workers have it.
        profile.skills = tuple(self.skills.names[number] for number in numbers)
        held = list(zip(numbers, profile.levels, strict=True))
        self.holders.reserve(len(self.skills.names))
        self.holders.insert([(skill, slot, level) for skill, level in held])
        self._skills_of.reserve(slot + 1)
        self._skills_of.insert([(slot, skill, level) for skill, level in sorted(held)])
        row = self.rows[slot]
        row["present"], row["outsourcing_fee"], row["pace"] = True, profile.outsourcing_fee, 1 / profile.share
        row["salary"] = self._mean_pay(slot)
        row["staff_only"] = profile.contract != FREELANCE
        row["capacity"] = math.inf if profile.capacity is None else profile.capacity
        self._tally(slot, 1)
        self.refresh(slot)

    def _withdraw(self, slot: int) -> list[int]:
        """Take a worker out of the index, if they are in it. Returns the skills they had."""
        if slot not in self.profiles:
            return []
        self._tally(slot, -1)
        numbers = [self.skills.numbers[key] for key in self.profiles.pop(slot).skills]
        self.holders.remove([(skill, slot) for skill in numbers])
        self._skills_of.remove([(slot, skill) for skill in numbers])
        return numbers

    def _drop_unheld(self, skills: list[int]) -> None:
        for skill in skills:
            if not len(self.holders[skill]):
                self.skills.remove(skill)

    def _tally(self, slot: int, change: int) -> None:
        profile = self.profiles[slot]
        self.with_fees += change * bool(profile.outsourcing_fee or profile.hiring_fee or profile.salary)
        self.with_capacity += change * (profile.capacity is not None)
        self.with_severance += change * bool(profile.severance)
        self.staff_only += change * (profile.contract != FREELANCE)
        self.employees += change * bool(
            profile.contract != FREELANCE and (profile.salary or profile.hiring_fee)
        )
        if self.rows["on_staff"][slot]:
            self.count_staff(slot, change)
        self._prices = self._packed = self._index = None
        self.sets.profiles_changed()

    def refresh(self, slot: int) -> None:
        """Work out what follows from the worker's flags."""
        row, profile = self.rows[slot], self.profiles[slot]
        fee = NEVER if row["pinned"] and not row["on_staff"] else profile.hiring_fee + profile.severance
        if fee != row["hiring_fee"]:
            row["hiring_fee"], self._prices = fee, None
        applies = bool(row["staff_only"] and not (row["on_staff"] or self.everyone))
        if applies != row["applicant"]:
            row["applicant"] = applies
            self.sets.presence_changed()
        self.refresh_room(slot)

    def spare_capacity(self, slot: int) -> float:
        """Their room if they were available."""
        attendance = self.attendance.get(slot)
        return float(
            self.columns.capacity[slot]
            - self.columns.open[slot]
            - (attendance.wrapping_up if attendance else 0)
        )

    def refresh_room(self, slot: int) -> None:
        """Also after a change to their gaps or wrap-ups."""
        columns, attendance = self.columns, self.attendance.get(slot)
        if (
            columns.away[slot]
            or columns.leaving[slot]
            or columns.applicant[slot]
            or (attendance and attendance.gaps)
        ):
            self._limits[slot] = -1.0
        else:
            self._limits[slot] = columns.capacity[slot] - (attendance.wrapping_up if attendance else 0)
        self.occupy(slot, 0)


_STORED = ("load", "on_staff", "pinned", "leaving", "work", "last", "hired_at")


def _is_sound(profile: Profile) -> bool:
    fees = (profile.outsourcing_fee, profile.hiring_fee, profile.salary, profile.severance)
    return (
        list(profile.skills) == sorted(set(profile.skills))
        and all(0 < level <= 10**6 for level in profile.levels)
        and 0.001 <= profile.share <= 1000
        and (profile.schedule is None or profile.schedule.duty > 0)
        and all(0 <= amount <= limits.AMOUNT * 10**6 for amount in (*fees, profile.capacity or 0))
    )
