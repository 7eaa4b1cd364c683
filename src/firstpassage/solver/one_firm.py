"""One firm's default probability and density, with no sampling."""

import math
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, ndtr

from .._checks import AccuracyWarning, Array, number, numbers
from ..jumps import DoubleExponentialJump, Law, NormalJump, atoms, count_probabilities
from ..model import Firm
from .blas import one_thread
from .elements import Mesh, evolve

#: Ever finer discretisations: the polynomial degree, and the parts each element is cut into.
LEVELS = ((6, 1), (8, 1), (11, 1), (10, 2), (10, 4), (10, 8), (10, 16))
MOST_NODES = 1700
_QUANTILES = ndtr(np.array([-6.5, -4.5, -3, -1.5, 0, 1.5, 3, 4.5, 6.5]))


def default_curve(
    firm: Firm, times: ArrayLike, jump_rate: float = 0.0, *, tolerance: float = 1e-6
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
        Jumps a year, at Poisson instants.
    tolerance : float
        Absolute error allowed.
    """
    return np.clip(_checked(firm, times, jump_rate, tolerance, density=False), 0, 1)


def default_density(
    firm: Firm, times: ArrayLike, jump_rate: float = 0.0, *, tolerance: float = 1e-6
) -> Array:
    """Density of a firm's default time, per year: the slope of `default_curve`.

    A firm with no volatility that drifts into its barrier also has an atom, which is left out.
    """
    return np.maximum(_checked(firm, times, jump_rate, tolerance, density=True), 0)


def rough_curve(firm: Firm, times: Array, jump_rate: float) -> Array:
    """`default_curve` on its first mesh, unchecked: for searches whose result is checked after."""
    if firm.jump is None or not jump_rate:
        return _without_jumps(firm, times)[0]
    return _solve(firm, times, jump_rate, 0)[0]


def _checked(
    firm: Firm, times: ArrayLike, jump_rate: float, tolerance: float, density: bool
) -> Array:
    if not isinstance(firm, Firm):
        raise ValueError(f"firm must be a Firm, got {firm!r}")
    asked, rate = numbers("times", times, 0), number("jump_rate", jump_rate, 0)
    tolerance = number("tolerance", tolerance, 1e-12, 1)
    flat, later = asked.ravel(), asked.ravel() > 0
    out = np.zeros(len(flat))
    if firm.jump is None or not rate:
        out[later] = _without_jumps(firm, flat[later])[int(density)]
        return out.reshape(asked.shape)
    if firm.sigma == firm.drift == 0 and (steps := atoms(firm.jump)):
        return _fixed_steps(firm.distance, *steps, flat, rate, density).reshape(asked.shape)
    if density:  # at time zero, only a jump can do it
        out[:] = rate * (1 - firm.jump.sf(-firm.distance))
    if later.any():
        out[later] = _refine(
            lambda level: _solve(firm, flat[later], rate, level)[int(density)], tolerance
        )
    return out.reshape(asked.shape)


def _fixed_steps(
    distance: float, sizes: Array, masses: Array, times: Array, rate: float, density: bool
) -> Array:
    """A firm that moves only by discrete jumps can land exactly on its barrier, which no mesh
    resolves. But it visits few positions, so they are simply followed, jump by jump."""
    x, survival = np.array([distance]), [1.0]
    mass: Array = np.ones(1)
    chance = count_probabilities(rate * times)
    for _ in range(chance.shape[-1]):
        if len(x) * len(sizes) > 1e7:
            raise ValueError("this firm's jumps reach too many positions: give it a small sigma")
        x, index = np.unique(np.add.outer(x, sizes).round(12).ravel(), return_inverse=True)
        mass = np.bincount(index, np.outer(mass, masses).ravel(), len(x))
        x, mass = x[kept := (x > 0) & (mass > 1e-15)], mass[kept]
        survival.append(mass.sum())
    return -rate * chance @ np.diff(survival) if density else 1 - chance @ survival[:-1]


class _TooFineError(ValueError):
    """The mesh would take too long to solve."""


def _refine(solve: Callable[[int], Array], tolerance: float) -> Array:
    """Solve at ever finer levels, until two in a row agree."""
    result, error = solve(0), math.inf
    for level in range(1, len(LEVELS)):
        try:
            previous, result = result, solve(level)
        except _TooFineError:
            break
        error = np.abs(result - previous).max()
        if error <= tolerance / 2:
            return result
    warnings.warn(
        f"the solver's finest meshes still differ by {error:.1e}, against a tolerance of "
        f"{tolerance:g}. This happens when sigma is tiny beside the drift or beside jumps of "
        "nearly fixed size. Raise tolerance, or use simulate.",
        AccuracyWarning,
        stacklevel=4,
    )
    return result


def _without_jumps(firm: Firm, t: Array) -> tuple[Array, Array]:
    """The inverse Gaussian distribution and density, kept finite for any volatility."""
    x, drift = firm.distance, firm.drift
    if firm.sigma < 1e-100:
        return (x + drift * t <= 0).astype(float), np.zeros(len(t))
    spread = firm.sigma * np.sqrt(t)
    direct, mirrored = (x + drift * t) / spread, (x - drift * t) / spread
    bell = np.exp(-(np.minimum(np.abs(direct), 40) ** 2) / 2)
    if drift < 0:
        returned = bell * erfcx(mirrored / math.sqrt(2)) / 2
    else:
        returned = math.exp(-2 * drift * x / firm.sigma**2) * ndtr(-mirrored)
    return ndtr(-direct) + returned, bell * x / (spread * t * math.sqrt(2 * math.pi))


def _solve(firm: Firm, times: Array, rate: float, level: int) -> tuple[Array, Array]:
    """Default probability and density at one level."""
    mesh, diffusion, generator = _discretise(firm, times, rate, level)
    start = np.abs(mesh.x - firm.distance).argmin()
    with one_thread() if len(mesh.x) < 500 else nullcontext():
        state = evolve(generator, times)
        survival, density = state[start], -generator[start] @ state
        if level > 2:
            # A hard case, usually a sharp front carried by the paths that have not jumped yet.
            # Their part has a closed form, so its error on this mesh can be taken out.
            state, unjumped = evolve(diffusion, times), np.exp(-rate * times)
            probability, slope = _without_jumps(firm, times)
            excess = unjumped * (state[start] - 1 + probability)
            survival = survival - excess
            density += unjumped * (diffusion[start] @ state + slope) - rate * excess
    return 1 - survival, density


def _discretise(firm: Firm, times: Array, rate: float, level: int) -> tuple[Mesh, Array, Array]:
    """A mesh with a node at the firm's distance, and its generators without and with jumps."""
    x, drift, horizon = firm.distance, firm.drift, times.max()
    knots, corners = _landmarks(firm.jump)
    # The thinnest feature is at the barrier. One below 1e-8 x is widened to that, which moves
    # the result by about as much.
    floor = 1e-8 * x
    variance = max(firm.sigma**2, floor**2 / horizon, floor * drift)
    layer = math.sqrt(variance * min(max(times.min(), 1e-4 * horizon), 1 / rate))
    layer = min(layer, variance / drift) if drift > 0 else max(layer, -drift * horizon / 100)
    finest = min(1.5 * layer, x / 2)

    # To matter, a distance must be both reached from x and come back from, within the horizon.
    count = rate * horizon + 1
    low, high = knots[0], knots[-1]
    middle, scatter = np.median(knots) * count, (high - low) / 2 * math.sqrt(count)
    up = max(drift, 0) * horizon + (max(middle, 0) + scatter if high > 0 else 0)
    down = max(-drift, 0) * horizon + (max(-middle, 0) + scatter if low < 0 else 0)
    reach = (5 * math.sqrt(variance * horizon) + min(up, down, 1e5 * x)) * 1.25**level
    end = x + max(reach, x)

    def graded(first: float, last: float, ratio: float) -> Array:
        return np.geomspace(first, last, math.ceil(math.log(last / first, ratio)) + 1)

    edges = np.r_[0, graded(finest, x, 2.5), graded(x, end, 2.0)[1:]]
    # From -corner, a jump to a corner of the law lands on the barrier and copies its layer. Two
    # such jumps leave a fainter mark.
    marks = [-corners, -np.add.outer(corners, corners).ravel()]
    for corner in -corners[corners < 0]:
        near = graded(finest, max(corner / 4, finest), 4.0)
        marks += [corner - near, corner + near]
    for edge in np.concatenate(marks):
        if 0 < edge < end and np.abs(edges - edge).min() > finest / 100:
            edges = np.sort(np.r_[edges, edge])
    degree, parts = LEVELS[level]
    cuts = np.arange((len(edges) - 1) * parts + 1) / parts
    if level > 1 and len(cuts) * degree > MOST_NODES:
        raise _TooFineError
    mesh = Mesh(np.interp(cuts, np.arange(len(edges)), edges), degree)
    diffusion = mesh.diffusion(variance, drift)
    if atoms(firm.jump) is None and level > 1:  # the law's pieces are refined with the mesh
        knots = np.interp(np.arange((len(knots) - 1) * level + 1) / level, range(len(knots)), knots)
    return mesh, diffusion, diffusion + rate * mesh.jumps(firm.jump, knots)


@lru_cache(maxsize=32)
def _landmarks(law: Law) -> tuple[Array, Array]:
    """Knots between which a law is smooth and changes gently, and its few sharpest corners."""
    if (discrete := atoms(law)) is not None:
        values, masses = discrete
        return values.astype(float), values[np.argsort(-masses, kind="stable")[:4]]
    if isinstance(law, NormalJump):
        sharp = law.std < abs(law.mean) / 30
        return law.ppf(_QUANTILES), np.array([law.mean] if sharp else [])
    if isinstance(law, DoubleExponentialJump):
        return np.union1d(law.ppf(_QUANTILES), [0.0]), np.empty(0)
    # Many SciPy laws have a kink at their location or their median, and at the ends of their range.
    ends = np.array(law.support(), dtype=float)
    shapes = law.dist.numargs
    location = law.kwds.get("loc", law.args[shapes] if len(law.args) > shapes else 0.0)
    knots = np.r_[law.ppf(ndtr(np.linspace(-6, 6, 25))), ends, location]
    return np.unique(knots[np.isfinite(knots)]), ends[np.isfinite(ends)]
