"""The `firstpassage` command."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from . import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"firstpassage: error: {message} (see '{self.prog} --help')\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="firstpassage", description="First passage times of correlated jump-diffusions."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    about = "regenerate the tables and figures of Zhang and Melnik (2007)"
    reproduce = commands.add_parser("reproduce", help=about, description=about)
    reproduce.add_argument(
        "--out", required=True, metavar="DIR", help="folder for table1-6.csv and figure1-3.png"
    )
    reproduce.set_defaults(run=_reproduce)
    return parser


def _reproduce(args: argparse.Namespace) -> None:
    from .paper import reproduce

    print(*reproduce(args.out), sep="\n")


def _tell(kind: str, message: object) -> None:
    print(f"firstpassage: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    args = _parser().parse_args(arguments)

    def show(message: Any, *_: Any, **__: Any) -> None:
        _tell("warning", message)

    with warnings.catch_warnings():
        warnings.showwarning = show
        try:
            args.run(args)
        except (ValueError, OSError, MemoryError) as error:
            _tell("error", str(error) or "out of memory")
            return 1
        except KeyboardInterrupt:
            _tell("error", "interrupted")
            return 130
    return 0
