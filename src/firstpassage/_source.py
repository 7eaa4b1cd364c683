"""Which source code is running, so that no stored result outlives it."""

import hashlib
from pathlib import Path

FOLDER = Path(__file__).parent


def digest() -> str:
    """Of the package's source as it is now. Files' times would not do, as a move keeps them."""
    paths = sorted(FOLDER.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def is_unchanged() -> bool:
    return digest() == AT_IMPORT


#: Taken before any other module of the package is loaded.
AT_IMPORT = digest()
