"""The paper's nine conclusions, as checks on any fit of its four ratings.

The checks use the solver, so sampling noise plays no part in them.
"""

from dataclasses import KW_ONLY, dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..model import Model
from ..solver.one_firm import default_curve, default_density
from .gaps import FITTED
from .published import RATINGS, TABLE_OF_YEARS
from .study import Study

HIGH, LOW = ["A", "Baa"], ["Ba", "B"]
RARE_PAIRS = [("A", "A"), ("Baa", "A")]
USUALLY = 2 / 3  # the share of cases that a claim needs, if the paper hedges it
SELDOM = 0.01  # the least chance that a run has no joint default, if those are to count as rare
Checks = dict[str, ArrayLike]


@dataclass(frozen=True)
class Verdict:
    """One of the paper's claims, and how it fares.

    Attributes
    ----------
    name, subject : str
        Such as "Table 3", and the claim in plain words.
    checks : dict
        For each kind of check, an array of True and False.
    hedged : tuple of str
        The kinds for which the paper claims only a tendency, so that two thirds are enough.
    instead : str
        "borderline" or "describes Table 1", if that takes the place of a verdict.

    Examples
    --------
    >>> found = fp.paper.Verdict("Table 9", "an example", {"cells agree": [True, True, False]})
    >>> print(found.verdict, found.tallies)
    partly reproduces ['2 of 3 cells agree']
    """

    name: str
    subject: str
    checks: Checks
    _: KW_ONLY
    hedged: tuple[str, ...] = ()
    instead: str = ""

    @property
    def verdict(self) -> str:
        """One of "reproduces", "partly reproduces" and "does not reproduce"; or `instead`."""
        shares = {kind: np.mean(np.ravel(outcomes)) for kind, outcomes in self.checks.items()}
        if self.instead:
            return self.instead
        if all(share >= (USUALLY if kind in self.hedged else 1) for kind, share in shares.items()):
            return "reproduces"
        return "partly reproduces" if min(shares.values()) >= 0.5 else "does not reproduce"

    @property
    def tallies(self) -> list[str]:
        """A line for each kind of check, such as "8 of 10 simulated cells agree"."""
        return [f"{np.sum(x)} of {np.size(x)} {kind}" for kind, x in self.checks.items()]


def conclusions(study: Study) -> list[Verdict]:
    return about_ratings(study) + about_pairs(study)


def about_pairs(study: Study) -> list[Verdict]:
    """The four conclusions of section 4.2."""
    years = list(TABLE_OF_YEARS)
    true, zhou = (100 * study.correlations(years, method).value for method in ("solver", "zhou"))
    return about_correlations(true, zhou, chance_of_none(study))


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


def chance_of_none(study: Study) -> list[float]:
    """For each rare pair, the chance that a one-year run has no joint default."""
    chances, true = [], study.correlations(1, "solver").value
    for pair in RARE_PAIRS:
        p = np.array([default_curve(f, 1, study.jump_rate) for f in study.model(*pair).firms])
        joint = p.prod() + true[pair] * np.sqrt(np.prod(p * (1 - p)))
        chances.append(np.exp(-study.paths * joint))
    return chances


def about_ratings(study: Study) -> list[Verdict]:
    """The five conclusions of section 4.1."""
    model, table_1 = study.model(), study.parameters()
    a, baa = table_1.loc["A"], table_1.loc["Baa"]
    high, low = table_1.loc[HIGH], table_1.loc[LOW]
    fits = study.objective() <= (1 + FITTED) * study.objective("zhou")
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
        "densities have the claimed trend": sign * late_densities(model).diff().iloc[-1] > 0,
        "curves have the claimed shape": (sign * bends(model) > 0).all(),
    }
    as_well = "the model fits history at least as well as one without jumps"
    return [
        Verdict("Conclusion 1", as_well, {"ratings fit as well": fits}),
        Verdict("Conclusion 2", "A and Baa are less volatile", {"lower volatility": calmer}),
        Verdict("Conclusion 3", "Baa has worse jumps than A", worse_jumps),
        Verdict("Conclusion 4", "Ba and B have large and variable jumps", large_losses),
        Verdict("Conclusion 5", "defaults speed up for safe firms, and slow for risky", shapes),
    ]


def about_correlations(true: pd.DataFrame, zhou: pd.DataFrame, none: list[float]) -> list[Verdict]:
    """Those four conclusions, from correlations in percent, with jumps and without."""
    mixed = [pair for pair in true.index if pair[0] != pair[1]]
    higher = [true.loc[rating, rating] > true.loc[pair] for pair in mixed for rating in pair]
    tendencies: Checks = {
        "comparisons favour the pair with one rating": np.array(higher),
        "pairs are higher at ten years than at one": true[10] > true[1],
    }
    others, above = ~true.index.isin(RARE_PAIRS), "of those are above Zhou's"
    one_year: Checks = {
        "rare pairs can come out negative": np.greater_equal(none, SELDOM),
        "other pairs are positive": true[1][others] > 0,
        above: (true[1] > zhou[1])[others],
    }
    rising: Checks = {
        "pairs rise from one year to two": true[2] > true[1],
        "pairs rise from two years to five": true[5] > true[2],
    }
    risky = [pair for pair in true.index if set(pair) <= set(LOW)]
    ten_years: Checks = {
        "pairs are near Zhou's": abs(true[10] - zhou[10]) <= 1.5,
        "risky pairs fall after five years": (true[10] < true[5])[risky],
    }
    grows = "correlation is usually larger within a rating, and tends to grow with time"
    negative = "two one-year correlations come out negative, as joint defaults are rare"
    return [
        Verdict("Conclusion 6", grows, tendencies, hedged=tuple(tendencies)),
        Verdict("Conclusion 7", negative, one_year, hedged=(above,)),
        Verdict("Conclusion 8", "correlations rise at two and five years", rising),
        Verdict(
            "Conclusion 9",
            "ten-year correlations are close to Zhou's, which have no jumps",
            ten_years,
        ),
    ]
