"""The plain script, against the package and against independent values."""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from reference import assert_agrees
from scipy import stats

import firstpassage as fp
from firstpassage import notebook
from firstpassage.paper import Study, published, reproduction

plain = notebook.plain()


def row(study, rating):
    return tuple(study.parameters().loc[rating, ["sigma", "jump_mean", "jump_std"]])


def run(folder, *flags):
    script = folder / "plain.py"
    script.write_bytes(notebook.example("plain.py").read_bytes())
    command = [sys.executable, script, *map(str, flags)]
    return subprocess.run(command, cwd=folder, text=True, capture_output=True)


def parsed(block, *columns):
    return pd.read_csv(io.StringIO(block), sep=r"\s+", skiprows=1, names=columns)


def test_it_has_the_same_inputs_and_imports_none_of_them():
    assert {rating: row(Study(), rating) for rating in Study().ratings} == plain.TABLE_1
    np.testing.assert_allclose(pd.DataFrame(plain.HISTORY) / 100, fp.load_default_rates())
    assert b"firstpassage" not in notebook.example("plain.py").read_bytes()


@pytest.mark.parametrize("case", ["published", "refitted", "negative"])
def test_it_prints_the_packages_tables(tmp_path, case):
    study, flags = Study(), []
    if case == "refitted":
        study = study.refit()
        flags = ["--rate", study.jump_rate]
        for rating in study.ratings:
            flags += ["--firm", rating, *row(study, rating)]
    elif case == "negative":
        study, flags = Study(correlation=-0.6), ["--correlation", -0.6]
    first, *rest = run(tmp_path, *flags).stdout.split("\n\n")
    assert {path.name for path in tmp_path.glob("*.png")} == {"figure2.png", "figure3.png"}

    single, ours = parsed(first, "alpha", "bandwidth", "objective"), study.bandwidths()
    for name in "alpha", "bandwidth":
        stderr = ours[f"{name}_stderr"]
        assert_agrees(pd.DataFrame({"value": ours[name], "stderr": stderr}), single[name], stderr)
    score = reproduction.fresh_objective(study)
    assert_agrees(score, single.objective, score.stderr * reproduction.FRESH_SAMPLES**0.5)

    for years, block in zip([1, 2, 5, 10], rest, strict=True):
        order = ["-".join(pair) for pair in published.pairs(study.ratings)]
        theirs = parsed(block, "zhou", "unif", "stderr").loc[order]
        zhou = 100 * study.correlations(years, "zhou").value
        assert theirs.zhou.tolist() == zhou.round(2).tolist()
        assert_agrees(
            100 * study.correlations(years, "unif"), theirs.unif, theirs.stderr.to_numpy()
        )


def test_correlated_jump_sizes(tmp_path, capsys):
    """The references are good to a point, and so is the run."""
    by_flag = run(tmp_path, "--jump-correlation", 0.4).stdout.split("\n\n")[1]
    plain.pairs(np.random.default_rng(1), {"B": plain.TABLE_1["B"]}, 0.1, jump_rho=0.9)
    by_call = capsys.readouterr().out.strip().split("\n\n")[0]
    found = [
        parsed(table_3, "zhou", "unif", "stderr").unif["B-B"] for table_3 in (by_flag, by_call)
    ]
    assert found == pytest.approx([44, 75], abs=2)


@pytest.mark.parametrize("jump_rho", [-0.5, 0.6])
def test_one_shock_ruins_both_as_a_bivariate_normal_says(jump_rho):
    """With no diffusion, both default at the first jump if two correlated normals are low."""
    rng, firms, runs = np.random.default_rng(1), ((1e-6, -2.0, 1.0),) * 2, 400_000
    times, _ = plain.unif(rng, runs, 0.01, firms, 1.0, np.ones(1), 1.0, 0.0, jump_rho)
    both = stats.multivariate_normal(cov=[[1, jump_rho], [jump_rho, 1]]).cdf([0, 0])
    expected = runs * 0.01 * both
    assert abs(np.isfinite(times).all(axis=1).sum() - expected) < 4 * expected**0.5


@pytest.mark.parametrize("years", [1.0, 5.0])
def test_unit_waits_with_a_last_chance_are_the_model_with_a_last_shock_on_a_tenth_of_paths(years):
    """The book's notes compute that reading from the right-hand side."""
    rng, runs = np.random.default_rng(1), 1_000_000
    firms, widths = (plain.TABLE_1["B"], plain.TABLE_1["Ba"]), plain.pair_widths("B", "Ba", years)

    def shares(rate, chance, last):
        times, _ = plain.unif(rng, runs, years, firms, rate, widths, chance, last_jumps=last)
        defaulted = np.isfinite(times)
        return np.r_[defaulted.mean(axis=0), defaulted.all(axis=1).mean()]

    literal, model, shocked = (
        shares(1.0, 0.1, True),
        shares(0.1, 1.0, False),
        shares(0.1, 1.0, True),
    )
    stderr = np.sqrt(2 * literal * (1 - literal) / runs)
    assert (abs(0.9 * model + 0.1 * shocked - literal) < 4 * stderr).all()
    assert (literal - model > 10 * stderr).all()


@given(
    st.sampled_from(list(plain.ZHOU_Z.values())),
    st.sampled_from(list(plain.ZHOU_Z.values())),
    st.floats(0.05, 10),
    st.floats(-0.99, 0.99),
)
@example(8.06, 8.06, 1, 0.9)
@example(8.06, 2.10, 0.5, 0.9)
def test_zhous_correlation_is_the_packages(z1, z2, years, rho):
    expected = fp.zhou.default_correlation(z1, z2, rho, years)
    assert plain.zhou_correlation(z1, z2, years, rho) == pytest.approx(expected, abs=5e-6)


@pytest.mark.parametrize("rho", [0.1, 0.4, 0.99])
@pytest.mark.parametrize("z", [8.06, 6.46])
def test_the_safest_pairs_keep_their_digits(z, rho):
    expected = fp.zhou.default_correlation(8.06, z, rho, 1)
    assert plain.zhou_correlation(8.06, z, 1, rho) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("wanted", [-0.9, -0.3, 0.3, 0.9])
def test_the_uniforms_have_the_correlation_asked_for(wanted):
    y, fresh = np.random.default_rng(1).random((2, 100_000))
    following = np.vectorize(plain.next_uniform)(y, fresh, plain.width(wanted))
    assert np.corrcoef(y, following)[0, 1] == pytest.approx(wanted, abs=4 / len(y) ** 0.5)


@pytest.mark.parametrize("flag", ["--correlation", "--jump-correlation"])
def test_an_impossible_correlation(tmp_path, flag):
    assert f"{flag} must be between" in run(tmp_path, flag, 40).stderr
    assert not list(tmp_path.glob("*.png"))


def test_a_firm_with_no_defaults_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plain, "RUNS", 2000)
    plain.main({"A": (0.05, 0.0, 0.1)})  # in which any warning of NumPy's would be an error
    assert capsys.readouterr().out.count("had no defaults") == 5
