"""The `reproduce` command: the paper's tables beside ours, each printed as soon as it is ready."""

from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import suppress

import pandas as pd

from .. import paper
from ..paper.published import PARAMETERS, YEARS_OF_TABLE
from ..paper.reproduction import writable_files
from .output import Output

ABOUT_TABLE_1 = """\
Ours is the best fit that we find at the paper's jump rate. The objective, in
thousandths, is the distance from historical default rates. The paper prints
neither: our rates were recalled by a language model, and are unverified."""

ABOUT_THE_REST = """\
From here on, ours start from the published parameters. The error is the
standard error of the gap between the two values, and * marks a gap of more
than three errors. UNIF is the paper's simulation, which we run with 16 times
its paths in Tables 3 to 6. Zhou's is a formula for firms that do not jump."""


def reproduce(args: Namespace) -> Output:
    writable_files(args.out)
    with suppress(BrokenPipeError):  # a reader who has seen enough still gets the files
        for paragraph in _paragraphs():
            print(paragraph, end="\n\n", flush=True)
    written = paper.reproduce(args.out)
    return Output(["\n".join(["Saved:", *map(str, written)])], {})


def _paragraphs() -> Iterator[str]:
    yield f"Table 1: fitted parameters\n{_parameters()}"
    yield ABOUT_TABLE_1
    yield ABOUT_THE_REST
    yield f"Table 2: kernel bandwidths\n{_bandwidths()}"
    for number, years in YEARS_OF_TABLE.items():
        yield f"Table {number}: {years}-year default correlations (%)\n{_correlations(number)}"
    yield _verdicts()


def _parameters() -> str:
    study, rows = paper.Study(), {}
    for name, fit in {"published": study, "ours": study.solver_fit()}.items():
        cells = fit.parameters()[list(PARAMETERS)].map("{:.4f}".format)
        rows[name] = cells.assign(objective=(1000 * fit.objective()).map("{:.1f}".format))
    return str(pd.concat(rows).swaplevel().loc[study.ratings].to_string())


def _bandwidths() -> str:
    columns = _as_text(paper.compare(2), unit=1, digits=4)
    return _side_by_side(columns, corner="")


def _correlations(number: int) -> str:
    halves = []
    for name in "UNIF", "Zhou":
        columns = _as_text(paper.compare(number, name.lower()), unit=100, digits=2)
        halves.append(_side_by_side(columns, corner=name))
    return "\n".join(halves)


def _as_text(cells: pd.DataFrame, unit: float, digits: int) -> dict[str, pd.Series]:
    """The columns of `paper.compare`, with a mark on each published value that disagrees."""
    numbers = unit * cells.drop(columns="agrees")
    columns = dict(numbers.map(f"{{:z.{digits}f}}".format))
    columns["published"] += cells.agrees.map({True: " ", False: "*"})
    return columns


def _side_by_side(columns: Mapping[str, pd.Series], corner: str) -> str:
    """Each set of cells as a block under its name, with a row for each rating."""
    ratings = [corner, "", *paper.Study().ratings]
    blocks = [[label.ljust(4) for label in ratings]]
    for name, cells in columns.items():
        width = max(map(len, cells))
        text = cells.unstack(sort=False).to_string(index=False, na_rep="", col_space=width)
        lines = text.splitlines()
        blocks.append([f" {name} ".center(len(lines[0]), "-"), *lines])
    return "\n".join("  ".join(parts).rstrip() for parts in zip(*blocks, strict=True))


def _verdicts() -> str:
    lines = ["Verdicts:"]
    for found in paper.judge().values():
        lines.append(f"{found.name}, {found.subject}: {found.verdict}")
    return "\n".join(lines)
