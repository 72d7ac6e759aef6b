"""Text that is not UTF-8 and does not say what it is: finds the Windows code page, and says which it took.

A page is judged by whether the words look like words under it. That works on the few accented names of a
roster, where letter frequencies say nothing; those only break ties.
"""

import itertools
import re
import unicodedata
from collections.abc import Sequence

from musterd.files.reading import Reading
from musterd_schemas.complaints import quoted
from musterd_schemas.errors import UsageError

_WESTERN = "cp1252"
_OTHERS = ("cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950", "cp874")
_SAMPLE_BYTES = 1 << 15
_MOST_ODD = 0.25
_WORD = re.compile(r"[^\x00-@\[-`{-\x7f]+")
_STRAYS = re.compile("[\udc80-\udcff]+")
# Signs that Western text sets against letters; the others are letters of another page, misread.
_PUNCTUATION = set("\u2018\u2019\u201c\u201d\u201e\u2013\u2014\u2026\u00a0\u00b4«»®™·€°¡¿")
_CZECH_AS_WESTERN = re.compile(r"[ìù]\w|[øè].*[áíýšž]|[áíýšž].*[øè]", re.IGNORECASE)
_SCRIPTS = {"HIRAGANA": "CJK", "KATAKANA": "CJK", "KATAKANA-HIRAGANA": "CJK", "IDEOGRAPHIC": "CJK"}
# The first bytes of each East Asian page's everyday characters.
_EVERYDAY = {
    "cp932": range(0x81, 0x99),
    "gbk": range(0xA1, 0xD8),
    "cp949": range(0xA1, 0xC9),
    "cp950": range(0xA1, 0xC7),
}


class CodePage:
    """Mends the records of one file that are not UTF-8."""

    def __init__(self, file: str, reading: Reading, is_table: bool) -> None:
        """A table whose page is in doubt is refused. JSON should be UTF-8: only its odd records are."""
        self._file = file
        self._reading = reading
        self._is_table = is_table
        self._page: str | None = None
        self._has_utf8 = False

    def mend(self, records: list[bytes], places: Sequence[int]) -> list[bytes]:
        whole = b"\n".join(records)
        if whole.isascii() or (_is_utf8(whole) and self._page in (None, _WESTERN)):
            self._has_utf8 = self._has_utf8 or not whole.isascii()
            return records
        if self._page is None:
            broken = [index for index, record in enumerate(records) if not _is_utf8(record)]
            self._has_utf8 = self._has_utf8 or sum(not record.isascii() for record in records) >= 2 * len(
                broken
            )
            self._page = self._choose([records[index] for index in broken], places[broken[0]])
        page = self._page
        return records if page is None else [_decoded(record, page) for record in records]

    def _choose(self, broken: list[bytes], line: int) -> str | None:
        sample = b"\n".join(broken)[:_SAMPLE_BYTES]
        words = {page: _words(sample, page) for page in (_WESTERN, *_OTHERS, "cp1254")}
        pages = _likeliest(words, sample)
        if pages != [_WESTERN] and (self._has_utf8 or (not self._is_table and len(words[_WESTERN]) < 3)):
            return None
        if len(pages) == 1:
            self._reading.note(
                self._file,
                "encoding",
                f"not UTF-8, so read as {pages[0]} (line {line} has {quoted(''.join(words[pages[0]][:1]))}); "
                "if that is wrong, give --encoding",
            )
            return pages[0]
        if not self._is_table:
            return None
        guesses = ", ".join(f"{page} gives {quoted(words[page][0], 20)}" for page in pages)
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


def _words(sample: bytes, page: str) -> list[str]:
    """The distinct words that are not ASCII."""
    text = (
        _decoded(sample, page).decode(errors="replace")
        if page == _WESTERN
        else sample.decode(page, "replace")
    )
    return list(dict.fromkeys(word[:40] for word in _WORD.findall(text) if not word.isascii()))


def _likeliest(words: dict[str, list[str]], sample: bytes) -> list[str]:
    """The pages with the fewest odd words; only one, if something sets it apart."""
    odd = {
        page: sum(not _is_plausible(word, page) for word in words[page]) / len(words[page])
        for page in (_WESTERN, *_OTHERS)
        if words[page]
    }
    fewest = min([*odd.values(), _MOST_ODD])
    pages = [page for page, share in odd.items() if share == fewest]
    if odd.get(_WESTERN, 1) <= min(max(fewest, 0.02), _MOST_ODD) or (
        odd.get(_WESTERN, 1) <= _MOST_ODD and "cp1250" not in pages
    ):
        # Turkish letters stand where Icelandic ones do, but come without Icelandic's vowels.
        letters = set("".join(words[_WESTERN]).lower())
        return ["cp1254" if letters & set("ðýþ") and not letters & set("áéíóúæšž") else _WESTERN]
    # Hangul takes up under two thirds of the everyday codes of Chinese, which soon strays outside them.
    if "cp949" in pages and sum(_script(c) == "HANGUL" for c in set("".join(words["cp949"]))) >= 12:
        return ["cp949"]
    return _by_language(pages, sample) if len(pages) > 1 else pages


def _by_language(pages: list[str], sample: bytes) -> list[str]:
    from charset_normalizer import from_bytes

    coherence = dict.fromkeys(pages, 0.0)
    for page in pages:
        if best := from_bytes(sample, cp_isolation=[page]).best():
            coherence[page] = best.coherence
    pages = sorted(pages, key=lambda page: -coherence[page])
    return pages[:1] if coherence[pages[0]] >= coherence[pages[1]] + 0.2 else pages


def _is_plausible(word: str, page: str) -> bool:
    foreign = [c for c in word if not c.isascii()]
    if any(unicodedata.category(c) in ("Cc", "Co", "Cn") or c in "\u00ff\ufffd" for c in foreign):
        return False
    if page in _EVERYDAY:
        codes = [c.encode(page, "replace") for c in foreign]
        shortest = 0xA1 if page in ("gbk", "cp949") else 0
        return all(len(code) == 2 and code[0] in _EVERYDAY[page] and code[1] >= shortest for code in codes)
    if page == _WESTERN and _CZECH_AS_WESTERN.search(word):
        return False
    if not all(_may_touch(*pair) for pair in itertools.pairwise(word) if not "".join(pair).isascii()):
        return False
    # Latin script has accents among plain letters, not in long runs or alone.
    marks = "".join("a" if c.isascii() else "x" if _script(c) == "LATIN" else " " for c in word)
    return "xxxx" not in marks and not ("a" not in marks and marks.count("x") > 1)


def _may_touch(before: str, after: str) -> bool:
    if before.isalpha() and after.isalpha():
        scripts = {_script(before), _script(after)}
        if "CJK" in scripts or "HANGUL" in scripts:
            return True
        return len(scripts) == 1 and not (before.islower() and after.isupper() and not after.isascii())
    sign = after if before.isalpha() else before
    return (
        sign in _PUNCTUATION
        or unicodedata.category(sign) == "Mn"
        or not (before.isalpha() or after.isalpha())
    )


def _script(character: str) -> str:
    if not character.isalpha():
        return ""
    first = unicodedata.name(character, "?").split()[0]
    return _SCRIPTS.get(first, first)
