"""Advice has no favourite: whatever the order of the columns, a message asks and never picks."""

import re

from hypothesis import example, given
from hypothesis import strategies as st
from sheets import attempt, save

import firstpassage as fp

LOANS = {
    **{"origination_rating": "A", "current_rating": "B", "rating_now": "B", "rating_then": "A"},
    **{"pd_origination": "1%", "pd_current": "2%", "edf a": "1%", "edf b": "2%"},
    **{"loan_amount": 9, "outstanding_principal": 5, "Drawn": 5, "Market Value": 6, "Notional": 9},
    **{"lgd": 0.4, "severity a": 0.4, "severity b": 0.5, "recovered share": 0.6},
    **{"maturity": 2, "years to maturity": 1, "tenor a": 2, "tenor b": 3},
    **{"sector a": "x", "sector b": "y"},
}
RATES = {
    "rating": ["B", "B", "BB", "BB"],
    "rate": ["3%", "7%", "1%", "2%"],
    "horizon": ["1Y", "2Y", "1Y", "2Y"],
    "tenor": ["1Y", "5Y", "1Y", "5Y"],
    "k": [1, 2, 1, 2],
    "m": [1, 5, 1, 5],
    "segment_id": ["a", "a", "b", "b"],
    "region_id": ["c", "c", "d", "d"],
}


def advice(reader, path, columns):
    """The role and the heading in each `columns` option that is proposed."""
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    said = " ".join(attempt(reader, save(path, rows)).messages)
    return re.findall(r"columns=\{'(\w+)': ([^}]*)\}", said)


def subsets(columns):
    return st.lists(st.sampled_from(list(columns)), min_size=2, max_size=6, unique=True)


def test_no_column_is_picked(scratch):
    asked = []

    @given(st.one_of(subsets(LOANS), subsets(RATES)))
    @example(["origination_rating", "current_rating", "Notional", "lgd"])
    @example(["rating", "rate", "k", "m"])
    def check(names):
        for order in names, names[::-1]:
            if names[0] in RATES:
                asked.append(advice(fp.read_default_rates, scratch, {x: RATES[x] for x in order}))
            else:
                asked.append(advice(fp.read_portfolio, scratch, {x: [LOANS[x]] for x in order}))
            assert {heading for _, heading in asked[-1]} <= {"HEADING"}

    check()
    assert {"rating", "horizon", "exposure"} <= {role for found in asked for role, _ in found}
