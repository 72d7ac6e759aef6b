"""A grid of people by skills, with marks or levels in its cells."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from musterd.files.cells import cell_text, held_skill, is_mark
from musterd.files.grid import Grid, Row
from musterd.files.headings import key_of, slip_for, words_of
from musterd.files.rosters.columns import Columns, known
from musterd.files.rosters.levels import parse_level

_MOST_SKILLS = 1_000


def texts(rows: Sequence[Row], index: int) -> list[str]:
    """What a column holds, empty cells aside."""
    return [text for row in rows if index < len(row.cells) and (text := cell_text(row.cells[index]))]


def mostly_levels(cells: Sequence[str]) -> bool:
    """A stray word does not unmake a column: its row is rejected instead."""
    return 4 * sum(is_mark(cell) or parse_level(cell) is not None for cell in cells) >= 3 * len(cells)


def skill_columns(columns: Columns, rows: Sequence[Row]) -> list[int]:
    """The columns that each stand for a skill; none if this is no matrix."""
    cells = {index: texts(rows, index) for index in columns.free}
    fitting = [index for index in cells if mostly_levels(cells[index])]
    if any(slip_for(columns.free[index], ["skills"]) for index in cells if index not in fitting):
        return []
    found = [index for index in fitting if not _is_ordinary(columns.free[index])]
    filled = [index for index in found if cells[index]]
    # Percentages fill a whole matrix. Among small numbers, a column of large ones is something else.
    large = [index for index in filled if all(_is_large(cell) for cell in cells[index])]
    if 2 * len(large) < len(filled) and not any(
        _is_large(cell) for index in filled if index not in large for cell in cells[index]
    ):
        found = [index for index in found if index not in large]
    return found if filled and len(found) > 1 else []


def has_levels(rows: Sequence[Row], indexes: Sequence[int]) -> bool:
    """Otherwise a 1 is a mark."""
    return any(parse_level(cell) and not is_mark(cell) for index in indexes for cell in texts(rows, index))


def held(cells: Sequence[Any], skills: dict[int, str], levelled: bool) -> tuple[str, ...]:
    """One person's skills. Raises ValueError."""
    found = (held_skill(name, cells[index], levelled) for index, name in skills.items())
    return tuple(skill for skill in found if skill)


def turned(grid: Grid, header: Row, corner: int) -> Grid | None:
    """The grid with people down the side, where the file has them along the top."""
    below = grid.below(header.line)
    rows = [header, *itertools.islice(below, _MOST_SKILLS)]
    broken = [row for row in rows if row.error]
    rows = [header, *(row for row in rows[1:] if texts([row], corner))]
    across = list(itertools.zip_longest(*(row.cells[corner:] for row in rows)))
    # The cells of a skill's category or description are no levels, and such a column is nobody.
    people = [
        cells
        for cells in across[1:]
        if (name := cell_text(cells[0]))
        and not _is_ordinary(name)
        and mostly_levels([text for cell in cells[1:] if (text := cell_text(cell))])
    ]

    def turned_rows() -> Iterator[Row]:
        yield Row(header.line, ["worker", *across[0][1:]])
        yield from (Row(line, cells) for line, cells in enumerate(people, header.line + 1))
        yield from broken

    is_matrix = len(people) > 1 and len(rows) > 2 and next(below, None) is None
    return grid._replace(rows=turned_rows) if is_matrix else None


def _is_ordinary(heading: str) -> bool:
    return key_of(heading) in known("no_skills") or any(
        word in known("no_skill_words") for word in words_of(heading)
    )


def _is_large(cell: str) -> bool:
    return (level := parse_level(cell)) is not None and level.value > 10
