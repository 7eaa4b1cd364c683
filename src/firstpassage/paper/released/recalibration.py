"""Fits of Table 1, as tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from firstpassage.model import Model
from firstpassage.paper.search import best_z
from firstpassage.solver.one_firm import default_curve
from firstpassage.storage.datasets import load_default_rates

from .settings import DATA, PARAMETERS, on_rates


def recalibrate(data: str = DATA, repeat: int = 0) -> pd.DataFrame:
    return on_rates(data).refit(repeat).parameters()[list(PARAMETERS)]


def refitted_model(*ratings: str, repeat: int = 0) -> Model:
    return on_rates(DATA).refit(repeat).model(*ratings)


def solver_fit(jump_rate: float, data: str = DATA) -> pd.DataFrame:
    return replace(on_rates(data), jump_rate=jump_rate).solver_fit().parameters()[list(PARAMETERS)]


def fitted_z(data: str = DATA) -> pd.Series:
    return pd.Series({past.rating: best_z(past) for past in on_rates(data).rates})


def exact_objective(model: Model, data: str = DATA) -> pd.Series:
    """Of any model, and so not only of a study's."""
    table = load_default_rates(data)
    curves = {firm.name: default_curve(firm, table.index, model.jump_rate) for firm in model.firms}
    misses = (pd.DataFrame(curves, table.index) - table[list(curves)]).div(table.index, axis=0)
    return misses.apply(np.linalg.norm)
