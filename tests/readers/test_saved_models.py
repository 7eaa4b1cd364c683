"""A saved model is checked as any other file is."""

import json
from pathlib import Path

import pytest

import firstpassage as fp

FOLDER = Path(__file__).parents[1] / "data/faults"


@pytest.mark.parametrize("field", ["sigma", "x0", "mu", "log_kappa", "gamma"])
def test_a_saved_model_that_lacks_a_field(tmp_path, field):
    saved = json.loads((FOLDER.parent / "model_v1.json").read_text(encoding="utf-8"))
    del saved["firms"][0][field]
    (path := tmp_path / "fit.json").write_text(json.dumps(saved), encoding="utf-8")
    with pytest.raises(ValueError, match=f"damaged model.*'{field}'"):
        fp.load_model(path)
