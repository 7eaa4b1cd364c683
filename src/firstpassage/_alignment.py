"""Labelled arguments are matched by their labels. Labels that match only in part are refused."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Array, numbers
from ._messages import listed

BY_POSITION = "Correct the labels, or pass {}.to_numpy() to go by position"


def by_firm(name: str, given: ArrayLike, firms: Sequence[str]) -> Array:
    """Numbers with a row for each firm, in the firms' order. A square matrix's columns follow."""
    values = numbers(name, given)
    counting = [*map(str, range(len(firms)))]
    axes = [[] if axis == counting else axis for axis in _labels(given)]
    if not any(axes) or len(values) != len(firms):
        return values
    labels = axes[0] + axes[-1] if values.shape == (len(firms),) * 2 else axes[0]
    are_named = firms != [f"firm {k}" for k in counting] and not all(map(str.isdigit, labels))
    if are_named and not set(labels) & set(firms):
        what = f"the labels of {name} ({listed(labels)}) are not the firms' ({listed(firms)})"
        raise ValueError(f"{what}. {BY_POSITION.format(name)}")
    if values.shape != (len(firms), len(firms)):
        return values[_order(name, axes[0] or firms, firms)]
    rows, columns = axes
    if set(rows) & set(columns):
        values = values[:, _order(name, columns, rows)]
    order = _order(name, rows if set(rows) & set(firms) else columns or rows, firms)
    if len(set(order)) < len(order):  # two firms of one name would be given a correlation of 1
        raise ValueError(f"the firms' names repeat. {BY_POSITION.format(name)}")
    return values[order][:, order]


def together(**arguments: ArrayLike) -> list[Array]:
    """Numbers that go together cell by cell. Each Series is put in the order of the first."""
    arrays = {name: numbers(name, given) for name, given in arguments.items()}
    try:
        np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} has {array.shape}" for name, array in arrays.items())
        raise ValueError(f"these shapes do not broadcast together: {shapes}") from None
    series = {name: axes[0] for name, x in arguments.items() if len(axes := _labels(x)) == 1}
    first = next(iter(series.values()), [])
    for name, labels in series.items():
        if len(labels) == len(first):  # or else one of them is a single number
            arrays[name] = arrays[name][_order(name, labels, first)]
    return list(arrays.values())


def aligned(name: str, given: ArrayLike, like: object) -> Array:
    """An array whose cells are those of `given` under the labels of `like`. It may have more."""
    values, axes = np.asarray(given), _labels(given)
    if len(axes) == len(_labels(like)):
        for axis, (labels, wanted) in enumerate(zip(axes, _labels(like), strict=True)):
            values = values.take(_order(name, labels, wanted), axis)
    return values


def apart(first: ArrayLike, second: ArrayLike) -> ArrayLike:
    """The `second` of two arguments that describe two things, and so go by position."""
    return np.asarray(second) if _labels(first) and _labels(second) else second


def _labels(given: object) -> list[list[str]]:
    """Those of each axis of a Series or a DataFrame."""
    return [[*map(str, axis)] for axis in getattr(given, "axes", [])]


def _order(name: str, labels: Sequence[str], wanted: Sequence[str]) -> Array:
    """Where each `wanted` label is. If none is there, the order is left alone."""
    position = {label: k for k, label in enumerate(labels)}
    if labels == wanted or not position.keys() & wanted:
        return np.arange(len(labels))
    if len(position) == len(labels) and position.keys() >= set(wanted):
        return np.array([position[label] for label in wanted])
    what = f"the labels of {name} ({listed(labels)}) match {listed(wanted)} only in part"
    raise ValueError(f"{what}. {BY_POSITION.format(name)}")
