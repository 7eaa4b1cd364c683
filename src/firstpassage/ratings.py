"""The letter grades of Moody's and S&P."""

import re

#: From best to worst, as S&P writes them.
GRADES = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC")

_LETTERS = {"BAA": "BBB", "BA": "BB", "CAA": "CCC", "CA": "CCC", "CC": "CCC", "C": "CCC"}
_LABEL = re.compile(r"([ABC]{1,3})(?:[123+-]|(?:/|-|TO)CC?)?")


def grade(label: object) -> int | None:
    """Position in `GRADES` of a label such as Baa2, bbb- or CCC/C; None if it is no rating."""
    text = re.sub(r"[\u2010-\u2015\u2212]", "-", "".join(str(label).upper().split()))
    letters = match[1] if (match := _LABEL.fullmatch(text)) else ""
    letters = _LETTERS.get(letters, letters)
    return GRADES.index(letters) if letters in GRADES else None
