"""One item for each result. Table 1 and the conclusions about it are judged on one refit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firstpassage.paper.claims import HIGH, LOW, Checks

from . import comparison, conclusions, settings, tables, verdicts
from .recalibration import exact_objective, fitted_z
from .settings import DATA, YEARS_OF_TABLE, ZHOU_Z

ABOUT_PARAMETERS = (2, 3, 4)  # conclusions


@dataclass(frozen=True)
class Item(verdicts.Verdict):
    """A verdict, and whether it can be given at all."""

    seen: bool = True
    determined: bool = True  # whether other random numbers would give the same verdict

    @property
    def label(self) -> str:
        """The verdict, unless there was no original to hold the result against."""
        if self.seen:
            return self.verdict
        return "redrawn" if self.verdict == "reproduces" else "redrawn, failing a check"

    @property
    def finding(self) -> str:
        """The label, unless the data cannot settle the matter."""
        return self.label if self.determined else "undetermined"

    @property
    def evidence(self) -> str:
        return "; ".join(f"{k}: {np.sum(v)} of {np.size(v)}" for k, v in self.checks.items())


def items() -> list[Item]:
    """The whole scorecard."""
    later = [Item(**vars(found)) for found in verdicts.of_conclusions(False)[5:]]
    return table_items() + _figures() + rating_conclusions() + later


def table_items() -> list[Item]:
    first, second, *rest = verdicts.of_tables(False)
    values = comparison.parameters().agrees
    cells = comparison.bandwidths()
    rows = (abs(cells.ours / cells.published - 1) < 0.01).groupby(cells.row).all()
    return [
        Item(first.name, first.subject, {"recalibrated values within 10% of print": values}),
        Item(second.name, second.subject, {"rows within 1% of print": rows}),
        *(Item(**vars(found)) for found in rest),
    ]


def trends() -> Checks:
    """What the paper says that its Figure 2 shows."""
    rise = conclusions.late_densities(settings.model()).diff().iloc[-1]
    return {"A and Baa rise from year 10 to 20": rise[HIGH] > 0, "Ba and B fall": rise[LOW] < 0}


def _figures() -> list[Item]:
    same_z = abs(fitted_z(DATA) - pd.Series(ZHOU_Z)) <= 0.005
    return [
        Item("Figure 1", "the method", {}, seen=False),
        Item("Figure 2", "densities", trends(), seen=False),
        Item("Figure 3", "default rates", {"Zhou's Z recovered from the rates": same_z}, False),
    ]


def exact_objectives(data: str = DATA) -> pd.DataFrame:
    """The objective with no sampling, for the published Table 1 and for the best no-jump fit."""
    rows = {
        "printed Table 1": exact_objective(settings.model(), data),
        "no jumps": conclusions.no_jump_objective(data),
    }
    return pd.DataFrame(rows).T


def rating_conclusions(data: str = DATA) -> list[Item]:
    """Conclusions 1 to 5. Those about parameters are judged on a recalibration to `data`."""
    found = []
    for n in range(1, 6):
        determined = n not in ABOUT_PARAMETERS
        claim = verdicts.of_conclusions(not determined, data)[n - 1]
        found.append(Item(claim.name, claim.subject, claim.checks, determined=determined))
    return found


def by_horizon(method: str, column: str = "value") -> pd.DataFrame:
    """Tables 3 to 6 for one method, as pairs x years."""
    cells = {
        years: tables.correlations(number, method).set_index(["row", "column"])[column]
        for number, years in YEARS_OF_TABLE.items()
    }
    return pd.DataFrame(cells)
