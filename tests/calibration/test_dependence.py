from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from reference import assert_agrees

import firstpassage as fp
from firstpassage.montecarlo.estimates import Estimate

KNOWN = replace(fp.paper.model("Ba", "B"), correlation=0.3, jump_share=0.1)
TRUTH = fp.default_correlation(replace(KNOWN, firms=KNOWN.firms * 2), 1)[:2, 2:]


def counts(years, seed, size=150):
    many = replace(KNOWN, firms=[firm for firm in KNOWN.firms for _ in range(size)])
    times = fp.sample_default_times(many, 1, years, seed).times.reshape(years, 2, size)
    defaults = pd.DataFrame(np.isfinite(times).sum(axis=2), columns=["BB", "B"])
    return defaults, 0 * defaults + size


def test_a_known_model_comes_back_from_its_simulated_years():
    history = fp.observed_dependence(*counts(5000, 1))
    assert_agrees(Estimate(history.correlation.values, history.stderr.values), TRUTH)
    joint = fp.calibrate_dependence(fp.paper.model("Ba", "B"), history)
    assert joint.converged
    assert_agrees(Estimate(joint.points.fitted, joint.points.stderr), TRUTH[[0, 1, 1], [0, 0, 1]])


def test_resampled_errors_match_the_scatter_between_histories():
    found = [fp.observed_dependence(*counts(150, seed, 60)) for seed in range(60)]
    value, stderr = np.array([(h.correlation.B.B, h.stderr.B.B) for h in found]).T
    assert value.std() == pytest.approx(np.sqrt((stderr**2).mean()), rel=0.3)


def test_both_parameters_come_back_from_exact_correlations():
    names = ["BB", "B"]
    p = pd.Series([float(fp.default_curve(firm, 1, 0.1)) for firm in KNOWN.firms], names)
    table = pd.DataFrame(TRUTH, names, names)
    history = replace(fp.load_dependence(), probability=p, correlation=table, stderr=table / 10)
    joint = fp.calibrate_dependence(fp.paper.model(), history)
    assert joint.model.correlation == pytest.approx(0.3, abs=0.03)
    assert joint.model.jump_share == pytest.approx(0.1, abs=0.002)
    assert joint.ridge.correlation.min() < 0.25 < 0.35 < joint.ridge.correlation.max()
    assert joint.ridge.jump_share.is_monotonic_decreasing


def test_table_1_against_the_published_table(tmp_path):
    joint = fp.calibrate_dependence(fp.paper.model(), fp.load_dependence("sp_1981_2000"))
    assert joint.model.firms == fp.paper.model().firms
    assert joint.model.jump_share == pytest.approx(0.041, abs=0.002)  # by an independent solver
    assert (joint.model.correlation, joint.at_bound) == (0, ["correlation"])
    assert (len(joint.points), joint.left_out) == (10, ["CCC"])
    assert "On a bound: correlation" in repr(joint)
    assert joint.plot()._repr_png_()
    joint.save(tmp_path / "fit.json")
    assert vars(fp.load_model(tmp_path / "fit.json")) == vars(joint.model)


def test_gaps_are_skipped_and_thin_evidence_warns():
    defaults = pd.DataFrame({"AAA": 0, "B": [1, 5, np.nan, 0, 2]})
    obligors = pd.DataFrame({"B": [100, 100, np.nan, 50, 100], "AAA": 20})
    with pytest.warns(fp.AccuracyWarning, match="only 4 years"):
        history = fp.observed_dependence(defaults, obligors)
    assert history.correlation.AAA.isna().all()
    rate, n = np.array([0.01, 0.05, 0, 0.02]), np.array([100, 100, 50, 100])
    together = (rate * (rate * n - 1) / (n - 1)).mean()
    apart = (rate.sum() ** 2 - (rate**2).sum()) / 12
    assert pytest.approx((together - apart) / (0.02 * 0.98)) == history.correlation.B.B
    assert fp.calibrate_dependence(KNOWN, history).left_out == ["AAA"]


DEFAULTS = (500 * fp.load_yearly_rates()[["BBB", "BB", "B"]]).round()
OBLIGORS = 0 * DEFAULTS + 500


