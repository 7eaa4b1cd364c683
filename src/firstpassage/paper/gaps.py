"""Each published value beside the number of ours that it is judged by.

Every table here is indexed by the cell's row and column, and has the columns `published`, `ours`
and `agrees`. A simulated cell also has the standard `error` of the gap between the two values,
which counts the noise of the paper's run as well as ours.
"""

import numpy as np
import pandas as pd

from . import published, runs
from .study import Study

ERRORS = 3  # the gap allowed in a simulated value, in standard errors
LAST_DIGIT = 0.0001  # the gap allowed in a closed form
FITTED = 0.1  # the relative gap allowed in an objective
LONGER = 16  # times the paper's paths, in a long run


def objectives(study: Study) -> pd.DataFrame:
    """Table 1's objective, beside the lowest that the solver finds at the same jump rate."""
    cells = pd.DataFrame({"published": study.objective(), "ours": study.solver_fit().objective()})
    cells.index = pd.MultiIndex.from_product([cells.index, ["objective"]], names=["row", "column"])
    return cells.assign(agrees=cells.published <= (1 + FITTED) * cells.ours)


def bandwidths(study: Study) -> pd.DataFrame:
    """Table 2, without beta, which is chosen and not computed. Both runs are equally long."""
    run, names = study.bandwidths(), ["alpha", "bandwidth"]
    stderr = run[["alpha_stderr", "bandwidth_stderr"]].set_axis(names, axis=1)
    theirs = published.bandwidths()[names].stack()
    return _within_noise(theirs, run[names].stack(), np.sqrt(2) * stderr.stack())


def closed_form(study: Study, years: float) -> pd.DataFrame:
    """Zhou's half of Table 3, 4, 5 or 6."""
    theirs, ours = published.correlations(years, "zhou"), study.correlations(years, "zhou").value
    cells = pd.DataFrame({"published": theirs, "ours": ours})
    return cells.assign(agrees=abs(ours - theirs) <= LAST_DIGIT)


def simulated(study: Study, years: float) -> pd.DataFrame:
    """UNIF's half of Table 3, 4, 5 or 6."""
    run = long_run(study, years)
    error = run.stderr * np.sqrt(LONGER + 1)  # the paper's run has LONGER times our variance
    return _within_noise(published.correlations(years), run.value, error)


def long_run(study: Study, years: float) -> pd.DataFrame:
    """UNIF's table from fresh runs, so long that our own luck plays little part."""
    seed = runs.seed_at(study.seed, runs.Purpose.LONG_RUN + published.TABLE_OF_YEARS[years])
    ties = runs.Ties(study.jump_rate, study.correlation, study.jump_share)
    return runs.unif_table(study.firms, ties, float(years), LONGER * study.paths, seed)


def _within_noise(theirs: pd.Series, ours: pd.Series, error: pd.Series) -> pd.DataFrame:
    cells = pd.DataFrame({"published": theirs, "ours": ours, "error": error})
    cells["agrees"] = abs(ours - theirs) <= ERRORS * error
    return cells.rename_axis(["row", "column"])
