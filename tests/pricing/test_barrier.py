import numpy as np
import pytest
from reference import assert_agrees
from scipy import stats

import firstpassage as fp
from firstpassage.montecarlo.estimates import Estimate
from firstpassage.pricing.barrier import KINDS

MARKET = {"spot": 100, "maturity": 0.5, "rate": 0.08, "dividend_yield": 0.04, "sigma": 0.25}
MERTON = {"jump": fp.NormalJump(-0.2, 0.3), "jump_rate": 1.5}

# E. G. Haug, "The Complete Guide to Option Pricing Formulas" (1998), as quoted in QuantLib's tests:
# calls struck at 90, 100 and 110, with a rebate of 3.
HAUG = {
    ("down-and-out", 95): [9.0246, 6.7924, 4.8759],
    ("up-and-out", 105): [2.6789, 2.3580, 2.3453],
    ("down-and-in", 95): [7.7627, 4.0109, 2.0576],
    ("up-and-in", 105): [14.1112, 8.4482, 4.5910],
}


def price(option, kind, **options):
    barrier = 90 if kind.startswith("down") else 115
    defaults = MARKET | {"strike": 100, "barrier": barrier, "paths": 2_000_000, "seed": 1}
    return fp.barrier_option(option, kind, **defaults | options)


@pytest.mark.parametrize(("kind", "barrier"), HAUG)
def test_haug(kind, barrier):
    for strike, truth in zip([90, 100, 110], HAUG[kind, barrier], strict=True):
        assert_agrees(price("call", kind, strike=strike, barrier=barrier, rebate=3), truth)


def test_an_independent_price_under_jumps():
    jumps = {"jump": fp.NormalJump(np.log(1.005) - 0.005, 0.1), "jump_rate": 0.1}
    contract = {"strike": 110, "barrier": 95, "maturity": 1, "rate": 0.05, "dividend_yield": 0}
    assert_agrees(price("call", "down-and-out", paths=1e7, **contract, **jumps), 4.041, 0.003)


def quantlib_process(ql, spot, sigma, dividend_yield):
    today, days = ql.Settings.instance().evaluationDate, ql.Actual360()
    curves = (ql.FlatForward(today, r, days) for r in (dividend_yield, MARKET["rate"]))
    return ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        *map(ql.YieldTermStructureHandle, curves),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), sigma, days)),
    )


@pytest.mark.parametrize("option", ["call", "put"])
@pytest.mark.parametrize("kind", KINDS)
def test_quantlibs_analytic_engines(option, kind):
    ql = pytest.importorskip("QuantLib")
    side = getattr(ql.Barrier, kind.title().replace("-And-", ""))
    barrier, first = 90 if kind.startswith("down") else 115, quantlib_process(ql, 100, 0.25, 0.04)
    payoff = ql.PlainVanillaPayoff(getattr(ql.Option, option.title()), 100)
    expiry = ql.EuropeanExercise(ql.Settings.instance().evaluationDate + 180)

    one = ql.BarrierOption(side, barrier, 2, payoff, expiry)
    one.setPricingEngine(ql.AnalyticBarrierEngine(first))
    assert_agrees(price(option, kind, rebate=2), one.NPV())

    # With a dividend on the first asset, QuantLib's two-asset knock-ins and knock-outs do not add
    # up to its own European price. So they are compared without one.
    first = quantlib_process(ql, 100, 0.25, 0)
    two = ql.TwoAssetBarrierOption(side, barrier, payoff, expiry)
    second, rho = quantlib_process(ql, 104, 0.35, 0.01), ql.QuoteHandle(ql.SimpleQuote(-0.6))
    two.setPricingEngine(ql.AnalyticTwoAssetBarrierEngine(first, second, rho))
    other = fp.Asset(104, 0.35, 0.01)
    found = price(option, kind, dividend_yield=0, barrier_asset=other, correlation=-0.6)
    assert_agrees(found, two.NPV())


@pytest.mark.parametrize("option", ["call", "put"])
@pytest.mark.parametrize("side", ["down", "up"])
@pytest.mark.parametrize(
    "extra",
    [{}, {"barrier_asset": fp.Asset(100, 0.3, 0, stats.uniform(-0.3, 0.5)), "correlation": 0.5}],
    ids=["one asset", "two"],
)
def test_in_and_out_add_up_to_mertons_series(option, side, extra):
    parts = [
        price(option, f"{side}-and-{end}", seed=seed, **MERTON, **extra)
        for seed, end in enumerate(["in", "out"])
    ]
    total = Estimate(parts[0].value + parts[1].value, np.hypot(parts[0].stderr, parts[1].stderr))
    assert_agrees(total, fp.european_option(option, strike=100, **MARKET, **MERTON))


