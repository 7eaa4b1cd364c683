"""From loans, with their ratings or default probabilities, to the firms of a model."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._checks import Array
from .._messages import Blank, Option, Problem, keyword, listed
from ..jumps import DoubleExponentialJump
from ..model import Model
from ..ratings import UNRATED, may_be_own_scale, nearest, rank, scale, spellings, unmarked
from ..readers.values import label_of
from ..solver.distance import NEVER, distances
from ..solver.one_firm import rough_curve
from . import terms

ROUNDING = 1e-6  # by which the parameters of one process may differ, as in single precision
MOST_LABELS = 30  # in a question, which is enough for any scale


class Place(NamedTuple):
    """Where a rating stands in a model."""

    firm: int  # whose process it takes
    distance: float
    source: str = "rating"  # or the two ratings that it lies between
    covered: bool = True  # the model has its grade. If not, only a loan with a PD may go here.


def is_pooled(model: Model) -> bool:
    """Whether a model is as a pooled fit makes it: one process with exponential falls."""
    processes = []
    for firm in model.firms:
        if not isinstance(firm.jump, DoubleExponentialJump) or firm.jump.p_up > ROUNDING:
            return False
        processes.append((firm.sigma, firm.drift, 1 / firm.jump.eta_down))
    return bool(np.ptp(processes, axis=0).max() <= ROUNDING * np.abs(processes).max())


def questions(loans: pd.DataFrame, model: Model, chosen: Mapping[str, str]) -> Iterator[Problem]:
    """What must be settled before `place_loans`. `chosen` is the caller's `ratings`."""
    has = f"the model has {listed(model.names, MOST_LABELS)}"
    if absent := [to for to in chosen.values() if not _covers(model, label_of(to))]:
        yield Problem(f"{keyword('ratings')} maps to {listed(absent)}, but {has}")

    keys = {_key(label): label for label in chosen}
    labels = loans.rating.dropna().unique()
    live = loans[terms.ends(loans) > 0]
    rated = live[live.pd.isna()].dropna(subset="rating").drop_duplicates("rating")
    unmapped = [label for label in rated.rating if _key(label) not in keys]

    # A word such as Govt, once it is mapped, says nothing about the scale. A letter such as E does.
    telling = [
        x for x in labels if (len(x) <= 2 or _key(x) not in keys) and not UNRATED.fullmatch(x)
    ]
    if may_be_own_scale(telling) and not may_be_own_scale(model.names):
        unclear, why = unmapped, "may be a lender's own"
    else:
        unclear, why = [x for x in unmapped if not _covers(model, x)], "the model lacks"
    if unclear:
        first = rated.name[rated.rating == unclear[0]]
        what = f"a rating or a PD is needed for {listed(unclear)}, which {why} ({has})"
        answer = Option("ratings", dict.fromkeys(unclear[:MOST_LABELS], Blank("RATING")))
        yield Problem(what, answer, f"loan {listed(first)}")

    # A key to spare is harmless if every loan is mapped, as then it cannot be a misspelling.
    seen = set(map(_key, labels))
    if unmapped and (spare := [keys[key] for key in keys if key not in seen]):
        what = f"{keyword('ratings')} maps {listed(spare)}, which no loan has"
        yield Problem(what, "correct it, or leave it out")
    with_a_pd = set(map(_key, live.rating[live.pd < 1].dropna().unique()))
    overridden = with_a_pd - set(map(_key, rated.rating))
    if is_pooled(model) and (idle := [keys[key] for key in keys if key in overridden]):
        what = f"{keyword('ratings')} maps {listed(idle)} in vain, since a PD overrides a rating"
        yield Problem(
            what, f"leave it out, or ignore the PDs with {Option('columns', {'pd': None})}"
        )


def place_loans(loans: pd.DataFrame, model: Model, chosen: Mapping[str, str]) -> pd.DataFrame:
    """Each loan's firm in the model, with its model_rating, distance and distance_from.

    A PD overrides a rating. A repaid loan needs neither: it is put where it never defaults.
    """
    targets = {_key(label): label_of(to) for label, to in chosen.items()}
    labels = loans.rating.dropna().unique()
    places = {x: place for x in labels if (place := _place(targets.get(_key(x), x), model))}
    known = pd.DataFrame(places.values(), list(places), Place._fields)
    found = known.reindex(loans.rating.astype(object))
    firm = found.firm.to_numpy(float, copy=True)
    distance = found.distance.to_numpy(float, copy=True)

    repaid = terms.ends(loans) == 0
    by_pd = loans.pd.notna().to_numpy() & ~repaid
    if by_pd.any():
        firm[by_pd], distance[by_pd] = _place_pds(loans.pd.to_numpy()[by_pd], firm[by_pd], model)
    firm = np.where(repaid, 0, firm).astype(int)
    columns = {
        "firm": firm,
        "model_rating": np.where(repaid, "", np.array(model.names, object)[firm]),
        "distance": np.where(repaid, NEVER, distance),
        "distance_from": np.select([repaid, by_pd], ["repaid", "PD"], found.source.astype(object)),
    }
    return pd.DataFrame(columns, loans.index)


@lru_cache(typed=True)
def _key(label: object) -> str:
    """A label as the reader would leave it, whatever its marks and its spelling."""
    [spelt] = spellings([unmarked(label_of(label))]).values()
    return spelt.casefold()


def _covers(model: Model, label: str) -> bool:
    return (place := _place(label, model)) is not None and place.covered


def _place(label: str, model: Model) -> Place | None:
    """One of the model's names, or else the nearest of them to an agency's label.

    In a pooled model, a notch between two ratings lies between their distances too.
    """
    for k, name in enumerate(model.names):
        if _key(name) == _key(label):
            return Place(k, model.firms[k].distance)
    closest, has_grade = nearest(unmarked(label), model.names)
    if closest is None or may_be_own_scale(model.names):
        return None
    position, spans = rank(unmarked(label)), scale(model.names)
    if has_grade and position is not None and is_pooled(model):
        best_first = sorted(spans, key=lambda i: (spans[i], -model.firms[i].distance))
        for i, j in pairwise(best_first):
            high, low = spans[i].worst, spans[j].best
            if high < position < low:
                better, worse = model.firms[i], model.firms[j]
                distance = np.interp(position, [high, low], [better.distance, worse.distance])
                return Place(closest, float(distance), f"between {better.name} and {worse.name}")
    return Place(closest, model.firms[closest].distance, covered=has_grade)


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
