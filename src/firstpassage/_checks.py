"""Argument checks. Each error names the argument and what would be accepted."""

import math
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._messages import keyword
from ._warnings import caution

Array = NDArray[Any]  # of floats, unless its name says otherwise


class _Unset(float):
    """A zero that the caller did not choose."""


UNSET: float = _Unset()


class NoRate(float):
    """The `jump_rate` of a model that has a waiting time in its place. Its firms do jump."""


def checked_jump_rate(jump_rate: float, has_law: bool, high: float = math.inf) -> float:
    """Jumps need a law and a rate, so warn if just one was given. An explicit 0 is deliberate."""
    rate = number("jump_rate", jump_rate, 0, high)
    if (rate and not has_law) or (has_law and isinstance(jump_rate, _Unset)):
        given, lacking = ("jump_rate", "jump law") if rate else ("jump law", "jump_rate")
        caution(
            f"a {given} was given with no {lacking}, so the jumps are left out. Give both, or "
            "pass jump_rate=0 if that is meant."
        )
    return rate


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a finite float in [low, high]."""
    if isinstance(value, NoRate):
        what = f"{name} is from a model with a waiting_time, so it is 0 and the jumps are left out."
        caution(f"{what} Use simulate on that model, or give a rate.")
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{keyword(name)} must be a finite number, got {value!r}")
    if not low <= float(value) <= high:
        span = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise ValueError(f"{keyword(name)} must be {span}, got {value}")
    return float(value)


def positive(name: str, value: object) -> float:
    """Return `value` as a finite float above zero."""
    if (checked := number(name, value)) <= 0:
        raise ValueError(f"{keyword(name)} must be above 0, got {value}")
    return checked


def fraction(name: str, value: object, example: float) -> float:
    """Return `value` as a float strictly between 0 and 1."""
    if not 0 < (checked := number(name, value)) < 1:
        wanted = f"a fraction between 0 and 1, such as {example}"
        raise ValueError(f"{keyword(name)} must be {wanted}; got {value}")
    return checked


def yearly(name: str, value: object, most: float = 0.999, low: float = -math.inf) -> float:
    """Return a rate or a volatility as a float. Above `most`, it was likely given in percent."""
    if abs(checked := number(name, value, low)) > most:
        caution(
            f"{keyword(name)} is {checked:g}, which means {checked:.0%} a year. "
            "If you gave it in percent, divide it by 100."
        )
    return checked


def volatility(name: str, value: object, distance: float = 1.0) -> float:
    """As `yearly`, but up to 500%. A firm may have units of its own, which its `distance` shows."""
    return yearly(name, value, max(5.001, distance), 0)


def whole(name: str, value: float, low: int) -> int:
    """Return `value` as an int of at least `low`. Whole floats such as 1e6 are accepted."""
    if number(name, value, low) % 1:
        raise ValueError(f"{keyword(name)} must be a whole number, got {value}")
    return int(value)


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        allowed = ", ".join(map(repr, options))
        raise ValueError(f"{keyword(name)} must be one of {allowed}; got {value!r}")
    return value


def optional_choice(name: str, value: object, options: Collection[str]) -> None:
    """Raise unless `value` is None or one of `options`."""
    if value is not None:
        choice(name, value, options)


def flag(name: str, value: object) -> bool:
    """Return `value` as True or False. Python would take any word as True, even "no"."""
    if not isinstance(value, Real | np.bool_) or value not in (0, 1):
        raise ValueError(f"{keyword(name)} must be True or False, got {value!r}")
    return bool(value)


def lookup(name: str, value: Any) -> dict[Any, Any]:
    """Return a dict, a Series or None as a dict."""
    if isinstance(value, Mapping) or len(getattr(value, "axes", [])) == 1:
        return dict(value.items())
    if value is not None and not (isinstance(value, Collection) and len(value) == 0):
        raise ValueError(f"{name} must be a dict, got a {type(value).__name__}")
    return {}


def numbers(name: str, values: ArrayLike, low: float = -math.inf) -> Array:
    """Return a float copy of `values`, all finite and at least `low`."""
    try:
        if np.asarray(values).dtype.kind in "mM":  # dates would turn into nanoseconds
            raise TypeError
        array = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{keyword(name)} must be a number or an array of numbers") from None
    bad = array[~(np.isfinite(array) & (array >= low))]
    if bad.size:
        number(name, float(bad[0]), low)
    return array


def years(name: str, values: ArrayLike) -> Array:
    """Return one or more times as a flat array, in the order given."""
    array = np.atleast_1d(numbers(name, values, 0.0))
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{keyword(name)} must be a number or a flat, non-empty list of years")
    return array
