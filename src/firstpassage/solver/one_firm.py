"""One firm's default probability and density, with no sampling."""

import math
from collections.abc import Callable
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, ndtr

from .._checks import Array, checked_jump_rate, number, numbers
from .._messages import for_python
from .._warnings import caution
from ..jumps import atoms, count_probabilities
from ..model import Firm
from .blas import one_thread
from .elements import evolve
from .meshing import TooFineError, discretise

#: Ever finer discretisations: the polynomial degree, and the parts each element is cut into.
LEVELS = ((6, 1), (8, 1), (11, 1), (10, 2), (10, 4), (10, 8), (10, 16))
MOST_NODES = 1700


class Curve(NamedTuple):
    """A firm's probability of default by some times, and its density at them."""

    probability: Array
    density: Array

    def part(self, density: bool) -> Array:
        return self.density if density else self.probability


def default_curve(
    firm: Firm, times: ArrayLike, jump_rate: float | None = None, *, tolerance: float = 1e-6
) -> Array:
    """Probability that a firm has defaulted by each time.

    Without jumps this is a closed form. With them, the mesh is refined and widened until two
    in a row agree within half of `tolerance`; if none do, an `AccuracyWarning` gives the error.

    Parameters
    ----------
    firm : Firm
    times : array_like
        Years, in any order. The result has the same shape.
    jump_rate : float
        Jumps a year, at Poisson instants. It is needed if the firm has a `jump`.
    tolerance : float
        Absolute error allowed.

    Returns
    -------
    array
        Probabilities as fractions, in the shape of `times`.

    Examples
    --------
    >>> firm = fp.Firm(sigma=0.45, jump=fp.NormalJump(mean=-0.8, std=1.5))
    >>> print(fp.default_curve(firm, [1, 10], jump_rate=0.1).round(4))
    [0.0266 0.3807]
    """
    return np.clip(_checked(firm, times, jump_rate, tolerance, density=False), 0, 1)


def default_density(
    firm: Firm, times: ArrayLike, jump_rate: float | None = None, *, tolerance: float = 1e-6
) -> Array:
    """Density of a firm's default time, per year: the slope of `default_curve`.

    A firm with no volatility that drifts into its barrier also has an atom, which is left out.

    Returns
    -------
    array
        Probability a year, in the shape of `times`. The arguments are those of `default_curve`.

    Examples
    --------
    >>> firm = fp.Firm(sigma=0.45, jump=fp.NormalJump(mean=-0.8, std=1.5))
    >>> print(fp.default_density(firm, [10], jump_rate=0.1).round(3))
    [0.032]
    """
    return np.maximum(_checked(firm, times, jump_rate, tolerance, density=True), 0)


def rough_curve(firm: Firm, times: Array, jump_rate: float) -> Array:
    """`default_curve` on its first mesh, unchecked: for searches whose result is checked after."""
    if firm.jump is None or not jump_rate:
        return _without_jumps(firm, times).probability
    return _solve(firm, times, jump_rate, 0).probability


def estimated_curve(firm: Firm, times: Array, jump_rate: float) -> tuple[Array, Array]:
    """`default_curve` at a bounded cost, and its likely error: for checks on simulations."""
    if firm.jump is None or not jump_rate or (firm.sigma == firm.drift == 0 and atoms(firm.jump)):
        return default_curve(firm, times, own_rate(firm, jump_rate)), np.zeros(len(times))
    try:
        coarse, fine = (_solve(firm, times, jump_rate, level).probability for level in (1, 2))
    except TooFineError:
        return np.zeros(len(times)), np.ones(len(times))
    return fine.clip(0, 1), 3 * abs(fine - coarse) + 1e-11


def own_rate(firm: Firm, jump_rate: float) -> float:
    """A model's jump rate as one of its firms has it: zero, if that firm does not jump."""
    return 0.0 if firm.jump is None else jump_rate


def checked_rate(firm: Firm, jump_rate: float | None) -> float:
    if not isinstance(firm, Firm):
        raise ValueError(f"firm must be a Firm, got {firm!r}")
    return checked_jump_rate(jump_rate, firm.jump is not None)


