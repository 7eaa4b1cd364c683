"""The letter grades of Moody's and S&P."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

#: From best to worst, as S&P writes them.
GRADES = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "CC", "C")
CCC, C = GRADES.index("CCC"), GRADES.index("C")

_LETTERS = {"BAA": "BBB", "BA": "BB", "CAA": "CCC", "CA": "CC"}
_NOTCHES = {"1": -1 / 3, "+": -1 / 3, "3": 1 / 3, "-": 1 / 3}
_NOTCHED_BY_NUMBER = ("AA", "A", "BAA", "BA", "B", "CAA")  # Moody's
_NOTCHED_BY_SIGN = ("AA", "A", "BBB", "BB", "B", "CCC")  # S&P and Fitch
_LONG = re.compile("AAA|B[AB]|C[AC]")  # starts a grade that only an agency has
_LABEL = re.compile(r"([ABC]{1,3})([123+-]|(?:/|-|TO)(C[AC]?))?")
# What terminals print around a rating: provisional, watch, outlook, unsolicited, structured.
_OUTLOOK = (
    r"(credit ?)?watch|cw[npd]|rw[npe]|neg(ative)?|pos(itive)?|sta(ble)?|dev(eloping)?|outlook"
)
_MARKS = re.compile(rf"^\(p\)|\*[+-]?|\b({_OUTLOOK}|exp)\b|(sf|pi|u)+\b|[()/,;]", re.IGNORECASE)
UNRATED = re.compile(
    r"(n\.?r\.?|wr|wd|(not|un|non)[ -]?rated|withdrawn|cash)( ?\(?(sf|u)\)?)?", re.I
)
DEFAULTED = re.compile(r"[sr]?d( ?\(?(sf|u)\)?)?|default(ed)?", re.IGNORECASE)


def unmarked(label: str) -> str:
    """An agency's rating without its marks: BBB+ from "BBB+ *-" or "BBB (high)". Any other label,
    such as one on a national scale, is left as it is."""
    plain = re.sub(r"\((high|h)\)|\bhigh\b", "+", label, flags=re.IGNORECASE)
    plain = re.sub(r"\((low|l)\)|\blow\b", "-", plain, flags=re.IGNORECASE)
    plain = re.sub(r" +(?=[-+\d])", "", _MARKS.sub(" ", plain)).strip()
    if " " in plain:  # two ratings, such as B/B, must not run together
        return label
    return plain if _parts(plain) and ("*" in label or not _parts(label)) else label


class _Parts(NamedTuple):
    letters: str  # in capitals
    notch: str  # or all that follows in a range, such as /C
    last: str  # the letters at the end of a range, or else the same


def _parts(label: object) -> _Parts | None:
    text = "".join(unicodedata.normalize("NFKC", str(label)).upper().split()).strip(".*")
    text = re.sub(r"[\u2010-\u2015\u2212]", "-", text)
    match = _LABEL.fullmatch(text)
    if match is None or _LETTERS.get(match[1], match[1]) not in GRADES:
        return None
    return _Parts(match[1], match[2] or "", match[3] or match[1])


class Span(NamedTuple):
    """Where a rating starts and ends in `GRADES`, a notch being a third of a step.

    The two differ only for a range such as CCC/C. Spans sort from the best rating to the worst.
    """

    best: float
    worst: float


def span(label: object) -> Span | None:
    """Of a label such as Baa2, bbb- or Ca-C; None if it is no rating."""
    if (parts := _parts(label)) is None:
        return None
    first, last = (GRADES.index(_LETTERS.get(end, end)) for end in (parts.letters, parts.last))
    notch = _NOTCHES.get(parts.notch, 0)
    return Span(first + notch, max(first, last) + notch)


def rank(label: object) -> float | None:
    """Where a label's `span` starts."""
    return None if (found := span(label)) is None else found.best


def grade(label: object) -> int | None:
    """Which of the seven columns of S&P's default tables a label is in. The last is CCC/C."""
    return None if (position := rank(label)) is None else min(round(position), CCC)


