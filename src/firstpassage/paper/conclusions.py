"""The paper's nine conclusions, as checks on any Table 1.

The checks use the solver, so sampling noise plays no part in them.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..model import Firm, Model
from ..solver.one_firm import default_curve, default_density
from . import settings, tables
from .comparison import FITTED
from .recalibration import exact_objective, fitted_z
from .settings import DATA, PAIRS, RATINGS, YEARS_OF_TABLE

HIGH, LOW = ["A", "Baa"], ["Ba", "B"]
Checks = dict[str, ArrayLike]  # a short name for each kind, and their outcomes


class Claim(NamedTuple):
    subject: str
    checks: Checks


def no_jump_objective(data: str = DATA) -> pd.Series:
    """The objective of Zhou's formula at its best Z."""
    diffusions = Model([Firm(1.0, x0=z, name=rating) for rating, z in fitted_z(data).items()])
    return exact_objective(diffusions, data)


def late_densities(model: Model) -> pd.DataFrame:
    """Each firm's density at 10 and 20 years."""
    years = [10, 20]
    densities = {firm.name: default_density(firm, years, model.jump_rate) for firm in model.firms}
    return pd.DataFrame(densities, years)


def bends(model: Model) -> pd.DataFrame:
    """Second differences of the default curves from year 5 on, which are positive where convex."""
    years = np.arange(4, 21)
    curves = {firm.name: default_curve(firm, years, model.jump_rate) for firm in model.firms}
    return pd.DataFrame({name: np.diff(curve, 2) for name, curve in curves.items()}, years[1:-1])


def about_ratings(table_1: pd.DataFrame, data: str = DATA) -> list[Claim]:
    """The five conclusions of section 4.1."""
    model = settings.model_of(table_1)
    fits = exact_objective(model, data) <= (1 + FITTED) * no_jump_objective(data)
    a, baa = table_1.loc["A"], table_1.loc["Baa"]
    high, low = table_1.loc[HIGH], table_1.loc[LOW]
    calmer = high.sigma < low.sigma.min() * 2 / 3
    worse_jumps: Checks = {
        "similar volatility": abs(baa.sigma / a.sigma - 1) <= 0.2,
        "lower mean jump": baa.jump_mean < a.jump_mean,
        "wider jumps": baa.jump_std > a.jump_std,
    }
    large_losses: Checks = {
        "larger mean loss": low.jump_mean < min(high.jump_mean.min(), 0),
        "wider jumps": low.jump_std > high.jump_std.max(),
    }
    sign = pd.Series({rating: 1 if rating in HIGH else -1 for rating in RATINGS})
    shapes: Checks = {
        "trend of the density": sign * late_densities(model).diff().iloc[-1] > 0,
        "late shape of the curve": (sign * bends(model) > 0).all(),
    }
    return [
        Claim("jumps fit as well as no jumps, or better", {"ratings that fit as well": fits}),
        Claim("A and Baa have much less volatility", {"lower volatility": calmer}),
        Claim("Baa differs from A by worse jumps", worse_jumps),
        Claim("Ba and B suffer large, variable losses at jumps", large_losses),
        Claim("default curves are convex for A and Baa, concave for Ba and B", shapes),
    ]


def true_correlations(table_1: pd.DataFrame) -> pd.DataFrame:
    """The model's own Tables 3 to 6 in percent, as pairs x years."""
    model = settings.model_of(table_1)
    cells = {years: tables.solved_correlations(model, years) for years in YEARS_OF_TABLE.values()}
    return 100 * pd.DataFrame(cells, pd.MultiIndex.from_tuples(PAIRS))


def about_correlations(true: pd.DataFrame, zhou: pd.DataFrame) -> list[Claim]:
    """The four conclusions of section 4.2, given correlations with jumps and without."""
    same = np.array([row == column for row, column in true.index])
    rare = true.index.isin([("A", "A"), ("Baa", "A")])
    low = true.index.isin([("Ba", "Ba"), ("B", "Ba"), ("B", "B")])
    tendencies: Checks = {
        "horizons with same-rating pairs higher": true[same].mean() > true[~same].mean(),
        "growth in a majority of pairs": (true[10] > true[1]).mean() > 0.5,
    }
    one_year: Checks = {"negative": true[1][rare] < 0, "above Zhou's": (true[1] > zhou[1])[~rare]}
    rising: Checks = {"up at two years": true[2] > true[1], "up at five": true[5] > true[2]}
    ten_years: Checks = {
        "near Zhou's": abs(true[10] - zhou[10]) <= 1.5,
        "low pairs down from five years": (true[10] < true[5])[low],
    }
    return [
        Claim("correlation tends to be higher within a rating, and to grow with time", tendencies),
        Claim("at one year A-A and Baa-A are negative, and the rest above Zhou's", one_year),
        Claim("correlations rise at two and five years", rising),
        Claim(
            "at ten years correlations are near Zhou's, and those of Ba and B have fallen",
            ten_years,
        ),
    ]
