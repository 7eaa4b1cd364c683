"""Default correlations from yearly counts of obligors and defaults."""

import numpy as np
import pandas as pd

from .._checks import Array, caution, numbers, whole
from ..files.history import Dependence

FEW_YEARS, RESAMPLES = 15, 1000


def observed_dependence(
    defaults: pd.DataFrame, obligors: pd.DataFrame, *, seed: int = 0
) -> Dependence:
    """Estimate one-year default probabilities and correlations from yearly cohorts.

    Two obligors' chance of defaulting together is the share of a year's pairs that did, averaged
    over the years. Standard errors come from resampling whole years, which treats them as
    independent. They are never put below the noise that independent obligors would give.

    Parameters
    ----------
    defaults, obligors : DataFrame
        Years x ratings: how many had each rating at the start of the year, and how many of
        those defaulted in it. A cell with a gap, or with fewer than two obligors, is skipped.
    seed : int
        Of the resampling.

    Returns
    -------
    Dependence
    """
    if not all(isinstance(table, pd.DataFrame) and table.size for table in (defaults, obligors)):
        raise ValueError("defaults and obligors must be DataFrames of counts, years x ratings")
    for one, other in zip(defaults.axes, obligors.axes, strict=True):
        if not (one.is_unique and other.is_unique) or set(one) != set(other):
            raise ValueError(
                "defaults and obligors must have the same years and ratings, once each"
            )
    known = defaults.notna() & (obligors := obligors.reindex_like(defaults)).notna()
    d = numbers("defaults", defaults.where(known, 0), 0)
    n = numbers("obligors", obligors.where(known, 0), 0)
    if (bad := (d > n) | (d % 1 > 0)).any():
        year, rating = np.argwhere(bad)[0]
        raise ValueError(
            f"{defaults.columns[rating]} in {defaults.index[year]} has {d[year, rating]:g} "
            f"defaults of {n[year, rating]:g} obligors: give whole counts, defaults first"
        )
    years, ratings = (n > 1).sum(axis=0), defaults.columns.map(str)
    if years.min() < 2:
        raise ValueError(f"{ratings[years.argmin()]} needs at least two years with obligors")

    probability, correlation = _moments(d, n, np.ones(len(d)))
    rng = np.random.default_rng(whole("seed", seed, 0))
    draws = rng.multinomial(len(d), np.full(len(d), 1 / len(d)), RESAMPLES)
    resampled = np.ma.masked_invalid([_moments(d, n, weights)[1] for weights in draws])
    inverse = np.where(n > 1, 1 / np.maximum(n, 1), 0)
    shared = np.maximum((n > 1).T @ (n > 1).astype(float), 1)
    floor = np.sqrt(inverse.T @ inverse * (1 + np.eye(len(ratings)))) / shared
    stderr = np.maximum(resampled.std(axis=0).filled(np.nan), floor)

    if years.min() < FEW_YEARS:
        caution(
            f"{ratings[years.argmin()]} has only {years.min()} years. So few years may well hold "
            "no crisis, and then understate both the correlations and their errors."
        )
    if len(empty := ratings[probability * (1 - probability) == 0]):
        caution(f"no defaults, or no survivors, in {', '.join(empty)}: those correlations are NaN.")
    return Dependence(
        pd.Series(probability, ratings, name="probability"),
        pd.DataFrame(correlation, ratings, ratings),
        pd.DataFrame(stderr, ratings, ratings),
        f"{len(d)} observed years",
    )


def _moments(d: Array, n: Array, weights: Array) -> tuple[Array, Array]:
    """Probabilities and correlations, with each year counted `weights` times."""
    present, rate = weights[:, None] * (n > 1), d / np.maximum(n, 1) * (n > 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        p = weights @ rate / present.sum(axis=0)
        years, sums = present.T @ (n > 1), (present * rate).T @ (n > 1)  # where both are present
        covariance = ((present * rate).T @ rate - sums * sums.T / years) / (years - 1)
        # A rate also varies by the luck of its own obligors, which is no correlation.
        luck = (present * rate * (1 - rate) / np.maximum(n - 1, 1)).sum(axis=0)
        covariance -= np.diag(luck / present.sum(axis=0))
        spread = np.where(p * (1 - p) > 0, np.sqrt(p * (1 - p)), np.nan)
        return p, covariance / np.outer(spread, spread)
