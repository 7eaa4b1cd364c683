"""A study's tables and figures as files."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from .._progress import progress
from ..storage import saving
from . import gaps, published, search
from .published import PARAMETERS, YEARS_OF_TABLE
from .runs import Purpose, seed_at
from .study import Study, checked_study

TABLES = range(1, 7)
COLUMNS = ["method", "row", "column", "printed", "value", "stderr"]
REPEATS = 4  # refits, whose spread is the standard error of one
FRESH_SAMPLES = 6  # on which a simulated objective is averaged
EXACT_PATHS = 20  # times the study's, for the exact method


def reproduce(out: saving.PathLike, study: Study | None = None) -> list[Path]:
    """Write ``table1.csv`` to ``table6.csv`` and ``figure1.png`` to ``figure3.png`` into `out`.

    The folder is created if need be, and nothing is written until all nine are ready. The book's
    page on the commands describes the files.

    Parameters
    ----------
    out : path
    study : Study, optional
        By default, the paper's own.

    Returns
    -------
    list of Path
        The nine files.

    Examples
    --------
    >>> files = fp.paper.reproduce("weaker", fp.paper.Study(correlation=0.2, paths=100_000))
    >>> print(files[2].name)
    table3.csv
    """
    from .. import style
    from . import plots

    study, paths = checked_study(study), writable_files(out)
    tables = [saving.csv(table(study, number)) for number in progress(TABLES, "saving tables")]
    drawings = [plots.figure1, plots.figure2, plots.figure3]
    figures = [style.image(draw(study)) for draw in progress(drawings, "drawing")]
    saving.write_files(dict(zip(paths, tables + figures, strict=True)))
    return paths


def writable_files(out: saving.PathLike) -> list[Path]:
    """The nine files, tables first. One that cannot be written is an error, before any work."""
    names = [f"table{number}.csv" for number in TABLES] + [f"figure{n}.png" for n in (1, 2, 3)]
    paths = [saving.expanded(out) / name for name in names]
    for path in paths:
        saving.check_writable(path)
    return paths


def table(study: Study, number: int) -> pd.DataFrame:
    """One file's rows. Only the paper's own study has those that serve to check the paper."""
    if number == 1 and not study.changes:
        return _refitted_parameters(study)
    methods = {1: ["assumed"], 2: ["unif"]}.get(number, ["unif", "zhou", "exact", "solver"])
    if not study.changes:
        methods += ["refitted"] if number == 2 else ["refitted", "long run"]
    frame = pd.concat([rows(study, number, method) for method in methods], ignore_index=True)
    # Other rates may share a label with the paper's, but no more.
    return frame.assign(printed=np.nan) if "rates" in study.changes else frame


def rows(study: Study, number: int, method: str) -> pd.DataFrame:
    """One method's cells of a table, in the paper's units, beside the printed ones."""
    if method == "refitted":
        return rows(study.refit(), number, "unif").assign(method=method)
    if number == 1:
        cells = study.parameters().stack().to_frame("value").assign(stderr=0.0)
    elif number == 2:
        run = study.bandwidths()
        stderr = {"alpha": run.alpha_stderr, "beta": 0.0, "bandwidth": run.bandwidth_stderr}
        cells = _stacked(run[list(stderr)], pd.DataFrame(stderr))
    elif method == "long run":
        cells = 100 * gaps.long_run(study, YEARS_OF_TABLE[number])
    else:
        paths = study.paths * (EXACT_PATHS if method == "exact" else 1)
        cells = 100 * replace(study, paths=paths).correlations(YEARS_OF_TABLE[number], method)
    return _beside_print(cells, number, method)


def fresh_objective(study: Study) -> pd.DataFrame:
    """Each rating's simulated objective, on paths that no refit has seen.

    Its `stderr` is only a rough guide, since UNIF's weights have infinite variance.
    """
    scores, table_1 = {}, study.parameters()
    for k, past in enumerate(study.rates):
        seeds = [seed_at(study.seed, Purpose.FRESH_OBJECTIVE, k, n) for n in range(FRESH_SAMPLES)]
        trials = [search.Trial(past, study.horizon, study.paths, seed) for seed in seeds]
        misses = [trial.residuals(table_1.loc[past.rating]) for trial in trials]
        scores[past.rating] = np.linalg.norm(misses, axis=1)
    return pd.DataFrame(scores).agg(["mean", "sem"]).T.set_axis(["value", "stderr"], axis=1)


def _refitted_parameters(study: Study) -> pd.DataFrame:
    """The paper prints no objective: `printed` there is ours, at the printed parameters."""
    fits = [study.refit(seed).parameters()[list(PARAMETERS)] for seed in range(REPEATS)]
    spread = pd.concat(fits).groupby(level=0, sort=False).std()
    score = fresh_objective(study.refit())
    cells = _stacked(fits[0].assign(objective=score.value), spread.assign(objective=score.stderr))
    frame = _beside_print(cells, 1, "unif")
    frame.loc[frame.column == "objective", "printed"] = fresh_objective(study).value.to_numpy()
    return frame


def _stacked(value: pd.DataFrame, stderr: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({"value": value.stack(), "stderr": stderr.stack()})


def _beside_print(cells: pd.DataFrame, number: int, method: str) -> pd.DataFrame:
    printed = published.printed(number)
    source = "unif" if method in ("assumed", "long run") else method
    beside = [printed.get((source, *place), np.nan) for place in cells.index]
    cells = cells.rename_axis(["row", "column"]).reset_index()
    return cells.assign(method=method, printed=beside)[COLUMNS]
