"""Tables 1 to 6, regenerated.

Table 1 comes from the historical rates. The others take the published Table 1 as their input,
except in their "refitted" rows, which take our own Table 1 and so rest on the rates alone.

An argument `refit` names the table of rates to start from; None means the published inputs.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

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
from .recalibration import fitted_z, fresh_objective, recalibrate
from .settings import DATA, HORIZON, PAIRS, PARAMETERS, RATINGS, RHO, RUNS, YEARS_OF_TABLE, ZHOU_Z

COLUMNS = ["method", "row", "column", "printed", "value", "stderr"]
GRID = np.arange(1, 201) / 10  # years at which Figures 2 and 3 are drawn
REPEATS = 4  # independent calibrations, whose spread is the standard error of one
EXACT_PATHS = 10_000_000
LONGER = 16  # times the paper's runs, in `long_run`
OTHER_RUNS = 19  # whose range holds one more run nine times in ten
BOOSTED_JUMPS = 2.0  # expected by the horizon, under importance sampling
_TEN_CELLS = tuple(np.tril_indices(4) + np.array([[0], [4]]))  # among two firms of each rating


class Cell(NamedTuple):
    row: str
    column: str
    value: float
    stderr: float = 0.0


class Passages(NamedTuple):
    """One firm's run."""

    smooth: KernelDensity
    times: Array  # of its defaults, unweighted


def table(number: int, refitted: bool = False) -> pd.DataFrame:
    """One of the six tables, with printed and regenerated values side by side.

    `refitted` adds the rows of that method.
    """
    if number == 1:
        return _parameters().copy()
    methods = ["unif"] if number == 2 else ["unif", "zhou", "exact", "solver"]
    if refitted:
        methods.append("refitted")
    parts = [bandwidths(m) if number == 2 else correlations(number, m) for m in methods]
    return pd.concat(parts, ignore_index=True)


def _frame(number: int, method: str, cells: Iterable[Cell]) -> pd.DataFrame:
    """Refitted cells stand beside the printed ones of UNIF, which is their method too."""
    frame, printed = pd.DataFrame(cells), settings.printed(number)
    source = "unif" if method == "refitted" else method
    beside = [printed.get((source, cell.row, cell.column), np.nan) for cell in frame.itertuples()]
    return frame.assign(method=method, printed=beside)[COLUMNS]


@settings.once
def _parameters() -> pd.DataFrame:
    """The paper prints no objective: `printed` there is ours, at the printed parameters."""
    fits = [recalibrate(DATA, repeat) for repeat in range(REPEATS)]
    spread, ours = pd.concat(fits).groupby(level=0).std(), fresh_objective(fits[0])
    cells = []
    for r in RATINGS:
        cells += [Cell(r, name, fits[0].loc[r, name], spread.loc[r, name]) for name in PARAMETERS]
        cells += [Cell(r, "objective", *ours.loc[r])]
    frame = _frame(1, "unif", cells)
    frame.loc[frame.column == "objective", "printed"] = printed_objective().value.to_numpy()
    return frame


@settings.once
def printed_objective() -> pd.DataFrame:
    """The objective of the printed Table 1, on the same fresh paths as the recalibrated one."""
    return fresh_objective(settings.printed_parameters())


def parameters(refit: str | None) -> pd.DataFrame:
    """Table 1, as published or from one run of the paper's procedure."""
    return recalibrate(refit) if refit else settings.printed_parameters()


def distances(refit: str | None) -> Mapping[str, float]:
    """Each rating's Z. Fitted ones are rounded to two decimals, as the paper's are."""
    return fitted_z(refit).round(2).to_dict() if refit else ZHOU_Z


@settings.once
def density(
    rating: str, horizon: float = HORIZON, refitted: bool = False, data: str = DATA
) -> Passages:
    """The run behind Table 2 and Figures 2 and 3."""
    model = settings.model_of(parameters(data if refitted else None), rating)
    seed = settings.seed(2, RATINGS.index(rating))
    sample = sample_default_times(model, horizon, RUNS, seed, "unif")
    return Passages(kernel_density(sample, GRID), sample.times[np.isfinite(sample.times)])


@settings.once
def other_runs(rating: str) -> list[KernelDensity]:
    """Independent repeats of `density`. Their range needs no variance, which the weights lack."""
    model = settings.model(rating)
    seeds = [settings.seed(12, RATINGS.index(rating), k) for k in range(OTHER_RUNS)]
    samples = (sample_default_times(model, HORIZON, RUNS, seed, "unif") for seed in seeds)
    return [kernel_density(sample, GRID) for sample in samples]


