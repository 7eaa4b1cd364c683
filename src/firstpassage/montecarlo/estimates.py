"""Estimates with standard errors, from the sums of a run."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._checks import AccuracyWarning, Array, number

#: Below this many events, a standard error is itself too noisy to rely on.
FEW_EVENTS = 10


@dataclass(frozen=True, eq=False)
class Estimate:
    """A Monte Carlo `value` and its standard error `stderr`: numbers, or arrays of one shape."""

    value: Any
    stderr: Any


@dataclass(frozen=True, eq=False)
class DefaultTimes:
    """What `sample_default_times` returns.

    Attributes
    ----------
    times : array, paths x firms
        Default times, infinite where the firm survives to the horizon.
    weights : array, paths x firms
        All one, except for UNIF's crossings. The mean of ``weights * (times <= t)`` estimates
        the default probability by t.
    seed : int
        Repeats the sample.
    """

    times: Array
    weights: Array
    seed: int


@dataclass(eq=False)
class Simulation:
    """What `simulate` returns.

    Attributes
    ----------
    times : array
        The reporting times, in the order given.
    names : list of str
        The firms.
    paths, seed, method
        The settings that repeat the run.
    """

    times: Array
    names: list[str]
    paths: int
    seed: int
    method: str
    _sums: Array = field(repr=False)  # times x layers x firms x (firms or 1): see `tally`
    _replay_with_pairs: Callable[[], Array] = field(repr=False)

    @property
    def default_probability(self) -> Estimate:
        """Probability of default by each time, times x firms."""
        sums = self._sums.diagonal(0, 2, 3) if self._sums.shape[3] > 1 else self._sums[..., 0]
        events, mean, square = self._moments(sums.swapaxes(0, 1))
        _warn_if_few(
            np.where(self.times[:, None] > 0, events, np.inf),
            lambda t, i: f"the default probability of {self.names[i]} by t={self.times[t]:g}",
            ", or use default_curve, which needs no sampling",
        )
        return Estimate(mean, np.sqrt(np.maximum(square - mean**2, 0) / self.paths))

    def default_correlation(self, t: float) -> Estimate:
        """Correlation of the default indicators at the reporting time `t`, firms x firms.

        Standard errors come from the delta method. A pair is NaN if either firm always or never
        defaulted. If the run kept no pairwise counts, its paths are replayed once to get them.
        """
        index = time_index(self.times, t)
        if self._sums.shape[3] < len(self.names):
            self._sums = self._replay_with_pairs()
        lower = self._sums[index]
        events, joint, square = self._moments(lower + np.tril(lower, -1).swapaxes(1, 2))
        _warn_if_few(
            events + np.diag(np.full(len(events), np.inf)),
            lambda i, j: f"the correlation of {self.names[i]} and {self.names[j]} at t={t:g}",
        )

        p, p_square = joint.diagonal()[:, None], square.diagonal()[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            spread = np.where(p * (1 - p) > 0, p * (1 - p), np.nan)
            by_joint = 1 / np.sqrt(spread * spread.T)
            value = (joint - p * p.T) * by_joint
            by_own = -p.T * by_joint - value * (0.5 - p) / spread  # derivative in the row's p

        def variance(both: Array) -> Array:
            mean = by_joint * joint + by_own * p + by_own.T * p.T
            cross = by_joint * (by_joint + 2 * (by_own + by_own.T)) + 2 * by_own * by_own.T
            return by_own**2 * p_square + (by_own**2 * p_square).T + cross * both - mean**2

        # With no joint default in the sample the formula would claim near certainty. The error
        # then quoted is that of a sample with one.
        unseen = np.where(events == 0, by_joint**2 / self.paths, 0)
        stderr = np.sqrt((np.maximum(variance(square), 0) + unseen) / self.paths)
        np.fill_diagonal(value, 1.0)
        np.fill_diagonal(stderr, 0.0)
        return Estimate(value, np.maximum(stderr, stderr.T))

    def _moments(self, layers: Array) -> tuple[Array, Array, Array]:
        """Event counts, and the means of the weighted indicator and of its square."""
        events, total, squares = layers if len(layers) == 3 else [layers[0]] * 3
        return events, total / self.paths, squares / self.paths


def time_index(times: Array, t: float) -> int:
    """Where `t` stands among a run's reporting times."""
    gaps = np.abs(times - number("t", t))
    if gaps.min() > 1e-9 * t:
        raise ValueError(f"t must be one of the run's times, {times.tolist()}; got {t}")
    return int(gaps.argmin())


def _warn_if_few(events: Array, describe: Callable[[int, int], str], advice: str = "") -> None:
    if events.min() < FEW_EVENTS:
        row, column = np.unravel_index(events.argmin(), events.shape)
        warnings.warn(
            f"{describe(int(row), int(column))} rests on only {events.min():.0f} events, so "
            "neither it nor its standard error is reliable. Raise paths, or set jump_boost "
            f"if jumps cause these defaults{advice}.",
            AccuracyWarning,
            stacklevel=3,
        )
