import csv
import json
import re
from pathlib import Path

import pandas as pd
import pytest

import firstpassage as fp
from firstpassage import cli
from firstpassage.cli import output

RATES = "year,BBB,B\n1,0.3,4\n2,0.7,9\n5,2.1,20\n"
LOANS = 'name,rating,exposure,lgd\n"=HYPERLINK(""x"")",Baa2,100,0.5\n@\x1b[31m$x_{$,B-,50,0.6\n'
BAD_VALUES = {
    **{"--horizons": -1, "--levels": 2, "--correlation": 2, "--sector-correlation": 0.1},
    **{"--jump-share": 0, "--error": 2, "--paths": 1, "--seed": -1, "--threads": 0, "--lgd": 45},
    **{"--as-of": "today", "--unrated": "n/a", "--group-by": "parent", "--map": "B-=Z"},
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("rates.csv").write_text(RATES, encoding="utf-8")
    Path("loans.csv").write_text(LOANS, encoding="utf-8")

    def command(line):
        try:
            status = cli.main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return command


def test_a_real_loan_book(run):
    Path("book.csv").write_text(
        "borrower,S&P,Fitch,ead,lgd,maturity,status\n"
        "a,B *-,CCC,1,1,01/02/2026,ok\na,,CCC,2,1,01/02/2024,ok\nb,,,4,1,,ok\nc,B,B,8,1,,Default",
        encoding="utf-8",
    )
    status, out, err = run("portfolio book.csv")
    assert (status, out) == (1, "")
    assert not re.search(r"set \w+=", err)  # which would be Python's syntax
    assert all(flag in err for flag in ("--agencies", "--unrated", "--defaulted", "--dates"))
    status, out, err = run(
        "portfolio book.csv --model sp_1981_2024 --agencies worst --unrated drop --defaulted drop "
        "--as-of 2025-01-01 --dates dmy --group-by borrower --run-off --json"
    )
    [share] = json.loads(out)["contributions"]
    assert (share["name"], share["rating"], share["exposure"]) == ("a", "CCC", 3)
    assert (share["shortfall"], err) == (pytest.approx(1), "")


def test_from_a_table_to_a_portfolio(run):
    status, out, _ = run(
        "calibrate rates.csv --jump-rate 0.1 --save fit.json --plot fit.svg --json"
    )
    fit = json.loads(out)
    assert status == 0
    assert fit["firms"] == json.loads(Path("fit.json").read_text(encoding="utf-8"))["firms"]
    assert "<svg" in Path("fit.svg").read_text(encoding="utf-8")

    status, _, err = run("portfolio loans.csv --model fit.json")
    assert status == 1
    assert "--history sp_1981_2024, or give --correlation RHO and --jump-share SHARE" in err
    status, out, _ = run(
        "portfolio loans.csv --model fit.json --correlation 0.1 --jump-share 0.1 --json"
    )
    loss = next(row for row in json.loads(out)["summary"] if row["measure"] == "expected loss")
    bbb, b = (point["fitted"] for point in fit["points"] if point["x"] == 1)
    assert abs(loss["value"] - 50 * bbb - 30 * b) < 4 * loss["stderr"]


def test_fitted_dependence_is_saved_and_used_unless_overridden(run):
    def settings(flags):
        found = json.loads(run(f"portfolio loans.csv --json {flags}")[1])
        return found["correlation"], found["jump_share"], "above history" in str(found["warnings"])

    line = "calibrate rates.csv --jump-rate 0.1 --free-drift --save"
    assert "jump_share" in run(f"{line} both.json --history sp_1981_2000")[1]
    run(f"{line} curves.json")
    both, curves = (
        json.loads(Path(f"{name}.json").read_text(encoding="utf-8")) for name in ("both", "curves")
    )
    assert (both["version"], curves["version"]) == (2, 1)
    assert (both["firms"], both["objective"]) == (curves["firms"], curves["objective"])
    assert settings("--model both.json") == (both["correlation"], both["jump_share"], False)
    assert settings("--model both.json --correlation 0.4 --jump-share 1") == (0.4, 1, True)
    assert settings("--model paper") == (0.4, 1, True)


def test_the_default_model_is_the_pooled_one(run):
    assert run("examples --out sample")[0] == 0
    _, out, err = run("portfolio sample/loans.csv --json")
    found = json.loads(out)
    assert (found["model"], err) == ("sp_pooled_2024", "")
    assert found["summary"][-1]["value"] == pytest.approx(5.1e6, rel=0.04)


def test_the_settings_and_the_reading_are_saved_with_the_tables(run):
    out = run("portfolio loans.csv --map B-=BB --no-run-off --seed 3 --out risk --json")[1]
    saved = json.loads(Path("risk/settings.json").read_text(encoding="utf-8"))
    assert (saved.pop("format"), saved.pop("version")) == ("firstpassage-settings", 1)
    assert (saved["ratings"], saved["run_off"], saved["seed"]) == ({"B-": "BB"}, False, 3)
    assert saved["reading"] == fp.read_portfolio("loans.csv").attrs["reading"]
    assert saved.items() <= json.loads(out).items()


def test_names_stay_text(run):
    status, out, err = run(
        "portfolio loans.csv --model sp_1981_2024 --out risk --plot risk/tail.png"
    )
    assert (status, err) == (0, "")
    assert "\x1b" not in out
    assert "Read as" in out
    with open("risk/contributions.csv", newline="", encoding="utf-8") as file:
        assert [row["name"] for row in csv.DictReader(file)] == [
            '\'=HYPERLINK("x")',
            "'@\x1b[31m$x_{$",
        ]
    assert len(list(Path("risk").iterdir())) == 8


def test_a_gross_misfit_is_refused_unless_it_is_allowed(run):
    Path("rates.csv").write_text(
        "year,B\n1,0.1%\n2,0.2%\n3,0.3%\n4,0.4%\n5,90%\n", encoding="utf-8"
    )
    assert "--allow-misfit" in run("calibrate rates.csv --jump-rate 0")[2]
    assert run("calibrate rates.csv --jump-rate 0 --allow-misfit")[0] == 0


def test_a_damaged_models_fields_are_not_taken_for_flags(run):
    saved = {"format": "firstpassage-model", "version": 2, "firms": [vars(fp.Firm(1))]}
    saved |= {"jump_rate": 0, "correlation": 0, "jump_share": 7}
    Path("fit.json").write_text(json.dumps(saved), encoding="utf-8")
    assert "damaged model: jump_share must" in run("portfolio loans.csv --model fit.json")[2]


def test_a_warning_is_one_line_and_is_in_the_json(run):
    status, out, err = run("portfolio loans.csv --model paper --json")
    assert status == 0
    assert err == f"firstpassage: warning: {json.loads(out)['warnings'][0]}\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("calibrate absent.csv", "absent.csv: No such file"),
        ("calibrate .", "directory"),
        ("calibrate loans.csv", "found no table"),
        ("calibrate rates.csv --jump-rate -1", "error: --jump-rate must"),
        ("calibrate rates.csv --table 2", "error: --table must"),
        ("calibrate rates.csv --column year=x", "error: --column can name"),
        *(
            (f"portfolio loans.csv {flag} {value}", f"error: {flag} ")
            for flag, value in BAD_VALUES.items()
        ),
        ("portfolio loans.csv --paths 1e9", "--paths times the number of horizons"),
        ("portfolio loans.csv --jump-share 1e-9", "raise --jump-share"),
        ("calibrate rates.csv --save rates.csv", "already uses"),
        ("calibrate rates.csv --save fit.json --plot fit.bmp", ".png"),
        ("portfolio loans.csv --model rates.csv", "not a saved model"),
        ("portfolio loans.csv --levels 99", "such as 0.99"),
        ("portfolio loans.csv --levels 0.01", "--levels is a confidence level"),
        ("portfolio loans.csv --horizons soon", "such as 1,5"),
        ("portfolio loans.csv --out rates.csv", "not a folder"),
        ("reproduce --out rates.csv", "not a folder"),
        ("", "COMMAND"),
    ],
)
def test_an_error_is_one_line_and_changes_nothing(run, line, message):
    status, out, err = run(line)
    assert status != 0
    assert (out, err.count("\n")) == ("", 1)
    assert message in err
    assert {path.name: path.read_text(encoding="utf-8") for path in Path().iterdir()} == {
        "rates.csv": RATES,
        "loans.csv": LOANS,
    }


