"""The paper as a value, `Study`, and all that follows from one.

The public names are listed in `__init__.pyi`, and load on first use.
"""

from pathlib import Path

import lazy_loader

_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

# Readers' copies of the notebooks import the modules in this folder as if they stood here.
_RELEASED = Path(__file__).with_name("released")
__path__.append(str(_RELEASED))
_released = lazy_loader.attach(__name__, {path.stem for path in _RELEASED.glob("[a-z]*.py")})[0]


def __getattr__(name: str) -> object:
    return _public(name) if name in __all__ else _released(name)
