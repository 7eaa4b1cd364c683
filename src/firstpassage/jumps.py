"""Laws of the jump in log value. The book's page on the design says how to add one."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, ndtr, ndtri, xlogy

from ._checks import Array, number, positive


class Distribution(Protocol):
    """What is used of a frozen `scipy.stats` distribution."""

    dist: Any  # SciPy's generator, whose attributes depend on its kind
    args: tuple[float, ...]
    kwds: dict[str, float]

    def sf(self, size: ArrayLike) -> Array: ...
    def logsf(self, size: ArrayLike) -> Array: ...
    def cdf(self, size: ArrayLike) -> Array: ...
    def ppf(self, level: ArrayLike) -> Array: ...
    def support(self) -> tuple[float, float]: ...
    def mean(self) -> float: ...
    def median(self) -> float: ...
    def __hash__(self) -> int: ...


@dataclass(frozen=True)
class NormalJump:
    """Normally distributed jumps in log value, as in the paper.

    Parameters
    ----------
    mean, std : float
        Mean and standard deviation of a jump. ``std=0`` gives jumps of one fixed size.

    Examples
    --------
    >>> print(fp.NormalJump(mean=-0.8, std=1.5).ppf(0.5))  # the median
    -0.8
    """

    mean: float
    std: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", number("mean", self.mean))
        object.__setattr__(self, "std", number("std", self.std, 0))

    def sf(self, size: Array) -> Array:
        """Probability that a jump exceeds `size`."""
        if self.std == 0:
            return np.less(size, self.mean).astype(float)
        with np.errstate(over="ignore"):
            return ndtr((self.mean - size) / self.std)

    def ppf(self, level: Array) -> Array:
        """Quantiles of a jump."""
        return self.mean + self.std * ndtri(level)


@dataclass(frozen=True)
class DoubleExponentialJump:
    """Exponentially distributed jumps in log value, up or down (Kou's model).

    Parameters
    ----------
    p_up : float
        Probability that a jump is upward.
    eta_up, eta_down : float
        Rates of the two sides: the mean upward jump is ``1 / eta_up``.

    Examples
    --------
    >>> falls = fp.DoubleExponentialJump(p_up=0, eta_up=1, eta_down=2)
    >>> print(falls.sf(-0.5).round(3))  # the chance of a fall smaller than 0.5
    0.632
    """

    p_up: float
    eta_up: float
    eta_down: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "p_up", number("p_up", self.p_up, 0, 1))
        object.__setattr__(self, "eta_up", positive("eta_up", self.eta_up))
        object.__setattr__(self, "eta_down", positive("eta_down", self.eta_down))

    def sf(self, size: Array) -> Array:
        """Probability that a jump exceeds `size`."""
        up = self.p_up * np.exp(-self.eta_up * np.maximum(size, 0))
        return up - (1 - self.p_up) * np.expm1(self.eta_down * np.minimum(size, 0))

    def ppf(self, level: Array) -> Array:
        """Quantiles of a jump."""
        up = np.log(np.maximum(self.p_up / (1 - level), 1)) / self.eta_up
        return up - np.log(np.maximum((1 - self.p_up) / level, 1)) / self.eta_down


Law = NormalJump | DoubleExponentialJump | Distribution


def check_distribution(name: str, law: Distribution) -> None:
    """Raise unless `law` is one frozen `scipy.stats` distribution with valid parameters."""
    if not all(hasattr(law, part) for part in ("dist", "sf", "ppf", "support")):
        own = "a NormalJump, a DoubleExponentialJump or " if name == "jump" else ""
        raise ValueError(
            f"{name} must be {own}a frozen scipy.stats distribution "
            f"such as scipy.stats.gamma(2, scale=0.5); got {law!r}"
        )
    low, _ = law.support()
    if np.ndim(low) or math.isnan(low):
        raise ValueError(f"{name} must be a single distribution with valid parameters")


def atoms(law: Law | None) -> tuple[Array, Array] | None:
    """Values and probabilities of a discrete law, less 1e-12 of each tail; None if continuous."""
    if isinstance(law, NormalJump) and law.std == 0:
        return np.array([law.mean]), np.ones(1)
    if isinstance(law, NormalJump | DoubleExponentialJump | None) or not hasattr(law.dist, "pmf"):
        return None
    if hasattr(law.dist, "xk"):  # built from a list of values, which need not be whole numbers
        return law.dist.xk + float(law.support()[0] - law.dist.xk[0]), law.dist.pk
    low, high = law.ppf([1e-12, 1 - 1e-12])
    if not high - low < 1e6:
        raise ValueError("a discrete distribution may take at most a million values")
    values = np.arange(low, high + 0.5)
    return values, np.diff(law.cdf(values + 0.5), prepend=0.0)


def count_probabilities(expected: Array) -> Array:
    """Poisson probabilities of 0, 1, 2, ... jumps along a new last axis, as far as any matters."""
    most = expected.max(initial=0)
    mean = expected[..., None]
    n = np.arange(int(most + 10 * math.sqrt(most)) + 20)
    return np.exp(xlogy(n, mean) - mean - gammaln(n + 1))
