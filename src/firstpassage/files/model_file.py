"""Fitted models as versioned JSON."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..jumps import NormalJump
from ..model import Firm, Model
from .saving import PathLike

FORMAT, VERSION = "firstpassage-model", 1
MOST_BYTES = 2**24


def document(model: Model) -> dict[str, Any]:
    """A fitted model, whose jumps are normal or absent, as plain data."""
    firms = [asdict(firm) for firm in model.firms]
    for firm in firms:
        firm["jump"] = firm["jump"] and {"law": "normal", **firm["jump"]}
    return {"format": FORMAT, "version": VERSION, "jump_rate": model.jump_rate, "firms": firms}


def load_model(path: PathLike) -> Model:
    """Open a model saved by `Fit.save` or ``firstpassage calibrate --save``.

    Its correlation is zero, as a fit has none.
    """
    with Path(path).expanduser().open("rb") as file:
        try:
            saved = json.loads(file.read(MOST_BYTES))
        except (ValueError, RecursionError) as error:
            raise ValueError(
                f"{path} is not a saved model: it is not valid JSON ({error})"
            ) from None
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise ValueError(f'{path} is not a saved model: it lacks "format": "{FORMAT}"')
    if saved.get("version") != VERSION:
        raise ValueError(
            f"{path} has format version {saved.get('version')!r}, and this release reads version "
            f"{VERSION}: a newer file needs a newer firstpassage"
        )
    try:
        return Model([_firm(**firm) for firm in saved["firms"]], saved["jump_rate"])
    except KeyError as error:
        raise ValueError(f"{path} is a damaged model: {error} is missing") from None
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path} is a damaged model: {error}") from None


def _firm(jump: dict[str, Any] | None, **fields: Any) -> Firm:
    if jump is not None and jump["law"] != "normal":
        raise ValueError(f"its jump law {jump['law']!r} is unknown")
    return Firm(jump=None if jump is None else NormalJump(jump["mean"], jump["std"]), **fields)
