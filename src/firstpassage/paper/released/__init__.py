"""The names that readers' copies of released notebooks import, as forwards to `Study`.

Each module here is imported as ``firstpassage.paper.NAME``: see `paper/__init__.py`. Nothing else
in the package uses them, and neither does the book. An argument `data` or `refit` names a table of
rates, and a `refit` of None means the published parameters.
"""
