import numpy as np
import pandas as pd
import pytest

import firstpassage as fp


def test_surkovs_published_price():
    """V. Surkov, "Option Pricing Using Fourier Space Time-Stepping Framework", PhD thesis,
    University of Toronto, 2009, quoted second-hand."""
    jumps = {"jump": fp.NormalJump(-0.9, 0.45), "jump_rate": 0.1}
    found = fp.european_option(
        "call", spot=100, strike=100, maturity=0.25, rate=0.05, sigma=0.15, **jumps
    )
    assert found == pytest.approx(4.391243, abs=5e-6)


def test_no_time_or_no_volatility_leaves_the_payoff():
    found = fp.european_option(
        "put", spot=100, strike=[90, 110], maturity=[[0], [1]], rate=0, sigma=0
    )
    np.testing.assert_allclose(found, [[0, 10], [0, 10]], atol=1e-12)


@pytest.mark.parametrize(
    "truth", [(0.15, 0.1, -0.9, 0.45), (0.2, 0.8, -0.15, 0.1), (0.4, 3, 0.05, 0.2)]
)
def test_calibration_recovers_a_known_model(truth):
    sigma, rate, mean, std = truth
    market = {"spot": 100, "rate": 0.03, "dividend_yield": 0.01}
    model = {"sigma": sigma, "jump": fp.NormalJump(mean, std), "jump_rate": rate}
    rows = [("put" if k < 100 else "call", k, t) for k in range(60, 141, 10) for t in (0.1, 0.5, 2)]
    quotes = pd.DataFrame(rows, columns=["option", "strike", "maturity"])
    quotes["price"] = [
        fp.european_option(o, strike=k, maturity=t, **market, **model) for o, k, t in rows
    ]
    fit = fp.calibrate_options(quotes, **market)
    assert fit.converged
    np.testing.assert_allclose(fit.parameters.iloc[0], truth, rtol=0.01)

    plain = fp.calibrate_options(quotes, jump_rate=0, **market)
    rmse = np.sqrt(np.mean((plain.points.fitted - quotes.price) ** 2))
    assert plain.objective.iloc[0] == pytest.approx(rmse)
    assert fit.objective.iloc[0] < 1e-4 < rmse


def test_bad_quotes():
    with pytest.raises(ValueError, match="strike, maturity and price"):
        fp.calibrate_options(pd.DataFrame({"strike": [1]}), spot=1, rate=0)


def test_puts_are_never_taken_for_calls():
    market, strikes = {"spot": 100, "rate": 0.03}, [80, 100, 120]
    prices = [
        fp.european_option(kind, **market, strike=strikes, maturity=1, sigma=0.3)
        for kind in ("call", "put")
    ]
    quotes = pd.DataFrame({"strike": strikes * 2, "maturity": 1, "price": np.ravel(prices)})
    for name, labels in ("type", ["Call", "Put"]), ("cp_flag", ["C", "P"]):
        marked = quotes.assign(**{name: np.repeat(labels, 3)})
        fit = fp.calibrate_options(marked, **market, jump_rate=0)
        assert fit.model.firms[0].sigma == pytest.approx(0.3, abs=1e-4)
    with pytest.raises(ValueError, match="no call at strike 80"):
        fp.calibrate_options(quotes, **market, jump_rate=0)


MARKET = {"spot": 100, "rate": 0.03}


def quoted(option, strikes, years):
    prices = fp.european_option(option, strike=strikes, maturity=years, sigma=0.3, **MARKET)
    return pd.DataFrame({"strike": strikes, "maturity": years, "price": prices})


@pytest.mark.parametrize(
    ("quotes", "message"),
    [
        (quoted("put", [100, 105, 110], 1), "rise with the strike.*column named option"),
        (quoted("call", [90, 150], 1).assign(price=[19, 0]), "strike 150 can cost 0"),
        (quoted("call", [50, 100], 1).assign(price=[51, 13]), "strike 50 can cost 51"),
        (quoted("call", [100, 100], [1, 2]).assign(price=[60, 7]), "misses"),
    ],
)
def test_prices_that_cannot_be_a_calls(quotes, message):
    with pytest.raises(ValueError, match=message):
        fp.calibrate_options(quotes, **MARKET, jump_rate=0)
    assert fp.calibrate_options(quotes, **MARKET, jump_rate=0, allow_misfit=True).converged


@pytest.mark.parametrize(("unit", "times"), [("days", [7, 14, 29]), ("months", [1, 2, 6])])
def test_maturities_that_may_not_be_years(unit, times):
    years = np.divide(times, 365 if unit == "days" else 12)
    quotes = quoted("call", [100] * 3, years).assign(maturity=times)
    with pytest.raises(ValueError, match="time_unit="):
        fp.calibrate_options(quotes, **MARKET, jump_rate=0)
    fit = fp.calibrate_options(quotes, **MARKET, jump_rate=0, time_unit=unit)
    assert fit.model.firms[0].sigma == pytest.approx(0.3, abs=1e-4)