@pytest.mark.parametrize(
    "law",
    [
        fp.NormalJump(-0.8, 0.5),
        fp.DoubleExponentialJump(0.3, 6, 2),
        stats.gumbel_l(0, 0.4),
        stats.randint(-1, 2),
    ],
)
@pytest.mark.parametrize(("kind", "barrier"), [("down-and-in", 200), ("up-and-in", 50)])
def test_the_discounted_spot_is_a_martingale(law, kind, barrier):
    found = price("call", kind, strike=0, barrier=barrier, jump=law, jump_rate=1)
    assert_agrees(found, 100 * np.exp(-0.04 * 0.5))


def test_an_upper_barrier_under_jumps_against_the_solver():
    # A worthless payoff and a rebate at no interest leave the probability of a hit.
    law, growth = fp.DoubleExponentialJump(0.3, 6, 4), 0.3 * 6 / 5 + 0.7 * 4 / 5
    options = {"strike": 0, "rebate": 1, "rate": 0, "jump": law, "jump_rate": 2}
    mu = 0.04 + 0.25**2 / 2 + 2 * (growth - 1)
    firm = fp.Firm(0.25, fp.DoubleExponentialJump(0.7, 4, 6), x0=np.log(1.15), mu=mu)
    assert_agrees(price("put", "up-and-out", **options), fp.default_curve(firm, 0.5, 2))


def test_a_rebate_is_discounted_from_the_hit():
    options = {"strike": 0, "rebate": 1, "maturity": 30, "dividend_yield": 0.08 + 0.1, "sigma": 0}
    found = price("put", "down-and-out", paths=100, **options)
    assert found.value == pytest.approx(np.exp(-0.08 * np.log(100 / 90) / 0.1))


def test_a_grid_acts_like_a_barrier_further_away():
    gridded = price("call", "down-and-out", steps_per_year=100)
    shifted = price("call", "down-and-out", barrier=90 * np.exp(-0.5826 * 0.25 / 10), seed=2)
    assert_agrees(gridded, shifted.value, shifted.stderr)


@pytest.mark.parametrize(
    ("side", "barrier"), [("down", 100), ("down", 120), ("up", 100), ("up", 80)]
)
@pytest.mark.parametrize("steps", [None, 4])
def test_a_spot_past_the_barrier_is_a_knocked_option(side, barrier, steps):
    options = {"barrier": barrier, "rebate": 3, "steps_per_year": steps}
    assert vars(price("call", f"{side}-and-out", **options)) == {"value": 3, "stderr": 0}
    vanilla = fp.european_option("call", strike=100, **MARKET)
    assert_agrees(price("call", f"{side}-and-in", **options), vanilla)


def test_an_expired_option_is_worth_its_payoff():
    assert price("call", "down-and-out", maturity=0, strike=93).value == 7
    assert price("call", "down-and-in", maturity=0, strike=93, rebate=1).value == 1


def test_a_payoff_too_wild_to_sample_is_refused():
    with pytest.raises(ValueError, match="too rare"):
        price("call", "down-and-out", sigma=1, maturity=30)
    with pytest.raises(ValueError, match="infinite variance"):
        price("call", "down-and-out", jump=fp.DoubleExponentialJump(0.5, 1.5, 3), jump_rate=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spot": 0}, "spot"),
        ({"barrier": -1}, "barrier"),
        ({"maturity": -1}, "maturity"),
        ({"sigma": np.nan}, "sigma"),
        ({"rebate": -1}, "rebate"),
        ({"jump_rate": 1}, "no jump law"),
        ({"correlation": 0.5}, "barrier_asset"),
        ({"jump": fp.DoubleExponentialJump(0.5, 1, 3), "jump_rate": 1}, "eta_up"),
        ({"jump": stats.t(4, 0, 0.1), "jump_rate": 1}, "too heavy"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        price("call", "down-and-out", **options)


def test_the_standard_error_of_a_call_that_always_pays():
    """With no strike and a barrier out of reach, the payoff is lognormal."""
    found = price("call", "down-and-out", strike=0, barrier=1, paths=100_000)
    years = MARKET["maturity"]
    mean = MARKET["spot"] * np.exp(-MARKET["dividend_yield"] * years)
    spread = mean * np.sqrt(np.expm1(MARKET["sigma"] ** 2 * years))
    assert found.stderr == pytest.approx(spread / np.sqrt(100_000), rel=0.02)
