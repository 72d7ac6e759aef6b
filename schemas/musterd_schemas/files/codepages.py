"""Text that is not UTF-8 and does not say what it is: finds the Windows code page, and says which it took."""

import itertools
import re
import unicodedata
from collections.abc import Sequence

from musterd_schemas.complaints import quoted
from musterd_schemas.errors import UsageError
from musterd_schemas.files.reading import Reading

_WESTERN = "cp1252"
_OTHERS = ("cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950")
_SAMPLE_WORDS = 2_000
_WORD = re.compile(rb"[A-Za-z0-9]{0,30}[\x80-\xff][@-{}~0-9\x80-\xff]{0,60}")
_STRAYS = re.compile("[\udc80-\udcff]+")
# Signs that Western text sets against letters; the others are letters of another page, misread.
_PUNCTUATION = set(
    "\u2018\u2019\u201c\u201d\u201e\u2013\u2014\u2026\u00a0\u00b4\u00ab\u00bb\u00ae\u2122\u00b7\u20ac\u00b0"
)
_SCRIPTS = {"HIRAGANA": "CJK", "KATAKANA": "CJK", "KATAKANA-HIRAGANA": "CJK", "IDEOGRAPHIC": "CJK"}
_UNSPACED = {"CJK", "HANGUL", "THAI"}


class CodePage:
    """Mends the records of one file that are not UTF-8."""

    def __init__(self, file: str, reading: Reading, must_be_text: bool) -> None:
        """Where no page can be told, `must_be_text` refuses the file; otherwise records stay as they are."""
        self._file = file
        self._reading = reading
        self._must_be_text = must_be_text
        self._page: str | None = None

    def mend(self, records: list[bytes], places: Sequence[int]) -> list[bytes]:
        if _is_utf8(b"\n".join(records)) and self._page in (None, _WESTERN):
            return records
        if self._page is None:
            broken = [index for index, record in enumerate(records) if not _is_utf8(record)]
            self._page = self._choose([records[index] for index in broken], places[broken[0]])
        page = self._page
        return records if page is None else [_decoded(record, page) for record in records]

    def _choose(self, broken: list[bytes], line: int) -> str | None:
        found = itertools.chain.from_iterable(map(_WORD.finditer, broken))
        words = [match[0] for match in itertools.islice(found, _SAMPLE_WORDS)]
        words = list(dict.fromkeys(word for word in words if not _is_utf8(word))) or words
        pages = [_WESTERN] if _is_western(words) else _likeliest(words)
        readings = {page: _decoded(words[0], page).decode(errors="replace") for page in pages}
        if len(pages) == 1:
            words_read = f"line {line} has {quoted(readings[pages[0]])}"
            self._reading.note(
                self._file,
                "encoding",
                f"not UTF-8, so read as {pages[0]} ({words_read}); if that is wrong, give --encoding",
            )
            return pages[0]
        if not self._must_be_text:
            return None
        guesses = ", ".join(f"{page} gives {quoted(word)}" for page, word in readings.items())
        raise UsageError(
            f"{self._file}, line {line}: the text is not UTF-8 and its code page is in doubt"
            f"{f' ({guesses})' if guesses else ''}: save it as UTF-8, "
            f"or give --encoding {(pages or [_WESTERN])[0]} or the like"
        )


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _decoded(record: bytes, page: str) -> bytes:
    try:
        if page != _WESTERN:
            return record.decode(page).encode()
        # Western letters also turn up as strays in UTF-8, pasted in by another program.
        text = record.decode(errors="surrogateescape")
        return _STRAYS.sub(lambda run: run[0].encode(errors="surrogateescape").decode(page), text).encode()
    except UnicodeError:
        return record


def _is_western(words: list[bytes]) -> bool:
    mended = [_decoded(word, _WESTERN) for word in words]
    odd = sum(not _is_utf8(word) or not _is_plausible(word.decode()) for word in mended)
    return odd * 20 <= len(words)


def _likeliest(words: list[bytes]) -> list[str]:
    """The pages under which the words look like words; only one, if a language clearly shows in it."""
    from charset_normalizer import from_bytes

    pages = []
    for page in _OTHERS:
        try:
            odd = sum(not _is_plausible(word.decode(page)) for word in words)
        except UnicodeDecodeError:
            continue
        if odd * 20 <= len(words):
            pages.append(page)
    if len(pages) < 2:
        return pages
    sample = b" ".join(words)
    coherence = dict.fromkeys(pages, 0.0)
    for page in pages:
        if best := from_bytes(sample, cp_isolation=[page]).best():
            coherence[page] = best.coherence
    pages.sort(key=lambda page: -coherence[page])
    return pages[:1] if coherence[pages[0]] >= coherence[pages[1]] + 0.2 else pages


def _is_plausible(word: str) -> bool:
    foreign = [c for c in word if not c.isascii()]
    if any(unicodedata.category(c) in ("Cc", "Co", "Cn") or c == "\u00ff" for c in foreign):
        return False
    for before, after in itertools.pairwise(word):
        if before.isascii() and after.isascii():
            continue
        scripts = {_script(before), _script(after)}
        if scripts & _UNSPACED:
            continue
        if before.isalpha() and after.isalpha():
            if len(scripts) > 1 or (before.islower() and after.isupper() and not after.isascii()):
                return False
        elif before.isalpha() or after.isalpha():
            sign = after if before.isalpha() else before
            if not (sign.isascii() or sign in _PUNCTUATION or unicodedata.combining(sign)):
                return False
    if any(_script(c) == "HALFWIDTH" for c in foreign):
        return False
    # Latin script has accents among plain letters, not in long runs or alone.
    marks = "".join(
        "a" if c.isascii() and c.isalpha() else "x" if _script(c) == "LATIN" else " " for c in word
    )
    return "xxxx" not in marks and not ("a" not in marks and marks.count("x") > 1)


def _script(character: str) -> str:
    if not character.isalpha():
        return ""
    first = unicodedata.name(character, "?").split()[0]
    return _SCRIPTS.get(first, first)
