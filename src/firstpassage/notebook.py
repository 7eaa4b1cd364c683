"""Display helpers for the book's notebooks. In a script, they print plain text.

Each puts its numbers into the cell's output as text, where nbval can compare them.
"""

import html
import importlib.util
import inspect
import json
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any, cast

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Tick
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.typing import ArrayLike

from . import style
from ._checks import Array
from ._examples import example as example
from ._progress import jupyter_kernel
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
    _check_form(form)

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
    These are the paper's settings, with our choices where it gives none.
    """
    if not study.changes:
        text = "These are the paper's settings, with our choices where it gives none."
        return _display(text, f"<p>{text}</p>")
    text = (
        f"You have changed: {', '.join(study.changes)}. The tables and figures below follow your "
        "study. The sentences and captions describe the paper's settings, and no verdict is shown."
    )
    if not study.jump_rate:
        text += (
            " With no jumps, these firms are still not Zhou's: he fits each rating a volatility of "
            'its own. For his firms, use the method "zhou".'
        )
    _boxed(text)


def unchanged(study: Any) -> bool:
    """Whether a `Study` is the paper's own. If not, say that the cell has nothing to show."""
    if study.changes:
        text = "Nothing to show here: this cell and the text beside it are about the paper's study."
        _display(text, f"<p><i>{text}</i></p>")
    return not study.changes


def holds(condition: ArrayLike, sentence: str) -> None:
    """Guard a `sentence` of the book: unless `condition` is true throughout, say so in place.

    It raises no error, since the values may be a reader's own. A test refuses a saved notebook that
    shows the message, and nbval one that would.
    """
    if not np.all(condition):
        _boxed(f'With these values, the text is wrong where it says: "{sentence}".')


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
    """Format estimates as 'value ± standard error', keeping their shape and labels.

    Errors are matched to values by label if they have the values' labels, and else by position.

    Returns
    -------
    str, array, Series or DataFrame
        Text, in the shape of `value`.

    Examples
    --------
    >>> print(nb.with_error(27.908, 0.35, digits=1).split())
    ['27.9', '\u00b1', '0.3']
    """
    if isinstance(value, pd.Series | pd.DataFrame) and isinstance(stderr, type(value)):
        for axis, (wanted, own) in enumerate(zip(value.axes, stderr.axes, strict=True)):
            if own.is_unique and set(wanted) <= set(own):
                stderr = cast(Any, stderr).reindex(wanted, axis=axis)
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
    _check_form(form)
    for name, value in values.items():
        text = form.format(value)
        shown = f"<small>For the text, <code>{name}</code> is {html.escape(text)}</small>"
        _display(repr(text), shown, {"scrapbook": {"name": name, "mime_prefix": ""}})


def plain() -> ModuleType:
    """The book's plain script.

    Returns
    -------
    module

    Examples
    --------
    >>> print(nb.plain().TABLE_1["B"])
    (0.45, -0.8, 1.5)
    """
    spec = importlib.util.spec_from_file_location("plain", example("plain.py"))
    assert spec
    assert spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def listing(*functions: Callable[..., object]) -> None:
    """Show the source of some functions, so that a page cannot drift from them."""
    source = "\n\n".join(map(inspect.getsource, functions))
    _display(source, f"```python\n{source}```", kind="text/markdown")


def sliders(grid: dict[str, object]) -> None:
    """Hand numbers to the site's sliders, which move the cell's last figure or table."""
    data = json.dumps(grid, separators=(",", ":"))
    page = f'<div class="sliders" data-grid="{html.escape(data)}"></div>'
    _display(data, page)


def show(figure: Figure, description: str) -> None:
    """Show a figure, with a `description` as its caption and for readers who cannot see it.

    In a script, it is saved as a PNG file in the temporary folder, and the file's name is printed.

    Examples
    --------
    >>> nb.show(fp.paper.figure1(), "One path.")  # doctest: +ELLIPSIS
    Figure saved as ....png
    One path.
    """
    png = style.image(figure, dpi=figure.dpi)
    plt.close(figure)
    if jupyter_kernel():  # nbval skips images, but compares their text
        _display("\n".join(_summary(figure)), png, kind="image/png")
    else:
        with tempfile.NamedTemporaryFile(prefix="figure-", suffix=".png", delete=False) as file:
            file.write(png)
        print(f"Figure saved as {file.name}")
    _display(description, f'<p class="figure-caption">{html.escape(description)}</p>')


def _check_form(form: object) -> None:
    if "{" not in str(form):
        raise ValueError(f"form must be a format with braces, such as '{{:.2f}}'; got {form!r}")


def _boxed(text: str) -> None:
    _display(text, f'<p style="{BOX}; padding: 0.5em"><b>{html.escape(text)}</b></p>')


def _display(text: str, rich: object, metadata: object = None, kind: str = "text/html") -> None:
    if jupyter_kernel():
        show = sys.modules["IPython.display"].display
        show({kind: rich, "text/plain": text}, metadata=metadata, raw=True)
    else:
        print(text)


def _summary(figure: Figure) -> Iterator[str]:
    """A figure in words and numbers: each series and each pair of axes, and then all its text."""
    for k, ax in enumerate(figure.axes, 1):
        for xy in _series(ax):
            yield f"panel {k}: {len(xy)} points; " + "; ".join(
                map(_digest, np.asarray(xy, float).T)
            )
        limits = _short([*ax.get_xlim(), *ax.get_ylim()])
        yield f"axes {k}: {limits} {ax.get_xscale()} {ax.get_yscale()}"
    ticks = {label for tick in figure.findobj(Tick) for label in (tick.label1, tick.label2)}
    words = [text.get_text() for text in figure.findobj(Text) if text not in ticks]
    yield " | ".join(filter(None, words))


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
    """The ends and the extremes, and two means, of which the second depends on the order."""
    if not len(values := values[np.isfinite(values)]):
        return "none"
    late = np.average(values, weights=np.arange(1, len(values) + 1))
    return _short([values[0], values.min(), values.mean(), late, values.max(), values[-1]])


def _short(values: list[Any]) -> str:
    return " ".join(f"{round(value, 6):z.3g}" for value in values)
