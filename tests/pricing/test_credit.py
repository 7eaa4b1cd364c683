import tracemalloc

import numpy as np
import pandas as pd
import pytest

import firstpassage as fp

CONSTANT_HAZARD = fp.Firm(0, fp.NormalJump(-50, 1))


def test_a_constant_hazard_has_closed_forms():
    t = np.array([0.1, 1, 7.3])
    np.testing.assert_allclose(fp.cds_spread(CONSTANT_HAZARD, t, 0.05, recovery=0.3), 0.035, 1e-5)
    np.testing.assert_allclose(fp.bond_spread(CONSTANT_HAZARD, t, 0.05, recovery=0), 0.05, 1e-5)
    price = 0.4 + 0.6 * np.exp(-0.05 * t)
    np.testing.assert_allclose(np.exp(-t * fp.bond_spread(CONSTANT_HAZARD, t, 0.05)), price, 1e-6)


@pytest.mark.parametrize(
    "firm", [*fp.paper.model("Baa", "B").firms, fp.Firm(3, name="distressed")], ids=lambda f: f.name
)
@pytest.mark.parametrize(("days", "payments"), [(180, 4), (1800, 4), (1000, 2)])
def test_quantlibs_engine_on_the_same_curve(firm, days, payments):
    ql = pytest.importorskip("QuantLib")
    today, count = ql.Settings.instance().evaluationDate, ql.Actual360()
    rate = 0.1 if firm.jump else 0
    survival = 1 - fp.default_curve(firm, np.arange(days + 2) / 360, rate)
    curve = ql.SurvivalProbabilityCurve([today + k for k in range(days + 2)], list(survival), count)
    dates = [today]
    dates += [today + k for k in reversed(range(days, 0, -360 // payments))]
    swap = ql.CreditDefaultSwap(
        ql.Protection.Buyer, 1, 0.01, ql.Schedule(dates), ql.Unadjusted, count,
        True, True, today, ql.FaceValueClaim(), count, False,
    )  # fmt: skip
    discount = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.06, count))
    handle = ql.DefaultProbabilityTermStructureHandle(curve)
    swap.setPricingEngine(ql.IntegralCdsEngine(ql.Period(1, ql.Days), handle, 0.35, discount))
    ours = fp.cds_spread(
        firm, days / 360, rate, recovery=0.35, rate=0.06, payments_per_year=payments
    )
    # QuantLib places each default at the end of its day, and so accrues half a day too much.
    hazard = ours / 0.65
    assert ours == pytest.approx(swap.fairSpread(), rel=(hazard + 0.06) / 360)


def test_calibration_recovers_a_known_models_spreads():
    years, terms = [0.5, 1, 2, 3, 5, 7, 10], {"recovery": 0.4, "rate": 0.03}
    firm = fp.Firm(0.3, fp.NormalJump(-1, 0.8))
    fit = fp.calibrate_cds(pd.Series(fp.cds_spread(firm, years, 0.2, **terms), years), **terms)
    assert fit.converged
    back = fp.cds_spread(fit.model.firms[0], years, fit.model.jump_rate, **terms)
    np.testing.assert_allclose(back, fit.points.observed, atol=1e-5)


def test_quotes_in_other_units():
    quotes = pd.Series(fp.cds_spread(fp.Firm(0.6), [3, 5, 7]), [36, 60, 84])
    for fit in (
        fp.calibrate_cds(100 * quotes, 0, units="percent", time_unit="months"),
        fp.calibrate_cds(1e4 * quotes.rename_axis("Months"), 0, units="bp"),
    ):
        assert fit.model.firms[0].sigma == pytest.approx(0.6, rel=1e-3)


def test_many_uneven_maturities_take_little_memory():
    [firm], t = fp.paper.model("B").firms, np.linspace(0.1, 9.97, 400)
    tracemalloc.start()
    spreads = fp.cds_spread(firm, t, 0.1, rate=0.03)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6
    np.testing.assert_allclose(spreads[::133], fp.cds_spread(firm, t[::133], 0.1, rate=0.03), 1e-4)


def test_distressed_quotes_give_a_fit_or_name_the_bound():
    quotes = pd.Series([0.1214, 0.1769, 0.2471, 0.2816], [0.5, 1, 2, 3])
    level, drifting = (
        fp.calibrate_cds(quotes, free_drift=free, recovery=0.6, units="fraction")
        for free in (False, True)
    )
    for fit in level, drifting:
        assert fit.objective.iloc[0] < 0.002 or fit.at_bound


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fp.cds_spread(CONSTANT_HAZARD, 0), "maturities"),
        (lambda: fp.bond_spread(CONSTANT_HAZARD, 1, recovery=40), "recovery"),
        (lambda: fp.calibrate_cds(pd.Series([120, 150], [1, 5])), "units="),
        (lambda: fp.calibrate_cds(pd.Series([0.6, 0.9], [1, 5])), "units="),
        (lambda: fp.calibrate_cds(pd.Series(0.01, [12, 36, 60])), "time_unit="),
        (lambda: fp.calibrate_cds(pd.Series([0.1, 0.001], [1, 5]), 0), "allow_misfit=True"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize("sigma", [0, 0.002, 0.02])
def test_a_firm_that_drifts_into_its_barrier(sigma):
    firm, t = fp.Firm(sigma, x0=0.11, mu=-0.1), np.linspace(0, 5, 500_001)
    p, middle, dates = fp.default_curve(firm, t), t[1:] - 5e-6, slice(25_000, None, 25_000)
    paid = np.diff(p) * np.exp(-0.03 * middle)
    premium = 0.25 * (np.exp(-0.03 * t) * (1 - p))[dates].sum() + (paid * (middle % 0.25)).sum()
    assert fp.cds_spread(firm, 5, rate=0.03) == pytest.approx(0.6 * paid.sum() / premium, rel=2e-5)
