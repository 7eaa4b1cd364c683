"""Display helpers for the book's notebooks. In a script, they print plain text.

Each puts its numbers into the cell's output as text, where nbval can compare them.
"""

import html
import importlib.util
import inspect
import json
import os
import re
import sys
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Tick
from matplotlib.figure import Figure
from matplotlib.text import Text
from numpy.typing import ArrayLike

from . import style
from ._alignment import aligned
from ._checks import Array
from ._examples import example as example
from ._progress import jupyter_kernel
from ._progress import progress as progress

plt.rcParams.update(style.RC)
BOX = f"border: 2px solid {style.RED}"  # given inline, since Jupyter has none of the book's styles
FOLLOWS = "You have changed: {}. Each result below that depends on this now uses your values."
UNDEFINED = "undefined"  # in place of "nan"
QUOTED = re.compile(r'<span data-quote="(\w+)">([^<]*)</span>')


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


def notice(study: Any, unused: Collection[str] = ()) -> None:
    """Say whether a `Study` is the paper's own, and if it is not, how to read the page.

    `unused` names the study's fields on which nothing on the page depends.

    Examples
    --------
    >>> nb.notice(fp.paper.Study())
    These are the paper's settings, with our choices where it gives none.
    """
    if not study.changes:
        text = "These are the paper's settings, with our choices where it gives none."
        return _display(text, f"<p>{text}</p>")
    said = []
    if used := [name for name in study.changes if name not in unused]:
        said += [FOLLOWS.format(", ".join(used))]
    if idle := [name for name in study.changes if name in unused]:
        said += [f"Nothing on this page depends on your change to: {', '.join(idle)}."]
    said += ["The text still describes the paper's settings, and no verdict is shown."]
    if not study.jump_rate:
        said += [
            "With no jumps, these firms are still not Zhou's: he fits each rating a volatility of "
            'its own. For his firms, use the method "zhou".'
        ]
    _boxed(" ".join(said))


def edited(**values: tuple[object, object]) -> None:
    """The notice for a page with no `Study`. Each pair is a value, and the one in the text."""
    if changes := [name for name, (own, saved) in values.items() if own != saved]:
        _boxed(f"{FOLLOWS.format(', '.join(changes))} The text still describes the book's values.")


def unchanged(study: Any) -> bool:
    """Whether a `Study` is the paper's own. If not, say that the cell leaves something out."""
    if study.changes:
        text = (
            "This cell leaves out what applies only to the paper's study. "
            "The text nearby, with its numbers, is about that study and not yours."
        )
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

    Errors are matched to values by label, or by position if the two have no label in common.
    Labels that match only in part are an error.

    Returns
    -------
    str, array, Series or DataFrame
        Text, in the shape of `value`.

    Examples
    --------
    >>> print(nb.with_error(27.908, 0.35, digits=1).split())
    ['27.9', '\u00b1', '0.3']
    """

    def text(v: float, e: float) -> str:
        return UNDEFINED if pd.isna(v) else f"{v:z,.{digits}f}\u00a0\u00b1\u00a0{e:,.{digits}f}"

    errors = aligned("stderr", stderr, value) if np.size(value) else 0
    cells = np.vectorize(text, otypes=[object])(np.asarray(value), errors).astype(str)
    if isinstance(value, pd.DataFrame):
        return pd.DataFrame(cells, value.index, value.columns)
    return pd.Series(cells, value.index) if isinstance(value, pd.Series) else cells[()]


def quote(form: str = "{}", **values: object) -> None:
    """Hand named numbers to the page's sentences.

    ``make notebooks`` writes each into ``<span data-quote="name"></span>`` in the Markdown. A
    reader in JupyterLab sees nothing, unless a number differs from the one in its sentence.
    """
    _check_form(form)
    for name, value in values.items():
        text = UNDEFINED if isinstance(value, float) and np.isnan(value) else form.format(value)
        shown = f"<div>{''.join(_corrections(name, text))}</div>"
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


def show(figure: Figure, description: str, claims: Mapping[str, ArrayLike] | None = None) -> None:
    """Show a figure, with a `description` as its caption and for readers who cannot see it.

    `claims` maps more sentences to conditions. Each joins the caption if its condition is true.
    In a script, it is saved as a PNG file in the temporary folder, and the file's name is printed.

    Examples
    --------
    >>> nb.show(fp.paper.figure1(), "One path.")  # doctest: +ELLIPSIS
    Figure saved as ....png
    One path.
    """
    true = [sentence for sentence, condition in (claims or {}).items() if np.all(condition)]
    caption = " ".join([description, *true])
    png = style.image(figure, dpi=figure.dpi)
    plt.close(figure)
    if jupyter_kernel():  # nbval skips images, but compares their text
        _display("\n".join(_summary(figure)), png, kind="image/png")
    else:
        with tempfile.NamedTemporaryFile(prefix="figure-", suffix=".png", delete=False) as file:
            file.write(png)
        print(f"Figure saved as {file.name}")
    _display(caption, f'<p class="figure-caption">{html.escape(caption)}</p>')


def _corrections(name: str, new: str) -> Iterator[str]:
    """A box for each place where the open notebook's text has another number under this name."""
    path = Path(os.environ.get("JPY_SESSION_NAME", ""))  # which Jupyter's server sets
    if path.suffix != ".ipynb" or not path.is_file():
        return
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    text = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    for found in QUOTED.finditer(text):
        if found[1] == name and html.unescape(found[2]) != new:
            before = re.split(r"\n|\. ", text[: found.start()])[-1]
            after = re.split(r"\n|\.(?:\s|$)", text[found.end() :])[0]
            sentence = QUOTED.sub(r"\2", before + found[0] + after)
            sentence = re.sub(r"\]\(.*?\)|[\[*`]|^> ", "", sentence)  # links and emphasis
            yield _box(html.unescape(f'This run gives {new}, not {found[2]}, in: "{sentence}."'))


def _check_form(form: object) -> None:
    if "{" not in str(form):
        raise ValueError(f"form must be a format with braces, such as '{{:.2f}}'; got {form!r}")


def _boxed(text: str) -> None:
    _display(text, _box(text))


def _box(text: str) -> str:
    return f'<p style="{BOX}; padding: 0.5em"><b>{html.escape(text)}</b></p>'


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
