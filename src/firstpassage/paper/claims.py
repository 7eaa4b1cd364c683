"""The rule for verdicts, and the paper's conclusions as checks on any fit of its four ratings.

The checks use the solver, so sampling noise plays no part in them. Conclusions 2 to 4 only
describe Table 1, and have none.
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..model import Model
from ..solver.one_firm import default_curve, default_density
from . import published
from .gaps import FITTED
from .published import RATINGS, TABLE_OF_YEARS
from .study import Study

HIGH, LOW = ["A", "Baa"], ["Ba", "B"]
RARE_PAIRS = [("A", "A"), ("Baa", "A")]
USUALLY = 2 / 3  # the share of cases that a claim needs, if the paper hedges it
SELDOM = 0.01  # the least chance of an outcome that the paper reports of its own runs
NEAR = 0.015  # the gap allowed between correlations that the paper calls almost identical
Checks = Mapping[str, ArrayLike]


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
    published : dict
        The same checks on the paper's own tables, for a conclusion that it draws from them.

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
    published: Checks = field(default_factory=dict)

    @property
    def verdict(self) -> str:
        """One of four, by the rule in the book's appendix.

        It is "reproduces" if the checks pass. If our numbers differ from the paper's, it is
        "partly reproduces" or "does not reproduce". If they agree, but neither bears out the
        paper's words, it is "goes beyond its own tables".
        """
        if self._pass(self.checks):
            return "reproduces"
        borne_out = {
            kind: np.extract(theirs, self.checks[kind])
            for kind, theirs in self.published.items()
            if np.any(theirs)
        }
        if not self._pass(self.published) and self._pass(borne_out):
            return "goes beyond its own tables"
        weakest = min(np.mean(np.ravel(outcomes)) for outcomes in self.checks.values())
        return "partly reproduces" if weakest >= 0.5 else "does not reproduce"

    @property
    def tallies(self) -> list[str]:
        """A line for each kind of check, such as "8 of 10 simulated cells agree".

        Where a conclusion's checks do not all pass, it adds the count on the paper's own tables.
        """
        lines = []
        for kind, ours in self.checks.items():
            line = f"{np.sum(ours)} of {np.size(ours)} {kind}"
            if kind in self.published and not (np.all(ours) and np.all(self.published[kind])):
                line += f" ({np.sum(self.published[kind])} in the paper's tables)"
            lines.append(line)
        return lines

    def _pass(self, checks: Checks) -> bool:
        needed = {kind: USUALLY if kind in self.hedged else 1 for kind in checks}
        return all(np.mean(np.ravel(checks[kind])) >= share for kind, share in needed.items())


def conclusions(study: Study) -> list[Verdict]:
    return about_ratings(study) + about_pairs(study)


def about_ratings(study: Study) -> list[Verdict]:
    """Conclusions 1 and 5, which section 4.1 draws from figures that we have not seen."""
    model = replace(study, correlation=0).model()  # four firms cannot all have every correlation
    fits = study.objective() <= (1 + FITTED) * study.objective("zhou")
    sign = pd.Series({rating: 1 if rating in HIGH else -1 for rating in RATINGS})
    shapes: Checks = {
        "densities have the claimed trend": sign * late_densities(model).diff().iloc[-1] > 0,
        "curves have the claimed shape": (sign * bends(model) > 0).all(),
    }
    as_well = "the model fits history at least as well as one without jumps"
    trends = "with time, defaults grow commoner among safe firms, and rarer among risky ones"
    return [
        Verdict("Conclusion 1", as_well, {"ratings fit as well": fits}),
        Verdict("Conclusion 5", trends, shapes),
    ]


def about_pairs(study: Study) -> list[Verdict]:
    """The four conclusions of section 4.2, on the true values and on the paper's own tables."""
    years = list(TABLE_OF_YEARS)
    true, zhou = (study.correlations(years, method).value for method in ("solver", "zhou"))
    ours = about_correlations(true, zhou, np.greater_equal(chance_of_none(study), SELDOM))
    unif, zhou = (published.correlations(years, method) for method in ("unif", "zhou"))
    theirs = about_correlations(unif, zhou, unif[1][RARE_PAIRS] < 0)
    return [replace(x, published=own.checks) for x, own in zip(ours, theirs, strict=True)]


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


def about_correlations(
    cells: pd.DataFrame, zhou: pd.DataFrame, negative: ArrayLike
) -> list[Verdict]:
    """Those four conclusions, from correlations with jumps and without.

    For each rare pair, `negative` says whether a one-year run can come out below zero.
    """
    mixed = [pair for pair in cells.index if pair[0] != pair[1]]
    higher = [cells.loc[rating, rating] > cells.loc[pair] for pair in mixed for rating in pair]
    tendencies: Checks = {
        "comparisons favour the pair with one rating": np.array(higher),
        "pairs are higher at ten years than at one": cells[10] > cells[1],
    }
    others, above = ~cells.index.isin(RARE_PAIRS), "of those are above Zhou's"
    one_year: Checks = {
        "rare pairs can come out negative": negative,
        "other pairs are positive": cells[1][others] > 0,
        above: (cells[1] > zhou[1])[others],
    }
    rising: Checks = {
        "pairs rise from one year to two": cells[2] > cells[1],
        "pairs rise from two years to five": cells[5] > cells[2],
    }
    risky = [pair for pair in cells.index if set(pair) <= set(LOW)]
    ten_years: Checks = {
        "pairs are near Zhou's": abs(cells[10] - zhou[10]) <= NEAR,
        "risky pairs fall after five years": (cells[10] < cells[5])[risky],
    }
    grows = (
        "firms of one rating are usually more correlated, and correlations tend to grow with time"
    )
    rare = "two one-year correlations fell just below zero by chance, as joint defaults are rare"
    return [
        Verdict("Conclusion 6", grows, tendencies, hedged=tuple(tendencies)),
        Verdict("Conclusion 7", rare, one_year, hedged=(above,)),
        Verdict("Conclusion 8", "correlations rise up to five years", rising),
        Verdict(
            "Conclusion 9",
            "ten-year correlations are close to Zhou's, which have no jumps",
            ten_years,
        ),
    ]
