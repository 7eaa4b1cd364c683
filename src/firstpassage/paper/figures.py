"""Figures 1 to 3, regenerated."""

from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import style, zhou
from .._checks import Array
from ..solver.one_firm import default_density
from ..storage.datasets import load_default_rates
from . import comparison, settings
from .settings import DATA, RATINGS, YEARS_OF_TABLE, ZHOU_Z
from .tables import GRID, density, other_runs


def _path(horizon: float, steps: int) -> list[Array]:
    """The first surviving B path with two jumps: each interval's times, and its values."""
    model, printed = settings.model("B"), settings.printed_parameters().loc["B"]
    [firm] = model.firms
    rng = np.random.default_rng(settings.seed(8))
    time, dt = np.linspace(0, horizon, steps + 1, retstep=True)
    while True:
        jumps = np.sort(rng.integers(1, steps, rng.poisson(model.jump_rate * horizon)))
        jumped = np.r_[0, rng.normal(printed.jump_mean, printed.jump_std, len(jumps))].cumsum()
        moves = rng.normal(firm.drift * dt, firm.sigma * np.sqrt(dt), steps)
        diffused = firm.distance + np.r_[0, moves.cumsum()]
        pieces = [
            np.array([time[a : b + 1], diffused[a : b + 1] + shift])
            for (a, b), shift in zip(pairwise(np.r_[0, jumps, steps]), jumped, strict=True)
        ]
        if len(jumps) == 2 and min(values.min() for _, values in pieces) > 0:
            return pieces


@style.styled()
def figure1() -> Figure:
    """One path, as the conventional method and UNIF see it."""
    titles = ["(a) Conventional: every step", "(b) UNIF: only around jumps"]
    figure, (left, right) = style.panels(titles, "years", "distance to default")
    pieces = _path(10, 2000)
    colour = style.colour("B")
    for ax in left, right:
        for piece, following in zip(pieces, [*pieces[1:], None], strict=True):
            ax.plot(*piece, color=style.GREY, lw=0.6, alpha=0.7)
            if following is not None:
                ax.plot(*np.c_[piece[:, -1], following[:, 0]], ":", color=style.BLACK, lw=1)
        ax.axhline(0, color=style.BLACK, lw=1.2)
        ax.annotate("barrier", (0, 0), (2, 3), textcoords="offset points")
    left.plot(*np.hstack([piece[:, :-1] for piece in pieces])[:, ::20], ".", color=colour)
    for piece in pieces:
        right.plot(*piece[:, [0, -1]], "o--", color=colour, lw=1)
    return figure


@style.styled()
def figure2() -> Figure:
    """Kernel estimates of the default-time density, over its true value."""
    figure, axes = style.panels(RATINGS, "years", "density of the default time (% a year)")
    for ax, rating in zip(axes, RATINGS, strict=True):
        model = settings.model(rating)
        truth = default_density(model.firms[0], GRID, model.jump_rate)
        _runs(ax, rating, "density")
        ax.plot(GRID, 100 * truth, color=style.BLACK, lw=1, label="true density", zorder=1)
        ax.set_ylim(bottom=0)
    _legend(figure, axes[0])
    return figure


@style.styled()
def figure3() -> Figure:
    """Cumulative default rates: simulated, historical, and by Zhou's formula."""
    figure, axes = style.panels(RATINGS, "years", "cumulative default rate (%)")
    history = load_default_rates(DATA)
    for ax, rating in zip(axes, RATINGS, strict=True):
        _runs(ax, rating, "cumulative")
        ax.plot(100 * history[rating], "s", color=style.BLACK, ms=3, label="historical")
        no_jumps = zhou.default_probability(ZHOU_Z[rating], history.index)
        ax.plot(history.index, 100 * no_jumps, "o", color=style.GREY, mfc="none", label="no jumps")
    _legend(figure, axes[0])
    return figure


@style.styled()
def reproduction() -> Figure:
    """The book's first picture: the forty simulated correlations, ours against the paper's."""
    starts = {"From the published parameters": None, "From the data": DATA}
    figure, axes = style.panels(list(starts), "published default correlation (%)", "ours (%)")
    for ax, refit in zip(axes, starts.values(), strict=True):
        cells = pd.concat(comparison.simulated(number, refit) for number in YEARS_OF_TABLE)
        near, far = cells[cells.agrees], cells[~cells.agrees]
        ax.plot([-1, 32], [-1, 32], color=style.GREY, lw=0.8)
        ax.plot(near.published, near.ours, "o", color=style.BLUE, label=f"{len(near)} agree")
        ax.plot(far.published, far.ours, "x", color=style.RED, mew=1.5, label=f"{len(far)} differ")
        ax.set(xlim=(-1, 32), ylim=(-1, 32))
        ax.legend(loc="upper left", fontsize=11, handletextpad=0)
    return figure


def headline() -> Figure:
    """The paper beside history. This and `history` load their module only when they are called."""
    from . import beside_history

    return beside_history.headline()


def history() -> Figure:
    from . import beside_history

    return beside_history.history()


def _runs(ax: Axes, rating: str, curve: Literal["density", "cumulative"]) -> None:
    """One run from each source. The band is the range of other runs, and no standard error."""
    published, refitted = density(rating).smooth, density(rating, refitted=True).smooth
    ours, refit, *others = (
        100 * getattr(run, curve).value for run in [published, refitted, *other_runs(rating)]
    )
    colour = style.colour(rating)
    ax.plot(GRID, ours, color=colour, label="UNIF, from the published parameters")
    ax.fill_between(GRID, np.min(others, 0), np.max(others, 0), color=colour, alpha=0.25, lw=0)
    ax.plot(GRID, refit, "--", color=style.PURPLE, lw=1.2, label="UNIF, from the data")


def _legend(figure: Figure, ax: Axes) -> None:
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