def scale(names: Sequence[str]) -> dict[int, Span]:
    """The spans of those of a model's `names` that are ratings, by their positions in it.

    A range that overlaps worse names gives way to them. A scale that goes from the Bs straight to
    C means all the Cs by it.
    """
    spans = {k: found for k, name in enumerate(names) if (found := span(name))}
    starts = [found.best for found in spans.values()]
    skips_to_c = not any(CCC <= round(start) < C for start in starts)
    for k, (best, worst) in spans.items():
        if any(best < start <= worst for start in starts):
            spans[k] = Span(best, best)
        elif best == C and skips_to_c:
            spans[k] = Span(CCC, C)
    return spans


def nearest(label: object, names: Sequence[str]) -> tuple[int | None, bool]:
    """Which of a model's `names` stands for a label, and whether it covers the label's own grade.

    That is the same name, or else the nearest notch within the grade; on a tie, the worse.
    """
    folded = [name.casefold() for name in names]
    if (key := str(label).casefold()) in folded:
        return folded.index(key), True
    spans, position = scale(names), rank(label)
    if position is None or not spans:
        return None, False

    def covers(k: int) -> bool:
        return round(spans[k].best) <= round(position) <= round(spans[k].worst)

    def remoteness(k: int) -> tuple[bool, float, float]:
        gap = max(spans[k].best - position, position - spans[k].worst, 0)
        return not covers(k), round(gap, 3), -spans[k].worst

    best = min(spans, key=remoteness)
    return best, covers(best)


def is_own_scale(labels: Iterable[object]) -> bool:
    """Whether a column's labels, as a whole, are a lender's own grades rather than an agency's.

    They are if a letter grade among them is on no agency's scale, as C1 and E are. Short of a grade
    such as BBB, they also are if A, B or C stands beside other words, or if C stands beside D.
    """
    found = {str(label).upper() for label in labels if label and not UNRATED.fullmatch(str(label))}
    if any(map(_is_no_agencys, found)):
        return True
    rated = {label for label in found if _parts(unmarked(label))}
    others = {label for label in found - rated if not DEFAULTED.fullmatch(label)}
    is_plain = bool(rated) and not any(_LONG.match(unmarked(label)) for label in rated)
    return is_plain and (bool(others) or found >= {"C", "D"})


def may_be_own_scale(labels: Collection[str]) -> bool:
    """That, or just A, B and C, which could be anyone's."""
    return is_own_scale(labels) or {"C"} <= {*map(str.upper, labels)} <= {"A", "B", "C"}


def _is_no_agencys(label: str) -> bool:
    if (parts := _parts(label)) is None:
        return label != "D" and bool(re.fullmatch(r"[A-H][1-9+-]?", label))
    notched = _NOTCHED_BY_NUMBER if parts.notch.isdigit() else _NOTCHED_BY_SIGN
    return parts.notch in _NOTCHES and parts.letters not in notched


def spellings(labels: Iterable[str]) -> dict[str, str]:
    """One spelling for labels that differ only in case: the agency's for a rating, else the first.

    The other labels settle whose AAA or Aaa it is.
    """
    parts = {label: _parts(label) for label in dict.fromkeys(labels)}
    seen = {_agency(found) for found in parts.values() if found} - {None}
    spelt: dict[str, str] = {}
    first: dict[str, str] = {}
    for label, found in parts.items():
        if found is None:
            key = unicodedata.normalize("NFKC", label).casefold().rstrip(".")
            spelt[label] = first.setdefault(key, label)
            continue
        if agency := _agency(found):
            is_moodys = agency == "Moody's"
        else:
            is_moodys = seen == {"Moody's"} if len(seen) == 1 else label.istitle()
        capitals = found.letters + found.notch.replace("TO", "-")
        spelt[label] = capitals.title() if is_moodys else capitals
    return spelt


def _agency(parts: _Parts) -> str | None:
    """Whose rating it is, if only one of them writes it so."""
    if parts.letters in ("BAA", "BA", "CAA", "CA") or parts.notch.isdigit():
        return "Moody's"
    if parts.letters in ("BBB", "BB", "CCC", "CC") or parts.notch in ("+", "-"):
        return "S&P"
    return None
