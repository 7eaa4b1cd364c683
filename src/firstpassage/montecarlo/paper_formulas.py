"""The building blocks of the paper's method, as checked functions on arrays."""

import numpy as np
from numpy.typing import ArrayLike

from .._alignment import apart, together
from .._checks import MOST_SIGMA, Array, not_percent, positive, whole
from . import coupling
from .blocks import checked_seed
from .kernels import bridge, jit
from .kernels.sum_of_uniforms import chain


def bridge_crossing_probability(
    start: ArrayLike, end: ArrayLike, sigma: float, length: float
) -> Array:
    """Probability that a Brownian bridge touches the barrier.

    Parameters
    ----------
    start, end : array_like
        Distances to the barrier at the two ends. A barrier that moves linearly is allowed for.
    sigma, length : float
        Volatility, and the length of the bridge in years.

    Returns
    -------
    array
        Fractions, in the shape of `start` and `end` broadcast together.

    Examples
    --------
    >>> print(fp.bridge_crossing_probability(0.6, 0.4, sigma=0.45, length=2).round(3))
    0.306
    """
    jit.check_enabled()
    ends = together(start=start, end=apart(start, end))
    rescale = "If you mean it, divide the distances by 100 too: only their ratio to it counts."
    most = ends[0].max(initial=MOST_SIGMA)
    sigma = not_percent("sigma", positive("sigma", sigma), most, if_meant=rescale)
    variance = sigma**2 * positive("length", length)
    formula = np.vectorize(bridge.crossing_probability, otypes=[float])
    return formula(*ends, variance)[()]


def bridge_crossing_density(
    t: ArrayLike, start: float, end: float, sigma: float, length: float
) -> Array:
    """Density of a bridge's first crossing, `t` years after its start: the paper's g.

    It integrates to `bridge_crossing_probability`, whose arguments it shares.

    Returns
    -------
    array
        Probability a year, in the shape of `t`. It is 0 outside the bridge.

    Examples
    --------
    >>> print(fp.bridge_crossing_density([1, 3], 0.6, 0.4, sigma=0.45, length=2).round(2))
    [0.22 0.  ]
    """
    times, ends = together(t=t, end=end)
    chance = bridge_crossing_probability(positive("start", start), ends, sigma, length)
    share = times / length
    inside = (share > 0) & (share < 1)
    formula = np.vectorize(bridge.crossing_density, otypes=[float])
    density = formula(np.where(inside, share, 0.5), start, ends, sigma**2 * length)
    return np.where(inside, density * chance / length, 0.0)[()]


def sum_of_uniforms(correlations: ArrayLike, size: int, seed: int | None = None) -> Array:
    """Draw a chain of uniform numbers, each with a given correlation to the one before.

    Parameters
    ----------
    correlations : float or array_like
        From -1 to 1, one for each neighbouring pair. Other pairs take what the chain gives them.
    size : int
        The result has this many rows, and one column more than there are correlations.
    seed : int, optional

    Returns
    -------
    array
        Numbers between 0 and 1, with a column for each link of the chain.

    Examples
    --------
    >>> draws = fp.sum_of_uniforms(0.7, size=100_000, seed=1)
    >>> print(np.corrcoef(draws.T)[0, 1].round(1))
    0.7
    """
    widths = coupling.width(correlations).ravel()
    shape = whole("size", size, 1), len(widths) + 1
    draws = np.random.default_rng(checked_seed(seed)).random(shape)
    chain(draws, widths)
    return draws
