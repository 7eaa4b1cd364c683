"""Work with released commits.

python tests/releases.py record COMMIT    writes its records into tests/data
python tests/releases.py run [COMMIT ...]  runs their notebooks on today's package
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

TESTS = Path(__file__).parent


def git(*arguments):
    return subprocess.check_output(["git", *arguments], cwd=TESTS.parent)


@contextmanager
def checkout(commit):
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(git("archive", commit))) as archive:
            archive.extractall(folder, filter="data")
        yield Path(folder)


def record(commit):
    name = git("rev-parse", "--short=7", commit).decode().strip()
    with checkout(commit) as folder:
        its_own = os.environ | {"PYTHONPATH": str(folder / "src")}
        text = subprocess.check_output([sys.executable, TESTS / "interface.py"], env=its_own)
    for kind, found in json.loads(text).items():
        path = TESTS / f"data/{kind}_{name}.json"
        path.write_text(json.dumps(found, indent=1) + "\n", encoding="utf-8")
        print("wrote", path)


def runs(path, commit):
    """Whether a notebook reaches its end, in the folder that its release had it in."""
    book = nbformat.read(path, as_version=4)
    try:
        NotebookClient(book, resources={"metadata": {"path": path.parent}}).execute()
    except CellExecutionError as error:
        print(commit, path.stem, "FAILED", error, flush=True)
        return False
    print(commit, path.stem, "ran", flush=True)
    return True


def run(*commits):
    """By default, every commit that has a record."""
    recorded = sorted(x.stem.removeprefix("interface_") for x in TESTS.glob("data/interface_*"))
    outcomes = []
    for commit in commits or recorded:
        with checkout(commit) as folder, ThreadPoolExecutor(2) as pool:
            paths = sorted(folder.glob("book/**/*.ipynb"))
            outcomes += pool.map(runs, paths, [commit] * len(paths))
    print(f"{sum(outcomes)} of {len(outcomes)} notebooks ran")
    sys.exit(not outcomes or not all(outcomes))


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["record", commit]:
            record(commit)
        case ["run", *commits]:
            run(*commits)
        case _:
            sys.exit(__doc__)
