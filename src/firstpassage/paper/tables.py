"""Tables 1 to 6, regenerated. All but the first take the printed Table 1 as their input."""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from .. import zhou
from .._checks import AccuracyWarning, Array, quietly
from ..model import Model
from ..montecarlo.density import KernelDensity, kernel_density
from ..montecarlo.estimates import Estimate
from ..montecarlo.simulation import sample_default_times, simulate
from ..solver.two_firms import default_correlation
from . import settings
from .recalibration import fresh_objective, recalibrate
from .settings import DATA, HORIZON, PAIRS, PARAMETERS, RATINGS, RHO, RUNS, YEARS_OF_TABLE, ZHOU_Z

COLUMNS = ["method", "row", "column", "printed", "value", "stderr"]
GRID = np.arange(1, 201) / 10  # years at which Figures 2 and 3 are drawn
REPEATS = 4  # independent calibrations, whose spread is the standard error of one
EXACT_PATHS = 10_000_000
LONGER = 16  # times the paper's runs, in `printed_scores`
BOOSTED_JUMPS = 2.0  # expected by the horizon, under importance sampling
_TEN_CELLS = tuple(np.tril_indices(4) + np.array([[0], [4]]))  # among two firms of each rating


def table(number: int) -> pd.DataFrame:
    """One of the six tables, with printed and regenerated values side by side."""
    if number in YEARS_OF_TABLE:
        methods = ("unif", "zhou", "exact", "solver")
        return pd.concat([correlations(number, method) for method in methods], ignore_index=True)
    return _parameters().copy() if number == 1 else _bandwidths()


def _frame(number: int, method: str, cells: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
    printed = settings.printed(number)
    rows = [(method, r, c, printed.get((method, r, c), np.nan), v, e) for r, c, v, e in cells]
    return pd.DataFrame(rows, columns=COLUMNS)


@cache
def _parameters() -> pd.DataFrame:
    """The paper prints no objective: `printed` there is ours, at the printed parameters."""
    fits = [recalibrate(DATA, repeat) for repeat in range(REPEATS)]
    spread, ours = pd.concat(fits).groupby(level=0).std(), fresh_objective(fits[0])
    cells: list[tuple[Any, ...]] = []
    for r in RATINGS:
        cells += [(r, name, fits[0].loc[r, name], spread.loc[r, name]) for name in PARAMETERS]
        cells += [(r, "objective", *ours.loc[r])]
    frame = _frame(1, "unif", cells)
    frame.loc[frame.column == "objective", "printed"] = printed_objective().value.to_numpy()
    return frame


@cache
def printed_objective() -> pd.DataFrame:
    """The objective of the printed Table 1, on the same fresh paths as the recalibrated one."""
    return fresh_objective(settings.printed_parameters())


@cache
def density(rating: str, horizon: float = HORIZON) -> tuple[KernelDensity, Any]:
    """The run behind Table 2 and Figures 2 and 3, and its unweighted passage times."""
    seed = settings.seed(2, RATINGS.index(rating))
    sample = sample_default_times(settings.model(rating), horizon, RUNS, seed, "unif")
    return kernel_density(sample, GRID), sample.times[np.isfinite(sample.times)]


def _bandwidths() -> pd.DataFrame:
    cells = []
    for rating in RATINGS:
        smooth, times = density(rating)
        # Relative errors. The bandwidth goes as 1 / alpha, and as the count to the power -0.2.
        of_alpha = times.std(ddof=1) / times.mean() / np.sqrt(len(times))
        of_bandwidth = np.hypot(of_alpha, 0.2 * np.sqrt(1 / len(times) - 1 / RUNS))
        cells += [
            (rating, "alpha", smooth.alpha, smooth.alpha * of_alpha),
            (rating, "beta", smooth.beta, 0.0),
            (rating, "bandwidth", smooth.bandwidth, smooth.bandwidth * of_bandwidth),
        ]
    return _frame(2, "unif", cells)


@cache
def correlations(number: int, method: str) -> pd.DataFrame:
    """One method's ten cells of Table 3, 4, 5 or 6, in percent."""
    years = YEARS_OF_TABLE[number]
    if method == "zhou":
        z1, z2 = np.transpose([(ZHOU_Z[row], ZHOU_Z[column]) for row, column in PAIRS])
        cells = [(value, 0.0) for value in zhou.default_correlation(z1, z2, RHO, years)]
    elif method == "solver":
        cells = [(value, 0.0) for value in solved_correlations(settings.model(), years)]
    elif method == "unif":
        cells = [_unif(pair, years, settings.seed(number, k)) for k, pair in enumerate(PAIRS)]
    else:
        found = exact_correlations(settings.model(), years, EXACT_PATHS)
        cells = list(zip(found.value, found.stderr, strict=True))
    rows = [(*pair, 100 * v, 100 * e) for pair, (v, e) in zip(PAIRS, cells, strict=True)]
    return _frame(number, method, rows)


@cache
def printed_scores(number: int) -> pd.Series:
    """How far each printed UNIF cell is from what UNIF gives on average, in standard errors.

    The average comes from a much longer run, so the luck of our own 500,000 plays no part.
    """
    years, scores = YEARS_OF_TABLE[number], {}
    for k, pair in enumerate(PAIRS):
        value, stderr = _unif(pair, years, settings.seed(10 + number, k), LONGER * RUNS)
        gap = settings.printed(number)["unif", *pair] / 100 - value
        scores[pair] = gap / (stderr * np.sqrt(LONGER + 1))
    return pd.Series(scores)


def _unif(pair: tuple[str, str], years: float, seed: int, paths: int = RUNS) -> tuple[float, float]:
    z = [ZHOU_Z[rating] for rating in pair]
    run = simulate(settings.model(*pair), years, paths, seed, "unif", coupling_z=z)
    with quietly(AccuracyWarning):  # the rare cells are as noisy as the paper's; the book says so
        found = run.default_correlation(years)
    return found.value[0, 1], found.stderr[0, 1]


def _twice(model: Model) -> Model:
    return Model([*model.firms] * 2, model.jump_rate, RHO)


def solved_correlations(model: Model, years: int) -> Array:
    """The ten default correlations of a four-rating model at the paper's rho, with no sampling."""
    return default_correlation(_twice(model), years)[_TEN_CELLS]


def exact_correlations(model: Model, years: int, paths: int) -> Estimate:
    """The ten default correlations of a four-rating model, from one run with two firms of each."""
    boost = max(BOOSTED_JUMPS / (model.jump_rate * years), 1) if model.jump_rate else 1
    run = simulate(_twice(model), years, paths, settings.seed(7, years), jump_boost=boost)
    found = run.default_correlation(years)
    return Estimate(found.value[_TEN_CELLS], found.stderr[_TEN_CELLS])
