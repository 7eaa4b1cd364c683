"""What a portfolio could lose."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betainc

from .._checks import AccuracyWarning, Array, number, positive, whole, years
from ..model import Model, checked_model
from ..montecarlo import factors
from ..montecarlo.blocks import Runner, checked_seed, slabs
from ..montecarlo.estimates import FEW_EVENTS, Estimate, time_index
from ..montecarlo.packing import pack
from ..montecarlo.simulation import default_tolerance, path_work
from . import mapping, yardsticks
from .engine import Job

MOST_STORED = 2e8  # paths x horizons


def portfolio_risk(
    portfolio: pd.DataFrame,
    model: Model,
    times: ArrayLike = 1.0,
    *,
    correlation: float | None = None,
    sector_correlation: float | None = None,
    jump_share: float | None = None,
    ratings: Mapping[str, str] | None = None,
    paths: int = 100_000,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> "PortfolioRisk":
    """Simulate a portfolio's defaults and losses by the exact method.

    A default loses exposure times LGD, undiscounted. A model whose default correlations are far
    above history's gives an `AccuracyWarning`.

    Parameters
    ----------
    portfolio : DataFrame
        As from `read_portfolio`: exposure, lgd or recovery, rating or pd, and optionally name
        and sector. A one-year pd sets the obligor's starting distance, and overrides its rating.
    model : Model
        One named firm per rating: ``load_model("sp_1981_2024")``, or a fit of your own.
    times : array_like
        Horizons in years.
    correlation : float, optional
        Between any two obligors' diffusions, from 0 to 1. By default the model's own.
    sector_correlation : float, optional
        Between obligors of one sector; at least `correlation`, which is also its default.
    jump_share : float, optional
        The chance that a shock reaches any one obligor. By default the model's own.
    ratings : dict, optional
        Maps the portfolio's labels to the model's, ahead of the automatic mapping.
    paths, seed, threads, executor, progress
        As in `simulate`.

    Returns
    -------
    PortfolioRisk
    """
    checked_model(model, "load_model('sp_1981_2024') or fit.model")
    horizons, paths = np.unique(years("times", times)), whole("paths", paths, 2)
    positive("times", horizons[0])
    if paths * len(horizons) > MOST_STORED:
        raise ValueError(f"paths x horizons may be at most {MOST_STORED:.0e}")
    rho = number("correlation", model.correlation if correlation is None else correlation, 0, 1)
    within = (
        rho
        if sector_correlation is None
        else number("sector_correlation", sector_correlation, rho, 1)
    )
    share = model.jump_share if jump_share is None else jump_share
    model = replace(model, correlation=rho, jump_share=share)
    runner, table = Runner(threads, executor, progress), mapping.checked(portfolio)
    if sector_correlation is not None and table.sector.isna().all():
        raise ValueError("sector_correlation was given, but the portfolio has no sectors")
    which, distance = mapping.assign(table, model, ratings or {})

    sector = pd.factorize(table.sector)[0] + 1  # source 0 is the common factor; no sector is 0 too
    loadings = np.c_[np.full(len(table), np.sqrt(rho)), np.sqrt(within - rho) * (sector > 0)]
    inputs = pack(model, which, factors.with_own_noise(np.c_[0 * sector, sector], loadings))
    inputs.firms.distance[:] = distance
    work, amounts = path_work(model, inputs, horizons[-1]), (table.exposure * table.lgd).to_numpy()
    chance = table.pd.fillna(pd.Series(mapping.chances(model, which, distance, np.ones(1))[:, 0]))
    columns = {"which": which, "distance": distance, "given": table.pd.notna(), "chance": chance}
    firms = pd.DataFrame(columns).assign(amount=amounts)
    chosen = correlation is not None or jump_share is not None
    yardsticks.check_dependence(yardsticks.typical(firms, model), model, chosen)
    job = Job(inputs, amounts, horizons, default_tolerance(within), checked_seed(seed), work)
    counts, losses = np.concatenate(list(runner.map(job.losses, paths, work)), axis=2)

    table = table.assign(model_rating=np.array(model.names)[which], distance=distance)
    local = Runner(threads, None, progress)  # the executor may be closed before a replay
    return PortfolioRisk(
        horizons,
        counts.T.astype(int),
        losses.T,
        table,
        rho,
        within,
        share,
        job.seed,
        job,
        local,
        model,
        firms,
    )


@dataclass(frozen=True, eq=False)
class PortfolioRisk:
    """What `portfolio_risk` returns. In its methods, `t` is a horizon: by default the last.

    Attributes
    ----------
    times : array
        The horizons, in increasing order.
    defaults, losses : array, paths x times
        The number of defaults and the loss on each path.
    obligors : DataFrame
        The portfolio, with each obligor's model_rating and starting distance.
    correlation, sector_correlation, jump_share, seed
        The settings used.
    """

    times: Array
    defaults: Array
    losses: Array
    obligors: pd.DataFrame
    correlation: float
    sector_correlation: float
    jump_share: float
    seed: int
    _job: Job = field(repr=False)
    _runner: Runner = field(repr=False)
    _model: Model = field(repr=False)
    _firms: pd.DataFrame = field(repr=False)

    def __repr__(self) -> str:
        sizes = f"{len(self.obligors):,} obligors, {len(self.losses):,} paths"
        return (
            f"PortfolioRisk({sizes}, times {self.times.tolist()}, correlation {self.correlation})"
        )

    @property
    def mapping(self) -> pd.DataFrame:
        """Which of the model's ratings each of the portfolio's was given, and for how many."""
        table = self.obligors
        basis = np.where(table.pd.isna(), "rating", "PD")
        keys = table.assign(rating=table.rating.astype(object).fillna(""), distance_from=basis)
        groups = keys.groupby(["rating", "model_rating", "distance_from"], sort=False)
        return groups.exposure.agg(obligors="size", exposure="sum").reset_index()

    def implied_correlations(self) -> pd.DataFrame:
        """One-year default correlations between typical obligors, with no sampling.

        There is a row for each rating, and one for each power of ten among the PDs given. The
        values are for obligors in different sectors, and good to 0.001, or else NaN.
        """
        return yardsticks.implied(yardsticks.typical(self._firms, self._model), self._model)

    def basel_loss(self) -> float:
        """The 99.9% one-year loss by Basel's one-factor formula, at the same PDs and LGDs.

        It takes the corporate correlations, includes the expected loss, and has no maturity
        adjustment. It assumes that no obligor is large. It is a yardstick, not a capital figure.
        """
        return yardsticks.basel_loss(self._firms.amount.to_numpy(), self._firms.chance.to_numpy())

    def _column(self, t: float | None) -> int:
        return -1 if t is None else time_index(self.times, t)

    def expected_loss(self, t: float | None = None) -> Estimate:
        """The mean loss."""
        return _mean(self.losses[:, self._column(t)])

    def value_at_risk(self, level: float = 0.99, t: float | None = None) -> Estimate:
        """The smallest loss that is not exceeded with probability `level`.

        Its standard error is that of the bootstrap, computed exactly.
        """
        ordered = np.sort(self.losses[:, self._column(t)])
        n, k = len(ordered), self._rank(level)
        chance = np.diff(betainc(k, n - k + 1, np.arange(n + 1) / n))
        chance[chance < 1e-12] = 0
        gaps = ordered - ordered[k - 1]
        variance = (chance * gaps**2).sum() - (chance * gaps).sum() ** 2
        return Estimate(float(ordered[k - 1]), float(np.sqrt(max(variance, 0))))

    def expected_shortfall(self, level: float = 0.99, t: float | None = None) -> Estimate:
        """The mean loss over the worst ``1 - level`` of outcomes."""
        loss, edge = self._tail(level, t)
        return _mean(edge + np.maximum(loss - edge, 0) / (1 - level))

    def _rank(self, level: float) -> int:
        n, level = len(self.losses), checked_level(level)
        if n * (1 - level) < FEW_EVENTS - 1e-6:
            warnings.warn(
                f"the {level:.4g} tail rests on only {n * (1 - level):.2g} paths: raise paths to "
                f"at least {FEW_EVENTS / (1 - level):,.0f}.",
                AccuracyWarning,
                stacklevel=3,
            )
        return max(int(np.ceil(n * level - 1e-6)), 1)

    def _tail(self, level: float, t: float | None) -> tuple[Array, float]:
        loss, k = self.losses[:, self._column(t)], self._rank(level) - 1
        return loss, np.partition(loss, k)[k]

    def summary(self, levels: ArrayLike = (0.99, 0.999)) -> pd.DataFrame:
        """The headline figures at every horizon: years, measure, level, value, stderr."""
        rows = []
        for k, t in enumerate(self.times):
            found = [("expected defaults", np.nan, _mean(self.defaults[:, k]))]
            found += [("expected loss", np.nan, self.expected_loss(t))]
            for level in np.ravel(levels).tolist():
                found += [("value at risk", level, self.value_at_risk(level, t))]
                found += [("expected shortfall", level, self.expected_shortfall(level, t))]
            rows += [(t, name, level, e.value, e.stderr) for name, level, e in found]
        return pd.DataFrame(rows, columns=["years", "measure", "level", "value", "stderr"])

    def default_distribution(self, t: float | None = None) -> pd.DataFrame:
        """The probability of each number of defaults, up to the largest seen."""
        counts = np.bincount(self.defaults[:, self._column(t)])
        return self._frequencies(counts, pd.RangeIndex(len(counts), name="defaults"))

    def kth_to_default(self, t: float | None = None) -> pd.DataFrame:
        """The probability of at least k defaults, for k from 1 to the number of obligors."""
        n = len(self.obligors)
        counts = np.bincount(self.defaults[:, self._column(t)], minlength=n + 1)
        return self._frequencies(counts[::-1].cumsum()[-2::-1], pd.RangeIndex(1, n + 1, name="k"))

    def loss_distribution(self, t: float | None = None, points: int = 200) -> pd.DataFrame:
        """The probability of a loss above each of `points` equally spaced amounts."""
        ordered = np.sort(self.losses[:, self._column(t)])
        amounts = np.unique(np.linspace(0, ordered[-1], whole("points", points, 2)))
        above = len(ordered) - np.searchsorted(ordered, amounts, side="right")
        return self._frequencies(above, pd.Index(amounts, name="loss_above"))

    def _frequencies(self, counts: Array, index: pd.Index) -> pd.DataFrame:
        p = counts / len(self.losses)
        return pd.DataFrame(
            {"probability": p, "stderr": np.sqrt(p * (1 - p) / len(self.losses))}, index
        )

    def contributions(self, level: float = 0.99, t: float | None = None) -> pd.DataFrame:
        """Each obligor's part of the expected shortfall, its share, and the share's error.

        The parts add up to the shortfall. They come from replaying the paths in the tail.
        """
        loss, edge = self._tail(level, t)
        size = len(loss) * (1 - level)
        weight = np.where(
            loss == edge, (size - (loss > edge).sum()) / (loss == edge).sum(), loss > edge
        )
        tail = (weight > 0) & (loss > 0)
        w, loss, job = weight[tail], loss[tail], self._job
        sums = np.zeros((3, len(job.amounts)))
        if tail.any():
            keys = np.concatenate(list(slabs(self.seed, 0, len(tail), 1)))[tail]
            weights, time = np.array([w, w**2, w**2 * loss]), self.times[self._column(t)]
            sums = self._runner.sum(partial(job.replay, keys, weights, time), len(w), job.work)
        total = (w * loss).sum() or 1.0
        share = job.amounts * sums[0] / total
        squares = job.amounts * (job.amounts * sums[1] - 2 * share * sums[2])
        squares += share**2 * ((w * loss) ** 2).sum()
        return self.obligors.drop(columns="distance").assign(
            shortfall=job.amounts * sums[0] / size,
            share=share,
            share_stderr=np.sqrt(np.maximum(squares, 0)) / total,
        )

    def plot(self) -> Any:
        """Draw the chance of exceeding each loss, at every horizon. Returns a matplotlib figure."""
        from .. import style

        with style.styled():
            figure, [ax] = style.panels([""], "loss", "probability of a larger loss")
            for t in self.times:
                curve = self.loss_distribution(t).query("probability > 0")
                p, error = curve.probability, 2 * curve.stderr
                ax.step(curve.index, p, where="post", label=f"{t:g}-year, \u00b1 2 s.e.")
                ax.fill_between(curve.index, p - error, p + error, step="post", alpha=0.2, lw=0)
            ax.set_ylim(1 / len(self.losses), 1)
            ax.set_yscale("log")
            ax.legend()
        return figure


def checked_level(level: float) -> float:
    if not 0 < number("level", level) < 1:
        raise ValueError(f"level must be a fraction between 0 and 1, such as 0.99; got {level}")
    return level


def _mean(values: Array) -> Estimate:
    return Estimate(float(values.mean()), float(values.std(ddof=1) / np.sqrt(len(values))))
