"""Nothing vanishes, and advice is safe, on sheets with titles, totals and several portfolios."""

import itertools
import re
from typing import NamedTuple

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from sheets import advised, attempt, save

import firstpassage as fp

HEADINGS = {
    "name": ["Name", "Borrower"],
    "rating": ["Rating", "Grade"],
    "exposure": ["Exposure", "EAD", "Market value"],
    "lgd": ["LGD"],
    "status": ["Status"],
}
#: Columns that resemble a role's, and would give wrong numbers in it.
DECOYS = {"PDI": 0.5, "DPD": 0, "PD (5Y)": "9%", "Exposure (%)": 0.1, "Value date": "2025-01-31"}
TITLES = [["Loan book"], ["Figures as of", "2025-12-31"], [], ["Source: our ledger"]]


class Sheet(NamedTuple):
    rows: list[list[object]]
    portfolios: list[list[int]]  # the exposures of each, which tell the loans apart
    totals: int  # the sum of the rows that add up others


@st.composite
def sheets(draw, tidy=False):
    """In a `tidy` one every row of a portfolio is a sound loan."""
    roles = draw(st.permutations(list(HEADINGS)[: draw(st.integers(4, 5))]))
    decoy = draw(st.sampled_from([None, None, *DECOYS]))
    exposure = draw(st.sampled_from(HEADINGS["exposure"][: 3 if tidy else 2]))
    amounts = (3**k for k in itertools.count(1))  # no loan is the sum of others

    def row(extra=None, **cells):
        return [extra] * bool(decoy) + [cells.get(role) for role in roles]

    def header():
        words = {role: draw(st.sampled_from(HEADINGS[role])) for role in roles}
        return row(decoy, **words | {"exposure": exposure})

    def loan(amount):
        name = draw(st.sampled_from(["Alder", "Birch", "Total Oil", "*Elm"])) + f" {amount}x"
        cells = {"name": name, "rating": "BB", "exposure": amount, "lgd": 0.4, "status": "Current"}
        if not tidy:
            odd = [{"rating": "NR"}, {"rating": None}, {"status": "Default"}, {"name": "# Fir"}]
            odd += [dict.fromkeys(cells.keys() - {"exposure"}), {"name": "Note:", "rating": None}]
            cells |= draw(st.sampled_from([{}] * 12 + odd))
        return row(DECOYS.get(decoy), **cells)

    first = header()
    rows = [*draw(st.lists(st.sampled_from(TITLES), max_size=2)), first]
    portfolios, totals = [], 0
    for k in range(draw(st.integers(1, 3))):
        if k:
            between = [[[]], [[], ["South Bank"]], [first], [[], header()], [[], []]]
            rows += draw(st.sampled_from(between + [[[], ["See", "the note"]]] * (not tidy)))
        portfolios.append([next(amounts) for _ in range(draw(st.integers(2, 3)))])
        rows += map(loan, portfolios[-1])
        if (name := draw(st.sampled_from([False, False, "Total", "Subtotal", None]))) is not False:
            rows.append(row(name=name, exposure=sum(portfolios[-1])))
            totals += sum(portfolios[-1])
    return Sheet(rows + draw(st.lists(st.sampled_from(TITLES[2:]), max_size=2)), portfolios, totals)


def reported(lines):
    """The exposure that some lines say was left out."""
    left_out = "left out|unread|not read|drop, as asked"
    said = (
        part for line in lines for part in re.split(r"; |\n", line) if re.search(left_out, part)
    )
    amounts = (x for part in said for x in re.findall(r"with exposure ([\d,]*\d)", part))
    return sum(int(amount.replace(",", "")) for amount in amounts)


def test_no_exposure_vanishes(scratch):
    """To refuse every sheet would keep the law, so many must be read."""
    was_read = []

    @given(
        sheets(),
        st.booleans(),
        st.fixed_dictionaries(
            {"lgd": st.just(0.5), "unrated": st.sampled_from(["drop", "B"])},
            optional={
                "defaulted": st.sampled_from(["drop", "loss", "live"]),
                "cells": st.just("A:Z"),
                "agencies": st.just("worst"),
            },
        ),
    )
    def law(sheet, workbook, options):
        path = save(scratch, {"S": sheet.rows} if workbook else sheet.rows)
        loans, _ = attempt(fp.read_portfolio, path, **options)
        was_read.append(loans is not None)
        if loans is not None:
            written = sum(map(sum, sheet.portfolios))
            seen = loans.exposure.sum() + reported(loans.attrs["reading"])
            assert written <= seen <= written + sheet.totals, loans.attrs["reading"]

    law()
    assert np.mean(was_read) > 0.25


