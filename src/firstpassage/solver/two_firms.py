"""Default correlations with no sampling.

Let S1 and S2 be two firms' survival probabilities as functions of their distances, A1 and A2 their
generators, D the derivative in distance, and J s = E s(x + jump) - s. The covariance of their
survivals, c = S12 - S1 S2, is zero at time zero and on both barriers, and

    c' = (A1 + A2) c + (rho sigma1 sigma2 D1 D2 + jump_share jump_rate J1 J2) (c + S1 S2).

On a mesh c is a matrix, and each term multiplies it by one firm's matrices from the left and the
other's from the right. Solving for c, not S12, keeps rare pairs accurate.
"""

from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from .. import zhou
from .._checks import Array, number, years
from .._messages import for_python
from .._warnings import caution
from ..jumps import atoms
from ..model import Firm, Model, check_dependence, checked_model
from .blas import one_thread
from .elements import evolve
from .meshing import TooFineError, discretise
from .one_firm import rough_curve

#: Ever finer discretisations: polynomial degree, parts of an element, and steps to the first time.
LEVELS = ((5, 1, 8), (7, 1, 24), (9, 1, 64), (11, 1, 160), (14, 1, 320), (11, 2, 400))
MOST_NODES = 200
RAREST = 1e-9  # a chance of default, or of survival, that a mesh can still resolve
THETA = 1 / 3  # the least implicit weight at which the time steps are stable for any rho


def default_correlation(model: Model, t: ArrayLike, *, tolerance: float = 5e-5) -> Array:
    """Correlation of the firms' default indicators, firms x firms, with no sampling.

    This extends Zhou's formula to jumps and drift, and is that formula where it applies. The mesh
    and the time steps are refined until two results in a row agree within half of `tolerance`;
    if none do, an `AccuracyWarning` gives the error. A pair is NaN, with a warning, if a firm's
    default or survival is too rare to resolve.

    Parameters
    ----------
    model : Model
        Its jumps must come at Poisson instants. The work grows with its distinct pairs of firms.
    t : float or array_like
        Years, in any order. A list gives the result a leading axis. At 0, pairs are 0.
    tolerance : float
        Absolute error allowed.

    Returns
    -------
    array
        Fractions: firms x firms, or times x firms x firms. The diagonal is 1, being each firm with
        itself. For two firms of one rating, put that firm in the model twice, or use
        `paper.Study.correlations`.

    Examples
    --------
    >>> print(fp.default_correlation(fp.paper.model("B", "B"), 1).round(3))
    [[1.    0.279]
     [0.279 1.   ]]
    """
    if checked_model(model, "Model([firm, firm], 0.1, 0.4)").waiting_time is not None:
        raise ValueError("the solver needs a jump_rate: for a waiting_time, use simulate")
    check_dependence(model)
    asked = years("t", t)
    tolerance = number("tolerance", tolerance, 1e-9, 1)
    times, position = np.unique(asked, return_inverse=True)
    later = times > 0

    # Pairs that differ only in their names or their order are solved once.
    kinds: dict[Firm, int] = {}
    kind = np.array([kinds.setdefault(replace(f, name=None), len(kinds)) for f in model.firms])
    firms = list(kinds)
    i, j = np.tril_indices(len(kind), -1)
    keys = np.c_[np.minimum(kind[i], kind[j]), np.maximum(kind[i], kind[j]), _matrix(model)[i, j]]
    distinct, first, group = np.unique(keys, axis=0, return_index=True, return_inverse=True)

    values = np.zeros((len(distinct), len(times)))
    doubts = []
    for n, (one, other, rho) in enumerate(distinct if later.any() else ()):
        pair = Pair(firms[int(one)], firms[int(other)], model.jump_rate, rho, model.jump_share)
        values[n, later], doubt = _checked(pair, times[later], tolerance)
        if doubt:
            names = f"{model.names[j[first[n]]]} and {model.names[i[first[n]]]}"
            doubts.append(f"the correlation of {names} {doubt}")
    if doubts:
        caution(doubts[0] + (f" Other pairs in doubt: {len(doubts) - 1}." if doubts[1:] else ""))

    out = np.ones((len(asked), len(kind), len(kind)))
    out[:, i, j] = out[:, j, i] = values.clip(-1, 1)[group.ravel()].T[position]
    return out if np.ndim(t) else out[0]


class Pair(NamedTuple):
    one: Firm
    other: Firm
    rate: float
    rho: float
    share: float

    def solve(self, times: Array, level: int = 0) -> Array:
        """The correlation at increasing, positive times, on one mesh and unchecked."""
        with one_thread(), np.errstate(all="ignore"):
            a, b = (_side(firm, self.rate, tuple(times), level) for firm in (self.one, self.other))
            coarse, fine = (self._march(a, b, stride) for stride in (2, 1))
            covariance = (4 * fine - coarse) / 3  # Richardson's extrapolation
            return np.asarray(covariance / (a.spread * b.spread))

    def _march(self, a: "_Side", b: "_Side", stride: int) -> Array:
        """The covariance at the starting point, by the modified Craig-Sneyd scheme: each firm's
        own terms are implicit in turn, and those that tie the two are explicit."""
        slope = self.rho * a.slope
        jumps = self.share * self.rate * a.jumps

        def ties(c: Array, k: int) -> Array:
            both = c + np.outer(a.survival[k], b.survival[k])
            return np.asarray(slope @ both @ b.slope.T + jumps @ both @ b.jumps.T)

        def own(c: Array) -> Array:
            return np.asarray(a.generator @ c + c @ b.generator.T)

        c = np.zeros((len(slope), len(b.slope)))
        found = np.zeros(len(a.grid))
        for k in range(stride, len(a.grid), stride):
            h = a.grid[k] - a.grid[k - stride]
            left, right = a.implicit(h), b.implicit(h).T
            tied = ties(c, k - stride)
            change = h * (own(c) + tied)
            guess = left @ change @ right
            change += h / 2 * (ties(c + guess, k) - tied) + (0.5 - THETA) * h * own(guess)
            c += left @ change @ right
            found[k] = c[a.start, b.start]
        return found[a.reports]


