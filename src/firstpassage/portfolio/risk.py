"""Simulate what a portfolio could lose."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _messages
from .._checks import flag, fraction, lookup, number, positive, whole, years
from .._messages import Blank, Option, Problem, in_command, keyword
from ..model import Model, checked_model, stand_ins
from ..montecarlo.blocks import Runner, checked_seed
from ..montecarlo.executors import Executor
from ..readers.loans import examine
from ..readers.values import label_of
from ..storage.saving import PathLike
from . import mapping, terms, tilt, yardsticks
from .engine import make_job
from .exposures import assemble
from .result import PortfolioRisk, confidence
from .sampling import Sampler

MOST_STORED = 2e8  # paths x horizons
PLAIN_LEVEL = 0.99  # of the shortfall that `error` concerns, if there is no `tail`
DEFAULT_PATHS = 100_000


def portfolio_risk(
    portfolio: pd.DataFrame | PathLike,
    model: Model,
    times: ArrayLike = 1.0,
    tail: float | None = None,
    group_by: str | Literal[False] | None = None,
    run_off: bool | None = None,
    *,
    correlation: float | None = None,
    sector_correlation: float | None = None,
    jump_share: float | None = None,
    ratings: Mapping[str, str] | None = None,
    error: float | None = None,
    paths: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **reading: Any,
) -> PortfolioRisk:
    """Simulate a portfolio's defaults and losses by the exact method.

    A default loses exposure times LGD, undiscounted. If the loans or the model leave anything open,
    one error lists every question, with the keyword that answers it. A model whose default
    correlations are far above history's gives an `AccuracyWarning`.

    Parameters
    ----------
    portfolio : DataFrame or path
        Anything that `read_portfolio` reads or returns. A one-year pd sets the starting distance,
        and overrides the rating.
    model : Model
        One named firm per rating: ``load_model("sp_pooled_2024")``, or a fit of your own.
    times : array_like
        Horizons in years.
    tail : float, optional
        A level such as 0.999. It turns on importance sampling, aimed at that tail at every
        horizon. The result's methods use the paths' weights; to read its `losses` yourself,
        use its `weights` too. By default, paths are not weighted.
    group_by : str or False, optional
        A borrower's loans default together, and take the rating, PD and sector of the riskiest
        that is not repaid. Give a heading if another column, such as a parent company, names the
        borrowers, or False to keep all loans apart.
    run_off : bool, optional
        True if a loan loses nothing after its maturity, and False if it is renewed. It is needed
        only if a loan ends before the last horizon. A loan in default is lost in either case.
    correlation : float, optional
        The asset correlation of two borrowers, from 0 to 1. By default the model's own. A fit to
        default rates alone has none, so it needs this and `jump_share`.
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
    paths : int, optional
        Without `error`, the default is 100,000.
    seed, threads, executor, progress
        As in `simulate`.
    **reading
        Any options of `read_portfolio`, such as ``defaulted="drop"``.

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
    count = whole("paths", DEFAULT_PATHS if paths is None else paths, 2)
    if count * len(horizons) > MOST_STORED:
        size = f"{keyword('paths')} times the number of horizons"
        raise ValueError(f"{size} may be at most {MOST_STORED:,.0f}")
    if tail is not None:
        confidence("tail", tail)
    if error is not None:
        fraction("error", error, example=0.01)
    rho = number("correlation", model.correlation if correlation is None else correlation, 0, 1)
    within = rho
    if sector_correlation is not None:
        within = number("sector_correlation", sector_correlation, rho, 1)
    runner, seed = Runner(threads, executor, progress), checked_seed(seed)
    ratings = lookup("ratings", ratings)
    run_off = None if run_off is None else flag("run_off", run_off)

    mapped = [label_of(label) for label in ratings]
    loans, questions = examine(
        portfolio, horizons[-1], run_off, mapped=mapped, group_by=group_by, **reading
    )
    report = loans.attrs.pop("reading", [])
    if "sector" not in loans:
        loans["sector"] = None
    questions += mapping.questions(loans, model, ratings)
    questions += _unfitted(loans, model, correlation, jump_share)
    if sector_correlation is not None and loans.sector.isna().all():
        what = f"{keyword('sector_correlation')} was given, but the portfolio has no sectors"
        questions.append(Problem(what, Option("columns", {"sector": Blank("HEADING")})))
    if questions:
        raise _messages.error(questions)

    share = model.jump_share if jump_share is None else jump_share
    model = replace(model, correlation=rho, jump_share=share)
    places = mapping.place_loans(loans, model, ratings)
    exposures = assemble(loans.join(places[terms.PLACE]), places.firm.to_numpy(), model, horizons)
    del loans, places  # a million loans peak in the next step
    job = make_job(exposures, model, within, horizons)
    yardsticks.warn_if_above_history(exposures.firms, model)

    steering = None
    if tail is not None:
        job = tilt.scored(job, model.shock_rate, exposures)
        steering = tilt.Steering(job, runner, tail, seed)
    sampler = Sampler(job, runner, seed, steering)
    if error is None:
        sample = sampler.draw(0, count)
    else:
        if paths is None:
            count = _most_paths(len(exposures.firms), len(horizons))
        sample = sampler.draw_until(error, PLAIN_LEVEL if tail is None else tail, count, exposures)

    return PortfolioRisk(
        times=horizons.copy(),  # the kernel is compiled for a writeable one
        defaults=sample.defaults.T.astype(int),
        losses=np.column_stack([losses.values for losses in sample.by_horizon(exposures)]),
        weights=sample.weights,
        obligors=exposures.loans.assign(model_pd=exposures.one_year),  # a copy, free to be changed
        reading=report,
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


def _unfitted(
    loans: pd.DataFrame, model: Model, correlation: float | None, jump_share: float | None
) -> Iterator[Problem]:
    """Ask for each number that only stands in for a dependence, if it can change the losses."""
    uncertain = loans.borrower[(terms.ends(loans) > 0) & ~loans.pd.isin([0, 1])]
    given = {"correlation": correlation, "jump_share": jump_share}
    blanks = {"correlation": Blank("RHO"), "jump_share": Blank("SHARE")}
    wanted = [Option(name, blanks[name]) for name in stand_ins(model) if given[name] is None]
    if wanted and uncertain.nunique() + uncertain.isna().sum() > 1:
        fit = "calibrate --history sp_1981_2024" if in_command() else "calibrate_dependence"
        what = "the model's fit says nothing of how borrowers default together"
        yield Problem(what, f"fit that with {fit}, or give {' and '.join(map(str, wanted))}")


def _most_paths(firms: int, horizons: int) -> int:
    """Where a run gives up on its `error`: after a minute or two, unless the portfolio is huge."""
    return int(min(np.clip(2e9 / firms, 20_000, 2_000_000), MOST_STORED / horizons))
