"""Progress bars, shown only to someone who is waiting."""

import sys
from collections.abc import Collection, Iterable
from typing import Any, TypeVar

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
    >>> print(list(nb.progress([0.2, 0.4], "solving")))
    [0.2, 0.4]
    """
    return Bar(steps, label, delay=2, leave=False) if someone_is_watching() else steps


class Bar(tqdm):
    """In a notebook, an output that can be emptied. Standard error would leave a pink strip."""

    output: Any = None

    def display(self, msg: str | None = None, pos: int | None = None) -> bool:
        if not jupyter_kernel():
            return super().display(msg, pos)
        shown = {} if msg == "" else {"text/plain": str(self)}
        if self.output:
            self.output.update(shown, raw=True)
        elif shown:
            self.output = sys.modules["IPython.display"].display(shown, raw=True, display_id=True)
        return False  # so that tqdm writes no carriage return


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
