"""The paper's settings, one by one. Assigning to them changes nothing: make a `Study`."""

from dataclasses import replace

import pandas as pd

from firstpassage.model import Firm, Model
from firstpassage.paper import published
from firstpassage.paper.assumptions import paper_firm
from firstpassage.paper.study import Study
from firstpassage.storage.datasets import load_default_rates

RATINGS, PARAMETERS, ZHOU_Z = published.RATINGS, published.PARAMETERS, dict(published.ZHOU_Z)
PAIRS, YEARS_OF_TABLE = tuple(published.pairs(RATINGS)), dict(published.YEARS_OF_TABLE)
RHO, RUNS, HORIZON = Study.correlation, Study.paths, Study.horizon
DATA, REBUILT = "moodys_1970_1993", "moodys_1970_1993_rebuilt"
printed, printed_parameters, model = published.printed, published.parameters, Study().model


def firm(rating: str, parameters: pd.Series | dict[str, float] | None = None) -> Firm:
    row = printed_parameters().loc[rating] if parameters is None else parameters
    return paper_firm(rating, row["sigma"], row["jump_mean"], row["jump_std"])


def model_of(parameters: pd.DataFrame, *ratings: str) -> Model:
    firms = [firm(rating, parameters.loc[rating]) for rating in ratings or RATINGS]
    return Model(firms, parameters.jump_rate.iloc[0], Study.correlation)


def on_rates(data: str) -> Study:
    """The published firms, set knowingly beside any table of rates."""
    firms = [replace(rated, _fitted_to=None) for rated in Study.firms]
    return Study(firms=firms, rates=load_default_rates(data)[list(RATINGS)])


def study(refit: str | None) -> Study:
    return on_rates(refit).refit() if refit else Study()


def study_of(table_1: pd.DataFrame, base: Study) -> Study:
    for rating, row in table_1.iterrows():
        base = base.with_firm(rating, **row[["sigma", "jump_mean", "jump_std"]])
    return replace(base, jump_rate=table_1.jump_rate.iloc[0])
