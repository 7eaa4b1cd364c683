"""Labels that put loans into groups. They mean the same in a file as in a DataFrame."""

import re
import unicodedata

import numpy as np
import pandas as pd

from .._messages import Problem, counted, listed
from .sheets import Cell, each
from .values import is_error, missing, text

_PLACEHOLDER = re.compile(
    r"\W*(unknown|unk|unspecified|undefined|unclassified|unassigned|undisclosed|missing|blank|nil"
    r"|none|null|tb[acd]|not (available|applicable|known|specified|provided))?\W*",
    re.IGNORECASE,
)


def is_placeholder(cell: Cell) -> bool:
    """Whether a cell says only that there is nothing to say."""
    return missing(cell) or is_error(cell) or bool(_PLACEHOLDER.fullmatch(text(cell)))


def groups(cells: pd.Series) -> pd.Series:
    """Borrowers or sectors, each under its first spelling, and NaN in place of a placeholder.

    Letter case, spacing and a final full stop make no difference. A zero is a placeholder among
    names, but a code among numbers.
    """
    real = [label for label in map(text, cells.unique()) if not is_placeholder(label)]
    if not any(label.isdigit() and label.strip("0") for label in real):
        real = [label for label in real if label.strip("0")]
    first: dict[str, str] = {}
    spelt = {label: first.setdefault(_key(label), label) for label in real}
    return each(cells, lambda cell: spelt.get(text(cell), np.nan))


def joined(cells: pd.Series, borrowers: pd.Series) -> list[Problem]:
    """The doubt, if any, that `groups` has joined identifiers which were meant to differ."""
    labels = each(cells, text)
    changed = borrowers[borrowers.notna() & (labels != borrowers)]
    if changed.empty:
        return []
    merged = labels[borrowers.isin(changed)]
    what = (
        f"{merged.nunique():,} labels that differ only in case or spacing ({listed(merged, 4)}) "
        f"were joined into {counted(changed.nunique(), 'borrower')}"
    )
    return [Problem(what, "if they are different borrowers, rename them")]


def _key(label: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")
