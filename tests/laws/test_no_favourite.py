"""Advice has no favourite: swapping two columns never changes which one a message advises."""

from hypothesis import given
from hypothesis import strategies as st
from sheets import advised, attempt, save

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
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    messages = attempt(reader, save(path, rows)).messages
    lines = [line for message in messages for line in message.splitlines()]
    if any("more problem" in line for line in lines):
        return None
    return {str(option) for line in lines for option in advised(line) if "columns" in option}


def subsets(columns):
    chosen = st.lists(st.sampled_from(list(columns)), min_size=2, max_size=6, unique=True)
    return chosen.flatmap(lambda names: st.tuples(st.just(names), st.permutations(names)))


@given(subsets(LOANS))
def test_loans(scratch, orders):
    one, other = (advice(fp.read_portfolio, scratch, {x: [LOANS[x]] for x in xs}) for xs in orders)
    assert one == other or None in (one, other)


@given(subsets(RATES))
def test_rates(scratch, orders):
    one, other = (
        advice(fp.read_default_rates, scratch, {x: RATES[x] for x in xs}) for xs in orders
    )
    assert one == other or not (one and other)  # the order can decide which table is seen
