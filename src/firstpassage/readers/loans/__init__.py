"""Portfolios. There are two ways to a `table` of cells, and one way on from it.

For a file, `read` finds a block by the headings in `columns`, then its `rows`, less their `totals`;
`unused` and `stacks` doubt the other columns and blocks. For the DataFrame given to
`portfolio_risk`, `frames` has nothing to find. Both go through `meaning`, which calls `grades`,
`status`, `wording`, `amounts` and `maturities`.
"""

from typing import Any

import pandas as pd

from ..._messages import Problem
from .read import read_portfolio


def examine(
    source: Any, horizon: float | None = None, run_off: bool | None = None, **options: Any
) -> tuple[pd.DataFrame, list[Problem]]:
    """The tidy loans, and the questions that are left open."""
    options.pop("mapped", None)
    group_by = options.pop("group_by", None)
    loans = read_portfolio(source, group_by=group_by or None, **options)
    loans["borrower"] = None if group_by is False else loans[group_by or "name"]
    return loans if run_off else loans.drop(columns="maturity", errors="ignore"), []
