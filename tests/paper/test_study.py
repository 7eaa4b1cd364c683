"""A study is a value, and every table follows from it."""

import dataclasses
import gc
import pickle
import warnings
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import SOLVED, assert_agrees

import firstpassage as fp
from firstpassage.paper import RatedFirm, Study, runs, search

METHODS = ["unif", "zhou", "exact", "solver"]
#: Two risky firms, so that few paths are enough. They are typed in, so they go with any rates.
RISKY = [RatedFirm("Ba", 0.1587, -0.5515, 1.6412, 3.73), RatedFirm("B", 0.45, -0.8, 1.5, 2.1)]
SMALL = Study(firms=RISKY, rates=Study().history()[["Ba", "B"]], paths=40_000)
TABLES = {
    "parameters": Study.parameters,
    "bandwidths": Study.bandwidths,
    "densities": lambda study: study.densities("unif"),
    "default rates": lambda study: study.default_rates("unif"),
    "history": Study.history,
    **{method: lambda study, m=method: study.correlations(5, m) for method in METHODS},
}
ONE_FIRM, WITH_JUMPS = {"bandwidths", "densities", "default rates"}, {"unif", "exact", "solver"}
CHANGES = {
    "firms": (SMALL.with_firm("B", sigma=0.3).firms, {"parameters"} | ONE_FIRM | WITH_JUMPS),
    "jump_rate": (0.2, {"parameters"} | ONE_FIRM | WITH_JUMPS),
    "correlation": (0.2, set(METHODS)),
    "jump_share": (0.5, WITH_JUMPS),
    "rates": (SMALL.history() / 2, {"history"}),
    "horizon": (15, ONE_FIRM),
    "paths": (50_000, ONE_FIRM | {"unif", "exact"}),
    "seed": (1, ONE_FIRM | {"unif", "exact"}),
}


def moved(study):
    return {name for name, table in TABLES.items() if not table(study).equals(table(SMALL))}


@pytest.mark.parametrize("field", [field.name for field in dataclasses.fields(Study)])
def test_each_field_changes_the_tables_that_it_should_and_no_others(field):
    value, expected = CHANGES[field]
    assert moved(replace(SMALL, **{field: value})) == expected
    assert Study(**{field: value}).changes == [field]


def test_z_reaches_zhous_cells_and_unifs_uniform_numbers():
    assert moved(SMALL.with_firm("B", z=3.0)) == {"parameters", "zhou", "unif"}


def test_the_reference_values_at_a_weaker_correlation():
    study = Study(correlation=0.2)
    true = 100 * study.correlations([1, 2, 5, 10], "solver").value.loc["B", "B"]
    np.testing.assert_allclose(true, [27.46, 29.24, 25.15, 20.24], atol=0.01)
    assert study.correlations(10, "zhou").value["B", "B"] == pytest.approx(0.1177, abs=5e-5)
    assert_agrees(100 * study.correlations(10, "exact").loc["B", "B"], 20.24)


@pytest.mark.parametrize(("key", "value"), SOLVED.items())
def test_the_solver_against_an_independent_one(key, value):
    row, column, rho, share, years = key
    found = Study(correlation=rho, jump_share=share).correlations(years, "solver")
    assert 100 * found.value[row, column] == pytest.approx(value, abs=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_the_shape_of_a_table_of_correlations(method):
    table = Study().correlations(10, method)
    assert list(table) == ["value", "stderr"]
    assert list(table.index[:4]) == [("A", "A"), ("Baa", "A"), ("Baa", "Baa"), ("Ba", "A")]
    assert table.index.equals(fp.paper.published.correlations(10).index)
    assert (table.stderr > 0).all() == (method in ("unif", "exact"))
    assert Study().correlations([5, 10], method).value[10].equals(table.value)


def test_a_negative_correlation_for_many_ratings():
    study = Study(correlation=-0.7)
    assert_agrees(study.correlations(10, "exact"), study.correlations(10, "solver").value)


def test_a_study_is_a_value():
    same = Study(rates=fp.load_default_rates(), firms=list(Study().firms), paths=5e5)
    assert {same} == {Study()} == {pickle.loads(pickle.dumps(same))}
    assert not same.changes
    with pytest.raises(dataclasses.FrozenInstanceError):
        same.correlation = 0.2


@pytest.mark.parametrize("name", TABLES)
def test_editing_a_table_changes_no_later_one(name):
    table = TABLES[name](SMALL)
    before = table.copy()
    table.iloc[:, :] = 0
    assert TABLES[name](SMALL).equals(before)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        *(("firms", []), ("firms", [fp.Firm(1)]), ("firms", Study().firms * 2)),
        *(("jump_rate", -0.1), ("correlation", 40), ("correlation", np.eye(4))),
        *(("jump_share", 0), ("jump_share", 1.5), ("horizon", 0), ("horizon", np.nan)),
        *(("rates", "moody"), ("rates", None)),
        *(("paths", 0), ("paths", 1000.5), ("seed", -1), ("seed", None)),
    ],
)
def test_an_impossible_assumption_is_named_when_the_study_is_made(field, value):
    with pytest.raises(ValueError, match=f"^{field}"):
        Study(**{field: value})


