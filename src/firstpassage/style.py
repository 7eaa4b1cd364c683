"""One look for every figure, on Okabe and Ito's colour-blind-safe palette."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .ratings import grade

BLUE, GREEN, ORANGE, RED = "#0072B2", "#009E73", "#E69F00", "#D55E00"
SKY, PURPLE, GREY, BLACK = "#56B4E9", "#CC79A7", "#777777", "#000000"
BY_GRADE = (PURPLE, SKY, BLUE, GREEN, ORANGE, RED, BLACK)

RC: Any = {  # matplotlib types its settings by their literal names
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=[BLUE, RED, GREEN, ORANGE, PURPLE, SKY]),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "figure.constrained_layout.use": True,
    "figure.dpi": 130,
    "figure.figsize": (6.4, 3.6),
    "font.size": 10,
    "grid.color": "#E8E8E8",
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "axes.axisbelow": True,
    "pdf.fonttype": 42,  # TrueType, since journals refuse the default, Type 3
}


@contextmanager
def styled() -> Iterator[None]:
    """A context, or a decorator, in which figures take the style."""
    with mpl.rc_context(RC):
        yield


def colour(label: object) -> str:
    """The fixed colour of a rating, on either agency's scale; blue for any other label.

    Returns
    -------
    str
        Such as "#D55E00".

    Examples
    --------
    >>> print(style.colour("Baa") == style.colour("BBB-"))
    True
    """
    position = grade(label)
    return BLUE if position is None else BY_GRADE[position]


def literal(text: object) -> str:
    """A user's text as a plot label: dollar signs would otherwise start mathematics.

    Returns
    -------
    str

    Examples
    --------
    >>> print(len(style.literal("$5")))
    3
    """
    return str(text).replace("$", r"\$")


def image(figure: Figure, kind: str = "png", dpi: float = 160) -> bytes:
    """A figure as the contents of an image file."""
    buffer = BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()


class Picture(Figure):
    """A figure that pyplot does not track, yet a notebook can show."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with mpl.rc_context({"pdf.fonttype": RC["pdf.fonttype"]}):
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        return image(self, dpi=self.dpi)


def panels(titles: Sequence[str], xlabel: str, ylabel: str) -> tuple[Figure, list[Axes]]:
    """A figure with one titled panel for each of `titles`, two abreast.

    Returns
    -------
    tuple
        The matplotlib figure, and a list of its axes.

    Examples
    --------
    >>> figure, axes = style.panels(["A", "B"], "years", "default rate (%)")
    >>> print(len(axes))
    2
    """
    columns = min(len(titles), 2 if len(titles) <= 8 else 4)
    rows = math.ceil(len(titles) / columns)
    figure = Picture(figsize=(max(6.4, 3.2 * columns), max(3.6, 0.6 + 2.2 * rows)))
    axes = [
        figure.add_subplot(rows, columns, i + 1, title=literal(t)) for i, t in enumerate(titles)
    ]
    figure.supxlabel(xlabel, fontsize=10)
    figure.supylabel(ylabel, fontsize=10)
    return figure, axes