@pytest.mark.parametrize("command", ["reproduce", "calibrate", "portfolio"])
def test_the_reference_page_has_every_flag(run, command):
    page = (Path(__file__).parents[2] / "book/reference/commands.md").read_text(encoding="utf-8")
    flags = {word.strip("[],") for word in run(f"{command} --help")[1].split() if "--" in word}
    assert len(flags) > 1
    assert flags <= set(re.findall(r"`(--[\w-]+)", page))


def test_a_locked_output_is_named_with_the_files_written(run, monkeypatch):
    replace = Path.replace

    def locked(draft, target):
        if target.name == "contributions.csv":
            raise PermissionError(13, "Access is denied", str(draft))
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", locked)
    status, _, err = run("portfolio loans.csv --out risk")
    assert status == 1
    assert "error: risk/contributions.csv: Access is denied" in err
    assert "Written: risk/summary.csv, risk/mapping.csv. Not written: risk/contrib" in err
    assert sorted(path.name for path in Path("risk").iterdir()) == ["mapping.csv", "summary.csv"]


@pytest.mark.parametrize(
    ("flags", "error", "fewest", "most"),
    [
        ("", 0.01, 2048, 99_999),
        ("--paths 3000", None, 3000, 3000),
        ("--error 0.001 --paths 4000", 0.001, 4000, 4000),
    ],
)
def test_the_command_stops_when_the_answer_is_good_enough(
    flags, error, fewest, most, tmp_path, capsys
):
    (tmp_path / "loans.csv").write_text(
        "rating,exposure,lgd\n" + "B,1,50%\n" * 400, encoding="utf-8"
    )
    line = f"--model sp_pooled_2024 --json {flags}"
    assert cli.main(["portfolio", str(tmp_path / "loans.csv"), *line.split()]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["error"] == error
    assert fewest <= found["paths"] <= most
    shortfall = found["summary"][-1]
    assert (shortfall["measure"], shortfall["level"]) == ("expected shortfall", 0.999)
    missed = error is not None and shortfall["stderr"] > error * shortfall["value"]
    assert missed == ("against a target" in str(found["warnings"])) == (error == 0.001)


def test_examples_replace_no_file_of_the_users(tmp_path, capsys):
    for _ in range(2):
        assert cli.main(["examples", "--out", str(tmp_path)]) == 0
    assert len(fp.read_portfolio(tmp_path / "loans.csv")) == 60
    (tmp_path / "loans.csv").write_text("mine", encoding="utf-8")
    (tmp_path / "default-study.xlsx").unlink()
    assert cli.main(["examples", "--out", str(tmp_path)]) == 1
    assert "loans.csv is there already" in capsys.readouterr().err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["loans.csv", "plain.py"]
    assert (tmp_path / "loans.csv").read_text(encoding="utf-8") == "mine"


@pytest.mark.parametrize("rows", [0, 1, output.JSON_ROWS, output.JSON_ROWS + 1])
def test_a_table_of_any_length_is_whole_in_json(rows):
    table = pd.DataFrame({"k": range(rows)})
    text = "".join(output.Output([], {"table": table}).pieces(as_json=True, warnings=[]))
    assert json.loads(text)["table"] == table.to_dict("records")
