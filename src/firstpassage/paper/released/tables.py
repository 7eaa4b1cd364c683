"""Tables 1 to 6, in the long form of the files that `reproduce` writes."""

from collections.abc import Mapping

import pandas as pd

from firstpassage._checks import Array
from firstpassage.model import Model
from firstpassage.montecarlo.estimates import Estimate
from firstpassage.paper import gaps, reproduction, runs
from firstpassage.paper.reproduction import REPEATS as REPEATS
from firstpassage.paper.study import Study

from .settings import DATA, RATINGS, YEARS_OF_TABLE, on_rates


def table(number: int, refitted: bool = False) -> pd.DataFrame:
    rows = reproduction.table(Study(), number)
    return rows[~rows.method.isin(["long run"] if refitted else ["long run", "refitted"])]


def bandwidths(method: str, data: str = DATA) -> pd.DataFrame:
    return reproduction.rows(on_rates(data), 2, method)


def correlations(number: int, method: str) -> pd.DataFrame:
    return reproduction.rows(Study(), number, method)


def printed_objective() -> pd.DataFrame:
    return reproduction.fresh_objective(Study())


def printed_scores(number: int) -> pd.Series:
    cells = gaps.simulated(Study(), YEARS_OF_TABLE[number]).rename_axis([None, None])
    return (cells.published - cells.ours) / cells.error


def zhou_correlations(z: Mapping[str, float], years: int) -> Array:
    return runs.zhou_cells([z[rating] for rating in RATINGS], Study.correlation, years)


def solved_correlations(model: Model, years: int) -> Array:
    return runs.solved_cells(tuple(model.firms), _ties(model), years).copy()


def exact_correlations(model: Model, years: int, paths: int) -> Estimate[Array]:
    seed = runs.seed_at(Study.seed, runs.Place.EXACT, years)
    value, stderr = runs.exact_cells(tuple(model.firms), _ties(model), years, paths, seed)
    return Estimate(value.copy(), stderr.copy())


def _ties(model: Model) -> runs.Ties:
    return runs.Ties(model.jump_rate, Study.correlation, Study.jump_share)
