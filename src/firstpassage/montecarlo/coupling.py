"""How strongly UNIF ties each firm's uniform number to its neighbour's."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from .. import zhou
from .._alignment import by_firm
from .._checks import Array, numbers
from ..model import Firm, Model
from ..solver.one_firm import rough_curve
from . import factors

PARTS = 128  # the correlation is tabulated at the centres of this many parts of the horizon


def width(correlation: ArrayLike) -> Array:
    """The width c that gives a correlation, carrying its sign: inf at 0, and 0 at +-1."""
    signed = numbers("correlation", correlation)
    rho = np.abs(signed)
    if (rho > 1).any():
        raise ValueError("correlation must be between -1 and 1")
    with np.errstate(divide="ignore", over="ignore"):  # the root of rho = 1/c - 0.3/c**2
        wide = (1 + np.sqrt(1 - 1.2 * np.minimum(rho, 0.7))) / (2 * rho)
    # The root in [0, 1] of rho = 1 - 0.5 c**2 + 0.2 c**3, in trigonometric form.
    angle = 2 / 3 * np.arcsin(np.sqrt(2.16 * (1 - np.maximum(rho, 0.7))))
    narrow = 5 / 6 * (1 - np.cos(angle) + np.sqrt(3) * np.sin(angle))
    return np.copysign(np.where(rho <= 0.7, wide, narrow), signed)


def widths(model: Model, horizon: float, z: ArrayLike | None) -> Array:
    """Sum-of-uniforms widths, firms x PARTS, from Zhou's default correlation at each midpoint.

    Zhou's formula needs a standardised distance `z` for each firm. Unless they are given, each
    is the one at which a firm without jumps would have this firm's default probability by the
    horizon, taking the jumps as Poisson. Without jumps or drift, that is distance / sigma. With
    jumps that ratio would not do, as it treats a firm whose risk lies in its jumps as safe.
    """
    count = len(model.firms)
    midpoints = (np.arange(PARTS) + 0.5) * horizon / PARTS
    given = None if z is None else by_firm("coupling_z", z, model.names)
    if given is not None and (given.shape != (count,) or given.min() <= 0):
        raise ValueError(f"coupling_z must hold one positive number for each of the {count} firms")

    @cache
    def matched(firm: Firm) -> float:
        probability = rough_curve(firm, np.array([horizon]), model.mean_jump_rate)[0]
        return -ndtri(np.clip(probability, 1e-300, 1 - 1e-9) / 2) * np.sqrt(horizon)

    @cache
    def row(z1: float, z2: float, rho: float) -> Array:
        return width(np.clip(zhou.default_correlation(z1, z2, rho, midpoints), -1, 1))

    table = np.full((count, PARTS), np.inf)
    for i, rho in enumerate(factors.neighbour_correlations(model.correlation, count)):
        if rho:
            pair = map(matched, model.firms[i : i + 2]) if given is None else given[i : i + 2]
            table[i + 1] = row(*pair, rho)
    with np.errstate(over="ignore"):  # a huge width is as good as an infinite one
        return table.astype(np.float32)  # the last bits vary by processor
