"""The commands' arguments."""

import argparse
import re
import sys
from collections.abc import Callable
from typing import NoReturn

from .. import __version__

UNITS = ("percent", "fraction", "bp")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        tell("error", f"{message} (see '{self.prog} --help')")
        self.exit(2)


def _pair(text: str) -> tuple[str, str]:
    key, sign, value = text.partition("=")
    if not (key and sign and value):
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, got {text!r}")
    return key.strip(), value.strip()


def _column(text: str) -> tuple[str, str | None]:
    role, heading = _pair(text)
    return role, None if heading.lower() == "none" else heading


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected numbers such as 1,5; got {text!r}") from None


def parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="firstpassage", description="First passage times of correlated jump-diffusions."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, dest="command", metavar="COMMAND")

    def command(name: str, about: str, example: str) -> argparse.ArgumentParser:
        epilog = f"example: firstpassage {name} {example}"
        return commands.add_parser(name, help=about, description=about, epilog=epilog)

    def reads_a_file(sub: argparse.ArgumentParser, what: str, roles: str) -> Callable[..., object]:
        sub.add_argument("file", metavar="FILE", help=f"{what}, as CSV, TSV, gzip or a workbook")
        sub.add_argument("--plot", metavar="IMAGE", help="save a plot (.png, .svg or .pdf)")
        sub.add_argument("--json", action="store_true", help="print JSON instead of text")
        add = sub.add_argument_group("reading an ambiguous file").add_argument
        add("--sheet", help="a workbook's sheet, by name or by position from 1")
        add("--cells", metavar="RANGE", help="the block to read, such as A5:K90 or A5:K")
        add(
            "--column",
            type=_column,
            action="append",
            default=[],
            metavar="ROLE=HEADING",
            help=f"which column is the {roles}, or None; repeatable",
        )
        add("--units", choices=UNITS, help="of default probabilities that carry no sign")
        add("--time-unit", choices=("years", "quarters", "months"), help="of times that have none")
        add("--encoding", help="of a text file, such as cp1250")
        return add

    sub = command(
        "reproduce", "regenerate the tables and figures of Zhang and Melnik (2007)", "--out results"
    )
    sub.add_argument(
        "--out", required=True, metavar="DIR", help="folder for table1-6.csv and figure1-3.png"
    )

    sub = command("examples", "copy the book's sample files into a folder", "--out .")
    sub.add_argument("--out", default=".", metavar="DIR", help="(default: the current folder)")

    sub = command(
        "calibrate",
        "fit the model to cumulative default rates",
        "rates.csv --pooled --history sp_1981_2024 --save fit.json",
    )
    add = sub.add_argument
    add("--jump-rate", type=float, metavar="RATE", help="jumps a year (default: fitted)")
    add("--free-drift", action="store_true", help="also fit each rating's drift")
    add("--pooled", action="store_true", help="one process for all ratings, and a distance each")
    add(
        "--history",
        choices=("sp_1981_2024", "sp_1981_2000"),
        help="also fit the correlation and the jump share, to these default correlations",
    )
    add("--save", "--out", metavar="FIT", help="save the model as JSON")
    add_reading = reads_a_file(
        sub, "default rates by rating and horizon", "rating, horizon or rate, in long form"
    )
    add_reading("--table", type=int, metavar="N", help="which of several tables, from 1")
    add_reading(
        "--layout", choices=("ratings-in-columns", "ratings-in-rows", "long"), help="how it lies"
    )

    sub = command(
        "portfolio",
        "simulate a portfolio's losses",
        "loans.xlsx --model sp_pooled_2024 --horizons 1,5 --out risk",
    )
    add = sub.add_argument
    add(
        "--model",
        metavar="FIT",
        help="a saved fit, or the built-in sp_pooled_2024 (default: the paper's Table 1)",
    )
    add(
        "--horizons", type=_numbers, default=[1.0], metavar="YEARS", help="such as 1,5 (default: 1)"
    )
    add(
        "--levels",
        type=_numbers,
        default=[0.99, 0.999],
        metavar="P",
        help="confidence levels; shares of the shortfall use the first (default: 0.99,0.999)",
    )
    add(
        "--correlation",
        type=float,
        metavar="RHO",
        help="between diffusions (default: the model's if fitted, else the paper's 0.4)",
    )
    add(
        "--jump-share",
        type=float,
        metavar="SHARE",
        help="the chance that a shock reaches a borrower (default: the model's if fitted, else 1)",
    )
    add(
        "--sector-correlation",
        type=float,
        metavar="RHO",
        help="within a sector (default: the same)",
    )
    add(
        "--map",
        type=_pair,
        action="append",
        default=[],
        metavar="LABEL=RATING",
        help="treat a label as one of the model's ratings; repeatable",
    )
    add(
        "--group-by",
        metavar="HEADING",
        help="the column of borrowers, whose loans default together",
    )
    add("--run-off", action="store_true", help="a loan loses nothing after its maturity")
    add(
        "--error",
        type=float,
        metavar="E",
        help="run until the shortfall has this relative error (with no --paths it is 0.01)",
    )
    add("--paths", type=float, metavar="N", help="run this many; with --error, at most this many")
    add("--seed", type=int, default=0, metavar="N", help="(default: 0)")
    add("--threads", type=int, metavar="N", help="(default: all cores)")
    add("--out", metavar="DIR", help="save the tables as CSV files in this folder")
    add_reading = reads_a_file(
        sub, "loans", "name, rating, pd, exposure, lgd, recovery, sector, maturity, status or count"
    )
    add_reading("--unrated", metavar="RATING", help="for rows with no rating or PD; or drop")
    add_reading(
        "--agencies", choices=("first", "middle", "worst"), help="which of several ratings to take"
    )
    add_reading(
        "--defaulted", choices=("drop", "loss", "live"), help="for loans marked as defaulted"
    )
    add_reading(
        "--as-of", metavar="DATE", help="from which maturity dates count, such as 2025-12-31"
    )
    add_reading("--dates", choices=("dmy", "mdy"), help="the order in dates such as 01/02/2030")
    add_reading("--lgd", type=float, metavar="FRACTION", help="for loans that have none")
    add_reading("--lgd-units", choices=UNITS, help="of LGDs or recoveries that carry no sign")
    add_reading("--decimal", choices=(".", ","), metavar="MARK", help="of the exposures: . or ,")
    return parser


def flags(args: argparse.Namespace) -> dict[str, str]:
    """The flag behind each keyword that a command may pass on."""
    renamed = {"columns": "column", "ratings": "map", "times": "horizons", "level": "levels"}
    named = {name: name for name in vars(args)} | renamed
    return {keyword: "--" + name.replace("_", "-") for keyword, name in named.items()}


def tell(kind: str, message: object) -> None:
    """Print a warning or an error. Any further lines are indented under its first."""
    text = printable(str(message)).replace("\n", "\n  ")
    print(f"firstpassage: {kind}: {text}", file=sys.stderr)


def printable(text: str) -> str:
    """Control characters in a user's names must not reach the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)
