"""From a firm's starting distance to its default probability, and back."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.special import ndtr, ndtri

from .._checks import Array
from ..model import Firm
from .one_firm import default_curve, own_rate

SMALLEST_PD = 1e-8  # below this a PD is raised to it, as the solver could not tell them apart
MOST_SOLVED = 40  # distances, beyond which the others are interpolated
NEVER = 1e30  # the distance of a firm whose PD is zero


def at_distance(firm: Firm, distance: float) -> Firm:
    return replace(firm, x0=distance, log_kappa=0.0, units="fraction")


@lru_cache(4096)
def _curve(firm: Firm, distance: float, times: tuple[float, ...], jump_rate: float) -> Array:
    return default_curve(at_distance(firm, distance), times, own_rate(firm, jump_rate))


def probabilities(firm: Firm, x: Array, times: Array, jump_rate: float) -> Array:
    """Default probabilities from many distances, distances x times; interpolated if very many."""
    out = np.zeros((len(x), len(times)))
    out[x <= 0] = 1
    inside = (x > 0) & (x < NEVER)
    nodes = np.unique(x[inside])
    if len(nodes) > MOST_SOLVED:
        low, high = nodes[0], nodes[-1]
        crowded = np.quantile(nodes, np.linspace(0, 1, 12))
        spread = np.r_[np.geomspace(low, high, 20), np.linspace(low, high, 10), crowded]
        nodes = np.unique(spread.round(14))
    curves = np.array([_curve(firm, node, tuple(times), jump_rate) for node in nodes])
    if len(nodes) > 1:
        between = PchipInterpolator(nodes, ndtri(curves.clip(1e-300, 1 - 1e-16)))
        out[inside] = ndtr(between(x[inside]))
    elif len(nodes) == 1:
        out[inside] = curves
    return out


def distances(firm: Firm, chances: Array, jump_rate: float) -> Array:
    """The distances that give these one-year default probabilities."""
    out = np.where(chances == 0, NEVER, 0.0)
    inside = (chances > 0) & (chances < 1)
    if inside.any():
        wanted = -ndtri(np.clip(chances[inside], SMALLEST_PD, 1 - 1e-4))
        out[inside] = _Inverse(firm, jump_rate).find(wanted)
    return out


class _Inverse:
    """A table of distances x and their safety z, where the PD is Phi(-z). On that scale the curve
    is nearly straight. The table is refined wherever it is asked about."""

    def __init__(self, firm: Firm, jump_rate: float) -> None:
        self.firm, self.jump_rate = firm, jump_rate
        self.table: dict[float, float] = {}

    def find(self, wanted: Array) -> Array:
        missed = list(wanted)
        for _ in range(50 if self._bracket(wanted) else 0):
            found, missed = self._attempt(wanted)
            if not missed:
                return found
        raise ValueError(
            f"no starting distance gives rating {self.firm.name!r} a one-year PD of "
            f"{ndtr(-min(missed)):.3g}: its default probability skips that value, as it can when "
            "sigma is 0"
        )

    def _add(self, x: float) -> float:
        [chance] = _curve(self.firm, x, (1.0,), self.jump_rate)
        self.table[x] = -ndtri(np.clip(chance, 1e-12, 1 - 1e-12))
        return self.table[x]

    def _bracket(self, wanted: Array) -> bool:
        """Extend the table until it spans all that is wanted, if it can."""
        start = self.firm.distance
        near_enough = any(self._add(start * 0.25**k) < wanted.min() for k in range(30))
        return near_enough and any(self._add(start * 1.5**k) > wanted.max() for k in range(1, 60))

    def _attempt(self, wanted: Array) -> tuple[Array, list[float]]:
        """Interpolate, and list the values of z at which a check of that fails.

        In each interval that holds any, the one nearest its middle is checked. The curve can be
        flat and then steep, so an interval that fails is halved as well.
        """
        x = np.array(sorted(self.table))
        z = np.maximum.accumulate([self.table[node] for node in x]) + 1e-12 * np.arange(len(x))
        inverse = PchipInterpolator(z, x)
        interval = np.searchsorted(z, wanted)
        off_centre = abs(2 * wanted - z[interval] - z[interval - 1])
        order = np.lexsort([off_centre, interval])
        _, most_central = np.unique(interval[order], return_index=True)
        missed = []
        for k in order[most_central]:
            chance = ndtr(-wanted[k])
            reached = ndtr(-self._add(float(inverse(wanted[k]))))
            if abs(reached - chance) > 2e-4 * (chance + 1e-4):
                missed.append(wanted[k])
                self._add((x[interval[k] - 1] + x[interval[k]]) / 2)
        return inverse(wanted), missed
