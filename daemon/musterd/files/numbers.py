"""Numbers as people write them: with currency signs, thousands separators and either decimal mark."""

import functools
import re
import unicodedata
from typing import NamedTuple

from musterd.files.reading import DecimalMark
from musterd_schemas.complaints import quoted

_CODES = (
    "usd|eur|gbp|jpy|cny|rmb|inr|chf|cad|aud|nzd|sek|nok|dkk|pln|"
    "czk|huf|ron|brl|mxn|zar|rub|uah|try|krw|sgd|hkd|aed|ils|"
    "mad|egp|ngn|kes|sar|qar|pkr|bdt|idr|myr|thb|vnd|twd|ars|clp|bgn|isk"
)
_SAME_CURRENCY = {"usd": "$", "us$": "$", "eur": "€", "gbp": "£", "jpy": "¥", "inr": "₹", "rs": "₹"}
CURRENCY = rf"[a-z]{{0,2}}\$|[€£¥₹₽₩₪₺₴₱฿]|{_CODES}|euros?|dollars?|kr|zł|kč|ft|fr|rs"
_AMOUNT = re.compile(
    rf"(?P<sign>[-+]?) ?(?:(?P<before>{CURRENCY})\.? ?)?(?P<late_sign>-?)"
    rf"(?P<digits>[0-9.,][0-9.,' ]*?)(?:[.,]-+)?(?P<exponent>e[-+]?[0-9]{{1,3}})?"
    rf" ?(?:(?P<after>{CURRENCY})\.?|(?P<percent>%))?"
)
# Normalising would turn 10² into 102.
_RAISED = re.compile("[²³¹\u2070-\u2089]")
_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}


class Number(NamedTuple):
    """`readings` has the value under each decimal mark that the text allows."""

    readings: dict[DecimalMark, float]
    currency: str
    percent: bool


def parse_number(text: str) -> Number:
    """Raises ValueError."""
    plain = unicodedata.normalize("NFKC", text[:80]).lower().replace("\u2019", "'").replace("\u2212", "-")
    found = _AMOUNT.fullmatch(plain.strip()) if len(text) <= 80 and not _RAISED.search(text) else None
    readings: dict[DecimalMark, float] = {}
    if found:
        sign = "-" if "-" in found["sign"] + found["late_sign"] else ""
        for mark, (decimal, _) in _MARKS.items():
            if parts := _grammar(mark).fullmatch(found["digits"]):
                whole = re.sub("[^0-9]", "", parts[0].partition(decimal)[0])
                readings[mark] = float(f"{sign}0{whole}.{parts['fraction'] or 0}{found['exponent'] or ''}")
    if not found or not readings:
        raise ValueError(f"{quoted(text)} is not a number: write one such as 1200 or 40.5, or leave it empty")
    if len(readings) == 2 and found["before"] in ("$", "£", "¥") and "," in found["digits"]:
        # $1,200 is never a dollar and twenty cents.
        del readings["comma"]
    currency = found["before"] or found["after"] or ""
    currency = "€" if currency.startswith("euro") else "$" if currency.startswith("dollar") else currency
    return Number(readings, _SAME_CURRENCY.get(currency, currency), bool(found["percent"]))


@functools.cache
def _grammar(mark: DecimalMark) -> re.Pattern[str]:
    decimal, thousands = map(re.escape, _MARKS[mark])
    grouped = rf"[1-9][0-9]{{0,2}}(?P<gap>[{thousands}' ])[0-9]{{3}}(?:(?P=gap)[0-9]{{3}})*"
    lakhs = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == "point" else "(?!)"
    return re.compile(rf"(?=.?[0-9])(?:[0-9]*|{grouped}|{lakhs})(?:{decimal}(?P<fraction>[0-9]*))?")
