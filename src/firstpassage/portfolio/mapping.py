"""From loans, with their ratings or default probabilities, to the firms of a model."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import Array
from .._messages import Blank, Option, Problem, error, keyword, listed
from .._warnings import caution
from ..jumps import DoubleExponentialJump
from ..model import Model
from ..ratings import (
    DEFAULTED,
    UNRATED,
    is_own_scale,
    may_be_own_scale,
    nearest,
    rank,
    scale,
    spellings,
    unmarked,
)
from ..readers.sheets import as_cell
from ..readers.values import text
from ..solver.distance import NEVER, distances
from ..solver.one_firm import rough_curve

ROUNDING = 1e-6  # by which the parameters of one process may differ, as in single precision


def label_of(rating: object) -> str:
    """A rating as a loan's cell would give it."""
    return text(as_cell(rating))


class Place(NamedTuple):
    """Where a rating stands in a model."""

    firm: int  # whose process it takes
    distance: float
    between: str = ""  # two of the model's ratings, in words
    covered: bool = True  # by the model's ratings


def is_pooled(model: Model) -> bool:
    """Whether a model is as a pooled fit makes it: one process with exponential falls."""
    processes = []
    for firm in model.firms:
        if not isinstance(firm.jump, DoubleExponentialJump) or firm.jump.p_up > ROUNDING:
            return False
        processes.append((firm.sigma, firm.drift, 1 / firm.jump.eta_down))
    return bool(np.ptp(processes, axis=0).max() <= ROUNDING * np.abs(processes).max())


def place_loans(
    loans: pd.DataFrame, repaid: Array, model: Model, chosen: Mapping[str, str]
) -> pd.DataFrame:
    """Each loan's `Place`, and its model_rating.

    A PD overrides a rating. A `repaid` loan needs neither: it is put where it never defaults.
    """
    by_pd = loans.pd.notna().to_numpy() & ~repaid
    places = _place_ratings(loans[~repaid], model, chosen)
    known = pd.DataFrame(places.values(), list(places), Place._fields)
    found = known.reindex(loans.rating.astype(object))
    firm = found.firm.to_numpy(float, copy=True)
    distance = found.distance.to_numpy(float, copy=True)
    if by_pd.any():
        firm[by_pd], distance[by_pd] = _place_pds(loans.pd.to_numpy()[by_pd], firm[by_pd], model)
    source = np.where(by_pd, "PD", found.between.replace("", "rating"))
    firm = np.where(repaid, 0, firm).astype(int)
    columns = {
        "firm": firm,
        "model_rating": np.where(repaid, "", np.array(model.names, object)[firm]),
        "distance": np.where(repaid, NEVER, distance),
        "distance_from": np.where(repaid, "repaid", source),
    }
    return pd.DataFrame(columns, loans.index)


def _place_ratings(
    loans: pd.DataFrame, model: Model, chosen: Mapping[str, str]
) -> dict[str, Place]:
    """The place of each label that has one. Those of loans with no PD must."""
    named = _named_places(model, chosen)
    labels = loans.rating.dropna().unique()
    by_name = {label: named.get(label.casefold()) or named.get(_key(label)) for label in labels}
    found = {label: by_name[label] or _place(label, model) for label in labels}
    places = {label: place for label, place in found.items() if place}

    rated = loans[loans.pd.isna()].drop_duplicates("rating")
    mapped = {_key(label_of(label)) for label in chosen}
    unmapped = [label for label in rated.rating if _key(label) not in mapped]
    overridden = mapped & {*map(_key, labels)} - {*map(_key, rated.rating)}
    if idle := overridden or (mapped if len(unmapped) == len(rated) else None):
        what = f"the mapping of {listed(x for x in chosen if _key(label_of(x)) in idle)}"
        why = ", since a PD overrides a rating" if overridden else ""
        caution(f"{what} reached no loan{why}.")
    # A word such as Govt, once it is mapped, says nothing about the scale. A letter such as E does.
    own_scale = is_own_scale(x for x in labels if len(x) <= 2 or _key(x) not in mapped)
    if len(unknown := rated[~rated.rating.isin(places)]):
        raise error([_own_grades(unmapped) if own_scale else _unknown(unknown, model)])
    if may_be_own_scale(model.names):
        if foreign := [label for label in unmapped if not by_name[label]]:
            what = f"the model's grades may be a lender's own, and do not include {listed(foreign)}"
            caution(str(Problem(what, _map(foreign))))
    elif unmapped and own_scale:
        caution(str(_own_grades(unmapped)))
    elif "C" in map(str.upper, unmapped) and may_be_own_scale(labels) and "C" not in model.names:
        what = "A, B and C alone do not show an agency's scale, yet C was taken for S&P's CCC/C"
        caution(str(Problem(what, _map(unmapped))))
    if lacking := [label for label in rated.rating if not places[label].covered]:
        treated = ", ".join(
            f"{label} as {places[label].between or model.names[places[label].firm]}"
            for label in lacking
        )
        caution(
            f"the model lacks some grades, and treats {treated}, which misstates their risk. "
            "Use a model with those grades, such as sp_pooled_2024, or give these loans a PD."
        )
    return places


