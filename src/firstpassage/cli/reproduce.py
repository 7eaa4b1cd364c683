"""The `reproduce` command."""

from argparse import Namespace

from .. import paper
from .output import Output


def reproduce(args: Namespace) -> Output:
    written = paper.reproduce(args.out)
    lines = []
    for found in paper.judge().values():
        lines.append(f"{found.name}, {found.subject}: {found.verdict}")
        if found.instead != "describes Table 1":
            lines.append("  " + "; ".join(found.tallies))
    inputs = (
        "Table 1 and conclusion 1 are judged on a table of rates that is recalled and unverified.\n"
        "The simulated cells of Tables 3 to 6 are judged on the files' rows 'long run'."
    )
    return Output(["\n".join(lines), inputs, "\n".join(["Saved:", *map(str, written)])], {})
