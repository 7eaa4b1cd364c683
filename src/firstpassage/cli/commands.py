"""What each command does."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from .. import paper
from .._checks import choice, fraction, number
from .._examples import example
from .._messages import counted, for_the_command
from ..calibration import default_rates
from ..calibration.dependence import calibrate_dependence
from ..calibration.history import load_dependence
from ..calibration.result import Fit
from ..portfolio.result import PortfolioRisk
from ..portfolio.risk import portfolio_risk
from ..readers.loans.read import read_portfolio
from ..readers.rates.read import read_default_rates
from ..storage import model_file, saving
from ..storage.saving import PathLike
from . import output
from .output import Output

DEFAULT_ERROR = 0.01
READING = (  # the options that `portfolio` hands to its reader
    *("sheet", "cells", "encoding", "units", "lgd_units", "lgd", "decimal", "time_unit"),
    *("unrated", "agencies", "defaulted", "group_by", "as_of", "dates"),
)
TABLES = ("summary", "mapping", "contributions", "defaults", "kth_to_default", "losses")


def examples(args: Namespace) -> Output:
    files: dict[PathLike, bytes] = {}
    for name in "default-study.xlsx", "loans.csv", "plain.py":
        path = saving.expanded(args.out) / name
        files[path] = example(name).read_bytes()
        if path.exists() and path.read_bytes() != files[path]:
            raise ValueError(f"{path} is there already, and differs: choose another --out")
    return Output(_save(files), {})


def calibrate(args: Namespace) -> Output:
    _check_outputs([args.save, args.plot], [args.file], args.plot)
    options = _options(args, "units", "time_unit", "sheet", "cells", "table", "layout", "encoding")
    rates = read_default_rates(args.file, columns=dict(args.column), **options)
    fit = default_rates.calibrate(rates, args.jump_rate, args.free_drift, pooled=args.pooled)
    document, reports = fit.to_dict(), [repr(fit)]
    if args.history:
        joint = calibrate_dependence(fit.model, load_dependence(args.history))
        document, reports = document | joint.to_dict(), [*reports, repr(joint)]
    files: dict[PathLike, bytes] = {args.save: saving.json(document)} if args.save else {}
    saved = _save(files, args.plot, fit)
    data = document | {"reading": rates.attrs["reading"], "points": fit.points}
    title = f"Fitted to {counted(len(fit.points), 'default rate')}:"
    return Output([title, *reports, output.reading(rates), *saved], data)


def portfolio(args: Namespace) -> Output:
    paths = {name: Path(args.out, f"{name}.csv") for name in TABLES} if args.out else {}
    _check_outputs([*paths.values(), args.plot], [args.file, args.model], args.plot)
    levels = [fraction("level", level, example=0.99) for level in args.levels]
    with for_the_command({}):  # a saved model's fields are no flags
        model, has_dependence = (
            model_file.read(args.model) if args.model else (paper.model(), False)
        )
    rho = model.correlation if has_dependence else paper.Study.correlation
    rho = number("the model's correlation", rho)
    loans = read_portfolio(args.file, columns=dict(args.column), **_options(args, *READING))
    risk = portfolio_risk(
        loans,
        model,
        args.horizons,
        tail=max(levels),
        correlation=rho if args.correlation is None else args.correlation,
        ratings=dict(args.map),
        **_options(args, "group_by", "run_off", "sector_correlation", "jump_share"),
        **_options(args, "seed", "threads"),
        **_effort(args),
    )
    tables = _tables(risk, levels, every_horizon=bool(args.out or args.json))
    saved = _save({path: saving.csv(tables[name]) for name, path in paths.items()}, args.plot, risk)

    settings = {
        "model": args.model or "the paper's Table 1",
        "correlation": risk.correlation,
        "sector_correlation": risk.sector_correlation,
        "jump_share": risk.jump_share,
        "tail": risk.tail,
        "error": risk.error,
        "paths": len(risk.losses),
        "seed": risk.seed,
    }
    settings |= {key: on for key, on in _options(args, "group_by", "run_off").items() if on}
    implied, basel = risk.implied_correlations(), risk.basel_loss()
    if args.json:
        correlations = implied.rename_axis("rating").reset_index()
        yardsticks = {"basel_loss": basel, "implied_correlations": correlations}
        return Output([], settings | {"reading": loans.attrs["reading"]} | yardsticks | tables)
    paragraphs = [
        *output.losses(risk, tables["summary"]),
        output.reading(loans),
        *output.assumptions(settings, tables["mapping"]),
        *output.details(tables, levels[0], basel, implied),
    ]
    return Output(paragraphs + saved, {})


def _tables(
    risk: PortfolioRisk, levels: list[float], every_horizon: bool
) -> dict[str, pd.DataFrame]:
    """The `TABLES`. Contributions need a replay, so by default only the last horizon has them."""

    def stacked(tables: dict[float, pd.DataFrame]) -> pd.DataFrame:
        return pd.concat(tables, names=["years"]).reset_index()

    replayed = risk.times if every_horizon else risk.times[-1:]
    shares = {t: risk.contributions(levels[0], t).set_index("name") for t in replayed}
    most = max(risk.defaults.max(), 5)
    return {
        "summary": risk.summary(levels),
        "mapping": risk.mapping,
        "contributions": stacked(shares),
        "defaults": stacked({t: risk.default_distribution(t) for t in risk.times}),
        "kth_to_default": stacked({t: risk.kth_to_default(t).head(most) for t in risk.times}),
        "losses": stacked({t: risk.loss_distribution(t) for t in risk.times}),
    }


def _effort(args: Namespace) -> dict[str, Any]:
    if args.paths is None:
        return {"error": DEFAULT_ERROR if args.error is None else args.error}
    return {"paths": args.paths, "error": args.error}


def _options(args: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names}


def _check_outputs(
    outputs: list[PathLike | None], inputs: list[str | None], plot: str | None
) -> None:
    """Refuse a bad destination before any work is done."""
    if plot:
        choice("the ending of --plot", Path(plot).suffix.lower(), (".png", ".svg", ".pdf"))
    used = [saving.expanded(path).resolve() for path in inputs if path]
    for path in filter(None, outputs):
        if (target := saving.expanded(path).resolve()) in used:
            raise ValueError(f"cannot write {path}: this command already uses that file")
        used.append(target)
        saving.check_writable(path)


def _save(
    files: dict[PathLike, bytes], plot: str | None = None, result: Fit | PortfolioRisk | None = None
) -> list[str]:
    if plot and result:
        from .. import style

        files[plot] = style.image(result.plot(), Path(plot).suffix[1:].lower())
    saving.write_files(files)
    return [f"Saved {', '.join(map(str, files))}."] if files else []
