"""Users' files, read in five steps with two outcomes: the right table, or a list of questions.

1. `cells` and `workbooks` turn a file or a DataFrame into grids of cells.
2. `table` finds the headings and rows of a portfolio, and `layouts` those of default rates.
3. `columns` gives the headings their roles.
4. `values` and `times` turn cells into numbers, lengths of time and dates.
5. `loans`, with `standing` and `amounts`, and `rates` check what those mean, and tidy them.

A `report` collects the choices and the questions on the way.
"""
