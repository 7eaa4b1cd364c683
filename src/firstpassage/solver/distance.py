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
NEVER = 1e30  # the distance of a firm whose PD is zero


def at_distance(firm: Firm, distance: float) -> Firm:
    return replace(firm, x0=distance, log_kappa=0.0)


@lru_cache(4096)
def _curve(firm: Firm, distance: float, times: tuple[float, ...], jump_rate: float) -> Array:
    return default_curve(at_distance(firm, distance), times, own_rate(firm, jump_rate))


def probabilities(firm: Firm, x: Array, times: Array, jump_rate: float) -> Array:
    """Default probabilities from many distances, distances x times; interpolated if very many."""
    out, inside = np.outer(x <= 0, np.ones(len(times))), (x > 0) & (x < NEVER)
    if len(nodes := np.unique(x[inside])) > 40:
        spread = np.geomspace(nodes[0], nodes[-1], 20), np.linspace(nodes[0], nodes[-1], 10)
        nodes = np.unique(np.r_[*spread, np.quantile(nodes, np.linspace(0, 1, 12))].round(14))
    curves = np.array([_curve(firm, k, tuple(times), jump_rate) for k in nodes])
    if len(nodes) > 1:
        between = PchipInterpolator(nodes, ndtri(curves.clip(1e-300, 1 - 1e-16)))
        curves = ndtr(between(x[inside]))
    if len(nodes):
        out[inside] = curves
    return out


def distances(firm: Firm, chances: Array, jump_rate: float) -> Array:
    """The distances that give these one-year default probabilities.

    The curve is tabulated on a normal-quantile scale, and refined wherever it is asked for.
    """
    out, inside = np.where(chances == 0, NEVER, 0.0), (chances > 0) & (chances < 1)
    wanted = -ndtri(np.clip(chances[inside], SMALLEST_PD, 1 - 1e-4))
    table: dict[float, float] = {}

    def solve(x: float) -> float:
        table[x] = -ndtri(np.clip(_curve(firm, x, (1.0,), jump_rate)[0], 1e-12, 1 - 1e-12))
        return table[x]

    def bracketed() -> bool:
        near = (solve(firm.distance * 0.25**k) < wanted.min() for k in range(30))
        far = (solve(firm.distance * 1.5**k) > wanted.max() for k in range(1, 60))
        return any(near) and any(far)

    if not inside.any():
        return out
    left = wanted
    for _ in range(50 if bracketed() else 0):
        x = np.array(sorted(table))
        z = np.maximum.accumulate([table[k] for k in x]) + 1e-12 * np.arange(len(x))
        inverse, cell = PchipInterpolator(z, x), np.searchsorted(z, wanted)
        # In each interval that holds any PDs, try the answer for the one nearest its middle. The
        # curve can be flat and then steep, so an interval that fails is halved as well.
        order = np.lexsort([abs(2 * wanted - z[cell] - z[cell - 1]), cell])
        left = []
        for k in order[np.unique(cell[order], return_index=True)[1]]:
            p = ndtr(-wanted[k])
            if abs(ndtr(-solve(float(inverse(wanted[k])))) - p) > 2e-4 * (p + 1e-4):
                left.append(wanted[k])
                solve((x[cell[k] - 1] + x[cell[k]]) / 2)
        if not left:
            out[inside] = inverse(wanted)
            return out
    raise ValueError(
        f"no starting distance gives rating {firm.name!r} a one-year PD of {ndtr(-min(left)):.3g}: "
        "its default probability skips that value, as it can when sigma is 0"
    )
