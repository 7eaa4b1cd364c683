"""Describe the public interface of whichever `firstpassage` is imported.

`releases.py` runs this in a checkout of a release, and `test_released.py` on today's code.
"""

import ast
import contextlib
import dataclasses
import inspect
import io
import json
import re
import sys
from pathlib import Path
from pydoc import locate

import numpy as np
import pandas as pd

import firstpassage as fp
from firstpassage import cli, notebook
from firstpassage.storage.datasets import FOLDER

ROOT = Path(fp.__file__).parents[2]
UNRECORDED = "..."  # in place of a default that is too large to write down
#: Results with no sampling, which say what a study's fields and methods mean.
VALUES = [
    "fp.paper.Study().parameters()",
    "fp.paper.Study().objective()",
    "fp.paper.Study().history().loc[10]",
    "fp.paper.Study().densities('solver').loc[10]",
    "fp.paper.Study(jump_rate=0.2).default_rates('solver').loc[10]",
    "fp.paper.Study(correlation=0.2).correlations(10, 'zhou').value",
    "fp.paper.Study(jump_share=0.5).with_firm('B', sigma=0.3).correlations(10, 'solver').value",
    "fp.paper.published.correlations([1, 10])",
]


def arguments(found):
    """A callable's public arguments, as the source of a lambda's; None for anything else."""
    if not callable(found) or (inspect.isclass(found) and issubclass(found, Warning)):
        return None
    public = []
    for argument in inspect.signature(found).parameters.values():
        if argument.default is not argument.empty and not is_short_literal(argument.default):
            argument = argument.replace(default=UNRECORDED)
        if not argument.name.startswith("_"):
            public.append(argument.replace(annotation=argument.empty))
    return str(inspect.Signature(public))


def is_short_literal(value):
    with contextlib.suppress(ValueError, SyntaxError):
        return len(repr(value)) < 40 and ast.literal_eval(repr(value)) == value
    return False


def members(kind):
    """The names of a class's public fields, properties and methods."""
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return sorted(x for x in {*dir(kind), *(field.name for field in fields)} if x[0] != "_")


def in_the_reference():
    """The name, below `firstpassage`, of each entry of the reference; and the result types."""
    page = (ROOT / "book/reference/api.md").read_text(encoding="utf-8")
    names, results, module = [*fp.__all__, *(f"paper.{x}" for x in fp.paper.__all__)], [], ""
    for directive, name in re.findall(r"^\.\. (\w+):: (?:firstpassage\.)?([\w.]+)", page, re.M):
        if directive == "currentmodule":
            module = name
        elif directive == "automodule":
            names += [f"{name}.{x}" for x in locate(f"firstpassage.{name}").__all__]
        elif module not in ("", "None"):
            results.append(locate(f"firstpassage.{module}.{name}"))
        else:
            names.append(name)
    return names, results


def in_the_notebooks():
    """The helpers and the inner names that the notebooks use, which readers' copies will need."""
    text = " ".join(path.read_text(encoding="utf-8") for path in ROOT.glob("book/*/*.ipynb"))
    names = {f"notebook.{x}" for x in re.findall(r"\bnb\.(\w+)", text)}
    names |= {f"style.{x}" for x in re.findall(r"\bstyle\.(\w+)", text)}
    inner = re.findall(r"from firstpassage\.([\w.]+) import (\w+)", text)
    return names | {".".join(parts) for parts in inner}


def usage(command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        cli.main([*command.split(), "--help"])
    return text.getvalue()


def flags():
    """Of the program itself, under the empty name, and of each of its commands."""
    commands = ["", *re.findall(r"^    (\w+)", usage("").partition("COMMAND\n")[2], re.M)]
    return {x: sorted(set(re.findall(r"(?:^  |, )(--[\w-]+)", usage(x), re.M))) for x in commands}


def interface():
    names, results = in_the_reference()
    for name in list(names):
        found = locate(f"firstpassage.{name}")
        if inspect.isclass(found) and not issubclass(found, Warning):
            names += [f"{name}.{x}" for x in members(found) if getattr(found, x, None) is not None]

    def described(names):
        return {name: arguments(locate(f"firstpassage.{name}")) for name in sorted(set(names))}

    def of_a_result(kind):
        methods = {name: arguments(getattr(kind, name, None)) for name in members(kind)}
        return {name: x and re.sub(r"^\(self(, )?", "(", x) for name, x in methods.items()}

    return {
        "version": fp.__version__,
        "calls": described(names),
        "objects": {kind.__name__: of_a_result(kind) for kind in results},
        "flags": flags(),
        "notebooks": described(in_the_notebooks() - set(names)),
        "plain": plain_script(),
    }


def plain_script():
    """Its functions and constants."""
    script, found = notebook.plain(), {}
    for node in ast.parse(Path(script.__file__).read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef):
            function = getattr(script, node.name)
            found[node.name] = arguments(getattr(function, "py_func", function))
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            [target] = getattr(node, "targets", None) or [node.target]
            found |= {x.id: None for x in ast.walk(target) if isinstance(x, ast.Name)}
    return found


def shape(name, text):
    """A file's columns, or the place and the kind of every value in its JSON."""

    def places(value, place):
        if isinstance(value, dict):
            return {x for key, part in value.items() for x in places(part, f"{place}.{key}")}
        if isinstance(value, list):
            return {x for part in value for x in places(part, f"{place}[]")}
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        return {f"{place}: {'number' if is_number else type(value).__name__}"}

    if name.endswith(".json"):
        return sorted(places(json.loads(text), ""))
    table = pd.read_csv(io.StringIO(text))
    return [f"{k}: {'number' if table[k].dtype.kind in 'fi' else 'str'}" for k in table]


def files():
    """The shape of each table that ships with the package."""
    paths = [*FOLDER.glob("*.csv"), *FOLDER.glob("*.json")]
    paths += [notebook.example(name) for name in ("loans.csv", "results.json")]
    found = {x.name: shape(x.name, x.read_text(encoding="utf-8")) for x in sorted(paths)}
    # That entry is empty whenever the whole benchmark is run on one machine.
    found["results.json"] = [x for x in found["results.json"] if not x.startswith(".elsewhere.")]
    return found


def values():
    found = {call: np.asarray(eval(call), float).round(10).tolist() for call in VALUES}
    return {"names": [], "calls": found}


if __name__ == "__main__":
    json.dump({"interface": interface(), "files": files(), "values": values()}, sys.stdout)