def _checked(
    firm: Firm, times: ArrayLike, jump_rate: float | None, tolerance: float, density: bool
) -> Array:
    rate = checked_rate(firm, jump_rate)
    asked = numbers("times", times, 0)
    tolerance = number("tolerance", tolerance, 1e-12, 1)
    flat = asked.ravel()
    later = flat > 0
    out = np.zeros(len(flat))
    if firm.jump is None or not rate:
        out[later] = _without_jumps(firm, flat[later]).part(density)
        return out.reshape(asked.shape)
    if firm.sigma == firm.drift == 0 and (steps := atoms(firm.jump)):
        return _fixed_steps(firm.distance, *steps, flat, rate).part(density).reshape(asked.shape)
    if density:  # at time zero, only a jump can do it
        out[:] = rate * (1 - firm.jump.sf(np.asarray(-firm.distance)))
    if later.any():
        out[later] = _refine(
            lambda level: _solve(firm, flat[later], rate, level).part(density), tolerance
        )
    return out.reshape(asked.shape)


def _fixed_steps(distance: float, sizes: Array, masses: Array, times: Array, rate: float) -> Curve:
    """A firm that moves only by discrete jumps can land exactly on its barrier, which no mesh
    resolves. But it visits few positions, so they are simply followed, jump by jump."""
    x = np.array([distance])  # the positions reached, and their probabilities
    mass: Array = np.ones(1)
    survival = [1.0]  # of 0, 1, 2, ... jumps
    chance = count_probabilities(rate * times)
    for _ in range(chance.shape[-1]):
        if len(x) * len(sizes) > 1e7:
            raise ValueError("this firm's jumps reach too many positions: give it a small sigma")
        x, index = np.unique(np.add.outer(x, sizes).round(12).ravel(), return_inverse=True)
        mass = np.bincount(index, np.outer(mass, masses).ravel(), len(x))
        kept = (x > 0) & (mass > 1e-15)
        x, mass = x[kept], mass[kept]
        survival.append(mass.sum())
    return Curve(1 - chance @ survival[:-1], -rate * chance @ np.diff(survival))


def _refine(solve: Callable[[int], Array], tolerance: float) -> Array:
    """Solve at ever finer levels, until two in a row agree."""
    result = solve(0)
    error = math.inf
    for level in range(1, len(LEVELS)):
        try:
            previous, result = result, solve(level)
        except TooFineError:
            break
        error = np.abs(result - previous).max()
        if error <= tolerance / 2:
            return result
    caution(
        f"the solver's finest meshes still differ by {error:.1e}, against a tolerance of "
        f"{tolerance:g}. This happens when sigma is tiny beside the drift or beside jumps of "
        "nearly fixed size." + for_python(" Raise tolerance, or use simulate.")
    )
    return result


def _without_jumps(firm: Firm, t: Array) -> Curve:
    """The inverse Gaussian distribution and density, kept finite for any volatility."""
    x, drift = firm.distance, firm.drift
    if firm.sigma < 1e-100:
        return Curve((x + drift * t <= 0).astype(float), np.zeros(len(t)))
    spread = firm.sigma * np.sqrt(t)
    direct, mirrored = (x + drift * t) / spread, (x - drift * t) / spread
    bell = np.exp(-(np.minimum(np.abs(direct), 40) ** 2) / 2)
    if drift < 0:
        returned = bell * erfcx(mirrored / math.sqrt(2)) / 2
    else:
        returned = math.exp(-2 * drift * x / firm.sigma**2) * ndtr(-mirrored)
    return Curve(ndtr(-direct) + returned, bell * x / (spread * t * math.sqrt(2 * math.pi)))


def _solve(firm: Firm, times: Array, rate: float, level: int) -> Curve:
    """Default probability and density at one level."""
    mesh, start, diffusion, jumps = discretise(firm, times, rate, level, *LEVELS[level], MOST_NODES)
    generator = diffusion + rate * jumps
    with one_thread() if len(mesh.x) < 500 else nullcontext():
        state = evolve(generator, times)
        survival, density = state[start], -generator[start] @ state
        if level > 2:
            # A hard case, usually a sharp front carried by the paths that have not jumped yet.
            # Their part has a closed form, so its error on this mesh can be taken out.
            state = evolve(diffusion, times)
            unjumped = np.exp(-rate * times)
            probability, slope = _without_jumps(firm, times)
            excess = unjumped * (state[start] - 1 + probability)
            survival = survival - excess
            density += unjumped * (diffusion[start] @ state + slope) - rate * excess
    return Curve(1 - survival, density)
