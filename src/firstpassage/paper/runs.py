"""The computations behind a study's tables. Each takes just what it reads, and is remembered."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import zhou
from .._checks import Array
from .._progress import progress
from .._warnings import caution, held_back
from ..model import Firm, Model
from ..montecarlo.density import kernel_density
from ..montecarlo.estimates import rarest_outcome
from ..montecarlo.simulation import sample_default_times, simulate
from ..montecarlo.trust import FEW_EVENTS
from ..solver.two_firms import default_correlation
from . import published
from .assumptions import RatedFirm
from .memory import remembered

BOOSTED_SHOCKS = 2.0  # expected by the horizon, under importance sampling


class Ties(NamedTuple):
    """What the firms share. The fields are those of a `Model`."""

    jump_rate: float
    correlation: float
    jump_share: float


class Passages(NamedTuple):
    """One firm's UNIF run: its row of Table 2, and its curves in Figures 2 and 3."""

    alpha: float
    bandwidth: float
    alpha_stderr: float
    bandwidth_stderr: float
    density: Array
    cumulative: Array
    defaults: int
    rough: bool  # too few of those are early, for the start of the curves


class Purpose(IntEnum):
    """What a run is for. A run of Table 3, 4, 5 or 6 has that number as its purpose."""

    REFIT = 1
    TABLE_2 = 2
    EXACT = 7
    FIGURE_1 = 8
    OTHER_HORIZON = 9
    LONG_RUN = 10  # plus the table's number
    FRESH_OBJECTIVE = 11
    BAND = 12


def seed_at(seed: int, *place: int) -> int:
    """A seed of its own for each run: the study's, and then the run's `Purpose` and position."""
    return int(f"{seed}" + "".join(f"{part:02d}" for part in place))


def grid(horizon: float) -> Array:
    """The years at which curves are drawn. They stop short of the kernel's dip at the horizon."""
    return np.arange(1, 201) / 10 * (horizon / 21)


@remembered
def passages(firm: Firm, jump_rate: float, horizon: float, paths: int, seed: int) -> Passages:
    sample = sample_default_times(Model([firm], jump_rate), horizon, paths, seed, "unif")
    times = sample.times[np.isfinite(sample.times)]
    if len(times) < 2:
        nothing = np.zeros_like(grid(horizon))
        return Passages(np.nan, np.nan, np.nan, np.nan, nothing, nothing, len(times), rough=True)
    with held_back() as doubts:
        smooth = kernel_density(sample, grid(horizon), edges="plain")
    # Relative errors. The bandwidth goes as 1 / alpha, and as the count to the power -0.2.
    of_alpha = times.std(ddof=1) / times.mean() / np.sqrt(len(times))
    of_bandwidth = np.hypot(of_alpha, 0.2 * np.sqrt(1 / len(times) - 1 / paths))
    return Passages(
        alpha=smooth.alpha,
        bandwidth=smooth.bandwidth,
        alpha_stderr=smooth.alpha * of_alpha,
        bandwidth_stderr=smooth.bandwidth * of_bandwidth,
        density=smooth.density.value,
        cumulative=smooth.cumulative.value,
        defaults=len(times),
        rough=bool(doubts),
    )


def by_pair(ratings: list[str], value: Array, stderr: Array | float) -> pd.DataFrame:
    return pd.DataFrame({"value": value, "stderr": stderr}, published.pairs(ratings), copy=True)


def unif_table(
    firms: Sequence[RatedFirm], ties: Ties, years: float, paths: int, seed: int
) -> pd.DataFrame:
    """UNIF's table, from a run for each pair. The `seed` is that of the table's place."""
    rated, cells = {firm.rating: firm for firm in firms}, []
    for k, (row, column) in enumerate(progress(published.pairs([*rated]), "simulating")):
        cells.append(unif_cell((rated[row], rated[column]), ties, years, paths, seed_at(seed, k)))
    value, stderr = np.transpose(cells)
    _warn_of_a_table(value, years, doubtful=False)
    return by_pair([*rated], value, stderr)


def _warn_of_a_table(value: Array, years: float, doubtful: bool) -> None:
    """One message for a simulated table, which names only what a study's caller can set."""
    what = f"some cells at t={years:g} rest on too few paths to be reliable"
    if is_blank := np.isnan(value).any():
        what = f"a firm had no defaults, or no survivors, by t={years:g}, so some cells are NaN"
    if is_blank or doubtful:
        caution(f"{what}. Raise paths, or use the method 'solver'.")


@remembered
def unif_cell(
    pair: tuple[RatedFirm, RatedFirm], ties: Ties, years: float, paths: int, seed: int
) -> tuple[float, float]:
    """One default correlation as the paper makes it, and its standard error."""
    model = Model([rated.firm for rated in pair], **ties._asdict())
    run = simulate(model, years, paths, seed, "unif", coupling_z=[rated.z for rated in pair])
    with held_back():  # of a rare outcome, for which the error is widened below
        found = run.default_correlation(years)
        p = run.default_probability.value[0]
    value, stderr = found.value[0, 1], found.stderr[0, 1]
    spread = np.sqrt(np.prod(p * (1 - p)))
    if (paths * rarest_outcome(p[0], p[1], p.prod() + value * spread)).round() < FEW_EVENTS:
        # A small count that is low by chance understates its own error, so allow for two more.
        stderr = np.hypot(stderr, np.sqrt(2) / (paths * spread))
    return value, stderr


def zhou_cells(z: Sequence[float], correlation: float, years: float) -> Array:
    rows, columns = np.array(z)[np.array(np.tril_indices(len(z)))]
    return np.asarray(zhou.default_correlation(rows, columns, correlation, years))


@remembered
def solved_cells(firms: tuple[Firm, ...], ties: Ties, years: float) -> Array:
    return _cells(default_correlation(_twice(firms, ties), years))


@remembered
def exact_cells(
    firms: tuple[Firm, ...], ties: Ties, years: float, paths: int, seed: int
) -> tuple[Array, Array]:
    """The cells and their standard errors, from one run with two firms of each rating."""
    model = _twice(firms, ties)
    shocks = model.shock_rate * years
    boost = max(BOOSTED_SHOCKS / shocks, 1) if shocks else 1
    with held_back() as doubts:
        found = simulate(model, years, paths, seed, jump_boost=boost).default_correlation(years)
    _warn_of_a_table(_cells(found.value), years, bool(doubts))
    return _cells(found.value), _cells(found.stderr)


def _twice(firms: tuple[Firm, ...], ties: Ties) -> Model:
    """Two sets of the firms, with the asset correlation between one set and the other."""
    rho: float | Array = ties.correlation
    if ties.correlation < 0:  # which many firms cannot all share, so the sets get opposite loadings
        rho = np.repeat([1, -1], len(firms)) * np.sqrt(-ties.correlation)
    return Model(firms * 2, ties.jump_rate, rho, jump_share=ties.jump_share)


def _cells(matrix: Array) -> Array:
    """The lower triangle of the block that sets one set of firms against the other."""
    count = len(matrix) // 2
    return matrix[:count, count:][np.tril_indices(count)]
