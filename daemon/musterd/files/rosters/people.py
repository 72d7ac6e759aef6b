"""The roster's part in reading one file: before its records are built, and after."""

import os
from collections.abc import Iterable, Iterator
from typing import Any

from musterd.files.grid import Grid
from musterd.files.headings import likely_kind, match_header
from musterd.files.reading import Chunk, Reading
from musterd.files.rosters import merging, pay, scaling, shapes
from musterd.files.rosters.keys import RosterKeys, listed_skills
from musterd.files.rosters.shapes import RosterTable, Shape
from musterd_schemas.events import Task, Worker


class People:
    """A roster is held whole, as its last row may add to its first. Any other file streams through."""

    def __init__(self, file: str, struct: type | None, reading: Reading) -> None:
        self._struct, self._reading = struct, reading
        self._keys = RosterKeys(reading)
        self._shapes = {file: self._keys.shape}
        """By the name that a chunk goes by, as each sheet has its own."""
        self._may_hold = struct is Worker or os.path.isfile(file)
        """A pipe of any events may never end."""
        self._is_roster = False
        self._is_loose = False
        """Whether the records are more than messages, whose skills are taken as they are."""

    def grids(self, grids: list[Grid]) -> tuple[list[Grid], type | None]:
        """The grids with a roster's table in the plain shape, and what their rows are."""
        self._is_loose = True
        struct, reading = self._struct, self._reading
        if struct not in (None, Worker, Task):
            return grids, struct
        is_text = not any(grid.sheet for grid in grids)
        tables: dict[int, RosterTable] = {}
        for index, grid in enumerate(grids):
            # Among tasks, only a table of mixed events can hold workers.
            if table := shapes.find_list(grid, reading, "type" if struct is Task else None):
                tables[index] = table
                if is_text:
                    break
        for index, grid in enumerate(grids if struct is not Task else ()):
            is_named = grid.sheet and likely_kind(grid.sheet, ()) == "worker"
            if (
                index not in tables
                and (is_named or not tables)
                and (table := shapes.find_matrix(grid, reading))
            ):
                tables[index] = table
        tables = {index: table for index, table in tables.items() if self._has_workers(grids[index], table)}
        self._shapes |= {grids[index].place: table.shape for index, table in tables.items()}
        self._is_roster = struct is Worker or any(not table.shape.is_events for table in tables.values())
        if is_text and tables:
            grids = [table.grid() for table in tables.values()]
        else:
            grids = [tables[index].grid() if index in tables else grid for index, grid in enumerate(grids)]
        return grids, Worker if self._is_roster and len(grids) == 1 else struct

    def fields(self, data: dict[Any, Any], struct: type, place: int) -> dict[Any, Any]:
        """An object of a JSON file, in the plain shape. Raises BadEvent."""
        listed = listed_skills(data)
        self._is_loose |= listed is not data
        if struct is not Worker:
            return listed
        if data.get("type") is None:
            self._is_loose = True
            self._is_roster = self._may_hold
        return self._keys.plain(listed, place)

    def chunks(self, chunks: Iterable[Chunk]) -> Iterator[Chunk]:
        held: list[Chunk] = []
        for chunk in chunks:
            held.append(chunk)
            shape = self._shapes.get(chunk.file) or Shape()
            if not self._is_roster or shape.is_events or set(map(type, chunk.events)) - {Worker}:
                yield from self._finished(held, merges=False)
                held = []
        yield from self._finished(held, merges=True)

    def _has_workers(self, grid: Grid, table: RosterTable) -> bool:
        if self._struct is Worker or table.shape.is_events:
            return True
        if self._struct is Task:
            return False
        columns = table.columns
        headings = [*columns.headings, *{"outsourcing_fee"}.intersection(columns.fields.values())]
        if likely_kind(grid.sheet or grid.file, headings) == "worker":
            return True
        as_tasks = match_header(columns.headings, [Task], self._reading.columns)
        return not {"id", "skills"} <= as_tasks.fields and table.is_about_people

    def _finished(self, chunks: list[Chunk], merges: bool) -> list[Chunk]:
        if not chunks:
            return chunks
        file, reading = chunks[0].file, self._reading
        shape = self._shapes.get(file) or Shape()
        for words in shape.notes:
            reading.note(file, words, words)
        has_levels = reading.level_scale is not None
        if (self._is_loose or has_levels or self._struct is Worker) and not reading.verbatim:
            records = [record for chunk in chunks for record in chunk.events]
            scaling.move_levels(records, file, reading, self._is_loose)
        if merges:
            merging.merge_people(chunks, shape, reading)
        if shape.units:
            pay.convert(chunks, shape.units, reading)
        return chunks
