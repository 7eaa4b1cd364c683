"""The paper's nine conclusions, as checks on any fit of its four ratings.

The checks use the solver, so sampling noise plays no part in them.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..model import Model
from ..solver.one_firm import default_curve, default_density
from .gaps import FITTED
from .published import RATINGS, TABLE_OF_YEARS
from .study import Study

HIGH, LOW = ["A", "Baa"], ["Ba", "B"]
Checks = dict[str, ArrayLike]  # a short name for each kind, and their outcomes


@dataclass(frozen=True)
class Verdict:
    """A result of the paper, and its checks."""

    name: str
    subject: str
    checks: Checks

    @property
    def verdict(self) -> str:
        shares = [np.mean(np.ravel(outcomes)) for outcomes in self.checks.values()]
        weakest = min(shares, default=1)
        if weakest == 1:
            return "reproduces"
        return "partly reproduces" if weakest >= 0.5 else "does not reproduce"

    @property
    def counts(self) -> str:
        """Such as "closed form 10 of 10, UNIF 8 of 10"."""
        return ", ".join(f"{k} {np.sum(v)} of {np.size(v)}" for k, v in self.checks.items())


def conclusions(study: Study) -> list[Verdict]:
    years = list(TABLE_OF_YEARS)
    true, zhou = (100 * study.correlations(years, method).value for method in ("solver", "zhou"))
    found = about_ratings(study) + about_correlations(true, zhou)
    return [Verdict(f"Conclusion {n}", *claim) for n, claim in enumerate(found, 1)]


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


def about_ratings(study: Study) -> list[tuple[str, Checks]]:
    """The five conclusions of section 4.1."""
    model, table_1 = study.model(), study.parameters()
    fits = study.objective() <= (1 + FITTED) * study.objective("zhou")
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
        ("jumps fit as well as no jumps, or better", {"ratings that fit as well": fits}),
        ("A and Baa have much less volatility", {"lower volatility": calmer}),
        ("Baa differs from A by worse jumps", worse_jumps),
        ("Ba and B suffer large, variable losses at jumps", large_losses),
        ("default curves are convex for A and Baa, concave for Ba and B", shapes),
    ]


def about_correlations(true: pd.DataFrame, zhou: pd.DataFrame) -> list[tuple[str, Checks]]:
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
        ("correlation tends to be higher within a rating, and to grow with time", tendencies),
        ("at one year A-A and Baa-A are negative, and the rest above Zhou's", one_year),
        ("correlations rise at two and five years", rising),
        (
            "at ten years correlations are near Zhou's, and those of Ba and B have fallen",
            ten_years,
        ),
    ]
