"""Portfolios. There are two ways to a `table` of cells, and one way on from it.

For a file, `read` finds a block by the headings in `columns`, then its `rows`, less their `totals`;
`unused` and `stacks` doubt the other columns and blocks. For the DataFrame given to
`portfolio_risk`, `frames` has nothing to find. Both go through `meaning`, which calls `grades`,
`status`, `wording`, `amounts` and `maturities`.
"""
