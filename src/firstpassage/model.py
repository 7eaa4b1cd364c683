"""Firms, and the model of their dependence."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from ._alignment import by_firm
from ._checks import MOST_SIGMA, Array, checked_jump_rate, is_missing, not_percent, number, positive
from .jumps import Distribution, DoubleExponentialJump, Law, NormalJump, check_distribution

ROUNDING = 1e-10  # below this, a correlation matrix is taken to be singular
SLACK = 1e-6  # allowed in a correlation matrix or in loadings, as single precision needs


@dataclass(frozen=True)
class Firm:
    """A firm whose log value is a jump-diffusion, and which defaults at a moving barrier.

    Parameters
    ----------
    sigma : float
        Volatility of log value, per square root of a year. May be zero.
    jump : NormalJump, DoubleExponentialJump or frozen scipy.stats distribution, optional
        Distribution of the jumps in log value. None means that this firm does not jump.
    x0, mu : float
        Starting log value and its drift between jumps.
    log_kappa, gamma : float
        The barrier in log value is ``log_kappa + gamma * t``.
    name : str, optional
        Used in messages and tables.
    units : "fraction", optional
        Confirms a `sigma` that is above both 5 and the distance, and so looks like a percentage.

    Examples
    --------
    >>> print(fp.Firm(sigma=0.2, x0=4.6, log_kappa=3.6, mu=0.05).drift)
    0.05
    """

    sigma: float
    jump: Law | None = None
    _: KW_ONLY
    x0: float = 2.0
    mu: float = 0.0
    log_kappa: float = 0.0
    gamma: float = 0.0
    name: str | None = None
    units: str | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        who = "the firm" if self.name is None else f"firm {self.name!r}"
        for name in ("x0", "mu", "log_kappa", "gamma"):
            object.__setattr__(self, name, number(f"{name} of {who}", getattr(self, name)))
        object.__setattr__(self, "sigma", number(f"sigma of {who}", self.sigma, 0))
        most = max(MOST_SIGMA, self.distance)  # a large distance shows units of the firm's own
        if not_percent(f"sigma of {who}", self.sigma, most, self.units) <= most:
            object.__setattr__(self, "units", None)  # so a copy with another sigma is checked anew
        if self.distance <= 0:
            raise ValueError(
                f"{who} starts at or below its barrier: "
                f"x0 ({self.x0:g}) must be above log_kappa ({self.log_kappa:g})"
            )
        if not isinstance(self.jump, NormalJump | DoubleExponentialJump | None):
            check_distribution("jump", self.jump)

    @property
    def distance(self) -> float:
        """Starting distance to the barrier."""
        return self.x0 - self.log_kappa

    @property
    def drift(self) -> float:
        """Drift of the distance to the barrier."""
        return self.mu - self.gamma


@dataclass(frozen=True, eq=False)
class Model:
    """Firms with correlated diffusions, which share the shocks that make them jump.

    Parameters
    ----------
    firms : sequence of Firm
    jump_rate : float
        Each firm's mean number of jumps a year. It is needed if any firm has a `jump`, and 0 turns
        the jumps off. The firms' jump sizes are independent.
    correlation : float or array
        The asset correlation: one number for every pair; a firms x firms matrix, which
        may be singular; or factor loadings, one per firm or firms x factors. A square array is
        always read as a matrix, so give square loadings an extra column of zeros. The labels of a
        DataFrame or a Series are matched to the firms' names, if both have names.
    waiting_time : frozen scipy.stats distribution, optional
        Distribution of the years between jumps, in place of `jump_rate`. That is then NaN.
    jump_share : float
        The probability that a shock reaches a firm, above 0 and up to 1. Shocks come at the
        rate ``jump_rate / jump_share``, so no firm's own risk depends on it. At 1, as in the
        paper, all firms jump together; near 0, each jumps alone.
    has_dependence : bool
        False if `correlation` and `jump_share` only stand in, at 0 and 1, as after a fit to default
        rates, which say nothing of either. A default correlation or a portfolio then asks for them.

    Examples
    --------
    >>> firm = fp.Firm(sigma=0.45, jump=fp.NormalJump(mean=-0.8, std=1.5))
    >>> print(fp.Model([firm, firm], jump_rate=0.1, correlation=0.4).names)
    ['firm 0', 'firm 1']
    """

    firms: Sequence[Firm]
    jump_rate: float = math.nan
    correlation: float | Array = 0.0
    _: KW_ONLY
    waiting_time: Distribution | None = None
    jump_share: float = 1.0
    has_dependence: bool = True

    def __post_init__(self) -> None:
        firms = tuple(self.firms) if np.iterable(self.firms) else (self.firms,)
        if not firms or not all(isinstance(firm, Firm) for firm in firms):
            raise ValueError("firms must be a list of one or more Firm objects")
        object.__setattr__(self, "firms", firms)
        if self.waiting_time is None:
            rate = checked_jump_rate(self.jump_rate, any(firm.jump is not None for firm in firms))
        elif is_missing(self.jump_rate) or not number("jump_rate", self.jump_rate, 0):
            rate = math.nan
        else:
            raise ValueError("give either jump_rate or waiting_time, not both")
        object.__setattr__(self, "jump_rate", rate)
        object.__setattr__(self, "correlation", _checked_correlation(self.correlation, self.names))
        share = number("jump_share", positive("jump_share", self.jump_share), 0, 1)
        object.__setattr__(self, "jump_share", share)
        if self.waiting_time is not None:
            if share < 1:  # skipping some shocks would change each firm's own waiting times
                raise ValueError("a jump_share below 1 needs a jump_rate, not a waiting_time")
            check_distribution("waiting_time", self.waiting_time)
            if self.waiting_time.support()[0] < 0 or not self.waiting_time.mean() > 0:
                raise ValueError("waiting_time must never be negative, and have a positive mean")

    @property
    def names(self) -> list[str]:
        """Each firm's name, or its position if it has none."""
        return [f"firm {i}" if f.name is None else str(f.name) for i, f in enumerate(self.firms)]

    @property
    def mean_jump_rate(self) -> float:
        """Jumps a year in the long run, whatever the law of the waiting times."""
        return self.jump_rate if self.waiting_time is None else 1 / float(self.waiting_time.mean())

    @property
    def shock_rate(self) -> float:
        """Shocks a year in the long run, whether or not they reach a given firm."""
        return self.mean_jump_rate / self.jump_share