def silent_results(reader, path, options, depth=3):
    """Follow every piece of advice, and yield each result that comes with no message."""
    result, messages = attempt(reader, path, **options)
    if not messages:
        yield result, options
    for advice in advised("\n".join(messages)) if depth else ():
        if options | advice != options:
            yield from silent_results(reader, path, options | advice, depth - 1)


def test_advice_on_loans_is_safe(scratch):
    """To warn of every sheet would keep the law, so many must end in a silent result."""
    was_read = []

    @given(sheets(tidy=True), st.sampled_from([None, [["Cover"]], [["Rating", "Score"], ["B", 5]]]))
    def law(sheet, other):
        path = save(scratch, {"Other": other, "Loans": sheet.rows} if other else sheet.rows)
        known = (
            {"columns": {"exposure": "Market value"}} if "Market value" in str(sheet.rows) else {}
        )
        results = list(silent_results(fp.read_portfolio, path, known))
        was_read.append(bool(results))
        for loans, options in results:
            assert loans.exposure.tolist() in sheet.portfolios, options
            assert (loans.lgd == 0.4).all(), options
            assert loans.pd.isna().all(), options

    law()
    assert np.mean(was_read) > 0.25


@st.composite
def stacked_rates(draw):
    """Rows with one table or more, and each table's rates in percent."""
    rows, tables = draw(st.lists(st.sampled_from(TITLES[::2]), max_size=2)), []
    layout = draw(st.sampled_from(["across", "down", "long", "long, by an unknown key"]))
    for k in range(1, draw(st.integers(1, 3)) + 1):
        rates = {"BB": [k, 2 * k + 1], "B": [4 * k, 9 * k]}
        (a, b), (c, d) = ([f"{x}%" for x in curve] for curve in rates.values())
        key = "rating" if layout == "long" else "segment_id"
        long = [["BB", "1Y", a], ["BB", "2Y", b], ["B", "1Y", c], ["B", "2Y", d]]
        table = {
            "across": [["Rating", "1Y", "2Y"], ["BB", a, b], ["B", c, d]],
            "down": [["Year", "BB", "B"], [1, a, c], [2, b, d]],
        }.get(layout, [[key, "horizon", "rate"], *long])
        if tables:
            rows += draw(st.sampled_from([[[]], [[], ["Europe"]], [["Europe"]]]))
        rows += table[draw(st.booleans()) and bool(tables) :]  # a later one may share the headings
        tables.append(rates)
    return rows, tables


@given(stacked_rates(), st.booleans())
def test_advice_on_rates_is_safe_and_no_table_vanishes(scratch, stacked, workbook):
    rows, tables = stacked
    path = save(scratch, {"S": rows} if workbook else rows)
    known = {"columns": {"rating": "segment_id"}} if "segment_id" in str(rows) else {}
    assert not known or not list(silent_results(fp.read_default_rates, path, {}))
    results = list(silent_results(fp.read_default_rates, path, known))
    for rates, options in results:
        assert np.round(100 * rates).to_dict("list") in tables, options
        assert options != known or len(tables) == 1
    assert results or len(tables) > 1


@given(
    st.sampled_from(["across", "down", "long"]),
    st.sampled_from(["NR", "Lifetime", "Small and medium firms"]),
    st.sampled_from([["n.m."] * 3, ["see", "the", "note"], ["0.5%"], []]),
    st.integers(2, 4),
    st.booleans(),
)
def test_an_odd_row_takes_no_rate_away_in_silence(scratch, layout, name, cells, at, after_gap):
    rates = {"BBB": [0.1, 0.4, 0.7], "BB": [0.6, 2, 3], "B": [3, 7, 10]}
    curves = {rating: [f"{x}%" for x in curve] for rating, curve in rates.items()}
    times = ["1Y", "2Y", "3Y"]
    long = [[r, t, x] for r in curves for t, x in zip(times, curves[r], strict=True)]
    rows = {
        "across": [["Rating", *times], *([rating, *curves[rating]] for rating in curves)],
        "down": [["Year", *curves], *zip(times, *curves.values(), strict=True)],
        "long": [["rating", "horizon", "rate"], *long],
    }[layout]
    odd = ["BB", name, *cells[:1]] if layout == "long" else [name, *cells]
    rows[at:at] = [[]] * after_gap + [odd]
    found, messages = attempt(fp.read_default_rates, save(scratch, rows))
    if not messages and "not used" not in " ".join(found.attrs["reading"]):
        assert np.round(100 * found, 9).to_dict("list") == rates
        assert "0.5%" not in odd


def test_the_laws_see_what_a_message_reports_and_advises():
    assert (
        reported(["rows      2 rows with exposure 1,200, left out as totals; exposure 5"]) == 1200
    )
    message = "the file has 2 tables of rates, at 'US!A1:C3', 'EU!A1:C3'; set sheet=NAME"
    assert advised(message) == [{"sheet": name, "cells": "A1:C3"} for name in ("US", "EU")]
