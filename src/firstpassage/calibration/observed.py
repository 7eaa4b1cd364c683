"""Default correlations from yearly counts of obligors and defaults."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtri, ndtr, ndtri

from .._checks import Array, numbers, whole
from .._warnings import caution
from ..ratings import rank
from ..soundness import are_calendar_years, says_total, sums_up

FEW_YEARS = 15
LONG_RECORD = 50  # years, beyond which a record speaks more and more for its own tail
HISTORIES = 1000  # drawn for each of the two estimates of the errors
CONFIDENCE = 0.95  # at which the one-factor model's scale is bounded
WILD = 0.65  # a scale, that of an asset correlation of 0.3, past which the errors do not cover
BATCHES = 10  # of histories, which bounds the memory
MARGIN_SLACK = 0.5  # by which a rounded mean of counts may miss
FULL_WEIGHT = 0.5  # of a rating's typical cohort: a smaller one counts for less, in proportion


@dataclass(frozen=True, eq=False)
class Dependence:
    """One-year default probabilities and default correlations, as fractions.

    Attributes
    ----------
    probability : Series
        By rating.
    correlation, stderr : DataFrame
        Ratings x ratings. The diagonal is for two different firms of one rating. The errors of
        the cells move together, since they come from the same years.
    name : str
        Where the table comes from.
    """

    probability: pd.Series
    correlation: pd.DataFrame
    stderr: pd.DataFrame
    name: str


def observed_dependence(
    defaults: pd.DataFrame, obligors: pd.DataFrame, *, seed: int = 0
) -> Dependence:
    """Estimate one-year default probabilities and correlations from yearly cohorts.

    Two firms' chance of defaulting together is the share of a year's pairs that did, averaged
    over the years. A cohort under half its rating's usual size counts for less.

    A short record is likely to have missed its worst kind of year, and then looks both calmer and
    surer than it is. So the errors from resampling the years are widened towards those of a
    one-factor model that varies as they do. Both take the years as independent.

    Parameters
    ----------
    defaults, obligors : DataFrame
        Years x ratings: how many had each rating at the start of the year, and how many of
        those defaulted in it. A cell with fewer than two obligors, or blank in both tables, is
        skipped. A row or a column that is named as a total, and is one, is left out.
    seed : int
        Of those draws.

    Returns
    -------
    Dependence
        Its ``probability``, ``correlation`` and ``stderr`` are fractions, by rating. A rating with
        no defaults, or no survivors, has correlations of NaN.

    Examples
    --------
    >>> obligors = pd.DataFrame({"B": 600}, index=range(1981, 2025))
    >>> defaults = (fp.load_yearly_rates()[["B"]] * obligors).round()
    >>> print(fp.observed_dependence(defaults, obligors).correlation.loc["B", "B"].round(3))
    0.026
    """
    defaults, obligors = _sound(defaults, obligors)
    cohorts, ratings = _cohorts(defaults, obligors), defaults.columns.map(str)
    years = (cohorts.weight > 0).sum(axis=0)
    if years.min() < 2:
        raise ValueError(f"{ratings[years.argmin()]} needs at least two years with obligors")

    probability, correlation = _moments(cohorts)
    rng = np.random.default_rng(whole("seed", seed, 0))
    scale = _highest_scale(cohorts, probability)
    resampled = _resampled_error(cohorts, rng)
    unseen = (_one_factor_error(cohorts, probability, scale, rng) - resampled).clip(0)
    stderr = resampled + unseen * np.minimum(LONG_RECORD / np.minimum.outer(years, years), 1)

    if years.min() < FEW_YEARS:
        caution(
            f"{ratings[years.argmin()]} has only {years.min()} years. So few years may well hold "
            "no crisis, and then understate both the correlations and their errors."
        )
    elif scale > WILD:
        caution(
            "these years are so uneven that a few decide the correlations, and the standard errors "
            "are too narrow: the true correlations may be much higher. Add years if you can."
        )
    return Dependence(
        pd.Series(probability, ratings, name="probability"),
        pd.DataFrame(correlation, ratings, ratings),
        pd.DataFrame(stderr, ratings, ratings),
        f"{len(defaults)} observed years",
    )


class _Cohorts(NamedTuple):
    """Arrays of years x ratings."""

    defaults: Array
    size: Array
    weight: Array  # from 0, for a cell that is skipped, to 1


def _sound(defaults: pd.DataFrame, obligors: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The two tables in one order, and without the margins that a pivot table may have."""
    if not all(isinstance(table, pd.DataFrame) and table.size for table in (defaults, obligors)):
        raise ValueError("defaults and obligors must be DataFrames of counts, years x ratings")
    for one, other in zip(defaults.axes, obligors.axes, strict=True):
        if not (one.is_unique and other.is_unique) or set(one) != set(other):
            raise ValueError(
                "defaults and obligors must have the same years and ratings, once each"
            )
    are_ratings = [any(rank(label) is not None for label in axis) for axis in defaults.axes]
    if are_calendar_years(defaults.columns) or are_ratings == [True, False]:
        raise ValueError("the years must be the rows and the ratings the columns: transpose both")
    corner = defaults.index[-1]  # a pivot table gives both margins one name, of the user's choosing
    is_shared = isinstance(corner, str) and corner == defaults.columns[-1]
    for by_rating in True, False:  # the columns, and then the rows
        for label in [x for x in defaults if says_total(x) or (is_shared and x == corner)]:
            cells = defaults.apply(pd.to_numeric, errors="coerce")
            if sums_up(cells[label], cells.drop(columns=label), MARGIN_SLACK):
                defaults = defaults.drop(columns=label)
            elif not (by_rating and (defaults.shape[1] == 1 or str(label).lower() == "average")):
                raise ValueError(
                    f"{label!r} is named like a total, but the other counts do not add up to it. "
                    "Drop it from both tables, or rename it if it is a year or a rating."
                )
        defaults = defaults.T
    return defaults, obligors.reindex_like(defaults)


