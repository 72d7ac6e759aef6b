"""One worker from the rows of one person."""

from collections.abc import Sequence

from msgspec import structs

from musterd.files.reading import Chunk, Reading
from musterd.files.rosters.shapes import Shape
from musterd_schemas.complaints import quoted
from musterd_schemas.events import Worker

Entry = tuple[int, Worker]
"""A row's place, and what it says."""

_DEFAULTS = {
    field.name: field.default
    for field in structs.fields(Worker)
    if field.name not in ("id", "pool", "skills", "levels", "shifts")
}


def merge_people(chunks: Sequence[Chunk], shape: Shape, reading: Reading) -> None:
    """Changes the chunks, if the file has a row for each person and skill. Either way, repeats get a note."""
    rows: dict[tuple[str | None, str], list[Entry]] = {}
    for chunk in chunks:
        for place, worker in zip(chunk.places, chunk.events, strict=True):
            rows.setdefault((worker.pool, worker.id), []).append((place, worker))
    if not (repeated := [entries for entries in rows.values() if entries[1:]]):
        return
    file, unit = chunks[0].file, "line" if chunks[0].by_line else "record"
    if not _is_long_form(list(rows.values()), shape.is_singular):
        (first, worker), (second, _), *_ = min(repeated, key=lambda entries: entries[1][0])
        words = f"{unit} {second} replaces {unit} {first}, as both have the id {quoted(worker.id)}"
        cure = "" if shape.is_singular else "; if a row adds a skill instead, head the column `Skill`"
        reading.note(file, "repeat", words + cure)
        return
    count = sum(map(len, rows.values()))
    words = f"read as a row for each person and skill: {count:,} rows are merged into {len(rows):,}"
    reading.note(file, "merged", words)
    conflicts: dict[str, list[str]] = {}
    for entries in repeated:
        for name, loser, last in _conflicts(entries):
            person = quoted(entries[0][1].id)
            conflicts.setdefault(name, []).append(f"{person} has one in {unit} {loser} and another in {last}")
        _merge(entries)
        for place, _ in entries[1:]:
            if place in shape.units:
                shape.units.setdefault(entries[0][0], {}).update(shape.units[place])
    for name, cases in conflicts.items():
        more = f", as do {len(cases) - 1:,} more" if cases[1:] else ""
        words = f"rows disagree on `{name}`, and the last stands: {cases[0]}{more}; give each person only one"
        reading.note(file, f"conflict {name}", words)
    firsts = {id(entries[0][1]) for entries in rows.values()}
    for chunk in chunks:
        kept = [row for row in zip(chunk.places, chunk.events, strict=True) if id(row[1]) in firsts]
        chunk.places, chunk.events = [place for place, _ in kept], [worker for _, worker in kept]


def _is_long_form(people: Sequence[Sequence[Entry]], is_singular: bool) -> bool:
    """Whether a person's further row adds a skill, rather than replacing the one before.

    `is_singular` says that the column is headed for one skill. Under `Skills`, the rows must show it.
    """
    rows = [worker for entries in people for _, worker in entries]
    repeated = [entries for entries in people if len({tuple(worker.skills) for _, worker in entries}) > 1]
    several = sum(len(worker.skills) > 1 for worker in rows)
    if not repeated or any(len({worker.time for _, worker in entries}) > 1 for entries in repeated):
        return False
    if is_singular:
        return 4 * several <= len(rows)
    if several or any(map(_conflicts, repeated)):
        return False
    is_adjacent = all(entries[-1][0] - entries[0][0] < len(entries) for entries in repeated)
    return is_adjacent or 2 * len(repeated) > len(people) or max(map(len, repeated)) > 2


def _conflicts(entries: Sequence[Entry]) -> list[tuple[str, int, int]]:
    """Each field that a person's rows disagree on, with the place that loses and the last, which stands."""
    found = []
    for name, default in _DEFAULTS.items():
        given = [(place, value) for place, worker in entries if (value := getattr(worker, name)) != default]
        if other := next((place for place, value in given if value != given[-1][1]), None):
            found.append((name, other, given[-1][0]))
    levels: dict[str, tuple[int, float]] = {}
    for place, worker in entries:
        for skill, level in (worker.levels or {}).items():
            if (first := levels.setdefault(skill, (place, level)))[1] != level:
                return [*found, ("levels", first[0], place)]
    return found


def _merge(entries: Sequence[Entry]) -> None:
    """The first row takes on the skills, levels and shifts of all, and the last value of any other field."""
    workers = [worker for _, worker in entries]
    first = workers[0]
    first.skills = list(dict.fromkeys(skill for worker in workers for skill in worker.skills))
    first.levels = {skill: level for each in workers for skill, level in (each.levels or {}).items()} or None
    first.shifts = list(dict.fromkeys(shift for worker in workers for shift in worker.shifts or ())) or None
    for worker in workers[1:]:
        for name, default in _DEFAULTS.items():
            if (value := getattr(worker, name)) != default:
                setattr(first, name, value)
