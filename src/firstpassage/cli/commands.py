"""What each command does."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from .. import __version__, paper
from .._checks import choice
from .._examples import example
from .._messages import counted, for_the_command
from ..calibration import default_rates
from ..calibration.dependence import calibrate_dependence
from ..calibration.history import load_dependence
from ..calibration.result import Fit
from ..portfolio.result import PortfolioRisk, confidence
from ..portfolio.risk import portfolio_risk
from ..readers.rates import read_default_rates
from ..storage import model_file, saving
from ..storage.saving import PathLike
from . import output
from .output import Output

DEFAULT_ERROR = 0.01
SETTINGS_FORMAT = {"format": "firstpassage-settings", "version": 1}
USED = ("correlation", "sector_correlation", "jump_share", "tail", "error", "seed")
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
    rates = read_default_rates(args.file, **_passed_on(args))
    fit = default_rates.calibrate(
        rates, args.jump_rate, args.free_drift, pooled=args.pooled, allow_misfit=args.allow_misfit
    )
    document, reports = fit.to_dict(), [repr(fit)]
    if args.history:
        history = load_dependence(args.history)
        joint = calibrate_dependence(fit.model, history, allow_misfit=args.allow_misfit)
        document, reports = document | joint.to_dict(), [*reports, repr(joint)]
    files: dict[PathLike, bytes] = {args.save: saving.json(document)} if args.save else {}
    saved = _save(files, args.plot, fit)
    data = document | {"reading": rates.attrs["reading"], "points": fit.points}
    title = f"Fitted to {counted(len(fit.points), 'default rate')}:"
    return Output([title, *reports, output.reading(rates.attrs["reading"]), *saved], data)


def portfolio(args: Namespace) -> Output:
    names = [*(f"{name}.csv" for name in TABLES), "settings.json"]
    paths = [Path(args.out, name) for name in names] if args.out else []
    _check_outputs([*paths, args.plot], [args.file, args.model], args.plot)
    levels = [confidence("level", level) for level in args.levels]
    with for_the_command({}):  # a saved model's fields are no flags
        is_papers = args.model == "paper" and not Path(args.model).is_file()
        model = paper.model() if is_papers else model_file.load_model(args.model)
    options = _passed_on(args)
    if args.paths is None:
        options.setdefault("error", DEFAULT_ERROR)
    risk = portfolio_risk(args.file, model, args.horizons, max(levels), **options)
    tables = _tables(risk, levels, every_horizon=bool(args.out or args.json))

    used = {name: getattr(risk, name) for name in USED}
    settings = {"model": args.model} | options | used | {"paths": len(risk.losses)}
    inputs = {
        "release": __version__,
        "file": args.file,
        "horizons": args.horizons,
        "levels": levels,
    }
    record = inputs | settings | {"reading": risk.reading}
    files: dict[PathLike, bytes] = {}
    if args.out:
        contents = [*map(saving.csv, tables.values()), saving.json(SETTINGS_FORMAT | record)]
        files = dict(zip(paths, contents, strict=True))
    saved = _save(files, args.plot, risk)

    implied, basel = risk.implied_correlations(), risk.basel_loss()
    if args.json:
        correlations = implied.rename_axis("rating").reset_index()
        yardsticks = {"basel_loss": basel, "implied_correlations": correlations}
        return Output([], record | yardsticks | tables)
    paragraphs = [
        *output.losses(risk, tables["summary"]),
        output.reading(risk.reading),
        *output.assumptions(settings, tables["mapping"]),
        *output.details(tables["contributions"], levels[0], basel, implied),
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


def _passed_on(args: Namespace) -> dict[str, Any]:
    """The keywords that the user's flags set. A repeatable flag's pairs make a dict."""
    given = {name: value for name in args.keywords if (value := getattr(args, name)) is not None}
    return {name: dict(x) if isinstance(x, list) else x for name, x in given.items()}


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
