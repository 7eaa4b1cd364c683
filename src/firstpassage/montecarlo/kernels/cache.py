"""The cache of compiled kernels. It only saves time, so no fault in it may stop a run."""

import hashlib
import pickle
import secrets
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from ... import _source

# numba notices an edit to a kernel's own file but not to the helpers it calls. It names cache
# files after the qualified name, so a digest of this folder there covers both.
_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:10]
CHECKSUM_BYTES = 32


class _Files:
    """A file for each signature of a kernel, which is either whole or ignored.

    This replaces numba's index of numbered files. A full disk, a kill or a second process can
    leave that index pointing at another signature's code, for good.
    """

    def __init__(self, folder: Path, stem: str) -> None:
        self.folder, self.stem = folder, stem

    def _path(self, key: object) -> Path:
        """numba's `key` holds the signature and the processor."""
        digest = hashlib.sha256(repr((numba.__version__, key)).encode()).hexdigest()
        return self.folder / f"{self.stem}.{digest[:20]}.nbc"

    def load(self, key: object) -> object:
        stored = self._path(key).read_bytes()
        checksum, code = stored[:CHECKSUM_BYTES], stored[CHECKSUM_BYTES:]
        return pickle.loads(code) if hashlib.sha256(code).digest() == checksum else None

    def save(self, key: object, compiled: object) -> None:
        for file in self.folder.glob("*.nb[cid]"):  # the folder is this package's own
            if DIGEST not in file.name:
                with suppress(OSError):
                    file.unlink()
        code = dumps(compiled)
        draft = self.folder / f"{self.stem}.{secrets.token_hex(6)}.nbd"
        try:
            draft.write_bytes(hashlib.sha256(code).digest() + code)
            draft.replace(self._path(key))
        finally:
            draft.unlink(missing_ok=True)

    def flush(self) -> None:
        for file in self.folder.glob(f"{self.stem}.*.nbc"):
            file.unlink(missing_ok=True)


class ForgivingCache(FunctionCache):
    """Compiles again what it cannot read, and does without what it cannot write.

    It also does without once the source has changed under this process, as `DIGEST` may then
    describe other code than the modules that were loaded.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._cache_file = _Files(Path(self.cache_path), self._impl.filename_base)

    def load_overload(self, *arguments: object) -> object:
        try:
            return super().load_overload(*arguments) if _source.is_unchanged() else None
        except Exception:  # there is no such file, or it suits another LLVM
            return None

    def save_overload(self, *arguments: object) -> None:
        with suppress(Exception):
            if _source.is_unchanged():
                super().save_overload(*arguments)