def test_a_table_of_rates_is_read_as_the_reader_reads_it():
    rates = fp.load_default_rates()
    assert Study(rates=100 * rates) == Study()
    with pytest.raises(ValueError, match="annual"):
        Study(rates=rates.diff().dropna())


@pytest.mark.parametrize(
    ("rating", "values", "message"),
    [
        ("B", {"sigma": -1}, "sigma of B"),
        ("B", {"jump_rate": 0.2}, "got 'jump_rate'"),
        ("BB", {"sigma": 0.2}, "a new one, such as 'BB'"),
    ],
)
def test_an_impossible_firm(rating, values, message):
    with pytest.raises(ValueError, match=message):
        Study().with_firm(rating, **values)


def test_a_new_rating_goes_last():
    study = Study().with_firm("Caa", sigma=0.8, jump_mean=-1, jump_std=1.5, z=1.2)
    assert study.correlations(1, "zhou").index[-1] == ("Caa", "Caa")
    assert study.objective().isna().tolist() == [False] * 4 + [True]


@pytest.mark.parametrize("name", [name for name in TABLES if name != "history"])
def test_new_rates_with_the_papers_firms_are_refused(name):
    with pytest.raises(ValueError, match=r"fitted to other rates.*solver_fit\(\).*refit\(\)"):
        TABLES[name](Study(rates="sp_1981_2024"))


def test_by_default_a_study_gives_the_true_values():
    """UNIF gives 62.1% here. Without jumps, Zhou's formula is exact."""
    diffusions = Study(firms=RISKY[1:], jump_rate=0, correlation=0.9)
    true = fp.zhou.default_correlation(2 / 0.45, 2 / 0.45, 0.9, 10)
    assert diffusions.correlations(10).value["B", "B"] == pytest.approx(true, abs=2e-4)
    assert SMALL.densities().equals(SMALL.densities("solver"))
    assert SMALL.default_rates().equals(SMALL.default_rates("solver"))


@pytest.mark.parametrize("curves", [SMALL.densities, SMALL.default_rates])
def test_only_unif_has_other_runs(curves):
    with pytest.raises(ValueError, match=r"run.*'unif'"):
        curves(run=2)


@pytest.mark.parametrize(
    "cells",
    [
        lambda: 100 * Study().correlations(10, "zhou").value,
        lambda: Study().correlations([1, 10], "zhou").value[10],
        lambda: Study(paths=10_000).correlations(10, "unif").stderr,
        lambda: fp.paper.published.correlations(10),
        lambda: fp.paper.published.correlations([1, 10])[10],
        lambda: fp.paper.compare(6, "zhou").ours,
    ],
)
def test_a_table_unstacks_into_the_papers_triangle(cells):
    triangle = cells().unstack()
    assert list(triangle.index) == list(triangle.columns) == ["A", "Baa", "Ba", "B"]
    assert (triangle.notna() == np.tri(4, dtype=bool)).all(axis=None)
    assert triangle.loc["B", "Baa"] == cells()["B", "Baa"] == cells()["B"]["Baa"]


def test_a_readers_own_firms_go_with_any_rates():
    own = Study(firms=[RatedFirm("x", 0.4, -1, 1, 2)], rates="sp_1981_2024")
    assert own.parameters().index.tolist() == ["x"]


@pytest.mark.filterwarnings("ignore:a rating.s early defaults")  # of AAA, on so few paths
def test_a_table_of_seven_other_ratings(tmp_path):
    rates = fp.load_default_rates("sp_1981_2024").rename(columns={"B": "=$B$"})
    rates = fp.read_default_rates(rates, summaries="keep")
    study = Study(rates=rates, paths=100_000).refit()
    assert study.ratings == list(rates)
    assert len(study.correlations(10, "unif")) == 28
    fitted = study.default_rates("solver").loc[10]
    np.testing.assert_allclose(fitted.iloc[3:], rates.loc[10].iloc[3:], rtol=0.3)
    assert study.parameters().z.is_monotonic_decreasing
    assert len(fp.paper.figure3(study).axes) == 7


def test_a_refit_simulates_past_the_end_of_a_table_that_is_longer_than_the_horizon():
    study = Study(rates=Study().history()[["B"]], paths=20_000)
    assert replace(study, horizon=10).refit().firms == study.refit().firms


def test_a_refit_needs_defaults():
    with pytest.raises(ValueError, match="no defaults for 'Ba'"):
        replace(SMALL, rates=SMALL.history().assign(Ba=0.0)).refit()


def test_a_new_correlation_repeats_no_calibration(monkeypatch):
    first = SMALL.refit(1)
    monkeypatch.setattr(search, "sample_default_times", None)
    assert replace(SMALL, correlation=0.1).refit(1).firms == first.firms


