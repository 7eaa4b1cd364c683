"""The gaps, with a row for each cell, and with correlations in percent."""

import pandas as pd

from firstpassage.paper import gaps

from . import settings
from .recalibration import recalibrate
from .settings import DATA, YEARS_OF_TABLE


def objectives(data: str = DATA) -> pd.DataFrame:
    return gaps.objectives(settings.on_rates(data)).reset_index()


def parameters(data: str = DATA) -> pd.DataFrame:
    """Table 1, beside one refit. The shared jump rate counts once."""
    both = {"published": settings.printed_parameters().stack(), "ours": recalibrate(data).stack()}
    cells = pd.DataFrame(both).rename_axis(["row", "column"]).reset_index()
    cells = cells.query("column != 'jump_rate' or row == 'A'").reset_index(drop=True)
    return cells.assign(agrees=abs(cells.ours / cells.published - 1) <= gaps.FITTED)


def bandwidths(refit: str | None = None) -> pd.DataFrame:
    return gaps.bandwidths(settings.study(refit)).reset_index()


def closed_form(number: int, refit: str | None = None) -> pd.DataFrame:
    return _in_percent(gaps.closed_form(settings.study(refit), YEARS_OF_TABLE[number]))


def simulated(number: int, refit: str | None = None) -> pd.DataFrame:
    return _in_percent(gaps.simulated(settings.study(refit), YEARS_OF_TABLE[number]))


def _in_percent(cells: pd.DataFrame) -> pd.DataFrame:
    return (100 * cells.drop(columns="agrees")).assign(agrees=cells.agrees).reset_index()
