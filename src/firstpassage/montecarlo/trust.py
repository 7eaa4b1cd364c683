"""Whether a Monte Carlo estimate and its standard error can be believed.

A standard error knows only the paths that were drawn. It fails when a few of them carry the
estimate, or when a rare part that matters was not drawn at all. The first shows in the effective
number of events. The second shows only against something known without sampling.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._warnings import caution
from ..model import Firm, Model
from ..solver.one_firm import estimated_curve

#: Below this many events, a standard error is itself too noisy to rely on.
FEW_EVENTS = 10
#: Events of unequal size are skewed as well, and need more.
FEW_UNEQUAL = 25
MOST_ERRORS = 4.5  # from an exact value: a sound estimate strays further once in 150,000 times
MOST_WITNESSED = 200  # distinct firms of a run that the solver is asked about


def effective_events(total: Array, squares: Array) -> Array:
    """How many equal terms would be as noisy as those with this sum and sum of squares."""
    return total * total / np.maximum(squares, 1e-300)


def doubt(
    events: float,
    needed: float = FEW_EVENTS,
    *,
    stderr: float = 0.0,
    unseen: float = 0.0,
    gap: float = 0.0,
) -> str:
    """Why an estimate cannot be trusted, as the rest of a sentence about it; empty if it can.

    `events` is their effective number, `unseen` is how much outcomes too rare for the run could
    add, and `gap` is how far the run is from an exact value, beyond that value's own error.
    """
    if events < needed - 1e-6:
        return f"rests on only {events:.0f} effective events"
    if unseen > stderr / 2:
        return "depends on outcomes too rare for this run to sample"
    if gap > MOST_ERRORS * stderr:
        return "comes from a run that misses an exact value by far more than its standard error"
    return ""


def warn(subject: str, reason: str, advice: str) -> None:
    """Warn if there is a `reason`."""
    if reason:
        caution(f"{subject} {reason}, so neither it nor its standard error is reliable. {advice}.")


class Known(NamedTuple):
    """Solved default probabilities, their errors, and the least variance of a path's term."""

    probability: Array
    error: Array
    variance: Array


@dataclass(eq=False)
class Witness:
    """What the solver knows about each firm of a run. It is asked only where that could matter."""

    model: Model
    times: Array
    boost: float
    biased: bool  # the run has a time grid, so it is not expected to agree
    _known: dict[Firm, Known] = field(default_factory=dict)

    def about(self, asked: Array) -> Known:
        """Each is times x firms. For a firm that is not `asked` about, the error is 1."""
        shape = len(self.times), len(asked)
        found = Known(np.zeros(shape), np.ones(shape), np.zeros(shape))
        later = self.times > 0
        if self.model.waiting_time is not None or not later.any():
            return found
        for i in np.flatnonzero(asked).tolist():
            firm = replace(self.model.firms[i], name=None)
            if firm not in self._known and len(self._known) < MOST_WITNESSED:
                self._known[firm] = self._solve(firm, self.times[later])
            if firm in self._known:
                for table, values in zip(found, self._known[firm], strict=True):
                    table[later, i] = values
        return found

    def _solve(self, firm: Firm, t: Array) -> Known:
        """A default's mean squared weight is a default probability at a lower jump rate, times a
        factor. That follows from the weight in the book's chapter on the true correlations."""
        rate, k = self.model.jump_rate, self.boost
        p, error = estimated_curve(firm, t, rate)
        if self.biased:
            return Known(p, error, np.zeros(len(t)))
        slower, slower_error = estimated_curve(firm, t, rate / k) if k > 1 else (p, error)
        least_square = np.exp(self.model.shock_rate * t * (k - 1) ** 2 / k) * (
            slower - slower_error
        )
        return Known(p, error, (least_square - (p + error) ** 2).clip(0))
