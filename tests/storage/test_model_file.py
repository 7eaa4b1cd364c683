from pathlib import Path

import pytest

import firstpassage as fp

VERSION_1 = Path(__file__).parents[1] / "data/model_v1.json"  # must open in every later release


def test_version_1_opens():
    model = fp.load_model(VERSION_1)
    assert (model.jump_rate, model.correlation, model.jump_share) == (0.1, 0, 1)
    assert not model.has_dependence
    assert model.firms == (
        fp.Firm(0.2, fp.NormalJump(-0.5, 0.6), mu=0.05, name="BBB"),
        fp.Firm(0.9, name="B"),
    )


def test_version_2_opens():
    model = fp.load_model(VERSION_1.with_name("model_v2.json"))
    assert (model.jump_rate, model.correlation, model.jump_share) == (0.1, 0.08, 0.04)
    assert model.has_dependence
    assert model.firms == (
        fp.Firm(0.2, fp.NormalJump(-0.5, 0.6), mu=0.05, name="BBB"),
        fp.Firm(0.9, fp.DoubleExponentialJump(0.3, 4, 2), name="B"),
    )


def test_the_built_in_model_still_fits():
    model = fp.load_model("sp_pooled_2024")
    fit = fp.calibrate(fp.load_default_rates("sp_1981_2024"), pooled=True)
    fresh = fp.calibrate_dependence(fit.model, fp.load_dependence("sp_1981_2024")).model

    def parameters(model):
        firm = model.firms[0]
        shared = [model.jump_rate, model.correlation, model.jump_share, firm.mu, firm.jump.eta_down]
        return shared + [firm.distance for firm in model.firms]

    assert model.names == fresh.names
    assert parameters(model) == pytest.approx(parameters(fresh), rel=0.02)


def test_the_older_built_in_model_keeps_its_fit():
    model, rates = fp.load_model("sp_1981_2024"), fp.load_default_rates("sp_1981_2024")
    fresh = fp.calibrate(rates, 0.1, free_drift=True)
    assert model.names == list(rates)
    for firm in model.firms:
        misses = (fp.default_curve(firm, rates.index, 0.1) - rates[firm.name]) / rates.index
        assert (misses**2).sum() ** 0.5 < 1.05 * fresh.objective[firm.name]
    joint = fp.calibrate_dependence(model, fp.load_dependence("sp_1981_2000")).model
    assert joint.correlation == pytest.approx(model.correlation, rel=0.02)
    assert joint.jump_share == pytest.approx(model.jump_share, rel=0.02)


def test_a_file_comes_before_a_built_in_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sp_1981_2024").write_text(VERSION_1.read_text(encoding="utf-8"), encoding="utf-8")
    assert fp.load_model("sp_1981_2024").names == ["BBB", "B"]
    with pytest.raises(FileNotFoundError, match="sp_1981_2024"):
        fp.load_model("sp_2024")


def test_a_fit_comes_back_whole(tmp_path):
    fit = fp.calibrate(fp.load_default_rates()[["Baa"]], 0.1, free_drift=True)
    fit.save(tmp_path / "fit.json")
    model = fp.load_model(tmp_path / "fit.json")
    assert (model.firms, model.jump_rate, model.has_dependence) == (fit.model.firms, 0.1, False)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 3', "newer"),
        ('"version": 1', '"version": 2', "'correlation' is missing"),
        ("firstpassage-model", "other", "not a saved model"),
        ('"converged"', "converged", "not valid JSON"),
        ('"jump_rate"', '"rate"', "'jump_rate' is missing"),
        ('"normal"', '"stable"', "unknown"),
        ("0.9", "-0.9", "damaged.*sigma"),
        ('"sigma"', '"vol"', "damaged"),
    ],
)
def test_a_bad_file_names_its_fault(tmp_path, old, new, message):
    (tmp_path / "fit.json").write_text(
        VERSION_1.read_text(encoding="utf-8").replace(old, new), encoding="utf-8"
    )
    with pytest.raises(ValueError, match=message):
        fp.load_model(tmp_path / "fit.json")