def _key(label: str) -> str:
    """A label as the reader would leave it, whatever its marks and its spelling."""
    [spelt] = spellings([unmarked(label)]).values()
    return spelt.casefold()


def _map(labels: list[str]) -> Option:
    return Option("ratings", dict.fromkeys(labels[:7], Blank("RATING")))


def _own_grades(labels: list[str]) -> Problem:
    what = f"the grades {listed(sorted(labels), 8)} are the lender's own, and each needs a rating"
    return Problem(what, _map(sorted(labels)))


def _unknown(loans: pd.DataFrame, model: Model) -> Problem:
    """`loans` has the first with each label that the model lacks."""
    labels = loans.rating.tolist()
    what = f"unknown rating {listed(labels)}, first for loan {listed(loans.name[:1])}"
    if all(map(DEFAULTED.fullmatch, labels)):
        return Problem(what, f"read the file with {Option('defaulted', 'drop', 'loss')}")
    if all(map(UNRATED.fullmatch, labels)):
        return Problem(what, f"read the file with {Option('unrated', 'drop', Blank('RATING'))}")
    return Problem(f"{what}: the model has {listed(model.names, 8)}", _map(labels))


def _named_places(model: Model, chosen: Mapping[str, str]) -> dict[str, Place]:
    """The places of the model's own names, and of the labels that the user has `chosen` to map."""
    own = {name.casefold(): Place(k, model.firms[k].distance) for k, name in enumerate(model.names)}
    mapped = {}
    for label, target in chosen.items():
        place = own.get(label_of(target).casefold())
        if place is None and is_pooled(model):
            place = _place(label_of(target), model)
        if place is None or not nearest(unmarked(label_of(target)), model.names)[1]:
            raise ValueError(
                f"{keyword('ratings')} maps to {target!r}, but the model has {model.names}"
            )
        mapped[label_of(label)] = place
    as_read = {_key(label): place for label, place in mapped.items()}
    return as_read | own | {label.casefold(): place for label, place in mapped.items()}


def _place(label: str, model: Model) -> Place | None:
    """An agency's label takes the model's nearest rating. In a pooled model, one that lies between
    two ratings on the scale lies between their distances too."""
    k, own_grade = nearest(unmarked(label), model.names)
    if k is None:
        return None
    place = Place(k, model.firms[k].distance, covered=own_grade)
    position = rank(unmarked(label))
    if position is None or not is_pooled(model):
        return place
    spans = scale(model.names)
    best_first = sorted(spans, key=lambda i: (spans[i], -model.firms[i].distance))
    for i, j in pairwise(best_first):
        high, low = spans[i].worst, spans[j].best
        if high < position < low:
            better, worse = model.firms[i], model.firms[j]
            distance = np.interp(position, [high, low], [better.distance, worse.distance])
            return Place(k, float(distance), f"between {better.name} and {worse.name}", own_grade)
    return place._replace(covered=spans[k].best <= position <= spans[k].worst)


def _place_pds(pds: Array, firm: Array, model: Model) -> tuple[Array, Array]:
    """The firms and distances for one-year PDs. `firm` is their ratings', or else NaN."""
    if model.waiting_time is not None:
        raise ValueError("a PD can only be matched in a model with a jump_rate")
    if is_pooled(model):  # the rating has no say, so the nearest one is shown
        distance = distances(model.firms[0], pds, model.jump_rate)
        gaps = np.subtract.outer(distance.clip(max=1e6), [one.distance for one in model.firms])
        return abs(gaps).argmin(axis=1), distance

    # One firm serves all the unrated, so that a worse PD never gives a better later one.
    own = [rough_curve(one, np.ones(1), model.jump_rate)[0] for one in model.firms]
    middle = np.argsort(own, kind="stable")[(len(own) - 1) // 2]
    firm = np.where(np.isnan(firm), middle, firm).astype(int)
    distance = np.empty(len(pds))
    for k in np.unique(firm):
        distance[firm == k] = distances(model.firms[k], pds[firm == k], model.jump_rate)
    return firm, distance
