"""What the user says about a portfolio's cells."""

from collections.abc import Collection
from typing import NamedTuple

import pandas as pd


class Options(NamedTuple):
    """All but the last two are the keywords of `read_portfolio`, once checked."""

    unrated: str | None = None
    agencies: str | None = None
    defaulted: str | None = None
    as_of: pd.Timestamp | None = None
    dates: str | None = None
    time_unit: str | None = None
    units: str | None = None
    lgd_units: str | None = None
    lgd: float | None = None
    decimal: str | None = None
    chosen: Collection[str] = ()  # the roles that `columns` names
    #: The loans go straight to a model. So a label such as NR or D, on a loan with no PD, is for
    #: the mapping to settle. And an LGD leads over a recovery that disagrees.
    direct: bool = False
    mapped: Collection[str] = ()  # labels that are ratings, whatever they look like
