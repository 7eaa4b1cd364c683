"""The doubt about adding up several blocks of loans. Giving `cells` silences it."""

import numpy as np
import pandas as pd

from ..._checks import Array
from ..._messages import Problem, listed
from ..areas import ANY_RANGE
from .table import Table


def doubt_stacked(table: Table, loans: pd.Index) -> None:
    """Several runs of `loans` may be separate portfolios. The table's other rows are totals."""
    rows = table.found.to_numpy()
    if len(runs := _runs(rows, ~np.isin(rows, loans))) > 1:
        blocks = listed(f"{run[0] + 1}:{run[-1] + 1}" for run in runs)
        what = f"the loans in rows {blocks} were added, but may be separate portfolios"
        table.report.doubts.append(Problem(what, ANY_RANGE))


def _runs(rows: Array, is_total: Array) -> list[Array]:
    """Some rows, cut at each gap and after each total. A run of nothing but totals is left out."""
    gaps = np.diff(rows) - 1
    after_total = is_total[:-1] & ~is_total[1:]
    cuts = np.flatnonzero((gaps > 0) | after_total) + 1
    parts = zip(np.split(rows, cuts), np.split(is_total, cuts), strict=True)
    runs = [run for run, totals in parts if not totals.all()]
    is_only_spacing = sum(len(run) > 1 for run in runs) < 2 and not (gaps > 1).any()
    return [rows] if is_only_spacing else runs
