"""Each verdict is the same on three seeds, and could have come out the other way."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import firstpassage as fp
from firstpassage import notebook
from firstpassage.paper import Study, Verdict, claims, gaps, judgement, published

YES, PARTLY, NO = "reproduces", "partly reproduces", "does not reproduce"
BEYOND = "goes beyond its own tables"
YEARS = [1, 2, 5, 10]


def verdict(name):
    return fp.paper.verdict(name).verdict


@pytest.mark.parametrize("number", range(2, 7))
def test_a_verdict_on_simulated_cells_is_the_same_on_three_seeds(number):
    found = [judgement.of_table(Study(seed=seed), number).verdict for seed in (2007, 2008, 2009)]
    assert found == 3 * [verdict(f"Table {number}")]


def test_the_seeds_of_the_long_runs_really_differ():
    runs = [gaps.simulated(Study(seed=seed), 10).ours for seed in (2007, 2008, 2009)]
    assert pd.concat(runs).is_unique


def test_other_numbers_are_told_from_words_that_go_beyond_the_numbers():
    found = {name[-1]: verdict(name) for name in judgement.CLAIMS if "Conclusion" in name}
    assert found == {"1": PARTLY, "5": YES, "6": BEYOND, "7": YES, "8": BEYOND, "9": YES}


@pytest.mark.parametrize("claim", ["Speed", "Table 1", "Table 2", "Conclusion 5", "Conclusion 8"])
def test_one_claim_is_judged_as_among_all_and_makes_no_long_run(claim, monkeypatch):
    among_all = fp.paper.judge()[claim]
    monkeypatch.setattr(gaps, "long_run", None)
    alone = fp.paper.verdict(claim)
    assert (alone.verdict, alone.tallies) == (among_all.verdict, among_all.tallies)


@pytest.mark.parametrize("claim", ["Table 7", "Conclusion 3"])
def test_a_claim_that_gets_no_verdict(claim):
    with pytest.raises(ValueError, match=f"claim must be one of 'Speed', .*got '{claim}'"):
        fp.paper.verdict(claim)


@pytest.fixture
def publish(monkeypatch):
    """Pretend that the paper published other values for the cells of one table."""
    printed = {number: published.printed(number) for number in range(1, 7)}
    monkeypatch.setattr(published, "printed", printed.__getitem__)

    def change(number, method, values):
        for (row, column), value in values.items():
            printed[number][method, row, column] = value

    return change


@pytest.mark.parametrize(
    ("ours", "theirs", "expected"),
    [
        ("1111", "1100", YES),
        ("1100", "1100", BEYOND),
        ("1110", "1100", BEYOND),
        ("0000", "0000", BEYOND),
        ("1100", "1111", PARTLY),
        ("1010", "1100", PARTLY),
        ("0000", "1100", NO),
    ],
)
def test_only_what_the_papers_own_tables_fail_is_put_down_to_its_words(ours, theirs, expected):
    checks, own = ({"rise": [x == "1" for x in word]} for word in (ours, theirs))
    found = Verdict("", "", checks, published=own)
    assert found.verdict == expected
    counts = ours.count("1"), theirs.count("1")
    assert found.tallies == ["{} of 4 rise ({} in the paper's tables)".format(*counts)]


@pytest.mark.parametrize(
    ("passed", "strict", "hedged"),
    [(6, YES, YES), (4, PARTLY, YES), (3, PARTLY, PARTLY), (2, NO, NO)],
)
def test_the_weakest_kind_of_check_decides(passed, strict, hedged):
    found = Verdict("", "", {"easy": np.ones(10, bool), "hard": np.arange(6) < passed})
    assert (found.verdict, replace(found, hedged=("hard",)).verdict) == (strict, hedged)
    assert found.tallies == ["10 of 10 easy", f"{passed} of 6 hard"]


@pytest.mark.parametrize("number", range(3, 7))
def test_either_half_of_a_table_of_correlations_can_fail_it(publish, number):
    unif, zhou = 100 * fp.paper.compare(number), 100 * fp.paper.compare(number, "zhou")
    publish(number, "unif", unif.ours + 2.9 * unif.error)
    assert verdict(f"Table {number}") == YES
    publish(number, "unif", unif.ours - 3.1 * unif.error)
    assert verdict(f"Table {number}") == NO
    publish(number, "unif", unif.ours)
    publish(number, "zhou", zhou.ours + 0.02)
    assert verdict(f"Table {number}") == NO


def test_table_2_can_pass_and_fail(publish):
    ours = fp.paper.compare(2).ours
    publish(2, "unif", ours)
    assert verdict("Table 2") == YES
    publish(2, "unif", 1.02 * ours)
    assert verdict("Table 2") == NO


def test_table_1_can_pass_and_fail():
    assert not gaps.objectives(Study()).agrees.any()
    assert gaps.objectives(Study().solver_fit()).agrees.all()


@pytest.mark.parametrize(("slow", "expected"), [(0, YES), (1, PARTLY), (5, NO)])
def test_speed_can_pass_and_fail_and_its_rival_is_the_conventional_method(
    monkeypatch, tmp_path, slow, expected
):
    saved = json.loads(notebook.example("results.json").read_text(encoding="utf-8"))
    lost = [row["task"] for row in saved["race"]["tasks"][:slow]]
    for row in saved["race"]["gains"]:
        row["gain"] = 0.9 if row["task"] in lost or row["rival"] != "grid" else 1.1
    (tmp_path / "results.json").write_text(json.dumps(saved), encoding="utf-8")
    monkeypatch.setattr(judgement, "example", tmp_path.joinpath)
    assert verdict("Speed") == expected


def test_the_conclusions_about_ratings_fail_on_firms_in_the_wrong_order():
    firms = zip(Study().firms[::-1], Study().firms, strict=True)
    wrong = Study(firms=[replace(firm, rating=right.rating, z=right.z) for firm, right in firms])
    for study, expected in (Study(), [PARTLY, YES]), (wrong, [NO, NO]):
        assert [found.verdict for found in claims.about_ratings(study)] == expected
    counts = fp.paper.support([Study(), wrong, Study()])
    assert counts[["Conclusion 1", "Conclusion 5"]].tolist() == [0, 2]


def test_the_conclusions_about_ratings_need_no_correlation_that_four_firms_can_have():
    found = claims.about_ratings(Study(correlation=-0.4))
    assert [x.verdict for x in found] == [PARTLY, YES]


def test_a_conclusion_is_judged_on_what_the_paper_published(publish):
    publish(5, "unif", {("B", "Ba"): 30, ("B", "B"): 30})
    assert verdict("Conclusion 8") == PARTLY


def test_the_conclusions_about_correlations_can_pass_and_fail():
    def judged(true, negative=(True, True)):
        return [found.verdict for found in claims.about_correlations(true, zhou, negative)]

    true, zhou = (published.correlations(YEARS, method) for method in ("unif", "zhou"))
    assert judged(true) == [PARTLY, YES, PARTLY, YES]  # the paper's own cells
    assert judged(-true) == [NO] * 4
    assert judged(true, negative=(False, False))[1] == NO
    true.loc[[("B", "Ba"), ("B", "B")], 5] = 0.3
    assert judged(true)[2] == YES
    true.loc[[(rating, rating) for rating in published.RATINGS]] += 0.1
    assert judged(true)[0] == YES


def test_the_chance_of_a_run_with_no_joint_default():
    short = Study(firms=Study().firms[:2], paths=250_000)
    cells = [
        replace(short, seed=seed).correlations(1, "unif").value["Baa", "A"] for seed in range(100)
    ]
    chance = claims.chance_of_none(short)[1]
    assert abs(np.mean(np.less(cells, 0)) - chance) < 4 * np.sqrt(chance * (1 - chance) / 100)


def test_the_error_of_a_gap_is_that_of_the_papers_run():
    """Runs of the paper's length scatter about the long run by the error that is shown."""
    scores = []
    for number, years in enumerate(YEARS, 3):
        long = fp.paper.compare(number)
        scores.extend((Study().correlations(years, "unif").value - long.ours) / long.error)
    assert 0.7 < np.std(scores) < 1.3


def test_there_are_twelve_refits_and_they_differ():
    assert len(set(fp.paper.refits())) == 12
