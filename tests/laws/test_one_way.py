"""One way: a CSV, a workbook and a DataFrame give the same result, or the same complaint."""

from decimal import Decimal

import numpy as np
import pandas as pd
from hypothesis import example, given, settings
from hypothesis import strategies as st
from sheets import attempt, save

import firstpassage as fp

half = settings(max_examples=settings().max_examples // 2)
DISTANCES = {"A": 4, "BBB": 3, "BB": 2.5, "B": 2, "CCC/C": 1}
MODEL = fp.Model([fp.Firm(1, x0=x, name=name) for name, x in DISTANCES.items()], 0, 0.1)

#: For each column: numbers or plain labels, then other spellings, then cells that call for a word.
CELLS = {
    "rating": (["BB", "B+", "Caa1"], ["bb-", "BBB *-", " B"], ["D", "NR", "TBD", None, "ZZ", 7]),
    "exposure": ([100, 2.5, 7e6], ["1,200.5", "$30", Decimal("4.25"), 0], [None, -1, "2 MIO"]),
    "lgd": ([0.45, 1, 0], ["45%", Decimal("0.6"), "0.3"], [None, 45, "high"]),
    "pd": ([0.02, None, 1], ["2%", "30 bp", "n/a", Decimal("0.1")], [2, "#REF!", -0.1]),
    "sector": (["Oil", "Gas", None], ["OIL ", 7, "n/a", "Unknown"], ["#N/A"]),
    "maturity": ([0.5, 3, -1, 40], ["6M", "2Y", "n/a", Decimal("0.25"), None], ["soon", 2031]),
    "status": (["Current", None], [0, "n/a"], ["Charged off", "Stage 3"]),
    "parent": (["P", "Q", None], ["p.", 12, "12", "TBD", 0], ["#REF!"]),
    "booked in": (["EUR"], ["eur", None], ["USD"]),
}
#: Bare numbers are fractions in a DataFrame, and a file may have to say so.
BARE = {"units": "fraction", "time_unit": "years"}
#: Words by which each question is known.
DOUBTS = ["as defaulted", "currencies", "a rating or a PD", "units of"]


@st.composite
def portfolios(draw):
    count = draw(st.integers(1, 4))
    optional = draw(st.sets(st.sampled_from(list(CELLS)[3:])))
    columns = {"name": [f"loan {k}" for k in range(count)]}
    for name in [name for name in CELLS if name in optional or name in list(CELLS)[:3]]:
        kinds = CELLS[name][: draw(st.sampled_from([1, 1, 2, 2, 2, 3]))]
        cells = st.sampled_from([cell for kind in kinds for cell in kind])
        columns[name] = draw(st.lists(cells, min_size=count, max_size=count))
    return columns


def loans_in_the_engine(source, read, group_by, run_off):
    if read:
        source = fp.read_portfolio(source, group_by=group_by, **BARE)
        pd.testing.assert_frame_equal(fp.read_portfolio(source), source)
    options = {"group_by": group_by, "run_off": run_off} | ({} if read else BARE)
    loans = fp.portfolio_risk(source, MODEL, paths=2, **options).obligors.astype(object)
    return loans.map(lambda cell: "" if pd.isna(cell) else cell)


PLAIN = {"name": ["a", "b"], "rating": ["B", "BB"], "exposure": [1, 2], "lgd": [1, 1]}


@half
@given(portfolios(), st.booleans())
@example(PLAIN | {"rating": ["B", "D"], "pd": [None, 0.02]}, False)
@example(PLAIN | {"maturity": [0.5, "n/a"]}, True)
@example(PLAIN | {"maturity": [Decimal("0.5"), Decimal(2)]}, True)
@example(PLAIN | {"booked in": ["EUR", "USD"]}, False)
def test_a_portfolio(scratch, columns, run_off):
    frame, rows = pd.DataFrame(columns), [list(columns), *zip(*columns.values(), strict=True)]
    options = ("parent" if "parent" in columns else None), run_off
    first, *others = (
        attempt(loans_in_the_engine, save(scratch, rows), True, *options),
        attempt(loans_in_the_engine, save(scratch, {"S": rows}), True, *options),
        attempt(loans_in_the_engine, frame, True, *options),
        attempt(loans_in_the_engine, frame, False, *options),
        attempt(loans_in_the_engine, frame.convert_dtypes(), False, *options),
    )
    for other in others:
        assert (other.result is None) == (first.result is None), (first.messages, other.messages)
        if first.result is not None:
            pd.testing.assert_frame_equal(other.result, first.result)
        for doubt in DOUBTS:
            ours, theirs = (sum(doubt in m for m in x.messages) for x in (first, other))
            assert ours == theirs, (doubt, first.messages, other.messages)


@st.composite
def rate_tables(draw):
    """Rows of cells in any layout, and the rates that they hold."""
    ratings = draw(st.lists(st.sampled_from(["A", "BBB", "B", "CCC/C"]), min_size=1, unique=True))
    years = draw(st.lists(st.sampled_from([1, 2, 5, 10]), min_size=1, unique=True))
    rates = {r: {t: round(t * 0.01 * (1 + k), 4) for t in years} for k, r in enumerate(ratings)}
    label = draw(st.sampled_from([int, "{}Y".format, lambda t: f"{12 * t} months"]))
    cell = draw(st.sampled_from([float, "{:.1%}".format, lambda x: Decimal(str(x))]))
    layouts = [
        [["year", *ratings], *([label(t), *(cell(rates[r][t]) for r in ratings)] for t in years)],
        [["rating", *map(label, years)], *([r, *map(cell, rates[r].values())] for r in ratings)],
        [["rating", "horizon", "rate"]]
        + [[r, label(t), cell(rates[r][t])] for r in ratings for t in years],
    ]
    return draw(st.sampled_from(layouts)), pd.DataFrame(rates).sort_index()


@half
@given(rate_tables())
def test_a_table_of_rates(scratch, table):
    rows, truth = table
    for contents in rows, {"S": rows}, None:
        source = save(scratch, contents) if contents else pd.DataFrame(rows[1:], columns=rows[0])
        found = fp.read_default_rates(source, units="fraction")
        assert sorted(found) == sorted(truth)
        assert found.index.tolist() == truth.index.tolist()
        np.testing.assert_allclose(found[truth.columns], truth)
