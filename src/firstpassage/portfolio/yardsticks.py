"""What to hold a portfolio's tail against: history's default correlations, and Basel's formula."""

from dataclasses import replace
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from .._checks import Array
from .._warnings import caution
from ..calibration.history import load_dependence
from ..model import Firm, Model
from ..solver.distance import at_distance
from ..solver.two_firms import Pair, quick_correlation

BASEL_PD_FLOOR = 0.0005  # for corporate exposures: the Basel Framework, CRE32.4
FAR_RATIO, FAR_GAP = 5, 0.01  # above history by both of these is far above


def basel_loss(amounts: Array, probabilities: Array) -> float:
    """The 99.9% one-year loss by Basel's formula for corporate exposures: see the book's chapter
    on portfolios. A borrower in default has a PD of 1, and so loses its whole amount."""
    p = np.maximum(probabilities, BASEL_PD_FLOOR)
    weight = np.expm1(-50 * p) / np.expm1(-50)
    rho = 0.12 * weight + 0.24 * (1 - weight)
    stressed = ndtr((ndtri(p) + np.sqrt(rho) * ndtri(0.999)) / np.sqrt(1 - rho))
    return float((amounts * stressed).sum())


def implied(firms: pd.DataFrame, model: Model) -> pd.DataFrame:
    """One-year default correlations between typical `firms`; NaN where the solver is unsure."""
    bands = _bands(firms, model)
    table = pd.DataFrame(np.nan, list(bands), list(bands))
    if model.waiting_time is None:
        for other, one in combinations_with_replacement(bands, 2):
            value, sure = quick_correlation(_pair(bands[one], bands[other], model))
            table.loc[one, other] = table.loc[other, one] = value if sure else np.nan
    return table


def warn_if_above_history(firms: pd.DataFrame, model: Model) -> None:
    """Warn if the dependence is far above history's.

    Both figures in the warning are averages over pairs of borrowers with the same rating, with the
    ratings weighted by their expected loss.
    """
    bands = _bands(firms, model).values()
    total = sum(band.expected_loss for band in bands)
    main = [band for band in bands if band.expected_loss > 0.05 * total]  # the rest hardly count
    if not main or sum(band.size for band in bands) < 2 or model.waiting_time is not None:
        return
    weights = [band.expected_loss for band in main]
    solved = [quick_correlation(_pair(band, band, model)) for band in main]
    like_pairs = [value for value, _sure in solved]  # a rough value is enough for a warning
    ours = np.average(np.nan_to_num(like_pairs), weights=weights)
    theirs = np.average([_historical(band.chance) for band in main], weights=weights)
    if ours > max(FAR_RATIO * theirs, theirs + FAR_GAP):
        caution(
            f"this model's one-year default correlations are far above history: {ours:.1%} "
            f"on average between borrowers of one rating, against {theirs:.1%} in S&P's record "
            "at the same PDs. The tail is likely to be much too fat. The built-in model "
            "sp_pooled_2024 is fitted to that record."
        )


class _Band(NamedTuple):
    """The firms of one rating, or of one power of ten among the PDs that were given."""

    median: Firm
    chance: float  # the median firm's, over one year
    expected_loss: float
    size: int


def _bands(firms: pd.DataFrame, model: Model) -> dict[str, _Band]:
    """`firms` is as in `Exposures`. The safest band comes first."""
    live = firms[(firms.chance > 0) & (firms.chance < 1)].sort_values("chance", kind="stable")
    key = np.where(live.by_pd, np.floor(np.log10(live.chance)), live.model_firm)
    bands = {}
    for _, group in live.groupby(key, sort=False):
        median = group.iloc[len(group) // 2]
        name = f"PD {100 * median.chance:.2g}%" if median.by_pd else model.names[median.model_firm]
        firm = replace(at_distance(model.firms[median.model_firm], median.distance), name=None)
        bands[name] = _Band(firm, median.chance, (group.chance * group.amount).sum(), len(group))
    return bands


def _pair(one: _Band, other: _Band, model: Model) -> Pair:
    return Pair(
        one.median, other.median, model.jump_rate, float(model.correlation), model.jump_share
    )


_history = cache(load_dependence)


def _historical(chance: float) -> float:
    """History's one-year correlation of two like firms, interpolated in their PD."""
    history = _history("sp_1981_2024")
    known_chances, known = np.log(history.probability), np.log(np.diag(history.correlation))
    return float(np.exp(np.interp(np.log(chance), known_chances, known)))
