"""What a portfolio could lose: the result of a run."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import Array, fraction, numbers, whole
from .._messages import keyword
from ..model import Model
from ..montecarlo import trust
from ..montecarlo.blocks import Runner
from ..montecarlo.estimates import Estimate, time_index
from . import terms, weighted, yardsticks
from .engine import Job
from .exposures import Exposures, Risks
from .scenarios import Paths
from .shares import shares
from .tails import Losses, Shortfall

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def confidence(name: str, level: object) -> float:
    """A confidence level. One below a half is the tail's own probability, given by mistake."""
    if (checked := fraction(name, level, example=0.99)) < 0.5:
        meant = f"for the worst {100 * checked:g}%, give {1 - checked:g}"
        raise ValueError(f"{keyword(name)} is a confidence level, of at least 0.5: {meant}")
    return checked


@dataclass(frozen=True, eq=False)
class PortfolioRisk:
    """What `portfolio_risk` returns. In its methods, `t` is a horizon: by default the last.

    Attributes
    ----------
    times : array
        The horizons, in increasing order.
    defaults, losses : array, paths x times
        The number of defaults and the loss on each path.
    weights : array
        Each path's weight. They average 1, and without `tail` they all are 1.
    obligors : DataFrame
        The portfolio, with each loan's ``model_rating``, starting ``distance``, ``distance_from``
        and ``model_pd``. That is the one-year PD with which its borrower was simulated, whereas
        ``pd`` holds only the PDs that were given. The loans keep their order, but are numbered
        from 0, so set a column beside the portfolio's own with ``.to_numpy()``.
    reading : list of str
        How the portfolio was read: the choices made, and the rows left out.
    correlation, sector_correlation, jump_share, tail, error, seed
        The settings used.

    Examples
    --------
    >>> loans = pd.DataFrame({"rating": ["BB", "B"] * 50, "exposure": 10.0, "lgd": 0.6})
    >>> risk = fp.portfolio_risk(loans, fp.load_model("sp_pooled_2024"), tail=0.99, seed=1)
    >>> print(risk.summary(levels=[0.99]).measure.tolist())
    ['expected defaults', 'expected loss', 'value at risk', 'expected shortfall']
    >>> print(risk.obligors.model_pd.head(2).round(3).tolist())
    [0.006, 0.028]
    """

    times: Array
    defaults: Array
    losses: Array
    weights: Array
    obligors: pd.DataFrame
    reading: list[str]
    correlation: float
    sector_correlation: float
    jump_share: float
    tail: float | None
    error: float | None
    seed: int
    _model: Model = field(repr=False)
    _exposures: Exposures = field(repr=False)
    _job: Job = field(repr=False)
    _paths: Paths = field(repr=False)
    _runner: Runner = field(repr=False)

    def __post_init__(self) -> None:
        for array in self.times, self.defaults, self.losses, self.weights:
            array.flags.writeable = False  # sorted in place, it would corrupt every later figure

    def __repr__(self) -> str:
        sizes = f"{len(self.obligors):,} loans, {len(self.losses):,} paths"
        return (
            f"PortfolioRisk({sizes}, times {self.times.tolist()}, correlation {self.correlation})"
        )

    @property
    def mapping(self) -> pd.DataFrame:
        """Which of the model's ratings each of the portfolio's was given, and for how many.

        `distance_from` is "rating", "PD", "repaid" or, for a notch in a pooled model, the two
        ratings that it lies between. `model_pd` is the mean one-year PD that results.

        Returns
        -------
        DataFrame
            With ``rating``, ``model_rating``, ``distance_from``, the number of ``obligors``, their
            ``exposure``, and ``model_pd`` as a fraction.
        """
        rating = self._exposures.loans.rating.astype(object).fillna("")
        table = self._exposures.loans.assign(rating=rating, year=self._exposures.one_year)
        groups = table.groupby(["rating", "model_rating", "distance_from"], sort=False)
        return groups.agg(
            obligors=("exposure", "size"), exposure=("exposure", "sum"), model_pd=("year", "mean")
        ).reset_index()

    def implied_correlations(self) -> pd.DataFrame:
        """One-year default correlations between typical borrowers, with no sampling.

        There is a row for each rating, and one for each power of ten among the PDs given. The
        values are for borrowers in different sectors, and good to 0.001, or else NaN.

        Returns
        -------
        DataFrame
            Fractions, ratings x ratings.
        """
        return yardsticks.implied(self._exposures.firms, self._model)

    def basel_loss(self) -> float:
        """The 99.9% one-year loss by Basel's one-factor formula, at the same PDs and LGDs.

        It takes the corporate correlations and the PD floor of 0.05%, and includes the expected
        loss. It has no maturity adjustment and no LGD floors, and assumes that no borrower is
        large. It is a yardstick, not a capital figure.

        Returns
        -------
        float
            In the units of the exposures.
        """
        firms = self._exposures.firms
        return yardsticks.basel_loss(firms.amount.to_numpy(), firms.chance.to_numpy())

    def expected_loss(self, t: float | None = None) -> Estimate[float]:
        """The mean loss. It comes from the solver if the paths are too few to give it, or if the
        run stopped at an `error`, which concerns only the tail.

        Returns
        -------
        Estimate
            In the units of the exposures.
        """
        k = self._horizon(t)
        return self._mean("loss", k, self.losses[:, k], self._exposures.by_firm(k))

    def value_at_risk(self, level: float = 0.99, t: float | None = None) -> Estimate[float]:
        """The smallest loss that is not exceeded with probability `level`.

        Returns
        -------
        Estimate
            In the units of the exposures.
        """
        return self._shortfall(level, self._horizon(t)).tail.edge

    def expected_shortfall(self, level: float = 0.99, t: float | None = None) -> Estimate[float]:
        """The mean loss over the worst ``1 - level`` of outcomes.

        Returns
        -------
        Estimate
            In the units of the exposures.
        """
        return self._shortfall(level, self._horizon(t)).mean

    def summary(self, levels: ArrayLike = (0.99, 0.999)) -> pd.DataFrame:
        """The headline figures at every horizon.

        Returns
        -------
        DataFrame
            A row for each horizon and measure, with ``years``, ``measure``, ``level``, ``value``
            and ``stderr``. The expected defaults are a count, and the other measures are losses.
        """
        rows = []
        for k, t in enumerate(self.times):
            chance = self._exposures.by_firm(k).chance
            count = self._mean(
                "defaults", k, self.defaults[:, k], Risks(np.ones_like(chance), chance)
            )
            rows.append((t, "expected defaults", np.nan, count))
            rows.append((t, "expected loss", np.nan, self.expected_loss(t)))
            for level in numbers("levels", levels).ravel().tolist():
                shortfall = self._shortfall(level, k)
                rows.append((t, "value at risk", level, shortfall.tail.edge))
                rows.append((t, "expected shortfall", level, shortfall.mean))
        cells = [(*labels, estimate.value, estimate.stderr) for *labels, estimate in rows]
        return pd.DataFrame(cells, columns=["years", "measure", "level", "value", "stderr"])

    def default_distribution(self, t: float | None = None) -> pd.DataFrame:
        """The probability of each number of defaults, up to the largest seen.

        Returns
        -------
        DataFrame
            Indexed by ``defaults``, with ``probability`` and its ``stderr``.
        """
        counts = self.defaults[:, self._horizon(t)]
        index = pd.RangeIndex(counts.max() + 1, name="defaults")
        return self._frequencies(counts, index, at_least=False)

    def kth_to_default(self, t: float | None = None) -> pd.DataFrame:
        """The probability of at least k defaults, for k from 1 to the number of borrowers.

        Returns
        -------
        DataFrame
            Indexed by ``k``, with ``probability`` and its ``stderr``.
        """
        index = pd.RangeIndex(1, len(self._exposures.firms) + 1, name="k")
        return self._frequencies(self.defaults[:, self._horizon(t)], index, at_least=True)

    def loss_distribution(self, t: float | None = None, points: int = 200) -> pd.DataFrame:
        """The probability of a loss above each of `points` equally spaced amounts.

        Returns
        -------
        DataFrame
            Indexed by ``loss_above``, with ``probability`` and its ``stderr``.
        """
        loss = self.losses[:, self._horizon(t)]
        amounts = np.unique(np.linspace(0, loss.max(), whole("points", points, 2)))
        passed = np.searchsorted(amounts * (1 + weighted.SAME), loss)
        return self._frequencies(passed, pd.Index(amounts, name="loss_above"), at_least=True)

    def contributions(self, level: float = 0.99, t: float | None = None) -> pd.DataFrame:
        """Each borrower's part of the expected shortfall, its share, and the share's error.

        The parts add up to the shortfall. They come from replaying the paths in the tail.

        Returns
        -------
        DataFrame
            A row for each borrower: the portfolio's columns, then its part, ``shortfall``, in the
            units of the exposures, and its ``share`` and ``share_stderr`` as fractions.
        """
        k, exposures = self._horizon(t), self._exposures

        def replay(used: Array, weights: Array) -> Array:
            return self._job.replay(self._runner, self._paths.take(used), weights, k)

        by_firm = shares(self._losses(k), self._shortfall(level, k), replay)
        rows = terms.by_borrower(exposures.loans, exposures.borrowers)
        return rows.join(by_firm.set_axis(exposures.firms.borrower))

    def plot(self) -> "Figure":
        """Draw the chance of exceeding each loss, at every horizon.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .. import style

        with style.styled():
            figure, [ax] = style.panels([""], "loss", "probability of a larger loss")
            for t in self.times:
                curve = self.loss_distribution(t).query("probability > 0")
                p, error = curve.probability, 2 * curve.stderr
                ax.step(curve.index, p, where="post", label=f"{t:g}-year, \u00b1 2 s.e.")
                ax.fill_between(curve.index, p - error, p + error, step="post", alpha=0.2, lw=0)
            aimed_at = 1.0 if self.tail is None else 1 - self.tail
            ax.set_ylim(min(1 / len(self.losses), aimed_at / 100), 1)
            ax.set_yscale("log")
            ax.legend()
        return figure

    def _horizon(self, t: float | None) -> int:
        return len(self.times) - 1 if t is None else time_index(self.times, t)

    def _losses(self, k: int) -> Losses:
        return Losses(self.losses[:, k], self.weights, self._exposures, k)

    def _frequencies(self, bins: Array, index: pd.Index, at_least: bool) -> pd.DataFrame:
        found = weighted.frequencies(bins, self.weights, len(index), at_least)
        return pd.DataFrame({"probability": found.value, "stderr": found.stderr}, index)

    def _mean(self, what: str, k: int, values: Array, risks: Risks) -> Estimate[float]:
        found, doubt = self._losses(k).mean(values, risks, solved=self.error is not None)
        trust.warn(f"the expected {what}", doubt, f"Raise {keyword('paths')}")
        return found

    def _shortfall(self, level: float, k: int) -> Shortfall:
        found = self._losses(k).shortfall(confidence("level", level))
        advice = f"Raise {keyword('paths')}"
        if self.tail is None:
            if len(self.losses) < (fewest := trust.FEW_EVENTS / (1 - level)):
                advice += f" to at least {fewest:,.0f}"
            advice += f", or set tail={level:g}"
        subject = (
            f"the {level:g} tail at t={self.times[k]:g}, with its shortfall and value at risk,"
        )
        trust.warn(subject, found.doubt, advice)
        return found
