import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from reference import assert_agrees
from scipy import stats

import firstpassage as fp
from firstpassage.montecarlo.estimates import Estimate
from firstpassage.solver.distance import distances

pytestmark = pytest.mark.filterwarnings("ignore:.*far above history")

PAPER = fp.paper.model()
DIFFUSION = fp.Model([fp.Firm(1, name="B")])


def book(**columns):
    return pd.DataFrame({"exposure": 1.0, "lgd": 1.0} | columns)


MIXED = book(rating=["A", "BBB", "Ba3", "b+"] * 5, exposure=np.arange(1.0, 21) ** 1.1, lgd=0.6)


def test_independent_firms_are_binomial():
    risk = fp.portfolio_risk(book(rating=["B"] * 30), DIFFUSION, [4, 1], correlation=0, seed=1)
    for t in 1, 4:
        law = stats.binom(30, fp.zhou.default_probability(2, t))
        for table, truth in (
            (risk.default_distribution(t), law.pmf),
            (risk.kth_to_default(t), lambda k, law=law: law.sf(k - 1)),
            (risk.loss_distribution(t), law.sf),
        ):
            rows = table.query("0.001 < probability < 0.999")
            assert_agrees(Estimate(rows.probability, rows.stderr), truth(rows.index))
        edge = law.ppf(0.95)
        assert risk.value_at_risk(0.95, t).value == edge
        shortfall = edge + law.expect(lambda k, edge=edge: np.maximum(k - edge, 0)) / 0.05
        assert_agrees(risk.expected_shortfall(0.95, t), shortfall)


def test_expected_loss_matches_the_solver():
    risk = fp.portfolio_risk(MIXED, PAPER, [1, 5], paths=300_000, seed=2)
    for t in 1, 5:
        chances = np.tile([fp.default_curve(firm, t, 0.1) for firm in PAPER.firms], 5)
        loss = risk.losses[:, int(t > 1)]
        assert risk.expected_loss(t).value == pytest.approx(loss.mean())
        assert_agrees(risk.expected_loss(t), (chances * MIXED.exposure * 0.6).sum())


def test_sectors_set_the_correlation():
    for sectors, rho in (["x", "x"], 0.8), (["x", "y"], 0.2), (["x", None], 0.2):
        options = {"correlation": 0.2, "sector_correlation": 0.8, "seed": 3}
        risk = fp.portfolio_risk(book(rating="B", sector=sectors), DIFFUSION, 4, **options)
        truth = fp.zhou.any_default_probability(2, 2, rho, 4)
        assert_agrees(Estimate(*risk.kth_to_default().loc[1]), truth)


def test_shares_against_a_table_of_every_path():
    risk = fp.portfolio_risk(MIXED, PAPER, 5, paths=20_000, seed=4)
    model = fp.Model(PAPER.firms * 5, 0.1, 0.4)
    losses = (
        np.isfinite(fp.sample_default_times(model, 5, 20_000, 4).times)
        * MIXED.exposure.values
        * 0.6
    )
    worst = losses[np.argsort(losses.sum(axis=1))[-200:]]
    shares = risk.contributions(0.99)
    np.testing.assert_allclose(shares.shortfall, worst.mean(axis=0), atol=1e-9)
    assert shares.shortfall.sum() == pytest.approx(risk.expected_shortfall(0.99).value)
    assert shares.share.sum() == pytest.approx(1)


def test_ties_are_shared_and_an_empty_tail_is_zero():
    risk = fp.portfolio_risk(book(rating=["B"] * 3), PAPER, seed=5)
    for level in 0.5, 0.99:
        total = risk.contributions(level).shortfall.sum()
        assert total == pytest.approx(risk.expected_shortfall(level).value)
    safe = fp.portfolio_risk(book(pd=[0.0]), PAPER, paths=2000, seed=5)
    assert safe.contributions().share.tolist() == [0]
    assert safe.plot()._repr_png_()


def test_standard_errors_match_the_scatter_between_runs():
    found = []
    for seed in range(200):
        risk = fp.portfolio_risk(MIXED, PAPER, 5, paths=3000, seed=seed)
        figures = [tuple(row) for row in risk.summary([0.95])[["value", "stderr"]].to_numpy()]
        found.append([*figures, risk.contributions(0.95).iloc[-1][["share", "share_stderr"]]])
    value, stderr = np.transpose(np.array(found, float))
    np.testing.assert_allclose(value.std(axis=1), np.sqrt((stderr**2).mean(axis=1)), rtol=0.2)


@pytest.mark.parametrize("firm", [*PAPER.firms, *DIFFUSION.firms], ids=repr)
def test_a_pd_sets_the_distance_that_gives_it(firm):
    wanted, rate = np.r_[np.geomspace(1e-5, 0.95, 300)], 0.1 if firm.jump else 0
    found = distances(firm, wanted, rate)[::13]
    back = [fp.default_curve(fp.Firm(firm.sigma, firm.jump, x0=x), 1, rate) for x in found]
    np.testing.assert_allclose(back, wanted[::13], rtol=1e-3, atol=1e-7)


