"""The commands' arguments."""

import argparse
import re
import sys
from typing import Any, NoReturn

from .. import __version__

UNITS = ("percent", "fraction", "bp")
#: The keywords whose flags have other names.
RENAMED = {"columns": "column", "ratings": "map", "statuses": "status"}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        tell("error", f"{message} (see '{self.prog} --help')")
        self.exit(2)

    def keyword(self, name: str, about: str, **how: Any) -> None:
        """Add the flag for a keyword that the command passes on, if it is given."""
        self.add_argument(_flag(name), dest=name, help=about, **how)
        self.set_defaults(keywords=[*(self.get_default("keywords") or []), name])

    def pairs(self, name: str, form: str, about: str) -> None:
        """Add a repeatable flag, for a keyword that takes a dict."""
        kind = _column if name == "columns" else _pair
        self.keyword(name, f"{about}; repeatable", type=kind, action="append", metavar=form)


def _flag(keyword: str) -> str:
    return "--" + RENAMED.get(keyword, keyword).replace("_", "-")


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
    about = "First passage times of correlated jump-diffusions."
    parser = _Parser(prog="firstpassage", description=about)
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, dest="command", metavar="COMMAND")

    def command(name: str, about: str, example: str) -> _Parser:
        epilog = f"example: firstpassage {name} {example}"
        return commands.add_parser(name, help=about, description=about, epilog=epilog)

    about = "regenerate the tables and figures of Zhang and Melnik (2007)"
    add = command("reproduce", about, "--out results").add_argument
    add("--out", required=True, metavar="DIR", help="folder for table1-6.csv and figure1-3.png")

    add = command("examples", "copy the book's sample files into a folder", "--out .").add_argument
    add("--out", default=".", metavar="DIR", help="(default: the current folder)")

    example = "rates.csv --pooled --history sp_1981_2024 --save fit.json"
    _calibrate(command("calibrate", "fit the model to cumulative default rates", example))

    example = "loans.xlsx --horizons 1,5 --out risk"
    _portfolio(command("portfolio", "simulate a portfolio's losses", example))
    return parser


def _calibrate(sub: _Parser) -> None:
    add, keyword = sub.add_argument, sub.keyword
    add("--jump-rate", type=float, metavar="RATE", help="jumps a year (default: fitted)")
    add("--free-drift", action="store_true", help="also fit each rating's drift")
    add("--pooled", action="store_true", help="one process for all ratings, and a distance each")
    add("--allow-misfit", action="store_true", help="accept a fit that misses its data grossly")
    add("--history", choices=("sp_1981_2024", "sp_1981_2000"), help="fit the dependence to this")
    add("--save", "--out", metavar="FIT", help="save the model as JSON")

    _reads_a_file(sub, "default rates by rating and horizon", "rating, horizon or rate")
    keyword("table", "which of several tables, from 1", type=int, metavar="N")
    keyword("layout", "how it lies", choices=("ratings-in-columns", "ratings-in-rows", "long"))
    keyword(
        "cumulative", "the rates are, though they hardly grow", action="store_const", const=True
    )


def _portfolio(sub: _Parser) -> None:
    add, keyword = sub.add_argument, sub.keyword
    about = "a saved fit, or paper for its Table 1 (default: %(default)s)"
    add("--model", default="sp_pooled_2024", metavar="FIT", help=about)
    add("--horizons", type=_numbers, default="1", metavar="YEARS", help="such as 1,5 (default: 1)")
    about = "confidence levels; shares of the shortfall use the first (default: %(default)s)"
    add("--levels", type=_numbers, default="0.99,0.999", metavar="P", help=about)
    keyword("correlation", "between diffusions (default: the model's)", type=float, metavar="RHO")
    about = "the chance that a shock reaches a borrower (default: the model's)"
    keyword("jump_share", about, type=float, metavar="SHARE")
    keyword("sector_correlation", "within a sector (default: the same)", type=float, metavar="RHO")
    sub.pairs("ratings", "LABEL=RATING", "treat a label as one of the model's ratings")
    keyword("group_by", "the column of borrowers, whose loans default together", metavar="HEADING")
    add(
        "--no-group-by",
        dest="group_by",
        action="store_const",
        const=False,
        help="loans stand alone",
    )
    about = "whether a loan loses nothing after its maturity, or is renewed"
    keyword("run_off", about, action=argparse.BooleanOptionalAction)
    about = "run until the shortfall has this relative error (with no --paths it is 0.01)"
    keyword("error", about, type=float, metavar="E")
    keyword("paths", "run this many; with --error, at most this many", type=float, metavar="N")
    keyword("seed", "(default: 0)", type=int, default=0, metavar="N")
    keyword("threads", "(default: all cores)", type=int, metavar="N")
    add("--out", metavar="DIR", help="save the tables, the settings and the reading in this folder")

    roles = "id, name, rating, pd, exposure, lgd, recovery, sector, maturity, status or the like"
    _reads_a_file(sub, "loans", roles)
    keyword("unrated", "for rows with no rating or PD; or drop", metavar="RATING")
    keyword("agencies", "which of several ratings to take", choices=("first", "middle", "worst"))
    keyword("defaulted", "for loans marked as defaulted", choices=("drop", "loss", "live"))
    sub.pairs("statuses", "LABEL=MEANING", "whether a status means live, closed or defaulted")
    keyword("as_of", "from which maturity dates count, such as 2025-12-31", metavar="DATE")
    keyword("dates", "the order in dates such as 01/02/2030", choices=("dmy", "mdy"))
    keyword("lgd", "for loans that have none", type=float, metavar="FRACTION")
    keyword("lgd_units", "of LGDs or recoveries that carry no sign", choices=UNITS)
    keyword("decimal", "of the exposures: . or ,", choices=(".", ","), metavar="MARK")
    keyword("hidden", "for rows that a workbook hides", choices=("keep", "drop"))


def _reads_a_file(sub: _Parser, what: str, roles: str) -> None:
    add, keyword = sub.add_argument, sub.keyword
    add("file", metavar="FILE", help=f"{what}, as CSV, TSV, gzip or a workbook")
    add("--plot", metavar="IMAGE", help="save a plot (.png, .svg or .pdf)")
    add("--json", action="store_true", help="print JSON instead of text")
    keyword("sheet", "a workbook's sheet, by name or by position from 1")
    keyword("cells", "the block to read, such as A5:K90 or A5:K", metavar="RANGE")
    sub.pairs("columns", "ROLE=HEADING", f"which column, or None, is the {roles}")
    keyword("units", "of default probabilities that carry no sign", choices=UNITS)
    keyword("time_unit", "of times that have none", choices=("years", "quarters", "months"))
    keyword("encoding", "of a text file, such as cp1250")
    keyword("summaries", "for rows that may sum up the others", choices=("keep", "drop"))


def flags(args: argparse.Namespace) -> dict[str, str]:
    """The flag behind each keyword that a message may name."""
    return {name: _flag(name) for name in vars(args)} | {"times": "--horizons", "level": "--levels"}


def tell(kind: str, message: object) -> None:
    """Print a warning or an error. Any further lines are indented under its first."""
    text = printable(str(message)).replace("\n", "\n  ")
    print(f"firstpassage: {kind}: {text}", file=sys.stderr)


def printable(text: str) -> str:
    """Control characters in a user's names must not reach the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)
