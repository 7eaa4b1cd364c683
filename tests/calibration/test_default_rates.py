import numpy as np
import pandas as pd
import pytest

import firstpassage as fp
from firstpassage.calibration import optimiser

RATES = fp.load_default_rates("moodys_1970_1993")

# The best objectives that an independent search found at a jump rate of 0.1, by `free_drift`.
BEST = {False: [0.00061, 0.00093, 0.00682, 0.03651], True: [0.00032, 0.00051, 0.00130, 0.00305]}


@pytest.mark.parametrize("free_drift", BEST)
def test_it_reaches_the_best_known_fits(free_drift):
    fit = fp.calibrate(RATES, 0.1, free_drift)
    assert fit.converged
    assert (fit.objective <= 1.05 * np.array(BEST[free_drift])).all()
    for firm in fit.model.firms:
        misses = (fp.default_curve(firm, RATES.index, 0.1) - RATES[firm.name]) / RATES.index
        assert fit.objective[firm.name] == pytest.approx(np.linalg.norm(misses))
    assert (("B", "jump_mean") in fit.at_bound) != free_drift
    assert ("A", "jump_std") in fit.poorly_identified


@pytest.mark.parametrize("jump_rate", [0.1, None])
def test_it_recovers_a_known_curve(jump_rate):
    curves = {f.name: fp.default_curve(f, RATES.index, 0.1) for f in fp.paper.model().firms}
    fit = fp.calibrate(pd.DataFrame(curves, RATES.index), jump_rate)
    assert fit.converged
    np.testing.assert_allclose(fit.points.fitted, fit.points.observed, atol=2e-5)


def test_without_jumps_it_finds_zhous_distances():
    fit = fp.calibrate(RATES, 0)
    np.testing.assert_allclose(2 / fit.parameters.sigma, [8.06, 6.46, 3.73, 2.10], atol=0.005)


def test_gaps_order_and_bounds():
    rates = RATES[["Ba"]].iloc[::-1].mask(lambda table: table > 0.25)
    fit = fp.calibrate(rates, 0, bounds={"sigma": (0.1, 0.5)})
    assert fit.points.x.tolist() == list(range(1, 15))
    assert fit.at_bound == [("Ba", "sigma")]
    assert "On a bound: sigma (Ba)" in repr(fit)


def test_percent_and_months_mean_what_they_mean_to_the_reader():
    wanted = fp.calibrate(RATES, 0).parameters
    for rates in 100 * RATES, RATES.set_axis(12 * RATES.index).rename_axis("months"):
        pd.testing.assert_frame_equal(fp.calibrate(rates, 0).parameters, wanted, rtol=1e-6)
    unnamed = RATES.set_axis((12 * RATES.index).rename(None))
    found = fp.calibrate(1e4 * unnamed, 0, units="bp", time_unit="months")
    pd.testing.assert_frame_equal(found.parameters, wanted, rtol=1e-6)


@pytest.mark.parametrize(
    "options",
    [{"bounds": {"sigma": (0.1, 0.3)}}, {"bounds": {"drift": (-1, -0.9)}, "pooled": True}],
)
def test_a_gross_misfit_is_refused_unless_it_is_allowed(options):
    with pytest.raises(ValueError, match=r"misses 'Ba'.*allow_misfit=True"):
        fp.calibrate(RATES[["Ba"]], 0, **options)
    assert fp.calibrate(RATES[["Ba"]], 0, **options, allow_misfit=True).at_bound


def test_it_admits_an_unfinished_search(monkeypatch):
    monkeypatch.setattr(optimiser, "SCOUTING_STEPS", 2)
    monkeypatch.setattr(optimiser, "FINAL_STEPS", 2)
    assert not fp.calibrate(RATES[["Ba"]], 0.1).converged


def test_a_name_with_dollars_is_plotted_as_text():
    figure = fp.calibrate(RATES[["B"]].set_axis([r"$\oops{$"], axis=1), 0).plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    np.testing.assert_allclose(figure.axes[0].lines[0].get_ydata(), 100 * RATES.B)


@pytest.mark.parametrize(
    ("rates", "options", "message"),
    [
        (RATES.diff().dropna(), {}, "annual"),
        (fp.load_yearly_rates()[["B"]], {}, "calendar year"),
        (RATES[:3].set_axis([12, 24, 36]), {}, "months"),
        (RATES.assign(A=0), {}, "'A'.*no defaults.*pooled=True"),
        (0 * RATES, {"pooled": True}, "no defaults"),
        (-RATES, {}, None),
        (RATES.reset_index(drop=True), {}, None),
        (RATES * np.nan, {}, None),
        ([0.1, 0.2], {}, "DataFrame"),
        (RATES, {"jump_rate": -1}, "jump_rate"),
        (RATES, {"bounds": {"vol": (0, 1)}}, "sigma"),
    ],
)
def test_bad_input(rates, options, message):
    with pytest.raises(ValueError, match=message):
        fp.calibrate(rates, **options)
