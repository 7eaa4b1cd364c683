"""The figures that were called with no study."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from firstpassage import style, zhou
from firstpassage._checks import AccuracyWarning, Array, quietly
from firstpassage.calibration.history import compounded_correlation, load_dependence
from firstpassage.model import Model
from firstpassage.paper import plots
from firstpassage.paper.plots import figure1 as figure1
from firstpassage.paper.study import Study
from firstpassage.solver.two_firms import default_correlation
from firstpassage.storage.datasets import load_yearly_rates
from firstpassage.storage.model_file import load_model

from . import comparison, settings
from .settings import DATA, RHO, YEARS_OF_TABLE, ZHOU_Z


def figure2(study: Study | None = None) -> Figure:
    return plots.figure2(study, [] if study else [Study().refit()])


def figure3(study: Study | None = None) -> Figure:
    return plots.figure3(study, [] if study else [Study().refit()])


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


@style.styled()
def history() -> Figure:
    """S&P's yearly B default rates, over as many years drawn from two models at the same mean."""
    from firstpassage import portfolio_risk  # the public name, which loads on first use

    rates, size = load_yearly_rates().B, 1000
    cohort = pd.DataFrame({"rating": "B", "pd": rates.mean(), "exposure": 1, "lgd": 1}, range(size))

    def drawn(model: Model) -> Array:
        with quietly(AccuracyWarning):  # that the paper's model is far above history is the point
            risk = portfolio_risk(cohort, model, paths=len(rates), seed=200720)
        return risk.defaults[:, 0] / size

    panels = {
        "History: S&P's B-rated firms": (rates, style.BLACK),
        "The paper's model: every shock reaches every firm": (drawn(settings.model()), style.RED),
        "Fitted model: each shock reaches a few": (drawn(load_model("sp_1981_2024")), style.BLUE),
    }
    figure = style.Picture(figsize=(6.4, 4.8))
    axes = figure.subplots(3, sharex=True, sharey=True)
    for ax, (title, (values, colour)) in zip(axes, panels.items(), strict=True):
        ax.bar(rates.index, 100 * values, color=colour)
        ax.set_title(title)
    axes[-1].set_xlabel("year (the two models' years are random draws)")
    figure.supylabel("defaults in the year (%)", fontsize=10)
    return figure


@style.styled()
def headline() -> Figure:
    """Two B firms' default correlation: as printed, as the paper's model has it, and in history."""
    years, horizons = np.geomspace(0.25, 10, 25), list(YEARS_OF_TABLE.values())
    pooled = load_model("sp_pooled_2024")
    pooled = replace(pooled, firms=[pooled.firms[pooled.names.index("B")]] * 2)
    solved = default_correlation(settings.model("B", "B"), years)[:, 0, 1]
    fitted = default_correlation(pooled, years)[:, 0, 1]
    no_jumps = zhou.default_correlation(ZHOU_Z["B"], ZHOU_Z["B"], RHO, years)
    printed = [settings.printed(number)["unif", "B", "B"] for number in YEARS_OF_TABLE]
    past = load_dependence("sp_1981_2024")
    rough = [100 * compounded_correlation("B", horizon) for horizon in horizons[1:]]

    figure = style.Picture(figsize=(6.4, 4.7))
    ax = figure.add_subplot(title="The default correlation of two B-rated firms")
    ax.set(xlabel="horizon (years)", ylabel="default correlation (%)", ylim=(0, 32), xlim=(0, 10.3))
    ax.plot(horizons, printed, "x", color=style.RED, ms=8, mew=2, label="published in the paper")
    ax.plot(years, 100 * solved, color=style.RED, label="its model, as we solve it")
    ax.plot(years, 100 * no_jumps, "--", color=style.GREY, label="no jumps (Zhou)")
    ax.plot(years, 100 * fitted, color=style.BLUE, label="pooled model, fitted at one year")
    ax.plot(horizons[1:], rough, "o", color=style.BLACK, mfc="none", label="history, rough")
    value, stderr = 100 * past.correlation.B.B, 100 * past.stderr.B.B
    ax.errorbar(1, value, 2 * stderr, fmt="o", color=style.BLACK, label="history \u00b1 2 s.e.")
    figure.legend(loc="outside lower center", ncols=2, fontsize=11)
    return figure
