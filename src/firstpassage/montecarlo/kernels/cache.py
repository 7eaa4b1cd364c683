"""The cache of compiled kernels. It only saves time, so no fault in it may stop a run."""

import hashlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache

# numba notices an edit to a kernel's own file but not to the helpers it calls. It names cache
# files after the qualified name, so a digest of this folder there covers both.
_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:10]


class ForgivingCache(FunctionCache):
    """Compiles again what it cannot read, and does without what it cannot write."""

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            for file in Path(self.cache_path).glob("*.nb[ci]"):  # the folder is this package's own
                if DIGEST not in file.name:
                    with suppress(OSError):
                        file.unlink()
            super().save_overload(*arguments)
