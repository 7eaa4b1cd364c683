"""Simulate what a portfolio could lose."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._checks import flag, fraction, lookup, number, positive, whole, years
from .._messages import keyword
from ..model import Model, checked_model
from ..montecarlo.blocks import Runner, checked_seed
from ..montecarlo.executors import Executor
from ..readers.loans.frames import as_loans
from . import mapping, terms, tilt, yardsticks
from .engine import make_job
from .exposures import assemble
from .result import PortfolioRisk
from .sampling import Sampler

MOST_STORED = 2e8  # paths x horizons
PLAIN_LEVEL = 0.99  # of the shortfall that `error` concerns, if there is no `tail`


class _Unchosen(int):
    """A number of paths that the caller did not choose."""


DEFAULT_PATHS: int = _Unchosen(100_000)


def portfolio_risk(
    portfolio: pd.DataFrame,
    model: Model,
    times: ArrayLike = 1.0,
    tail: float | None = None,
    group_by: str | None = None,
    run_off: bool = False,
    *,
    correlation: float | None = None,
    sector_correlation: float | None = None,
    jump_share: float | None = None,
    ratings: Mapping[str, str] | None = None,
    error: float | None = None,
    paths: int = DEFAULT_PATHS,
    seed: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> PortfolioRisk:
    """Simulate a portfolio's defaults and losses by the exact method.

    A default loses exposure times LGD, undiscounted. A model whose default correlations are far
    above history's gives an `AccuracyWarning`.

    Parameters
    ----------
    portfolio : DataFrame
        As from `read_portfolio`: exposure, lgd or recovery, rating or pd, and optionally name,
        sector and maturity. A one-year pd sets the starting distance, and overrides the rating.
    model : Model
        One named firm per rating: ``load_model("sp_pooled_2024")``, or a fit of your own.
    times : array_like
        Horizons in years.
    tail : float, optional
        A level such as 0.999. It turns on importance sampling, aimed at that tail at every
        horizon. The result's methods use the paths' weights; to read its `losses` yourself,
        use its `weights` too. By default, paths are not weighted.
    group_by : str, optional
        The column that names each loan's borrower, such as "name". A borrower's loans default
        together, and take the rating, PD and sector of the riskiest that is not repaid.
    run_off : bool
        A loan loses nothing after its maturity, which is in years. By default all are renewed.
        A loan with a PD of 1 is in default, and is lost whatever its maturity.
    correlation : float, optional
        The asset correlation of two borrowers, from 0 to 1. By default the model's own.
    sector_correlation : float, optional
        Between borrowers of one sector; at least `correlation`, which is also its default. It
        acts on the diffusions, so it hardly moves the top grades, whose risk is from jumps.
    jump_share : float, optional
        The probability that a shock reaches any one borrower. By default the model's own.
    ratings : dict, optional
        Maps the portfolio's labels to the model's, ahead of the automatic mapping.
    error : float, optional
        Run until the expected shortfall's relative standard error is this small, such as 0.01, at
        every horizon. Its level is `tail`, or else 0.99. `paths` is then the most that is run: by
        default 2e9 over the number of borrowers, kept between 20,000 and 2,000,000. If that is
        not enough, a warning gives the error reached.
    paths, seed, threads, executor, progress
        As in `simulate`.

    Returns
    -------
    PortfolioRisk
        Its losses are in the units of the exposures.

    Examples
    --------
    >>> loans = pd.DataFrame({"rating": ["BB", "B"] * 50, "exposure": 10.0, "lgd": 0.6})
    >>> risk = fp.portfolio_risk(loans, fp.load_model("sp_pooled_2024"), tail=0.99, seed=1)
    >>> print(round(risk.expected_loss().value))
    10
    """
    checked_model(model, "load_model('sp_pooled_2024') or fit.model")
    horizons = np.unique(years("times", times))
    positive("times", horizons[0])
    count = whole("paths", paths, 2)
    if count * len(horizons) > MOST_STORED:
        size = f"{keyword('paths')} times the number of horizons"
        raise ValueError(f"{size} may be at most {MOST_STORED:,.0f}")
    if tail is not None:
        fraction("tail", tail, example=0.99)
    if error is not None:
        fraction("error", error, example=0.01)
    rho = number("correlation", model.correlation if correlation is None else correlation, 0, 1)
    within = rho
    if sector_correlation is not None:
        within = number("sector_correlation", sector_correlation, rho, 1)
    share = model.jump_share if jump_share is None else jump_share
    model = replace(model, correlation=rho, jump_share=share)
    runner, seed = Runner(threads, executor, progress), checked_seed(seed)

    ratings, run_off = lookup("ratings", ratings), flag("run_off", run_off)
    mapped = [mapping.label_of(label) for label in ratings]
    loans = as_loans(portfolio, group_by, mapped, run_off)
    loans = terms.with_maturities(loans, portfolio.columns, run_off, horizons[-1])
    if sector_correlation is not None and loans.sector.isna().all():
        raise ValueError(
            f"{keyword('sector_correlation')} was given, but the portfolio has no sectors"
        )
    places = mapping.place_loans(loans, terms.ends(loans) == 0, model, ratings)
    exposures = assemble(loans.join(places[terms.PLACE]), places.firm.to_numpy(), model, horizons)
    del loans, places  # a million loans peak in the next step
    job = make_job(exposures, model, within, horizons)
    chosen = correlation is not None or jump_share is not None
    yardsticks.check_dependence(exposures.firms, model, chosen)

    steering = None
    if tail is not None:
        job = tilt.scored(job, model.shock_rate, exposures)
        steering = tilt.Steering(job, runner, tail, seed)
    sampler = Sampler(job, runner, seed, steering)
    if error is None:
        sample = sampler.draw(0, count)
    else:
        if isinstance(paths, _Unchosen):
            count = _most_paths(len(exposures.firms), len(horizons))
        sample = sampler.draw_until(error, PLAIN_LEVEL if tail is None else tail, count, exposures)

    return PortfolioRisk(
        times=horizons,
        defaults=sample.defaults.T.astype(int),
        losses=np.column_stack([losses.values for losses in sample.by_horizon(exposures)]),
        weights=sample.weights,
        obligors=exposures.loans.assign(model_pd=exposures.one_year),  # a copy, free to be changed
        correlation=rho,
        sector_correlation=within,
        jump_share=model.jump_share,
        tail=tail,
        error=error,
        seed=seed,
        _model=model,
        _exposures=exposures,
        _job=job,
        _paths=sample.paths,
        _runner=Runner(threads, None, progress),  # the executor may be closed before a replay
    )


def _most_paths(firms: int, horizons: int) -> int:
    """Where a run gives up on its `error`: after a minute or two, unless the portfolio is huge."""
    return int(min(np.clip(2e9 / firms, 20_000, 2_000_000), MOST_STORED / horizons))
