"""The numbers behind the conclusions' checks."""

import pandas as pd

from firstpassage.model import Firm, Model
from firstpassage.paper.claims import bends as bends
from firstpassage.paper.claims import late_densities as late_densities
from firstpassage.paper.study import Study

from .recalibration import exact_objective, fitted_z
from .settings import DATA, YEARS_OF_TABLE, study_of


def no_jump_objective(data: str = DATA) -> pd.Series:
    diffusions = Model([Firm(1.0, x0=z, name=rating) for rating, z in fitted_z(data).items()])
    return exact_objective(diffusions, data)


def true_correlations(table_1: pd.DataFrame) -> pd.DataFrame:
    cells = study_of(table_1, Study()).correlations(list(YEARS_OF_TABLE.values()), "solver")
    return 100 * cells.value.rename_axis([None, None])
