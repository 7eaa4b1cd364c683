"""Labelled arguments are matched by their labels, and by position only if those do not match."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Array, numbers
from ._messages import listed
from ._warnings import caution


def by_firm(name: str, given: ArrayLike, firms: Sequence[str]) -> Array:
    """Numbers with a row for each firm, in the firms' order. A square matrix's columns follow."""
    values = numbers(name, given)
    counting = [*map(str, range(len(firms)))]
    axes = [[] if axis == counting else axis for axis in _labels(given)]
    if not axes or len(values) != len(firms):
        return values
    labels = axes[0] + axes[-1] if values.shape == (len(firms),) * 2 else axes[0]
    are_named = firms != [f"firm {k}" for k in counting] and not all(map(str.isdigit, labels))
    if are_named and not set(labels) & set(firms):
        what = f"the labels of {name} ({listed(labels)}) are not the firms' ({listed(firms)})"
        caution(f"{what}, so it was taken by position.")
    if values.shape != (len(firms), len(firms)):
        return values[_order(name, axes[0], firms)]
    rows, columns = axes
    if set(rows) & set(columns):
        values = values[:, _order(name, columns, rows)]
    order = _order(name, rows if set(rows) & set(firms) else columns, firms)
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
    for name, labels in series.items():
        first = next(iter(series))
        if isinstance(order := _order(name, labels, series[first]), list):
            arrays[name] = arrays[name][order]
            caution(f"{name} and {first} were paired by label. To pair by position, pass arrays.")
    return list(arrays.values())


def apart(first: ArrayLike, second: ArrayLike) -> ArrayLike:
    """The `second` of two arguments that describe two things, and so go by position."""
    return np.asarray(second) if _labels(first) and _labels(second) else second


def _labels(given: object) -> list[list[str]]:
    """Those of each axis of a Series or a DataFrame."""
    return [[*map(str, axis)] for axis in getattr(given, "axes", [])]


def _order(name: str, labels: Sequence[str], wanted: Sequence[str]) -> list[int] | slice:
    """Where each `wanted` label is, or else a slice that leaves the order alone."""
    if list(labels) == list(wanted) or len(labels) != len(wanted) or not set(labels) & set(wanted):
        return slice(None)
    position = {label: k for k, label in enumerate(labels)}
    if len(position) == len(labels) and position.keys() == set(wanted):
        return [position[label] for label in wanted]
    caution(
        f"the labels of {name} ({listed(labels)}) match {listed(wanted)} only in part, "
        "so it was taken by position."
    )
    return slice(None)
