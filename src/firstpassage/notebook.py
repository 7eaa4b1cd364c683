"""Display helpers for the book's notebooks. They need the package's `notebook` extra.

Each puts its numbers into the cell's output as text, where nbval can compare them.
"""

import html
import importlib.util
import inspect
import json
import re
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from . import style
from ._checks import Array
from ._examples import example as example
from ._progress import progress as progress

plt.rcParams.update(style.RC)
BOX = f"border: 2px solid {style.RED}"  # given inline, since Jupyter has none of the book's styles


def table(frame: pd.DataFrame | pd.Series, form: str = "{:.2f}", *, boxed: bool = False) -> None:
    """Show every row and column of a table, with floats in the given format.

    With `boxed`, each cell that ends in an asterisk also gets a box.

    Examples
    --------
    >>> nb.table(fp.paper.Study().parameters().sigma.tail(1))
      sigma
    B  0.45
    """

    def text(cell: object) -> str:
        if pd.isna(cell):
            return ""
        return form.format(cell) if isinstance(cell, float) else str(cell)

    cells = pd.DataFrame(frame).map(text)
    if cells.index.name and not cells.columns.name and cells.columns.nlevels == 1:
        cells = cells.rename_axis(index=None, columns=cells.index.name)  # saves a header row
    page = cells.to_html(border=0, classes="mathjax_ignore")
    if boxed:
        page = re.sub(r"<td>([^<]*\*)</td>", rf'<td><span style="{BOX}">\1</span></td>', page)
    _display(cells.to_string(), page)


def notice(study: Any) -> None:
    """Say whether a `Study` is the paper's own, and if it is not, how to read the page.

    Examples
    --------
    >>> nb.notice(fp.paper.Study())
    These are the paper's settings.
    """
    if not study.changes:
        text = "These are the paper's settings."
        return _display(text, f"<p>{text}</p>")
    text = (
        f"You have changed: {', '.join(study.changes)}. The tables and figures below follow your "
        "study. The sentences and captions describe the paper's settings, and no verdict is shown."
    )
    _display(text, f'<p style="{BOX}; padding: 0.5em"><b>{text}</b></p>')


def verdict(found: Any, remark: str = "") -> None:
    """Show a `Verdict`, with the counts behind it and then any `remark`.

    Examples
    --------
    >>> nb.verdict(fp.paper.Verdict("Table 9", "an example", {"cells agree": [True, False]}))
    Verdict: partly reproduces. 1 of 2 cells agree.
    """
    counts = f"{'; '.join(found.tallies)}. {remark}".strip()
    page = f'<p class="verdict"><b>Verdict: {found.verdict}.</b> {html.escape(counts)}</p>'
    _display(f"Verdict: {found.verdict}. {counts}", page)


def with_error(
    value: ArrayLike, stderr: ArrayLike, digits: int = 2
) -> Array | pd.Series | pd.DataFrame:
    """Format estimates as 'value ± standard error', keeping their shape and labels."""
    text = np.vectorize(lambda v, e: f"{v:z,.{digits}f}\u00a0\u00b1\u00a0{e:,.{digits}f}")
    cells = text(np.asarray(value), np.asarray(stderr))
    if isinstance(value, pd.DataFrame):
        return pd.DataFrame(cells, value.index, value.columns)
    return pd.Series(cells, value.index) if isinstance(value, pd.Series) else cells[()]


def quote(form: str = "{}", **values: object) -> None:
    """Show named numbers, and hand them to the page's sentences.

    ``make notebooks`` writes each into ``<span data-quote="name"></span>`` in the Markdown. The
    output is also what MyST-NB's `glue` would write, so ``{glue:text}`name``` finds it too.
    """
    for name, value in values.items():
        text = form.format(value)
        shown = f"<code>{name}</code>: {html.escape(text)}"
        metadata = {"scrapbook": {"name": name, "mime_prefix": ""}}
        display({"text/plain": repr(text), "text/html": shown}, metadata=metadata, raw=True)


def plain() -> ModuleType:
    """The book's plain script, as a module."""
    spec = importlib.util.spec_from_file_location("plain", example("plain.py"))
    assert spec
    assert spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def listing(*functions: Callable[..., object]) -> None:
    """Show the source of some functions, so that a page cannot drift from them."""
    source = "\n\n".join(map(inspect.getsource, functions))
    display({"text/markdown": f"```python\n{source}```", "text/plain": source}, raw=True)


def sliders(grid: dict[str, object]) -> None:
    """Hand numbers to the book's figure with sliders, which takes the place of the last figure."""
    data = json.dumps(grid, separators=(",", ":"))
    page = f'<div class="sliders" data-grid="{html.escape(data)}"></div>'
    display({"text/html": page, "text/plain": data}, raw=True)


def show(figure: Figure, description: str) -> None:
    """Show a figure, with a `description` as its caption and for readers who cannot see it.

    nbval skips images, so the output's text form summarises each plotted series.
    """
    png = style.image(figure, dpi=figure.dpi)
    plt.close(figure)
    summary = [
        f"panel {k}: {len(xy)} points; " + "; ".join(map(_digest, np.asarray(xy, float).T))
        for k, ax in enumerate(figure.axes, 1)
        for xy in _series(ax)
    ]
    bundle = {"image/png": png, "text/plain": "\n".join(summary)}
    display(bundle, metadata={"image/png": {"alt": html.escape(description)}}, raw=True)
    caption = f'<p class="figure-caption">{html.escape(description)}</p>'
    display({"text/html": caption, "text/plain": description}, raw=True)


def _display(text: str, page: str) -> None:
    """HTML in a notebook, and plain text in a script."""
    if get_ipython() is None:
        print(text)
    else:
        display({"text/html": page, "text/plain": text}, raw=True)


def _series(ax: Axes) -> Iterator[Array]:
    """The points of each line and collection in a panel, and of all its bars."""
    yield from (np.asarray(line.get_xydata()) for line in ax.lines if np.size(line.get_xydata()))
    for collection in ax.collections:
        yield np.vstack([path.vertices for path in collection.get_paths()])
    if ax.patches:
        yield np.vstack(
            [p.get_patch_transform().transform(p.get_path().vertices) for p in ax.patches]
        )


def _digest(values: Array) -> str:
    if not len(values := values[np.isfinite(values)]):
        return "none"
    figures = values[0], values.min(), values.mean(), values.max(), values[-1]
    return " ".join(f"{round(value, 6):z.3g}" for value in figures)
