"""Each published value beside the number of ours that it is judged by.

Every function returns a row for each cell of a table, with the columns `row`, `column`,
`published`, `ours` and `agrees`. A simulated cell also has the standard `error` of the gap between
the two values, which counts the noise of the paper's run as well as ours.
"""

import numpy as np
import pandas as pd

from . import settings, tables
from .recalibration import exact_objective, recalibrate, solver_fit
from .settings import DATA, PAIRS, PARAMETERS, RATINGS, YEARS_OF_TABLE

ERRORS = 3  # the gap allowed in a simulated value, in standard errors
LAST_DIGIT = 0.01  # the gap allowed in a closed form, in percentage points
FITTED = 0.1  # the relative gap allowed in a fitted parameter, or in an objective


def objectives(data: str = DATA) -> pd.DataFrame:
    """Table 1's objective, beside the lowest that the solver finds at the same jump rate."""
    published = settings.model()
    best = settings.model_of(solver_fit(published.jump_rate, data))
    cells = pd.DataFrame({"row": RATINGS, "column": "objective"})
    cells["published"] = exact_objective(published, data).to_numpy()
    cells["ours"] = exact_objective(best, data).to_numpy()
    return cells.assign(agrees=cells.published <= (1 + FITTED) * cells.ours)


def parameters(data: str = DATA) -> pd.DataFrame:
    """Table 1, beside one run of the paper's procedure. The shared jump rate counts once."""
    places = [(r, name) for r in RATINGS for name in PARAMETERS if name != "jump_rate" or r == "A"]
    cells = _published(1, "unif", places)
    cells["ours"] = [recalibrate(data).loc[place] for place in places]
    return cells.assign(agrees=abs(cells.ours / cells.published - 1) <= FITTED)


def bandwidths(refit: str | None = None) -> pd.DataFrame:
    """Table 2, without beta, which is chosen and not computed. Both runs are equally long."""
    run = tables.bandwidths("refitted", refit) if refit else tables.bandwidths("unif")
    run = run[run.column != "beta"].reset_index()
    cells = _published(2, "unif", list(zip(run.row, run.column, strict=True)))
    return _within_noise(cells.assign(ours=run.value, error=np.sqrt(2) * run.stderr))


def closed_form(number: int, refit: str | None = None) -> pd.DataFrame:
    """Zhou's half of Table 3, 4, 5 or 6, in percent."""
    cells = _published(number, "zhou", list(PAIRS))
    cells["ours"] = 100 * tables.zhou_correlations(tables.distances(refit), YEARS_OF_TABLE[number])
    return cells.assign(agrees=abs(cells.ours - cells.published) <= LAST_DIGIT)


def simulated(number: int, refit: str | None = None) -> pd.DataFrame:
    """UNIF's half of Table 3, 4, 5 or 6, in percent."""
    run = tables.long_run(number, refit)
    error = run.stderr * np.sqrt(tables.LONGER + 1)  # the paper's run has LONGER times our variance
    cells = _published(number, "unif", list(PAIRS))
    return _within_noise(cells.assign(ours=100 * run.value, error=100 * error))


def _published(number: int, method: str, places: list[tuple[str, str]]) -> pd.DataFrame:
    values = [settings.printed(number)[method, *place] for place in places]
    return pd.DataFrame(places, columns=["row", "column"]).assign(published=values)


def _within_noise(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.assign(agrees=abs(cells.ours - cells.published) <= ERRORS * cells.error)
