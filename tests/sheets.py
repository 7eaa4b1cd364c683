"""Rows of cells as files, and what a reader makes of them."""

import ast
import csv
import io
import re
import traceback
import warnings
from typing import NamedTuple

import openpyxl


def save(path, contents):
    """Text or bytes, a list of rows as CSV, or a dict of sheets as a workbook.

    In a sheet, (value, format) is a formatted cell.
    """
    if isinstance(contents, dict):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in contents.items():
            sheet = book.create_sheet(name)
            for r, row in enumerate(rows, 1):
                for k, cell in enumerate(row, 1):
                    value, form = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.cell(r, k, value).number_format = form
        book.save(path)
        return path
    if isinstance(contents, list):
        csv.writer(text := io.StringIO()).writerows(contents)
        contents = text.getvalue()
    path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return path


class Outcome(NamedTuple):
    result: object  # None after an error
    messages: list[str]  # the warnings, and then any error


def attempt(function, *arguments, **options):
    """Any error must be a ValueError that the package itself raised, and so must any warning."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            result, error = function(*arguments, **options), []
        except ValueError as raised:
            last = traceback.extract_tb(raised.__traceback__)[-1]
            if "/firstpassage/" not in last.filename or not last.line.startswith("raise"):
                raise
            result, error = None, [str(raised)]
    foreign = [w.message for w in caught if not w.category.__module__.startswith("firstpassage")]
    assert not foreign, foreign
    return Outcome(result, [str(w.message) for w in caught] + error)


def offered(message):
    """The sheets or blocks that a message lists and asks about, each as the keywords for it."""
    found = []
    for line in str(message).splitlines():
        listing = re.search(r"(?:rows|at|portfolio:) ((?:'[^']*'(?:, )?)+)", line)
        if listing and line.endswith(("cells=RANGE", "sheet=NAME")):
            for label in re.findall("'([^']*)'", listing[1]):
                sheet, _, cells = label.rpartition("!") if ":" in label else (label, "", "")
                found.append({k: x for k, x in [("sheet", sheet), ("cells", cells)] if x})
    return found


def advised(message):
    """Those, and each other option that it proposes with a single value."""
    pairs = re.findall(r"\b(?:set|add|try) (\w+)=(\{'\w+': '[^']*'\}|'[^']*')(?! or)", message)
    return offered(message) + [{name: ast.literal_eval(value)} for name, value in pairs]
