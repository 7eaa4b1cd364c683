"""Runs that are shared through a folder."""

import pytest

import firstpassage as fp
from firstpassage._checks import caution
from firstpassage.paper import memory


@pytest.fixture
def process(tmp_path, monkeypatch):
    """Makes the step as a new process would have it, and lists the calls that really ran."""
    monkeypatch.setenv("FIRSTPASSAGE_CACHE", str(tmp_path))

    def double(x):
        process.ran.append(x)
        if x < 0:
            caution("negative")
        return 2 * x

    def process():
        return memory.remembered(double)

    process.ran = []
    return process


def test_another_process_reuses_a_run_and_its_warning(process):
    for _ in range(2):
        with pytest.warns(fp.AccuracyWarning, match="negative"):
            assert process()(-1) == -2
    assert process()(3) == 6
    assert process.ran == [-1, 3]


def test_a_change_to_the_code_leaves_nothing_stale(process, tmp_path_factory, monkeypatch):
    source = tmp_path_factory.mktemp("package") / "kernel.py"
    monkeypatch.setattr(memory, "__file__", str(source.parent / "paper/memory.py"))
    monkeypatch.setattr(memory, "_code", memory._code.__wrapped__)
    for code in "old", "old", "new":
        source.write_text(code, encoding="utf-8")
        process()(1)
    assert process.ran == [1, 1]


def test_a_damaged_or_blocked_folder_only_costs_time(process, tmp_path, monkeypatch):
    process()(1)
    [file] = tmp_path.iterdir()
    file.write_bytes(b"")
    assert process()(1) == 2
    monkeypatch.setenv("FIRSTPASSAGE_CACHE", str(file))
    assert process()(1) == 2
    assert process.ran == [1, 1, 1]
