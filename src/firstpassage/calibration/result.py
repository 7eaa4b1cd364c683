"""What every calibration returns."""

import textwrap
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from ..model import Model
from ..storage import model_file, saving

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Labels(NamedTuple):
    """How to draw a fit."""

    x: str
    y: str
    scale: float


RATE_LABELS = Labels("years", "cumulative default rate (%)", 100)


class _Saved(ABC):
    @abstractmethod
    def to_dict(self) -> dict[str, object]: ...

    def save(self, path: saving.PathLike) -> None:
        """Write the model as versioned JSON, for `load_model`."""
        saving.write_files({path: saving.json(self.to_dict())})


@dataclass(frozen=True, eq=False)
class Fit(_Saved):
    """A calibrated model, and how far to trust it.

    Attributes
    ----------
    model : Model
        One named firm for each series fitted. Its dependence is not fitted: see `calibrate`.
    objective : Series
        The objective at the fit, by rating. For default rates it is the paper's, even in a pooled
        fit, so that any two fits can be compared.
    converged : bool
        Whether the search settled. It may have settled on a bound, or in a local minimum.
    parameters : DataFrame
        A row per rating, and a column for each parameter that `bounds` can name.
    at_bound : list of (rating, parameter)
        Parameters that a bound stopped.
    poorly_identified : list of (rating, parameter)
        Parameters that can move far while the objective grows by only a tenth.
    points : DataFrame
        Each observation beside its fitted value: name, x, observed, fitted.
    out_of_order : list of (rating, rating)
        In a pooled fit, each grade that the table somewhere makes riskier than the next worse
        one, and that one. The fit keeps the agency's order.

    Examples
    --------
    >>> fit = fp.calibrate(fp.load_default_rates()[["B"]], jump_rate=0)
    >>> print(fit.converged, fit.parameters.sigma.round(2).to_dict())
    True {'B': 0.95}
    """

    model: Model
    objective: pd.Series
    converged: bool
    parameters: pd.DataFrame
    at_bound: list[tuple[str, str]]
    poorly_identified: list[tuple[str, str]]
    points: pd.DataFrame
    _labels: Labels = field(repr=False)
    out_of_order: list[tuple[str, str]] = field(default_factory=list)

    def __repr__(self) -> str:
        table = self.parameters.map("{:z.3f}".format)
        table["objective"] = self.objective.map("{:.6f}".format)
        lines = [table.to_string(), "Converged." if self.converged else "Did NOT converge."]
        notes = {"On a bound": self.at_bound, "Poorly identified": self.poorly_identified}
        for title, flags in notes.items():
            names: dict[str, list[str]] = {}
            for rating, parameter in flags:
                names.setdefault(parameter, []).append(rating)
            listed = "; ".join(f"{key} ({', '.join(who)})" for key, who in names.items())
            lines.append(textwrap.fill(f"{title}: {listed or 'none'}.", 78, subsequent_indent="  "))
        for better, worse in self.out_of_order:
            lines.append(f"Kept in order, though {better} defaults more than {worse} at times.")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, object]:
        """The model and the facts of its fit, as plain data: what `save` writes.

        Returns
        -------
        dict
        """
        return model_file.document(self.model) | {
            "objective": self.objective.to_dict(),
            "converged": self.converged,
            "at_bound": self.at_bound,
            "poorly_identified": self.poorly_identified,
        }

    def plot(self) -> "Figure":
        """Draw the data and the fit, a panel for each rating.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .. import style

        with style.styled():
            figure, axes = style.panels(self.model.names, self._labels.x, self._labels.y)
            for ax, name in zip(axes, self.model.names, strict=True):
                rows = self.points[self.points.name == name].sort_index()
                observed, fitted = rows[["observed", "fitted"]].to_numpy().T * self._labels.scale
                ax.plot(rows.x, observed, "s", color=style.GREY, mfc="none", label="data")
                line = "-" if rows.x.is_monotonic_increasing and rows.x.is_unique else "."
                ax.plot(rows.x, fitted, line, color=style.colour(name), label="fit")
            axes[0].legend()
        return figure


@dataclass(frozen=True, eq=False)
class DependenceFit(_Saved):
    """What `calibrate_dependence` returns.

    Attributes
    ----------
    model : Model
        The same firms, with the fitted `correlation` and `jump_share`.
    objective : float
        The root mean square miss, in standard errors.
    converged : bool
        Whether the search settled.
    at_bound : list of str
        Parameters that a bound stopped.
    ridge : DataFrame
        Pairs of correlation and jump_share that fit about as well: the square of their
        objective is at most 0.25 above the best. It is a guide, not a confidence region.
    points : DataFrame
        Each cell beside its fitted value: first, second, observed, stderr, fitted.
    history : str
        The table's name.
    left_out : list of str
        The table's ratings that the model lacks, or that had no defaults.

    Examples
    --------
    >>> joint = fp.calibrate_dependence(fp.paper.model("B"), fp.load_dependence())
    >>> print(list(joint.points))
    ['first', 'second', 'observed', 'stderr', 'fitted']
    """

    model: Model
    objective: float
    converged: bool
    at_bound: list[str]
    ridge: pd.DataFrame
    points: pd.DataFrame
    history: str
    left_out: list[str]

    def __repr__(self) -> str:
        def pair(found: Model | pd.Series) -> str:
            return f"correlation {found.correlation:.2f}, jump_share {found.jump_share:.3f}"

        lines = [
            f"Fitted to {self.history}: {pair(self.model)}.",
            f"Root mean square residual, in standard errors: {self.objective:.2f}"
            + (". That is a poor fit." if self.objective > 2 else "."),
            "Converged." if self.converged else "Did NOT converge.",
            f"On a bound: {', '.join(self.at_bound) or 'none'}.",
            f"About as good: from {pair(self.ridge.iloc[0])}",
            f"                 to {pair(self.ridge.iloc[-1])}.",
        ]
        if self.left_out:
            lines.append(f"Left out: {', '.join(self.left_out)}.")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, object]:
        """The model and the facts of its fit, as plain data: what `save` writes.

        Returns
        -------
        dict
        """
        facts = {k: getattr(self, k) for k in ("history", "objective", "converged", "at_bound")}
        facts["ridge"] = self.ridge.to_dict("records")
        return model_file.document(self.model) | {"dependence": facts}

    def plot(self) -> "Figure":
        """Draw the fit against the table, and the ridge.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from .. import style

        with style.styled():
            figure = style.Picture()
            cells, ridge = figure.subplots(1, 2, width_ratios=[3, 2])
            names = [style.literal(f"{a}-{b}") for a, b in self.points[["first", "second"]].values]
            observed, stderr, fitted = 100 * self.points[["observed", "stderr", "fitted"]].values.T
            rows = range(len(names))
            look = {"color": style.GREY, "mfc": "none", "lw": 0.8}
            cells.errorbar(
                observed, rows, xerr=stderr, fmt="s", label="history \u00b1 s.e.", **look
            )
            cells.plot(fitted, rows, "o", color=style.BLUE, label="fit")
            cells.set_yticks(rows, names, fontsize=8)
            cells.set(xlabel="one-year default correlation (%)", title="The cells")
            cells.legend(loc="lower right")
            ridge.plot(self.ridge.correlation, self.ridge.jump_share, ".-", color=style.SKY)
            ridge.plot(self.model.correlation, self.model.jump_share, "o", color=style.BLUE, ms=7)
            ridge.set(xlabel="correlation", ylabel="jump share", title="About as good")
            ridge.locator_params(axis="x", nbins=3)
            ridge.set_ylim(0, 1.2 * self.ridge.jump_share.max())
        return figure
