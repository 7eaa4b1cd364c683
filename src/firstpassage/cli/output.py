"""What the commands print: the answer first, then what was read and assumed, then the rest."""

import json
import math
import textwrap
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._messages import counted
from ..portfolio.result import PortfolioRisk
from ..ratings import span, unmarked
from .arguments import printable

#: The history chapter computes this range, and checks it against these words.
UNCERTAINTY = (
    "These errors are from sampling alone. A fitted dependence is far less certain: "
    "-40% to +35% in the book's example."
)
JSON_ROWS = 10_000
MOST_DIGITS = 7  # of a value whose error is nothing


class Output(NamedTuple):
    paragraphs: list[str]
    data: dict[str, object]  # for --json; a DataFrame stands for the list of its rows

    def pieces(self, as_json: bool, warnings: list[str]) -> Iterator[str]:
        if not as_json:
            yield printable("\n\n".join(self.paragraphs)) + "\n"
            return
        for k, (key, value) in enumerate((self.data | {"warnings": warnings}).items()):
            yield f"{',' if k else '{'}\n {json.dumps(key)}: "
            if isinstance(value, pd.DataFrame):
                yield from _json_rows(value)
            else:
                yield json.dumps(value, indent=1, allow_nan=False).replace("\n", "\n ")
        yield "\n}\n"


def _json_rows(table: pd.DataFrame) -> Iterator[str]:
    """A few rows at a time, since a million at once would take hundreds of megabytes."""
    yield "["
    for start in range(0, len(table), JSON_ROWS):
        rows = table[start : start + JSON_ROWS].to_json(orient="records", double_precision=15)
        yield ("," if start else "") + rows[1:-1]
    yield "]"


def reading(lines: list[str]) -> str:
    wrapper = textwrap.TextWrapper(100, initial_indent="  ", subsequent_indent=12 * " ")
    return "\n".join(["Read as:", *map(wrapper.fill, lines)])


def losses(risk: PortfolioRisk, summary: pd.DataFrame) -> list[str]:
    """The answer, with a column for each horizon."""
    levels = summary.level.map(lambda level: "" if np.isnan(level) else f"{100 * level:g}% ")
    cells = summary.assign(cell=_with_errors(summary.value, summary.stderr))
    by_year = cells.set_index(levels + summary.measure).groupby("years")
    table = pd.DataFrame({f"{t:g}-year": rows.cell for t, rows in by_year})
    table = pd.concat([table[1:], table[:1]])  # the number of defaults goes last
    loans, exposure = counted(len(risk.obligors), "loan"), figure(risk.obligors.exposure.sum())
    return [
        f"Losses on {loans} with exposure {exposure}, each +- its standard error:",
        table.to_string(),
        UNCERTAINTY,
    ]


def assumptions(settings: Mapping[str, object], mapping: pd.DataFrame) -> list[str]:
    said = (f"{k.replace('_', ' ')}: {figure(v)}" for k, v in settings.items() if v is not None)
    # The agencies' ratings go from best to worst, and any other labels follow by their PD.
    places = [span(unmarked(label)) or (math.inf,) for label in mapping.rating]
    ordered = mapping.assign(place=places).sort_values(["place", "model_pd"]).drop(columns="place")
    ordered["model_pd"] = [f"{figure(100 * chance, 3)}%" for chance in ordered.model_pd]
    return ["Assumed:\n  " + "; ".join(said), _text(ordered)]


def details(shares: pd.DataFrame, level: float, basel: float, implied: pd.DataFrame) -> list[str]:
    last = shares.years.max()
    largest = shares[shares.years == last].nlargest(10, "share")
    cells = _with_errors(100 * largest.share, 100 * largest.share_stderr)
    return [
        f"Yardstick: Basel's one-factor formula puts the 99.9% one-year loss at {figure(basel)}.",
        "One-year default correlations that this run implies (%):",
        (100 * implied).to_string(na_rep="", float_format="{:z.2f}".format),
        f"Largest shares of the {100 * level:g}% shortfall at year {last:g} (%):",
        _text(largest[["name"]].assign(share=cells)),
    ]


def with_error(value: float, stderr: float) -> str:
    """The error to two digits, and the value to the same place. Neither has an exponent."""
    places = _places(value, MOST_DIGITS)
    if stderr <= 0 or round(stderr, places) == 0 < abs(value):
        return f"{figure(value, MOST_DIGITS)} +- 0"
    places = min(places, _places(stderr, 2)) if value else _places(stderr, 2)
    return " +- ".join(f"{round(x, places):z,.{max(places, 0)}f}" for x in (value, stderr))


def figure(x: object, digits: int = 4) -> str:
    """A float to so many digits, or to the unit if it has more, with no trailing zeros."""
    if not isinstance(x, float) or not math.isfinite(x):
        return str(x)
    text = f"{x:z,.{max(_places(x, digits), 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def _places(x: float, digits: int) -> int:
    """The decimal places that show so many digits of a number."""
    return digits - 1 - math.floor(math.log10(abs(x))) if x else 0


def _with_errors(values: pd.Series, errors: pd.Series) -> list[str]:
    return list(map(with_error, values, errors))


def _text(table: pd.DataFrame) -> str:
    return str(table.to_string(index=False, na_rep="", float_format=figure))
