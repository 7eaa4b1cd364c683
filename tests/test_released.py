"""The released interface, which every later release must keep.

Each JSON file records it as of the commit in its name. `releases.py` writes them; never edit one.
`interface_*` has names and arguments, and `values_*` what some calls gave, which is their meaning.
`files_*` has the shapes of the files that ship with the package, which notebooks read.
"""

import contextlib
import inspect
import io
import json
from pathlib import Path
from pydoc import locate

import numpy as np
import pandas as pd
import pytest
from interface import UNRECORDED, interface, shape
from packaging.version import Version
from reference import assert_agrees

import firstpassage as fp
from firstpassage import cli, notebook
from firstpassage.paper import scorecard, verdicts
from firstpassage.storage.datasets import FOLDER

FILES = sorted(Path(__file__).parent.glob("data/interface_*.json"))
RATES = "year,BBB,B\n1,0.3,4\n2,0.7,9\n5,2.1,20\n"
LOANS = "name,rating,exposure,lgd,sector\na,BBB,100,0.5,x\nb,B,50,0.6,y\n"
SHAPES = sorted(Path(__file__).parent.glob("data/files_*.json"))
VALUES = [
    pytest.param(record["names"], call, value, id=f"{path.stem}-{k}")
    for path in sorted(Path(__file__).parent.glob("data/values_*.json"))
    for record in [json.loads(path.read_text(encoding="utf-8"))]
    for k, (call, value) in enumerate(record["calls"].items())
]