def test_firms_that_never_default_warn_at_every_call():
    calm = Study(jump_rate=0, paths=1000)
    for _ in range(2):
        with pytest.warns(fp.AccuracyWarning, match="no defaults.*NaN"):
            assert np.isnan(calm.correlations(1, "unif").value["A", "A"])
        with pytest.warns(fp.AccuracyWarning, match="too few to smooth"):
            assert calm.bandwidths().alpha.isna()["A"]


@settings(max_examples=10)
@given(st.floats(-0.9, 0.9), st.floats(0.02, 0.5), st.floats(0.2, 1), st.floats(2, 10))
def test_the_exact_method_meets_the_solver(rho, rate, share, years):
    study = replace(SMALL, correlation=rho, jump_rate=rate, jump_share=share, paths=200_000)
    with warnings.catch_warnings(action="ignore"):
        true = study.correlations(years, "solver").value
        assert_agrees(study.correlations(years, "exact"), true, 1e-4)


def test_a_sweep_keeps_only_so_many_runs():
    def kept():
        gc.collect()
        return sum(type(x) is runs.Ties for x in gc.get_objects())

    sizes = []
    for start in 0, 100:
        for seed in range(start, start + 100):
            replace(SMALL, seed=seed, paths=2000, correlation=0).correlations(10, "unif")
        sizes.append(kept())
    assert 0 < sizes[1] <= sizes[0]


@pytest.mark.parametrize("draw", [fp.paper.figure1, fp.paper.figure2, fp.paper.figure3])
def test_the_figures_follow_the_study(draw):
    def curve(study):
        return draw(study).axes[-1].lines[0].get_ydata()

    assert not np.array_equal(curve(SMALL), curve(SMALL.with_firm("B", sigma=0.3)))
    with pytest.raises(ValueError, match=r"study must be an fp\.paper\.Study"):
        draw(0.2)


@pytest.mark.parametrize("draw", [fp.paper.figure2, fp.paper.figure3])
def test_the_legend_describes_every_panel_and_has_the_true_curve(draw):
    figure = draw(SMALL)
    looks = [{line.get_label(): line.get_color() for line in ax.lines} for ax in figure.axes]
    assert all(look == looks[0] for look in looks)
    assert looks[0]["UNIF"] != looks[0]["true curve"]


def test_a_spike_does_not_flatten_a_panel():
    study = replace(SMALL, jump_rate=0.2)
    peaks = 100 * study.densities("solver").max()
    for ax, peak in zip(fp.paper.figure2(study).axes, peaks, strict=True):
        assert peak < ax.get_ylim()[1] < 1.5 * peak


def test_a_saved_pdf_has_no_type_3_font(tmp_path):
    """Journals refuse those."""
    with matplotlib.rc_context({"pdf.fonttype": 3}):
        fp.paper.figure1().savefig(tmp_path / "figure.pdf")
    assert b"/Type3" not in (tmp_path / "figure.pdf").read_bytes()


def test_reproduce_writes_a_changed_studys_own_tables(tmp_path):
    study = replace(SMALL, correlation=0.2).with_firm("B", sigma=0.3)
    fp.paper.reproduce(tmp_path, study)
    first, last = (pd.read_csv(tmp_path / f"table{n}.csv") for n in (1, 6))
    assert first.query("row == 'B' and column == 'sigma'").value.item() == 0.3
    assert list(last.method.unique()) == METHODS
    for method in "unif", "zhou", "solver":
        written = last.query("method == @method").value
        np.testing.assert_allclose(written, 100 * study.correlations(10, method).value)


def test_the_error_of_a_rare_cell_covers_the_truth():
    """With about six joint defaults expected, a count of 0 or 1 is far off by its own error."""
    pair = Study(firms=Study().firms[2:3], paths=1300)
    true = pair.correlations(1, "solver").value.item()
    cells = pd.concat(replace(pair, seed=seed).correlations(1, "unif") for seed in range(400))
    assert np.mean(abs(cells.value - true) > 4 * cells.stderr) < 0.005


def test_a_refit_warns_of_too_few_paths_and_not_of_its_own_trials():
    rates = fp.load_default_rates("sp_1981_2024")
    with pytest.warns(fp.AccuracyWarning, match="Raise paths"):
        Study(rates=rates[["B"]], paths=100).refit()
    trial = search.Trial(Study().rates[-1], 21, 1000, 1)
    assert (
        len(trial.residuals({"sigma": 5.5, "jump_rate": 0.1, "jump_mean": 0, "jump_std": 1})) == 20
    )


def test_arguments_in_the_wrong_place():
    with pytest.raises(ValueError, match="refits must be a list"):
        fp.paper.figure2(SMALL, SMALL)
    with pytest.raises(ValueError, match="expected a path, got a Study"):
        fp.paper.reproduce(SMALL)


@pytest.mark.parametrize("years", ["solver", "5", ["5"], [[1, 2]], [], None])
@pytest.mark.parametrize("source", [Study(), fp.paper.published], ids=["study", "published"])
def test_years_that_are_not_numbers(source, years):
    with pytest.raises(ValueError, match="years"):
        source.correlations(years, "zhou")
