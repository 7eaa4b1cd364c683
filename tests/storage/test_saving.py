from pathlib import Path

import pytest

import firstpassage as fp
from firstpassage import cli
from firstpassage.storage import saving


def test_a_failed_write_keeps_the_old_files(tmp_path):
    (tmp_path / "old").write_text("kept", encoding="utf-8")
    with pytest.raises(TypeError):
        saving.write_files({tmp_path / "old": b"new", tmp_path / "other": None})
    assert {path.name: path.read_text(encoding="utf-8") for path in tmp_path.iterdir()} == {
        "old": "kept"
    }


def test_a_full_disk_names_the_users_file(tmp_path, monkeypatch):
    def full(path, data):
        raise OSError(28, "No space left on device", str(path))

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(OSError, match=r"No space.*Written: none") as caught:
        saving.write_files({tmp_path / "fit.json": b"{}"})
    assert caught.value.filename == str(tmp_path / "fit.json")


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in "home", "work":
        (tmp_path / name).mkdir()
    for variable in "HOME", "USERPROFILE":
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "home"


def test_a_tilde_is_the_home_folder(home, capsys):
    fit = fp.calibrate(fp.load_default_rates().B, 0)
    fit.save("~/fit.json")
    assert fp.load_model("~/fit.json").firms == fit.model.firms

    loans = "rating,exposure,lgd\nB,1,1"
    (home / "summary.csv").write_text(loans, encoding="utf-8")
    line = ["portfolio", "~/summary.csv", "--model=~/fit.json", "--paths=100"]
    assert cli.main([*line, "--out=~/risk", "--plot=~/risk/tail.png"]) == 0
    assert len(list((home / "risk").iterdir())) == 8
    assert not list(Path().iterdir())

    assert cli.main([*line, f"--out={home}"]) == 1
    assert "already uses that file" in capsys.readouterr().err
    with pytest.raises(ValueError, match=r"fit\.json is not a folder"):
        fp.paper.reproduce("~/fit.json")


def test_a_name_that_merely_starts_with_a_tilde(home):
    fp.calibrate(fp.load_default_rates().B, 0).save("~draft.json")
    assert fp.load_model("~draft.json").names == ["B"]
    Path("~$loans.csv").write_text("rating,exposure,lgd\nB,1,1", encoding="utf-8")
    assert len(fp.read_portfolio("~$loans.csv")) == 1
