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
YEARS = [1, 2, 5, 10]


def verdict(name):
    return judgement.on_seed(name, 0).verdict


def test_each_verdict_is_the_same_on_three_seeds_or_is_called_borderline():
    seeds = [[judgement.on_seed(name, k) for name in judgement.CLAIMS] for k in range(3)]
    shown = fp.paper.judge()
    assert len(shown) == 1 + 6 + 9
    for three in zip(*seeds, strict=True):
        words = {found.verdict for found in three}
        name = three[0].name
        if name in judgement.DESCRIPTIONS:
            assert (words, shown[name].verdict) == ({YES}, "describes Table 1")
        else:
            assert shown[name].verdict == (words.pop() if len(words) == 1 else "borderline")
    runs = [gaps.simulated(Study(seed=seed), 10).ours for seed in judgement.SEEDS]
    assert pd.concat(runs).is_unique  # the seeds really differ


@pytest.mark.parametrize("claim", ["Speed", "Table 1", "Table 2", "Conclusion 5", "Conclusion 8"])
def test_one_claim_is_judged_as_among_all_and_makes_no_long_run(claim, monkeypatch):
    among_all = fp.paper.judge()[claim]
    monkeypatch.setattr(gaps, "long_run", None)
    alone = fp.paper.verdict(claim)
    assert (alone.verdict, alone.tallies) == (among_all.verdict, among_all.tallies)


def test_a_claim_that_the_paper_does_not_make():
    with pytest.raises(ValueError, match=r"claim must be one of 'Speed', .*got 'Table 7'"):
        fp.paper.verdict("Table 7")


@pytest.fixture
def publish(monkeypatch):
    """Pretend that the paper published other values for the cells of one table."""
    printed = {number: published.printed(number) for number in range(1, 7)}
    monkeypatch.setattr(published, "printed", printed.__getitem__)

    def change(number, method, values):
        for (row, column), value in values.items():
            printed[number][method, row, column] = value

    return change


def test_a_verdict_that_turns_on_the_seed_is_borderline(publish):
    first, *others = (gaps.simulated(Study(seed=seed), 10) for seed in judgement.SEEDS)
    away = np.sign(first.ours - others[0].ours)
    publish(6, "unif", 100 * (first.ours + 2.99 * away * first.error))
    assert verdict("Table 6") == YES
    assert fp.paper.judge()["Table 6"].verdict == "borderline"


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
    for study, expected in (Study(), [PARTLY, YES, YES, YES, YES]), (wrong, [NO] * 5):
        assert [found.verdict for found in claims.about_ratings(study)] == expected
    counts = fp.paper.support([Study(), wrong, Study()])
    assert counts[["Conclusion 1", "Conclusion 4"]].tolist() == [0, 2]


def test_the_conclusions_about_correlations_can_pass_and_fail():
    def judged(true, none=(0.5, 0.05)):
        return [found.verdict for found in claims.about_correlations(true, zhou, none)]

    true, zhou = (100 * published.correlations(YEARS, method) for method in ("unif", "zhou"))
    assert judged(true) == [PARTLY, YES, PARTLY, YES]  # the paper's own cells
    assert judged(-true) == [NO] * 4
    assert judged(true, none=(0, 0))[1] == NO
    true.loc[[("B", "Ba"), ("B", "B")], 5] = 30
    assert judged(true)[2] == YES
    true.loc[[(rating, rating) for rating in published.RATINGS]] += 10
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