class _Side:
    """One firm's matrices, and its survival at every time step."""

    def __init__(self, firm: Firm, rate: float, times: tuple[float, ...], level: int) -> None:
        degree, parts, steps = LEVELS[level]
        # Steps are even in the root of time, and halved once more for extrapolation.
        roots = np.sqrt([0, *times])
        counts = 2 * np.ceil(steps * np.diff(roots) / roots[1:]).astype(int)
        self.reports = counts.cumsum()
        self.grid = np.interp(range(self.reports[-1] + 1), np.r_[0, self.reports], roots) ** 2
        mesh, self.start, diffusion, self.jumps = discretise(
            firm, np.array(times), rate, level, degree, parts, MOST_NODES
        )
        self.generator = diffusion + rate * self.jumps
        self.slope = -firm.sigma * mesh.diffusion(0.0, -1.0)
        self.survival = evolve(self.generator, self.grid).T.copy()
        survives = self.survival[self.reports, self.start]
        self.spread = np.sqrt(np.maximum(survives * (1 - survives), RAREST / 10))
        # No reference back to self, so that a side's matrices are freed as soon as it is dropped.
        self.implicit = lru_cache(64 if level < 2 else 1)(partial(_implicit, self.generator))


def _implicit(generator: Array, h: float) -> Array:
    return np.linalg.inv(np.eye(len(generator)) - THETA * h * generator)


_side = lru_cache(32)(_Side)


@lru_cache(256)
def quick_correlation(pair: Pair) -> tuple[float, bool]:
    """The one-year correlation from the coarser meshes, and whether it is good to 0.001."""
    try:
        [value], doubt = _checked(pair, np.ones(1), 1e-3, levels=3)
    except ValueError:
        return np.nan, False
    return float(np.clip(value, -1, 1)), not doubt


def _checked(
    pair: Pair, times: Array, tolerance: float, levels: int = len(LEVELS)
) -> tuple[Array, str]:
    """One pair's correlations, and why to doubt them, if there is a reason."""
    firms = pair.one, pair.other
    jumping = [firm.jump is not None and pair.rate > 0 for firm in firms]
    if not all(jumping) and pair.rho * pair.one.sigma * pair.other.sigma == 0:
        return np.zeros(len(times)), ""  # they have nothing in common
    if not any(jumping) and pair.one.drift == pair.other.drift == 0:
        z1, z2 = (firm.distance / firm.sigma for firm in firms)
        return zhou.default_correlation(z1, z2, pair.rho, times), ""
    if any(firm.sigma == firm.drift == 0 and atoms(firm.jump) for firm in firms):
        raise ValueError("no mesh resolves a firm that moves only by discrete jumps: use simulate")

    p = np.array([rough_curve(firm, times, pair.rate) for firm in firms])
    rare = (p * (1 - p) < RAREST).any(axis=0)
    out = np.full(len(times), np.nan)
    if not any(jumping):  # so far from the barrier, Zhou's formula shows what is negligible
        z = -ndtri(np.clip(p[:, rare], 1e-300, 1 - 1e-15) / 2)
        guess = zhou.default_correlation(z[0], z[1], pair.rho, 1)
        out[rare] = np.where(abs(guess) < tolerance / 4, guess, np.nan)

    error = np.where(rare, 0, np.inf)
    for level in range(levels):
        left = ~(error <= tolerance / 2)  # which includes an error of NaN
        if not left.any():
            break
        try:
            finer = pair.solve(times[left], level)
        except TooFineError:
            break
        error[left] = abs(finer - out[left])
        out[left] = finer
    if not error.max() <= tolerance / 2:
        return out, (
            f"still differs by {error.max():.1e} between the solver's finest meshes, against a "
            f"tolerance of {tolerance:g}. This happens when the correlation is near 1 or -1, "
            "sigma is near 0, or defaults are very rare."
            + for_python(" Raise tolerance, or use simulate.")
        )
    if np.isnan(out).any():
        return out, (
            f"at t={times[np.isnan(out)][0]:g} is NaN: a default or a survival has a chance "
            f"below {RAREST:g}, too rare for the solver."
            + for_python(" If jumps cause it, use simulate with jump_boost.")
        )
    return out, ""


def _matrix(model: Model) -> Array:
    """The diffusions' correlations, off the diagonal."""
    n = len(model.firms)
    given = np.asarray(model.correlation)
    if given.shape not in ((), (n, n)):
        loadings = given.reshape(n, -1)
        given = loadings @ loadings.T
    return np.broadcast_to(np.clip(given, -1, 1), (n, n))
