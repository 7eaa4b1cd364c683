"""What a cell says: a word, a proportion, a horizon or an amount."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import pandas as pd

from ..soundness import TIME_WORDS, without_accents
from .sheets import Cell, Percent, Suffixed, as_cell, is_numeric, where

_MISSING = {"", "-", "--", "\u2013", "\u2014", ".", "..", "na", "n/a", "n.a.", "nan"}
_MISSING |= {"null", "none", "\\n"}
_ERROR = re.compile(r"#(n/a|ref!|div/0!|value!|name\?|num!|null!|spill!|calc!)", re.IGNORECASE)
# "000" is no number, but the tail of one that a separator has cut in two.
_PROPORTION = re.compile(
    r"'?([+-]?(?!0\d\d)(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,2})?) ?(%|bps?)?\**"
)
_SIGNS = {"%": "percent", "bp": "bp", "bps": "bp"}
PLAIN_NUMBER = re.compile(r"[0-9]+(\.[0-9]+)?")
LONGEST = 1200  # of a bare horizon: a larger number is a calendar year
_NUMERALS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_SPELT = {word: str(k) for k, word in enumerate(_NUMERALS, 1)}
_FILLER = re.compile(r"\b(cum|cumulative|pd|cdr|default|rate|horizon|t)\b|[%()_]")


class Quantity(NamedTuple):
    """A number, and the unit that its cell gives it."""

    number: float
    unit: str | None = None


def text(cell: Cell) -> str:
    """A cell as a label: a spreadsheet's 7.0 is "7"."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


@lru_cache(maxsize=4096)
def words(cell: Cell) -> str:
    """A heading in lower case, without accents or punctuation; CamelCase counts as words."""
    plain = without_accents(text(cell))
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold()))


def missing(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.casefold() in _MISSING or cell[:4].upper() == "#N/A")


def blanks(cells: pd.Series) -> pd.Series:
    """Which cells are `missing`."""
    return cells.isna() if is_numeric(cells) else where(cells, missing)


def is_error(cell: Cell) -> bool:
    """Whether a cell is a spreadsheet's error, such as #REF!."""
    return isinstance(cell, str) and bool(_ERROR.match(cell))


def proportion(cell: Cell) -> Quantity | None:
    """No proportion has thousands, so a comma is a decimal mark."""
    if isinstance(cell, str):
        return _written_proportion(cell)
    if isinstance(cell, Suffixed):
        return Quantity(float(cell), _SIGNS.get(cell.unit.lower()))
    return Quantity(float(cell), "fraction" if isinstance(cell, Percent) else None)


@lru_cache(4096)
def _written_proportion(cell: str) -> Quantity | None:
    plain = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").lower()
    if match := _PROPORTION.fullmatch(plain):
        return Quantity(float(match[1].replace(",", ".")), _SIGNS.get(match[2]))
    return None


def horizon(cell: Cell) -> Quantity | None:
    """A label such as 5, "1Y", "Year 1" or "12 months"."""
    if isinstance(cell, Percent):
        return None
    return _written_horizon(text(cell) + cell.unit if isinstance(cell, Suffixed) else text(cell))


@lru_cache(4096)
def _written_horizon(cell: str) -> Quantity | None:
    if PLAIN_NUMBER.fullmatch(cell):
        return _bare_horizon(float(cell))
    label = _FILLER.sub(" ", cell.casefold().replace("_", " ")).strip(" '*")
    label = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", label)
    label = re.sub("[a-z]+", lambda word: _SPELT.get(word[0], word[0]), label)
    match = re.fullmatch(r"([a-z]*)[ .-]*?(\d+(?:[.,]\d+)?(?:e[+-]\d+)?)[ -]*([a-z]*)\.?", label)
    signed = proportion(cell)
    if not match or (signed and (signed.number < 0 or signed.unit)):
        return None
    number, word = float(match[2].replace(",", ".")), match[1] + match[3]
    if not word:
        return _bare_horizon(number)
    unit = next((u for u, names in TIME_WORDS.items() if re.fullmatch(names, word)), None)
    return Quantity(number, unit) if unit else None


def _bare_horizon(number: float) -> Quantity | None:
    return Quantity(number) if number <= LONGEST else None


def foreign_horizon(cell: Cell) -> Quantity | None:
    """A number and a word that may be a unit of time in another language, such as "5 lat"."""
    match = re.fullmatch(r"\u7b2c?(\d+(?:[.,]\d+)?) ?([^\W\d_]+)\.?", text(cell).casefold())
    if not match or horizon(cell) or proportion(cell) or re.match("w(eek|k|$)|d(ay|$)", match[2]):
        return None
    return Quantity(float(match[1].replace(",", ".")), match[2])


_GROUPED = {
    mark: re.compile(
        rf"[+-]?(\d+|[1-9]\d{{0,2}}(?:[{group} ']\d{{2,3}})*[{group} ']\d{{3}}|(?=[{mark}]\d))"
        rf"([{mark}]\d*)?([eE][+-]?\d{{1,2}})?"
    )
    for mark, group in ((".", ","), (",", "."))
}
# The codes of ISO 4217, less its funds and metals, and then some that ledgers still use.
_CODES = """
    AED AFN ALL AMD AOA ARS AUD AWG AZN BAM BBD BDT BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD
    CDF CHF CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD
    GNF GTQ GYD HKD HNL HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD
    KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO
    NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE
    SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VED VES VND
    VUV WST XAF XCD XCG XDR XOF XPF YER ZAR ZMW ZWG ANG BGN CLF CNH DEM HRK NIS NTD RMB RUR
"""
_DOLLARS = {
    f"{country}$"
    for country in ("", "US", "A", "AU", "C", "CA", "HK", "MX", "NT", "NZ", "R", "S", "SG")
}
CURRENCIES = {*_CODES.split(), *_DOLLARS, *"\u20ac\u00a3\u00a5"}
_SIGN = r"[A-Z]{0,2}\$|[\u20ac\u00a3\u00a5]|[A-Z]{3}"
_SIGNED = re.compile(rf"^'?({_SIGN}) ?| ?({_SIGN})$")


def currency(cell: str) -> str:
    """The one that stands before or after an amount, if any. A word such as MIO is none."""
    signs = (before or after for before, after in _SIGNED.findall(cell))
    return next((sign for sign in signs if sign in CURRENCIES), "")


def amount(cell: Cell, decimal: str) -> float | None:
    """An amount of money, given the decimal mark."""
    if not isinstance(cell, str):
        return float(cell)
    if PLAIN_NUMBER.fullmatch(cell) and (decimal == "." or "." not in cell):
        return float(cell)
    plain = unicodedata.normalize("NFKC", cell).lstrip("'").replace("\u2019", "'")
    plain = _SIGNED.sub(lambda sign: "" if sign[0].strip() in CURRENCIES else sign[0], plain)
    if not _GROUPED[decimal].fullmatch(plain):
        return None
    return float(re.sub(rf"[^\d{decimal}eE+-]", "", plain).replace(",", "."))


def any_amount(cell: Cell) -> float | None:
    """An amount of money, by whichever decimal mark makes it one."""
    by_point = amount(cell, ".")
    return amount(cell, ",") if by_point is None else by_point


def label_of(value: object) -> str:
    """A label as a cell would give it."""
    return text(as_cell(value))