def _cohorts(defaults: pd.DataFrame, obligors: pd.DataFrame) -> _Cohorts:
    count = numbers("defaults", defaults.where(defaults.notna(), 0), 0)
    size = numbers("obligors", obligors.where(obligors.notna(), 0), 0)
    if (defaults.isna().to_numpy() & (size > 0)).any():
        raise ValueError(
            "some counts of defaults are blank. If there were none, use defaults.fillna(0). If "
            "they are unknown, skip those cohorts with obligors.where(defaults.notna())."
        )
    if (obligors.isna().to_numpy() & (count > 0)).any():
        way = "Give it, or skip those cohorts with defaults.where(obligors.notna())."
        raise ValueError(f"some defaults have no count of obligors. {way}")
    if (bad := (count > size) | (count % 1 > 0)).any():
        year, rating = np.argwhere(bad)[0]
        raise ValueError(
            f"{defaults.columns[rating]} in {defaults.index[year]} has {count[year, rating]:g} "
            f"defaults of {size[year, rating]:g} obligors: give whole counts, defaults first"
        )
    typical = (size**2).sum(axis=0).clip(1) / size.sum(axis=0).clip(1)  # the average firm's cohort
    weight = np.where(size > 1, np.minimum(size / (FULL_WEIGHT * typical), 1), 0)
    return _Cohorts(count, size, weight)


class _Moments(NamedTuple):
    probability: Array
    correlation: Array


def _moments(cohorts: _Cohorts, repeats: Array | float = 1.0) -> _Moments:
    """Probabilities and correlations. A resampled history `repeats` each year so many times.

    The defaults or the repeats may have a leading axis, for many histories at once.
    """
    size, weight = cohorts.size, cohorts.weight
    rate = cohorts.defaults / np.maximum(size, 1)
    counted = repeats * weight
    with np.errstate(divide="ignore", invalid="ignore"):
        p = (counted * rate).sum(axis=-2) / counted.sum(axis=-2)
        # For a pair of ratings, a year's weight is the product of its two.
        total = counted.mT @ weight
        freedom = total - (counted * weight).mT @ weight**2 / total  # the years less one, if equal
        sums = (counted * rate).mT @ weight
        covariance = ((counted * rate).mT @ (weight * rate) - sums * sums.mT / total) / freedom
        # A rate also varies by the luck of its own firms, which is no correlation.
        luck = rate * (1 - rate) / np.maximum(size - 1, 1)
        mean_luck = (counted * luck).mT @ weight / total
        covariance -= np.where(np.eye(size.shape[1], dtype=bool), mean_luck, 0)
    spread = np.sqrt(np.where(p * (1 - p) > 0, p * (1 - p), np.nan))
    return _Moments(p, covariance / (spread[..., :, None] * spread[..., None, :]))


def _resampled_error(cohorts: _Cohorts, rng: np.random.Generator) -> Array:
    """The correlations' scatter between histories made of the same years, drawn again."""
    years, found = len(cohorts.size), []
    for _ in range(BATCHES):
        repeats = rng.multinomial(years, np.full(years, 1 / years), HISTORIES // BATCHES)
        found.append(_moments(cohorts, repeats[:, :, None]).correlation)
    return _scatter(found)


def _one_factor_error(cohorts: _Cohorts, p: Array, scale: float, rng: np.random.Generator) -> Array:
    """The correlations' scatter between histories of a one-factor model.

    In a year whose factor is F, a firm defaults with probability Phi(threshold + scale F).
    """
    years, found = len(cohorts.size), []
    threshold = ndtri(p) * np.hypot(1, scale)  # which keeps the mean at p
    for _ in range(BATCHES):
        factor = rng.standard_normal((HISTORIES // BATCHES, years, 1))
        defaults = rng.binomial(cohorts.size.astype(int), ndtr(threshold + scale * factor))
        found.append(_moments(cohorts._replace(defaults=defaults)).correlation)
    return _scatter(found)


def _highest_scale(cohorts: _Cohorts, p: Array) -> float:
    """The highest scale of `_one_factor_error` that the record allows: a calm one understates it.

    As a normal quantile, the yearly default rate of all ratings together is not skewed. Its
    variance is the square of the scale, plus the binomial noise, or luck, of a finite cohort.
    """
    used = (cohorts.weight > 0).any(axis=1)
    defaults, size, weight = (part[used] for part in cohorts)
    firms = size.sum(axis=1) + 1  # with half a default added, so that no rate is 0
    seen = ndtri((defaults.sum(axis=1) + 0.5) / firms)
    usual = ndtri((size @ p + 0.5) / firms)
    density = np.exp(-(usual**2) / 2) / np.sqrt(2 * np.pi)
    luck = size @ (p * (1 - p)) / (firms * density) ** 2
    counted = weight.max(axis=1) ** 2
    freedom = len(seen) - 1
    highest = np.cov(seen - usual, aweights=counted) * freedom / chdtri(freedom, CONFIDENCE)
    return float(np.sqrt(max(highest - np.average(luck, weights=counted), 0)))


def _scatter(batches: list[Array]) -> Array:
    return np.asarray(np.ma.masked_invalid(np.concatenate(batches)).std(axis=0).filled(np.nan))
