"""Which columns of a roster name the person, the skills, their levels and the pay."""

import functools
import re
from collections.abc import Sequence

from musterd.files import vocabulary
from musterd.files.headings import key_of, match_header, slip_for
from musterd.files.reading import Reading
from musterd.files.rosters import pay
from musterd_schemas.events import Worker


@functools.cache
def known(name: str, endings: str = "") -> list[str]:
    """The keys of a list in the vocabulary, the likeliest first."""
    words = vocabulary.section("roster")
    return [key_of(f"{word} {ending}") for ending in words.get(endings, [""]) for word in words[name]]


class Columns:
    """`fields` and `free` are by index. `guessed` has those whose heading only a roster is known to use."""

    def __init__(self, headings: Sequence[str], reading: Reading) -> None:
        header = match_header(headings, [Worker], reading.columns)
        self.headings = headings
        self.fields = {column.index: column.field for column in header.columns}
        self.free = dict(header.ignored)
        self.guessed: list[int] = []
        self.people = self.named(known("people", "people_endings"))
        self._guess("id", self.people[:1])
        first_name = [] if self.of("id") else self.named(known("first_names"))[:1]
        self.last_name = self.named(known("last_names"))[: len(first_name)]
        self._guess("id", first_name[: len(self.last_name)])
        self._guess("id", self.named(known("accounts"))[:1])
        self._guess("skills", self.named(known("ranks", "rank_endings")))
        self._guess("skills", self.named([*known("many_skills"), *known("one_skill", "skill_endings")])[:1])
        for field in pay.SETTINGS:
            found = [index for index, heading in self.free.items() if pay.field_of(heading) == field]
            # `Monthly income` may be there for other readers, so it is never what stops a run.
            if field == "salary" and reading.salary_period == "task" and not reading.may_pay_by_the_hour:
                found = [index for index in found if slip_for(headings[index], list(pay.SETTINGS))]
            self._guess(field, found[:1])

    def take(self, index: int, field: str) -> None:
        self.fields[index] = field
        self.guessed.append(index)
        del self.free[index]

    def of(self, field: str) -> list[int]:
        return sorted(index for index, held in self.fields.items() if held == field)

    def named(self, keys: Sequence[str]) -> list[int]:
        """The free columns with one of these headings, the likeliest first. `Level 2` is a `Level`."""
        found = {index: key_of(heading).rstrip("0123456789") for index, heading in self.free.items()}
        return sorted((i for i, key in found.items() if key in keys), key=lambda i: keys.index(found[i]))

    @property
    def names_people(self) -> bool:
        return any(key_of(self.headings[i]) in known("people", "people_endings") for i in self.of("id"))

    @property
    def is_singular(self) -> bool:
        """Whether the skills' column is headed for one skill."""
        headings = [self.headings[index].lower() for index in self.of("skills")]
        return len(headings) == 1 and not re.search(r"s\)?(?:\b|_)|set|list", headings[0])

    def _guess(self, field: str, found: list[int]) -> None:
        for index in () if self.of(field) else found:
            self.take(index, field)
