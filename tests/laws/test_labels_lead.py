"""Labels lead: shuffling a labelled argument changes nothing.

Labels that match only in part are refused. If one side has no names, position counts.
"""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sheets import attempt

import firstpassage as fp
from firstpassage._alignment import aligned

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")

NAMES = list("XYZ")
FIRMS = [fp.Firm(1, name=name) for name in NAMES]
MATRIX = pd.DataFrame([[1, 0.8, 0.1], [0.8, 1, 0.2], [0.1, 0.2, 1]], NAMES, NAMES)
LOADINGS = pd.DataFrame([[0.9, 0.1], [0.5, 0.3], [0.1, 0.7]], NAMES, ["market", "sector"])
MODEL = fp.load_model("sp_pooled_2024")
orders = st.permutations(NAMES)
few = settings(max_examples=settings().max_examples // 20)


def correlation(given, firms=FIRMS):
    return fp.Model(firms, correlation=given).correlation


def test_the_pair_keeps_its_correlation():
    shuffled = MATRIX.loc[list("ZXY"), list("ZXY")]
    found = fp.default_correlation(fp.Model(FIRMS, correlation=shuffled), 5)
    assert found[0, 1] == pytest.approx(0.566, abs=1e-3)


@given(orders, orders)
def test_a_matrix(rows, columns):
    np.testing.assert_array_equal(correlation(MATRIX.loc[rows, columns]), MATRIX)
    with_one_axis = MATRIX.loc[rows, rows]
    np.testing.assert_array_equal(correlation(with_one_axis.reset_index(drop=True)), MATRIX)
    np.testing.assert_array_equal(correlation(with_one_axis.set_axis(range(3), axis=1)), MATRIX)


@given(orders)
def test_loadings(rows):
    np.testing.assert_array_equal(correlation(LOADINGS.loc[rows]), LOADINGS)
    np.testing.assert_array_equal(correlation(LOADINGS.market[rows]), LOADINGS.market)


@given(orders, orders)
def test_position_counts_if_no_label_matches(rows, columns):
    found = correlation(MATRIX.loc[rows, columns], [fp.Firm(1)] * 3)
    np.testing.assert_array_equal(found, MATRIX.loc[rows, rows])


@pytest.mark.parametrize("labels", ["ZXq", "XXY", "Xab", "abc"])
def test_labels_that_are_not_the_firms_own_are_refused(labels):
    matrix = MATRIX.set_axis(list(labels)).set_axis(list(labels), axis=1)
    for given_as in matrix, LOADINGS.market.set_axis(list(labels)):
        with pytest.raises(ValueError, match=r"labels of correlation.*to_numpy\(\)"):
            correlation(given_as)
        np.testing.assert_array_equal(correlation(given_as.to_numpy()), given_as)


@given(orders, orders)
def test_a_table_under_anothers_labels(rows, columns):
    like = MATRIX.loc[rows[:2], columns]
    np.testing.assert_array_equal(aligned("stderr", MATRIX, like), like)
    with pytest.raises(ValueError, match=r"labels of stderr.*only in part"):
        aligned("stderr", MATRIX.rename({rows[0]: "q"}), like)


def test_numbered_firms_and_an_index_that_only_counts():
    firms = [fp.Firm(1, name=name) for name in "123"]
    np.testing.assert_array_equal(correlation(pd.Series([0.1, 0.2, 0.3]), firms), [0.1, 0.2, 0.3])
    shuffled = pd.Series([0.3, 0.2, 0.1], [3, 2, 1])
    np.testing.assert_array_equal(correlation(shuffled, firms), [0.1, 0.2, 0.3])


@few
@given(orders)
def test_the_distances_that_couple_unif(order):
    z, model = pd.Series([0.5, 2, 9], NAMES), fp.Model(FIRMS, correlation=0.6)
    one, other = (
        fp.sample_default_times(model, 5, 200, 1, "unif", coupling_z=x) for x in (z, z[order])
    )
    np.testing.assert_array_equal(one.times, other.times)


@given(orders)
def test_arguments_that_go_together_cell_by_cell(order):
    first, second = pd.Series([90, 100, 110], NAMES), pd.Series([0.5, 1, 2], NAMES)
    market = {"spot": 100, "rate": 0, "sigma": 0.2}
    for function in (
        lambda a, b: fp.european_option("put", strike=a, maturity=b, **market),
        lambda a, b: fp.zhou.default_probability(a / 100, b),
    ):
        found, messages = attempt(function, first, second[order])
        np.testing.assert_array_equal(found, function(first, second))
        assert not messages
        with pytest.raises(ValueError, match="only in part"):
            function(first, second[order].rename({"X": "q"}))


@few
@given(st.randoms())
def test_yearly_counts(random):
    obligors = pd.DataFrame(1000, range(1990, 2010), ["BB", "B"])
    defaults = pd.DataFrame({"BB": range(5, 25), "B": [30, 45, 50, 35] * 5}, obligors.index)
    obligors["B"] += np.arange(20)
    shuffled = obligors.sample(frac=1, random_state=random.randrange(99)).iloc[:, ::-1]
    one, other = (fp.observed_dependence(defaults, x) for x in (obligors, shuffled))
    pd.testing.assert_frame_equal(one.correlation, other.correlation)


@few
@given(st.permutations(range(4)))
def test_sorting_a_results_table_leaves_the_result_alone(order):
    loans = pd.DataFrame({"rating": ["B", "BB", "CCC", "A"], "exposure": order, "lgd": 1})
    risk = fp.portfolio_risk(loans.assign(name=list("abcd")), MODEL, paths=5000, seed=1)
    before = risk.contributions(0.5), risk.mapping
    risk.obligors.sort_values("exposure", inplace=True)
    risk.obligors["exposure"] *= 2
    pd.testing.assert_frame_equal(risk.contributions(0.5), before[0])
    pd.testing.assert_frame_equal(risk.mapping, before[1])


def test_sorting_a_fits_tables_leaves_what_it_saves_and_draws_alone():
    fit = fp.calibrate(fp.load_default_rates()[["B", "A"]], jump_rate=0)
    before = fit.to_dict(), set(repr(fit).splitlines())
    fit.objective.sort_values(inplace=True)
    assert (fit.to_dict(), set(repr(fit).splitlines())) == before
    fit.points.sort_values("observed", inplace=True)
    first = fit.plot().axes[0]
    assert (first.get_title("left"), first.lines[0].get_ydata()[0]) == ("B", pytest.approx(8.31))


def test_a_runs_times_cannot_be_sorted_away_from_its_results():
    with pytest.raises(ValueError, match="read-only"):
        fp.simulate(fp.Model(FIRMS), [5, 1], 100, seed=1).times.sort()


def test_a_series_serves_as_a_dict():
    loans = pd.DataFrame({"grade": ["x", "y"], "Drawn": 1, "lgd": 1})
    loans = fp.read_portfolio(loans, columns=pd.Series({"exposure": "Drawn"}))
    risk = fp.portfolio_risk(loans, MODEL, ratings=pd.Series({"y": "B", "x": "A"}), paths=2)
    assert risk.obligors.model_rating.tolist() == ["A", "B"]
