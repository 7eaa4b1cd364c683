"""Fitted models as versioned JSON. Version 1 holds firms; version 2 adds their dependence."""

import json
from dataclasses import asdict
from typing import Any

from ..jumps import DoubleExponentialJump, Law, NormalJump
from ..model import Firm, Model
from .datasets import FOLDER
from .saving import PathLike, expanded

FORMAT = "firstpassage-model"
FIELDS = {1: ["jump_rate"], 2: ["jump_rate", "correlation", "jump_share"]}  # by version
LAWS: dict[str, type[NormalJump | DoubleExponentialJump]] = {
    "normal": NormalJump,
    "double-exponential": DoubleExponentialJump,
}
NUMBERS = ("sigma", "x0", "mu", "log_kappa", "gamma")  # of a firm, in every version
BUILT_IN = ("sp_pooled_2024", "sp_1981_2024")
MOST_BYTES = 2**24


def document(model: Model) -> dict[str, object]:
    """A fitted model as plain data, in the earliest version that holds what was fitted."""
    version = 2 if model.has_dependence else 1
    fields = {name: getattr(model, name) for name in FIELDS[version]}
    firms = [vars(firm) | {"jump": _plain(firm.jump)} for firm in model.firms]
    for firm in firms:
        del firm["units"]
    return {"format": FORMAT, "version": version, **fields, "firms": firms}


def load_model(path: PathLike) -> Model:
    """Open a model saved by a fit or by ``firstpassage calibrate --save``, or a built-in one.

    Parameters
    ----------
    path : path, "sp_pooled_2024" or "sp_1981_2024"
        Those names, unless a file has them, are the built-in models of S&P's seven ratings. Use
        the first. The second has poorly identified parameters, curves that cross, no notches,
        and about half the dependence of 1981-2024. If a file has no fitted dependence, the model's
        `has_dependence` is False, and `portfolio_risk` asks for one.

    Returns
    -------
    Model
        With a named firm for each rating.

    Examples
    --------
    >>> print(fp.load_model("sp_pooled_2024").names)
    ['AAA', 'AA', 'A', 'BBB', 'BB', 'B', 'CCC/C']
    """
    source = expanded(path)
    if str(path) in BUILT_IN and not source.is_file():
        source = FOLDER / f"{path}.json"
    elif not source.exists() and not source.suffix:
        hint = f"No such file, nor a built-in model ({', '.join(BUILT_IN)})"
        raise FileNotFoundError(2, hint, str(path))
    with source.open("rb") as file:
        try:
            saved = json.loads(file.read(MOST_BYTES))
        except (ValueError, RecursionError) as error:
            raise ValueError(
                f"{path} is not a saved model: it is not valid JSON ({error})"
            ) from None
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise ValueError(f'{path} is not a saved model: it lacks "format": "{FORMAT}"')
    if (version := saved.get("version")) not in list(FIELDS):
        raise ValueError(
            f"{path} has format version {version!r}, and this release reads versions up to "
            f"{max(FIELDS)}: a newer file needs a newer firstpassage"
        )
    try:
        fields = {name: saved[name] for name in FIELDS[saved["version"]]}
        firms = [_firm(**firm) for firm in saved["firms"]]
        return Model(firms, **fields, has_dependence="correlation" in fields)
    except KeyError as error:
        raise ValueError(f"{path} is a damaged model: {error} is missing") from None
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path} is a damaged model: {error}") from None


def _plain(jump: Law | None) -> dict[str, object] | None:
    for name, law in LAWS.items():
        if isinstance(jump, law):
            return {"law": name, **asdict(jump)}
    if jump is not None:
        raise ValueError(f"only {' and '.join(LAWS)} jumps can be saved")
    return None


def _firm(jump: dict[str, Any] | None, **fields: Any) -> Firm:
    """A firm from whatever the file holds. `Firm` and the laws check it."""
    if lacking := [name for name in NUMBERS if name not in fields]:
        raise KeyError(lacking[0])
    fields["units"] = "fraction"
    if jump is None:
        return Firm(**fields)
    if (law := LAWS.get(jump["law"])) is None:
        raise ValueError(f"its jump law {jump['law']!r} is unknown")
    return Firm(jump=law(*(jump[name] for name in law.__match_args__)), **fields)
