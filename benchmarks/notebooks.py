"""The wait for each notebook that a reader runs alone, with the kernels already compiled."""

import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

BOOK = Path(__file__).parents[1] / "book"
SECTIONS = ("introduction", "model", "bridge", "kernel", "methodology", "default-rates")
TARGETS = dict.fromkeys([*SECTIONS, "correlations", "fast"], 20) | {"results": 40}  # seconds


def wait(path):
    """The seconds from starting Python to the end of the last cell."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as empty:
        start = time.perf_counter()
        NotebookClient(notebook, resources={"metadata": {"path": empty}}).execute()
        return time.perf_counter() - start


def measure():
    """One run of each. Run `make notebooks` first, so that none has to compile."""
    return [
        {"notebook": path.stem, "seconds": wait(path), "target": TARGETS.get(path.stem)}
        for path in sorted(BOOK.glob("*/*.ipynb"))
    ]