@pytest.fixture(params=FILES, ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def recorded(part):
    """The entries of one part of every record."""
    records = (json.loads(path.read_text(encoding="utf-8")) for path in FILES)
    return [entry for record in records for entry in record.get(part, {}).items()]


def signature(text):
    return inspect.signature(eval(f"lambda {text[1:-1]}: None"))


def assert_takes_the_same_calls(function, released):
    old = signature(released).parameters
    new = inspect.signature(function).parameters
    for position, (name, was) in enumerate(old.items()):
        if was.default == UNRECORDED:
            assert new[name].default is not inspect.Parameter.empty, name
        else:
            assert new[name].default == was.default, name
        if was.kind != was.KEYWORD_ONLY:
            assert (list(new)[position], new[name].kind) == (name, was.kind)
    assert all(new[name].default is not inspect.Parameter.empty for name in new.keys() - old.keys())


def output(line):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        cli.main(line.split())
    return text.getvalue()


def test_names_and_arguments(release):
    for name, released in (release["calls"] | release["notebooks"]).items():
        found = locate(f"firstpassage.{name}")
        assert found is not None, name
        if released:
            assert_takes_the_same_calls(found, released)


def promises(record):
    """Every name, argument and flag in a record, each as a line of text."""
    calls = record["calls"] | record["notebooks"]
    calls |= {f"plain.{name}": x for name, x in record.get("plain", {}).items()}
    for kind, members in record["objects"].items():
        calls |= {f"{kind}.{name}": x for name, x in members.items()}
    for name, text in calls.items():
        yield name
        if text:
            yield from (f"{name}({x})" for x in signature(text).parameters)
    for command, flags in record["flags"].items():
        yield from (f"firstpassage {command} {flag}" for flag in flags)


def unrecorded(today):
    records = (json.loads(path.read_text(encoding="utf-8")) for path in FILES)
    return set(promises(today)).difference(*map(promises, records))


def test_every_public_name_argument_and_flag_is_in_a_record():
    """If this fails, follow the steps of a release on the book's design page."""
    today = interface()
    assert not unrecorded(today)
    today["calls"] |= {"new": None, "paper.Study.refit": "(self, seed=0, more=1)"}
    today["flags"]["portfolio"].append("--new")
    assert unrecorded(today) == {"new", "paper.Study.refit(more)", "firstpassage portfolio --new"}


def test_each_record_has_a_version_of_its_own_and_none_is_ahead_of_the_package():
    records = (json.loads(path.read_text(encoding="utf-8")) for path in FILES)
    versions = [Version(record["version"]) for record in records if "version" in record]
    assert len(set(versions)) == len(versions)
    assert max(versions) <= Version(fp.__version__)


@pytest.mark.parametrize(("name", "released"), recorded("plain"))
def test_the_plain_scripts_names(name, released):
    found = getattr(notebook.plain(), name)
    if released:
        assert_takes_the_same_calls(getattr(found, "py_func", found), released)


@pytest.mark.parametrize(("names", "call", "released"), VALUES)
@pytest.mark.filterwarnings("ignore:.*they default separately")
def test_values(names, call, released):
    """A seed need not repeat across releases, so an estimate has only to agree."""
    scope = {"fp": fp, "pd": pd}
    exec("\n".join(names), scope)
    found = eval(call, scope)
    if isinstance(released, dict):
        assert_agrees(found, released["value"], np.array(released["stderr"]) + 1e-12)
        np.testing.assert_allclose(found.stderr, released["stderr"], rtol=0.5, atol=1e-12)
    else:
        np.testing.assert_allclose(found, released, rtol=1e-3, equal_nan=False)


def test_the_warnings():
    assert issubclass(fp.AccuracyWarning, UserWarning)
    assert issubclass(fp.ReadingWarning, UserWarning)


@pytest.mark.filterwarnings("ignore::firstpassage.AccuracyWarning")
def test_attributes_and_methods():
    model = fp.paper.model("B")
    run, sample = fp.simulate(model, 5, 1000, 1), fp.sample_default_times(model, 5, 1000, 1)
    loan = pd.DataFrame({"rating": ["B"], "exposure": 1, "lgd": 1})
    objects = [
        *(model, model.firms[0], model.firms[0].jump, fp.DoubleExponentialJump(0.5, 2, 2)),
        *(run, run.default_probability, sample, fp.kernel_density(sample, 1), fp.Asset(1, 1)),
        *(fp.calibrate(fp.load_default_rates().B, 0), fp.portfolio_risk(loan, model, paths=1000)),
        *(fp.load_dependence(), fp.calibrate_dependence(model, fp.load_dependence())),
        *(scorecard.Item("", "", {"check": True}), verdicts.Verdict("", "", {"check": True})),
    ]
    by_class = {type(found).__name__: found for found in objects}
    assert {kind for kind, _ in recorded("objects")} == set(by_class)
    for kind, members in recorded("objects"):
        for name, released in members.items():
            member = getattr(by_class[kind], name)
            if released:
                assert_takes_the_same_calls(member, released)


@pytest.mark.parametrize(("command", "flags"), [x for x in recorded("flags") if x[1]])
def test_flags(command, flags):
    assert set(flags) <= {word.strip("[],") for word in output(f"{command} --help").split()}


def test_json_keys_and_csv_columns(tmp_path, monkeypatch):
    def keys(data, prefix=""):
        data = data[0] if isinstance(data, list) and data else data
        for key, value in data.items() if isinstance(data, dict) else ():
            yield prefix + key
            yield from keys(value, f"{prefix}{key}.")

    monkeypatch.chdir(tmp_path)
    Path("rates.csv").write_text(RATES, encoding="utf-8")
    Path("loans.csv").write_text(LOANS, encoding="utf-8")
    for line, released in recorded("json"):
        assert set(released) <= set(keys(json.loads(output(line))))
    for name, header in recorded("csv"):  # new columns may only follow the old ones
        assert f"{Path(name).read_text(encoding='utf-8').splitlines()[0]},".startswith(f"{header},")


@pytest.mark.parametrize("path", SHAPES, ids=lambda path: path.stem)
def test_shipped_files(path):
    """Nothing that a release had goes missing, or holds another kind of value beside its own."""
    for name, released in json.loads(path.read_text(encoding="utf-8")).items():
        file = FOLDER / name if (FOLDER / name).is_file() else notebook.example(name)
        places = {line.rpartition(": ")[0] for line in released}
        found = shape(name, file.read_text(encoding="utf-8"))
        assert {line for line in found if line.rpartition(": ")[0] in places} == set(released), name


def test_both_releases_tables_of_the_commands_times():
    """Their speed chapters read the same rows in different ways."""
    rows = json.loads(notebook.example("results.json").read_text(encoding="utf-8"))["command"]
    assert pd.DataFrame(rows, dtype=float).loans.map("{:,.0f}".format).iloc[0] == "1,000"
    assert pd.DataFrame(rows).set_index("loans").astype(float).index.is_unique