def bandwidths(method: str, data: str = DATA) -> pd.DataFrame:
    """The "unif" or "refitted" rows of Table 2."""
    cells = []
    for rating in RATINGS:
        smooth, times = density(rating, refitted=method == "refitted", data=data)
        # Relative errors. The bandwidth goes as 1 / alpha, and as the count to the power -0.2.
        of_alpha = times.std(ddof=1) / times.mean() / np.sqrt(len(times))
        of_bandwidth = np.hypot(of_alpha, 0.2 * np.sqrt(1 / len(times) - 1 / RUNS))
        cells += [
            Cell(rating, "alpha", smooth.alpha, smooth.alpha * of_alpha),
            Cell(rating, "beta", smooth.beta),
            Cell(rating, "bandwidth", smooth.bandwidth, smooth.bandwidth * of_bandwidth),
        ]
    return _frame(2, method, cells)


@settings.once
def correlations(number: int, method: str) -> pd.DataFrame:
    """One method's ten cells of Table 3, 4, 5 or 6, in percent."""
    years = YEARS_OF_TABLE[number]
    if method == "zhou":
        found = Estimate(zhou_correlations(ZHOU_Z, years), np.zeros(len(PAIRS)))
    elif method == "solver":
        found = Estimate(solved_correlations(settings.model(), years), np.zeros(len(PAIRS)))
    elif method == "exact":
        found = exact_correlations(settings.model(), years, EXACT_PATHS)
    else:
        found = _unif_correlations(years, number, RUNS, DATA if method == "refitted" else None)
    percent = zip(PAIRS, 100 * found.value, 100 * found.stderr, strict=True)
    return _frame(number, method, [Cell(*pair, value, stderr) for pair, value, stderr in percent])


@settings.once
def long_run(number: int, refit: str | None = None) -> Estimate[Array]:
    """UNIF's ten cells as fractions, from runs so long that our own luck plays little part."""
    return _unif_correlations(YEARS_OF_TABLE[number], 10 + number, LONGER * RUNS, refit)


def printed_scores(number: int) -> pd.Series:
    """How far each published UNIF cell is from the long run, in standard errors of the gap."""
    average = long_run(number)
    printed = pd.Series({pair: settings.printed(number)["unif", *pair] / 100 for pair in PAIRS})
    return (printed - average.value) / (average.stderr * np.sqrt(LONGER + 1))


def zhou_correlations(z: Mapping[str, float], years: int) -> Array:
    """The ten default correlations of firms that do not jump, given each rating's Z."""
    rows, columns = np.transpose([(z[row], z[column]) for row, column in PAIRS])
    return np.asarray(zhou.default_correlation(rows, columns, RHO, years))


def _unif_correlations(years: int, place: int, paths: int, refit: str | None) -> Estimate[Array]:
    """The ten cells as the paper makes them, from a run for each pair. `place` sets the seeds."""
    table_1, z = parameters(refit), distances(refit)
    values, errors = [], []
    for k, pair in enumerate(PAIRS):
        seed, coupling = settings.seed(place, k), [z[rating] for rating in pair]
        model = settings.model_of(table_1, *pair)
        run = simulate(model, years, paths, seed, "unif", coupling_z=coupling)
        with quietly(AccuracyWarning):  # the rare cells are as noisy as the paper's: see the book
            found = run.default_correlation(years)
        values.append(found.value[0, 1])
        errors.append(found.stderr[0, 1])
    return Estimate(np.array(values), np.array(errors))


def _twice(model: Model) -> Model:
    return Model([*model.firms] * 2, model.jump_rate, RHO)


def solved_correlations(model: Model, years: int) -> Array:
    """The ten default correlations of a four-rating model at the paper's rho, with no sampling."""
    return default_correlation(_twice(model), years)[_TEN_CELLS]


def exact_correlations(model: Model, years: int, paths: int) -> Estimate[Array]:
    """The ten default correlations of a four-rating model, from one run with two firms of each."""
    boost = max(BOOSTED_JUMPS / (model.jump_rate * years), 1) if model.jump_rate else 1
    run = simulate(_twice(model), years, paths, settings.seed(7, years), jump_boost=boost)
    found = run.default_correlation(years)
    return Estimate(found.value[_TEN_CELLS], found.stderr[_TEN_CELLS])
