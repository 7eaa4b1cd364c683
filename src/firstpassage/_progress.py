"""Progress bars, shown only to someone who is waiting."""

import sys
from collections.abc import Collection, Iterable
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")


def progress(steps: Collection[T], label: str) -> Iterable[T]:
    """The steps of a loop, with a bar after two seconds in a terminal or a live notebook.

    Returns
    -------
    iterable
        The same steps, in order.

    Examples
    --------
    >>> list(nb.progress([0.2, 0.4], "solving"))
    [0.2, 0.4]
    """
    return tqdm(steps, label, delay=2, leave=False) if someone_is_watching() else steps


def someone_is_watching() -> bool:
    if sys.stderr is not None and sys.stderr.isatty():
        return True
    # A notebook run by hand accepts input. One run by nbval or a book build does not, and a bar
    # there would put timings into its saved output.
    return bool(getattr(jupyter_kernel(), "_allow_stdin", False))


def jupyter_kernel() -> object:
    """The kernel of the notebook that runs this code, or None outside a notebook."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "kernel", None)
