"""The files that the book's notebooks read, which ship with the package."""

from pathlib import Path

INSTALLED = ("examples", "data")
IN_A_CLONE = ("../../book/beyond/files", "../../book/paper", "../../benchmarks", "../../data")


def example(name: str) -> Path:
    """Where one of the files that the notebooks read is, in an installation or in a clone.

    Returns
    -------
    Path
        Of "default-study.xlsx", "loans.csv", "plain.py", the benchmark's "results.json", or any
        file on the book's data page.

    Examples
    --------
    >>> print(nb.example("loans.csv").is_file())
    True
    """
    package = Path(__file__).parent
    for folder in INSTALLED + IN_A_CLONE:
        if (path := package / folder / name).is_file():
            return path.resolve()
    raise ValueError(f"the book has no example file {name!r}")
