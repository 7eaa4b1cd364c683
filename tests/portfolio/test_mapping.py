import numpy as np
import pandas as pd
import pytest

import firstpassage as fp

POOLED = fp.load_model("sp_pooled_2024")
NOTCHES = ["BBB", "BBB-", "Ba1", "BB", "BB-", "B+", "B", "B3", "CCC+", "CCC"]


def run(model=POOLED, ratings=None, **columns):
    loans = pd.DataFrame({"exposure": 1.0, "lgd": 1.0} | columns)
    return fp.portfolio_risk(loans, model, [1, 5], ratings=ratings, paths=2, seed=1)


def test_in_a_pooled_model_a_notch_lies_between_its_grades():
    risk = run(rating=NOTCHES)
    assert (np.diff(risk.obligors.distance) < 0).all()
    mapping = risk.mapping.set_index("rating")
    assert (np.diff(mapping.model_pd) > 0).all()
    assert mapping.distance_from[["Ba1", "BB"]].tolist() == ["between BBB and BB", "rating"]
    bbb, bb = (firm.distance for firm in POOLED.firms[3:5])
    assert risk.obligors.distance[2] == pytest.approx(bb + (bbb - bb) / 3)


def test_a_label_can_be_mapped_to_a_notch_or_held_to_its_grade():
    found = run(rating=["7", "BB+", "BB-", "BB"], ratings={"7": "BB+", "BB-": "BB"}).obligors
    assert found.distance[0] == found.distance[1] > found.distance[2] == found.distance[3]


def test_other_models_keep_their_mapping():
    diffusions = fp.Model(
        [fp.Firm(1, x0=x, name=k) for k, x in {"BBB": 6, "BB": 4, "B": 2}.items()]
    )
    for model in fp.load_model("sp_1981_2024"), diffusions:
        assert run(model, rating=["BB+", "BB", "BB-"]).obligors.distance.nunique() == 1


def test_in_a_pooled_model_a_pd_alone_decides_the_curve():
    found = run(rating=["AAA", "A", "CCC", None], pd=0.006).obligors
    assert found.distance.nunique() == 1
    assert set(found.model_rating) == {"BB"}


@pytest.mark.filterwarnings("ignore:.*far above history")
def test_in_another_model_a_pd_takes_the_process_of_the_nearest_rating():
    found = run(fp.paper.model(), rating=["AAA", "CCC", None], pd=0.006).obligors
    assert found.model_rating.tolist() == ["A", "B", "Baa"]


def test_each_loan_has_its_pd_in_the_result():
    model = fp.load_model("sp_pooled_2024")
    loans = pd.DataFrame({"rating": "B", "pd": [None, 0.1], "exposure": 1, "lgd": 1})
    found = fp.portfolio_risk(loans, model, paths=1000, seed=1).obligors
    of_b = fp.default_curve(model.firms[model.names.index("B")], 1, model.jump_rate)
    assert found.model_pd.tolist() == pytest.approx([of_b, 0.1], rel=1e-3)
    assert found.pd.isna().tolist() == [True, False]
