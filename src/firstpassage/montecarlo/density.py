"""The paper's kernel estimator of the default-time density."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, ndtr

from .._checks import Array, choice, number, positive, whole, years
from . import trust
from .estimates import DefaultTimes, Estimate

BETA = 3.0  # the shape of the paper's gamma reference density
BINS_PER_BANDWIDTH = 64  # binning moves an estimate by about 1e-4 of its value
REACH = 4  # standard deviations of the kernel, beyond which a default has no say
FLAT = 9  # and beyond which the kernel is under 1e-17 of its peak, and is not worked out

Sums = tuple[float, float]  # over the paths: of their terms, and of the squares of those


@dataclass(frozen=True, eq=False)
class KernelDensity:
    """What `kernel_density` returns.

    Attributes
    ----------
    density, cumulative : Estimate
        The density at each time, and the probability of default by then. Standard errors leave
        out the bias of smoothing. On a UNIF sample they are only a rough guide, and tend to be too
        small, because UNIF's weights have infinite variance: use the exact method instead.
    alpha, beta : float
        Rate and shape of the gamma reference density in the bandwidth rule.
    bandwidth : float
        The paper's h. The kernel's standard deviation is half of it.
    """

    density: Estimate[Array]
    cumulative: Estimate[Array]
    alpha: float
    beta: float
    bandwidth: float


def kernel_density(
    sample: DefaultTimes,
    times: ArrayLike,
    firm: int = 0,
    *,
    beta: float = BETA,
    bandwidth: float | None = None,
    edges: str = "corrected",
) -> KernelDensity:
    """Smooth one firm's sampled default times with a Gaussian kernel.

    Parameters
    ----------
    sample : DefaultTimes
        From `sample_default_times`. Its weights are used.
    times : array_like
        Where to evaluate the estimate. None may be after the sample's horizon. It warns of a
        time that is reached by fewer than ten defaults.
    firm : int
        Position of the firm in the model.
    beta : float
        Shape of the gamma reference density in the bandwidth rule, at least 3.
    bandwidth : float, optional
        Overrides the rule.
    edges : {"corrected", "plain"}
        Near time zero and the horizon, part of a kernel lies where no default can be sampled.
        ``"corrected"`` makes up for that by fitting a straight line under the part that is left,
        and its ``cumulative`` counts the defaults, unsmoothed. ``"plain"`` is the paper's form: the
        density falls to about half at both edges, and ``cumulative`` is its integral from zero.

    Returns
    -------
    KernelDensity
        Its ``density``, a year, and its ``cumulative`` probability have a value for each of
        `times`.

    Examples
    --------
    >>> sample = fp.sample_default_times(fp.paper.model("B"), horizon=21, paths=500_000, seed=1)
    >>> print(fp.kernel_density(sample, [5, 10]).cumulative.value.round(1))
    [0.2 0.4]
    """
    if not isinstance(sample, DefaultTimes):
        raise ValueError(f"sample must come from sample_default_times, not {type(sample).__name__}")
    grid = years("times", times)
    if grid.max() > sample.horizon * (1 + 1e-9):
        raise ValueError(
            f"the sample ends at {sample.horizon:g} years, so it says nothing of t={grid.max():g}. "
            "Ask for earlier times, or sample to a later horizon."
        )
    choice("edges", edges, ["corrected", "plain"])
    beta = number("beta", beta, 3)
    paths, firms = sample.times.shape
    column = whole("firm", number("firm", firm, 0, firms - 1), 0)
    defaults = np.flatnonzero(np.isfinite(sample.times[:, column]))
    if not len(defaults):
        raise ValueError("the sample holds no default to smooth: raise paths or horizon")
    points, weights = sample.times[defaults, column], sample.weights[defaults, column]
    alpha = beta / float(points.mean())
    bandwidth = _rule(points, beta) if bandwidth is None else bandwidth
    spread = positive("bandwidth", bandwidth) / 2
    events = int(np.sum(points <= grid.min() + REACH * spread))
    trust.warn(f"the estimate at t={grid.min():g}", trust.doubt(events), "Raise paths")

    bins = _binned(points, weights, min(bandwidth, sample.horizon) / BINS_PER_BANDWIDTH)
    if edges == "plain":
        density = [bins.near(t, spread).sums(_bell, t, spread) for t in grid]
        cumulative = [bins.sums(_area, t, spread) for t in grid]
    else:
        bell = partial(_corrected_bell, horizon=sample.horizon)
        density = [bins.near(t, spread).sums(bell, t, spread) for t in grid]
        cumulative = _counted(points, weights, grid)
    return KernelDensity(_mean(density, paths), _mean(cumulative, paths), alpha, beta, bandwidth)


def plain_cumulative(sample: DefaultTimes, times: Array) -> Array:
    """The values of the paper's ``cumulative`` for a lone firm, unchecked: for a search's steps."""
    defaults = np.flatnonzero(np.isfinite(sample.times))
    if not len(defaults):
        return np.zeros(len(times))
    points, weights = sample.times.take(defaults), sample.weights.take(defaults)
    bandwidth = _rule(points, BETA)
    s, mass, _ = _binned(points, weights, min(bandwidth, sample.horizon) / BINS_PER_BANDWIDTH)
    spread, edges = bandwidth / 2, np.append(0, times)
    # The kernels that lie wholly before each edge, and then the parts of those that straddle it.
    first, last = np.searchsorted(s, [edges - FLAT * spread, edges + FLAT * spread])
    before = np.append(0, mass.cumsum())[first]
    for k, near in enumerate(map(slice, first, last)):
        before[k] += (mass[near] * ndtr((edges[k] - s[near]) / spread)).sum()
    return np.asarray((before[1:] - before[0]) / len(sample.times))


def _rule(points: Array, beta: float) -> float:
    """The bandwidth by the rule of the book's chapter on densities."""
    alpha = beta / float(points.mean())
    return float((2 * len(points) * math.sqrt(math.pi) * roughness(alpha, beta)) ** -0.2)