def checked_model(model: object, example: str) -> Model:
    if not isinstance(model, Model):
        raise ValueError(f"model must be a Model, such as {example}; got {type(model).__name__}")
    return model


def stand_ins(model: Model) -> list[str]:
    """The names of the model's unfitted numbers on which its firms' joint defaults depend."""
    diffuses = any(firm.sigma for firm in model.firms)
    jumps = model.jump_rate and any(firm.jump for firm in model.firms)
    matters = {
        "correlation": diffuses and not np.any(model.correlation),
        "jump_share": jumps and model.jump_share == 1,
    }
    return [] if model.has_dependence else [name for name in matters if matters[name]]


def check_dependence(model: Model) -> None:
    if len(model.firms) > 1 and (names := stand_ins(model)):
        raise ValueError(
            f"the model has no fitted {' or '.join(names)}, on which joint defaults depend. "
            "Use calibrate_dependence, or give your own with "
            "dataclasses.replace(model, correlation=RHO, jump_share=SHARE, has_dependence=True)"
        )


def _checked_correlation(given: float | Array, names: list[str]) -> float | Array:
    """Return a number, a square matrix, or loadings that are not square."""
    values, firms = by_firm("correlation", given, names), len(names)
    if values.ndim == 0:
        rho = number("correlation", given, -1, 1)
        if 1 + (firms - 1) * rho < -ROUNDING:
            raise ValueError(
                f"correlation {rho:g} between all pairs of {firms} firms is impossible: the "
                f"matrix is not positive semi-definite. The lowest value is {-1 / (firms - 1):.4g}"
            )
        return rho
    if values.ndim > 2 or len(values) != firms or not values.size:
        raise ValueError(
            f"correlation has shape {values.shape}; for {firms} firms it must be a number, "
            f"a {firms} x {firms} matrix, or factor loadings with {firms} rows"
        )
    if values.shape == (firms, firms):
        if (gap := max(abs(values - values.T).max(), abs(values.diagonal() - 1).max())) > SLACK:
            raise ValueError(
                "a correlation matrix must be symmetric with ones on its diagonal, and this is "
                f"out by {gap:.2g} (if these are factor loadings, add a column of zeros)"
            )
        values = (values + values.T) / 2
        np.fill_diagonal(values, 1)
        if (lowest := np.linalg.eigvalsh(values)[0]) < -SLACK * firms:
            raise ValueError(
                "this correlation matrix is impossible: it is not positive semi-definite "
                f"(its lowest eigenvalue is {lowest:.3g})"
            )
    else:
        explained = (values.reshape(firms, -1) ** 2).sum(axis=1)
        if explained.max() > 1 + SLACK:
            raise ValueError(
                f"correlation: the squared loadings of firm {explained.argmax()} "
                f"sum to {explained.max():.4g}, and may sum to at most 1"
            )
    values = values.clip(-1, 1)
    values.flags.writeable = False
    return values
