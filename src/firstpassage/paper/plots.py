"""Figures 1 to 3, for any study."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import style, zhou
from .._checks import Array
from .._progress import progress
from .._warnings import held_back
from .runs import Purpose, seed_at
from .study import Study, checked_study

OTHER_RUNS = 19  # whose range holds one more run nine times in ten
HEADROOM = 1.4  # the top of a panel of Figure 2, over the peak of its true curves
MOST_DRAWS = 1000  # in search of a path that shows the method well
RECALLED = "Moody's rates were recalled by a language model, and are unverified"


@style.styled()
def figure1(study: Study | None = None) -> Figure:
    """The paper's Figure 1: a path of the study's last firm, as the two methods see it.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> print(len(fp.paper.figure1().axes))
    2
    """
    study = checked_study(study)
    titles = ["(a) Conventional: every step", "(b) UNIF: only around jumps"]
    figure, (left, right) = style.panels(titles, "years", "distance to default")
    pieces = _path(study, 10, 2000)
    colour = style.colour(study.ratings[-1])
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
def figure2(study: Study | None = None, refits: Sequence[Study] = ()) -> Figure:
    """The paper's Figure 2: UNIF's estimate of each default time's density, over its true value.

    The band is the range of 19 more runs. Any `refits` add their true curves, as thin lines.
    Each panel is scaled to the true curves, so a spike of UNIF's can run off its top.

    Returns
    -------
    matplotlib.figure.Figure
        With a panel for each rating.

    Examples
    --------
    >>> print(len(fp.paper.figure2(fp.paper.Study(jump_rate=0.2, paths=100_000)).axes))
    4
    """
    study = checked_study(study)
    figure, axes = style.panels(study.ratings, "years", "density of the default time (% a year)")
    _draw(axes, Study.densities, study, refits)
    for ax in axes:  # let a spike run off the top, or it would flatten the rest
        smooth = [line.get_ydata() for line in ax.lines if line.get_label() != "UNIF"]
        highest = np.nanmax(np.hstack(smooth))
        ax.set_ylim(0, HEADROOM * highest or None)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


@style.styled()
def figure3(study: Study | None = None, refits: Sequence[Study] = ()) -> Figure:
    """The paper's Figure 3: cumulative default rates by UNIF, in history, and by Zhou's formula.

    Returns
    -------
    matplotlib.figure.Figure
        With a panel for each rating. The band, the true curve and the `refits` are as in `figure2`.

    Examples
    --------
    >>> print(len(fp.paper.figure3(fp.paper.Study(jump_rate=0.2, paths=100_000)).axes))
    4
    """
    study = checked_study(study)
    figure, axes = style.panels(study.ratings, "years", "cumulative default rate (%)")
    _draw(axes, Study.default_rates, study, refits)
    history = 100 * study.history().reindex(columns=study.ratings)
    recalled = not set(study.rates).isdisjoint(Study().rates)
    label = "historical (recalled, unverified)" if recalled else "historical"
    for ax, firm in zip(axes, study.firms, strict=True):
        ax.plot(history[firm.rating], "s", color=style.BLACK, ms=3, label=label)
        no_jumps = 100 * zhou.default_probability(firm.z, history.index)
        ax.plot(history.index, no_jumps, "o", color=style.GREY, mfc="none", label="Zhou")
    key = axes[0].get_legend_handles_labels()
    figure.legend(*key, loc="outside upper center", ncols=3, title=RECALLED if recalled else None)
    return figure


def _draw(
    axes: list[Axes], curves: Callable[..., pd.DataFrame], study: Study, refits: Sequence[Study]
) -> None:
    """One run in a band of others, which is no standard error; the truth; and the refits'."""
    if not isinstance(refits, Sequence) or not all(isinstance(fit, Study) for fit in refits):
        raise ValueError("refits must be a list of studies, such as fp.paper.refits(study)")
    ours = 100 * curves(study, "unif")
    with held_back():  # the first run has warned for them all
        others = [curves(study, "unif", k + 1) for k in progress(range(OTHER_RUNS), "simulating")]
    low, high = (100 * ends.T for ends in (np.min(others, axis=0), np.max(others, axis=0)))
    refitted = [100 * curves(fit, "solver").reindex(columns=study.ratings) for fit in refits]
    truth = 100 * curves(study, "solver")
    for k, (ax, rating) in enumerate(zip(axes, study.ratings, strict=True)):
        ax.plot(ours[rating], color=style.BLUE, label="UNIF")
        band = f"{OTHER_RUNS} more runs"
        ax.fill_between(ours.index, low[k], high[k], color=style.BLUE, alpha=0.2, lw=0, label=band)
        ax.plot(truth[rating], "--", color=style.BLACK, lw=1, label="true curve")
        for n, curve in enumerate(refitted):
            label = "" if n else "refits"
            ax.plot(curve[rating], color=style.PURPLE, lw=0.6, label=label, zorder=0.9)


def _path(study: Study, horizon: float, steps: int) -> list[Array]:
    """The first path that jumps twice and survives, if any does, as each interval's points."""
    rated = study.firms[-1]
    rng = np.random.default_rng(seed_at(study.seed, Purpose.FIGURE_1))
    time, dt = np.linspace(0, horizon, steps + 1, retstep=True)
    for _ in range(MOST_DRAWS):
        jumps = np.sort(rng.integers(1, steps, rng.poisson(study.jump_rate * horizon)))
        jumped = np.r_[0, rng.normal(rated.jump_mean, rated.jump_std, len(jumps))].cumsum()
        moves = rng.normal(0, rated.sigma * np.sqrt(dt), steps)
        diffused = rated.firm.distance + np.r_[0, moves.cumsum()]
        pieces = [
            np.array([time[a : b + 1], diffused[a : b + 1] + shift])
            for (a, b), shift in zip(pairwise(np.r_[0, jumps, steps]), jumped, strict=True)
        ]
        if len(jumps) == 2 and min(values.min() for _, values in pieces) > 0:
            break
    return _until_default(pieces)


def _until_default(pieces: list[Array]) -> list[Array]:
    for k, piece in enumerate(pieces):
        if len(below := np.flatnonzero(piece[1] <= 0)):
            return [*pieces[:k], piece[:, : below[0] + 1]]
    return pieces
