"""What a portfolio's model leaves open is asked, and only where it can change a number."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import firstpassage as fp

POOLED, PAPER = fp.load_model("sp_pooled_2024"), fp.paper.model()
TO_B = replace(POOLED, firms=POOLED.firms[:-1])
UNFITTED = fp.load_model(Path(__file__).parents[1] / "data/model_v1.json")

pytestmark = pytest.mark.filterwarnings("ignore:.*far above history")


def run(model, rating, columns=None, **options):
    loans = pd.DataFrame({"rating": rating, "exposure": 10.0, "lgd": 0.5} | (columns or {}))
    return fp.portfolio_risk(loans, model, paths=1000, seed=1, **options)


def asked(model, rating, columns=None, **options):
    with pytest.raises(ValueError, match=r"\w") as caught:
        run(model, rating, columns, **options)
    return str(caught.value)


def test_a_fit_with_no_dependence_asks_until_both_numbers_are_given():
    assert "correlation=RHO and jump_share=SHARE" in asked(UNFITTED, ["BBB"] * 2)
    assert asked(UNFITTED, ["BBB"] * 2, correlation=0).endswith("give jump_share=SHARE")
    assert asked(UNFITTED, ["BBB"] * 2, jump_share=1).endswith("give correlation=RHO")
    assert run(UNFITTED, ["BBB"] * 2, correlation=0, jump_share=1).correlation == 0
    assert run(replace(UNFITTED, correlation=0.1, jump_share=0.2), ["BBB"] * 2).jump_share == 0.2


def test_dependence_is_not_asked_for_where_it_cannot_matter():
    run(UNFITTED, ["BBB"])
    run(UNFITTED, ["BBB"] * 2, {"borrower": "a"}, group_by="borrower")
    run(UNFITTED, ["BBB"] * 3, {"pd": [0, 1, None]})
    run(replace(UNFITTED, jump_rate=0), ["BBB"] * 2, correlation=0.1)


@pytest.mark.parametrize("model", [TO_B, PAPER])
def test_a_grade_that_the_model_lacks_is_asked_for(model):
    assert "ratings={'CCC': RATING, 'Ca': RATING}" in asked(model, ["BB", "CCC", "Ca"])
    assert run(model, ["CCC"], ratings={"CCC": "B"}).obligors.model_rating[0] == "B"
    assert run(model, ["CCC"], {"pd": 0.26}).obligors.model_pd[0] == 0.26
    assert run(model, ["B-"]).obligors.model_rating[0] == "B"


def test_a_gap_in_a_pooled_model_is_asked_for_too():
    model = replace(POOLED, firms=[POOLED.firms[2], POOLED.firms[5]])
    assert "ratings={'BB': RATING}" in asked(model, ["A", "BB"])


@pytest.mark.parametrize("ratings", [None, {"C": "BB"}])
def test_a_lenders_a_b_and_c_are_not_taken_for_an_agencys(ratings):
    assert "ratings={'A': RATING, 'B': RATING" in asked(POOLED, list("ABC"), ratings=ratings)
    found = run(POOLED, list("ABC"), ratings={"A": "A", "B": "BBB", "C": "BB"})
    assert found.obligors.model_rating.tolist() == ["A", "BBB", "BB"]


def test_a_key_that_reaches_no_loan():
    assert "'Ba'" in asked(POOLED, ["BB", "B"], ratings={"Ba": "B"})
    assert "'Ba'" in asked(POOLED, ["BB", "B"], ratings={"Ba": "B", "B": "CCC"})
    assert "a PD overrides" in asked(POOLED, ["BB"], {"pd": 0.01}, ratings={"BB": "B"})


def test_a_master_scale_may_have_grades_to_spare():
    found = run(POOLED, [1, 3], ratings={1: "A", 2: "BBB", 3.0: "BB"})
    assert found.obligors.model_rating.tolist() == ["A", "BB"]


def test_one_error_has_every_question():
    message = asked(UNFITTED, ["BBB", "CCC"], ratings={"x": "B"}, sector_correlation=0.5)
    for part in "'CCC': RATING", "'x'", "jump_share=SHARE", "no sectors":
        assert part in message


def test_a_tails_probability_is_not_taken_for_its_level():
    risk = run(POOLED, ["B"] * 100)
    for method in risk.expected_shortfall, risk.value_at_risk, risk.contributions, risk.summary:
        with pytest.raises(ValueError, match=r"for the worst 1%, give 0\.99"):
            method(0.01)
    assert "for the worst 0.1%, give 0.999" in asked(POOLED, ["B"], tail=0.001)


def test_contributions_have_the_columns_that_their_docstring_names():
    risk = run(POOLED, ["B"] * 100)
    named = risk.contributions.__doc__.split("``")[1::2]
    assert named == list(risk.contributions(0.5))[-3:]
