"""Estimates with standard errors, from the sums of a run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from .._checks import Array, number
from ..model import check_dependence
from . import trust

Numbers = TypeVar("Numbers", float, Array)
HARMLESS = 6  # a standard error as large as the effect of so many paths hides a few missing ones


@dataclass(frozen=True, eq=False)
class Estimate(Generic[Numbers]):
    """A Monte Carlo `value` and its standard error `stderr`: numbers, or arrays of one shape."""

    value: Numbers
    stderr: Numbers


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
    horizon : float
        The time at which the paths end.
    """

    times: Array
    weights: Array
    seed: int
    horizon: float = np.inf


class _Moments(NamedTuple):
    """Of a weighted indicator: its effective number of events, its mean and its mean square."""

    events: Array
    mean: Array
    square: Array


class _Doubt(NamedTuple):
    time: int  # by their positions
    firm: int
    reason: str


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

    Examples
    --------
    >>> print(fp.simulate(fp.paper.model("B"), [1, 5, 10], seed=1).default_probability.stderr.shape)
    (3, 1)
    """

    times: Array
    names: list[str]
    paths: int
    seed: int
    method: str
    _sums: Array = field(repr=False)  # times x layers x firms x (firms or 1): see `tally`
    _replay_with_pairs: Callable[[], Array] = field(repr=False)
    _witness: trust.Witness = field(repr=False)

    def __post_init__(self) -> None:
        self.times.flags.writeable = False  # the sums are kept in their order

    @property
    def default_probability(self) -> Estimate[Array]:
        """Probability of default by each time, times x firms.

        Returns
        -------
        Estimate
            Of fractions.
        """
        estimate, doubts = self._probabilities()
        if doubts:
            k, firm, reason = doubts[0]
            subject = f"the default probability of {self.names[firm]} by t={self.times[k]:g}"
            trust.warn(subject, reason, f"{self._advice}, or use the solver, fp.default_curve")
        return estimate

    def default_correlation(self, t: float) -> Estimate[Array]:
        """Correlation of the default indicators at the reporting time `t`, firms x firms.

        Standard errors come from the delta method. A pair is NaN if either firm always or never
        defaulted. If the run kept no pairwise counts, its paths are replayed once to get them.

        Returns
        -------
        Estimate
            Of fractions, with ones on the diagonal.
        """
        check_dependence(self._witness.model)
        index = time_index(self.times, t)
        if self._sums.shape[3] < len(self.names):
            self._sums = self._replay_with_pairs()
        lower = self._sums[index]
        joint = self._moments(lower + np.tril(lower, -1).swapaxes(1, 2))
        p, rarest = joint.mean.diagonal()[:, None], joint.events
        if self._witness.boost == 1:  # with weights, only the joint defaults can be too few
            rarest = self.paths * rarest_outcome(p, p.T, joint.mean)
        found = _correlation(joint, self.paths, unseen=rarest < 0.5)
        if len(self.names) > 1:
            # One more path of any outcome moves a correlation by about 1 / (paths * spread), and
            # `in_paths` is the error in that unit. If it is large, or the firms always agree, a
            # rare outcome is harmless, and only the joint defaults need be many.
            in_paths = found.stderr * self.paths * np.sqrt(p * (1 - p) * p.T * (1 - p.T))
            matters = (in_paths < HARMLESS) & (found.value < 1 - 1e-9)
            self._warn_of_a_pair(np.where(matters, rarest, joint.events), index, t)
        return found

    def _warn_of_a_pair(self, events: Array, index: int, t: float) -> None:
        """Warn of the pair with the fewest events, or else of a firm that is in doubt."""
        between = np.where(np.eye(len(events), dtype=bool), np.inf, events)
        i, j = divmod(int(between.argmin()), len(between))
        reason = trust.doubt(between[i, j], self._needed)
        _, doubts = self._probabilities()
        if not reason and (at_t := [doubt for doubt in doubts if doubt.time == index]):
            _, i, reason = at_t[0]
            j = 1 if i == 0 else 0
        subject = f"the correlation of {self.names[i]} and {self.names[j]} at t={t:g}"
        trust.warn(subject, reason, f"{self._advice}, or use the solver, fp.default_correlation")

    @property
    def _needed(self) -> int:
        return trust.FEW_EVENTS if self._witness.boost == 1 else trust.FEW_UNEQUAL

    @property
    def _advice(self) -> str:
        if self._witness.boost == 1:
            return "Raise paths, set jump_boost if jumps cause these defaults"
        return "Raise paths, lower jump_boost"

    def _moments(self, layers: Array) -> _Moments:
        total, squares = layers[0], layers[-1]  # without weights, one layer is both
        events = trust.effective_events(total, squares)
        return _Moments(events, total / self.paths, squares / self.paths)

    def _probabilities(self) -> tuple[Estimate[Array], list[_Doubt]]:
        """The estimates, and the doubts about some, the worst first."""
        has_pairs = self._sums.shape[3] > 1
        sums = self._sums.diagonal(0, 2, 3) if has_pairs else self._sums[..., 0]
        events, mean, square = self._moments(sums.swapaxes(0, 1))
        stderr = np.sqrt(np.maximum(square - mean**2, 0) / self.paths)
        least_stderr, gap = np.zeros((2, *mean.shape))
        later = self.times[:, None] > 0

        if self._witness.boost > 1:  # weights can hide a rare part, which only the solver sees
            known = self._witness.about(np.ones(len(self.names), bool))
            least_stderr = np.sqrt(known.variance / self.paths)
            if not self._witness.biased:
                gap = abs(mean - known.probability) - known.error
            suspect = np.broadcast_to(later, mean.shape)
        else:  # counts mislead only by being few: of defaults, or of survivors if any are possible
            survivors = (1 - mean) * self.paths
            known = self._witness.about((survivors < trust.FEW_EVENTS).any(axis=0))
            certain = known.probability - known.error > 1 - 1e-9
            events = np.where(certain, events, np.minimum(events, survivors))
            suspect = later & (events < self._needed)

        doubts = []
        for cell in sorted(map(tuple, np.argwhere(suspect)), key=events.__getitem__):
            facts = {"stderr": stderr[cell], "unseen": least_stderr[cell] / 3, "gap": gap[cell]}
            if reason := trust.doubt(events[cell], self._needed, **facts):
                doubts.append(_Doubt(cell[0], cell[1], reason))
        return Estimate(mean, np.maximum(stderr, least_stderr)), doubts


def rarest_outcome(first: Array, second: Array, both: Array) -> Array:
    """The least of four probabilities: that both firms default, either one alone, or neither."""
    return np.min([both, first - both, second - both, 1 - first - second + both], axis=0)


def _correlation(joint: _Moments, paths: int, unseen: Array) -> Estimate[Array]:
    """The default correlation of the book's chapter on the model, and its error.

    It is a function of three means: P_ij, P_i and P_j. By the delta method, it varies as does
    ``by_joint * I_ij + by_own * I_i + by_own.T * I_j``, where I is a path's weighted indicator and
    the factors are the function's derivatives. Any product of two of those I is the square of I_ij.
    """
    p = joint.mean.diagonal()[:, None]
    own_square = joint.square.diagonal()[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = np.where(p * (1 - p) > 0, p * (1 - p), np.nan)
        by_joint = 1 / np.sqrt(spread * spread.T)
        value = (joint.mean - p * p.T) * by_joint
        by_own = -p.T * by_joint - value * (0.5 - p) / spread

    mean = by_joint * joint.mean + by_own * p + by_own.T * p.T
    own_terms = by_own**2 * own_square
    cross = by_joint * (by_joint + 2 * (by_own + by_own.T)) + 2 * by_own * by_own.T
    variance = np.maximum(own_terms + own_terms.T + cross * joint.square - mean**2, 0)
    # If one of a pair's four outcomes is `unseen`, that would claim near certainty. The error then
    # quoted is that of a sample which has it once.
    variance += np.where(unseen, by_joint**2 / paths, 0)
    stderr = np.sqrt(variance / paths)
    np.fill_diagonal(value, 1.0)
    np.fill_diagonal(stderr, 0.0)
    return Estimate(value, np.maximum(stderr, stderr.T))


def time_index(times: Array, t: float) -> int:
    """Where `t` stands among a run's reporting times."""
    gaps = np.abs(times - number("t", t))
    if gaps.min() > 1e-9 * t:
        raise ValueError(f"t must be one of the run's times, {times.tolist()}; got {t}")
    return int(gaps.argmin())
