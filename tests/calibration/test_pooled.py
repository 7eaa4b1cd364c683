from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import firstpassage as fp

SP = fp.load_default_rates("sp_1981_2024")


def table_of(distances, drift=0.3, jump_rate=0.2, mean_fall=1.5):
    fall = fp.DoubleExponentialJump(0, 1, 1 / mean_fall)
    firms = {name: fp.Firm(1, fall, x0=x, mu=drift) for name, x in distances.items()}
    curves = {name: fp.default_curve(firm, SP.index, jump_rate) for name, firm in firms.items()}
    return pd.DataFrame(curves, SP.index)


@pytest.fixture(scope="module")
def fit():
    return fp.calibrate(SP, pooled=True)


@pytest.mark.parametrize("names", [("B", "A", "BBB"), ("retail", "drift", "7")])
def test_it_recovers_a_known_process(names):
    found = fp.calibrate(table_of(dict(zip(names, [2.0, 9.0, 6.0], strict=True))), pooled=True)
    assert found.converged
    np.testing.assert_allclose(found.parameters.distance, [2, 9, 6], rtol=5e-3)
    process = found.parameters.iloc[0][["drift", "jump_rate", "mean_fall"]]
    np.testing.assert_allclose(process, [0.3, 0.2, 1.5], rtol=5e-3)


def test_ten_parameters_fit_the_whole_table_and_no_curves_cross(fit):
    assert len({replace(firm, x0=1, name=None) for firm in fit.model.firms}) == 1
    seen = fit.points.query("observed > 0.005")
    assert np.sqrt(((seen.fitted / seen.observed - 1) ** 2).mean()) < 0.08
    curves = [fp.default_curve(firm, [0.5, 5, 40], fit.model.jump_rate) for firm in fit.model.firms]
    assert (np.diff(curves, axis=0) > 0).all()
    assert fit.out_of_order == [("AAA", "AA")]
    assert "AAA defaults more than AA" in repr(fit)


def test_it_is_plotted_and_saved_like_any_fit(fit, tmp_path):
    assert len(fit.plot().axes) == 7
    fit.save(tmp_path / "fit.json")
    assert fp.load_model(tmp_path / "fit.json").firms == fit.model.firms


def test_it_beats_table_1_on_the_papers_own_objective():
    found = fp.calibrate(fp.load_default_rates(), pooled=True)
    assert (found.objective < fp.paper.Study().objective()).all()
    np.testing.assert_allclose(1000 * found.objective, [0.4, 1.2, 2.0, 3.8], atol=0.06)


def test_grades_out_of_order_keep_the_agencys_order_and_say_so():
    found = fp.calibrate(table_of({"AA": 6.0, "A": 7.0, "B": 2.0}), 0.2, pooled=True)
    assert found.parameters.distance.is_monotonic_decreasing
    assert found.at_bound == [("AA", "distance")]
    assert found.out_of_order == [("AA", "A")]
    assert found.model.jump_rate == 0.2


@pytest.mark.parametrize(
    ("options", "message"),
    [({"free_drift": True}, "free_drift"), ({"bounds": {"sigma": (0.1, 1)}}, "mean_fall")],
)
def test_options_that_make_no_sense(options, message):
    with pytest.raises(ValueError, match=message):
        fp.calibrate(SP, pooled=True, **options)


LOW_GRADES = pd.DataFrame(
    {
        "B3": [0.04, 0.09, 0.14, 0.22],
        "Caa1": [0.05, 0.11, 0.17, 0.27],
        "Caa2": [0.09, 0.18, 0.26, 0.38],
        "Caa3": [0.20, 0.33, 0.43, 0.54],
        "Ca-C": [0.35, 0.49, 0.58, 0.66],
    },
    [1, 2, 3, 5],
)


def one_year_pds(model, ratings):
    loans = pd.DataFrame({"rating": ratings, "exposure": 1, "lgd": 1})
    risk = fp.portfolio_risk(loans, model, correlation=0.1, jump_share=0.05, paths=2)
    return risk.mapping.set_index("rating").model_pd


