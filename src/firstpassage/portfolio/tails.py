"""One horizon's means and tail, and whether each can be believed.

The book's page of limits gives the three checks, which `trust.doubt` applies.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..montecarlo import trust
from ..montecarlo.estimates import Estimate
from ..montecarlo.trust import FEW_EVENTS, FEW_UNEQUAL
from . import weighted
from .exposures import Exposures, Risks

NEGLIGIBLE = 0.05  # of a shortfall: what unseen events may add without casting doubt on it
MOST_WATCHED = 10  # of the large, safe firms whose PDs are held against a tail's error


class Shortfall(NamedTuple):
    """A tail. The `doubt`, if any, is about its value at risk as well as its mean."""

    mean: Estimate[float]
    tail: weighted.Tail
    events: float  # the effective number beyond the value at risk
    doubt: str
    bounded: bool = False  # even the worst outcome is little beyond the value at risk

    @property
    def relative_error(self) -> float:
        return float(self.mean.stderr / self.mean.value) if self.mean.value else 0.0

    def is_settled(self, events: float) -> bool:
        return not self.doubt and (self.bounded or self.events >= events)


@dataclass(frozen=True, eq=False)
class Losses:
    """The paths' losses by one horizon, beside what the solver knows of the portfolio."""

    values: Array
    weights: Array
    exposures: Exposures
    horizon: int  # by its position

    def mean(self, values: Array, risks: Risks, solved: bool) -> tuple[Estimate[float], str]:
        """The mean of some `values` that add up these `risks`, and any doubt about it.

        It comes from the solver if that is to be `solved`, or if the paths are too few to give it.
        """
        found, events = weighted.mean(values, self.weights), weighted.events(values, self.weights)
        exact = self.exposures.expected(risks)
        unseen = self._unseen(values, risks, edge=0)
        thin = trust.doubt(events, FEW_UNEQUAL, stderr=found.stderr, unseen=unseen)
        if (solved or thin or values.min() == values.max()) and np.isfinite(exact.value):
            return exact, ""
        return found, thin or trust.doubt(events, stderr=found.stderr, gap=_gap(found, exact))

    def shortfall(self, level: float) -> Shortfall:
        """The value at risk, plus the mean excess over it divided by the tail's probability."""
        tail = weighted.tail(self.values, self.weights, level)
        edge = tail.edge.value
        plain = self._shortfall_from(edge, level)
        errors = plain.stderr, self._error_below(plain, tail, level), self._least_error(edge, level)
        mean = Estimate(plain.value, max(errors))
        events = weighted.events(np.maximum(self.values - edge, 0), self.weights)

        if events < FEW_UNEQUAL:  # in a small portfolio, even the worst events may add little
            more = self._worst_addition(tail)
            if more <= NEGLIGIBLE * mean.value:
                widened = Estimate(mean.value, float(np.hypot(mean.stderr, more)))
                doubt = trust.doubt(self._paths_in(tail))
                return Shortfall(widened, tail, events, doubt, bounded=True)

        unseen = self._unseen(self.values, self.exposures.by_firm(self.horizon), edge)
        doubt = trust.doubt(events, FEW_UNEQUAL, stderr=plain.stderr, unseen=unseen / (1 - level))
        if not doubt and weighted.events(self.values, self.weights) > 10 * FEW_UNEQUAL:
            body = weighted.mean(self.values, self.weights)
            exact = self.exposures.expected(self.exposures.by_loan(self.horizon))
            doubt = trust.doubt(events, stderr=body.stderr, gap=_gap(body, exact))
        return Shortfall(mean, tail, events, doubt)

    def _shortfall_from(self, edge: float, level: float) -> Estimate[float]:
        """The shortfall if the value at risk is `edge`. From any other edge it comes out higher."""
        excess = weighted.mean(np.maximum(self.values - edge, 0), self.weights)
        return Estimate(edge + excess.value / (1 - level), excess.stderr / (1 - level))

    def _error_below(self, found: Estimate[float], tail: weighted.Tail, level: float) -> float:
        """The error that reaches as low as the shortfall could be, were the edge in truth lower.

        If one loan fills the sample's tail, all its paths look alike and show no error. Yet that
        loan may be a little too rare to fill the true tail, which the lower edges then reveal.
        """
        others = [self._shortfall_from(edge, level) for edge in tail.lower_edges]
        lowest = min(other.value - weighted.FAR * other.stderr for other in others)
        return float(found.value - lowest) / weighted.FAR

    def _least_error(self, edge: float, level: float) -> float:
        """The error that large, safe firms bring by their PDs, however seldom they were seen.

        Each is made to default on every path in turn, as if it were independent of the others.
        """
        amount, chance = self.exposures.by_firm(self.horizon)
        safe = np.flatnonzero(chance < 1 - level)
        watched = safe[np.argsort(-chance[safe] * amount[safe] ** 2)[:MOST_WATCHED]]
        variance = 0.0
        for k in watched:
            losses = np.minimum(self.values + amount[k], self.exposures.amount.sum())
            variance += chance[k] * np.mean((self.weights * (losses - edge).clip(0)) ** 2)
        return float(np.sqrt(variance / len(self.values)) / (1 - level))

    def _paths_in(self, tail: weighted.Tail) -> float:
        steered = (self.weights != 1).any()
        return weighted.events(tail.inside, self.weights) if steered else float(tail.inside.sum())

    def _worst_addition(self, tail: weighted.Tail) -> float:
        """The error in the shortfall from unseen paths of the tail that lose everything."""
        amount, chance = self.exposures.by_loan(self.horizon)
        worst_excess = amount[chance != 0].sum() - tail.edge.value
        inside = self.weights * tail.inside
        share_of_a_path = (inside * self.weights).sum() / inside.sum() ** 2
        return float(weighted.UNSEEN**0.5 * worst_excess * share_of_a_path)

    def _unseen(self, values: Array, risks: Risks, edge: float) -> float:
        """What the largest risks, among those too safe for this run, add to the mean excess."""
        paths = trust.effective_events(self.weights.sum(), (self.weights**2).sum())
        rare = np.flatnonzero(risks.chance * paths < FEW_EVENTS)
        rare = rare[np.argsort(-risks.amount[rare], kind="stable")]
        rare = rare[risks.chance[rare].cumsum() * paths < FEW_EVENTS]
        room = max(edge - np.average(values, weights=self.weights), 0)  # on a usual path
        return float((risks.chance[rare] * (risks.amount[rare] - room).clip(0)).sum())


def _gap(found: Estimate[float], exact: Estimate[float]) -> float:
    """How far a run's mean lies from the solver's, beyond the solver's own error."""
    return float(abs(found.value - exact.value) - 3 * exact.stderr)
