"""Estimates with standard errors, from the sums of a run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._checks import Array, number
from . import trust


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
    _witness: trust.Witness = field(repr=False)

    @property
    def default_probability(self) -> Estimate:
        """Probability of default by each time, times x firms."""
        estimate, doubts = self._probabilities()
        for (k, i), reason in doubts.items():
            subject = f"the default probability of {self.names[i]} by t={self.times[k]:g}"
            trust.warn(subject, reason, f"{self._advice}, or use default_curve")
            break
        return estimate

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
        pairs = events + np.diag(np.full(len(events), np.inf))
        i, j = divmod(int(pairs.argmin()), len(pairs))
        reason = trust.doubt(pairs[i, j], self._needed)
        for (k, firm), own in self._probabilities()[1].items() if len(pairs) > 1 else ():
            if k == index and not reason:
                i, j, reason = firm, int(firm == 0), own
        subject = f"the correlation of {self.names[i]} and {self.names[j]} at t={t:g}"
        trust.warn(subject, reason, f"{self._advice}, or use default_correlation")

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

    @property
    def _needed(self) -> int:
        return trust.FEW_EVENTS if self._witness.boost == 1 else trust.FEW_UNEQUAL

    @property
    def _advice(self) -> str:
        if self._witness.boost == 1:
            return "Raise paths, set jump_boost if jumps cause these defaults"
        return "Raise paths, lower jump_boost"

    def _moments(self, layers: Array) -> tuple[Array, Array, Array]:
        """Effective numbers of events, and the means of the weighted indicator and its square."""
        total, squares = layers[0], layers[-1]
        return trust.effective_events(total, squares), total / self.paths, squares / self.paths

    def _probabilities(self) -> tuple[Estimate, dict[tuple[int, int], str]]:
        """The estimates, and the reasons to doubt some, by time and firm: the worst first."""
        sums = self._sums.diagonal(0, 2, 3) if self._sums.shape[3] > 1 else self._sums[..., 0]
        events, mean, square = self._moments(sums.swapaxes(0, 1))
        stderr, known = (
            np.sqrt(np.maximum(square - mean**2, 0) / self.paths),
            np.zeros((3, *mean.shape)),
        )
        weighted, survivors = self._witness.boost > 1, (1 - mean) * self.paths
        # Unweighted counts can mislead only by being few. Weighted ones can hide a rare part.
        asked = (survivors < trust.FEW_EVENTS).any(axis=0) | weighted
        for i in np.flatnonzero(asked):
            known[:, :, i] = self._witness[int(i)]
        exact, error, variance = known
        true = np.sqrt(variance / self.paths) * weighted
        gap = (abs(mean - exact) - error) * (weighted and not self._witness.biased)
        if not weighted:  # survivors can be too few as well, unless default is certain
            events = np.where(exact - error > 1 - 1e-9, events, np.minimum(events, survivors))
        doubts, suspect = {}, ((events < self._needed) | weighted) & (self.times[:, None] > 0)
        for cell in sorted(map(tuple, np.argwhere(suspect)), key=events.__getitem__):
            facts = {"stderr": stderr[cell], "unseen": true[cell] / 3, "gap": gap[cell]}
            if reason := trust.doubt(events[cell], self._needed, **facts):
                doubts[cell] = reason
        return Estimate(mean, np.maximum(stderr, true)), doubts


def time_index(times: Array, t: float) -> int:
    """Where `t` stands among a run's reporting times."""
    gaps = np.abs(times - number("t", t))
    if gaps.min() > 1e-9 * t:
        raise ValueError(f"t must be one of the run's times, {times.tolist()}; got {t}")
    return int(gaps.argmin())
