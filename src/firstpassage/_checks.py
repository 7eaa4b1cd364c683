"""Argument checks. Each error names the argument and what would be accepted."""

import math
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._messages import keyword

Array = NDArray[Any]  # of floats, unless its name says otherwise

MOST_RATE, MOST_SIGMA = 0.999, 5.001  # beyond which a number was probably given in percent


def checked_jump_rate(jump_rate: float | None, has_law: bool, high: float = math.inf) -> float:
    """Jumps need a law and a rate, so one alone is refused. An explicit 0 is deliberate."""
    if is_missing(jump_rate) and has_law:
        raise ValueError(
            "there is a jump law but no jump_rate. Give one, or jump_rate=0 to leave the jumps "
            "out. A model with a waiting_time has none: use simulate on it."
        )
    rate = 0.0 if is_missing(jump_rate) else number("jump_rate", jump_rate, 0, high)
    if rate and not has_law:
        raise ValueError("there is a jump_rate but no jump law. Give one as jump, or jump_rate=0.")
    return rate


def is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a finite float in [low, high]."""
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


def not_percent(
    name: str,
    value: object,
    most: float,
    units: str | None = None,
    if_meant: str = "If you mean it, set units='fraction'.",
) -> float:
    """Return a rate or a volatility as a float. Beyond `most`, the `units` must be stated."""
    optional_choice("units", units, ["fraction"])
    if abs(checked := number(name, value)) > most and units is None:
        what = f"{keyword(name)} is {checked:g}, which means {checked:.0%}"
        raise ValueError(f"{what}. If it is in percent, divide it by 100. {if_meant}".rstrip())
    return checked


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
