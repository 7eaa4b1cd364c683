"""Pinned values, which say what each argument means: its sign, its unit and its place.

They are the package's own results, so they show a change and prove nothing right. Other tests
compare with independent values. A seed's stream may change, so an estimate has only to agree.
"""

import numpy as np
import pandas as pd
import pytest
from reference import assert_agrees

import firstpassage as fp

FIRM = fp.Firm(0.4, fp.NormalJump(-0.8, 1.2), x0=2.5, mu=0.03, log_kappa=0.5, gamma=0.01)
PAIR = fp.Model([FIRM, FIRM], 0.2, 0.3, jump_share=0.5)
TERMS = {
    "spot": 100,
    "strike": 105,
    "maturity": 2,
    "rate": 0.03,
    "sigma": 0.25,
    "dividend_yield": 0.01,
    "jump": fp.NormalJump(-0.1, 0.2),
    "jump_rate": 0.5,
}
LOANS = pd.DataFrame(
    {
        "name": list("aabcde"),
        "rating": ["B", "B", "BB-", "Caa1", "C", None],
        "pd": [None] * 5 + [0.04],
        "exposure": [3, 5, 20, 4, 1, 9],
        "recovery": 0.3,
        "sector": list("xxxyyy"),
        "maturity": [0.5, 4, 2, 9, 9, 9],
    }
)


def assert_close(found, pinned):
    np.testing.assert_allclose(found, pinned, rtol=1e-3, equal_nan=False)


def assert_estimates(found, value, stderr):
    assert_agrees(found, value, np.array(stderr) + 1e-12)
    np.testing.assert_allclose(found.stderr, stderr, rtol=0.5, atol=1e-12)


def test_the_solvers_and_the_formulas():
    assert_close(fp.default_curve(FIRM, [1, 10], 0.2), [0.042956, 0.48783])
    assert_close(fp.default_density(FIRM, [1, 10], 0.2), [0.048812, 0.035608])
    assert_close(fp.default_correlation(PAIR, 5)[0, 1], 0.15098)
    assert_close(fp.zhou.default_correlation(2.1, 3.7, 0.4, 5), 0.18579)
    assert_close(fp.bridge_crossing_probability(1, 0.5, 0.6, 2), 0.24935)
    assert_close(fp.bridge_crossing_density(0.7, 1, 0.5, 0.6, 2), 0.17634)


def test_the_simulations():
    exact = fp.simulate(PAIR, [1, 5], seed=1)
    assert_estimates(
        exact.default_probability,
        [[0.04273, 0.04293], [0.2631, 0.26276]],
        [[0.00063956, 0.00064099], [0.0013924, 0.0013918]],
    )
    unif = fp.simulate(PAIR, 5, seed=1, method="unif")
    assert_estimates(
        unif.default_correlation(5),
        [[1.0, 0.15126], [0.15126, 1.0]],
        [[0.0, 0.0033375], [0.0033375, 0.0]],
    )
    grid = fp.simulate(PAIR, 5, seed=1, method="euler", steps_per_year=2)
    assert_estimates(grid.default_probability, [[0.23755, 0.2358]], [[0.0013458, 0.0013424]])
    sample = fp.sample_default_times(fp.Model([FIRM], 0.2), 10, seed=1)
    assert_estimates(
        fp.kernel_density(sample, [2, 5]).cumulative, [0.095496, 0.26279], [0.00090731, 0.0013774]
    )


def test_the_tables_and_a_fit():
    assert_close(fp.load_default_rates().loc[5], [0.0062, 0.0197, 0.1185, 0.2838])
    assert_close(
        fp.load_dependence("sp_1981_2000").correlation.iloc[-1],
        [0.00304, 0.00615, 0.01081, 0.01906, 0.02788],
    )
    assert_close(
        fp.calibrate(fp.load_default_rates(), 0).parameters.sigma,
        [0.24802, 0.30948, 0.53679, 0.95416],
    )


@pytest.mark.filterwarnings("ignore::firstpassage.AccuracyWarning")  # of the two paths
def test_a_portfolios_places_in_the_model():
    pooled = fp.load_model("sp_pooled_2024")
    risk = fp.portfolio_risk(LOANS.drop(columns="name"), pooled, 0.5, paths=2)
    assert_close(risk.mapping.model_pd, [0.027561, 0.009724, 0.12197, 0.2585, 0.04])
    assert_close(risk.basel_loss(), 6.5268)


def test_a_portfolios_shortfall():
    pooled = fp.load_model("sp_pooled_2024")
    risk = fp.portfolio_risk(LOANS, pooled, 3, 0.99, "name", True, sector_correlation=0.5, seed=1)
    assert_estimates(risk.expected_shortfall(), 21.535, 0.11676)


def test_the_prices():
    assert_close(fp.european_option("put", **TERMS), 16.364)
    out = fp.barrier_option(
        "call", "down-and-out", barrier=85, rebate=2, paths=100_000, seed=1, **TERMS
    )
    assert_estimates(out, 13.346, 0.086075)
    assert_close(fp.bond_spread(FIRM, [1, 5], 0.2), [0.026112, 0.034405])
    assert_close(fp.cds_spread(FIRM, [1, 5], 0.2, rate=0.03), [0.026381, 0.035997])


def test_a_studys_fields():
    paper = fp.paper.Study()
    assert_close(
        paper.parameters(),
        [
            [0.09, 0.1, -0.2, 0.5, 8.06],
            [0.0894, 0.1, -0.296, 0.6039, 6.46],
            [0.1587, 0.1, -0.5515, 1.6412, 3.73],
            [0.45, 0.1, -0.8, 1.5, 2.1],
        ],
    )
    assert_close(paper.objective(), [0.0021633, 0.0060073, 0.013769, 0.090334])
    assert_close(paper.history().loc[10], [0.0196, 0.0496, 0.1948, 0.3996])
    assert_close(paper.densities("solver").loc[10], [0.0030101, 0.0065215, 0.020661, 0.031775])
    often = fp.paper.Study(jump_rate=0.2)
    assert_close(often.default_rates("solver").loc[10], [0.050306, 0.10828, 0.38108, 0.53759])
    weaker = fp.paper.Study(correlation=0.2)
    assert_close(weaker.correlations(10, "zhou").value[-4:], [0.038412, 0.063043, 0.10683, 0.11774])
    changed = fp.paper.Study(jump_share=0.5).with_firm("B", sigma=0.3)
    assert_close(
        changed.correlations(10, "solver").value[-4:], [0.057957, 0.081778, 0.12685, 0.15321]
    )
    assert_close(fp.paper.published.correlations([1, 10]).iloc[-1], [0.264, 0.2498])
