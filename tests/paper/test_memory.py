"""Runs that are shared through a folder."""

import os

import pytest

import firstpassage as fp
from firstpassage import _source
from firstpassage._warnings import caution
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


@pytest.fixture
def package(tmp_path_factory, monkeypatch):
    """A stand-in for the package's one source file, and a way to import it."""
    source = tmp_path_factory.mktemp("package") / "kernel.py"
    monkeypatch.setattr(_source, "FOLDER", source.parent)

    def imported(code):
        source.write_text(code, encoding="utf-8")
        monkeypatch.setattr(_source, "AT_IMPORT", _source.digest())
        return source

    return imported


def test_a_change_to_the_code_leaves_nothing_stale(process, package):
    for code in "old", "old", "new":
        package(code)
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


@pytest.mark.parametrize("keeps_its_time", [False, True], ids=["edited", "moved into place"])
def test_code_that_changed_after_its_import_stores_nothing(
    process, package, tmp_path, keeps_its_time
):
    source = package("the code that runs")
    source.write_text("newer than the code that runs", encoding="utf-8")
    if keeps_its_time:
        os.utime(source, (0, 0))
    assert process()(1) == 2
    assert not list(tmp_path.iterdir())


def test_a_folder_in_the_home_folder_is_read_too(process, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    monkeypatch.setenv("FIRSTPASSAGE_CACHE", "~/runs")
    assert process()(1) == process()(1)
    assert process.ran == [1]
