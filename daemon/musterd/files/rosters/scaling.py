"""Moves levels out of skills' names, and puts them on the scale from 0 to 1."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from musterd.files.reading import Reading
from musterd.files.rosters.levels import Rated, rated
from musterd_schemas.complaints import quoted
from musterd_schemas.events import Worker
from musterd_schemas.values import skill_key

_SCALES = (1, 5, 10, 100)
# A number or a word after one of these tells one skill from another.
_RANKED = re.compile(
    r"\b(?:tier|level|line|grade|class|band|zone|group|team|queue|phase|stage|step|type|category|version|"
    r"priority|prio|severity|impact|urgency|difficulty|complexity|effort|size|risk|sprint|iso)$",
    re.IGNORECASE,
)


def move_levels(records: Sequence[Any], file: str, reading: Reading, is_loose: bool) -> None:
    """Changes the records. Unless the file `is_loose`, its workers are messages, and stay as they are."""
    skilled = [record for record in records if getattr(record, "skills", None)]
    if workers := [record for record in skilled if type(record) is Worker]:
        if is_loose and (found := _endings(workers)):
            asked = reading.work.skills if reading.work else set()
            found = _meant(found, workers, asked, file, reading)
            # A roster whose best has a 4 is on a scale to 10 if a task asks for a 7.
            names = {skill_key(parts.name) for parts in found.values()}
            wanted = [parts for parts in map(rated, asked) if parts and parts.name in names]
            _apply(found, workers, _scale_of([*found.values(), *wanted]), file, reading)
        reading.skills_held.update(skill_key(skill) for worker in workers for skill in worker.skills)
    tasks = [record for record in skilled if type(record) is not Worker]
    if not (found := _endings(tasks)):
        return
    if held := reading.skills_held:
        found = {
            skill: parts
            for skill, parts in found.items()
            if parts.is_sure or (skill_key(skill) not in held and skill_key(parts.name) in held)
        }
    else:
        # Without a roster, the first tasks decide for the rest.
        found = _meant(found, tasks, (), file, reading)
        held.update(_name_key(skill) if skill in found else skill_key(skill) for skill in _skills(tasks))
    _apply(found, tasks, max(reading.level_scale or 0, _scale_of(found.values())), file, reading)


def _skills(records: Iterable[Any]) -> dict[str, None]:
    return dict.fromkeys(skill for record in records for skill in record.skills)


def _endings(records: Iterable[Any]) -> dict[str, Rated]:
    return {skill: parts for skill in _skills(records) if (parts := rated(skill))}


def _meant(
    found: dict[str, Rated], records: Sequence[Any], asked: Collection[str], file: str, reading: Reading
) -> dict[str, Rated]:
    """The endings that are levels, and not a part of the name as in `Tier (2)`.

    The skills that tasks ask for settle it, if only one of the readings staffs them. Otherwise levels must
    be the rule in the file.
    """
    sure = {skill: parts for skill, parts in found.items() if parts.is_sure}
    likely = _likely({skill: parts for skill, parts in found.items() if skill not in sure}, records)
    names, skills = {skill_key(parts.name) for parts in likely.values()}, _skills(records)
    whole = set(map(skill_key, skills))
    if any(key in names or (key not in whole and _name_key(key) in names) for key in asked):
        return sure | likely
    if 2 * len(likely) <= len(skills) - len(sure) or len(names) < 2:
        return sure
    if not reading.skill_separator and not any(skill_key(skill) in asked for skill in likely):
        return sure | likely
    words = f"skills such as {quoted(next(iter(likely)))} are taken whole, and not as a skill and its level"
    reading.note(file, "whole", f"{words}; a column `levels` gives levels beyond doubt")
    return sure


def _scale_of(found: Iterable[Rated]) -> float:
    """The top of the usual scale that fits; 0 if no level needs one."""
    highest = max((parts.level.value for parts in found if not parts.level.is_share), default=0)
    return next(top for top in (0, *_SCALES) if highest <= top)


def _apply(
    found: Mapping[str, Rated], records: Sequence[Any], scale: float, file: str, reading: Reading
) -> None:
    if not found:
        return
    reading.level_scale = scale
    shares = {
        skill: parts.level.value / (1 if parts.level.is_share else scale or 1)
        for skill, parts in found.items()
    }
    for record in records:
        if found.keys().isdisjoint(record.skills):
            continue
        # A worker at level 0 does not hold the skill. For a task it is optional.
        kept = [skill for skill in record.skills if shares.get(skill, 1) or type(record) is not Worker]
        record.skills = list(dict.fromkeys(found[skill].name if skill in found else skill for skill in kept))
        if hasattr(record, "levels"):
            levels = {found[skill].name: shares[skill] for skill in kept if skill in found}
            record.levels = levels | (record.levels or {}) or None
    skill = min(found, key=lambda each: (found[each].is_sure, not shares[each]))
    parts = found[skill]
    written = f"{parts.name} at {skill[len(parts.name) + 1 :]}" if parts.is_sure else skill
    words = (
        f"levels are read on a scale to {scale:g}" if scale else "levels are read as shares of the top one"
    )
    words += f", so {quoted(written)} is {quoted(parts.name)} at {shares[skill]:.3g}"
    words += "; for another scale, write them like 3/4" if scale else ""
    words += "" if parts.is_sure else "; to keep such names whole, give --skill-separator"
    reading.note(file, "levels", words)


def _likely(found: dict[str, Rated], records: Sequence[Any]) -> dict[str, Rated]:
    # Nobody has two levels in one skill.
    doubled = {
        name
        for record in records
        for name, count in Counter(skill_key(found[s].name) for s in set(record.skills) if s in found).items()
        if count > 1
    }
    found = {
        skill: parts
        for skill, parts in found.items()
        if skill_key(parts.name) not in doubled and not _RANKED.search(parts.name)
    }
    # Among small numbers, `Route (66)` is a name.
    small = {skill: parts for skill, parts in found.items() if parts.level.value <= 10}
    return small if 2 * len(small) > len(found) else found


def _name_key(skill: str) -> str:
    return skill_key(parts.name if (parts := rated(skill)) else skill)
