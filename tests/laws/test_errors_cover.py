"""Where the truth can be enumerated, a result is within four of its standard errors, or warns."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import firstpassage as fp

RATE = 0.5


class Lumpy(NamedTuple):
    """Loans of whole amounts. A jump is fatal or does nothing, and nothing else happens. So given
    the number of shocks, the loans default independently."""

    amounts: list[int]
    pds: list[float]
    share: float

    @property
    def fatal(self):
        return -np.log1p(-np.array(self.pds)) / RATE

    def inputs(self):
        def firm(q):
            return fp.Firm(0, stats.rv_discrete(values=([-9, 0], [q, 1 - q]))(), name=f"q{q}")

        model = fp.Model([*map(firm, set(self.fatal))], RATE, 0.1, jump_share=self.share)
        columns = {"rating": [f"q{q}" for q in self.fatal], "exposure": self.amounts, "lgd": 1}
        return pd.DataFrame(columns), model

    def truth(self, level):
        """The value at risk and the shortfall."""
        shocks = np.arange(80)[:, None]
        laws = np.zeros((len(shocks), sum(self.amounts) + 1))
        laws[:, 0] = 1
        for amount, q in zip(self.amounts, self.fatal, strict=True):
            p = 1 - (1 - self.share * q) ** shocks
            laws = (1 - p) * laws + p * np.roll(laws, amount, axis=1)
        law = stats.poisson.pmf(shocks[:, 0], RATE / self.share) @ laws
        edge = np.argmax(law.cumsum() >= level)
        return edge, edge + law @ (np.arange(len(law)) - edge).clip(0) / (1 - level)


def quiet_runs(lumpy, level, seeds, **options):
    """Check each run that does not warn of its tail, and count those."""
    inputs, truth, quiet = lumpy.inputs(), lumpy.truth(level), 0
    for seed in seeds:
        with warnings.catch_warnings(action="ignore"):  # a missed target excuses no error
            risk = fp.portfolio_risk(*inputs, seed=seed, **options)
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = risk.value_at_risk(level), risk.expected_shortfall(level)
        if not caught:
            quiet += 1
            for estimate, value in zip(found, truth, strict=True):
                assert abs(estimate.value - value) <= 4 * estimate.stderr + 1e-9, (seed, value)
    return quiet


@pytest.mark.parametrize("tail", [None, 0.99])
@pytest.mark.parametrize("error", [None, 0.01])
@pytest.mark.parametrize("chance", [0.008, 0.0095, 0.0105, 0.012])
def test_one_loan_whose_pd_is_near_the_level(chance, error, tail):
    paths = 20_000 if error else 4000
    lumpy = Lumpy([100], [chance], share=1)
    assert quiet_runs(lumpy, 0.99, range(20), tail=tail, error=error, paths=paths) >= 12


@pytest.mark.parametrize("tail", [None, 0.999])
@pytest.mark.parametrize("chance", [0.0008, 0.0012])
def test_a_giant_among_small_loans(chance, tail):
    lumpy = Lumpy([1000] + [1] * 50, [chance] + [0.01] * 50, share=0.1)
    assert quiet_runs(lumpy, 0.999, range(12), tail=tail, error=0.01, paths=50_000) >= 6


def test_a_safe_loan_that_matters_only_beside_another():
    """Seed 120407 never sees the two default together, and the small loans hide the lack."""
    lumpy = Lumpy([77, 68, 1, 1, 1], [0.05, 0.001, 0.03, 0.03, 0.03], share=1)
    assert quiet_runs(lumpy, 0.99, [120407], tail=0.99, paths=2000)


@st.composite
def near_the_level(draw):
    level = draw(st.sampled_from([0.95, 0.99, 0.999]))
    ratios = st.sampled_from([0.1, 0.3, 0.5, 0.8, 0.95, 1.05, 1.2, 2, 5])
    large = draw(st.lists(st.tuples(st.integers(5, 300), ratios), min_size=1, max_size=4))
    small = draw(st.sampled_from([0, 3, 20]))
    amounts = [amount for amount, _ in large] + [1] * small
    pds = [ratio * (1 - level) for _, ratio in large] + [0.03] * small
    return Lumpy(amounts, pds, draw(st.sampled_from([0.05, 0.3, 1]))), level


def test_any_lumpy_portfolio():
    """A run that warns is excused, so enough of them must not."""
    quiet = []

    @settings(max_examples=settings().max_examples // 2)
    @given(
        near_the_level(), st.booleans(), st.sampled_from([None, 0.01, 0.05]), st.integers(0, 10**6)
    )
    def check(case, steered, error, seed):
        lumpy, level = case
        options = {"tail": level if steered else None, "error": error, "paths": 20_000}
        quiet.append(quiet_runs(lumpy, level, [seed, seed + 1], **options) / 2)

    check()
    assert np.mean(quiet) > 0.5


@pytest.mark.parametrize("seed", range(4))
def test_a_run_goes_on_until_the_tail_is_plain(seed):
    loan = pd.DataFrame({"exposure": [100], "pd": 0.0095, "lgd": 1})
    risk = fp.portfolio_risk(loan, fp.load_model("sp_pooled_2024"), error=0.01, seed=seed)
    found = risk.expected_shortfall(0.99)
    assert abs(found.value - 95) < 4 * found.stderr <= 0.04 * found.value
