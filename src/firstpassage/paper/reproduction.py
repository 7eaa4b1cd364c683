"""The paper's tables and figures as files."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from tqdm import tqdm

from ..storage import saving


def reproduce(out: saving.PathLike) -> list[Path]:
    """Write ``table1.csv`` to ``table6.csv`` and ``figure1.png`` to ``figure3.png`` into `out`.

    The folder is created if need be, and nothing is written until all nine are ready.
    """
    from matplotlib.figure import Figure

    from .. import style
    from . import figures, tables

    def table(number: int) -> bytes:
        return saving.csv(tables.table(number, refitted=True))

    def figure(draw: Callable[[], Figure]) -> bytes:
        return style.image(draw())

    makers = {f"table{number}.csv": partial(table, number) for number in range(1, 7)}
    for draw in figures.figure1, figures.figure2, figures.figure3:
        makers[f"{draw.__name__}.png"] = partial(figure, draw)
    for name in makers:
        saving.check_writable(Path(out, name))
    steps = tqdm(makers.items(), "reproducing", leave=False, disable=None, unit="file")
    contents: dict[saving.PathLike, bytes] = {Path(out, name): make() for name, make in steps}
    saving.write_files(contents)
    return [saving.expanded(path) for path in contents]
