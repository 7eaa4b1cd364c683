"""What every calibration returns, and the driver that they share."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ._checks import Array, number
from .files import model_file, saving
from .model import Firm, Model
from .optimiser import SHARED, Parameter, Problem, Values, minimise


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
        from . import style

        with style.styled():
            figure, axes = style.panels(self.model.names, self._labels.x, self._labels.y)
            for ax, (name, rows) in zip(axes, self.points.groupby("name", sort=False), strict=True):
                observed, fitted = rows[["observed", "fitted"]].to_numpy().T * self._labels.scale
                ax.plot(rows.x, observed, "s", color=style.GREY, mfc="none", label="data")
                line = "-" if rows.x.is_monotonic_increasing and rows.x.is_unique else "."
                ax.plot(rows.x, fitted, line, color=style.colour(name), label="fit")
            axes[0].legend()
        return figure


@dataclass(frozen=True)
class Target:
    """One series to fit."""

    name: str
    x: Array
    observed: Array
    weights: Array
    precision: float  # of an observation: no fit needs to be closer
    starts: Sequence[Values]
    firm: Callable[[Values], Firm]
    predict: Callable[[Firm, float, bool], Array]  # (firm, jump rate, whether to check accuracy)

    def problem(self) -> Problem:
        def residuals(values: Values) -> Array:
            predicted = self.predict(self.firm(values), values[SHARED], False)
            return (predicted - self.observed) * self.weights

        return Problem(residuals, self.starts, self.precision * float(np.linalg.norm(self.weights)))


def fit_targets(
    targets: Sequence[Target],
    free: Mapping[str, Parameter],
    jump_rate: float | None,
    scouted_rates: Sequence[float],
    labels: Labels,
) -> Fit:
    """Fit the `free` parameters; a given `jump_rate` is held, and zero turns the jumps off."""
    if jump_rate is not None:
        scouted_rates = [number("jump_rate", jump_rate, 0)]
        held = (SHARED,) if jump_rate else (SHARED, "jump_mean", "jump_std")
        free = {name: parameter for name, parameter in free.items() if name not in held}
    solution = minimise([target.problem() for target in targets], free, scouted_rates)

    rate, firms, points, objective = solution.values[0][SHARED], [], [], {}
    at_bound, loose = {}, {}  # dicts keep the order, and list the shared rate once
    for target, values, slack in zip(targets, solution.values, solution.slack, strict=True):
        firms.append(target.firm(values))
        fitted = target.predict(firms[-1], rate, True)
        objective[target.name] = np.linalg.norm((fitted - target.observed) * target.weights)
        columns = {"x": target.x, "observed": target.observed, "fitted": fitted}
        points.append(pd.DataFrame({"name": target.name, **columns}))
        for name, p in free.items():
            flag = ("all" if name == SHARED else target.name, name)
            if min(abs(p.inward(values[name]) - p.inward(end)) for end in (p.low, p.high)) < 0.01:
                at_bound[flag] = True
            if slack[name] > 1:
                loose[flag] = True
    order = ("sigma", SHARED, "jump_mean", "jump_std", "drift")
    shown = [name for name in order if name in free or name == SHARED]
    return Fit(
        Model(firms, rate),
        pd.Series(objective, name="objective"),
        bool(solution.converged),
        pd.DataFrame(solution.values, index=list(objective))[shown],
        list(at_bound),
        list(loose),
        pd.concat(points, ignore_index=True),
        labels,
    )
