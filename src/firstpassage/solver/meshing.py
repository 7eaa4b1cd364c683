"""Choose the mesh on which a firm's survival probability is solved."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .._checks import Array
from ..jumps import DoubleExponentialJump, Law, NormalJump, atoms
from ..model import Firm
from .elements import Mesh

_QUANTILES = ndtr(np.array([-6.5, -4.5, -3, -1.5, 0, 1.5, 3, 4.5, 6.5]))


class TooFineError(ValueError):
    """The mesh would take too long to solve."""


class Operators(NamedTuple):
    """A firm on a mesh. Its generator is ``diffusion + rate * jumps``."""

    mesh: Mesh
    start: int  # the node at the firm's distance
    diffusion: Array
    jumps: Array


def discretise(
    firm: Firm, times: Array, rate: float, level: int, degree: int, parts: int, most_nodes: int
) -> Operators:
    """Polynomials of one `degree`, on elements cut into `parts`. Each `level` reaches further."""
    x, drift, horizon = firm.distance, firm.drift, times.max()
    jumping = firm.jump is not None and rate > 0
    knots, corners = landmarks(firm.jump) if jumping else (np.zeros(1), np.empty(0))
    # The thinnest feature is at the barrier. One below 1e-8 x is widened to that, which moves
    # the result by about as much.
    floor = 1e-8 * x
    variance = max(firm.sigma**2, floor**2 / horizon, floor * drift)
    layer = math.sqrt(
        variance * min(max(times.min(), 1e-4 * horizon), 1 / rate if rate else horizon)
    )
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
    cuts = np.arange((len(edges) - 1) * parts + 1) / parts
    if level > 1 and len(cuts) * degree > most_nodes:
        raise TooFineError
    mesh = Mesh(np.interp(cuts, np.arange(len(edges)), edges), degree)
    if atoms(firm.jump) is None and level > 1:  # the law's pieces are refined with the mesh
        knots = np.interp(np.arange((len(knots) - 1) * level + 1) / level, range(len(knots)), knots)
    diffusion = mesh.diffusion(variance, drift)
    jumps = mesh.jumps(firm.jump, knots) if jumping else np.zeros_like(diffusion)
    return Operators(mesh, int(np.abs(mesh.x - x).argmin()), diffusion, jumps)


@lru_cache(maxsize=32)
def landmarks(law: Law) -> tuple[Array, Array]:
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
