"""Writing files so that a failure leaves nothing half-written."""

import os
import secrets
from collections.abc import Mapping
from contextlib import suppress
from json import dumps
from pathlib import Path

import pandas as pd

PathLike = str | os.PathLike[str]


def expanded(path: PathLike) -> Path:
    """A user's path, in which ~ is the home folder. Unlike `Path`'s own, it lets ~draft.csv be."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"expected a path, got a {type(path).__name__}")
    return Path(os.path.expanduser(path))


def check_writable(path: PathLike) -> None:
    """Raise now, rather than after a long computation, if `path` cannot become a file."""
    target = expanded(path)
    if target.is_dir():
        raise ValueError(f"cannot write {target}: it is a folder")
    folder = next(parent for parent in target.absolute().parents if parent.exists())
    if not folder.is_dir():
        raise ValueError(f"cannot write {target}: {folder} is not a folder")
    if not os.access(folder, os.W_OK):
        raise ValueError(f"cannot write {target}: no permission to write in {folder}")


def write_files(contents: Mapping[PathLike, bytes]) -> None:
    """Write each file beside its destination, and move them into place once all are whole."""
    drafts: dict[PathLike, Path] = {}
    written: list[PathLike] = []
    try:
        for path, data in contents.items():
            check_writable(path)
            target = expanded(path).resolve()
            if target.exists() and not target.is_file():  # a pipe or device must not be replaced
                expanded(path).write_bytes(data)
                written.append(path)
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = target.with_name(f".firstpassage-{secrets.token_hex(6)}")
            drafts[path].write_bytes(data)
            if target.exists():
                drafts[path].chmod(target.stat().st_mode)
        for path, draft in drafts.items():
            draft.replace(expanded(path).resolve())
            written.append(path)
    except OSError as error:
        hint = " (is it open in another program?)" if isinstance(error, PermissionError) else ""
        left = [name for name in contents if name not in written]
        done, undone = (", ".join(map(str, names)) or "none" for names in (written, left))
        message = f"{error.strerror or error}{hint}. Written: {done}. Not written: {undone}"
        raise OSError(error.errno, message, str(path)) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def json(data: object) -> bytes:
    return (dumps(data, indent=1, allow_nan=False) + "\n").encode()


def csv(table: pd.DataFrame) -> bytes:
    """A DataFrame as CSV, with an apostrophe before text that a spreadsheet would evaluate."""

    def inert(cell: object) -> object:
        live = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if live else cell

    safe = table.rename(columns=inert)
    for column in safe.select_dtypes(exclude="number"):
        safe[column] = safe[column].map(inert)
    # CRLF, as in RFC 4180, also makes the writer quote a lone carriage return inside a cell.
    return bytes(safe.to_csv(index=False, lineterminator="\r\n").encode())
