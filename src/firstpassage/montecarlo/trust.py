"""Whether a Monte Carlo estimate and its standard error can be believed.

A standard error knows only the paths that were drawn. It fails when a few of them carry the
estimate, or when a rare part that matters was not drawn at all. The first shows in the effective
number of events. The second shows only against something known without sampling.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._checks import Array, caution
from ..model import Firm, Model
from ..solver.one_firm import estimated_curve

#: Below this many events, a standard error is itself too noisy to rely on.
FEW_EVENTS = 10
#: Events of unequal size are skewed as well, and need more.
FEW_UNEQUAL = 25
MOST_ERRORS = 4.5  # from an exact value: a sound estimate strays further once in 150,000 times
MOST_WITNESSED = 200  # distinct firms of a run that the solver is asked about


def effective_events(total: Any, squares: Any) -> Any:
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
        message = f"{subject} {reason}, so neither it nor its standard error is reliable. {advice}."
        caution(message)


@dataclass(eq=False)
class Witness:
    """What the solver knows about each firm of a run. It is asked only where that could matter."""

    model: Model
    times: Array
    boost: float
    biased: bool  # the run has a time grid, so it is not expected to agree
    _known: dict[Firm, Array] = field(default_factory=dict)

    def __getitem__(self, i: int) -> Array:
        """A firm's default probabilities, their errors, and the least variance of a path's term."""
        model, k, later = self.model, self.boost, self.times > 0
        firm = replace(model.firms[i], name=None)
        if firm not in self._known:
            known = np.zeros((3, len(later)))
            known[1] = 1
            if model.waiting_time is None and later.any() and len(self._known) < MOST_WITNESSED:
                t = self.times[later]
                p, error = estimated_curve(firm, t, model.jump_rate)
                # The mean squared weight of a default is a default probability at a lower rate.
                q, slack = estimated_curve(firm, t, model.jump_rate / k) if k > 1 else (p, error)
                square = np.exp(model.shock_rate * t * (k - 1) ** 2 / k) * (q - slack)
                known[:, later] = p, error, (square - (p + error) ** 2).clip(0) * (not self.biased)
            self._known[firm] = known
        return self._known[firm]
