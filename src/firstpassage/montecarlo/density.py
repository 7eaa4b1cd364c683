"""The paper's kernel estimator of the default-time density."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from .._checks import Array, number, positive, whole, years
from .._warnings import caution
from . import trust
from .estimates import DefaultTimes, Estimate

BINS_PER_BANDWIDTH = 64  # binning moves an estimate by about 1e-4 of its value
REACH = 4  # standard deviations of the kernel, beyond which a default has no say
FLAT = 9  # and beyond which the kernel is under 1e-17 of its peak, and is not worked out


@dataclass(frozen=True, eq=False)
class KernelDensity:
    """What `kernel_density` returns.

    Attributes
    ----------
    density, cumulative : Estimate
        The estimate at each time, and its integral from zero. Standard errors leave out the
        bias of smoothing. On a UNIF sample they are only a rough guide, and tend to be too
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
    beta: float = 3.0,
    bandwidth: float | None = None,
) -> KernelDensity:
    """Smooth one firm's sampled default times with a Gaussian kernel.

    As in the paper, nothing corrects the boundary bias at time zero and at the horizon.

    Parameters
    ----------
    sample : DefaultTimes
        From `sample_default_times`. Its weights are used.
    times : array_like
        Where to evaluate the estimate. It warns of a time after the sample's horizon, and of one
        that is reached by fewer than ten defaults.
    firm : int
        Position of the firm in the model.
    beta : float
        Shape of the gamma reference density in the bandwidth rule, at least 3.
    bandwidth : float, optional
        Overrides the rule.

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
    beta = number("beta", beta, 3)
    paths, firms = sample.times.shape
    column = whole("firm", number("firm", firm, 0, firms - 1), 0)
    defaults = np.flatnonzero(np.isfinite(sample.times[:, column]))
    if not len(defaults):
        raise ValueError("the sample holds no default to smooth: raise paths or horizon")
    points, weights = sample.times[defaults, column], sample.weights[defaults, column]
    alpha = beta / float(points.mean())
    if bandwidth is None:  # the rule of the book's chapter on densities
        bandwidth = (2 * len(points) * math.sqrt(math.pi) * roughness(alpha, beta)) ** -0.2
    spread = positive("bandwidth", bandwidth) / 2
    if grid.max() > sample.horizon * (1 + 1e-9):
        caution(f"the sample ends at {sample.horizon:g} years, so later estimates are too low.")
    events = int(np.sum(points <= grid.min() + REACH * spread))
    trust.warn(f"the estimate at t={grid.min():g}", trust.doubt(events), "Raise paths")

    centres, mass, squares = _binned(points, weights, bandwidth)
    centres, mass, squares = centres / spread, mass / paths, squares / paths

    def average(kernel: Array) -> tuple[float, float]:
        mean = (mass * kernel).sum()
        return mean, math.sqrt(max((squares * kernel**2).sum() - mean**2, 0) / paths)

    height = 1 / (spread * math.sqrt(2 * math.pi))
    below_zero = ndtr(-centres)
    density, cumulative = [], []
    for t in grid / spread:
        near = slice(*np.searchsorted(centres, [t - FLAT, t + FLAT]))
        bell, area = np.zeros(len(centres)), (centres < t).astype(float)
        bell[near] = height * np.exp(-((t - centres[near]) ** 2) / 2)
        area[near] = ndtr(t - centres[near])
        density.append(average(bell))
        cumulative.append(average(area - below_zero))
    return KernelDensity(
        Estimate(*np.array(density).T), Estimate(*np.array(cumulative).T), alpha, beta, bandwidth
    )


def _binned(points: Array, weights: Array, bandwidth: float) -> tuple[Array, Array, Array]:
    """The centres of narrow bins, with the sums of the weights and of their squares in each.

    A point is shared between its two nearest bins. The work then no longer grows with the points.
    """
    step = max(bandwidth / BINS_PER_BANDWIDTH, np.ptp(points) / 2**22)
    place = (points - points.min()) / step
    left = place.astype(np.int64)
    to_right = place - left
    bins = int(left.max()) + 2

    def sums(w: Array) -> Array:
        return np.bincount(left, w - w * to_right, bins) + np.bincount(left + 1, w * to_right, bins)

    mass, squares = sums(weights), sums(weights**2)
    used = np.flatnonzero(mass)
    return points.min() + step * used, mass[used], squares[used]


def roughness(alpha: float, beta: float) -> float:
    """Integral of the squared second derivative of a gamma density.

    The paper's five terms collapse to this one.
    """
    ratio = math.exp(math.lgamma(beta - 2.5) - math.lgamma(beta))
    return 3 * alpha**5 * ratio / (8 * math.sqrt(math.pi))
