"""Any sheet of cells gives a result, or a ValueError of ours. `attempt` holds each call to that."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
from hypothesis import example, given, settings
from hypothesis import strategies as st
from sheets import attempt, save

import firstpassage as fp
from firstpassage.readers.loans import examine

twice = settings(max_examples=2 * settings().max_examples)
LOAN_HEADINGS = [
    *("name", "rating", "pd", "exposure", "lgd", "recovery", "sector", "maturity", "status"),
    *("Borrower", "S&P", "Fitch", "PD (%)", "Market Value", "ccy", "Maturity date", None, 5),
]
RATE_HEADINGS = [
    "rating",
    "year",
    "rate",
    "horizon",
    "1Y PD",
    "BBB",
    "B (%)",
    1,
    2,
    "5Y",
    None,
    "x",
]
CELL = st.sampled_from(
    [
        *("B", "BBB", "Ca-C", "D", "NR", "Total", "Subtotal", "# note", "Source: us", "All rated"),
        *(
            None,
            None,
            "",
            "n/a",
            "#REF!",
            "%",
            "(0.2)",
            "USD",
            "JPY",
            "Default",
            True,
            "x",
            "\u00b2",
        ),
        *(0, 1, 2, 3, 0.02, 0.45, 45, -1, 36, 2024, 45840, 1e16, 1e300, Decimal("0.5")),
        *("4%", "30 bp", "1,5", "1.000", "$5", "2 MIO", "5Y", "5 lat", "-", "1e99", "inf", "--5"),
        *("01/02/2030", "31.13.2030", "9999-12-31", "0001-01-01", "As of 2025-12-31", "5 May 30"),
        *(datetime.date(2030, 1, 2), datetime.time(9), datetime.timedelta(30)),
    ]
)
SHARED = {
    "units": ["percent", "fraction", "bp"],
    "time_unit": ["years", "months"],
    "cells": ["A1:C3", "B2:F", "A:B", "3:9"],
    "sheet": [1, "T"],
    "encoding": ["utf-8", "cp1252"],
}
LOAN_OPTIONS = SHARED | {
    "summaries": ["keep", "drop"],
    "unrated": ["drop", "B"],
    "agencies": ["first", "middle", "worst"],
    "defaulted": ["drop", "loss", "live"],
    "group_by": ["name", "Borrower", "sector", "exposure", "rating", ""],
    "as_of": ["2025-12-31"],
    "dates": ["dmy", "mdy"],
    "columns": [{"exposure": "Market Value"}, {"rating": "S&P"}, {"pd": "lgd"}, {"name": 5}],
    "lgd_units": ["percent", "fraction"],
    "lgd": [0.5],
    "decimal": [".", ","],
}
RATE_OPTIONS = SHARED | {
    "table": [1, 2],
    "layout": ["long", "ratings-in-rows", "ratings-in-columns"],
    "columns": [{"rating": "x"}, {"horizon": "rate"}],
}


@st.composite
def calls(draw, headings, usual, options):
    """Rows under headings, mostly of a `usual` table, and a few options."""
    header = draw(st.sampled_from(usual))
    extra = draw(st.lists(st.sampled_from(headings), max_size=3))
    kept = draw(st.sampled_from([slice(None)] * 3 + [slice(1, None), slice(-1), slice(0)]))
    names, sound = [*header][kept] + extra, [*header.values()][kept] + [None] * len(extra)
    near = st.tuples(*(CELL if x is None else st.sampled_from([x, x, None]) for x in sound))
    near = near.flatmap(lambda row: st.tuples(*(CELL if x is None else st.just(x) for x in row)))
    row = st.one_of(near, near, near, st.lists(CELL, max_size=6), st.just(names))
    rows = [*draw(st.lists(row, max_size=1)), names, *draw(st.lists(row, max_size=6))]
    chosen = draw(st.sets(st.sampled_from(sorted(options)), max_size=3))
    return names, [*map(list, rows)], {x: draw(st.sampled_from(options[x])) for x in sorted(chosen)}


def sources(scratch, names, rows):
    yield save(scratch, rows)
    yield save(scratch, {"S": rows, "T": rows[1:]})
    body = [(row + [None] * len(names))[: len(names)] for row in rows[rows.index(names) + 1 :]]
    yield pd.DataFrame(body, columns=names)


LOANS = [
    {"name": "a", "rating": "B", "exposure": 3, "lgd": 0.45},
    {"exposure": 1, "pd": "4%", "recovery": 0.45, "maturity": 2},
]


@twice
@given(calls(LOAN_HEADINGS, LOANS, LOAN_OPTIONS))
@example((["Issuer", "Rating"], [["Issuer", "Rating"], ["a", "B"], ["Total"]], {}))
@example((["recovery", "exposure"], [["recovery", "exposure"], [1e300, 1]], {}))
def test_loans(scratch, call):
    names, rows, options = call
    for source in sources(scratch, names, rows):
        results = [attempt(fp.read_portfolio, source, **options).result]
        if isinstance(source, pd.DataFrame):
            loans, questions = attempt(examine, source, 5, **options).result or (None, [])
            results.append(None if questions else loans)
        for loans in results:
            if loans is not None:
                assert loans.exposure.between(0, np.inf, "left").all()
                assert loans.lgd.between(0, 1).all()
                assert loans.pd.dropna().between(0, 1).all()


RATES = [
    {"rating": "B", "1Y": "4%", "5Y": 45},
    {"year": 2, "BBB": 0.02, "B": "4%"},
    {"rating": "B", "horizon": "5Y", "rate": "4%"},
]


@twice
@given(calls(RATE_HEADINGS, RATES, RATE_OPTIONS))
def test_rates(scratch, call):
    names, rows, options = call
    for source in sources(scratch, names, rows):
        rates, _ = attempt(fp.read_default_rates, source, **options)
        if rates is not None:
            assert rates.stack().dropna().between(0, 1).all()
            assert (rates.index > 0).all()
