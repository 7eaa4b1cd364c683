"""Worse is worse: in a pooled model, no rating has a lower PD than a better one."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import firstpassage as fp
from firstpassage.ratings import may_be_own_scale, nearest

SP = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C"
MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca C"
SCALES = [SP.split(), MOODYS.split()]
RANGES = {"CCC": "CCC/C", "Caa2": "Caa-C", "Ca": "Ca-C", "CC": "CC/C"}  # by where they start
FALL = fp.DoubleExponentialJump(0, 1, 1)


def pooled(distances):
    firms = [fp.Firm(1, FALL, x0=x, mu=0.4, name=name) for name, x in distances.items()]
    return fp.Model(firms, 0.1, 0.1, jump_share=0.1)


def placed(model, ratings):
    loans = pd.DataFrame({"rating": ratings, "exposure": 1, "lgd": 1})
    return fp.portfolio_risk(loans, model, paths=2, seed=1).obligors.distance.tolist()


@st.composite
def models(draw):
    """Any of a scale's ratings, some as ranges, at distances that keep their order."""
    scale = draw(st.sampled_from(SCALES))
    steps = draw(st.lists(st.integers(0, len(scale) - 1), min_size=1, max_size=8, unique=True))
    names = [RANGES.get(scale[k], scale[k]) if draw(st.booleans()) else scale[k] for k in steps]
    return pooled({name: 0.9 + 0.3 * (20 - k) for name, k in zip(names, steps, strict=True)})


@pytest.mark.filterwarnings("ignore:.*far above history")
@given(models(), st.sampled_from(SCALES))
def test_a_worse_rating_never_starts_further_from_default(model, scale):
    covered = [label for label in scale if nearest(label, model.names)[1]]
    assume(not may_be_own_scale(model.names))
    assert (np.diff(placed(model, covered)) <= 0).all()


def test_a_nearer_start_has_a_higher_pd_at_every_horizon():
    model = fp.load_model("sp_pooled_2024")
    firms = [
        fp.Firm(1, model.firms[0].jump, x0=x, mu=model.firms[0].drift)
        for x in placed(model, SCALES[0])
    ]
    curves = [fp.default_curve(firm, [0.25, 1, 5, 30], model.jump_rate) for firm in firms]
    assert (np.diff(curves, axis=0) >= 0).all()


@pytest.mark.parametrize(
    ("distances", "wanted"),
    [
        ({"Caa2": 3, "Caa3": 2, "Ca-C": 1}, {"CCC-": 2, "Ca": 1, "CC": 1, "C": 1}),
        ({"B": 4, "CCC/C": 1}, {"B-": 3, "CCC+": 2, "CCC-": 1, "CC": 1, "C": 1, "Ca-C": 1}),
        ({"B": 4, "Caa-C": 1}, {"B3": 3, "Caa2": 1, "Ca": 1, "C": 1}),
        ({"B": 4, "CCC to C": 1}, {"B3": 3, "Caa2": 1, "Ca": 1, "C": 1}),
        ({"Caa-Ca": 2, "C": 1}, {"Caa3": 2, "Ca": 2, "CC": 2, "C": 1}),
        ({"CCC": 5, "CC": 2, "C": 1}, {"CCC-": 4, "Ca": 2, "C": 1}),
        ({"BB": 7, "B": 4, "C": 1}, {"B-": 3, "CCC": 1, "CC": 1}),  # that C is all of the Cs
    ],
)
def test_ranges_cover_what_they_say(distances, wanted):
    assert placed(pooled(distances), list(wanted)) == pytest.approx(list(wanted.values()))


def test_a_grade_below_the_models_last_is_asked_for():
    with pytest.raises(ValueError, match="'Ca', which the model lacks"):
        placed(pooled({"Caa2": 3, "Caa3": 2}), ["Ca"])


@given(st.lists(st.integers(0, 20), min_size=2, max_size=2))
def test_the_worst_of_two_agencies_is_the_lower_on_the_scale(steps):
    labels = [scale[k] for scale, k in zip(SCALES, steps, strict=True)]
    loan = pd.DataFrame([[*labels, 1, 1]], columns=["S&P", "Moody's", "exposure", "lgd"])
    worst = fp.read_portfolio(loan, agencies="worst").rating[0]
    assert worst in (SCALES[0][max(steps)], SCALES[1][max(steps)])


def test_a_borrower_is_as_bad_as_its_ca_loan():
    loans = pd.DataFrame({"name": "a", "rating": ["Caa3", "Ca"], "exposure": 1, "lgd": 1})
    risk = fp.portfolio_risk(loans, fp.load_model("sp_pooled_2024"), group_by="name", paths=1000)
    assert risk.contributions(0.9).rating.tolist() == ["Ca"]
