"""What every calibration returns."""

import textwrap
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from ..files import model_file, saving
from ..model import Model


class Labels(NamedTuple):
    """How to draw a fit."""

    x: str
    y: str
    scale: float


@dataclass(frozen=True, eq=False)
class Fit:
    """A calibrated model, and how far to trust it.

    Attributes
    ----------
    model : Model
        One named firm for each series fitted. Its correlation is zero: it is not fitted.
    objective : Series
        The objective at the fit, by rating.
    converged : bool
        Whether the search settled. It may have settled on a bound, or in a local minimum.
    parameters : DataFrame
        A row per rating.
    at_bound : list of (rating, parameter)
        Parameters that a bound stopped.
    poorly_identified : list of (rating, parameter)
        Parameters that can move far while the objective grows by only a tenth.
    points : DataFrame
        Each observation beside its fitted value: name, x, observed, fitted.
    """

    model: Model
    objective: pd.Series
    converged: bool
    parameters: pd.DataFrame
    at_bound: list[tuple[str, str]]
    poorly_identified: list[tuple[str, str]]
    points: pd.DataFrame
    _labels: Labels = field(repr=False)

    def __repr__(self) -> str:
        table = self.parameters.map("{:z.3f}".format)
        table["objective"] = self.objective.map("{:.3g}".format)
        lines = [table.to_string(), "Converged." if self.converged else "Did NOT converge."]
        for title, flags in (
            ("On a bound", self.at_bound),
            ("Poorly identified", self.poorly_identified),
        ):
            names: dict[str, list[str]] = {}
            for rating, parameter in flags:
                names.setdefault(parameter, []).append(rating)
            listed = "; ".join(f"{key} ({', '.join(who)})" for key, who in names.items())
            lines.append(textwrap.fill(f"{title}: {listed or 'none'}.", 78, subsequent_indent="  "))
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        """The model and the facts of its fit, as plain data: what `save` writes."""
        return model_file.document(self.model) | {
            "objective": self.objective.to_dict(),
            "converged": self.converged,
            "at_bound": self.at_bound,
            "poorly_identified": self.poorly_identified,
        }

    def save(self, path: saving.PathLike) -> None:
        """Write the model as versioned JSON, for `load_model`."""
        saving.write_files({path: saving.json(self.to_dict())})

    def plot(self) -> Any:
        """Draw the data and the fit, a panel for each rating. Returns a matplotlib figure."""
        from .. import style

        with style.styled():
            figure, axes = style.panels(self.model.names, self._labels.x, self._labels.y)
            for ax, (name, rows) in zip(axes, self.points.groupby("name", sort=False), strict=True):
                observed, fitted = rows[["observed", "fitted"]].to_numpy().T * self._labels.scale
                ax.plot(rows.x, observed, "s", color=style.GREY, mfc="none", label="data")
                line = "-" if rows.x.is_monotonic_increasing and rows.x.is_unique else "."
                ax.plot(rows.x, fitted, line, color=style.colour(name), label="fit")
            axes[0].legend()
        return figure