@cache
def low_grades():
    return fp.calibrate(LOW_GRADES, pooled=True)


def test_ca_and_c_are_worse_than_caa3():
    found = one_year_pds(low_grades().model, ["Caa3", "Ca", "CC", "C"])
    np.testing.assert_allclose(found, [0.2, 0.35, 0.35, 0.35], atol=0.01)


@settings(max_examples=settings().max_examples // 50)
@given(st.permutations(list(LOW_GRADES)))
@example(sorted(LOW_GRADES))
def test_the_order_of_a_tables_ratings_changes_nothing(names):
    found = fp.calibrate(LOW_GRADES[names], pooled=True)
    pd.testing.assert_frame_equal(found.parameters, low_grades().parameters.loc[names])


def test_two_names_for_one_grade_both_keep_their_place():
    table = table_of({"A": 4.0, "BBB": 5.0, "Baa": 3.0, "B": 2.0})
    found = fp.calibrate(table, 0.2, pooled=True, allow_misfit=True).parameters.distance
    assert found.A > found.BBB > found.Baa > found.B


def five_year_odds(fit):
    chances = fit.points.query("x == 5").set_index("name").fitted
    return chances / (1 - chances)


@pytest.mark.parametrize("nothing", [0, 1e-12])
def test_grades_with_no_defaults_do_not_drag_their_neighbours(nothing):
    with pytest.warns(fp.AccuracyWarning, match="'AAA', 'AA'.*no defaults.*only a bound"):
        found = fp.calibrate(SP[:5].assign(AAA=nothing, AA=nothing), pooled=True)
    pds = one_year_pds(found.model, ["A+", "A"])
    assert pds["A"] / 2 < pds["A+"] < pds["A"]
    odds = five_year_odds(found)
    np.testing.assert_allclose(odds[["AAA", "AA"]] / odds.A, [1 / 4, 1 / 2], rtol=0.01)
    assert {("AAA", "distance"), ("AA", "distance")} <= set(found.poorly_identified)
    assert not found.out_of_order


def test_a_grade_with_no_defaults_anywhere_on_the_scale():
    table = table_of({"A": 7.0, "BB": 3.0})[:5].assign(BBB=0, B=0, cash=0)
    table = fp.read_default_rates(table, summaries="keep")
    with pytest.warns(fp.AccuracyWarning, match="no defaults"):
        found = fp.calibrate(table, 0.2, pooled=True)
    np.testing.assert_allclose(found.parameters.distance[["A", "BB"]], [7, 3], rtol=0.01)
    odds = five_year_odds(found)
    wanted = [np.sqrt(odds.A * odds.BB), 2 * odds.BB, odds.A / 2]
    np.testing.assert_allclose(odds[["BBB", "B", "cash"]], wanted, rtol=0.01)


@pytest.mark.parametrize(
    ("names", "order"),
    [
        ("12345", [0, 1, 2, 3, 4]),
        ("54321", [0, 1, 2, 3, 4]),
        (["G5", "G10", "G15", "G20", "G25"], [2, 0, 4, 1, 3]),
        (["A", "B", "watch", "weak", "poor"], [0, 1, 2, 3, 4]),
        ("ABCDE", [0, 1, 2, 3, 4]),
        (["prime", "good", "fair", "weak", "poor"], [4, 3, 2, 1, 0]),
    ],
)
@pytest.mark.parametrize("empty", [0, 2, 3])
def test_a_lenders_grade_with_no_defaults_keeps_its_place(names, order, empty):
    rates = fp.load_default_rates("sp_1981_2024").iloc[:5, 2:].set_axis(list(names), axis=1)
    rates.iloc[:, empty] = 0
    with pytest.warns(fp.AccuracyWarning, match="no defaults") as caught:
        fit = fp.calibrate(rates.iloc[:, order], jump_rate=0, pooled=True)
    assert fit.parameters.distance[list(names)].is_monotonic_decreasing
    [message] = [str(warning.message) for warning in caught]
    assert repr(names[empty]) in message
