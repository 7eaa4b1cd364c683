from pathlib import Path

import pytest

import firstpassage as fp

VERSION_1 = Path(__file__).parents[1] / "data/model_v1.json"  # must open in every later release


def test_version_1_opens():
    model = fp.load_model(VERSION_1)
    assert model.jump_rate == 0.1
    assert model.firms == (
        fp.Firm(0.2, fp.NormalJump(-0.5, 0.6), mu=0.05, name="BBB"),
        fp.Firm(0.9, name="B"),
    )


def test_a_fit_comes_back_whole(tmp_path):
    fit = fp.calibrate(fp.load_default_rates()[["Baa"]], 0.1, free_drift=True)
    fit.save(tmp_path / "fit.json")
    model = fp.load_model(tmp_path / "fit.json")
    assert (model.firms, model.jump_rate) == (fit.model.firms, 0.1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "newer"),
        ("firstpassage-model", "other", "not a saved model"),
        ('"converged"', "converged", "not valid JSON"),
        ('"jump_rate"', '"rate"', "'jump_rate' is missing"),
        ('"normal"', '"stable"', "unknown"),
        ("0.9", "-0.9", "damaged.*sigma"),
        ('"sigma"', '"vol"', "damaged"),
    ],
)
def test_a_bad_file_names_its_fault(tmp_path, old, new, message):
    (tmp_path / "fit.json").write_text(VERSION_1.read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        fp.load_model(tmp_path / "fit.json")
