"""The recent tasks that some shadow had to outsource, kept so that a credit can be worked out again."""

from typing import Any, NamedTuple

import numpy as np

from musterd.cover.candidates import Tasks
from musterd.staffing.adaptive.lanes import LANES
from musterd_state.arrays import Floats, Ints, Records, dump_array, load_array, records, require
from musterd_state.kernels import inner_kernel

PART = 8
"""The most skills in an entry. A larger task makes several."""

LENGTH = 1024

ENTRY = records(
    signature="i8",  # a bit for each skill's number modulo 64: most entries are passed over by it alone
    left=("u1", LANES),  # by lane: the skills that its staff lacked, less those of its later hires
    size="u1",
    table="i4",  # where its table starts
    clock="f8",
    step="f8",
    span="f8",
    weight="f8",
    skills=("i4", PART),
    levels=("i4", PART),
)


class Window(NamedTuple):
    """Kernels append, and read the last `LENGTH` entries only: so it does not matter when the rest is cut."""

    used: Ints  # how much of `entries`, and of `tables`
    entries: Records
    tables: Floats  # for each entry, the cheapest outsourcing of each subset of its skills


def empty_window() -> Window:
    return Window(np.zeros(2, np.int64), np.zeros(0, ENTRY), np.zeros(0))


def with_room(window: Window, tasks: int, skills: int) -> Window:
    entries, tables = tasks + skills // (PART // 2), skills * (1 << PART) // PART + tasks
    used_entries, used_tables = window.used.tolist()
    if used_entries + entries <= len(window.entries) and used_tables + tables <= len(window.tables):
        return window
    live_entries, live_tables = _live(window)
    return Window(
        np.array([len(live_entries), len(live_tables)]),
        _refilled(window.entries, live_entries, entries),
        _refilled(window.tables, live_tables, tables),
    )


def dump_window(window: Window) -> dict[str, Any]:
    entries, tables = _live(window)
    return {"entries": dump_array(entries), "tables": dump_array(tables)}


def load_window(dumped: dict[str, Any]) -> Window:
    entries, tables = (
        np.zeros(len(dumped["entries"]["size"]), ENTRY),
        np.zeros(len(dumped["tables"][""]) // 8),
    )
    load_array(entries, dumped["entries"])
    load_array(tables, dumped["tables"])
    require((entries["size"] <= PART).all(), "a remembered task is too large")
    sizes = 1 << entries["size"].astype(np.int64)
    fits = sizes.sum() == len(tables) and (entries["table"] == sizes.cumsum() - sizes).all()
    require(fits and (entries["left"] < sizes[:, None]).all(), "a remembered task has no table")
    return Window(np.array([len(entries), len(tables)]), entries, tables)


def _live(window: Window) -> tuple[Records, Floats]:
    """A copy of the entries that still count, and the tables that these then refer to."""
    used_entries, used_tables = window.used.tolist()
    entries = window.entries[max(used_entries - LENGTH, 0) : used_entries].copy()
    start = int(entries["table"][0]) if len(entries) else used_tables
    entries["table"] -= start
    return entries, window.tables[start:used_tables]


def _refilled(array: Any, live: Any, more: int) -> Any:
    """The same array where it is roomy enough: fresh memory costs a page fault for every few tasks."""
    needed = len(live) + more
    if len(array) < needed + needed // 4:
        array = np.zeros(needed + needed // 2, array.dtype)
    array[: len(live)] = live
    return array


@inner_kernel
def remember(
    window: Window, tasks: Tasks, task: int, prices: Floats, when: tuple[float, float, float, float]
) -> None:
    """Complete the next entry, whose `left` is filled. `when` is its clock, step, span and weight."""
    entry, first = window.entries[window.used[0]], tasks.start[task]
    entry.clock, entry.step, entry.span, entry.weight = when
    entry.size, entry.table, entry.signature = tasks.start[task + 1] - first, window.used[1], 0
    for place in range(entry.size):
        entry.skills[place], entry.levels[place] = tasks.skill[first + place], tasks.level[first + place]
        entry.signature |= 1 << (entry.skills[place] & 63)
    for place in range(entry.size, PART):
        entry.skills[place] = entry.levels[place] = 0
    kept = window.tables[window.used[1] :]
    for subset in range(len(prices)):
        kept[subset] = prices[subset]
    window.used[0] += 1
    window.used[1] += len(prices)