class _Bins(NamedTuple):
    """The centres of narrow bins, with the sums of the weights and of their squares in each."""

    centres: Array
    mass: Array
    squares: Array

    def near(self, t: float, spread: float) -> "_Bins":
        within = slice(*self.centres.searchsorted([t - FLAT * spread, t + FLAT * spread]))
        return _Bins(*(column[within] for column in self))

    def sums(self, kernel: Callable[[Array, float, float], Array], t: float, spread: float) -> Sums:
        terms = kernel(self.centres, t, spread)
        return (self.mass * terms).sum(), (self.squares * terms**2).sum()


def _binned(points: Array, weights: Array, step: float) -> _Bins:
    """Share each point between its two nearest bins, so that the work does not grow with them."""
    step = max(step, np.ptp(points) / 2**22)
    place = (points - points.min()) / step
    left = place.astype(np.int64)
    to_right = place - left
    bins = int(left.max()) + 2

    def sums(w: Array) -> Array:
        return np.bincount(left, w - w * to_right, bins) + np.bincount(left + 1, w * to_right, bins)

    mass, squares = sums(weights), sums(weights**2)
    used = np.flatnonzero(mass)
    return _Bins(points.min() + step * used, mass[used], squares[used])


def _bell(s: Array, t: float, spread: float) -> Array:
    """The paper's kernel: what a default at `s` adds to the density at `t`."""
    return np.exp(-(((s - t) / spread) ** 2) / 2) / (spread * math.sqrt(2 * math.pi))


def _area(s: Array, t: float, spread: float) -> Array:
    """The integral of `_bell` from zero to `t`."""
    area = (s < t).astype(float)
    near = (abs(s - t) < FLAT * spread) | (s < FLAT * spread)
    area[near] = ndtr((t - s[near]) / spread) - ndtr(-s[near] / spread)
    return area


def _corrected_bell(s: Array, t: float, spread: float, horizon: float) -> Array:
    """The bell, times the line that gives it an area of 1 and a mean of `t` between the edges.

    A density that is straight under the bell is then estimated without bias. Far from the edges,
    the line is level at 1.
    """
    sides = (np.array([t, horizon - t]) / spread) ** 2 / 2
    # The moments of the standard normal density, over the part that lies between the edges.
    area = gammainc(0.5, sides).sum() / 2
    first = np.diff(gammainc(1.0, sides)).item() / math.sqrt(2 * math.pi)
    second = gammainc(1.5, sides).sum() / 2
    line = (second - first * (s - t) / spread) / (area * second - first**2)
    return line * _bell(s, t, spread)


def _counted(points: Array, weights: Array, grid: Array) -> list[Sums]:
    """The weights of the defaults by each time. None has the error of one, except at time zero."""
    order = np.argsort(points)
    count = np.searchsorted(points[order], grid * (1 + 1e-9), side="right")
    mass = np.cumsum(np.r_[0, weights[order]])[count]
    squares = np.cumsum(np.r_[0, weights[order] ** 2])[count]
    return list(zip(mass, np.where(count, squares, grid > 0), strict=True))


def _mean(sums: list[Sums], paths: int) -> Estimate[Array]:
    """The mean over the paths at each time. A corrected density that dips below 0 is cut there."""
    mean, square = np.transpose(sums) / paths
    return Estimate(mean.clip(0), np.sqrt((square - mean**2).clip(0) / paths))


def roughness(alpha: float, beta: float) -> float:
    """Integral of the squared second derivative of a gamma density.

    The paper's five terms collapse to this one.
    """
    ratio = math.exp(math.lgamma(beta - 2.5) - math.lgamma(beta))
    return 3 * alpha**5 * ratio / (8 * math.sqrt(math.pi))