def test_a_blank_count_is_not_a_zero():
    with pytest.raises(ValueError, match=r"blank.*fillna\(0\)"):
        fp.observed_dependence(DEFAULTS.replace(0, np.nan), OBLIGORS)
    with pytest.raises(ValueError, match="no count of obligors"):
        fp.observed_dependence(DEFAULTS, OBLIGORS.mask(DEFAULTS > 40))


@pytest.mark.parametrize("years", [DEFAULTS.index, range(44)])
def test_counts_with_their_years_across(years):
    with pytest.raises(ValueError, match="transpose"):
        fp.observed_dependence(DEFAULTS.set_axis(years).T, OBLIGORS.set_axis(years).T)


@pytest.mark.parametrize(("how", "name"), [("sum", "All"), ("mean", "All"), ("sum", "Alle")])
def test_the_margins_of_a_pivot_table_are_left_out_if_they_add_up(how, name):
    options = {"aggfunc": how, "margins": True, "margins_name": name}
    defaults, obligors = (
        table.reset_index().melt("year").pivot_table("value", "year", "variable", **options)
        for table in (DEFAULTS, OBLIGORS)
    )
    found, wanted = (
        fp.observed_dependence(*x) for x in [(defaults, obligors), (DEFAULTS, OBLIGORS)]
    )
    pd.testing.assert_frame_equal(
        found.correlation, wanted.correlation, check_like=True, check_names=False
    )
    defaults.loc[name, "B"] += 7
    with pytest.raises(ValueError, match=f"'{name}' is named like a total"):
        fp.observed_dependence(defaults, obligors)


def test_a_gross_misfit_is_refused_unless_it_is_allowed():
    model, history = fp.Model([fp.Firm(1, name="B")]), fp.load_dependence()
    bounds = {"correlation": (0.8, 0.9)}
    with pytest.raises(ValueError, match="allow_misfit=True"):
        fp.calibrate_dependence(model, history, bounds=bounds)
    assert fp.calibrate_dependence(model, history, bounds=bounds, allow_misfit=True).objective > 3


def test_bad_input():
    defaults, obligors = counts(20, 1)
    with pytest.raises(ValueError, match="defaults first"):
        fp.observed_dependence(obligors, defaults)
    with pytest.raises(ValueError, match="whole counts"):
        fp.observed_dependence(defaults / obligors, obligors)
    with pytest.raises(ValueError, match="same years"):
        fp.observed_dependence(defaults[1:], obligors)
    with pytest.raises(ValueError, match="name the firms by rating"):
        fp.calibrate_dependence(fp.Model([fp.Firm(1)]), fp.load_dependence())
    with pytest.raises(ValueError, match="load_dependence"):
        fp.calibrate_dependence(KNOWN, "sp_1981_2000")


@pytest.mark.parametrize("pooled", [False, True])
def test_a_model_says_whether_its_dependence_was_fitted(pooled):
    model = fp.calibrate(fp.load_default_rates()[["B"]], jump_rate=0, pooled=pooled).model
    assert not model.has_dependence
    assert fp.calibrate_dependence(model, fp.load_dependence()).model.has_dependence


@pytest.mark.parametrize(
    "correlations",
    [
        lambda model: fp.default_correlation(model, 5),
        lambda model: fp.simulate(model, 5, seed=1).default_correlation(5).value,
    ],
    ids=["solver", "simulate"],
)
def test_a_default_correlation_asks_for_a_dependence_that_was_not_fitted(correlations):
    meant = replace(fp.paper.model("B", "B"), correlation=0)
    unfitted = replace(meant, has_dependence=False)
    with pytest.raises(ValueError, match="no fitted correlation or jump_share"):
        correlations(unfitted)
    with pytest.raises(ValueError, match=r"no fitted jump_share.*has_dependence=True"):
        correlations(replace(unfitted, correlation=0.4))
    assert 0 < correlations(meant)[0, 1] < correlations(replace(meant, correlation=0.4))[0, 1]
    assert correlations(replace(unfitted, correlation=0.4, jump_share=0.5))[0, 1] > 0
    assert correlations(replace(unfitted, correlation=0.4, jump_rate=0))[0, 1] > 0
    assert correlations(replace(unfitted, firms=unfitted.firms[:1])) == 1