@pytest.mark.parametrize("firm", PAPER.firms[:2], ids=lambda firm: firm.name)
def test_a_pd_on_the_flat_part_of_a_curve(firm):
    for wanted in np.arange(0.04, 0.057, 0.002):
        [x] = distances(firm, np.array([wanted]), 0.1)
        back = fp.default_curve(fp.Firm(firm.sigma, firm.jump, x0=x), 1, 0.1)
        assert back == pytest.approx(wanted, rel=1e-3)


def test_a_worse_pd_never_gives_a_better_later_one():
    rows = fp.portfolio_risk(book(pd=np.geomspace(1e-4, 0.2, 25)), PAPER, paths=2).obligors
    firms = [PAPER.firms[PAPER.names.index(name)] for name in rows.model_rating]
    moved = [fp.Firm(f.sigma, f.jump, x0=x) for f, x in zip(firms, rows.distance, strict=True)]
    assert (np.diff([fp.default_curve(f, [2, 5, 20], 0.1) for f in moved], axis=0) > 0).all()


def test_pds_override_ratings():
    table = book(rating=["A", None, "NR", None, None], pd=[0.1, 0.02, 0.0001, 0, 1])
    risk = fp.portfolio_risk(table, PAPER, seed=6)
    assert risk.obligors.model_rating.tolist() == ["A", "Baa", "Baa", "Baa", "Baa"]
    assert_agrees(Estimate(risk.losses.mean(), stats.sem(risk.losses[:, 0])), 1.1201)


def test_ratings_map_across_agencies_and_the_mapping_is_reported():
    table = book(rating=["BBB-", "Baa1", "bb+", "A3", "7", "BBB-"])
    risk = fp.portfolio_risk(table, PAPER, ratings={7: "b"}, paths=10)
    assert risk.mapping[["rating", "model_rating", "obligors"]].values.tolist() == [
        ["BBB-", "Baa", 2], ["Baa1", "Baa", 1], ["BB+", "Ba", 1], ["A3", "A", 1], ["7", "B", 1],
    ]  # fmt: skip


def test_what_cannot_be_trusted_warns():
    risk = fp.portfolio_risk(book(rating=["B"]), DIFFUSION, paths=1000)
    with pytest.warns(fp.AccuracyWarning, match="at least 10,000"):
        risk.value_at_risk(0.999)


def test_no_table_of_paths_by_obligors_is_held_and_threads_agree():
    table = book(rating=["Ba"] * 2000)
    one = fp.portfolio_risk(table, PAPER, paths=20_000, seed=7, threads=1)
    tracemalloc.start()
    two = fp.portfolio_risk(table, PAPER, paths=20_000, seed=7, threads=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * 20_000 / 2  # under half a byte for each
    assert (one.losses == two.losses).all()


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (book(rating=["B", "D"]), {}, "index 1.*marked as defaulted; set defaulted="),
        (book(rating=["AAB"]), {}, "'AAB', which the model lacks"),
        (book(rating=[None]), {}, "in need of a rating or a PD"),
        (book(pd=[2]), {}, "pd.*fraction"),
        (book(rating=["B"], lgd=450), {}, "lgd"),
        (book(rating=["B"], exposure=-1), {}, "exposure"),
        (MIXED, {"correlation": -0.1}, "correlation"),
        (MIXED, {"sector_correlation": 0.1}, "between 0.4 and 1"),
        (MIXED, {"sector_correlation": 0.5}, "no sectors"),
        (MIXED, {"ratings": {"A": "Z"}}, "the model has"),
        (MIXED, {"times": [0]}, "times"),
    ],
)
def test_bad_input(table, options, message):
    with pytest.raises(ValueError, match=message):
        fp.portfolio_risk(table, PAPER, **options)


def test_a_results_arrays_cannot_be_sorted_away_from_each_other():
    risk = fp.portfolio_risk(MIXED, PAPER, paths=10)
    for array in risk.times, risk.defaults, risk.losses, risk.weights:
        with pytest.raises(ValueError, match="read-only"):
            array.sort(axis=0)


def test_a_run_that_misses_the_solvers_mean_doubts_its_tail():
    risk = fp.portfolio_risk(MIXED, PAPER, 5, paths=20_000, seed=1)
    risk.expected_shortfall(0.95)
    with pytest.warns(fp.AccuracyWarning, match="misses an exact value"):
        replace(risk, losses=0.8 * risk.losses).expected_shortfall(0.95)


def test_a_number_of_defaults_that_was_never_seen_is_not_given_no_error():
    risk = fp.portfolio_risk(book(pd=[0.02] * 2), DIFFUSION, correlation=0, paths=500, seed=1)
    both = Estimate(*risk.kth_to_default().loc[2])
    assert both.stderr >= 1 / 500
    assert_agrees(both, 0.02**2)
