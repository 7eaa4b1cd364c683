"""Which of the paper's results reproduce.

Each table, figure and conclusion is broken into checks. It reproduces if all pass, partly
reproduces if at least half do, and otherwise does not. The figures were never seen, so they are
only redrawn. Conclusions about parameters that the data do not identify are undetermined.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..model import Firm, Model
from ..montecarlo.simulation import simulate
from ..solver.one_firm import default_curve
from . import settings, tables
from .recalibration import exact_objective, fitted_z, recalibrate
from .settings import DATA, RATINGS, RUNS, YEARS_OF_TABLE, ZHOU_Z

HIGH, LOW = ["A", "Baa"], ["Ba", "B"]
Checks = dict[str, ArrayLike]  # a description of each kind, and their outcomes
ABOUT_PARAMETERS = (2, 3, 4)  # conclusions


@dataclass(frozen=True)
class Item:
    """A result of the paper, and its checks."""

    name: str
    subject: str
    checks: Checks
    seen: bool = True
    determined: bool = True  # whether other random numbers would give the same verdict

    @property
    def verdict(self) -> str:
        passed = np.concatenate([np.ravel(outcomes) for outcomes in self.checks.values()])
        if passed.all():
            return "reproduces"
        return "partly reproduces" if passed.mean() >= 0.5 else "does not reproduce"

    @property
    def label(self) -> str:
        """The verdict, unless there was no original to hold the result against."""
        if self.seen:
            return self.verdict
        return "redrawn" if self.verdict == "reproduces" else "redrawn, failing a check"

    @property
    def finding(self) -> str:
        """What the book says: the label, unless the data cannot settle the matter."""
        return self.label if self.determined else "undetermined"

    @property
    def evidence(self) -> str:
        counts = (f"{k}: {np.sum(np.ravel(v))} of {np.size(v)}" for k, v in self.checks.items())
        return "; ".join(counts)


def items() -> list[Item]:
    """The whole scorecard."""
    return table_items() + _figures() + rating_conclusions() + _correlation_conclusions()


def table_items() -> list[Item]:
    near = abs(recalibrate(DATA, 0) / settings.printed_parameters() - 1) < 0.1
    own = near.drop(columns="jump_rate")  # the shared rate counts once
    close = np.r_[near.jump_rate.iloc[0], own.to_numpy().ravel()]
    second = tables.table(2)
    rows = (abs(second.value / second.printed - 1) < 0.01).groupby(second.row).all()
    found = [
        Item("Table 1", "fitted parameters", {"recalibrated values within 10% of print": close}),
        Item("Table 2", "kernel bandwidths", {"rows within 1% of print": rows}),
    ]
    for number, years in YEARS_OF_TABLE.items():
        formula, scores = tables.correlations(number, "zhou"), tables.printed_scores(number)
        checks = {
            "Zhou's cells within 0.01 of print": abs(formula.value - formula.printed) <= 0.01,
            "printed UNIF cells within 3 standard errors of a long run": abs(scores) <= 3,
        }
        found.append(Item(f"Table {number}", f"{years}-year default correlations", checks))
    return found


def trends() -> Checks:
    """What the paper says that its Figure 2 shows."""
    at = np.searchsorted(tables.GRID, [10, 18])
    rise = pd.Series({r: np.diff(tables.density(r).smooth.density.value[at])[0] for r in RATINGS})
    return {"A and Baa rise from year 10 to 18": rise[HIGH] > 0, "Ba and B fall": rise[LOW] < 0}


def _figures() -> list[Item]:
    model = settings.model()
    found = simulate(model, [10], RUNS, settings.seed(9), "unif").default_probability
    truth = [default_curve(firm, 10, model.jump_rate) for firm in model.firms]
    unbiased = abs(found.value[0] - truth) <= 3 * found.stderr[0]
    years = np.array([5, 10, 20])
    at = np.searchsorted(tables.GRID, years)
    agree = []
    for firm, rating in zip(model.firms, RATINGS, strict=True):
        curve = tables.density(rating).smooth.cumulative
        gap = curve.value[at] - default_curve(firm, years, model.jump_rate)
        agree.append(abs(gap) <= 3 * curve.stderr[at])
    same_z = abs(fitted_z(DATA) - pd.Series(ZHOU_Z)) <= 0.005
    checks: dict[str, Checks] = {
        "the method": {"UNIF 10-year rates within 3 standard errors of the solver": unbiased},
        "densities": trends(),
        "default rates": {
            "rates at 5, 10 and 20 years within 3 standard errors of the solver": agree,
            "Zhou's printed Z recovered from the historical rates": same_z,
        },
    }
    return [Item(f"Figure {n}", *item, seen=False) for n, item in enumerate(checks.items(), 1)]


def exact_objectives(data: str = DATA) -> pd.DataFrame:
    """The objective with no sampling, for the printed Table 1 and for the best no-jump fit."""
    diffusions = Model([Firm(1.0, x0=z, name=rating) for rating, z in fitted_z(data).items()])
    models = {"printed Table 1": settings.model(), "no jumps": diffusions}
    return pd.DataFrame({name: exact_objective(model, data) for name, model in models.items()}).T


def rating_conclusions(data: str = DATA) -> list[Item]:
    """Conclusions 1 to 5. Those about parameters are judged on a recalibration to `data`."""
    printed, no_jumps = exact_objectives(data).to_numpy()
    fit = recalibrate(data, 0)
    a, baa = fit.loc["A"], fit.loc["Baa"]
    high, low = fit.loc[HIGH], fit.loc[LOW]
    model = settings.model()
    curves = [default_curve(firm, np.arange(21), model.jump_rate) for firm in model.firms]
    convex = np.array([1 if rating in HIGH else -1 for rating in RATINGS])
    bends = np.diff(curves, 2) * convex[:, None]  # positive where the shape is as stated
    claims: dict[str, Checks] = {
        "jumps fit as well as no jumps, or better": {
            "printed objectives at most 10% above the no-jump ones": printed <= 1.1 * no_jumps
        },
        "A and Baa have much less volatility": {
            "refitted volatilities under two thirds of Ba's and B's": high.sigma
            < low.sigma.min() * 2 / 3
        },
        "Baa differs from A by worse jumps": {
            "refitted volatilities within 20%": abs(baa.sigma / a.sigma - 1) <= 0.2,
            "lower mean jump": baa.jump_mean < a.jump_mean,
            "wider jumps": baa.jump_std > a.jump_std,
        },
        "Ba and B suffer large, variable losses at jumps": {
            "refitted mean jumps negative and below A's and Baa's": low.jump_mean
            < min(high.jump_mean.min(), 0),
            "wider jumps": low.jump_std > high.jump_std.max(),
        },
        "default curves are convex for A and Baa, concave for Ba and B": {
            "densities with the stated late trend": np.ravel(np.array(list(trends().values()))),
            "curves with that shape from year 5 on": (bends[:, 4:] > 0).all(axis=1),
        },
    }
    return [
        Item(f"Conclusion {n}", subject, checks, determined=n not in ABOUT_PARAMETERS)
        for n, (subject, checks) in enumerate(claims.items(), 1)
    ]


def by_horizon(method: str, column: str = "value") -> pd.DataFrame:
    """Tables 3 to 6 for one method, as pairs x years."""
    cells = {
        years: tables.correlations(number, method).set_index(["row", "column"])[column]
        for number, years in YEARS_OF_TABLE.items()
    }
    return pd.DataFrame(cells)


def _correlation_conclusions() -> list[Item]:
    """Conclusions 6 to 9, judged on the model's true values."""
    true, formula = by_horizon("solver"), by_horizon("zhou")
    alike = np.array([row == column for row, column in true.index])
    rare = true.index.isin([("A", "A"), ("Baa", "A")])
    low = true.index.isin([("Ba", "Ba"), ("B", "Ba"), ("B", "B")])
    claims: dict[str, Checks] = {
        "correlation tends to be higher for like ratings, and over time": {
            "horizons where like pairs average higher": true[alike].mean() > true[~alike].mean(),
            "most pairs higher at 10 years than at 1": (true[10] > true[1]).mean() > 0.5,
        },
        "at one year A-A and Baa-A are negative, the rest above Zhou's": {
            "negative": true[1][rare] < 0,
            "the rest above Zhou's": (true[1] > formula[1])[~rare],
        },
        "correlations rise at two and five years": {
            "pairs up from 1 to 2 years": true[2] > true[1],
            "from 2 to 5": true[5] > true[2],
        },
        "at ten years jumps hardly matter, and low grades fall back": {
            "pairs within 1.5 points of Zhou's": abs(true[10] - formula[10]) <= 1.5,
            "Ba-Ba, B-Ba and B-B lower than at 5 years": (true[10] < true[5])[low],
        },
    }
    return [Item(f"Conclusion {n}", *claim) for n, claim in enumerate(claims.items(), 6)]
