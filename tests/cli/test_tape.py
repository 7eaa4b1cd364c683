"""A lender's tape, from the first try to a number in two runs."""

import json
import re

import pytest

import firstpassage as fp
from firstpassage import cli

MODEL = fp.load_model("sp_pooled_2024")
TAPE = """Corporate loan tape (made up)

Loan ID,Borrower,Internal Ref,Rating,EAD,LGD,Maturity Date,Status,Sector
L01,Alder Ltd,X1,BB,"1,000,000",40%,2026-12-31,Current,Energy
L02,ALDER LTD,X2,BB,"500,000",60%,2032-06-30,Current,Energy
L03,Alder Ltd,X3,,"250,000",40%,2031-03-31,Current,Energy
L04,Birch plc,X4,B,"800,000",45%,2033-09-30,Current,Retail
L05,Birch plc,X5,B,"900,000",45%,2025-03-31,Fully Paid,Retail
L06,Cedar SA,X6,D,"300,000",70%,2025-06-30,Defaulted,Mining
L07,Cedar SA,X7,B,"100,000",50%,2029-12-31,Current,Mining
L08,Dogwood Inc,X8,NR,"400,000",50%,2027-12-31,Current,Retail
L09,Elm GmbH,X9,BBB,"2,000,000",35%,2035-01-15,Current,Transport
L10,Fir Oy,X10,Sovereign,"600,000",10%,2034-05-15,Current,Public
L11,Gum Pty,X11,BB,"700,000",45%,2028-02-28,Closed,Energy
Total,,,,"7,550,000",,,,
"""
#: Each live loan's rating, its loss on default, and the years for which it is at risk.
LIVE = [
    ("BB", 400_000, 1),
    ("BB", 300_000, 5),
    ("BB", 100_000, 5),
    ("B", 360_000, 5),
    ("B", 200_000, 2),
    ("BBB", 700_000, 5),
    ("AA", 60_000, 5),
]
IN_DEFAULT = 210_000 + 50_000


@pytest.fixture
def tape(tmp_path):
    (tmp_path / "tape.csv").write_text(TAPE, encoding="utf-8")
    return tmp_path / "tape.csv"


def expected_loss():
    firms = dict(zip(MODEL.names, MODEL.firms, strict=True))
    live = (lost * fp.default_curve(firms[x], t, MODEL.jump_rate) for x, lost, t in LIVE)
    return pytest.approx(IN_DEFAULT + sum(live), rel=1e-3)


def test_by_command(tape, capsys):
    line = ["portfolio", str(tape), "--horizons", "5", "--error", "0.05", "--json"]
    assert cli.main(line) == 1
    error = capsys.readouterr().err
    answers = "--defaulted loss --unrated B --as-of 2025-12-31 --run-off --map Sovereign=AA"
    assert [flag for flag in re.findall(r"--\S+", answers) if flag not in error] == []

    assert cli.main(line + answers.split()) == 0
    out, err = capsys.readouterr()
    found = json.loads(out)
    assert (found["summary"][1]["value"], err) == (expected_loss(), "")
    assert len(found["contributions"]) == 6  # borrowers


def test_in_python(tape):
    with pytest.raises(ValueError, match="defaulted") as caught:
        fp.portfolio_risk(tape, MODEL, 5)
    answers = {"defaulted": "loss", "unrated": "B", "as_of": "2025-12-31", "run_off": True}
    answers["ratings"] = {"Sovereign": "AA"}
    assert [name for name in answers if f"{name}=" not in str(caught.value)] == []
    assert "--" not in str(caught.value)

    risk = fp.portfolio_risk(tape, MODEL, 5, error=0.05, seed=1, **answers)
    assert risk.expected_loss().value == expected_loss()
    assert risk.obligors.exposure.sum() == 7_550_000 - 900_000 - 700_000
